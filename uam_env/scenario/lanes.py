"""Links as lanes, one for each direction, and the pieces that a flight over them is made of.

A flight is a spur from its vertiport, then lanes joined by turns, then a spur to its destination. A lane stops short
of its ends, far enough to leave room for any turn, so it is the same line for every flight that uses it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import shapely

from uam_env.scenario.lines import SAME_POINT_M, Line, distances, keep_right, part


@dataclass(eq=False)
class Lane:
    """One direction of a link. `centre` is the link's own line, from `start` to `end`."""

    start: str
    end: str
    centre: Line
    altitude_m: float
    offset_m: float
    length_m: float = field(init=False)

    def __post_init__(self) -> None:
        self.length_m = float(distances(self.centre)[-1])


@dataclass(eq=False)
class Piece:
    """A stretch that flights share whole, and the altitude that they make for along it."""

    line: Line
    altitude_m: float
    length_m: float = field(init=False)

    def __post_init__(self) -> None:
        self.length_m = float(distances(self.line)[-1])


class Pieces:
    """Makes each piece once, however many of `paths` use it."""

    def __init__(self, paths: Sequence[Sequence[Lane]]) -> None:
        turns = dict.fromkeys(turn for path in paths for turn in pairwise(path))
        room_at_start: dict[Lane, float] = defaultdict(float)
        room_at_end: dict[Lane, float] = defaultdict(float)
        for before, after in turns:
            room_m = _room_to_turn(before, after)
            room_at_end[before] = max(room_at_end[before], room_m)
            room_at_start[after] = max(room_at_start[after], room_m)
        self._lanes = {
            lane: _cut(lane, room_at_start[lane], room_at_end[lane])
            for lane in dict.fromkeys(lane for path in paths for lane in path)
        }
        self._turns = {turn: self._turn(*turn) for turn in turns}

    def along(self, path: Sequence[Lane]) -> list[Piece]:
        return [piece for piece in self._along(path) if piece.length_m > 0]

    def _along(self, path: Sequence[Lane]) -> Iterator[Piece]:
        yield from self._lanes[path[0]][:2]
        for before, after in pairwise(path):
            yield self._turns[before, after]
            yield self._lanes[after][1]
        yield self._lanes[path[-1]][2]

    def _turn(self, before: Lane, after: Lane) -> Piece:
        start, end = self._lanes[before][1].line[-1], self._lanes[after][1].line[0]
        # Only the near halves of the two links, so that `start` and `end` are not matched with some other stretch.
        arriving = part(before.centre, before.length_m / 2, before.length_m)
        leaving = part(after.centre, 0, after.length_m / 2)
        both = keep_right(np.concatenate([arriving[:-1], leaving]), min(before.offset_m, after.offset_m))
        start_m, end_m = shapely.line_locate_point(shapely.LineString(both), shapely.points([start, end]))
        corners = part(both, start_m, end_m)[1:-1]
        return Piece(np.array([start, *corners, end]), min(before.altitude_m, after.altitude_m))


def _room_to_turn(before: Lane, after: Lane) -> float:
    """How far from a junction the inside of this turn cuts its corner, and then some."""
    (x, y), (next_x, next_y) = before.centre[-1] - before.centre[-2], after.centre[1] - after.centre[0]
    angle = abs(math.atan2(x * next_y - y * next_x, x * next_x + y * next_y))
    return max(before.offset_m, after.offset_m) * (1 + math.tan(angle / 2))


def _cut(lane: Lane, room_at_start_m: float, room_at_end_m: float) -> tuple[Piece, Piece, Piece]:
    """The spur from a vertiport at its start, the lane proper, and the spur to a vertiport at its end."""
    line = keep_right(lane.centre, lane.offset_m)
    length_m = float(distances(line)[-1])
    most_m = 0.45 * length_m
    spur_m = min(lane.offset_m, most_m)  # A spur leaves at 45°, so departures and arrivals part at right angles.
    start_m, end_m = (min(max(room_m, spur_m), most_m) for room_m in (room_at_start_m, room_at_end_m))
    proper = part(line, start_m, length_m - end_m)
    leaving = part(line, spur_m, start_m)[:-1] if start_m > spur_m + SAME_POINT_M else line[:0]
    arriving = part(line, length_m - end_m, length_m - spur_m)[1:] if end_m > spur_m + SAME_POINT_M else line[:0]
    return (
        Piece(np.array([lane.centre[0], *leaving, proper[0]]), lane.altitude_m),
        Piece(proper, lane.altitude_m),
        Piece(np.array([proper[-1], *arriving, lane.centre[-1]]), lane.altitude_m),
    )
