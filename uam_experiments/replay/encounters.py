"""The encounters that `los` counts, one by one: who, when, where and how close.

The engine keeps only totals. This follows the aircraft that it flags through the same pieces of a step, with the same
arithmetic, so that the two agree even on a pair that grazes the LOS distance.
"""

import math
from collections import namedtuple
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from uam_env.airspace.segments import SEGMENT
from uam_env.engine.simulator import Simulator
from uam_env.engine.state import AIRCRAFT, Row

# Plain tuples of Python floats are many times quicker to read than rows of an array.
_Aircraft: Any = namedtuple("_Aircraft", AIRCRAFT.names)  # type: ignore[misc, arg-type]
_Segment: Any = namedtuple("_Segment", SEGMENT.names)  # type: ignore[misc, arg-type]
Point = tuple[float, float]


@dataclass
class Encounter:
    """One loss of separation, between the aircraft numbered `one` and `two`."""

    one: int
    two: int
    start_s: float
    end_s: float
    closest_s: float = math.nan
    closest_m: float = math.inf
    x: float = math.nan  # midway between the two at their closest
    y: float = math.nan
    hovering: bool = False  # whether either was at rest then
    between_steps: bool = True  # whether it began and ended within one step
    in_los_paper: bool = False


class EncounterLog:
    """Call `note_step` after each step of a simulator's first world."""

    def __init__(self, simulator: Simulator) -> None:
        self.encounters: list[Encounter] = []
        self._simulator = simulator
        self._physics = simulator.physics
        self._segments: list[Row] = [_Segment(*row) for row in simulator.network.segments.tolist()]
        self._inside = (simulator.network.corridors["intersection"] >= 0).tolist()
        self._latest: dict[tuple[int, int], Encounter] = {}

    def note_step(self) -> None:
        physics, aircraft = self._physics, self._simulator.aircraft[0]
        numbers = np.flatnonzero(aircraft["in_los"])
        if not len(numbers):
            return
        flagged = aircraft[numbers]
        rows = [_Aircraft(*row) for row in flagged.tolist()]
        began_s = (int(self._simulator.worlds["step"][0]) - 1) * physics.step_s
        reach_m = physics.los_m + 2 * physics.max_speed * physics.step_s + 1
        for first, second in sorted(KDTree(np.column_stack([flagged["x"], flagged["y"]])).query_pairs(reach_m)):
            self._follow((int(numbers[first]), int(numbers[second])), rows[first], rows[second], began_s)

    def _follow(self, pair: tuple[int, int], one: Row, two: Row, began_s: float) -> None:
        limit = self._physics.los_m * self._physics.los_m
        time, at = 0.0, ((one.last_x, one.last_y), (two.last_x, two.last_y))
        x, y = _apart(*at)
        clear_at_first = x * x + y * y >= limit
        for next_time, next_at in self._pieces(one, two):
            next_x, next_y = _apart(*next_at)
            least, share = _nearest(x, y, next_x, next_y)
            if least < limit:
                enters, leaves = _shares_within(limit, x, y, next_x, next_y)
                start_s, closest_s, end_s = (
                    began_s + time + part * (next_time - time) for part in (enters, share, leaves)
                )
                if limit <= x * x + y * y:
                    self._latest[pair] = Encounter(*pair, start_s, end_s)
                    self.encounters.append(self._latest[pair])
                encounter = self._latest[pair]
                encounter.end_s = end_s
                if math.sqrt(least) < encounter.closest_m - 1e-9:  # the first instant of a steady gap stands
                    encounter.closest_s, encounter.closest_m = closest_s, math.sqrt(least)
                    encounter.x, encounter.y = (
                        ((1 - share) * (at[0][axis] + at[1][axis]) + share * (next_at[0][axis] + next_at[1][axis])) / 2
                        for axis in (0, 1)
                    )
                    encounter.hovering = one.speed == 0 or two.speed == 0
            time, at, x, y = next_time, next_at, next_x, next_y
        if time == self._physics.step_s and x * x + y * y < limit:
            encounter = self._latest[pair]
            encounter.between_steps = False
            if clear_at_first and one.route != two.route and self._moving_inside(one) and self._moving_inside(two):
                encounter.in_los_paper = True

    def _moving_inside(self, aircraft: Row) -> bool:
        return aircraft.airborne and aircraft.speed > 0 and self._inside[aircraft.corridor]

    def _pieces(self, one: Row, two: Row) -> Iterator[tuple[float, tuple[Point, Point]]]:
        """The time and both positions wherever either turns, and where either lands or the step ends."""
        step_s, segment_one, segment_two = self._physics.step_s, one.last_segment, two.last_segment
        while True:
            turn_one, turn_two = self._time_at_end(one, segment_one), self._time_at_end(two, segment_two)
            time = min(turn_one, turn_two, step_s)
            yield time, (self._position(one, segment_one, time), self._position(two, segment_two, time))
            segment_one += turn_one == time
            segment_two += turn_two == time
            if time == step_s or segment_one > one.segment or segment_two > two.segment:
                return

    def _time_at_end(self, aircraft: Row, segment: int) -> float:
        if segment == aircraft.segment and not aircraft.landed:
            return math.inf
        return (self._segments[segment].end_m - aircraft.last_distance_m) / aircraft.speed

    def _position(self, aircraft: Row, index: int, time: float) -> Point:
        if time == self._physics.step_s:
            return aircraft.x, aircraft.y
        segment = self._segments[index]
        along = aircraft.last_distance_m + aircraft.speed * time - segment.start_m
        return segment.x + along * segment.dx, segment.y + along * segment.dy


def _apart(one: Point, two: Point) -> Point:
    return two[0] - one[0], two[1] - one[1]


def _nearest(x0: float, y0: float, x1: float, y1: float) -> tuple[float, float]:
    """The least squared distance from the origin to a line piece, and how far along the piece it is, from 0 to 1."""
    dx, dy = x1 - x0, y1 - y0
    candidates = [(x0 * x0 + y0 * y0, 0.0), (x1 * x1 + y1 * y1, 1.0)]
    if x0 * dx + y0 * dy < 0 < x1 * dx + y1 * dy:
        cross, length = x0 * dy - y0 * dx, dx * dx + dy * dy
        candidates.append((cross * cross / length, -(x0 * dx + y0 * dy) / length))
    return min(candidates)


def _shares_within(limit: float, x0: float, y0: float, x1: float, y1: float) -> tuple[float, float]:
    """From where to where along a line piece its squared distance from the origin is below `limit`."""
    dx, dy = x1 - x0, y1 - y0
    length, toward = dx * dx + dy * dy, -(x0 * dx + y0 * dy)
    if length == 0:
        return 0.0, 1.0
    half = math.sqrt(max(toward * toward - length * (x0 * x0 + y0 * y0 - limit), 0))
    return min(max((toward - half) / length, 0.0), 1.0), min(max((toward + half) / length, 0.0), 1.0)
