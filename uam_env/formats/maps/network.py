"""From a map's features to a scenario document: lines are routes, and polygons and circles are intersections."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from uam_env.errors import InputError
from uam_env.formats.geometry import Document
from uam_env.formats.maps import lines, naming
from uam_env.formats.maps.features import Feature, Map
from uam_env.formats.maps.systems import Points
from uam_env.formats.notices import at, some
from uam_env.formats.values import number
from uam_env.scenario import limits

ALIASES = "route aliases"
"""The key, in a map's document, of the routes that go by their ids: {"route-1": "Lake"}."""

_SHAPES = ("LineString", "Point", "Polygon")
_ROUTE_SETTINGS = ("first_departure_s", "aircraft", "headway_s")
# Bookkeeping and colours that editors add by themselves.
_UNREMARKABLE = re.compile(r"(id|fid|objectid|oid|globalid|stroke|fill|marker|shape|style(url|hash|maphash)?)(_.*)?")
_MOST_BOW_M = 75.0


@dataclass
class _Item:
    """What one feature gives: its lines, or its areas."""

    name: str | None
    id: str | None
    settings: Document
    shapes: list[Any]


def read_network(found: Map) -> Document:
    """The scenario document that a map describes. What was ignored or guessed is added to its findings."""
    reader = _Reader(drawn_by_us="origin" in found.settings)
    for feature in found.features():
        with at(feature.place):
            reader.add(feature)
    document = {**found.settings, "coordinates": "lonlat", **reader.routes(), **reader.intersections()}
    findings = [f"{what}: {some(items)}" for what, items in reader.remarks.items()]
    if not document["routes"]:
        raise InputError("; ".join(["no routes: the file holds no LineString", *findings]))
    found.findings += findings
    return document


