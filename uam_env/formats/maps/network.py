"""From a map's features to a scenario document."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from uam_env.errors import InputError
from uam_env.formats.geometry import Document
from uam_env.formats.maps import lines, naming, places
from uam_env.formats.maps.features import Feature, Map
from uam_env.formats.maps.systems import Points
from uam_env.formats.notices import at, some
from uam_env.formats.tables.columns import KIND, kind_of
from uam_env.formats.tables.places import OTHER_NAME
from uam_env.formats.values import number
from uam_env.scenario import limits

ALIASES = "route aliases"
"""The key, in a map's document, of the routes that go by their ids: {"route-1": "Lake"}."""

_SHAPES = ("LineString", "Point", "Polygon")
_SHAPES_OF_KIND = {
    **dict.fromkeys(("route", "link", "flown_route"), ("LineString",)),
    **dict.fromkeys(("intersection", "vertiport", "junction"), ("Point", "Polygon")),
}
_ROUTE_SETTINGS = ("first_departure_s", "aircraft", "headway_s")
# Bookkeeping and colours that editors add by themselves.
_UNREMARKABLE = re.compile(r"(id|fid|objectid|oid|globalid|stroke|fill|marker|shape|style(url|hash|maphash)?)(_.*)?")
_MOST_BOW_M = 75.0


@dataclass
class _Item:
    """What one feature gives: its lines, its areas or its places."""

    name: str | None
    id: str | None
    settings: Document
    shapes: list[Any]


def read_network(found: Map, demanded: bool, with_vertiports: bool, heights: bool) -> Document:
    """The scenario document that a map describes. What was ignored or guessed is added to its findings.

    Args:
        found: The map. Its lines are routes, and its circles and polygons intersections.
        demanded: Whether there is demand, which makes its points vertiports and its lines links.
        with_vertiports: Whether its points are vertiports anyway, as they are in our exports and if it has no lines.
        heights: Whether third coordinates are to be flown.
    """
    features = found.features()
    marks = {kind_of(feature.unread.get("kind")) for feature in features}
    demanded = demanded or any(isinstance(each, dict) and each.get("demand") for each in found.settings.values())
    exported = "vertiport" in marks and ("format" in found.settings or not marks.isdisjoint(("link", "flown_route")))
    usual = {"LineString": "link" if demanded else "route", "Polygon": "intersection"}
    if demanded or with_vertiports or exported or not any(_has_line(feature) for feature in features):
        reader = _Reader(found, usual | {"Point": "vertiport"}, _SHAPES_OF_KIND, heights)
    else:
        reader = _Reader(found, usual, (), heights)
        if "vertiport" in marks or any("pads" in feature.unread for feature in features):
            found.findings.append("to read its points as vertiports, give demand, or name this file as vertiports too")
    parts = reader.read(features)
    if not any(parts.get(group) for group in ("routes", "vertiports", "links")):
        raise InputError("; ".join(["no routes: the file holds no LineString", *found.findings]))
    return {**found.settings, "coordinates": "lonlat", ALIASES: reader.aliases, **parts}


def read_parts(found: Map, groups: Collection[str], heights: bool) -> Document:
    """The `vertiports`, `junctions` or `links` of a map that was named for just those."""
    usual = {"LineString": "link"} if "links" in groups else {}
    if kind := next((kind for kind in ("vertiport", "junction") if f"{kind}s" in groups), None):
        usual |= {"Point": kind} | ({} if usual else {"Polygon": kind})
    parts = _Reader(found, usual, {*usual.values(), "junction"}, heights).read(found.features())
    for group in groups:
        if not parts.get(group):
            shape = "LineString" if group == "links" else "Point"
            raise InputError("; ".join([f"no {group}: the file holds no {shape} that is one", *found.findings]))
    return parts


def _has_line(feature: Feature) -> bool:
    with at(feature.place):
        return any(shape == "LineString" for shape, _ in feature.parts)


