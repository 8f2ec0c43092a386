"""Looks over a scenario's vertiports and vehicles for traffic that they cannot serve."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from uam_env import Scenario
from uam_env.formats.notices import some


@dataclass
class PadLoad:
    """The take-offs and landings that a vertiport is asked for, and the time over which they are due."""

    departures: int = 0
    arrivals: int = 0
    first_s: float = np.inf
    last_s: float = 0.0
    busy_pads: float = 0.0  # on average over that time


def pad_loads(scenario: Scenario) -> dict[str, PadLoad]:
    pad_time_s = {vertiport.name: vertiport.pad_time_s for vertiport in scenario.vertiports}
    loads = {name: PadLoad() for name in pad_time_s}
    flight_s = [route.length_m / scenario.top_speed_mps for route in scenario.routes]
    for flight in scenario.flights():
        route = scenario.routes[flight.route]
        # Demand is a steady rate, of arrivals too. A timetable's arrivals come a flight after its departures.
        landing_s = flight.due_s + (0.0 if flight.spread_s else flight_s[flight.route])
        for name, due_s, leaves in ((route.origin, flight.due_s, True), (route.destination, landing_s, False)):
            if name is not None:
                load = loads[name]
                load.departures += leaves
                load.arrivals += not leaves
                load.first_s = min(load.first_s, due_s)
                load.last_s = max(load.last_s, due_s + (flight.spread_s or pad_time_s[name]))
    for name, load in loads.items():
        if load.last_s > load.first_s:
            held_s = (load.departures + load.arrivals) * pad_time_s[name] * (1 - scenario.traffic.uncooperative)
            load.busy_pads = held_s / (load.last_s - load.first_s)
    return loads


def concerns(scenario: Scenario) -> list[str]:
    return [concern for check in (_too_few_pads, _unused_vertiports, _short_batteries) for concern in check(scenario)]


def _too_few_pads(scenario: Scenario) -> Iterator[str]:
    loads = pad_loads(scenario)
    needs = [(port, loads[port.name].busy_pads) for port in scenario.vertiports if port.pads]
    if short := [(port, busy) for port, busy in needs if busy > (port.pads or 0) + 1e-9]:
        listed = some(f"{port.name!r:.30} needs {busy:.3g} and has {port.pads}" for port, busy in short)
        yield (
            f"Demand exceeds the pads, so queues grow for as long as it lasts: {listed}. Add pads, shorten "
            f"pad_time_s, or {'lower demand_scale' if scenario.traffic.demand else 'spread the departures out'}."
        )


def _unused_vertiports(scenario: Scenario) -> Iterator[str]:
    used = {name for route in scenario.routes for name in (route.origin, route.destination)}
    if unused := [repr(port.name) for port in scenario.vertiports if port.name not in used]:
        yield (
            f"No route starts or ends at these vertiports: {some(unused)}. Give them demand, or name them as a "
            "route's origin or destination."
        )


def _short_batteries(scenario: Scenario) -> Iterator[str]:
    """Judges by flight at top speed throughout, with the climbs and the hover, and no wait in the air."""
    by_share = [index for index, vehicle in enumerate(scenario.fleet) if vehicle.share]
    flown = {(flight.route, flight.vehicle) for flight in scenario.flights()}
    short = []
    for index, stated in sorted(flown):
        route = scenario.routes[index]
        for vehicle in (scenario.fleet[number] for number in (by_share if stated < 0 else [stated])):
            if vehicle.battery_kwh is None:
                continue
            cruise_s = (route.length_m - scenario.landing_radius_m) / vehicle.max_speed_mps
            kwh = (vehicle.power_at(vehicle.max_speed_mps) * cruise_s + vehicle.hover_kw * vehicle.hover_s) / 3600
            kwh += vehicle.climb_kwh_per_m * np.diff(route.altitudes_m).clip(min=0).sum()
            if kwh > vehicle.battery_kwh - vehicle.reserve_kwh:
                short.append(f"{vehicle.name!r} on {route.name!r}")
    if short:
        yield f"Even undisturbed at top speed, these flights end below their battery's reserve: {some(short)}."
