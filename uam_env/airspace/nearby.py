"""The table behind neighbour search: for each cell of each route, the stretches of routes that pass near it.

Aircraft are kept sorted along their routes, so those on a stretch are found by bisection. The cost of a search depends
on the traffic nearby, and not on the size of the network.
"""

from typing import NamedTuple

import numpy as np

from uam_env.airspace.arrays import changes, expand, joined, offsets, run_ends, table
from uam_env.airspace.legs import Legs
from uam_env.airspace.segments import in_frame, locate, stretch_near
from uam_env.airspace.size import check_size
from uam_env.scenario import limits

CELLS_PER_RADIUS = 2
CELLS_PER_RUN = 3
ROWS_AT_ONCE = 200_000

# `own` marks the stretch that holds the cell itself. Rows are small since on large networks fetching is the cost.
STRETCH = np.dtype([("route", "u2"), ("own", "?"), ("start_m", "f4"), ("end_m", "f4")], align=True)


class Nearby(NamedTuple):
    cells_per_m: float
    first_cell: np.ndarray  # by route
    first_stretch: np.ndarray  # by cell
    stretches: np.ndarray


def find_nearby(legs: Legs, touchdown_m: np.ndarray, radius_m: float) -> Nearby:
    """The table that finds everything within `radius_m` of any place on any route, seen from above."""
    cells_per_m = CELLS_PER_RADIUS / radius_m
    route, position = expand((touchdown_m * cells_per_m).astype(int) + 1)
    middle_m = np.minimum((position + 0.5) / cells_per_m, touchdown_m[route])
    middles = locate(legs.segments, route, middle_m)
    radius_m += 0.501 / cells_per_m
    found, counts, done, total = [], [], 0, 0
    batch = max(CELLS_PER_RUN, ROWS_AT_ONCE // len(legs.segments))
    while done < len(route):
        cells = slice(done, done + batch)
        cell, segment = _candidates(legs, route[cells], middles[cells], radius_m, 1 / cells_per_m)
        tried = len(cell)
        cell, other, start, end = _stretches(legs, cell, segment, middles[cells], radius_m)
        own = (other == route[cells][cell]) & (start <= middle_m[cells][cell]) & (middle_m[cells][cell] <= end)
        # Widened by more than single precision rounds away.
        found.append(table(STRETCH, route=other, own=own, start_m=start * (1 - 2e-7), end_m=end * (1 + 2e-7)))
        counts.append(np.bincount(cell, minlength=len(route[cells])))
        done, total = done + batch, total + len(cell)
        check_size(total, limits.MAX_NEARBY_STRETCHES, "stretches of route within range of each other")
        batch = max(CELLS_PER_RUN, min(2 * batch, batch * ROWS_AT_ONCE // max(tried, len(cell))))
    first_stretch = np.concatenate([[0], *counts]).cumsum().astype(np.uint32)
    return Nearby(cells_per_m, offsets(route, len(touchdown_m)), first_stretch, joined(found))


def _candidates(
    legs: Legs, route: np.ndarray, middles: np.ndarray, radius_m: float, cell_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a cell and a segment that may be near it. One query for a run of cells is quicker than one each."""
    begins = changes(route)
    begins[::CELLS_PER_RUN] = True
    firsts = np.flatnonzero(begins)
    lengths = np.diff(firsts, append=len(route))
    centers, reach_m = middles[firsts + lengths // 2], radius_m + CELLS_PER_RUN // 2 * cell_m
    run, segment = legs.near_boxes(centers - reach_m, centers + reach_m)
    beside = np.abs(in_frame(legs.segments.take(segment), centers[run])[1]) <= reach_m
    run, segment = run[beside], segment[beside]
    pair, position = expand(lengths[run])
    return firsts[run[pair]] + position, segment[pair]


def _stretches(
    legs: Legs, cell: np.ndarray, segment: np.ndarray, middles: np.ndarray, radius_m: float
) -> tuple[np.ndarray, ...]:
    """The cell, route, start and end of each stretch near a cell: first on each leg, then on the routes that fly it."""
    count, points = len(legs.segments), middles[cell]
    start, end = stretch_near(legs.segments.take(segment), points, points, radius_m)
    rows = np.flatnonzero(start <= end)
    first, last = _join(rows[np.argsort(cell[rows] * count + segment[rows])], cell, legs.leg[segment], start, end)
    if not legs.shared:
        return cell[first], legs.segments["route"][segment[first]], start[first], end[last]
    row, copy = legs.copies_of(segment[first])
    first, last = first[row], last[row]
    cell, route = cell[first], legs.segments["route"][copy]
    start, end = legs.carry(start[first], copy), legs.carry(end[last], copy + segment[last] - segment[first])
    first, last = _join(np.argsort(cell * count + copy, kind="stable"), cell, route, start, end)
    return cell[first], route[first], start[first], end[last]


def _join(
    order: np.ndarray, cell: np.ndarray, line: np.ndarray, start: np.ndarray, end: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The first and last row of each run, in that order, whose stretches follow on from each other."""
    begins = changes(cell[order], line[order])
    begins[1:] |= start[order[1:]] > end[order[:-1]]
    return order[begins], order[run_ends(begins)]
