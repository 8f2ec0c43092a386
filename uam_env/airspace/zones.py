"""Conflict zones: the stretches of a route within the LOS distance of another, less those that both share."""

import numpy as np
import shapely

from uam_env.airspace.approaches import Approaches
from uam_env.airspace.segments import as_lines, in_frame

# `point_m` and `other_point_m` place the crossing point (or merge, split or nearest miss) on each of the routes.
ZONE = np.dtype(
    [("route", "i4"), ("other", "i4")] + [(name, "f8") for name in ("start_m", "end_m", "point_m", "other_point_m")]
)
SHORTEST_ZONE_M = 1e-3


def conflict_zones(approaches: Approaches) -> np.ndarray:
    """All conflict zones, sorted by route and then along it."""
    points = _crossing_points(approaches).tolist()
    zones = []
    for index, (route, other, _, start, end) in enumerate(approaches.rows.tolist()):
        if route == other:
            continue
        if index not in approaches.shared:
            zones.append((route, other, start, end, *points[index]))
            continue
        for merge, split, other_merge, other_split in approaches.shared[index]:
            zones.append((route, other, start, merge, merge, other_merge))
            start, last_split = split, (split, other_split)
        zones.append((route, other, start, end, *last_split))
    rows = np.array(zones, ZONE)
    return np.sort(rows[rows["end_m"] - rows["start_m"] > SHORTEST_ZONE_M], order=["route", "start_m", "other"])


def _crossing_points(approaches: Approaches) -> np.ndarray:
    """For each approach, the distances along both routes at which they are nearest; the last, if there are several."""
    segments, pairs, rows = approaches.segments, approaches.pairs, approaches.rows
    lines = as_lines(segments)
    links = shapely.shortest_line(lines[pairs["own"]], lines[pairs["other"]])
    ends = shapely.get_coordinates(links).reshape(-1, 2, 2)
    along = np.stack([in_frame(segments[pairs[side]], ends[:, end])[0] for end, side in enumerate(("own", "other"))], 1)
    ranked = np.lexsort((-along[:, 0], shapely.length(links).round(3), pairs["approach"]))
    points = along[ranked[np.searchsorted(pairs["approach"][ranked], np.arange(len(rows)))]]
    return np.where((rows["route"] < rows["other"])[:, None], points, points[rows["mirror"], ::-1])
