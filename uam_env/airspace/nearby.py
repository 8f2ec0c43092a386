"""The table behind neighbour search: for each cell of each route, the stretches of routes that pass near it.

Aircraft are kept sorted along their routes, so those on a stretch are found by bisection. The cost of a search depends
on the traffic nearby, and not on the size of the network.
"""

from typing import NamedTuple

import numpy as np
import shapely

from uam_env.airspace.segments import as_lines, expand, locate, offsets, stretch_near, table

CELLS_PER_RADIUS = 4

# `own` marks the stretch that holds the cell itself.
STRETCH = np.dtype([("route", "i4"), ("own", "?"), ("start_m", "f8"), ("end_m", "f8")], align=True)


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
    cell, segment = shapely.STRtree(as_lines(segments)).query(shapely.points(middles), "dwithin", distance=radius_m)
    start, end = stretch_near(segments[segment], middles[cell], middles[cell], radius_m)
    rows = np.lexsort((segment, cell))
    rows = rows[start[rows] <= end[rows]]
    cell, other, start, end = cell[rows], segments["route"][segment[rows]], start[rows], end[rows]
    breaks = (cell[1:] != cell[:-1]) | (other[1:] != other[:-1]) | (start[1:] > end[:-1])
    firsts, lasts = np.append(True, breaks), np.append(breaks, True)
    cell, other, start, end = cell[firsts], other[firsts], start[firsts], end[lasts]
    own = (other == route[cell]) & (start <= middle_m[cell]) & (middle_m[cell] <= end)
    stretches = table(STRETCH, route=other, own=own, start_m=start, end_m=end)
    return Nearby(cells_per_m, offsets(route, len(touchdown_m)), offsets(cell, len(middles)), stretches)
