"""Reads a BlueSky scenario. Each aircraft is a departure, and those that fly the same track share a route."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from uam_env.errors import InputError
from uam_env.formats.bluesky.aircraft import Aircraft
from uam_env.formats.bluesky.findings import Findings
from uam_env.formats.bluesky.nav import NavData
from uam_env.formats.bluesky.performance import FOOT_M, MACH_BELOW
from uam_env.formats.bluesky.script import NO_WAYPOINTS, Script, deletes
from uam_env.formats.bluesky.track import Fix, corners
from uam_env.formats.geometry import Document
from uam_env.formats.heights import keep_apart
from uam_env.formats.projection import Projection, middle
from uam_env.formats.text import Reading
from uam_env.scenario import limits
from uam_env.scenario.model import KNOT_MPS, Scenario

LAYERED_EXPORT = "# uam-env scenario, format 2"
_SAME_SPEED = 0.002  # Top speeds within this share of each other are one vehicle's.


class _Flight(NamedTuple):
    aircraft: Aircraft
    due_s: float
    track: list[Fix]


def read_scn(
    path: Path, nav: Sequence[Path], reading: Reading, heights: bool = False, speeds: bool = False
) -> Document:
    """The scenario document for a .scn file.

    Args:
        path: The file.
        nav: Files and folders with the named places that it does not define itself.
        reading: Takes the warnings.
        heights: Give the routes their altitudes. Those of our own layered exports always have them.
        speeds: Give each aircraft a vehicle whose top speed is the highest that it flies.
    """
    script = Script(path, NavData(list(nav), reading), reading)
    script.run()
    findings = script.findings
    heights = heights or script.agenda.title.startswith(LAYERED_EXPORT)
    flights = _flights(script.aircraft, findings)
    if not flights:
        raise InputError(
            "; ".join(["no routes: no aircraft is created by CRE and given ADDWPT or DEST", *findings.lines()])
        )
    routes: dict[object, Document] = {}
    names: set[str] = set()
    departures = []
    for flight in flights:
        shape = _shape(flight.track, heights)
        if (key := tuple(map(tuple, shape.values()))) not in routes:
            if len(routes) == limits.MAX_ROUTES:
                raise InputError(f"{flight.aircraft.name:.60}: more than {limits.MAX_ROUTES:,} different routes")
            routes[key] = {"name": distinct(_route_name(flight), names), **shape, "first_departure_s": flight.due_s}
        routes[key]["first_departure_s"] = min(routes[key]["first_departure_s"], flight.due_s)
        departures.append({"route": routes[key]["name"], "time_s": flight.due_s, "name": flight.aircraft.name})
    document: Document = {
        "coordinates": "lonlat",
        "routes": list(routes.values()),
        "traffic": {"departures": departures},
    }
    _report_heights(flights, heights, findings)
    if speeds:
        document["vehicles"] = _vehicles(flights, departures, findings)
    elif airspeeds := sorted({airspeed for flight in flights for airspeed in flight.aircraft.speeds_mps}):
        findings.add(
            "ignored aircraft types and speeds ({}): the top speed is max_speed_mps, unless `speeds: true` is set",
            (f"Mach {each:g}" if each < MACH_BELOW else f"{each / KNOT_MPS:g} kt" for each in airspeeds),
        )
    for finding in findings.lines():
        reading.notices.add(path, finding)
    return document


def distinct(name: str, taken: set[str]) -> str:
    """`name`, numbered if it is taken. Adds the result to `taken`."""
    result, number = name, 1
    while result in taken:
        number += 1
        result = f"{name}-{number}"
    taken.add(result)
    return result


def _flights(fleet: list[Aircraft], findings: Findings) -> list[_Flight]:
    """Where nothing with a route ever moves, the file is a sketch of routes, and each is flown as it stands."""
    sketch = not any(aircraft.flown() for aircraft in fleet)
    flights = []
    for aircraft in fleet:
        if sketch and aircraft.airspeed is not None and aircraft.plan.target:
            findings.add(
                "took aircraft that stand still in BlueSky to leave when they are created: {}", [aircraft.name]
            )
        track = _sketched(aircraft) if sketch else aircraft.flown()
        fixes = corners(track, heights=False) if track else []
        if len(fixes) < 2:
            standing = aircraft.plan.target and aircraft.departure_s is None and not sketch
            findings.add("ignored aircraft that never move: {}" if standing else NO_WAYPOINTS, [aircraft.name])
            continue
        if not all(fix.stated for fix in fixes):
            findings.add(
                "worked out from their speeds where aircraft turn, stop or are deleted between waypoints: {}",
                [aircraft.name],
            )
        if aircraft.paused:
            findings.add("ignored stops on the way, so these arrive earlier than in BlueSky: {}", [aircraft.name])
        due_s = aircraft.created_s if aircraft.departure_s is None else aircraft.departure_s
        flights.append(_Flight(aircraft, round(due_s, 9), track))
    return flights


def _sketched(aircraft: Aircraft) -> list[Fix]:
    plan, track = aircraft.plan, [aircraft.start]
    altitude_m = aircraft.selected_altitude_m
    while waypoint := plan.target:
        if aircraft.vnav and waypoint.altitude_m is not None:
            altitude_m = waypoint.altitude_m
        track.append(Fix(waypoint.place, altitude_m, stated=True, name=waypoint.label))
        if deletes(waypoint, aircraft.name):
            break
        plan.advance()
    return track


def _shape(track: list[Fix], heights: bool) -> Document:
    """What was worked out is rounded to a centimetre, so that flights alike in all but time share a route."""
    fixes = corners(track, heights)
    places = [fix.place if fix.stated else (round(fix.place[0], 7), round(fix.place[1], 7)) for fix in fixes]
    return {"waypoints": places} | ({"altitude_m": [round(fix.altitude_m, 2) for fix in fixes]} if heights else {})


def _route_name(flight: _Flight) -> str:
    """BUSR for waypoints BUSR1 to BUSR22; else its two ends; else the call sign of its first flight."""
    names = [fix.name for fix in flight.track if fix.name]
    stems = {name.rstrip("0123456789").rstrip("_-") for name in names}
    if len(set(names)) > 1 and len(stems) == 1 and all(stems):
        return stems.pop()
    first, last = flight.track[0].name, flight.track[-1].name
    return f"{first}-{last}" if first and last else flight.aircraft.name


def _report_heights(flights: list[_Flight], heights: bool, findings: Findings) -> None:
    if heights:
        findings.add(
            "as in BlueSky, the altitudes of waypoints bind only after VNAV ON, so these do not follow them: {}",
            (flight.aircraft.name for flight in flights if flight.aircraft.missed_altitudes),
        )
        return
    feet = [round(fix.altitude_m / FOOT_M) for flight in flights for fix in flight.track]
    if min(feet) < max(feet):
        remedy = ". They would keep routes apart; to read them, set `heights: true`" if _apart(flights) else ""
        findings.add(
            "ignored altitude changes ({} ft): all fly at one altitude" + remedy, [f"{min(feet)} to {max(feet)}"]
        )


def _apart(flights: list[_Flight]) -> bool:
    """Whether, at the default separations, heights would part two flights that are close on the map."""
    tracks = {tuple((*fix.place, round(fix.altitude_m, 2)) for fix in corners(each.track, True)) for each in flights}
    lines = [np.array(track) for track in tracks]
    projection = Projection(middle(np.concatenate(lines)[:, :2]))
    in_metres = [np.column_stack([projection.to_metres(line[:, :2]), line[:, 2]]) for line in lines]
    los_m, vertical_m = (Scenario.model_fields[key].default for key in ("los_distance_m", "vertical_separation_m"))
    return keep_apart(in_metres, los_m, vertical_m)


def _vehicles(flights: list[_Flight], departures: list[Document], findings: Findings) -> list[Document]:
    """One for each type and top speed, which the `departures` are made to name."""
    vehicles: dict[tuple[str, float], Document] = {}
    names: set[str] = set()
    for flight, departure in zip(flights, departures, strict=True):
        aircraft = flight.aircraft
        key = aircraft.kind, round(max(aircraft.speeds_mps.values(), default=0), 2)
        alike = (other for other in vehicles if other[0] == key[0] and abs(other[1] - key[1]) <= _SAME_SPEED * key[1])
        if (key := next(alike, key)) not in vehicles:
            if len(vehicles) == limits.MAX_VEHICLES:
                raise InputError(f"speeds: more than {limits.MAX_VEHICLES:,} different types and top speeds")
            name = f"{aircraft.kind:.60} {key[1] / KNOT_MPS:.0f} kt" if key[1] else f"{aircraft.kind:.60}" or "other"
            vehicles[key] = {"name": distinct(name.strip(), names), "share": 0}
            if key[1]:
                vehicles[key]["max_speed_mps"] = key[1]
        vehicles[key]["share"] += 1
        departure["vehicle"] = vehicles[key]["name"]
        if not key[1]:
            findings.add("aircraft without a speed have the top speed max_speed_mps: {}", [aircraft.name])
        elif min(aircraft.speeds_mps.values()) < 0.9 * key[1]:
            findings.add(
                "took the highest of their speeds, so these may arrive earlier than in BlueSky: {}", [aircraft.name]
            )
    return list(vehicles.values())