class _Reader:
    """`usual` is the kind of thing that each shape is, unless its feature is marked as one of `kinds`."""

    def __init__(self, found: Map, usual: dict[str, str], kinds: Collection[str], heights: bool) -> None:
        self.aliases: dict[str, str] = {}
        self._usual, self._kinds, self._heights = usual, kinds, heights
        self._findings = found.findings
        self._drawn_by_us = "origin" in found.settings
        self._remarks: dict[str, list[str]] = {}
        self._items: dict[str, list[_Item]] = {kind: [] for kind in _SHAPES_OF_KIND}
        self._waypoints = 0

    def read(self, features: list[Feature]) -> Document:
        for feature in features:
            with at(feature.place):
                self._add(feature)
        parts = {f"{kind}s": self._named(kind) for kind in ("intersection", "vertiport", "junction")}
        parts |= {"routes": self._routes(), "links": [link for item in self._items["link"] for link in item.shapes]}
        self._findings += [f"{what}: {some(items)}" for what, items in self._remarks.items()]
        return {group: items for group, items in parts.items() if items}

    def _add(self, feature: Feature) -> None:
        called, by_kind = feature.called, self._sorted_parts(feature)
        if not by_kind:
            return
        name = feature.take_name()
        for kind, (paths, points, polygons) in by_kind.items():
            settings: Document = {}
            shapes: list[Any]
            if kind == "intersection":
                shapes = self._circles(feature, points) + self._polygons(feature, polygons, called)
            elif kind in ("vertiport", "junction"):
                shapes = self._places(feature, kind, points, polygons)
            elif kind == "link":
                shapes = places.drawn_links(feature, self._lines(feature, paths, called), self._heights, self._findings)
            else:
                altitude_m = _quantity(feature, "altitude_m")
                settings, shapes = self._route_settings(feature), self._lines(feature, paths, called)
                for line in shapes if altitude_m is not None else ():
                    line[:, 2] = altitude_m
            self._items[kind] += [_Item(name, feature.id, settings, shapes)] if shapes else []
        for key in feature.unread:
            if not _UNREMARKABLE.fullmatch(key):
                self._remark("ignored the properties", key)

    def _sorted_parts(self, feature: Feature) -> dict[str, list[list[Any]]]:
        """The coordinates of the parts that are read: by kind, and then in the order of `_SHAPES`."""
        by_kind: dict[str, list[list[Any]]] = {}
        mark = self._mark(feature)
        if not (parts := feature.parts):
            self._remark("ignored features without geometry", feature.called)
        for shape, coordinates in parts:
            kind = mark if mark and shape in _SHAPES_OF_KIND[mark] else self._usual.get(shape)
            if (
                shape == "Point"
                and not mark
                and "radius_m" in feature.unread
                and "intersection" in self._usual.values()
            ):
                kind = "intersection"
            if shape not in _SHAPES:
                self._remark(f"ignored the unknown geometry type {shape!r:.60}", feature.called)
            elif kind in self._kinds or kind in self._usual.values():
                if kind != "flown_route":
                    by_kind.setdefault(str(kind), [[], [], []])[_SHAPES.index(shape)].append(coordinates)
            elif not self._kinds:
                self._remark("ignored Points without radius_m", feature.called)
            elif not mark:
                self._remark(f"ignored {shape}s, which were not asked of this file", feature.called)
        return by_kind

    def _mark(self, feature: Feature) -> str | None:
        """The kind that a property, or else the name of its layer, gives a feature."""
        if not self._kinds:
            return None
        key = next((key for key in KIND if kind_of(feature.unread.get(key))), None)
        return kind_of(feature.take(key) if key else feature.layer.name)

    def _lines(self, feature: Feature, paths: list[Any], called: str) -> list[Points]:
        self._waypoints += sum(len(path) for path in paths if isinstance(path, list))
        if self._waypoints > limits.MAX_WAYPOINTS:
            raise InputError(f"more than {limits.MAX_WAYPOINTS:,} waypoints in all")
        if not (pieces := [piece for piece in map(feature.degrees, paths) if np.ptp(piece[:, :2], axis=0).any()]):
            self._remark("ignored lines of no length", called)
            return []
        joined, turned = lines.join_parts(pieces)
        if turned:
            self._remark("turned parts round, to run the same way as the longest, in", called)
        if not self._drawn_by_us and any(lines.bow_m(line) > _MOST_BOW_M for line in joined):
            self._remark(
                f"long legs are flown the shortest way, over {_MOST_BOW_M:g} m from a line that is straight in "
                "degrees; add vertices to keep to that line",
                called,
            )
        return joined

    def _route_settings(self, feature: Feature) -> Document:
        settings = feature.take_all(*_ROUTE_SETTINGS, *(("origin", "destination") if self._kinds else ()))
        if not re.match(r"\s*[+-]?\d", str(settings.get("aircraft", 0))):  # A type of aircraft, not a count.
            feature.unread["aircraft"] = settings.pop("aircraft")
        return settings

    def _places(self, feature: Feature, kind: str, points: list[Any], polygons: list[Any]) -> list[Document]:
        """A vertiport that is drawn as an area lies at the middle of its corners."""
        positions = list(feature.degrees(points)) or [
            np.unique(_ring(feature, each), axis=0).mean(0) for each in polygons
        ]
        own = kind == "vertiport" and places.vertiport_settings(feature, positions[0], self._heights, self._findings)
        return [{**(own or {}), "position": each[:2].tolist(), OTHER_NAME: feature.id} for each in positions]

    def _circles(self, feature: Feature, points: list[Any]) -> list[Document]:
        radius = feature.take_all("radius_m") if points else {}
        return [{**radius, "center": center} for center in feature.degrees(points)[:, :2].tolist()]

    def _polygons(self, feature: Feature, polygons: list[Any], called: str) -> list[Document]:
        own = len(polygons) == 1 and isinstance(feature.unread.get("center"), list)
        center, areas = feature.take_all("center") if own else {}, []
        for rings in polygons:
            ring = _ring(feature, rings)[:, :2].tolist()
            ring = ring[:-1] if ring[:1] == ring[-1:] else ring
            if len(rings) > 1:
                self._remark("ignored the holes in", called)
            if len(ring) > 2 and shapely.Polygon(np.unwrap(ring, period=360, axis=0)).is_valid:
                areas.append({**center, "polygon": ring})
            else:
                self._remark("ignored polygons that cross themselves or have no area", called)
        return areas

    def _routes(self) -> list[Document]:
        items = self._items["route"]
        given = [item.name for item in items]
        names = naming.by_id(given, [item.id for item in items], "route")
        groups: dict[str, list[_Item]] = {}
        for name, item in zip(names, items, strict=True):
            groups.setdefault(name, []).append(item)
        routes = []
        for name, group in groups.items():
            for settings, line in self._joined(name, group):
                waypoints = [each[:2] if np.isnan(each[2]) else each for each in line.tolist()]
                routes.append({"name": name, **settings, "waypoints": waypoints})
                if self._heights and not self._drawn_by_us and np.isnan(line[:, 2]).all():
                    self._remark("found no heights for the routes", repr(name))
        self._number(routes, "lines that share a name and do not join became numbered routes")
        final = {route["name"] for route in routes}
        aliases = zip(naming.by_position(given, "route"), names, strict=True)
        self.aliases = {old: new for old, new in aliases if old not in final and new in final}
        return routes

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

    def _named(self, kind: str) -> list[Document]:
        items = self._items[kind]
        names = naming.by_id([item.name for item in items], [item.id for item in items], kind)
        named = [{"name": name, **shape} for name, item in zip(names, items, strict=True) for shape in item.shapes]
        self._number(named, f"numbered the {kind}s that share a name")
        return named

    def _number(self, items: list[Document], remark: str) -> None:
        names, shared = naming.numbered([item["name"] for item in items])
        for item, name in zip(items, names, strict=True):
            item["name"] = name
        for name in shared:
            self._remark(remark, repr(name))

    def _remark(self, what: str, item: str) -> None:
        self._remarks.setdefault(what, []).append(item)


def _quantity(feature: Feature, key: str) -> float | None:
    """A property that is a number. Anything else under its name stays unread."""
    try:
        value = number(feature.unread[key])
    except (KeyError, InputError):
        return None
    del feature.unread[key]
    return value


def _ring(feature: Feature, polygon: Any) -> Points:
    """The outline of a polygon."""
    if not len(ring := feature.degrees(polygon[0] if isinstance(polygon, list) else polygon)):
        raise InputError("coordinates: a polygon has no points")
    return ring
