"""The altitudes of flights over links: the climb, each change of layer, and the descent."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from uam_env.scenario.lanes import Piece
from uam_env.scenario.lines import SAME_POINT_M, distances, points_at
from uam_env.scenario.settings import Point


class Stretch(NamedTuple):
    """A flight along one piece: it makes for `level_m`, holds it between two distances, and makes for `end_m`."""

    piece: Piece
    start_m: float
    level_m: float
    end_m: float
    level_from_m: float
    level_until_m: float


Track = tuple[tuple[Point, ...], tuple[float, ...]]  # waypoints, and the altitude at each


def profile(pieces: Sequence[Piece], start_m: float, end_m: float, gradient: float) -> list[Stretch]:
    """As near to each piece's altitude as the gradient allows, between two elevations.

    A junction is passed in the lower of its two layers, so a change of layer is flown along the higher link.
    """
    rises = [gradient * piece.length_m for piece in pieces]
    wanted = [piece.altitude_m for piece in pieces]
    joints = [start_m, *map(min, wanted, wanted[1:]), end_m]
    for index in range(1, len(pieces)):
        joints[index] = min(joints[index], joints[index - 1] + rises[index - 1])
    for index in reversed(range(1, len(pieces))):
        joints[index] = min(joints[index], joints[index + 1] + rises[index])
    whole_rise = sum(rises)
    for index, rise in enumerate(accumulate(rises[:-1]), 1):  # A high vertiport may keep a flight above a low link.
        joints[index] = max(joints[index], start_m - rise, end_m - (whole_rise - rise))
    stretches = []
    for piece, rise, first, last in zip(pieces, rises, joints, joints[1:], strict=False):
        level = min(max(piece.altitude_m, (first + last - rise) / 2), (first + last + rise) / 2)
        from_m, until_m = abs(level - first) / gradient, piece.length_m - abs(level - last) / gradient
        stretches.append(Stretch(piece, first, level, last, from_m, until_m))
    return stretches


def tracks(profiles: Sequence[Sequence[Stretch]]) -> list[Track]:
    """Each flight's waypoints. A piece has a waypoint wherever any flight levels off, so all get the same ones."""
    stretches = dict.fromkeys(stretch for flight in profiles for stretch in flight)
    knots: dict[Piece, set[float]] = defaultdict(set)
    for stretch in stretches:
        knots[stretch.piece] |= {stretch.level_from_m, stretch.level_until_m}
    along_m = {piece: _waypoint_distances(piece, knots_m) for piece, knots_m in knots.items()}
    points = {piece: [(x, y) for x, y in points_at(piece.line, along_m[piece]).tolist()] for piece in knots}
    altitudes = {stretch: _altitudes(stretch, along_m[stretch.piece]) for stretch in stretches}
    return [
        (
            (points[flight[0].piece][0], *(point for stretch in flight for point in points[stretch.piece][1:])),
            (flight[0].start_m, *(altitude for stretch in flight for altitude in altitudes[stretch][1:])),
        )
        for flight in profiles
    ]


def _waypoint_distances(piece: Piece, knots_m: set[float]) -> list[float]:
    along_m = distances(piece.line).tolist()
    for knot_m in sorted(knots_m):
        if all(abs(knot_m - other_m) > SAME_POINT_M for other_m in along_m):
            along_m.append(knot_m)
    return sorted(set(along_m))


def _altitudes(stretch: Stretch, along_m: list[float]) -> list[float]:
    piece, start_m, level_m, end_m, from_m, until_m = stretch
    if start_m == level_m == end_m:
        return [level_m] * len(along_m)
    between = [
        level_m
        if from_m - SAME_POINT_M <= at_m <= until_m + SAME_POINT_M
        else float(np.interp(at_m, [0, from_m, until_m, piece.length_m], [start_m, level_m, level_m, end_m]))
        for at_m in along_m[1:-1]
    ]
    return [start_m, *between, end_m]
