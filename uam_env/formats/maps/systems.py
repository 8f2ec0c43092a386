"""Converts a layer's coordinates to WGS 84 degrees, from a coordinate system named in any of the usual ways."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uam_env.errors import InputError

Points = NDArray[np.float64]
"""Shaped [points, 3]: two coordinates, and a height that is NaN where there is none."""

# EPSG:2056, urn:ogc:def:crs:EPSG:6.6:2056, http://www.opengis.net/def/crs/EPSG/0/2056, .../epsg.xml#2056
_CODE = re.compile(
    r"(?:.*[:/])?(EPSG|ESRI|IGNF|OGC)(?:\.xml#|[:/](?:[\d.]*[:/])??)(\d{4,}|[A-Z]\w*)(?:/\w*/?)?", re.IGNORECASE
)
_DEGREES = re.compile(r"(CRS:?84h?|(^|:)4326|^WGS ?84)$", re.IGNORECASE)


def converter(crs: Any) -> Callable[[Points], Points]:
    """The conversion from the system that a GeoJSON `crs` member, a code or a definition names."""
    name = crs
    if isinstance(crs, dict):
        given = crs["properties"] if isinstance(crs.get("properties"), dict) else crs
        name = next((given[key] for key in ("name", "code", "urn", "href", "init") if key in given), given or None)
    return _wrapped if name in (None, "") or _DEGREES.search(str(name)) else _from_system(str(name))


def _wrapped(points: Points) -> Points:
    """Web maps go on counting past the antimeridian."""
    past = (np.abs(points[:, 0]) > 180) & (np.abs(points[:, :2]) <= (360, 90)).all()
    points[past, 0] -= np.copysign(360, points[past, 0])
    return points


@lru_cache(maxsize=16)
def _from_system(name: str) -> Callable[[Points], Points]:
    import pyproj

    code = _CODE.fullmatch(name)
    spellings = [f"{code[1]}:{code[2]}"] if code else [f"EPSG:{name}", f"ESRI:{name}"] if name.isdigit() else []
    # PROJ takes any other word for part of a system's name, and would settle for a wrong one.
    if not spellings and re.match(r"\w+[:\[]|\+proj", name):
        spellings = [name]
    for spelling in spellings:
        try:
            system = pyproj.CRS(spelling)
            transform = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True).transform
            break
        except (ValueError, pyproj.exceptions.ProjError):
            continue
    else:
        raise InputError(f"crs: unknown coordinate system {name!r:.80}; save the file in WGS 84 (EPSG:4326)")
    metres_per_unit = next((axis.unit_conversion_factor for axis in system.axis_info if axis.direction == "up"), 1.0)

    def convert(points: Points) -> Points:
        fits_degrees = (np.abs(points[:, :2]) <= (180, 90)).all() and 0 < np.ptp(points[:, :2], axis=0).max() < 5
        if system.is_projected and fits_degrees:
            raise InputError(f"the coordinates look like degrees, but the file says that they are in {system.name}")
        degrees = np.column_stack(transform(points[:, 0].tolist(), points[:, 1].tolist()))
        if not np.isfinite(degrees).all():
            raise InputError(f"the coordinates lie outside {system.name}, the system that the file names")
        return _wrapped(np.column_stack([degrees, points[:, 2] * metres_per_unit]))

    return convert
