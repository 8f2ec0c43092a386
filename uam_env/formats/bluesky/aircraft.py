"""One aircraft as BlueSky flies it, but with sharp corners: enough to tell where each command finds it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from uam_env.formats.bluesky.performance import CLIMB_MPS, ROTORCRAFT, VNAV_GRADIENT, WINGED, true_airspeed_mps
from uam_env.formats.bluesky.plan import Plan, Waypoint
from uam_env.formats.bluesky.syntax import Command
from uam_env.formats.bluesky.track import ESTIMATE_M, Fix, ahead, course
from uam_env.formats.projection import LonLat

_BLUESKY_STEP_S = 0.05
_WATCH_S = 86_400  # A condition that is not met in this time never is.
_DRIFT = 0.03  # of the distance flown: how far ahead BlueSky may be, by cutting corners
_ROUNDING = 1e-6


class Gauge(NamedTuple):
    """How far a condition is from being met, with a sign, and the fastest that this can change just now."""

    gap: float
    rate: float


class _Slope(NamedTuple):
    """What VNAV is making for."""

    altitude_m: float
    gradient: float
    begins_m: float  # from here
    ends_m: float


@dataclass(eq=False)
class _Condition:
    read: Callable[[], Gauge]
    sign: float
    until_s: float
    command: Command


class Aircraft:
    """Its state holds at `time_s`; `fly_until` brings it up to date."""

    def __init__(self, name: str, kind: str, start: Fix, heading: float, time_s: float, mach_below: float) -> None:
        self.name, self.kind, self.created_s, self.time_s = name, kind, time_s, time_s
        self.performance = ROTORCRAFT.get(kind, WINGED)
        self.mach_below = mach_below
        self.plan = Plan(name)
        self.heading = heading
        self.speed_mps = 0.0
        self.speeds_mps: dict[float, float] = {}  # for each airspeed that it has flown at, the most over the ground
        self.airspeed: float | None = None  # as last selected
        self.climb_mps = CLIMB_MPS
        self.vnav = self.vnav_speed = False  # whether the waypoints' altitudes bind, and their speeds
        self.climbs_early = self.descends_late = True
        self.departure_s: float | None = None
        self.paused = self.missed_altitudes = False
        self._wanted_mps = self._flown_m = 0.0
        self._conditions: list[_Condition] = []
        self._steered = 0  # fixes of the track up to the last that was flown toward a waypoint
        self._within_reach: Waypoint | None = None
        self.put(start)

    def put(self, start: Fix) -> None:
        """Set it down, before it has moved."""
        self.place, self.altitude_m, self.selected_altitude_m = start.place, start.altitude_m, start.altitude_m
        self._track = [start]

    @property
    def start(self) -> Fix:
        return self._track[0]

    def select_speed(self, airspeed: float, at_once: bool = False) -> None:
        self.airspeed = airspeed
        self._wanted_mps = min(self._true_mps(airspeed), self.performance.max_speed_mps)
        if at_once:
            self.speed_mps = self._wanted_mps

    def watch(self, read: Callable[[], Gauge], command: Command) -> None:
        """Have `command` run when the gap that `read` gives closes."""
        self._conditions.append(_Condition(read, math.copysign(1, read().gap), self.time_s + _WATCH_S, command))

    def altitude_gauge(self, altitude_m: float) -> Gauge:
        slope = self._vnav_slope()
        rate = slope.gradient * max(self.speed_mps, self._wanted_mps) if slope else self._climb_rate()
        return Gauge(altitude_m - self.altitude_m, rate)

    def speed_gauge(self, airspeed: float) -> Gauge:
        if airspeed == self.airspeed and self._true_mps(airspeed) <= self.performance.max_speed_mps:
            speed_mps = self._wanted_mps
        else:
            speed_mps = self._true_mps(airspeed)
        return Gauge(speed_mps - self.speed_mps, self.performance.acceleration_mps2 if self._speeding_s() else 0)

    def distance_gauge(self, place: LonLat, distance_m: float) -> Gauge:
        return Gauge(distance_m - course(self.place, place)[1], max(self.speed_mps, self._wanted_mps))

    def next_event_s(self) -> float:
        """When it next reaches a waypoint, levels off, comes to rest or may meet a condition. Infinite if never."""
        target = self.plan.target
        left_m = course(self.place, target.place)[1] if target else math.inf
        if target and target.airspeed and self.vnav and self.vnav_speed and not self._wanted_mps:
            # From rest, the speed of a waypoint is taken up only if that is near enough to need it now.
            run_up_m = self._true_mps(target.airspeed) ** 2 / (2 * self.performance.acceleration_mps2)
            if left_m < run_up_m:
                self.select_speed(target.airspeed)
        waits = [self._time_to_cover(left_m)]
        if not self._wanted_mps and self.speed_mps:
            waits.append(max(self._speeding_s(), _BLUESKY_STEP_S))
        if slope := self._vnav_slope():
            if slope.gradient and slope.ends_m < left_m - 1:
                waits.append(max(self._time_to_cover(slope.ends_m), _BLUESKY_STEP_S))
        elif rate := self._climb_rate():
            waits.append(max(abs(self.selected_altitude_m - self.altitude_m) / rate, _BLUESKY_STEP_S))
        for condition in self._conditions:
            gap, rate = condition.read()
            if gap * condition.sign <= _ROUNDING:
                waits.append(0)
            elif rate and self.time_s < condition.until_s:
                waits.append(max(abs(gap) / rate, _BLUESKY_STEP_S))
        return self.time_s + min(waits)

    def meet_event(self, time_s: float) -> tuple[Waypoint | None, list[Command]]:
        """Fly to the time that `next_event_s` gave. Returns any waypoint reached, and the conditions' commands."""
        target = self.plan.target
        if target and time_s < self.time_s + self._time_to_cover(course(self.place, target.place)[1]):
            target = None
        self.fly_until(time_s)
        if target:
            self._pass(target)
        if self.airspeed and (target or not self.altitude_gauge(0).rate):
            self.select_speed(self.airspeed)  # The same airspeed is faster in thinner air.
        met = [each for each in self._conditions if each.read().gap * each.sign <= _ROUNDING]
        self._conditions = [each for each in self._conditions if each not in met]
        return target, [each.command for each in met]

    def fly_until(self, time_s: float) -> None:
        """No later than `next_event_s`."""
        if (duration_s := time_s - self.time_s) <= 0:
            return
        target, distance_m, left_m = self.plan.target, self._distance_in(duration_s), math.inf
        if target:  # It turns to its waypoint at rest too.
            heading, left_m = course(self.place, target.place)
            self.heading, distance_m = heading if left_m else self.heading, min(distance_m, left_m)
        profile = self._profile(distance_m, duration_s)
        if distance_m:
            if self._flown_m and not self.speed_mps:
                self.paused = True
                profile.insert(0, (min(1, profile[0][0]), self.altitude_m))  # It may have climbed on the spot.
            self._depart()
            self._track += [Fix(ahead(self.place, self.heading, at_m), height_m) for at_m, height_m in profile]
            self.place = self._track[-1].place
            self._flown_m += distance_m
            if self.airspeed:
                self.speeds_mps[self.airspeed] = max(self.speeds_mps.get(self.airspeed, 0), self._wanted_mps)
            if target:
                self._steered = len(self._track)
                self._within_reach = target if left_m - distance_m < max(ESTIMATE_M, _DRIFT * self._flown_m) else None
        self.altitude_m = profile[-1][1]
        if self.vnav:
            self.selected_altitude_m = self.altitude_m if self._vnav_slope() else self.selected_altitude_m
        done = duration_s >= self._speeding_s() - _ROUNDING
        self.speed_mps = self._wanted_mps if done else self.speed_mps + self._acceleration() * duration_s
        self.time_s = time_s

    def about_to_reach(self) -> Waypoint | None:
        """Its target, if in BlueSky it may be there already."""
        return self._within_reach if self._within_reach is self.plan.target else None

    def flown(self) -> list[Fix]:
        """Its track for as long as it had a waypoint to steer to. An end close to a waypoint is put on it."""
        track = self._track[: self._steered]
        if not track or track[-1].stated:
            return track
        if near := self._within_reach:
            return [*track, Fix(near.place, track[-1].altitude_m, stated=True, name=near.label)]
        last = max(index for index, fix in enumerate(track) if fix.stated)
        overshot = all(course(track[last].place, fix.place)[1] < ESTIMATE_M for fix in track[last:])
        return track[: last + 1] if overshot else track

    def _depart(self) -> None:
        if self.departure_s is None:
            self.departure_s = self.time_s
            self._track = [self.start._replace(altitude_m=self.altitude_m)]

    def _pass(self, waypoint: Waypoint) -> None:
        self._depart()
        self.place = waypoint.place
        self._track.append(Fix(self.place, self.altitude_m, stated=True, name=waypoint.label))
        self._steered, self._within_reach = len(self._track), None
        if waypoint.altitude_m and not self.vnav and abs(waypoint.altitude_m - self.selected_altitude_m) > 1:
            self.missed_altitudes = True
        self.plan.advance()
        if not self.plan.target:
            self.vnav = self.vnav_speed = False
        elif self.vnav_speed and waypoint.airspeed:
            self.select_speed(waypoint.airspeed)

    def _true_mps(self, airspeed: float) -> float:
        return true_airspeed_mps(airspeed, self.altitude_m, self.mach_below)

    def _acceleration(self) -> float:
        return math.copysign(self.performance.acceleration_mps2, self._wanted_mps - self.speed_mps)

    def _speeding_s(self) -> float:
        return abs(self._wanted_mps - self.speed_mps) / self.performance.acceleration_mps2

    def _distance_in(self, duration_s: float) -> float:
        speeding_s = min(duration_s, self._speeding_s())
        speeding_m = self.speed_mps * speeding_s + self._acceleration() * speeding_s**2 / 2
        return speeding_m + self._wanted_mps * (duration_s - speeding_s)

    def _time_to_cover(self, distance_m: float) -> float:
        speeding_s = self._speeding_s()
        speeding_m = (self.speed_mps + self._wanted_mps) / 2 * speeding_s
        if distance_m < speeding_m:
            final_mps = math.sqrt(max(self.speed_mps**2 + 2 * self._acceleration() * distance_m, 0))
            return max((final_mps - self.speed_mps) / self._acceleration(), 0)
        return speeding_s + (distance_m - speeding_m) / self._wanted_mps if self._wanted_mps else math.inf

    def _climb_rate(self) -> float:
        """Toward the selected altitude; 0 when it is there."""
        if self.selected_altitude_m == self.altitude_m:
            return 0
        up = self.selected_altitude_m > self.altitude_m
        return min(self.climb_mps, self.performance.max_climb_mps if up else self.performance.max_descent_mps)

    def _vnav_slope(self) -> _Slope | None:
        """VNAV climbs as early and descends as late as its gradient allows, and is steeper where it must be."""
        if not (self.vnav and self.plan.target):
            return None
        altitude_m, beyond_m = self.plan.next_altitude()
        if altitude_m is None:
            return None
        room_m = max(course(self.place, self.plan.target.place)[1] + beyond_m, _ROUNDING)
        change_m, up = abs(altitude_m - self.altitude_m), altitude_m > self.altitude_m
        gradient = max(change_m / room_m, VNAV_GRADIENT if (self.climbs_early if up else self.descends_late) else 0)
        if not change_m:
            return _Slope(altitude_m, 0, 0, 0)
        begins_m = 0 if up else max(room_m - change_m / gradient, 0)
        return _Slope(altitude_m, gradient, begins_m, begins_m + change_m / gradient)

    def _profile(self, distance_m: float, duration_s: float) -> list[tuple[float, float]]:
        """(distance, altitude) where a climb or a descent begins or ends on this stretch, and at its end."""
        start_m = self.altitude_m
        if slope := self._vnav_slope():
            goal_m, gradient, begins_m, ends_m = slope
            most_m = gradient * max(distance_m - begins_m, 0)
        else:
            goal_m, rate, begins_m = self.selected_altitude_m, self._climb_rate(), 0
            ends_m = self._distance_in(abs(goal_m - start_m) / rate) if rate else 0
            most_m = rate * duration_s
        there = abs(goal_m - start_m) <= most_m + _ROUNDING
        end = distance_m, goal_m if there else start_m + math.copysign(most_m, goal_m - start_m)
        return [*(bend for bend in ((begins_m, start_m), (ends_m, goal_m)) if 0 < bend[0] < distance_m), end]
