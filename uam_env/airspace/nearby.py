"""The table behind neighbour search: for each cell of each route, the stretches of routes that pass near it.

Aircraft are kept sorted along their routes, so those on a stretch are found by bisection. The cost of a search depends
on the traffic nearby, and not on the size of the network.
"""

from typing import NamedTuple

import numpy as np
import shapely

from uam_env.airspace.arrays import expand, offsets, table
from uam_env.airspace.segments import as_lines, locate, stretch_near

CELLS_PER_RADIUS = 2
CELLS_PER_RUN = 3

# `own` marks the stretch that holds the cell itself. Rows are small since on large networks fetching is the cost.
STRETCH = np.dtype([("route", "u2"), ("own", "?"), ("start_m", "f4"), ("end_m", "f4")], align=True)


class Nearby(NamedTuple):
    cells_per_m: float
    first_cell: np.ndarray  # by route
    first_stretch: np.ndarray  # by cell
    stretches: np.ndarray


def find_nearby(segments: np.ndarray, touchdown_m: np.ndarray, radius_m: float) -> Nearby:
    """The table that finds everything within `radius_m` of any place on any route."""
    cells_per_m = CELLS_PER_RADIUS / radius_m
    route, position = expand((touchdown_m * cells_per_m).astype(int) + 1)
    middle_m = np.minimum((position + 0.5) / cells_per_m, touchdown_m[route])
    middles = locate(segments, route, middle_m)
    radius_m += 0.501 / cells_per_m
    cell, segment = _candidates(segments, route, middles, radius_m, 1 / cells_per_m)
    start, end = stretch_near(segments[segment], middles[cell], middles[cell], radius_m)
    rows = np.flatnonzero(start <= end)
    rows = rows[np.argsort(cell[rows] * len(segments) + segment[rows])]
    cell, other, start, end = cell[rows], segments["route"][segment[rows]], start[rows], end[rows]
    breaks = (cell[1:] != cell[:-1]) | (other[1:] != other[:-1]) | (start[1:] > end[:-1])
    firsts, lasts = np.append(True, breaks), np.append(breaks, True)
    cell, other, start, end = cell[firsts], other[firsts], start[firsts], end[lasts]
    own = (other == route[cell]) & (start <= middle_m[cell]) & (middle_m[cell] <= end)
    # Widened by more than single precision rounds away.
    stretches = table(STRETCH, route=other, own=own, start_m=start * (1 - 2e-7), end_m=end * (1 + 2e-7))
    first_stretch = offsets(cell, len(middles)).astype(np.uint32)
    return Nearby(cells_per_m, offsets(route, len(touchdown_m)), first_stretch, stretches)


def _candidates(
    segments: np.ndarray, route: np.ndarray, middles: np.ndarray, radius_m: float, cell_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a cell and a segment that may be near it. One query for a run of cells is quicker than one each."""
    firsts = np.union1d(np.arange(0, len(route), CELLS_PER_RUN), np.flatnonzero(np.diff(route)) + 1)
    lengths = np.diff(firsts, append=len(route))
    points = shapely.points(middles[firsts + lengths // 2])
    reach_m = radius_m + CELLS_PER_RUN // 2 * cell_m
    run, segment = shapely.STRtree(as_lines(segments)).query(points, "dwithin", distance=reach_m)
    pair, position = expand(lengths[run])
    return firsts[run[pair]] + position, segment[pair]
