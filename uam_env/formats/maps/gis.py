"""Reads KML, KMZ, GPX, shapefiles and GeoPackage as GeoJSON features, with GDAL from the `gis` extra."""

import io
import json
import re
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely

from uam_env.errors import InputError
from uam_env.formats.limits import MAX_FILE_BYTES
from uam_env.formats.maps.features import Layer, Map
from uam_env.formats.notices import some
from uam_env.formats.text import Reading, bytes_of

_FORMATS = {".kml": "KML", ".gpx": "GPX", ".shp": "a shapefile", ".gpkg": "GeoPackage"}
SUFFIXES = (*_FORMATS, ".kmz", ".zip")
_SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3\x00"}
# A GeoPackage that is open in QGIS has its latest edits in the -wal file.
_COMPANIONS = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".gpkg": (".gpkg-wal",)}
_XML_PROLOGUE = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*>)*+", re.DOTALL)
_REPEATED_GPX_LAYERS = ("route_points", "track_points")
# What GDAL reports of every KML or GPX feature, and styles.
_BOOKKEEPING = re.compile(r"tessellate|extrude|visibility|drawOrder|icon|snippet|altitudeMode|begin|end|sym|number|ele")


def read_gis(path: Path, reading: Reading) -> Map:
    """Every layer of a file, or of the files in an archive.

    GDAL gets checked copies: it picks its driver by content, and some drivers open other files and addresses.
    """
    try:
        import pyogrio  # noqa: F401
    except ImportError:
        raise InputError(
            f"reading {path.suffix.lower()} files needs the gis extra: pip install 'uam-env[gis]', "
            "or export the routes as GeoJSON"
        ) from None
    found = Map()
    with tempfile.TemporaryDirectory() as scratch:
        for number, (name, files) in enumerate(_datasets(path)):
            suffix = next(iter(files))
            copy = Path(scratch, f"{number}{suffix}")
            for ending, data in files.items():
                copy.with_suffix(ending).write_bytes(_checked(ending, data, path, reading))
            if suffix == ".shp":
                _check_companions(name, files, found)
            found.layers += _layers(copy, name, None if ".cpg" in files else reading.encoding, found.findings)
    return found


def _datasets(path: Path) -> Iterator[tuple[str, dict[str, bytes]]]:
    """The name of each set of files that belong together, and their contents by suffix, the main one first."""
    suffix = path.suffix.lower()
    data = bytes_of(path)
    if suffix in _FORMATS and not (suffix == ".kml" and data.startswith(b"PK")):
        beside = {each.suffix.lower(): each for each in path.parent.iterdir() if each.stem == path.stem}
        others = {ending: bytes_of(beside[ending]) for ending in _COMPANIONS.get(suffix, ()) if ending in beside}
        yield path.stem, {suffix: data, **others}
        return
    members = _unzipped(data)
    if not (main := [name for name in members if name.suffix in _FORMATS]):
        raise InputError(f"the archive holds no file that ends in {', '.join(_FORMATS)}")
    for name in main:
        endings = (name.suffix, *_COMPANIONS.get(name.suffix, ()))
        yield name.stem, {end: members[name.with_suffix(end)] for end in endings if name.with_suffix(end) in members}


def _unzipped(data: bytes) -> dict[PurePosixPath, bytes]:
    wanted = {*_FORMATS, *_COMPANIONS[".shp"]}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            named = {PurePosixPath(each.filename): each for each in archive.infolist()}
            # macOS adds a ._ file beside each real one.
            named = {
                name: each for name, each in named.items() if name.suffix.lower() in wanted and name.name[0] != "."
            }
            if sum(each.file_size for each in named.values()) > MAX_FILE_BYTES:
                raise InputError(f"unpacked, it is larger than the limit of {MAX_FILE_BYTES // 1_000_000} MB")
            return {name.with_suffix(name.suffix.lower()): archive.read(each) for name, each in named.items()}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"cannot be unpacked: {error}") from None


