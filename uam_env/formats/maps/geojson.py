"""GeoJSON in and out. LineStrings are routes; Polygons, and Points with `radius_m`, are intersections."""

import json
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import shapely

from uam_env.errors import InputError
from uam_env.formats.geometry import Document, point
from uam_env.formats.notices import Notices, at, some
from uam_env.formats.projection import Projection
from uam_env.formats.values import label, trimmed
from uam_env.scenario import limits
from uam_env.scenario.model import Scenario

SETTINGS_MEMBER = "uam"
_KEPT = {
    "LineString": ("first_departure_s", "aircraft", "headway_s"),
    "Point": ("radius_m",),
    "Polygon": ("center",),
}
# Bookkeeping and colours that editors add by themselves.
_UNREMARKABLE = ("id", "fid", "objectid", "stroke", "fill", "marker")


def is_geojson(document: Any) -> bool:
    return isinstance(document, dict) and "type" in document and "routes" not in document


def read_geojson(collection: Any, path: Path, notices: Notices) -> Document:
    """The scenario document that parsed GeoJSON describes."""
    features = _features(collection)
    reader = _FeatureReader(_to_degrees(collection.get("crs")))
    for number, feature in enumerate(features, start=1):
        with at(f"feature {number}"):
            reader.add(feature, number)
    for what, items in reader.ignored.items():
        notices.add(path, f"ignored {what}: {some(items)}")
    if not reader.routes:
        raise InputError("no routes: the file holds no LineString")
    settings = collection.get(SETTINGS_MEMBER) or {}
    if not isinstance(settings, dict):
        raise InputError(f"{SETTINGS_MEMBER}: expected an object of settings")
    areas = {"intersections": _named(reader.intersections, "intersection")} if reader.intersections else {}
    return {**settings, "coordinates": "lonlat", "routes": _named(reader.routes, "route"), **areas}


def _features(collection: Any) -> list[Any]:
    if not (isinstance(collection, dict) and isinstance(collection.get("type"), str)):
        raise InputError('not GeoJSON: expected an object with "type": "FeatureCollection"')
    if collection["type"] == "Feature":
        return [collection]
    if collection["type"] != "FeatureCollection":
        return [{"geometry": collection}]
    if not isinstance(features := collection.get("features"), list):
        raise InputError("features: expected a list")
    return features


def _to_degrees(crs: Any) -> Callable[[list[float]], list[float]]:
    """Undo the projection that QGIS and GDAL name in `crs` when a layer is not in degrees."""
    properties = crs.get("properties") if isinstance(crs, dict) else None
    name = str(properties.get("name")) if isinstance(properties, dict) else str(crs)
    if crs is None or name.endswith(("CRS84", ":4326")):
        return lambda position: position
    import pyproj

    try:
        authority, *_, code = name.removeprefix("urn:ogc:def:crs:").split(":")
        source = pyproj.CRS.from_authority(authority, code)
        transform = pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True).transform
    except (ValueError, pyproj.exceptions.ProjError):
        raise InputError(f"crs: unknown coordinate system {name!r:.80}; save the file in WGS 84 (EPSG:4326)") from None
    return lambda position: [*transform(position[0], position[1]), *position[2:]]


class _FeatureReader:
    def __init__(self, to_degrees: Callable[[list[float]], list[float]]) -> None:
        self.routes: list[Document] = []
        self.intersections: list[Document] = []
        self.ignored: dict[str, list[str]] = {}
        self._to_degrees = to_degrees
        self._waypoints = 0

    def add(self, feature: Any, number: int) -> None:
        if not isinstance(feature, dict):
            raise InputError(f"expected an object, not {feature!r:.60}")
        properties = _properties(feature.get("properties") or {})
        name = _name(properties.pop("name", None))
        called = repr(name) if name else f"feature {number}"
        kind, coordinates = _single_part(feature.get("geometry"))
        if not coordinates:
            return self._ignore("features without geometry", called)
        if kind == "Point" and "radius_m" not in properties:
            return self._ignore("Points without radius_m", called)
        item = {"name": name, **{key: properties.pop(key) for key in _KEPT[kind] if key in properties}}
        for key in properties:
            if key.split("_")[0] not in _UNREMARKABLE:
                self._ignore("the properties", key)
        if kind == "LineString":
            self._waypoints += len(coordinates)
            if self._waypoints > limits.MAX_WAYPOINTS:
                raise InputError(f"more than {limits.MAX_WAYPOINTS:,} waypoints in all")
            self.routes.append({**item, "waypoints": self._positions(coordinates)})
        elif kind == "Point":
            self.intersections.append({**item, "center": self._positions([coordinates])[0]})
        else:
            if len(coordinates) > 1:
                self._ignore("the holes in", called)
            ring = self._positions(coordinates[0])
            self.intersections.append({**item, "polygon": ring[:-1] if ring[:1] == ring[-1:] else ring})

    def _positions(self, positions: Any) -> list[list[float]]:
        # A fourth number is a GIS measure, which means nothing here.
        return [self._to_degrees(point(each[:3] if isinstance(each, list) else each)) for each in _list(positions)]

    def _ignore(self, what: str, item: str) -> None:
        self.ignored.setdefault(what, []).append(item)


