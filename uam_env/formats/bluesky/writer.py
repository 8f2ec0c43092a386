"""Writes a BlueSky scenario that flies the timetable at top speed."""

import math
import re
import unicodedata
from itertools import pairwise

from uam_env.errors import InputError
from uam_env.formats.bluesky.reader import distinct
from uam_env.formats.projection import Projection
from uam_env.scenario.model import KNOT_MPS, Route, Scenario

# Of BlueSky's rotorcraft, which can hover and accelerate at 3.5 m/s², this one has the highest top speed.
AIRCRAFT_TYPE = "EC35"
ALTITUDE_FT = 400
_TYPE_MAX_SPEED_MPS = 71.95
_TYPE_ACCELERATION_MPS2 = 3.5
_MACH_BELOW_MPS = 2.1  # BlueSky reads a calibrated airspeed under 2 m/s as a Mach number.
_BANK_DEG = 80  # Our routes have sharp corners; at the usual 25° an aircraft would swing 200 m wide of them.
_RESERVED = {"ALL", "WIND", "DEL", "DO", "CRE", "AT", "SPD", "BANK", "ADDWPT", "DEFWPT"}
_METRES_PER_NM = 1852


def calibrated_knots(speed_mps: float) -> float:
    """The figure that BlueSky's SPD command needs for this speed over the ground, at `ALTITUDE_FT` in still air."""
    temperature_ratio = 1 - 0.0065 * ALTITUDE_FT * 0.3048 / 288.15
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
    lost = {
        "intersections": bool(scenario.intersections),
        "jitter_s": scenario.traffic.jitter_s > 0,
        "non_compliant": scenario.traffic.non_compliant > 0,
        "sensing": not scenario.sensing.perfect,
        "acceleration_mps2": scenario.acceleration_mps2 != _TYPE_ACCELERATION_MPS2,
        f"speeds above {_TYPE_MAX_SPEED_MPS} m/s": scenario.max_speed_mps > _TYPE_MAX_SPEED_MPS,
        "routes without flights": len({route for route, _, _ in scenario.timetable()}) < len(scenario.routes),
    }
    return [what for what, present in lost.items() if present]


def write_scn(scenario: Scenario) -> str:
    if scenario.max_speed_mps < _MACH_BELOW_MPS:
        raise InputError(f"max_speed_mps is below {_MACH_BELOW_MPS}, which BlueSky would take for a Mach number")
    projection = Projection(scenario.origin)
    longitude, latitude = scenario.origin or (0.0, 0.0)
    names = _waypoint_names(scenario)
    setup = [
        f"PAN {latitude:.6f},{longitude:.6f}",
        f"ZONER {scenario.los_distance_m / _METRES_PER_NM:.6f}",
    ]
    headings = []
    for route, route_names in zip(scenario.routes, names, strict=True):
        lonlat = projection.to_lonlat(_flown(route, scenario.landing_radius_m)).tolist()
        setup += [
            f"DEFWPT {name},{lat:.9f},{lon:.9f},FIX" for name, (lon, lat) in zip(route_names, lonlat, strict=True)
        ]
        headings.append(_heading(*lonlat[:2]))
    lines = [
        "# uam-env scenario, format 1. Every aircraft flies its route at top speed, under no protocol.",
        *(f"{_stamp(0)}>{command}" for command in setup),
    ]
    flights = zip(scenario.timetable(), call_signs(scenario), strict=True)
    for (index, time_s, _), sign in sorted(flights, key=lambda flight: flight[0][1]):
        pad, *ahead = names[index]
        commands = [
            f"CRE {sign},{AIRCRAFT_TYPE},{pad},{headings[index]:.2f},{ALTITUDE_FT},0",
            f"BANK {sign},{_BANK_DEG}",
            *(f"ADDWPT {sign},{name}" for name in ahead),
            f"AT {sign},{ahead[-1]},DO,DEL,{sign}",
            f"SPD {sign},{calibrated_knots(scenario.max_speed_mps):.3f}",
        ]
        lines += ["", *(f"{_stamp(time_s)}>{command}" for command in commands)]
    return "\n".join(lines) + "\n"


def _flown(route: Route, landing_radius_m: float) -> list[tuple[float, float]]:
    """The waypoints as far as the point of landing."""
    points = [route.waypoints[0]]
    left = route.length_m - landing_radius_m
    for start, end in pairwise(route.waypoints):
        length = math.dist(start, end)
        if left <= length + 1e-3:
            share = left / length
            return [*points, (start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1]))]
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
