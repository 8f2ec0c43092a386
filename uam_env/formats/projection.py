"""Between longitude and latitude and the flat map, in metres, on which aircraft fly."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uam_env.errors import InputError
from uam_env.formats.limits import MAX_DISTANCE_FROM_ORIGIN_M

LonLat = tuple[float, float]
_FOR_METRES = "save GeoJSON in WGS 84 (EPSG:4326), or in a scenario file write `coordinates: metres`"


class Projection:
    """The azimuthal equidistant projection of WGS 84 about `origin`: x runs east and y north.

    `Projection(scenario.origin)` is the one that a scenario was read with and is exported with. With no origin, it
    is centred on longitude 0, latitude 0. Both methods take and return arrays shaped [..., 2].

    Args:
        origin: [longitude, latitude] of the point (0, 0), or None.
    """

    def __init__(self, origin: LonLat | None) -> None:
        import pyproj

        longitude, latitude = origin or (0.0, 0.0)
        self._project = pyproj.Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")

    def to_metres(self, lonlat: ArrayLike) -> NDArray[np.float64]:
        """[longitude, latitude] in degrees to [x, y] in metres.

        Args:
            lonlat: [..., 2], the shape of the result too.
        """
        return self._convert(np.asarray(lonlat, dtype=float), inverse=False)

    def to_lonlat(self, metres: ArrayLike) -> NDArray[np.float64]:
        """[x, y] in metres to [longitude, latitude] in degrees.

        Args:
            metres: [..., 2], the shape of the result too.
        """
        return self._convert(np.asarray(metres, dtype=float), inverse=True)

    def _convert(self, points: NDArray[np.float64], inverse: bool) -> NDArray[np.float64]:
        # Squeezed, since pyproj takes an array of one point for a scalar, and NumPy before 2.4 warns of that.
        x, y = points.squeeze()[..., 0], points.squeeze()[..., 1]
        return np.stack(self._project(x, y, inverse=inverse), axis=-1).reshape(*points.shape[:-1], 2)


def middle(lonlat: NDArray[np.float64]) -> LonLat:
    """The centre of the points' bounding box, also where that spans the antimeridian."""
    longitudes = lonlat[:, 0] % 360 if np.ptp(lonlat[:, 0]) > 180 else lonlat[:, 0]
    longitude = ((longitudes.min() + longitudes.max()) / 2 + 180) % 360 - 180
    return round(float(longitude), 4), round(float(lonlat[:, 1].min() + lonlat[:, 1].max()) / 2, 4)


def check_degrees(lonlat: NDArray[np.float64], remedy: str = _FOR_METRES) -> None:
    """Refuse points that cannot be [longitude, latitude], naming the likely reason, and the `remedy` for metres."""
    outside = (np.abs(lonlat) > (180, 90)).any(axis=1)
    if not outside.any():
        return
    first, second = lonlat[outside.argmax()]
    point = f"[{first:.10g}, {second:.10g}]"
    if abs(first) <= 90 and abs(second) <= 180:
        raise InputError(f"{point} has a latitude beyond 90°: latitude and longitude look swapped; longitude is first")
    raise InputError(f"{point} is not [longitude, latitude] in degrees, and looks like metres; {remedy}")


def check_extent(metres: NDArray[np.float64]) -> None:
    """Refuse points too far from the origin for a flat map."""
    farthest = float(np.hypot(metres[:, 0], metres[:, 1]).max(initial=0))
    if not farthest <= MAX_DISTANCE_FROM_ORIGIN_M:
        raise InputError(
            f"a point lies {farthest / 1000:,.0f} km from the origin, past the limit of "
            f"{MAX_DISTANCE_FROM_ORIGIN_M / 1000:,.0f} km"
        )


def looks_swapped(origin: LonLat) -> bool:
    """Whether a place is in Antarctica or the high Arctic, and would not be with its two numbers exchanged."""
    longitude, latitude = origin
    return not -60 < latitude < 72 and -60 < longitude < 72
