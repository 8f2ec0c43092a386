"""Runs a .scn: each command in its turn, against the aircraft as they are at that moment."""

import heapq
import math
from collections.abc import Callable
from itertools import count
from pathlib import Path

from uam_env.errors import InputError
from uam_env.formats.bluesky.agenda import Agenda
from uam_env.formats.bluesky.aircraft import Aircraft
from uam_env.formats.bluesky.findings import SYNONYMS, UNMODELLED, Findings
from uam_env.formats.bluesky.nav import NavData
from uam_env.formats.bluesky.performance import MACH_BELOW
from uam_env.formats.bluesky.places import Places, UnknownPlace
from uam_env.formats.bluesky.plan import Waypoint
from uam_env.formats.bluesky.steering import ORDERS, Order, take_heading
from uam_env.formats.bluesky.syntax import LAST_TIME_S, Arguments, Command, PassedOver
from uam_env.formats.bluesky.track import Fix
from uam_env.formats.projection import LonLat
from uam_env.formats.text import Reading
from uam_env.scenario import limits

NO_WAYPOINTS = "ignored aircraft that have no waypoints to fly to: {}"
_STRANGERS = "ignored commands for aircraft that do not exist at the time: {}"
_SWITCHED_OFF = ("NOISE", "RESO", "AREA")  # These change nothing when they only ask, or say OFF.


