"""Writes a BlueSky scenario that flies every flight at its top speed."""

import math
import re
import unicodedata
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uam_env.errors import InputError
from uam_env.formats.bluesky.performance import FOOT_M, NAUTICAL_MILE_M, ROTORCRAFT
from uam_env.formats.bluesky.reader import LAYERED_EXPORT, distinct
from uam_env.formats.projection import Projection
from uam_env.scenario.model import KNOT_MPS, Route, Scenario
from uam_env.scenario.traffic import BY_SHARE
from uam_env.scenario.vehicles import GRAVITY_MPS2

# Of BlueSky's rotorcraft, which can hover and accelerate at 3.5 m/s², this one has the highest top speed.
AIRCRAFT_TYPE = "EC35"
ALTITUDE_FT = 400  # where a scenario gives none
_TYPE = ROTORCRAFT[AIRCRAFT_TYPE]
_CEILING_M = 6096
_MACH_BELOW_MPS = 2.1  # BlueSky reads a calibrated airspeed under 2 m/s as a Mach number.
# Our routes have sharp corners; at the usual bank of 25° an aircraft would swing 200 m wide of them.
_LEAST_BANK_DEG, _TURN_RADIUS_M = 80, 18
_RESERVED = {"ALL", "WIND", "DEL", "DO", "CRE", "AT", "SPD", "BANK", "ADDWPT", "DEFWPT"}
_LEAST_FT = 0.001  # A waypoint's altitude of 0 would count as none.

_Point = tuple[float, float, float]


class _Line(NamedTuple):
    """A route as it is written."""

    names: list[str]
    points: list[_Point]
    heading: float


def calibrated_knots(speed_mps: float, altitude_m: float = ALTITUDE_FT * FOOT_M) -> float:
    """The figure that BlueSky's SPD command needs for this speed over the ground, in still air."""
    temperature_ratio = 1 - 0.0065 * min(altitude_m, _CEILING_M) / 288.15
    return speed_mps * math.sqrt(temperature_ratio**4.256) / KNOT_MPS


def call_signs(scenario: Scenario) -> list[str]:
    """BlueSky's name for each entry of `scenario.timetable()`: its own in capitals, or AC7 for `aircraft_7`."""
    taken = _RESERVED | {name for names in _waypoint_names(scenario) for name in names}
    signs = []
    for agent, (_, _, name) in enumerate(scenario.timetable()):
        sign = _plain(name or "")
        signs.append(distinct(sign if sign and sign not in taken else f"AC{agent}", taken))
    return signs


def not_in_scn(scenario: Scenario) -> list[str]:
    """What this scenario has that the file cannot hold."""
    flights, fleet = scenario.flights(), scenario.fleet
    legs = [leg for route in scenario.routes for leg in pairwise(_flown(route, scenario.landing_radius_m))]
    steepest = max(abs(end[2] - start[2]) / math.dist(start[:2], end[:2]) for start, end in legs)
    lost = {
        "intersections": bool(scenario.intersections),
        "jitter_s": scenario.traffic.jitter_s > 0,
        "non_compliant": scenario.traffic.non_compliant > 0,
        "uncooperative": scenario.traffic.uncooperative > 0,
        "sensing": not scenario.sensing.perfect,
        "acceleration_mps2": any(vehicle.acceleration_mps2 != _TYPE.acceleration_mps2 for vehicle in fleet),
        f"speeds above {_TYPE.max_speed_mps} m/s": scenario.top_speed_mps > _TYPE.max_speed_mps,
        f"climbs and descents faster than {_TYPE.max_climb_mps} m/s": (
            steepest * scenario.top_speed_mps > _TYPE.max_climb_mps
        ),
        f"altitudes below 0 or above {_CEILING_M:,} m": any(
            not 0 <= altitude_m <= _CEILING_M for route in scenario.routes for altitude_m in route.altitudes_m
        ),
        "routes without flights": len({flight.route for flight in flights}) < len(scenario.routes),
        "vertiports and their pads": bool(scenario.vertiports),
        "the vehicles' power and batteries": bool(scenario.vehicles),
        "random times of demand (one draw is written)": any(flight.spread_s for flight in flights),
        "vehicles by share (one draw is written)": len(fleet) > 1 and any(each.vehicle == BY_SHARE for each in flights),
    }
    return [what for what, present in lost.items() if present]


def departures(scenario: Scenario) -> list[tuple[float, float]]:
    """The time and the top speed of each of `scenario.flights()`. What is left to chance is drawn alike every time."""
    flights, fleet, rng = scenario.flights(), scenario.fleet, np.random.default_rng(0)
    delays = rng.random(len(flights)).tolist()
    by_share = rng.choice(len(fleet), len(flights), p=[vehicle.share for vehicle in fleet]).tolist()
    return [
        (each.due_s + delay * each.spread_s, fleet[drawn if each.vehicle == BY_SHARE else each.vehicle].max_speed_mps)
        for each, delay, drawn in zip(flights, delays, by_share, strict=True)
    ]


