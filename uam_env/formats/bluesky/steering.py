"""The commands that are addressed to one aircraft."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from uam_env.formats.bluesky.aircraft import Aircraft
from uam_env.formats.bluesky.findings import Findings
from uam_env.formats.bluesky.nav import is_latitude
from uam_env.formats.bluesky.performance import CLIMB_MPS, FOOT_M, NAUTICAL_MILE_M
from uam_env.formats.bluesky.places import Place, Places, UnknownPlace
from uam_env.formats.bluesky.plan import Waypoint
from uam_env.formats.bluesky.syntax import Arguments, Command, PassedOver
from uam_env.formats.bluesky.track import Fix, ahead, course
from uam_env.formats.projection import LonLat

_TURN_SETTING = re.compile(r"FLY(BY|OVER|TURN)|TURN(RAD|RADIUS|SPD|SPEED|HDG|HDGR|HDGRATE|BANK|PHI)")
_TAKE_OFF_M = 2 * NAUTICAL_MILE_M


def take_heading(arguments: Arguments, places: Places, start: LonLat) -> float | None:
    """Degrees, or a place to point at. A magnetic heading is taken as true."""
    if not (word := arguments.word()).strip("*"):
        return None
    if re.fullmatch(r"[TM]?[-+\d.]+[TM]?", word):
        return Arguments(word.strip("TM")).number()
    try:
        return course(start, places.take(Arguments(word), near=start).position)[0]
    except UnknownPlace:
        return None  # Its first waypoint will turn it.


@dataclass
class Order:
    """One command to one aircraft, whose `arguments` begin after the call sign."""

    aircraft: Aircraft
    arguments: Arguments
    command: Command
    places: Places
    findings: Findings

    def add_waypoint(self) -> None:
        word = self.arguments.peek().replace("-", "")
        plan = self.aircraft.plan
        if _TURN_SETTING.fullmatch(word):
            self.findings.unmodelled("ADDWPTMODE")
        elif word == "TAKEOFF":
            place = ahead(self.aircraft.place, self.aircraft.heading, _TAKE_OFF_M)
            plan.add(Waypoint(place, None, f"T/O-{self.aircraft.name}"), after=plan.origin)
        else:
            waypoint = self._waypoint()
            after, before = (plan.find(name) if (name := self.arguments.word()) else None for _ in range(2))
            self.arguments.end()
            plan.add(waypoint, after, before)

    def add_waypoints(self) -> None:
        """Each is a latitude, a longitude, an altitude, a speed, a kind of turn, and perhaps a figure for the turn."""
        words = self.arguments.words()
        width = 5 if len(words) % 5 == 0 and not any(is_latitude(kind) for kind in words[4::5]) else 6
        if width == 6 and len(words) % 6 not in (0, 5):  # The last figure may be left out.
            raise PassedOver("each waypoint needs six arguments")
        for start in range(0, len(words), width):
            self.arguments = Arguments(",".join(words[start : start + 4]))
            self.aircraft.plan.add(self._waypoint())

    def add_after(self) -> None:
        after, waypoint = self._insertion()
        self.aircraft.plan.add(waypoint, after=after)

    def add_before(self) -> None:
        before, waypoint = self._insertion()
        self.aircraft.plan.add(waypoint, before=before)

    def origin(self) -> None:
        if self.arguments:
            try:
                waypoint = self._end_of_route()
            except UnknownPlace:  # It is not flown to, so its position is not worth a nav file.
                waypoint = Waypoint(self.aircraft.place, None, "ORIG")
            self.arguments.end()
            self.aircraft.plan.set_origin(waypoint)

    def destination(self) -> None:
        if self.arguments:
            waypoint = self._end_of_route()
            waypoint.airspeed = self.arguments.airspeed()
            self.arguments.end()
            self.aircraft.vnav |= self.aircraft.plan.set_destination(waypoint)

    def direct(self) -> None:
        waypoint = self.aircraft.plan.find(self.arguments.word())
        self.arguments.end()
        self.aircraft.plan.direct(waypoint)

    def delete_waypoint(self) -> None:
        if (name := self.arguments.word()) == "*":
            self.delete_route()
        else:
            self.aircraft.plan.remove(self.aircraft.plan.find(name))

    def delete_route(self) -> None:
        self.aircraft.plan.clear()
        self.aircraft.vnav = self.aircraft.vnav_speed = False

    def at(self) -> None:
        """Changes what a waypoint asks for. With less to it, the command only shows that."""
        waypoint, what = self.aircraft.plan.find(self.arguments.word()), self.arguments.word()
        if what.count("/") == 1:
            both = Arguments(re.sub(r"-{2,}", "*", what).replace("/", ","))
            waypoint.altitude_m, waypoint.airspeed = both.altitude_m(), both.airspeed()
        elif not self.arguments:
            return
        elif what in ("DO", "STACK"):
            waypoint.commands.append(self._rest())
        elif what == "ALT":
            waypoint.altitude_m = self.arguments.altitude_m()
        elif what in ("SPD", "SPEED"):
            waypoint.airspeed = self.arguments.airspeed()
        elif what in ("DEL", "DELETE", "CLR", "CLEAR"):
            which = self.arguments.word()
            waypoint.altitude_m = None if which in ("ALT", "BOTH", "ALL") else waypoint.altitude_m
            waypoint.airspeed = None if which in ("SPD", "SPEED", "BOTH", "ALL") else waypoint.airspeed
            waypoint.commands = [] if which == "ALL" else waypoint.commands
        else:
            raise PassedOver(f"expected ALT, SPD, DO or DEL after the waypoint, not {what!r:.40}")
        self.aircraft.plan.resume()

    def at_altitude(self) -> None:
        aircraft, altitude_m = self.aircraft, _given(self.arguments.altitude_m())
        aircraft.watch(lambda: aircraft.altitude_gauge(altitude_m), self._rest())

    def at_speed(self) -> None:
        aircraft, airspeed = self.aircraft, _given(self.arguments.airspeed())
        aircraft.watch(lambda: aircraft.speed_gauge(airspeed), self._rest())

    def at_distance(self) -> None:
        aircraft, place = self.aircraft, self.places.take(self.arguments).position
        distance_m = self.arguments.number() * NAUTICAL_MILE_M
        aircraft.watch(lambda: aircraft.distance_gauge(place, distance_m), self._rest())

    def speed(self) -> None:
        airspeed = _given(self.arguments.airspeed())
        self.arguments.end()
        self.aircraft.select_speed(airspeed)
        self.aircraft.vnav_speed = False

    def altitude(self) -> None:
        altitude_m = _given(self.arguments.altitude_m())
        if self.arguments:
            self.vertical_speed()
        self.aircraft.selected_altitude_m, self.aircraft.vnav = altitude_m, False

    def vertical_speed(self) -> None:
        """It sets the rate of a climb to the selected altitude, and starts none."""
        rate_mps = abs(self.arguments.number()) * FOOT_M / 60
        self.aircraft.climb_mps, self.aircraft.vnav = rate_mps if rate_mps > 0.1 else CLIMB_MPS, False

    def heading(self) -> None:
        if self.aircraft.plan.target:
            self.findings.unmodelled("HDG")
        elif (heading := take_heading(self.arguments, self.places, self.aircraft.place)) is not None:
            self.aircraft.heading = heading

    def move(self) -> None:
        aircraft, arguments = self.aircraft, self.arguments
        if aircraft.departure_s is not None:
            self.findings.unmodelled("MOVE")
            return
        place, altitude_m = self.places.take(arguments), arguments.altitude_m()
        heading, airspeed = take_heading(arguments, self.places, place.position), arguments.airspeed()
        aircraft.put(Fix(place.position, aircraft.altitude_m if altitude_m is None else altitude_m, True, place.label))
        aircraft.heading = aircraft.heading if heading is None else heading
        if airspeed is not None:
            aircraft.select_speed(airspeed, at_once=True)

    def lnav(self) -> None:
        on = self.arguments.switch()
        if on and not self.aircraft.plan.target:
            self.aircraft.plan.resume()
        elif on is False and self.aircraft.plan.target:
            self.findings.unmodelled("LNAV")

    def vnav(self) -> None:
        if (on := self.arguments.switch()) and not self.aircraft.plan.target:
            raise PassedOver(f"VNAV ON comes before {self.aircraft.name:.60} has a waypoint to fly to")
        if on is not None:
            self.aircraft.vnav = self.aircraft.vnav_speed = on

    def top_of_climb(self) -> None:
        if (on := self.arguments.switch()) is not None:
            self.aircraft.climbs_early = on

    def top_of_descent(self) -> None:
        if (on := self.arguments.switch()) is not None:
            self.aircraft.descends_late = on

    def _rest(self) -> Command:
        return self.command._replace(text=self.arguments.rest)

    def _waypoint(self) -> Waypoint:
        """A place, an altitude and a speed. To BlueSky, a zero for either is the same as none."""
        near = self.aircraft.plan.last_before_destination() or self.aircraft.place
        place = self.places.take(self.arguments, near, airports_first=False)
        altitude_m, airspeed = (
            max(figure or 0, 0) for figure in (self.arguments.altitude_m(), self.arguments.airspeed())
        )
        return Waypoint(place.position, place.label, self._name(place), altitude_m or None, airspeed or None)

    def _insertion(self) -> tuple[Waypoint, Waypoint]:
        """The waypoint that AFTER or BEFORE names, and the new one."""
        beside = self.aircraft.plan.find(self.arguments.word())
        self.arguments.word()  # ADDWPT
        if is_latitude(place := self.arguments.word()):
            raise PassedOver('AFTER and BEFORE take a position only in quotes, as "48.1,11.5"')
        self.arguments = Arguments(f"{place},{self.arguments.rest}")
        waypoint = self._waypoint()
        self.arguments.end()
        return beside, waypoint

    def _end_of_route(self) -> Waypoint:
        waypoints, typed = self.aircraft.plan.waypoints, Arguments(self.arguments.rest)
        place = self.places.take(self.arguments, waypoints[-1].place if waypoints else self.aircraft.place)
        return Waypoint(place.position, place.label, place.label or f"{typed.word()},{typed.word()}", altitude_m=0)

    def _name(self, place: Place) -> str:
        return place.label or self.aircraft.name


def _given(figure: float | None) -> float:
    if figure is None:
        raise PassedOver("a figure is missing")
    return figure


ORDERS: dict[str, Callable[[Order], None]] = {
    "ADDWPT": Order.add_waypoint,
    "ADDWAYPOINTS": Order.add_waypoints,
    "AFTER": Order.add_after,
    "BEFORE": Order.add_before,
    "ORIG": Order.origin,
    "DEST": Order.destination,
    "DIRECT": Order.direct,
    "DELWPT": Order.delete_waypoint,
    "DELRTE": Order.delete_route,
    "AT": Order.at,
    "ATALT": Order.at_altitude,
    "ATSPD": Order.at_speed,
    "ATDIST": Order.at_distance,
    "SPD": Order.speed,
    "ALT": Order.altitude,
    "VS": Order.vertical_speed,
    "HDG": Order.heading,
    "MOVE": Order.move,
    "LNAV": Order.lnav,
    "VNAV": Order.vnav,
    "SWTOC": Order.top_of_climb,
    "SWTOD": Order.top_of_descent,
}
