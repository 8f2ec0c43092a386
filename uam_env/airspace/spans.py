"""How far apart two aircraft can be, which is how far one must see to give way to the other."""

import numpy as np

from uam_env.airspace.arrays import bisect, changes, chunks, expand_in_chunks
from uam_env.airspace.precedence import ROUNDING_M, Precedence
from uam_env.airspace.rings import Stretches
from uam_env.airspace.segments import locate

MOST_CELLS = 3_000_000  # in a larger table, neighbouring cells are taken together, which gives a looser bound

Outline = tuple[np.ndarray, np.ndarray]


def furthest_apart(
    segments: np.ndarray, touchdown_m: np.ndarray, one: Stretches, two: Stretches, pieces: int = 4
) -> np.ndarray:
    """An upper bound on the distance between points of two stretches, exact if they are straight."""
    spans_m = np.empty(len(one[0]))
    for rows in chunks(len(spans_m)):
        sides = (
            _outline(segments, touchdown_m, on[rows], start[rows], end[rows], pieces) for on, start, end in (one, two)
        )
        spans_m[rows] = _furthest(*sides)
    return spans_m


def furthest_leader(
    segments: np.ndarray, touchdown_m: np.ndarray, precedence: Precedence, patches: np.ndarray, before_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each approach, the furthest that the aircraft that goes first is from one within `before_m` of its limit.

    Returns that distance, and the limit at which it is greatest.
    """
    limits, parts, cell_m = precedence.limits, precedence.parts, 1 / precedence.cells_per_m
    stride = 1 + len(limits) // MOST_CELLS
    span_m, place_m = np.full(len(patches), -np.inf), np.zeros(len(patches))
    for index, position in expand_in_chunks((patches["last_cell"] - patches["first_cell"]) // stride + 1):
        patch = patches.take(index)
        first = patch["first_cell"] + position * stride
        last = np.minimum(first + stride - 1, patch["last_cell"])
        start_m = patch["other_start_m"] + position * stride / precedence.cells_per_m
        own = _outline(segments, touchdown_m, patch["route"], limits[first] - before_m, limits[last], 1)
        other = _outline(segments, touchdown_m, patch["other"], start_m, start_m + (last - first + 1) * cell_m, 1)
        _keep_greatest(span_m, place_m, index, _furthest(own, other), limits[first])

    worst_m, worst_place_m = np.full(len(precedence.approaches), -np.inf), np.zeros(len(precedence.approaches))
    _keep_greatest(worst_m, worst_place_m, parts["approach"], span_m[parts["patch"]], place_m[parts["patch"]])

    # Before the other reaches a later part, that part may already set the limit.
    part = np.flatnonzero(~changes(parts["approach"])) - 1
    later_m, until_m = parts["least_m"][part + 1], parts["other_start_m"][part + 1]
    from_m = np.full(len(part), -np.inf)
    # The first part counts too, since it may reach far beyond the short ones at a shared pad that follow it.
    for earlier in (part, precedence.approaches["first_part"][parts["approach"][part]]):
        first = parts["first_cell"][earlier]
        cells = bisect(limits, first, parts["last_cell"][earlier] + 1, later_m + ROUNDING_M) - first
        lower_until_m = np.minimum(parts["other_start_m"][earlier] + cells * cell_m, parts["other_end_m"][earlier])
        from_m = np.maximum(from_m, lower_until_m)
    binds = from_m < until_m - ROUNDING_M
    approach, later_m = parts["approach"][part[binds]], later_m[binds]
    waiting = precedence.approaches["route"][approach], later_m - before_m, later_m
    leading = precedence.approaches["other"][approach], from_m[binds], until_m[binds]
    spans_m = furthest_apart(segments, touchdown_m, waiting, leading) + 2 * ROUNDING_M
    _keep_greatest(worst_m, worst_place_m, approach, spans_m, later_m)
    return worst_m, worst_place_m


def _keep_greatest(
    greatest_m: np.ndarray, place_m: np.ndarray, group: np.ndarray, spans_m: np.ndarray, places_m: np.ndarray
) -> None:
    """Raise each group's greatest span to those given, and note the first place where it is so. Groups are sorted."""
    before_m = greatest_m[group]
    np.maximum.at(greatest_m, group, spans_m)
    rows = np.flatnonzero((spans_m == greatest_m[group]) & (spans_m > before_m))
    rows = rows[changes(group[rows])]
    place_m[group[rows]] = places_m[rows]


def _furthest(one: Outline, two: Outline) -> np.ndarray:
    (points, bulge_m), (others, other_bulge_m) = one, two
    return np.abs(points[:, None] - others[None]).max(axis=(0, 1)) + bulge_m + other_bulge_m


def _outline(
    segments: np.ndarray,
    touchdown_m: np.ndarray,
    route: np.ndarray,
    start_m: np.ndarray,
    end_m: np.ndarray,
    pieces: int,
) -> Outline:
    """Points x + iy along each stretch, and the most that it can stray from the chords between them."""
    marks = np.linspace(start_m.clip(0, touchdown_m[route]), end_m.clip(0, touchdown_m[route]), pieces + 1)
    points = np.ascontiguousarray(locate(segments, route, marks)).view(complex)[..., 0]
    slack = np.diff(marks, axis=0) ** 2 - np.abs(np.diff(points, axis=0)) ** 2
    return points, np.sqrt(slack.clip(min=0)).max(axis=0) / 2
