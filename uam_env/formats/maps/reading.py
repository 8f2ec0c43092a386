"""Opens a file that may be a map, in any format."""

from pathlib import Path
from typing import Any

from uam_env.errors import InputError
from uam_env.formats.documents import parse_json, parse_yaml
from uam_env.formats.maps import geojson, gis
from uam_env.formats.maps.features import Map
from uam_env.formats.text import Reading

_EXPORT = "export the routes as GeoJSON"
_UNREAD = {
    **dict.fromkeys((".qgz", ".qgs", ".aprx", ".mxd"), f"a project only points to its layers; {_EXPORT}"),
    **dict.fromkeys((".shx", ".dbf", ".prj", ".cpg"), "this is one part of a shapefile; name its .shp file"),
    **dict.fromkeys(
        (".osm", ".pbf", ".gml", ".dxf", ".dwg", ".fgb", ".gdb", ".tcx"), f"this format is not read; {_EXPORT}"
    ),
}


def open_file(path: Path, reading: Reading) -> Map | Any:
    """The map in a file, or else its YAML or JSON document."""
    suffix = path.suffix.lower()
    if suffix in _UNREAD:
        raise InputError(_UNREAD[suffix])
    if suffix in gis.SUFFIXES:
        return gis.read_gis(path, reading)
    text = reading.text(path)
    try:
        document = (parse_json if suffix in (".json", ".topojson", *geojson.SUFFIXES) else parse_yaml)(text)
    except InputError:
        if (document := geojson.parse_loosely(text)) is None:
            raise
        return geojson.read_geojson(document)
    return geojson.read_geojson(document) if suffix in geojson.SUFFIXES or geojson.is_map(document) else document