class Script:
    """After `run`, `aircraft` holds every one that was created, each with the track that it flew."""

    def __init__(self, path: Path, nav: NavData, reading: Reading) -> None:
        self.aircraft: list[Aircraft] = []
        self.findings = Findings()
        self.agenda = Agenda(path, reading, self.findings)
        self._places = Places(nav, self.agenda.written, self._position_of)
        self._now_s = 0.0
        self._flying: dict[str, Aircraft] = {}
        self._unplaced: dict[str, InputError] = {}  # created at unknown places, which matters once they get a route
        self._groups: dict[str, list[Aircraft]] = {}
        self._on_creation: list[Command] = []
        self._mach_below = MACH_BELOW
        self._named = False
        self._changed: dict[Aircraft, None] = {}  # those whose next event must be worked out again
        self._events: list[tuple[float, int, Aircraft]] = []
        self._tickets = count()
        self._ticket: dict[Aircraft, int] = {}  # of the one entry in `_events` that still holds
        self._own: dict[str, Callable[[Arguments, Command], None]] = {
            "CRE": self._create,
            "DEL": self._delete,
            "DEFWPT": self._define,
            "DELAY": lambda arguments, command: self._put_off(arguments, command, self._now_s),
            "SCHEDULE": lambda arguments, command: self._put_off(arguments, command, 0),
            "PCALL": self._call,
            "IC": self._open,
            "CRECMD": self._add_on_creation,
            "CLRCRECMD": lambda *_: self._on_creation.clear(),
            "GROUP": self._group,
            "UNGROUP": self._ungroup,
            "CASMACHTHR": self._set_mach_threshold,
            "NEAR": self._near,
            "SCENARIO": self._name,
        }

    def run(self) -> None:
        while True:
            if self.agenda.next_s > self._now_s:
                self._foresee_events()
            event_s = self._events[0][0] if self._events else math.inf
            if min(self.agenda.next_s, event_s) > LAST_TIME_S:
                return
            self._now_s = min(self.agenda.next_s, event_s)
            if self.agenda.next_s <= event_s:
                self._try(self.agenda.pop())
            else:
                _, ticket, aircraft = heapq.heappop(self._events)
                if self._ticket.get(aircraft) == ticket:
                    self._meet_event(aircraft)

    def _foresee_events(self) -> None:
        for aircraft in self._changed:
            self._ticket[aircraft] = next(self._tickets)
            if self._flying.get(aircraft.name) is aircraft and (time_s := aircraft.next_event_s()) < math.inf:
                heapq.heappush(self._events, (time_s, self._ticket[aircraft], aircraft))
        self._changed.clear()

    def _meet_event(self, aircraft: Aircraft) -> None:
        self._changed[aircraft] = None
        reached, commands = aircraft.meet_event(self._now_s)
        if reached and reached.commands and reached.passes > 1:
            self.findings.add(
                "ran the AT commands of a waypoint only once, so loops do not repeat: {}", [aircraft.name]
            )
        elif reached:
            commands = reached.commands + commands
        for command in commands:
            self.agenda.add(command, self._now_s)

    def _try(self, command: Command) -> None:
        try:
            self._run(command)
        except PassedOver as refusal:
            self.findings.passed_over(command.where, str(refusal))
        except InputError as error:
            raise InputError(f"{command.where}: {error}") from None

    def _run(self, command: Command) -> None:
        arguments = Arguments(command.text)
        word = arguments.word()
        if self._is_call_sign(word, arguments):
            sign, word = word, arguments.word() or "POS"  # The call sign may come first.
            if sign not in self._flying and sign not in self._unplaced:
                self.findings.add(_STRANGERS, [sign])
                return
            arguments.rest = f"{sign} {arguments.rest}".strip()
        verb = SYNONYMS.get(word, word)
        if verb in self._own:
            self._own[verb](arguments, command)
        elif verb in ORDERS:
            self._order(verb, arguments, command)
        elif verb in _SWITCHED_OFF and arguments.peek() in ("", "OFF"):
            self.findings.harmless(verb)
        elif verb:
            if verb != "ECHO":
                self._addressed(arguments.peek())  # Naming an aircraft makes it the last place spoken of.
            self.findings.unmodelled(verb)

    def _is_call_sign(self, word: str, arguments: Arguments) -> bool:
        """Whether a command's first word is one. A plugin's command, such as TAXI, can be the name of an aircraft."""
        if word in self._flying:
            return not self._is_verb(word) or (word in UNMODELLED and arguments.peek() in ORDERS)
        return not self._is_verb(word) and self._is_verb(arguments.peek())

    def _is_verb(self, word: str) -> bool:
        return word in ORDERS or word in self._own or word in SYNONYMS or word in UNMODELLED

    def _order(self, verb: str, arguments: Arguments, command: Command) -> None:
        sign = arguments.word() or ("*" if verb == "DELRTE" and len(self._flying) == 1 else "")
        if sign in self._unplaced:
            if verb in ("ADDWPT", "ADDWAYPOINTS", "DEST"):
                raise self._unplaced[sign]
            return
        if not (addressed := self._addressed(sign)):
            if not sign[:1].isalpha() and sign != "*":
                raise PassedOver(f"{verb} needs a call sign, not {sign!r:.40}")
            self.findings.add(_STRANGERS, [sign])
        for aircraft in addressed:
            ORDERS[verb](Order(aircraft, Arguments(arguments.rest), command, self._places, self.findings))

    def _addressed(self, sign: str) -> list[Aircraft]:
        """The aircraft of a call sign, of a group or of `*`, brought up to date."""
        if sign == "*":
            addressed = list(self._flying.values())
        elif sign in self._groups:
            addressed = [each for each in self._groups[sign] if self._flying.get(each.name) is each]
        else:
            addressed = [self._flying[sign]] if sign in self._flying else []
        for aircraft in addressed:
            self._places.last = self._up_to_date(aircraft).place
        return addressed

    def _up_to_date(self, aircraft: Aircraft) -> Aircraft:
        aircraft.fly_until(self._now_s)
        self._changed[aircraft] = None
        return aircraft

    def _position_of(self, sign: str) -> LonLat | None:
        return self._up_to_date(self._flying[sign]).place if sign in self._flying else None

    def _create(self, arguments: Arguments, command: Command) -> None:
        name, kind = arguments.word(), arguments.word()
        if not (name and arguments):
            raise PassedOver("CRE needs a call sign, a type and a position")
        try:
            place = self._places.take(arguments)
        except UnknownPlace as error:
            self._unplaced[name] = InputError(f"{name:.60} is created in {command.where}: {error}")
            self.findings.add(NO_WAYPOINTS, [name])
            return
        self._places.last = place.position
        heading = take_heading(arguments, self._places, place.position)
        altitude_m, airspeed = arguments.altitude_m(), arguments.airspeed()
        arguments.end()
        if name in self._flying and not self._as_good_as_deleted(self._flying[name]):
            raise PassedOver(f"duplicate call sign: {name:.60} is created again before it is deleted")
        if len(self.aircraft) == limits.MAX_AIRCRAFT:
            raise InputError(f"more than {limits.MAX_AIRCRAFT:,} aircraft")
        start = Fix(place.position, altitude_m or 0, stated=True, name=place.label)
        heading = place.heading or 0 if heading is None else heading
        aircraft = self._flying[name] = Aircraft(name, kind, start, heading, self._now_s, self._mach_below)
        if airspeed is not None:
            aircraft.select_speed(airspeed, at_once=True)
        self.aircraft.append(aircraft)
        self._changed[aircraft] = None
        self._unplaced.pop(name, None)
        for each in self._on_creation:
            self.agenda.add(each._replace(text=f"{name} {each.text}"), self._now_s)

    def _as_good_as_deleted(self, aircraft: Aircraft) -> bool:
        """Whether it may have reached a waypoint that deletes it. One with no stated speed may be anywhere."""
        self._up_to_date(aircraft)
        waypoints = aircraft.plan.waypoints if aircraft.airspeed is None else [aircraft.about_to_reach()]
        return any(waypoint and deletes(waypoint, aircraft.name) for waypoint in waypoints)

    def _delete(self, arguments: Arguments, _: Command) -> None:
        if not arguments:
            raise PassedOver("DEL needs a call sign")
        for sign in arguments.words():
            addressed = self._addressed(sign)
            self._groups.pop(sign, None)
            self._unplaced.pop(sign, None)
            for aircraft in addressed:
                del self._flying[aircraft.name]
            if not addressed or any(aircraft.airspeed is None for aircraft in addressed):
                self.findings.harmless("DEL")  # of an area, or at a time that says nothing of where

    def _define(self, arguments: Arguments, _: Command) -> None:
        name = arguments.word()
        if {"DEL", "DELETE"} & set(Arguments(arguments.rest).words()):
            self._places.undefine(name)
        elif arguments:
            self._places.last = self._places.take(arguments).position
            self._places.define(name, self._places.last)

    def _put_off(self, arguments: Arguments, command: Command, since_s: float) -> None:
        time_s = max(since_s + arguments.time_s(), self._now_s)
        self.agenda.add(command._replace(text=arguments.rest), time_s)

    def _call(self, arguments: Arguments, _: Command) -> None:
        name, values = arguments.as_typed(), arguments.words()
        if values and name.upper() in self._flying:
            name, values[0] = values[0], name
        mode = values.pop(0) if values[:1] in (["ABS"], ["REL"]) else None
        if mode and self._now_s:
            self.findings.add(
                "as BlueSky 1.1.1 does, took PCALL's REL as absolute times and ABS as relative: {}", [name]
            )
        self.agenda.call(name, values, self._now_s, start_s=0 if mode == "REL" else self._now_s)

    def _open(self, arguments: Arguments, _: Command) -> None:
        if self._now_s or self.aircraft:
            self.findings.unmodelled("IC")
        else:
            self.agenda.call(arguments.rest.strip("\"' "), [], 0, 0)

    def _add_on_creation(self, arguments: Arguments, command: Command) -> None:
        if arguments.peek() not in ("", "?"):
            self._on_creation.append(command._replace(text=arguments.rest))

    def _group(self, arguments: Arguments, _: Command) -> None:
        name, signs = arguments.word(), arguments.words()
        if members := [self._flying[sign] for sign in signs if sign in self._flying]:
            self._groups[name] = list(dict.fromkeys([*self._groups.get(name, ()), *members]))
        elif signs:
            self.findings.unmodelled("GROUP")

    def _ungroup(self, arguments: Arguments, _: Command) -> None:
        name, signs = arguments.word(), arguments.words()
        if name in self._groups:
            self._groups[name] = [member for member in self._groups[name] if member.name not in signs]

    def _set_mach_threshold(self, arguments: Arguments, _: Command) -> None:
        self._mach_below = arguments.number()
        for aircraft in self._flying.values():
            aircraft.mach_below = self._mach_below

    def _near(self, arguments: Arguments, command: Command) -> None:
        self._places.last = self._places.take(arguments).position
        self.agenda.add_now(command._replace(text=arguments.rest))

    def _name(self, *_: object) -> None:
        (self.findings.unmodelled if self._named else self.findings.harmless)("SCENARIO")
        self._named = True


def deletes(waypoint: Waypoint, sign: str) -> bool:
    """Whether the aircraft is deleted on passing this waypoint."""
    commands = (sorted(Arguments(command.text).words()) for command in waypoint.commands)
    return any(words in (sorted([sign, "DEL"]), sorted([sign, "DELETE"])) for words in commands)
