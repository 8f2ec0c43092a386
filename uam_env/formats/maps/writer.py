"""Writes a scenario as GeoJSON."""

import json
from typing import Any

import shapely

from uam_env.formats.geometry import Document
from uam_env.formats.maps.geojson import SETTINGS_MEMBER
from uam_env.formats.projection import Projection
from uam_env.scenario.model import Scenario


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