def _checked(suffix: str, data: bytes, path: Path, reading: Reading) -> bytes:
    """The bytes for GDAL, if they are what their suffix says. XML becomes UTF-8."""
    if suffix in (".kml", ".gpx"):
        declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", data, re.IGNORECASE)
        encoding = reading.encoding or (declared[1].decode() if declared else None)
        text = Reading(encoding, reading.notices).decoded(data, path)
        start = prologue.end() if (prologue := _XML_PROLOGUE.match(text)) else 0
        if re.match(rf"<(\w+:)?({suffix[1:]}|Document|Folder)\b", text[start:]) and "<OGRVRT" not in text:
            return ("\n" * text.count("\n", 0, start) + text[start:]).encode()
    elif data.startswith(_SIGNATURES.get(suffix, b"")):
        return data
    raise InputError(f"this is not {_FORMATS[suffix]}, though its name ends in {suffix}")


def _check_companions(name: str, files: dict[str, bytes], found: Map) -> None:
    if ".shx" not in files:
        raise InputError(f"{name}.shx is missing: a shapefile is several files, which must stay together")
    for ending, consequence in ((".dbf", "its features have no names"), (".prj", "WGS 84 degrees are assumed")):
        if ending not in files:
            found.findings.append(f"{name}{ending} is missing, so {consequence}")


def _layers(copy: Path, name: str, encoding: str | None, findings: list[str]) -> list[Layer]:
    import pyogrio

    by_format: dict[str, dict[str, Any]] = {".gpx": {"ELE_AS_25D": "YES"}, ".shp": {"encoding": encoding}}
    options = by_format.get(copy.suffix, {})
    layers, modes = [], set()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            for index, (title, shape) in enumerate(pyogrio.list_layers(copy)):
                if shape is None or (copy.suffix == ".gpx" and title in _REPEATED_GPX_LAYERS):
                    continue
                meta, _, shapes, columns = pyogrio.raw.read(copy, layer=index, datetime_as_string=True, **options)
                table = {key: column.tolist() for key, column in zip(meta["fields"], columns, strict=True)}
                modes |= {mode for mode in table.get("altitudeMode", ()) if mode}
                # GDAL gives the frame of a picture that is laid on the ground as a polygon.
                pictures = table.get("icon", ()) if copy.suffix == ".kml" else ()
                rows = [row for row in range(len(shapes)) if not (pictures and pictures[row])]
                if copy.suffix in (".kml", ".gpx"):
                    table = {key: column for key, column in table.items() if not _BOOKKEEPING.fullmatch(key)}
                features = [
                    {
                        "properties": {key: column[row] for key, column in table.items()},
                        "geometry": _geometry(shapes[row], copy.suffix),
                    }
                    for row in rows
                ]
                crs = None if "Undefined" in str(meta["crs"]) else meta["crs"]
                layers.append(Layer(features, crs, name if title == copy.stem else title))
        except (RuntimeError, ValueError, LookupError) as error:  # pyogrio's errors are RuntimeErrors.
            cause = str(error).replace(str(copy), name + copy.suffix).split("; It might help")[0]
            raise InputError(f"cannot be read as {_FORMATS[copy.suffix]}: {cause:.300}") from None
    if remarks := [str(each.message) for each in caught if each.category is RuntimeWarning]:
        findings.append(f"GDAL reports: {'; '.join(list(dict.fromkeys(remarks))[:3]).replace(str(copy), name):.400}")
    if len(modes) > 1:
        findings.append(f"its heights are measured from different levels ({some(sorted(modes))})")
    return layers


def _geometry(wkb: bytes | None, suffix: str) -> Any:
    shape = shapely.from_wkb(wkb, on_invalid="fix")
    if shape is None:
        return None if wkb is None else {"type": "surface or solid"}
    if suffix == ".gpx" and shape.has_z:  # GDAL gives a point with no elevation the height 0.
        shape = shapely.transform(
            shape, lambda xyz: np.where((xyz == 0) & (False, False, True), np.nan, xyz), include_z=True
        )
    return json.loads(json.dumps(shapely.geometry.mapping(shape)))  # Lists in place of tuples.