class _Reader:
    def __init__(self, drawn_by_us: bool) -> None:
        self.remarks: dict[str, list[str]] = {}
        self._drawn_by_us = drawn_by_us
        self._routes: list[_Item] = []
        self._areas: list[_Item] = []
        self._waypoints = 0

    def add(self, feature: Feature) -> None:
        called, parts = feature.called, feature.parts
        paths, points, polygons = ([each for kind, each in parts if kind == shape] for shape in _SHAPES)
        for kind in {kind for kind, _ in parts}.difference(_SHAPES):
            self._remark(f"ignored the unknown geometry type {kind!r:.60}", called)
        if not parts:
            self._remark("ignored features without geometry", called)
        if points and "radius_m" not in feature.unread:
            self._remark("ignored Points without radius_m", called)
            points = []
        if not (paths or points or polygons):
            return
        name = feature.take_name()
        if paths:
            self._add_route(feature, name, paths, called)
        if points or polygons:
            areas = self._circles(feature, points) + self._polygons(feature, polygons, called)
            self._areas += [_Item(name, feature.id, {}, areas)] if areas else []
        for key in feature.unread:
            if not _UNREMARKABLE.fullmatch(key):
                self._remark("ignored the properties", key)

    def _add_route(self, feature: Feature, name: str | None, paths: list[Any], called: str) -> None:
        self._waypoints += sum(len(path) for path in paths if isinstance(path, list))
        if self._waypoints > limits.MAX_WAYPOINTS:
            raise InputError(f"more than {limits.MAX_WAYPOINTS:,} waypoints in all")
        if not (pieces := [piece for piece in map(feature.degrees, paths) if np.ptp(piece[:, :2], axis=0).any()]):
            return self._remark("ignored lines of no length", called)
        settings = feature.take_all(*_ROUTE_SETTINGS)
        if not re.match(r"\s*[+-]?\d", str(settings.get("aircraft", 0))):  # A type of aircraft, not a count.
            feature.unread["aircraft"] = settings.pop("aircraft")
        if (altitude_m := _quantity(feature, "altitude_m")) is not None:
            for piece in pieces:
                piece[:, 2] = altitude_m
        joined, turned = lines.join_parts(pieces)
        if turned:
            self._remark("turned parts round, to run the same way as the longest, in", called)
        self._routes.append(_Item(name, feature.id, settings, joined))

    def _circles(self, feature: Feature, points: list[Any]) -> list[Document]:
        radius = feature.take_all("radius_m") if points else {}
        return [{**radius, "center": center} for center in feature.degrees(points)[:, :2].tolist()]

    def _polygons(self, feature: Feature, polygons: list[Any], called: str) -> list[Document]:
        own = len(polygons) == 1 and isinstance(feature.unread.get("center"), list)
        center, areas = feature.take_all("center") if own else {}, []
        for rings in polygons:
            ring = feature.degrees(rings[0] if isinstance(rings, list) else rings)[:, :2].tolist()
            ring = ring[:-1] if ring[:1] == ring[-1:] else ring
            if len(rings) > 1:
                self._remark("ignored the holes in", called)
            if len(ring) > 2 and shapely.Polygon(np.unwrap(ring, period=360, axis=0)).is_valid:
                areas.append({**center, "polygon": ring})
            else:
                self._remark("ignored polygons that cross themselves or have no area", called)
        return areas

    def routes(self) -> Document:
        given = [item.name for item in self._routes]
        names = naming.by_id(given, [item.id for item in self._routes], "route")
        groups: dict[str, list[_Item]] = {}
        for name, item in zip(names, self._routes, strict=True):
            groups.setdefault(name, []).append(item)
        routes = [
            {"name": name, **settings, "waypoints": self._waypoints_of(line, name)}
            for name, items in groups.items()
            for settings, line in self._joined(name, items)
        ]
        self._number(routes, "lines that share a name and do not join became numbered routes")
        final = {route["name"] for route in routes}
        aliases = zip(naming.by_position(given, "route"), names, strict=True)
        return {"routes": routes, ALIASES: {old: new for old, new in aliases if old not in final and new in final}}

    def _joined(self, name: str, items: list[_Item]) -> list[tuple[Document, Points]]:
        """Features with one name are pieces of one route, unless their settings contradict each other."""
        settings = {key: value for item in items for key, value in item.settings.items()}
        if len(items) == 1 or any(item.settings != {key: settings[key] for key in item.settings} for item in items):
            return [(item.settings, line) for item in items for line in item.shapes]
        joined = lines.join(pieces := [line for item in items for line in item.shapes])
        if len(joined) == len(pieces):
            return [(item.settings, line) for item in items for line in item.shapes]
        self._remark("joined lines that share a name and meet end to start", repr(name))
        return [(settings, line) for line in joined]

    def _waypoints_of(self, line: Points, name: str) -> list[list[float]]:
        if not self._drawn_by_us and np.abs(line[:, 1]).max() <= 90 and lines.bow_m(line) > _MOST_BOW_M:
            self._remark(
                f"long legs are flown the shortest way, over {_MOST_BOW_M:g} m from a line that is straight in "
                "degrees; add vertices to keep to that line",
                repr(name),
            )
        return [each[:2] if np.isnan(each[2]) else each for each in line.tolist()]

    def intersections(self) -> Document:
        names = naming.by_id([item.name for item in self._areas], [item.id for item in self._areas], "intersection")
        areas = [{"name": name, **area} for name, item in zip(names, self._areas, strict=True) for area in item.shapes]
        self._number(areas, "areas that share a name became numbered intersections")
        return {"intersections": areas} if areas else {}

    def _number(self, items: list[Document], remark: str) -> None:
        names, shared = naming.numbered([item["name"] for item in items])
        for item, name in zip(items, names, strict=True):
            item["name"] = name
        for name in shared:
            self._remark(remark, repr(name))

    def _remark(self, what: str, item: str) -> None:
        self.remarks.setdefault(what, []).append(item)


def _quantity(feature: Feature, key: str) -> float | None:
    """A property that is a number. Anything else under its name stays unread."""
    try:
        value = number(feature.unread[key])
    except (KeyError, InputError):
        return None
    del feature.unread[key]
    return value
