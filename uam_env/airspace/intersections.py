"""Finding intersections, for scenarios that name none, by grouping nearby conflict zones."""

import numpy as np

from uam_env.airspace.arrays import changes, connected, expand_in_chunks, group_rows
from uam_env.airspace.size import check_size
from uam_env.scenario import limits
from uam_env.scenario.model import Intersection

GAP_MARGINS = 4  # the room to wait in that neighbouring circles leave between them, where they can


def find_intersections(
    points: np.ndarray, group: np.ndarray, radius_m: float, margin_m: float
) -> tuple[Intersection, ...]:
    """Circles that hold every zone with `margin_m` to spare and never overlap, given its `points` by `group`.

    Zones that fit in one circle of `radius_m` share one. It has that radius unless it must be larger to hold its
    zones, or smaller to keep clear of its neighbours.
    """
    if not len(points):
        return ()
    # Circles whose centres share so small a square overlap. Joining them first keeps a tangle of zones quick.
    squares = _circles_around(points, group, margin_m)[:, :2] // (np.sqrt(2) * margin_m)
    group = group_rows(*squares.T)[group]
    while True:
        circles = _circles_around(points, group, margin_m)
        joined = _join_overlapping(circles)
        if _all_alone(joined) and _all_alone(joined := _join_nearest(circles, radius_m)):
            break
        group = (np.cumsum(joined == np.arange(len(joined))) - 1)[joined][group]
    circles = circles[np.lexsort((circles[:, 1], circles[:, 0]))]
    one, two, apart = _neighbours(circles, radius_m)
    spare = np.maximum(radius_m - circles[:, 2], 0)
    gaps = apart - circles[one, 2] - circles[two, 2] - GAP_MARGINS * margin_m
    for side in (one, two):
        np.minimum.at(spare, side, gaps.clip(min=0) / 2)
    return tuple(
        Intersection(name=f"I{number}", center=(x, y), radius_m=radius)
        for number, (x, y, radius) in enumerate(np.column_stack([circles[:, :2], circles[:, 2] + spare]).tolist(), 1)
    )


def _neighbours(circles: np.ndarray, radius_m: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs of circles that could touch if grown to `radius_m`, nearest first, and how far apart they are."""
    x, y, reach = circles[:, 0], circles[:, 1], np.maximum(circles[:, 2], radius_m)
    order = np.argsort(x - reach)
    later = (x - reach)[order].searchsorted((x + reach)[order], side="right") - np.arange(1, len(x) + 1)
    found, count = [np.zeros((2, 0), int)], 0
    for rank, position in expand_in_chunks(later):
        one, two = order[rank], order[rank + 1 + position]
        level = (y[one] - reach[one] <= y[two] + reach[two]) & (y[two] - reach[two] <= y[one] + reach[one])
        found.append(np.array([np.minimum(one, two)[level], np.maximum(one, two)[level]]))
        count += found[-1].shape[1]
        check_size(count, limits.MAX_ROUTE_MEETINGS, "pairs of neighbouring conflict zones")
    one, two = np.concatenate(found, axis=1)
    apart = np.hypot(x[one] - x[two], y[one] - y[two])
    order = np.lexsort((two, one, apart))
    return one[order], two[order], apart[order]


def _circles_around(points: np.ndarray, group: np.ndarray, margin_m: float) -> np.ndarray:
    """A row (x, y, radius) for each group of points."""
    order = np.argsort(group, kind="stable")
    points, group = points[order], group[order]
    starts = np.flatnonzero(changes(group))
    centers = (np.minimum.reduceat(points, starts) + np.maximum.reduceat(points, starts)) / 2
    radii = np.maximum.reduceat(np.hypot(*(points - centers[group]).T), starts)
    return np.column_stack([centers, radii + margin_m])


def _all_alone(joined: np.ndarray) -> bool:
    return bool((joined == np.arange(len(joined))).all())


def _join_overlapping(circles: np.ndarray) -> np.ndarray:
    """For each circle, the first of those that a chain of overlaps joins it to."""
    one, two, apart = _neighbours(circles, 0.0)
    overlap = apart < circles[one, 2] + circles[two, 2]
    return connected(len(circles), one[overlap], two[overlap])


def _join_nearest(circles: np.ndarray, radius_m: float) -> np.ndarray:
    """The same, joining each circle to at most one other: the nearest that it fits in `radius_m` with."""
    one, two, apart = _neighbours(circles, radius_m)
    fits = apart + circles[one, 2] + circles[two, 2] <= 2 * radius_m
    joined, taken = np.arange(len(circles)), set()
    for first, second in zip(one[fits].tolist(), two[fits].tolist(), strict=True):
        if first not in taken and second not in taken:
            taken |= {first, second}
            joined[second] = first
    return joined
