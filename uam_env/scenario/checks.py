"""What must hold between the fields of a scenario. Each error names the field at fault."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING

from uam_env.errors import InputError, unknown
from uam_env.scenario import limits
from uam_env.scenario.settings import refuse_repeats

if TYPE_CHECKING:
    from uam_env.scenario.model import Scenario

_FARTHEST_FROM_VERTIPORT_LOS = 10


def check_settings(scenario: "Scenario") -> None:
    los_m = scenario.los_distance_m
    for name in ("comm_range_m", "pad_clearance_m", "in_trail_gap_m"):
        if (value := getattr(scenario, name)) is not None and value < los_m:
            raise InputError(f"{name} ({value:g}) is below los_distance_m ({los_m:g})")
    if "collision_distance_m" in scenario.format_2_keys() and scenario.collision_distance_m > los_m:
        raise InputError(
            f"collision_distance_m ({scenario.collision_distance_m:g}) is above los_distance_m ({los_m:g})"
        )
    if scenario.max_report_age_steps > limits.MAX_REPORT_AGE_STEPS:
        raise InputError(f"sensing: latency_s and max_dropouts add up to more than {limits.MAX_REPORT_AGE_STEPS} steps")
    if not scenario.vehicles:
        _check_speeds("", scenario.min_speed_mps, scenario.max_speed_mps, scenario.acceleration_mps2 * scenario.step_s)
    for vehicle in scenario.vehicles:
        top_mps = vehicle.max_speed_mps or scenario.max_speed_mps
        step_mps = (vehicle.acceleration_mps2 or scenario.acceleration_mps2) * scenario.step_s
        _check_speeds(f"vehicles[{vehicle.name!r}]: ", vehicle.min_speed_mps or 0.0, top_mps, step_mps)


def _check_speeds(place: str, min_speed_mps: float, max_speed_mps: float, change_a_step_mps: float) -> None:
    if min_speed_mps > max_speed_mps:
        raise InputError(f"{place}min_speed_mps ({min_speed_mps:g}) is above max_speed_mps ({max_speed_mps:g})")
    if max_speed_mps > limits.MAX_BRAKING_STEPS * change_a_step_mps:
        raise InputError(
            f"{place}step_s and acceleration_mps2 are so small that braking takes over "
            f"{limits.MAX_BRAKING_STEPS:,} steps"
        )


def check_names(scenario: "Scenario") -> None:
    """Names are distinct, and those that are referred to exist."""
    for field in ("intersections", "vertiports", "junctions", "vehicles"):
        refuse_repeats(field, (item.name for item in getattr(scenario, field) or ()))
    vertiports = {vertiport.name: vertiport for vertiport in scenario.vertiports}
    junctions = {junction.name: None for junction in scenario.junctions}
    for name in junctions:
        if name in vertiports:
            raise InputError(f"junctions: {name!r} is also the name of a vertiport")
    places = vertiports | junctions
    for index, link in enumerate(scenario.links):
        for name in link.between:
            _refer(f"links[{index}].between", "vertiport or junction", name, places)
    listed: dict[tuple[str, str], int] = {}
    for index, pair in enumerate(scenario.traffic.demand):
        place = f"traffic.demand[{index}]"
        for key, name in (("from", pair.origin), ("to", pair.destination)):
            if name in junctions:
                raise InputError(f"{place}.{key}: {name!r} is a junction; flights start and end at vertiports")
            _refer(f"{place}.{key}", "vertiport", name, vertiports)
        if pair.origin == pair.destination and pair.per_hour:
            raise InputError(f"{place}: from and to are both {pair.origin!r}; draw a round trip as a route")
        if (first := listed.setdefault((pair.origin, pair.destination), index)) != index:
            raise InputError(f"{place}: {pair.origin!r} to {pair.destination!r} is already in traffic.demand[{first}]")
    for route in scenario.drawn_routes:
        for key, end in (("origin", route.waypoints[0]), ("destination", route.waypoints[-1])):
            if (name := getattr(route, key)) is not None:
                _refer(place := f"routes[{route.name!r}].{key}", "vertiport", name, vertiports)
                away_m = math.dist(vertiports[name].position, end)
                if away_m > _FARTHEST_FROM_VERTIPORT_LOS * scenario.los_distance_m:
                    raise InputError(f"{place}: {name!r} is {away_m:,.0f} m from that end of the route")


def _refer(place: str, kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        cause = unknown(kind, name, known) if known else f"unknown {kind} {name!r}; the scenario lists none"
        raise InputError(f"{place}: {cause}")


def check_routes(scenario: "Scenario") -> None:
    routes, los_m, landing_m = scenario.routes, scenario.los_distance_m, scenario.landing_radius_m
    if not routes and scenario.vertiports:
        raise InputError("traffic.demand: nothing flies between the vertiports; give demand above 0, or routes")
    if not routes:
        raise InputError("routes: at least 1 is required, unless there are vertiports and traffic.demand")
    refuse_repeats("routes", (route.name for route in routes))
    if sum(len(route.waypoints) for route in routes) > limits.MAX_WAYPOINTS:
        raise InputError(f"routes: more than {limits.MAX_WAYPOINTS:,} waypoints in all")
    lengths = [route.length_m for route in routes]
    if sum(lengths) > limits.MAX_NETWORK_LENGTH_LOS * los_m:
        raise InputError(f"routes: longer in all than {limits.MAX_NETWORK_LENGTH_LOS:,} times los_distance_m")
    slowest_mps = min(vehicle.max_speed_mps for vehicle in scenario.fleet)
    for route, length in zip(routes, lengths, strict=True):
        if length <= landing_m:
            raise InputError(f"routes: {route.name!r} is {length:g} m long, within landing_radius_m ({landing_m:g})")
        if length > limits.MAX_FLIGHT_STEPS * slowest_mps * scenario.step_s:
            raise InputError(f"routes: {route.name!r} takes more than {limits.MAX_FLIGHT_STEPS:,} steps to fly")


def check_traffic(scenario: "Scenario") -> None:
    routes = {route.name: None for route in scenario.routes}
    vehicles = {vehicle.name: None for vehicle in scenario.vehicles}
    for index, departure in enumerate(scenario.traffic.departures or ()):
        _refer(f"traffic.departures[{index}]", "route", departure.route, routes)
        if departure.vehicle is not None:
            _refer(f"traffic.departures[{index}].vehicle", "vehicle", departure.vehicle, vehicles)
    if not 1 <= (aircraft := scenario.aircraft) <= limits.MAX_AIRCRAFT:
        cause = " (demand gives per_hour × demand_scale × duration_s / 3600)" if scenario.traffic.demand else ""
        raise InputError(f"traffic: {aircraft:,} aircraft{cause}; a world holds 1 to {limits.MAX_AIRCRAFT:,}")


def check_effect(scenario: "Scenario", changed: Collection[str]) -> None:
    """Refuse a changed setting that nothing in the scenario follows."""
    name, areas, vehicles = repr(scenario.name), scenario.intersections, scenario.vehicles
    idle: dict[str, str] = {}
    counts = ("aircraft_per_route", "headway_s")
    if scenario.traffic.departures:
        idle |= dict.fromkeys(counts, f"scenario {name} lists its departures one by one")
    elif not scenario.drawn_routes:
        idle |= dict.fromkeys(counts, f"the flights of {name} come from its demand; set demand_scale")
    if not scenario.traffic.demand:
        idle |= dict.fromkeys(("demand_scale", "duration_s"), f"{name} has no demand")
    if not scenario.drawn_routes:
        idle["keep_right_m"] = f"{name} has no drawn routes, and each link has a keep_right_m of its own"
    if areas and all(area.radius_m or area.polygon for area in areas):
        idle["intersection_radius_m"] = f"{name} sizes each of its intersections"
    for key in ("max_speed_mps", "min_speed_mps", "acceleration_mps2"):
        if vehicles and all(getattr(vehicle, key) for vehicle in vehicles):
            idle[key] = f"each vehicle of {name} states its own"
    for key, cause in idle.items():
        if key in changed:
            raise InputError(f"{key} has no effect: {cause}")
