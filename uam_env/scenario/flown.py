"""The routes that are flown: the drawn ones, and then one for each origin and destination with demand."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from uam_env.errors import InputError
from uam_env.scenario import limits
from uam_env.scenario.lines import keep_right, without_repeats
from uam_env.scenario.links import LinkNetwork, Pair, tracks_between
from uam_env.scenario.routes import Route
from uam_env.scenario.settings import Point
from uam_env.scenario.traffic import ROUTE_NAME_JOINT

if TYPE_CHECKING:
    from uam_env.scenario.model import Scenario

CRUISE_HEIGHT_M = 300.0  # above the highest vertiport


def flown_routes(scenario: "Scenario") -> tuple[Route, ...]:
    flights = scenario.traffic.demanded_flights()
    pairs = tuple(dict.fromkeys([*flights, *_timetabled_pairs(scenario)]))
    if (count := len(scenario.drawn_routes) + len(pairs)) > limits.MAX_ROUTES:
        raise InputError(f"traffic.demand: it makes {count:,} routes; the limit is {limits.MAX_ROUTES:,}")
    cruise_m = scenario.cruise_altitude_m
    if cruise_m is None:
        cruise_m = CRUISE_HEIGHT_M + max((vertiport.elevation_m for vertiport in scenario.vertiports), default=0.0)
    has_heights = (
        bool(pairs)
        or scenario.cruise_altitude_m is not None
        or any(route.altitude_m is not None for route in scenario.drawn_routes)
    )
    routes = [_as_flown(route, scenario, cruise_m if has_heights else None) for route in scenario.drawn_routes]
    if pairs:
        places = scenario.vertiports, scenario.junctions, scenario.links
        network = LinkNetwork(*places, cruise_m, scenario.climb_gradient, scenario.los_distance_m)
        routes += [
            Route.model_construct(
                name=ROUTE_NAME_JOINT.join(pair),
                waypoints=waypoints,
                aircraft=flights.get(pair, 0),
                altitude_m=altitudes if len(set(altitudes)) > 1 else altitudes[0],
                origin=pair[0],
                destination=pair[1],
            )
            for pair, (waypoints, altitudes) in zip(pairs, tracks_between(network, pairs), strict=True)
        ]
    return tuple(routes)


def _timetabled_pairs(scenario: "Scenario") -> Iterator[Pair]:
    """The vertiports of departures on routes such as `airport to centre`, which need no demand."""
    vertiports = {vertiport.name for vertiport in scenario.vertiports}
    drawn = {route.name for route in scenario.drawn_routes}
    for name in dict.fromkeys(departure.route for departure in scenario.traffic.departures or ()):
        words = [] if name in drawn else name.split(ROUTE_NAME_JOINT)
        for cut in range(1, len(words)):
            origin, destination = ROUTE_NAME_JOINT.join(words[:cut]), ROUTE_NAME_JOINT.join(words[cut:])
            if origin != destination and {origin, destination} <= vertiports:
                yield origin, destination


def _as_flown(route: Route, scenario: "Scenario", usual_altitude_m: float | None) -> Route:
    changes: dict[str, Any] = {}
    if route.altitude_m is None and usual_altitude_m is not None:
        changes["altitude_m"] = usual_altitude_m
    for key, end in (("origin", route.waypoints[0]), ("destination", route.waypoints[-1])):
        if getattr(route, key) is None and (name := _vertiport_at(end, scenario)):
            changes[key] = name
    if scenario.keep_right_m:
        climbs = isinstance(route.altitude_m, tuple)
        line = np.column_stack([route.waypoints, route.altitudes_m]) if climbs else np.array(route.waypoints)
        # Whole millimetres keep a stretch that routes share the same in each of them.
        moved = without_repeats(keep_right(line, scenario.keep_right_m).round(3) + 0.0)
        changes["waypoints"] = tuple((x, y) for x, y in moved[:, :2].tolist())
        if climbs:
            changes["altitude_m"] = tuple(moved[:, 2].tolist())
    return route.model_copy(update=changes) if changes else route


def _vertiport_at(point: Point, scenario: "Scenario") -> str | None:
    nearest = min(scenario.vertiports, key=lambda vertiport: math.dist(vertiport.position, point), default=None)
    return nearest.name if nearest and math.dist(nearest.position, point) < scenario.los_distance_m else None
