"""Joins the pieces in which GIS programs keep a line."""

from collections import defaultdict
from itertools import pairwise, product

import numpy as np

from uam_env.formats.maps.systems import Points

_CELL_DEGREES = 5e-6  # Ends in neighbouring cells meet: those within half a metre or so.
_CELLS_AROUND_EARTH = round(360 / _CELL_DEGREES)
_MOST_AT_A_JOINT = 8
_EARTH_RADIUS_M = 6_371_000


def join_parts(parts: list[Points]) -> tuple[list[Points], bool]:
    """The lines that the parts of one feature make, and whether a part had to be turned round."""
    if all(_ends_meet(before, after) for before, after in pairwise(parts)):
        return [_concatenate(parts)], False
    lines = join(parts)
    turned = _facing_one_way(lines)
    joined = join(turned)
    return (joined, True) if len(joined) < len(lines) else (lines, False)


def join(pieces: list[Points]) -> list[Points]:
    """Join pieces end to start, in any order, wherever there is only one way to go on.

    A piece that leads straight back is no way on: it is the other direction of the same corridor.
    """
    ends = _joints(pieces)
    starting, ending = defaultdict(list), defaultdict(list)
    for index, (start, end) in enumerate(ends):
        starting[start].append(index)
        ending[end].append(index)

    def goes_on(before: int, after: int) -> bool:
        returns = ends[after][1] == ends[before][0] or np.array_equal(pieces[before][-2, :2], pieces[after][1, :2])
        return not returns and all(ends[piece][0] != ends[piece][1] for piece in (before, after))

    following: dict[int, int] = {}
    for joint, arriving in ending.items():
        if len(arriving) + len(starting[joint]) <= _MOST_AT_A_JOINT:
            ways = [way for way in product(arriving, starting[joint]) if goes_on(*way)]
            following |= {a: b for a, b in ways if sum(a == c or b == d for c, d in ways) == 1}
    followers, chains, used = set(following.values()), [], set()
    for first in sorted(range(len(pieces)), key=lambda index: index in followers):  # Rings come last.
        chain, piece = [], first
        while piece not in used:
            chain.append(piece)
            used.add(piece)
            piece = following.get(piece, piece)
        if chain:
            chains.append(chain)
    return [_concatenate([pieces[index] for index in chain]) for chain in sorted(chains, key=min)]


def _facing_one_way(lines: list[Points]) -> list[Points]:
    """Where just two lines meet head to head or tail to tail, turn them to run as the longest of their chain does."""
    ends = _joints(lines)
    touching = defaultdict(list)
    for index, pair in enumerate(ends):
        for side, joint in enumerate(pair):
            touching[joint].append((index, side))
    turned: dict[int, bool] = {}
    for longest in sorted(range(len(lines)), key=lambda index: -np.hypot(*_steps_m(lines[index]).T).sum()):
        reached = [] if longest in turned else [longest]
        turned.setdefault(longest, False)
        for index in reached:
            for side, joint in enumerate(ends[index]):
                for other, other_side in touching[joint] if len(touching[joint]) == 2 else ():
                    if other not in turned and set(ends[other]) != set(ends[index]):
                        turned[other] = turned[index] ^ (side == other_side)
                        reached.append(other)
    return [line[::-1] if turned[index] else line for index, line in enumerate(lines)]


def _joints(lines: list[Points]) -> list[tuple[int, int]]:
    """For each line, numbers for its two ends. Ends that meet get the same one."""
    cells: dict[tuple[int, int], int] = {}

    def joint(end: Points) -> int:
        x, y = (round(value / _CELL_DEGREES) for value in end[:2].tolist())
        near = [((x + east) % _CELLS_AROUND_EARTH, y + north) for east, north in product((0, -1, 1), repeat=2)]
        return cells.setdefault(next((cell for cell in near if cell in cells), near[0]), len(cells))

    return [(joint(line[0]), joint(line[-1])) for line in lines]


def _ends_meet(before: Points, after: Points) -> bool:
    (_, end), (start, _) = _joints([before, after])
    return end == start


def _concatenate(pieces: list[Points]) -> Points:
    return np.concatenate([pieces[0], *(piece[1:] for piece in pieces[1:])])


def _steps_m(line: Points) -> Points:
    """Roughly how far east and north each leg runs, shaped [legs, 2]."""
    steps = np.radians((np.diff(line[:, :2], axis=0) + 180) % 360 - 180) * _EARTH_RADIUS_M
    steps[:, 0] *= np.cos(np.radians(line[:-1, 1] + line[1:, 1]) / 2)
    return steps


def bow_m(line: Points) -> float:
    """How far the shortest way along a leg strays, at most, from RFC 7946's line, which is straight in degrees."""
    if (np.abs(line[:, :2]) > (180, 90)).any():
        return 0.0  # These are not degrees, which is reported later.
    east, north = _steps_m(line).T
    length = np.maximum(np.hypot(east, north), 1)
    slope = np.tan(np.radians(line[:-1, 1] + line[1:, 1]) / 2)
    return float(np.abs(slope * east * (length**2 + north**2) / length).max() / (8 * _EARTH_RADIUS_M))