def write_scn(scenario: Scenario) -> str:
    if min(vehicle.max_speed_mps for vehicle in scenario.fleet) < _MACH_BELOW_MPS:
        raise InputError(f"max_speed_mps is below {_MACH_BELOW_MPS}, which BlueSky would take for a Mach number")
    heights = any(any(route.altitudes_m) for route in scenario.routes)
    projection = Projection(scenario.origin)
    longitude, latitude = scenario.origin or (0.0, 0.0)
    setup = [f"PAN {latitude:.6f},{longitude:.6f}", f"ZONER {scenario.los_distance_m / NAUTICAL_MILE_M:.6f}"]
    if heights:
        setup += [f"ZONEDH {scenario.vertical_separation_m / FOOT_M:.3f}", "CASMACHTHR 0"]
    routes = []
    for route, names in zip(scenario.routes, _waypoint_names(scenario), strict=True):
        points = _flown(route, scenario.landing_radius_m)
        lonlat = projection.to_lonlat([point[:2] for point in points]).tolist()
        setup += [f"DEFWPT {name},{lat:.9f},{lon:.9f},FIX" for name, (lon, lat) in zip(names, lonlat, strict=True)]
        routes.append(_Line(names, points, _heading(*lonlat[:2])))
    title = LAYERED_EXPORT if heights else "# uam-env scenario, format 1"
    lines = [
        f"{title}. Every aircraft flies its route at top speed, under no protocol.",
        *(f"{_stamp(0)}>{command}" for command in setup),
    ]
    flights = zip(departures(scenario), scenario.flights(), call_signs(scenario), strict=True)
    for (time_s, speed_mps), flight, sign in sorted(flights, key=lambda each: each[0][0]):
        commands = _flight(sign, routes[flight.route], speed_mps, heights)
        lines += ["", *(f"{_stamp(time_s)}>{command}" for command in commands)]
    return "\n".join(lines) + "\n"


def _flight(sign: str, line: _Line, speed_mps: float, heights: bool) -> list[str]:
    altitudes_m = [max(point[2], 0) if heights else ALTITUDE_FT * FOOT_M for point in line.points]
    feet = [f"{max(altitude_m / FOOT_M, _LEAST_FT):.3f}" if heights else str(ALTITUDE_FT) for altitude_m in altitudes_m]
    knots = [f"{calibrated_knots(speed_mps, altitude_m):.3f}" for altitude_m in altitudes_m]
    level = len(set(feet)) == 1
    waypoints = line.names if level else [",".join(each) for each in zip(line.names, feet, knots, strict=True)]
    bank = math.ceil(math.degrees(math.atan(speed_mps**2 / (GRAVITY_MPS2 * _TURN_RADIUS_M))))
    commands = [
        f"CRE {sign},{AIRCRAFT_TYPE},{line.names[0]},{line.heading:.2f},{feet[0]},0",
        f"BANK {sign},{min(max(bank, _LEAST_BANK_DEG), 89)}",
        *(f"ADDWPT {sign},{waypoint}" for waypoint in waypoints[1:]),
        f"AT {sign},{line.names[-1]},DO,DEL,{sign}",
        f"SPD {sign},{knots[0]}",
    ]
    if level:
        return commands
    # VNAV fixes its rate of climb from the speed of the moment, so it is told again while the aircraft gathers speed.
    gathering = [share * calibrated_knots(speed_mps, altitudes_m[0]) for share in (0.2, 0.4, 0.6, 0.8, 0.97)]
    return [
        *commands,
        f"SWTOC {sign},OFF",
        f"SWTOD {sign},OFF",
        f"VNAV {sign},ON",
        *(f"ATSPD {sign},{each:.3f},VNAV {sign},ON" for each in gathering if each >= 1),
    ]


def _flown(route: Route, landing_radius_m: float) -> list[_Point]:
    """The waypoints with their altitudes, as far as the point of landing."""
    waypoints = [(x, y, altitude) for (x, y), altitude in zip(route.waypoints, route.altitudes_m, strict=True)]
    points = waypoints[:1]
    left = route.length_m - landing_radius_m
    for start, end in pairwise(waypoints):
        length = math.dist(start[:2], end[:2])
        if left <= length + 1e-3:
            x, y, altitude = (first + left / length * (last - first) for first, last in zip(start, end, strict=True))
            return [*points, (x, y, altitude)]
        points.append(end)
        left -= length
    return points


def _heading(start: list[float], end: list[float]) -> float:
    east = ((end[0] - start[0] + 180) % 360 - 180) * math.cos(math.radians(start[1]))
    return math.degrees(math.atan2(east, end[1] - start[1])) % 360


def _waypoint_names(scenario: Scenario) -> list[list[str]]:
    taken: set[str] = set()
    names = []
    for route in scenario.routes:
        stem = _plain(route.name)
        if not stem or re.match(r"[NS]?[\d_-]", stem):  # BlueSky would read 635_1 or N7_1 as a latitude.
            stem = f"R{stem}"
        stem = distinct(stem, taken)
        names.append([f"{stem}_{number + 1}" for number in range(len(_flown(route, scenario.landing_radius_m)))])
    return names


def _plain(name: str) -> str:
    """A name in the capitals, digits and dashes that are safe in a BlueSky command."""
    unaccented = unicodedata.normalize("NFKD", name.upper()).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Z0-9_]+", "-", unaccented.upper())[:40].strip("-_")


def _stamp(time_s: float) -> str:
    minutes, hundredths = divmod(round(time_s * 100), 6000)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{hundredths / 100:05.2f}"
