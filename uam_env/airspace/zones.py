"""Conflict zones: the stretches of a route that are too close to another, less those that both share."""

import numpy as np
import shapely

from uam_env.airspace.approaches import Approaches
from uam_env.airspace.arrays import changes, chunks, run_ends, table
from uam_env.airspace.segments import as_lines, in_frame, is_flat

# `point_m` and `other_point_m` place the crossing point (or merge, split or nearest miss) on each of the routes.
ZONE = np.dtype(
    [("route", "i4"), ("other", "i4")] + [(name, "f8") for name in ("start_m", "end_m", "point_m", "other_point_m")]
)
SHORTEST_ZONE_M = 1e-3


def conflict_zones(approaches: Approaches) -> np.ndarray:
    """All conflict zones, sorted by route and then along it."""
    rows, shared = approaches.rows, approaches.shared
    crossing = rows["route"] != rows["other"]
    crossing[shared["approach"]] = False
    whole = np.flatnonzero(crossing)
    first = changes(shared["approach"])
    last = shared[run_ends(first)]
    before_m = np.where(first, rows["start_m"][shared["approach"]], np.roll(shared["split_m"], 1))
    kinds = (
        (whole, rows["start_m"][whole], rows["end_m"][whole], *_crossing_points(approaches, crossing)[whole].T),
        (shared["approach"], before_m, shared["merge_m"], shared["merge_m"], shared["other_merge_m"]),
        (last["approach"], last["split_m"], rows["end_m"][last["approach"]], last["split_m"], last["other_split_m"]),
    )
    approach, start, end, point, other_point = (np.concatenate(column) for column in zip(*kinds, strict=True))
    route, other = rows["route"][approach], rows["other"][approach]
    zones = table(ZONE, route=route, other=other, start_m=start, end_m=end, point_m=point, other_point_m=other_point)
    order = np.lexsort((other_point, point, end, other, start, route))
    return zones.take(order[((route != other) & (end - start > SHORTEST_ZONE_M))[order]])


def _crossing_points(approaches: Approaches, wanted: np.ndarray) -> np.ndarray:
    """For the wanted approaches, the distances along both routes at which they are nearest; the last, of several."""
    rows, segments = approaches.rows, approaches.legs.segments
    ahead = rows["route"] < rows["other"]
    parts = approaches.parts[(wanted & ahead)[approaches.parts["approach"]]]
    is_used = np.bincount(parts["patch"], minlength=len(approaches.patches)) > 0
    contacts = approaches.contacts.compress(is_used[approaches.contacts["patch"]])
    lines, along, apart_m = as_lines(segments), np.empty((len(contacts), 2)), np.empty(len(contacts))
    for some in chunks(len(contacts)):
        links = shapely.shortest_line(lines[contacts["own"][some]], lines[contacts["other"][some]])
        apart_m[some], ends = shapely.length(links).round(3), shapely.get_coordinates(links).reshape(-1, 2, 2)
        for end, side in enumerate(("own", "other")):
            along[some, end] = in_frame(segments.take(contacts[side][some]), ends[:, end])[0]

    nearest = np.zeros(len(approaches.patches), int)
    best = _best(contacts["patch"], apart_m, along[:, 0])
    nearest[contacts["patch"][best]] = best
    contact = nearest[parts["patch"]]
    best = _best(parts["approach"], apart_m[contact], along[contact, 0])
    points = np.zeros((len(rows), 2))
    points[parts["approach"][best]] = along[contact[best]] + parts["shift_m"][best, None] * [0, 1]
    points = np.where(ahead[:, None], points, points[rows["mirror"], ::-1])
    if is_flat(segments):
        return points
    # Where they are nearest as seen from above, they may be in different layers.
    sides = np.column_stack([np.arange(len(rows)), rows["mirror"]])
    return points.clip(rows["start_m"][sides], rows["end_m"][sides])


def _best(group: np.ndarray, apart_m: np.ndarray, along_m: np.ndarray) -> np.ndarray:
    order = np.lexsort((-along_m, apart_m, group))
    return order[changes(group[order])]
