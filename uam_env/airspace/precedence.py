"""How far an aircraft may fly while another has precedence over it.

For each approach between two routes, a table gives the *limit*: the first place on this route that is within the LOS
distance of anywhere that the other aircraft has yet to fly. Since nobody flies backwards, a limit never recedes. One
rule then covers following, crossing, merging, bends and pads: stay able to stop short of the limit.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from uam_env.airspace.approaches import Approaches, find_approaches
from uam_env.airspace.arrays import chunks, expand, offsets, table
from uam_env.airspace.segments import point_on, stretch_near

CELLS_PER_LOS = 15
ROUNDING_M = 0.01  # so that rounding cannot turn "exactly the LOS distance" into less

HEAD_ON = np.cos(np.radians(150))


class ApproachKind(IntEnum):
    """How two routes meet."""

    CROSSING = 0  # or a near miss
    MERGE = 1  # they come together, and then share a stretch
    HEAD_ON = 2  # somewhere in it their headings are within 30 degrees of opposite
    IN_TRAIL = 3  # they share a stretch from its start: a route with itself, or two that leave one pad together


APPROACH = np.dtype(
    [(name, "i4") for name in ("route", "other", "mirror", "first_cell")]
    + [(name, "f8") for name in ("start_m", "end_m", "other_start_m", "other_end_m", "merge_m", "other_merge_m")]
    + [("kind", "i1"), ("lane", "?")],
    align=True,
)


class Precedence(NamedTuple):
    """Where routes come too close, and how far one aircraft may fly there while another goes first.

    Attributes:
        approaches: A row for each approach from each side, sorted by `route`. It runs from `start_m` to `end_m` on
            that route, and from `other_start_m` to `other_end_m` on `other`, whose row for it is `mirror`. `kind` is
            an `ApproachKind`. In a `lane` the two share a stretch, which begins at `merge_m` and `other_merge_m`
            (infinite elsewhere), so that one follows the other through it.
        first_approach: Route r has the rows `first_approach[r]:first_approach[r + 1]`.
    """

    approaches: np.ndarray
    first_approach: np.ndarray
    limits: np.ndarray  # by approach, and by cell of the other route
    cells_per_m: float
    own_lane: np.ndarray  # by route: its approach to itself
    lanes: np.ndarray  # the other approaches that are lanes
    first_lane: np.ndarray  # by route


def find_precedence(segments: np.ndarray, los_m: float, pad_m: float) -> Precedence:
    found = find_approaches(segments, los_m + ROUNDING_M, pad_m + ROUNDING_M)
    rows, mirror = found.rows, found.rows["mirror"]
    approaches = table(APPROACH, **{name: rows[name] for name in ("route", "other", "mirror", "start_m", "end_m")})
    approaches["other_start_m"], approaches["other_end_m"] = rows["start_m"][mirror], rows["end_m"][mirror]
    approaches["lane"][list(found.shared)] = True
    approaches["merge_m"] = np.inf
    approaches["merge_m"][list(found.shared)] = [stretches[0].merge_m for stretches in found.shared.values()]
    approaches["other_merge_m"] = approaches["merge_m"][mirror]
    own, other = found.segments[found.pairs["own"]], found.segments[found.pairs["other"]]
    opposite = own["dx"] * other["dx"] + own["dy"] * other["dy"] < HEAD_ON
    approaches["kind"][found.pairs["approach"][opposite]] = ApproachKind.HEAD_ON
    approaches["kind"][approaches["lane"]] = ApproachKind.MERGE
    together = np.maximum(approaches["merge_m"], approaches["other_merge_m"]) < ROUNDING_M
    approaches["kind"][together] = ApproachKind.IN_TRAIL
    cells_per_m = CELLS_PER_LOS / los_m
    cells = ((approaches["other_end_m"] - approaches["other_start_m"]) * cells_per_m).astype(int) + 1
    approaches["first_cell"] = np.cumsum(cells) - cells

    limits = _first_contacts(found, approaches, cells_per_m, cells.sum())
    for start_m, ahead in zip(rows["start_m"], np.split(limits, approaches["first_cell"][1:]), strict=True):
        ahead[:] = np.maximum(np.minimum.accumulate(ahead[::-1])[::-1], start_m)

    own_lane = mirror == np.arange(len(rows))
    lanes = np.flatnonzero(approaches["lane"] & ~own_lane)
    routes = segments["route"][-1] + 1
    first_approach, first_lane = offsets(approaches["route"], routes), offsets(approaches["route"][lanes], routes)
    return Precedence(approaches, first_approach, limits, cells_per_m, np.flatnonzero(own_lane), lanes, first_lane)


def _first_contacts(found: Approaches, approaches: np.ndarray, cells_per_m: float, cells: int) -> np.ndarray:
    """For each cell of the other route, the first place on this one that is too close to it."""
    pairs, contacts = found.pairs, np.full(cells, np.inf)
    origin = approaches["other_start_m"][pairs["approach"]]
    start, end = pairs["start_m"][pairs["mirror"]], pairs["end_m"][pairs["mirror"]]
    first, last = (((edge - origin) * cells_per_m).astype(int) for edge in (start, end))
    # Most cells are on a segment that is paired with itself, where the contact is simply one radius back.
    itself = pairs["own"] == pairs["other"]
    for row in np.flatnonzero(itself):
        cells_m = origin[row] + np.arange(first[row], last[row] + 1) / cells_per_m
        behind = contacts[approaches["first_cell"][pairs["approach"][row]] + first[row] :][: len(cells_m)]
        np.minimum(behind, np.maximum(cells_m - pairs["radius_m"][row], start[row]), out=behind)
    for pair, position in chunks(*expand((last - first + 1) * ~itself)):
        cell = first[pair] + position
        own, other = found.segments[pairs["own"][pair]], found.segments[pairs["other"][pair]]
        edges = (np.clip(origin[pair] + (cell + side) / cells_per_m, start[pair], end[pair]) for side in (0, 1))
        piece_start, piece_end = (point_on(other, edge) for edge in edges)
        contact, _ = stretch_near(own, piece_start, piece_end, pairs["radius_m"][pair] + 1e-6)
        np.minimum.at(contacts, approaches["first_cell"][pairs["approach"][pair]] + cell, contact)
    return contacts


def cells_of(precedence: Precedence) -> tuple[np.ndarray, np.ndarray]:
    """For each entry of `limits`: its approach, and where on the other route its cell starts."""
    approaches = precedence.approaches
    approach, position = expand(np.diff(approaches["first_cell"], append=len(precedence.limits)))
    return approach, approaches["other_start_m"][approach] + position / precedence.cells_per_m
