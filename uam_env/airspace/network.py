"""The geometry of a scenario: routes, conflict zones, intersections and corridors."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
import shapely

from uam_env.airspace.approaches import find_approaches
from uam_env.airspace.arrays import expand, offsets
from uam_env.airspace.corridors import cut_corridors, find_crossings
from uam_env.airspace.intersections import find_intersections
from uam_env.airspace.nearby import Nearby, find_nearby
from uam_env.airspace.precedence import Precedence, find_precedence
from uam_env.airspace.segments import altitude_on, flown_segments, locate, segment_at
from uam_env.airspace.zones import conflict_zones
from uam_env.scenario.model import PAD_CLEARANCE_PER_LOS, Intersection, Point, Scenario

T = TypeVar("T")

VERTICAL_ROUNDING_M = 1e-6  # layers at 100.1 m and 130.1 m are 30 m apart, though subtraction makes it less


class Network:
    """Worked out once and shared by every scenario with the same geometry: get it with `Network.of`, and only read it.

    Attributes:
        route_names, waypoints, altitudes_m, lengths_m: By route.
        vertical_m: Altitudes that differ by less than this are too close: `vertical_separation_m`, less rounding.
        headings_deg: By segment, clockwise from north.
        touchdown_m: By route, the distance at which an aircraft lands. Nothing beyond it is flown, or in conflict.
        intersections: As named or found, each with its centre, and its radius or polygon.
        zones: A row a conflict zone: `route`, `other`, `start_m`, `end_m`, `point_m`, `other_point_m`.
        corridors: A row a corridor: `route`, `intersection` (-1 outside), `start_m`, `end_m`.
        crossings: A row for each crossing point of a `corridor` with an `other` in the same intersection.
    """

    @staticmethod
    def of(scenario: Scenario) -> "Network":
        routes = tuple((route.name, route.waypoints) for route in scenario.routes)
        sizes = scenario.los_distance_m, scenario.intersection_radius_m, scenario.landing_radius_m
        altitudes_m = tuple(getattr(route, "altitudes_m", (0.0,) * len(route.waypoints)) for route in scenario.routes)
        clearances = getattr(scenario, "vertical_separation_m", 30.0), scenario.pad_radius_m
        return _shared_network(routes, scenario.intersections, *sizes, altitudes_m, *clearances)

    def __init__(
        self,
        routes: tuple[tuple[str, tuple[Point, ...]], ...],
        intersections: tuple[Intersection, ...] | None,
        los_distance_m: float,
        intersection_radius_m: float,
        landing_radius_m: float,
        altitudes_m: tuple[tuple[float, ...], ...] | None = None,
        vertical_separation_m: float = 30.0,
        pad_radius_m: float | None = None,
    ) -> None:
        self._los_m, self._pad_m = los_distance_m, pad_radius_m or PAD_CLEARANCE_PER_LOS * los_distance_m
        self.vertical_m = vertical_separation_m - VERTICAL_ROUNDING_M
        self.route_names = tuple(name for name, _ in routes)
        self.waypoints = tuple(np.array(waypoints) for _, waypoints in routes)
        self.altitudes_m = tuple(map(np.array, altitudes_m or [[0.0] * len(points) for points in self.waypoints]))
        self.segments = flown_segments(self.waypoints, self.altitudes_m, landing_radius_m)
        self.headings_deg = np.degrees(np.arctan2(self.segments["dx"], self.segments["dy"])) % 360
        self.first_segment = offsets(self.segments["route"], len(routes))
        self.touchdown_m = self.segments["end_m"][self.first_segment[1:] - 1]
        self.lengths_m = self.touchdown_m + landing_radius_m
        self.zones = conflict_zones(find_approaches(self.segments, los_distance_m))
        if intersections is None:
            intersections = find_intersections(self.zone_lines(), intersection_radius_m, margin_m=los_distance_m)
        self.intersections = tuple(_resolved(area, intersection_radius_m) for area in intersections)
        self.centers = np.array([area.center for area in self.intersections], float).reshape(-1, 2)
        self.corridors = cut_corridors(self.segments, self.intersections, self.centers)
        self.first_corridor = offsets(self.corridors["route"], len(routes))
        self.crossings = find_crossings(self.corridors, self.zones, len(routes))
        self.first_crossing = offsets(self.crossings["corridor"], len(self.corridors))
        self._derived: dict[Hashable, Any] = {}

    def locate(self, route: np.ndarray | int, distance_m: np.ndarray | float) -> np.ndarray:
        """The [x, y] at each distance along each route."""
        return locate(self.segments, route, distance_m)

    def altitude_at(self, route: np.ndarray | int, distance_m: np.ndarray | float) -> np.ndarray:
        """The altitude at each distance along each route."""
        return altitude_on(self.segments[segment_at(self.segments, route, distance_m)], np.asarray(distance_m))

    @property
    def precedence(self) -> Precedence:
        """The approaches between routes, pads included, and their limits. It is worked out when first asked for."""
        return self.derived(_precedence)

    def zone_lines(self) -> np.ndarray:
        """Each conflict zone as a Shapely line."""
        route, start, end = (self.zones[name] for name in ("route", "start_m", "end_m"))
        corners = np.column_stack([self.segments["x"], self.segments["y"]])
        firsts, lasts = segment_at(self.segments, route, start), segment_at(self.segments, route, end)
        zone, position = expand(lasts - firsts + 2)
        points = corners[np.minimum(firsts[zone] + position, lasts[zone])]
        points[position == 0] = self.locate(route, start)
        points[position == (lasts - firsts + 1)[zone]] = self.locate(route, end)
        return shapely.linestrings(points, indices=zone) if len(zone) else np.array([], object)

    def nearby(self, radius_m: float) -> Nearby:
        return self.derived(_nearby, radius_m)

    def derived(self, build: Callable[..., T], *arguments: Hashable) -> T:
        """`build(self, *arguments)`, remembered, for tables that are costly and depend on nothing else."""
        key = build, arguments
        if key not in self._derived:
            self._derived[key] = build(self, *arguments)
        return self._derived[key]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_derived": {}}


_shared_network = lru_cache(maxsize=8)(Network)


def _precedence(network: Network) -> Precedence:
    return find_precedence(network.segments, network._los_m, network._pad_m)


def _nearby(network: Network, radius_m: float) -> Nearby:
    return find_nearby(network.segments, network.touchdown_m, radius_m)


def _resolved(area: Intersection, default_radius_m: float) -> Intersection:
    if area.polygon is None:
        return area.model_copy(update={"radius_m": area.radius_m or default_radius_m})
    return area.model_copy(update={"center": area.center or shapely.Polygon(area.polygon).centroid.coords[0]})
