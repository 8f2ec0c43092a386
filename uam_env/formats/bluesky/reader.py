"""Reads a BlueSky scenario. Each aircraft is a departure, and those with the same waypoints share a route."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from uam_env.errors import InputError, unknown
from uam_env.formats.bluesky.nav import is_latitude, position
from uam_env.formats.bluesky.syntax import Command, arguments, read_commands
from uam_env.formats.geometry import Document
from uam_env.formats.notices import some
from uam_env.formats.projection import LonLat
from uam_env.formats.text import Reading
from uam_env.scenario import limits

_SYNONYMS = {"CREATE": "CRE", "WPTYPE": "ADDWPT", "SPEED": "SPD", "DELETE": "DEL"}
_TURN_SETTING = re.compile(r"FLY-?(BY|OVER|TURN)|TAKE-?OFF|TURN-?(RAD|RADIUS|SPD|SPEED|HDG|HDGR|HDGRATE|BANK|PHI)")
_PLAN_COMMANDS = ("ADDWPT", "ADDWAYPOINTS", "AFTER", "BEFORE", "DELWPT", "ORIG", "DEST", "AT", "ALT", "SPD")


class _Waypoint(NamedTuple):
    where: str | LonLat  # a name, or a position
    line: int


@dataclass
class _Flight:
    name: str
    time_s: float
    start: _Waypoint
    plan: list[_Waypoint] = field(default_factory=list)
    destination: _Waypoint | None = None
    deleted_at: set[str] = field(default_factory=set)

    def waypoints(self) -> list[_Waypoint]:
        """As far as it flies. BlueSky keeps ORIG for the record only: a flight begins where it is created."""
        ahead = [*self.plan, *([self.destination] if self.destination else [])]
        last = next((index for index, each in enumerate(ahead) if each.where in self.deleted_at), len(ahead))
        return [self.start, *ahead[: last + 1]]

    def index(self, name: str) -> int:
        for index, waypoint in enumerate(self.plan):
            if waypoint.where == name:
                return index
        if self.destination and self.destination.where == name:
            return len(self.plan)
        raise InputError(f"{name!r:.60} is not a named waypoint on the route of {self.name}")


def read_scn(path: Path, nav: dict[str, list[LonLat]] | None, reading: Reading) -> Document:
    """The scenario document for a .scn file. `nav` holds the named waypoints that it does not define itself."""
    commands, other_lines = read_commands(reading.text(path))
    script = _Script()
    for command in commands:
        try:
            script.run(command)
        except InputError as error:
            raise InputError(f"line {command.line}: {error}") from None
    routes: dict[tuple[LonLat, ...], Document] = {}
    names: set[str] = set()
    departures, unrouted = [], []
    places = _Places(script.defined, nav)
    for flight in script.flights:
        waypoints = flight.waypoints()
        points = tuple(point for point, _ in groupby(places.locate(waypoints))) if len(waypoints) > 1 else ()
        if len(points) < 2:
            unrouted.append(flight.name)
            continue
        if points not in routes:
            if len(routes) == limits.MAX_ROUTES:
                raise InputError(f"line {flight.start.line}: more than {limits.MAX_ROUTES:,} different routes")
            name = distinct(_route_name(flight), names)
            routes[points] = {"name": name, "waypoints": list(points), "first_departure_s": flight.time_s}
        departures.append({"route": routes[points]["name"], "time_s": flight.time_s, "name": flight.name})
    findings = script.findings()
    if unrouted:
        findings.append(f"ignored aircraft that have no waypoints to fly to: {some(unrouted)}")
    if other_lines:
        findings.append(f"ignored lines that do not start with a time and '>': {some(map(str, other_lines))}")
    if not routes:
        raise InputError("; ".join(["no routes: no aircraft is created by CRE and given ADDWPT or DEST", *findings]))
    for finding in findings:
        reading.notices.add(path, finding)
    return {"coordinates": "lonlat", "routes": list(routes.values()), "traffic": {"departures": departures}}


def distinct(name: str, taken: set[str]) -> str:
    """`name`, numbered if it is taken. Adds the result to `taken`."""
    result, number = name, 1
    while result in taken:
        number += 1
        result = f"{name}-{number}"
    taken.add(result)
    return result


def _route_name(flight: _Flight) -> str:
    """BUSR for waypoints BUSR1 to BUSR22; else its two ends; else the call sign of its first flight."""
    places = [waypoint.where for waypoint in flight.waypoints()]
    names = [place for place in places if isinstance(place, str)]
    stems = {name.rstrip("0123456789").rstrip("_-") for name in names}
    if len(set(names)) > 1 and len(stems) == 1 and all(stems):
        return stems.pop()
    return f"{places[0]}-{places[-1]}" if isinstance(places[0], str) and isinstance(places[-1], str) else flight.name


class _Script:
    """Follows the commands as BlueSky would, as far as they shape routes and departures."""

    def __init__(self) -> None:
        self.flights: list[_Flight] = []
        self.defined: dict[str, list[LonLat]] = {}
        self._flying: dict[str, _Flight] = {}
        self._ignored: Counter[str] = Counter()
        self._strangers: list[str] = []
        self._altitudes: set[str] = set()
        self._speeds: set[str] = set()

    def findings(self) -> list[str]:
        found = []
        if len(self._altitudes) > 1:
            found.append(f"ignored altitude changes ({some(sorted(self._altitudes))} ft): all fly at one altitude")
        if speeds := sorted(self._speeds - {"0"}):
            found.append(f"ignored aircraft types and speeds ({some(speeds)} kt): the top speed is max_speed_mps")
        if self._ignored:
            counts = (f"{name} ({count}×)" if count > 1 else name for name, count in self._ignored.items())
            found.append(f"ignored the commands {some(counts, 30)}")
        if self._ignored.keys() & {"PCALL", "CALL", "IC"}:
            found.append("the files that it calls were not read; paste in any that hold routes or aircraft")
        if self._strangers:
            found.append(f"ignored commands for aircraft that do not exist at the time: {some(self._strangers)}")
        return found

    def run(self, command: Command) -> None:
        verb, *words = arguments(command.text)
        if verb in self._flying and words and verb not in ("CRE", "DEFWPT", "DEL", *_PLAN_COMMANDS):
            verb, words[0] = words[0], verb  # The call sign may come first.
        elif words[:1] and words[0] in _PLAN_COMMANDS and verb not in ("CRE", "DEFWPT", "ECHO", *_PLAN_COMMANDS):
            verb, words[0] = words[0], verb
        verb = _SYNONYMS.get(verb, verb)
        if verb == "CRE":
            self._create(words, command)
        elif verb == "DEFWPT" and len(words) >= 3 and not {"DEL", "DELETE"} & set(words[1:]):
            self.defined.setdefault(words[0], []).append(position(words[1], words[2]))
        elif verb not in _PLAN_COMMANDS or len(words) < 2:
            self._ignored[verb] += 1
            if verb == "DEL" and words:
                self._flying.pop(words[0], None)
        elif words[0] in self._flying:
            self._plan(self._flying[words[0]], verb, words[1:], command.line)
        else:
            self._strangers.append(words[0])

    def _create(self, words: list[str], command: Command) -> None:
        if len(words) < 3:
            raise InputError("CRE needs a call sign, a type and a position")
        if len(self.flights) == limits.MAX_AIRCRAFT:
            raise InputError(f"more than {limits.MAX_AIRCRAFT:,} aircraft")
        name = words[0]
        if name in self._flying and not self._flying[name].deleted_at:
            raise InputError(f"duplicate call sign: {name:.60} is created again before it is deleted")
        start, rest = _waypoint(words[2:], command.line)
        self._constraints(rest[1:])
        self._flying[name] = _Flight(name, command.time_s, start)
        self.flights.append(self._flying[name])

    def _plan(self, flight: _Flight, verb: str, words: list[str], line: int) -> None:
        if len(flight.plan) > limits.MAX_WAYPOINTS:
            raise InputError(f"more than {limits.MAX_WAYPOINTS:,} waypoints")
        if verb == "ADDWPT" and _TURN_SETTING.fullmatch(words[0]):
            self._ignored[f"ADDWPT {words[0]}"] += 1
        elif verb == "ADDWPT":
            waypoint, rest = _waypoint(words, line)
            self._constraints(rest)
            after, before = [*rest, "", "", "", ""][2:4]
            index = flight.index(after) + 1 if after else flight.index(before) if before else len(flight.plan)
            flight.plan.insert(index, waypoint)
        elif verb in ("AFTER", "BEFORE") and words[1:2] == ["ADDWPT"] and words[2:]:
            waypoint, rest = _waypoint(words[2:], line)
            self._constraints(rest)
            flight.plan.insert(flight.index(words[0]) + (verb == "AFTER"), waypoint)
        elif verb == "ADDWAYPOINTS":
            for start in range(0, len(words), 6):
                waypoint, rest = _waypoint(words[start : start + 6], line)
                self._constraints(rest)
                flight.plan.append(waypoint)
        elif verb == "DELWPT" and any(waypoint.where == words[0] for waypoint in flight.plan):
            del flight.plan[flight.index(words[0])]
        elif verb == "DEST":
            flight.destination = _waypoint(words, line)[0]
        elif verb == "AT" and words[1:3] in (["DO", "DEL"], ["STACK", "DEL"]) and words[3:] in ([], [flight.name]):
            flight.deleted_at.add(words[0])
        elif verb == "ALT":
            self._constraints(words[:1])
        elif verb == "SPD":
            self._constraints(["", words[0]])
        elif verb != "ORIG" or (_waypoint(words, line)[0].where != flight.start.where):
            self._ignored[verb] += 1

    def _constraints(self, words: list[str]) -> None:
        """Note an altitude and a speed, either of which may be missing."""
        for word, seen in zip(words, (self._altitudes, self._speeds), strict=False):
            if word not in ("", "*"):
                seen.add(word.rstrip("0").rstrip(".") or "0" if "." in word else word)


def _waypoint(words: list[str], line: int) -> tuple[_Waypoint, list[str]]:
    """The name or position at the start of `words`, and the words after it."""
    if not words[0]:
        raise InputError("a waypoint is missing")
    if not is_latitude(words[0]):
        return _Waypoint(words[0], line), words[1:]
    if len(words) < 2:
        raise InputError(f"the latitude {words[0]:.60} has no longitude after it")
    return _Waypoint(position(words[0], words[1]), line), words[2:]


class _Places:
    """Gives names their positions."""

    def __init__(self, defined: dict[str, list[LonLat]], nav: dict[str, list[LonLat]] | None) -> None:
        self._has_nav = nav is not None
        self._known = (nav or {}) | {name: places + (nav or {}).get(name, []) for name, places in defined.items()}

    def locate(self, waypoints: list[_Waypoint]) -> list[LonLat]:
        """Where a name stands for several places, BlueSky takes the one nearest to the waypoint before."""
        options = [self._options(waypoint) for waypoint in waypoints]
        previous = next((places[0] for places in options if len(set(places)) == 1), None)
        if previous is None:
            name, line = waypoints[0]
            raise InputError(f"line {line}: {name!r} and every waypoint after it name several places; give coordinates")
        points = []
        for places in options:
            previous = places[0] if len(places) == 1 else _nearest(places, previous)
            points.append(previous)
        return points

    def _options(self, waypoint: _Waypoint) -> list[LonLat]:
        where, line = waypoint
        if not isinstance(where, str):
            return [where]
        if where in self._known:
            return self._known[where]
        if self._has_nav:
            similar = [name for name in self._known if name[:1] == where[:1]] or self._known
            raise InputError(
                f"line {line}: in neither the nav file nor a DEFWPT: {unknown('waypoint', where, similar)}"
            )
        raise InputError(
            f"line {line}: the waypoint {where!r:.60} has no DEFWPT, so a nav file is needed. Give it as "
            "`--set nav=FILE` on the command line, `nav=FILE` in Python, or `nav: FILE` in a scenario file"
        )


def _nearest(places: list[LonLat], to: LonLat) -> LonLat:
    squeeze = math.cos(math.radians(to[1]))
    return min(places, key=lambda place: math.hypot(((place[0] - to[0] + 180) % 360 - 180) * squeeze, place[1] - to[1]))
