"""Writes a scenario as GeoJSON."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import shapely

from uam_env.formats.geometry import Document
from uam_env.formats.maps.geojson import SETTINGS_MEMBER
from uam_env.formats.projection import Projection
from uam_env.scenario.model import Scenario


def write_geojson(scenario: Scenario) -> str:
    """A feature on each line. What is not geometry goes in a member that other programs pass over."""
    drawn = {"routes", "vertiports", "junctions", "links", *(["intersections"] if scenario.intersections else [])}
    settings = scenario.model_dump(mode="json", exclude=drawn, exclude_none=True)
    settings["origin"] = scenario.origin or (0.0, 0.0)
    if any(route.altitude_m is not None for route in scenario.drawn_routes):
        settings["heights"] = True
    writer = _Writer(scenario)
    features = (*writer.routes(), *writer.intersections(), *writer.places(), *writer.links(), *writer.flown_routes())
    lines = ",\n".join(json.dumps(each, ensure_ascii=False) for each in features)
    member = f'"{SETTINGS_MEMBER}": {json.dumps(settings, ensure_ascii=False)}'
    return f'{{"type": "FeatureCollection",\n{member},\n"features": [\n{lines}\n]}}\n'


class _Writer:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._projection = Projection(scenario.origin)

    def routes(self) -> Iterator[Document]:
        for route in self._scenario.drawn_routes:
            properties = route.model_dump(exclude={"waypoints", "altitude_m"}, exclude_defaults=True)
            line = self._degrees(route.waypoints, None if route.altitude_m is None else route.altitudes_m)
            yield self._feature("route", "LineString", line, properties)

    def intersections(self) -> Iterator[Document]:
        for area in self._scenario.intersections or ():
            center = area.center and self._degrees([area.center])[0]
            if area.polygon is None:
                radius_m = area.radius_m or self._scenario.intersection_radius_m
                yield self._feature("intersection", "Point", center, {"name": area.name, "radius_m": radius_m})
            else:
                ring = area.polygon if area.polygon[0] == area.polygon[-1] else (*area.polygon, area.polygon[0])
                ring = ring if shapely.LinearRing(ring).is_ccw else ring[::-1]  # As RFC 7946 asks.
                properties = {"name": area.name, **({"center": center} if center else {})}
                yield self._feature("intersection", "Polygon", [self._degrees(ring)], properties)

    def places(self) -> Iterator[Document]:
        for kind, places in (("vertiport", self._scenario.vertiports), ("junction", self._scenario.junctions)):
            for place in places:
                properties = place.model_dump(exclude={"position"}, exclude_none=True)
                yield self._feature(kind, "Point", self._degrees([place.position])[0], properties)

    def links(self) -> Iterator[Document]:
        positions = {each.name: each.position for each in self._scenario.vertiports}
        positions |= {each.name: each.position for each in self._scenario.junctions}
        for link in self._scenario.links:
            first, second = link.between
            properties = {"from": first, "to": second, **link.model_dump(exclude={"between", "via"}, exclude_none=True)}
            points = [positions[first], *link.via, positions[second]]
            heights = None if link.altitude_m is None else [link.altitude_m] * len(points)
            yield self._feature("link", "LineString", self._degrees(points, heights), properties)

    def flown_routes(self) -> Iterator[Document]:
        """The ways between vertiports, to look at. Reading works them out anew."""
        for route in self._scenario.routes[len(self._scenario.drawn_routes) :]:
            properties = {"name": route.name, "from": route.origin, "to": route.destination, "aircraft": route.aircraft}
            line = self._degrees(route.waypoints, route.altitudes_m)
            yield self._feature("flown route", "LineString", line, properties)

    def _degrees(self, points: Any, heights: Sequence[float] | None = None) -> list[list[float]]:
        degrees = (self._projection.to_lonlat(points).round(9) + 0.0).tolist()
        return degrees if heights is None else [[*each, height] for each, height in zip(degrees, heights, strict=True)]

    def _feature(self, kind: str, shape: str, coordinates: Any, properties: Document) -> Document:
        marked = {"kind": kind, **properties} if self._scenario.vertiports else properties
        return {"type": "Feature", "properties": marked, "geometry": {"type": shape, "coordinates": coordinates}}
