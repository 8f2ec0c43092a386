"""An aircraft's list of waypoints, edited by BlueSky's rules."""

from dataclasses import dataclass, field
from itertools import pairwise

from uam_env.errors import InputError
from uam_env.formats.bluesky.syntax import Command, PassedOver
from uam_env.formats.bluesky.track import course
from uam_env.formats.projection import LonLat
from uam_env.scenario import limits


@dataclass(eq=False)
class Waypoint:
    place: LonLat
    label: str | None  # the name of its place, unless that was given in degrees
    name: str  # what commands call it, which differs from every other name in the plan
    altitude_m: float | None = None
    airspeed: float | None = None
    commands: list[Command] = field(default_factory=list)  # to run on passing it
    passes: int = 0


class Plan:
    """`target` is the waypoint that the aircraft steers to. Without one it holds its heading."""

    def __init__(self, call_sign: str) -> None:
        self._call_sign = call_sign
        # BlueSky goes on counting an origin and a destination after they are deleted.
        self._had_origin = self._had_destination = False
        self.clear()

    def clear(self) -> None:
        self.waypoints: list[Waypoint] = []
        self.target: Waypoint | None = None
        self._active = -1
        self._origin: Waypoint | None = None
        self._destination: Waypoint | None = None
        self._names: set[str] = set()
        self._last_number: dict[str, int] = {}
        self._constraint: tuple[Waypoint | None, float] | None = None

    @property
    def origin(self) -> Waypoint | None:
        return self._origin if self.waypoints and self.waypoints[0] is self._origin else None

    def last_before_destination(self) -> LonLat | None:
        """Or the destination, if there is nothing else."""
        if not self.waypoints:
            return None
        return self.waypoints[-2 if self._ends_at_destination() and len(self.waypoints) > 1 else -1].place

    def find(self, name: str) -> Waypoint:
        if name not in self._names:
            raise PassedOver(f"{name!r:.60} is not on the route of {self._call_sign:.60}")
        return next(waypoint for waypoint in self.waypoints if waypoint.name == name)

    def add(self, waypoint: Waypoint, after: Waypoint | None = None, before: Waypoint | None = None) -> None:
        """By default at the end, but ahead of the destination."""
        if after:
            index = self.waypoints.index(after) + 1
            self._active += self._active >= index
        else:
            index = self.waypoints.index(before) if before else len(self.waypoints) - self._ends_at_destination()
        self._insert(index, waypoint)
        if len(self.waypoints) - self._had_origin - self._had_destination == 1:
            self._active = int(self._had_origin)
        self.resume()

    def set_origin(self, waypoint: Waypoint) -> None:
        """An origin is not flown to, unless it is all that the plan holds."""
        replaced = self.origin
        self._insert(0, waypoint)
        if replaced:
            self._forget(1)
        elif self._active >= 0:
            self._active += 1
        self._origin, self._had_origin = waypoint, True
        self.resume()

    def set_destination(self, waypoint: Waypoint) -> bool:
        """Returns whether it is the only place to fly to."""
        replaced = self._ends_at_destination()
        self._insert(len(self.waypoints), waypoint)
        if replaced:
            self._forget(-2)
        self._destination, self._had_destination = waypoint, True
        if alone := len(self.waypoints) == 1 or (self._had_origin and len(self.waypoints) == 2):
            self._active = len(self.waypoints) - 1
        self.resume()
        return alone

    def remove(self, waypoint: Waypoint) -> None:
        """The last waypoint stays the target when it is removed, unless no other is left."""
        index = self.waypoints.index(waypoint)
        if index == self._active and waypoint is not self.waypoints[-1]:
            self.direct(self.waypoints[index + 1])
        self._forget(index)
        self._active = min(self._active - (self._active > index), len(self.waypoints) - 1)
        if not self.waypoints:
            self.target = None

    def direct(self, waypoint: Waypoint) -> None:
        self._active = self.waypoints.index(waypoint)
        self.resume()

    def resume(self) -> None:
        """Steer to the active waypoint. Nearly every edit does so, even if that is the last and lies behind."""
        self._constraint = None
        if self.waypoints:
            self._active = max(self._active, 0)
            self.target = self.waypoints[self._active]

    def advance(self) -> None:
        """Go on from the target, which has been reached."""
        reached = self.target
        assert reached
        reached.passes += 1
        lands = "/RW" in reached.name and self._ends_at_destination() and self._active == len(self.waypoints) - 2 > 0
        if lands or self._active == len(self.waypoints) - 1:
            self.target = None
            return
        self._active += 1
        self.target = self.waypoints[self._active]
        if self._constraint and self._constraint[0] is not reached:
            self._constraint = self._constraint[0], self._constraint[1] - course(reached.place, self.target.place)[1]
        else:
            self._constraint = None

    def next_altitude(self) -> tuple[float | None, float]:
        """The next altitude that a waypoint asks for, and how far beyond the target that waypoint is."""
        if self._constraint is None:
            end = self._active
            while end < len(self.waypoints) and self.waypoints[end].altitude_m is None:
                end += 1
            legs = pairwise(self.waypoints[self._active : end + 1])
            beyond_m = sum(course(start.place, stop.place)[1] for start, stop in legs)
            self._constraint = self.waypoints[end] if end < len(self.waypoints) else None, beyond_m
        waypoint, beyond_m = self._constraint
        return waypoint.altitude_m if waypoint else None, beyond_m

    def _ends_at_destination(self) -> bool:
        return bool(self.waypoints) and self.waypoints[-1] is self._destination

    def _insert(self, index: int, waypoint: Waypoint) -> None:
        if len(self.waypoints) == limits.MAX_WAYPOINTS:
            raise InputError(f"more than {limits.MAX_WAYPOINTS:,} waypoints")
        waypoint.name = self._free_name(waypoint.name)
        self._names.add(waypoint.name)
        self.waypoints.insert(index, waypoint)

    def _forget(self, index: int) -> None:
        self._names.remove(self.waypoints.pop(index).name)
        self._last_number.clear()
        self._constraint = None

    def _free_name(self, name: str) -> str:
        """Bare positions of TX2 become TX2001, TX2002 and so on. A second PADB becomes PA01."""
        if name != self._call_sign and name not in self._names:
            return name
        stem, digits = (name, 3) if name == self._call_sign else (name[:-2], 2)
        number = self._last_number.get(name, 0) + 1
        while f"{stem}{number:0{digits}}" in self._names:
            number += 1
        self._last_number[name] = number
        return f"{stem}{number:0{digits}}"
