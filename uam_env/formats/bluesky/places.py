"""Gives a name its position at the moment that a command uses it."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from uam_env.errors import InputError, unknown
from uam_env.formats.bluesky.nav import NavData, is_latitude, position
from uam_env.formats.bluesky.syntax import Arguments, Command, PassedOver
from uam_env.formats.projection import LonLat

_HOW_TO_GIVE_NAV = (
    "Give it as `--set nav=FILE` on the command line, `nav=FILE` in Python, or `nav: FILE` in a scenario file; "
    "BlueSky's own names are in the folder bluesky/resources/navdata, which can be given whole"
)


class UnknownPlace(InputError):
    """BlueSky may know this name from files that we were not given."""


class Place(NamedTuple):
    position: LonLat
    label: str | None = None  # None for degrees, and for where an aircraft is
    heading: float | None = None  # of a runway


class Places:
    """The names of the nav files and of the DEFWPTs so far.

    Args:
        nav: What the nav files hold.
        commands: The whole file, to tell a name that comes too early from one that never comes.
        aircraft_at: Where the aircraft with a call sign is now, if there is one.
    """

    def __init__(self, nav: NavData, commands: list[Command], aircraft_at: Callable[[str], LonLat | None]) -> None:
        self.last: LonLat | None = None  # the place or aircraft last spoken of
        self._nav, self._commands, self._aircraft_at = nav, commands, aircraft_at
        self._defined: dict[str, list[LonLat]] = {}
        self._in_file: set[str] | None = None

    def define(self, name: str, place: LonLat) -> None:
        """An earlier place of that name stays."""
        self._defined.setdefault(name, []).append(place)

    def undefine(self, name: str) -> None:
        if places := self._defined.get(name) or self._nav.waypoints.get(name):
            places.pop()

    def take(self, arguments: Arguments, near: LonLat | None = None, airports_first: bool = True) -> Place:
        """The place that the next one or two arguments give. Of several with one name, the nearest to `near`."""
        if not (name := arguments.word()):
            raise PassedOver("a position is missing")
        if place := self._aircraft_at(name):
            return Place(place)
        if is_latitude(name):
            if not arguments:
                raise InputError(f"the latitude {name:.60} has no longitude after it")
            return Place(position(name, arguments.word()))
        if re.match(r"RWY?\d", arguments.peek()):
            name = f"{name}/{arguments.word()}"
        if "/RW" in name and (runway := self._nav.runways.get(name.replace("/RWY", "/RW"))):
            return Place(runway[0], name, runway[1])
        airport, waypoints = self._nav.airports.get(name), self._waypoints(name)
        if airport and (airports_first or not waypoints):
            return Place(airport, name)
        if not waypoints:
            raise self._missing(name)
        if len(set(waypoints)) == 1:
            return Place(waypoints[0], name)
        reference = airport or near or self.last or self._first_certain(name)
        return Place(min(waypoints, key=lambda place: _degrees_apart(reference, place)), name)

    def _waypoints(self, name: str) -> list[LonLat]:
        return self._nav.waypoints.get(name, []) + self._defined.get(name, [])

    def _first_certain(self, name: str) -> LonLat:
        """BlueSky goes by the middle of its screen here. The first waypoint that is beyond doubt stands in for it."""
        for command in self._commands:
            first, second, third, fourth = [*Arguments(command.text).words(), "", "", ""][:4]
            if {first, second} & {"ADDWPT", "DEST"}:
                if is_latitude(third):
                    return position(third, fourth)
                places = [self._nav.airports[third]] if third in self._nav.airports else self._waypoints(third)
                if len(set(places)) == 1:
                    return places[0]
        raise InputError(f"{name!r:.60} and every waypoint after it name several places; give coordinates")

    def _missing(self, name: str) -> Exception:
        if self._in_file is None:
            definitions = (command.text.upper() for command in self._commands)
            self._in_file = {found for text in definitions for found in re.findall(r"\bDEFWPT[\s,]+([^\s,]+)", text)}
        if name in self._in_file or name in self._defined:
            return PassedOver(f"{name!r:.60} is not defined at that time")
        if "/RW" in name and not self._nav.runway_files:
            return UnknownPlace(f"the runway {name!r:.60} needs an apt.dat or apt.zip. {_HOW_TO_GIVE_NAV}")
        if self._nav.complete:
            return PassedOver(f"{name!r:.60} is in no nav file")
        if not self._nav.files:
            return UnknownPlace(f"the waypoint {name!r:.60} has no DEFWPT, so a nav file is needed. {_HOW_TO_GIVE_NAV}")
        known = (
            list(self._nav.runways) if "/RW" in name else [*self._nav.waypoints, *self._nav.airports, *self._defined]
        )
        similar = [other for other in known if other[:1] == name[:1]] or known
        return UnknownPlace(f"in neither the nav file nor a DEFWPT: {unknown('waypoint', name[:60], similar)}")


def _degrees_apart(first: LonLat, second: LonLat) -> float:
    """On a sphere, as BlueSky has it, so that a near tie falls the same way."""
    squeeze = math.cos(math.radians((first[1] + second[1]) / 2))
    return math.hypot(((second[0] - first[0] + 180) % 360 - 180) * squeeze, second[1] - first[1])