def _properties(properties: Any) -> Document:
    """The properties that have a value: an attribute table gives every feature every column."""
    if not isinstance(properties, dict):
        raise InputError(f"properties: expected an object, not {properties!r:.60}")
    filled: Document = {}
    for key, value in properties.items():
        if value is not None and value != "" and filled.setdefault(label(key), value) != value:
            raise InputError(f"properties: duplicate key {label(key)!r}, in two spellings with different values")
    return filled


def _name(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return trimmed(value) if isinstance(value, str) else value if value is None else json.dumps(value)


def _named(items: list[Document], kind: str) -> list[Document]:
    taken = {item["name"] for item in items}
    for number, item in enumerate(items, start=1):
        if not item["name"]:
            while f"{kind}-{number}" in taken:
                number += 1
            item["name"] = f"{kind}-{number}"
            taken.add(item["name"])
    return items


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"coordinates: expected a list, not {value!r:.60}")
    return value


def _single_part(geometry: Any) -> tuple[str, list[Any]]:
    """The type and coordinates of a geometry, out of the Multi- wrapping that GIS programs give it."""
    if geometry is None:
        return "", []
    kind = geometry.get("type") if isinstance(geometry, dict) else geometry
    if not (isinstance(geometry, dict) and isinstance(kind, str)):
        raise InputError(f"geometry: expected an object with a type, not {geometry!r:.60}")
    if kind == "GeometryCollection":
        parts = _list(geometry.get("geometries"))
    elif kind.removeprefix("Multi") not in _KEPT:
        raise InputError(f"unknown geometry type {kind!r:.60}; use LineString, Point or Polygon")
    elif not kind.startswith("Multi"):
        return kind, _list(geometry.get("coordinates"))
    else:
        pieces = [_list(piece) for piece in _list(geometry.get("coordinates")) if piece]
        if kind == "MultiLineString" and all(before[-1] == after[0] for before, after in pairwise(pieces)):
            return "LineString", [position for piece in pieces for position in piece]
        parts = [{"type": kind.removeprefix("Multi"), "coordinates": piece} for piece in pieces]
    if len(parts) > 1:
        raise InputError(f"a {kind} of {len(parts)} separate parts; make each part a feature of its own")
    return _single_part(parts[0] if parts else None)


def write_geojson(scenario: Scenario) -> str:
    """A feature on each line. What is not geometry goes in a member that other programs pass over."""
    projection = Projection(scenario.origin)

    def degrees(points: Any) -> list[Any]:
        return (projection.to_lonlat(points).round(9) + 0.0).tolist()

    def feature(kind: str, coordinates: list[Any], properties: Document) -> Document:
        return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}

    features = [
        feature("LineString", degrees(route.waypoints), route.model_dump(exclude={"waypoints"}, exclude_defaults=True))
        for route in scenario.routes
    ]
    for area in scenario.intersections or ():
        if area.polygon is None:
            radius_m = area.radius_m or scenario.intersection_radius_m
            features.append(feature("Point", degrees(area.center), {"name": area.name, "radius_m": radius_m}))
        else:
            ring = area.polygon if area.polygon[0] == area.polygon[-1] else (*area.polygon, area.polygon[0])
            ring = ring if shapely.LinearRing(ring).is_ccw else ring[::-1]  # As RFC 7946 asks.
            center = {"center": degrees(area.center)} if area.center else {}
            features.append(feature("Polygon", [degrees(ring)], {"name": area.name, **center}))
    drawn = {"routes", "intersections"} if scenario.intersections else {"routes"}
    settings = scenario.model_dump(mode="json", exclude=drawn, exclude_none=True)
    settings["origin"] = scenario.origin or (0.0, 0.0)
    lines = ",\n".join(json.dumps(each, ensure_ascii=False) for each in features)
    member = f'"{SETTINGS_MEMBER}": {json.dumps(settings, ensure_ascii=False)}'
    return f'{{"type": "FeatureCollection",\n{member},\n"features": [\n{lines}\n]}}\n'
