"""The geometry of a scenario: routes, conflict zones, intersections and corridors."""

import math
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import shapely

from uam_env.airspace.approaches import find_approaches
from uam_env.airspace.arrays import offsets
from uam_env.airspace.cache import Cache, bytes_in
from uam_env.airspace.corridors import cut_corridors, find_crossings, leave_out_other_layers
from uam_env.airspace.intersections import find_intersections
from uam_env.airspace.legs import Legs
from uam_env.airspace.nearby import Nearby, find_nearby
from uam_env.airspace.pairs import VERTICAL_ROUNDING_M, Volume
from uam_env.airspace.precedence import Precedence, find_precedence
from uam_env.airspace.rings import Stretches, find_rings
from uam_env.airspace.segments import altitude_at, corners_between, flown_segments, is_flat, locate
from uam_env.airspace.size import within_memory
from uam_env.airspace.spans import furthest_apart, furthest_leader
from uam_env.airspace.zones import conflict_zones
from uam_env.scenario.model import PAD_CLEARANCE_PER_LOS, Intersection, Point, Scenario

T = TypeVar("T")

CACHED_NETWORKS = 256
CACHED_BYTES = 256 * 2**20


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
        """The network of a scenario.

        Args:
            scenario: Any with the same geometry gives the same object.
        """
        routes = tuple((route.name, route.waypoints) for route in scenario.routes)
        sizes = scenario.los_distance_m, scenario.intersection_radius_m, scenario.landing_radius_m
        heights = tuple(route.altitudes_m for route in scenario.routes), scenario.vertical_separation_m
        return _networks.get(routes, scenario.intersections, *sizes, *heights, scenario.pad_radius_m)

    @within_memory()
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
        self.vertical_m = vertical_separation_m - VERTICAL_ROUNDING_M
        self.route_names = tuple(name for name, _ in routes)
        self.waypoints = tuple(np.array(waypoints) for _, waypoints in routes)
        self.altitudes_m = tuple(map(np.array, altitudes_m or [[0.0] * len(points) for points in self.waypoints]))
        self.segments = flown_segments(self.waypoints, self.altitudes_m, landing_radius_m)
        # NumPy's own arctan2 rounds differently on processors with AVX-512.
        self.headings_deg = np.degrees(list(map(math.atan2, self.segments["dx"], self.segments["dy"]))) % 360
        self.first_segment = offsets(self.segments["route"], len(routes))
        self.touchdown_m = self.segments["end_m"][self.first_segment[1:] - 1]
        self.lengths_m = self.touchdown_m + landing_radius_m
        flat, pad_radius_m = is_flat(self.segments), pad_radius_m or PAD_CLEARANCE_PER_LOS * los_distance_m
        self._separation = Volume(los_distance_m, pad_radius_m, np.inf if flat else vertical_separation_m)
        self._legs = Legs(self.segments, los_distance_m)
        in_flight = self._separation._replace(pad_radius_m=los_distance_m)
        self.zones = conflict_zones(find_approaches(self._legs, in_flight, within_routes=False))
        if intersections is None:
            intersections = find_intersections(*self._zone_points(), intersection_radius_m, margin_m=los_distance_m)
        self.intersections = tuple(_resolved(area, intersection_radius_m) for area in intersections)
        self.centers = np.array([area.center for area in self.intersections], float).reshape(-1, 2)
        self.corridors = cut_corridors(self.segments, self.intersections, self.centers)
        if not flat:
            self.corridors = leave_out_other_layers(self.corridors, self.segments, self.zones, self.vertical_m)
        self.first_corridor = offsets(self.corridors["route"], len(routes))
        self.crossings = find_crossings(self.corridors, self.zones)
        self.first_crossing = offsets(self.crossings["corridor"], len(self.corridors))
        self._derived: dict[Hashable, Any] = {}
        self._bytes = bytes_in(tuple(vars(self).values()))

    def locate(self, route: np.ndarray | int, distance_m: np.ndarray | float) -> np.ndarray:
        """The [x, y] at each distance along each route.

        Args:
            route, distance_m: Routes' indices and the metres flown along them, as arrays of one shape.
        """
        return locate(self.segments, route, distance_m)

    def altitude_at(self, route: np.ndarray | int, distance_m: np.ndarray | float) -> np.ndarray:
        """The altitude at each distance along each route.

        Args:
            route, distance_m: Routes' indices and the metres flown along them, as arrays of one shape.
        """
        return altitude_at(self.segments, route, distance_m)

    @property
    def precedence(self) -> Precedence:
        """The approaches between routes, pads included, and their limits. It is worked out when first asked for."""
        return self.derived(_precedence)[0]

    def furthest_apart(self, one: Stretches, two: Stretches) -> np.ndarray:
        """An upper bound [n] on the horizontal distance between points of two stretches, exact if they are straight.

        Args:
            one, two: Each is three arrays [n]: routes, and the distances at which the stretches start and end.
        """
        return furthest_apart(self.segments, self.touchdown_m, one, two)

    def furthest_leader(self, before_m: float) -> tuple[np.ndarray, np.ndarray]:
        """By approach, how far off the aircraft that goes first can be, and the limit that it then sets.

        Args:
            before_m: The aircraft that yields is anywhere from this far before its limit to the limit itself.
        """
        return furthest_leader(self.segments, self.touchdown_m, *self.derived(_precedence), before_m)

    def rings(self, kept_clear: Stretches, margin_m: float) -> Stretches:
        """The stretches of lanes where an aircraft at rest could, through a chain of others, be holding up itself.

        Args:
            kept_clear: Where nobody comes to rest: routes, starts and ends, sorted and apart, as in the result.
            margin_m: An aircraft holds others up until it is this far past a place.
        """
        return find_rings(*self.derived(_precedence), kept_clear, margin_m)

    def zone_lines(self) -> np.ndarray:
        """Each conflict zone as a Shapely line."""
        points, zone = self._zone_points()
        return shapely.linestrings(points, indices=zone) if len(zone) else np.array([], object)

    def nearby(self, radius_m: float) -> Nearby:
        return self.derived(_nearby, radius_m)

    def derived(self, build: Callable[..., T], *arguments: Hashable) -> T:
        """`build(self, *arguments)`, remembered, for tables that are costly and depend on nothing else.

        Args:
            build: A function of the network.
            *arguments: Its other arguments, which must be hashable.
        """
        key = build, arguments
        if key not in self._derived:
            with within_memory():
                self._derived[key] = build(self, *arguments)
            self._bytes += bytes_in(self._derived[key])
        return self._derived[key]

    def _zone_points(self) -> tuple[np.ndarray, np.ndarray]:
        """The [x, y] of the ends and bends of all conflict zones, and the zone of each."""
        zone, distance_m = corners_between(self.segments, *(self.zones[name] for name in ("route", "start_m", "end_m")))
        return self.locate(self.zones["route"][zone], distance_m), zone

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_derived": {}}


_networks = Cache(Network, CACHED_NETWORKS, CACHED_BYTES)


def _precedence(network: Network) -> tuple[Precedence, np.ndarray]:
    return find_precedence(network.segments, network._separation)


def _nearby(network: Network, radius_m: float) -> Nearby:
    return find_nearby(network._legs, network.touchdown_m, radius_m)


def _resolved(area: Intersection, default_radius_m: float) -> Intersection:
    if area.polygon is None:
        return area.model_copy(update={"radius_m": area.radius_m or default_radius_m})
    return area.model_copy(update={"center": area.center or shapely.Polygon(area.polygon).centroid.coords[0]})
