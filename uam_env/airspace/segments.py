"""Routes as straight segments, and the one geometric question asked of them: which stretch is near what?"""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

import numpy as np
import shapely

from uam_env.airspace.arrays import bisect, expand, offsets, table
from uam_env.airspace.size import check_size
from uam_env.scenario import limits

# `x`, `y` and `z` place its start. `dx`, `dy` and `dz` are their change for each metre over the ground.
SEGMENT = np.dtype(
    [("route", "i4")] + [(name, "f8") for name in ("start_m", "end_m", "x", "y", "dx", "dy", "z", "dz")], align=True
)


def flown_segments(
    polylines: Sequence[np.ndarray], altitudes: Sequence[np.ndarray], landing_radius_m: float
) -> np.ndarray:
    """The segments of all routes in order, each route cut off where its aircraft land."""
    route = np.arange(len(polylines)).repeat([len(points) for points in polylines])
    points, heights = np.concatenate(polylines), np.concatenate(altitudes)
    start = np.flatnonzero(route[:-1] == route[1:])
    steps = points[start + 1] - points[start]
    lengths = np.hypot(*steps.T)
    first = offsets(route[start], len(polylines))
    ends = np.concatenate([lengths[low:high].cumsum() for low, high in pairwise(first.tolist())])
    rows = table(SEGMENT, route=route[start], x=points[start, 0], y=points[start, 1], z=heights[start])
    rows["start_m"][1:] = ends[:-1]
    rows["start_m"][first[:-1]] = 0
    rows["end_m"] = np.minimum(ends, ends[first[1:] - 1][route[start]] - landing_radius_m)
    rows["dx"], rows["dy"] = steps.T / lengths
    rows["dz"] = (heights[start + 1] - heights[start]) / lengths
    return rows.take(np.flatnonzero(rows["end_m"] > rows["start_m"]))


def point_on(segments: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    """The [x, y] of each segment's line at a distance along its route."""
    along = distance_m - segments["start_m"]
    points = np.empty((*np.shape(along), 2))
    points[..., 0], points[..., 1] = segments["x"] + along * segments["dx"], segments["y"] + along * segments["dy"]
    return points


def altitude_on(segments: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    """The altitude of each segment's line at a distance along its route."""
    return segments["z"] + (distance_m - segments["start_m"]) * segments["dz"]


def segment_at(segments: np.ndarray, route: np.ndarray | int, distance_m: np.ndarray | float) -> np.ndarray:
    """The segment at each distance along each route; the last of the route, past its end."""
    first = offsets(segments["route"], segments["route"][-1] + 1)
    return bisect(segments["start_m"], first[route] + 1, first[1:][route], distance_m) - 1


def locate(segments: np.ndarray, route: np.ndarray | int, distance_m: np.ndarray | float) -> np.ndarray:
    """The [x, y] at each distance along each route."""
    return point_on(segments.take(segment_at(segments, route, distance_m)), np.asarray(distance_m))


def altitude_at(segments: np.ndarray, route: np.ndarray | int, distance_m: np.ndarray | float) -> np.ndarray:
    """The altitude at each distance along each route."""
    return altitude_on(segments.take(segment_at(segments, route, distance_m)), np.asarray(distance_m))


def corners_between(
    segments: np.ndarray, route: np.ndarray, start_m: np.ndarray, end_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each stretch's two ends and the waypoints between them, as the stretch and the distance along its route."""
    first, last = segment_at(segments, route, start_m), segment_at(segments, route, end_m)
    check_size((last - first).sum(), limits.MAX_CLOSE_SEGMENT_PAIRS, "waypoints in conflict zones")
    stretch, position = expand(last - first + 2)
    distance_m = segments["start_m"][np.minimum(first[stretch] + position, last[stretch])]
    distance_m[position == 0], distance_m[position == (last - first + 1)[stretch]] = start_m, end_m
    return stretch, distance_m


def is_flat(segments: np.ndarray) -> bool:
    """Whether everything is at one altitude."""
    return not segments["dz"].any() and bool((segments["z"] == segments["z"][0]).all())


def ends_of(segments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return point_on(segments, segments["start_m"]), point_on(segments, segments["end_m"])


def as_lines(segments: np.ndarray) -> np.ndarray:
    return shapely.linestrings(np.stack(ends_of(segments), axis=1))


def in_frame(segments: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each point as (distance along the route, offset to the left), measured on its segment's line."""
    east, north = points[:, 0] - segments["x"], points[:, 1] - segments["y"]
    along = east * segments["dx"] + north * segments["dy"]
    return segments["start_m"] + along, north * segments["dx"] - east * segments["dy"]


def stretch_near(
    segments: np.ndarray, start: np.ndarray, end: np.ndarray, radius_m: float | np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The stretch of each segment that is within a radius of the line piece `start`-`end`, seen from above.

    Returns its two ends as distances along the route, or (inf, -inf) where there is none.
    """
    return _span(segments, [along for along, _ in _capsule_hits(segments, start, end, radius_m)])


def stretch_too_close(
    own: np.ndarray,
    other: np.ndarray,
    first_m: np.ndarray,
    last_m: np.ndarray,
    radius_m: np.ndarray,
    vertical_m: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The stretch of each `own` segment that is too close to some point of `other` between `first_m` and `last_m`.

    Too close is within `radius_m` horizontally and `vertical_m` vertically; that is infinite on a flat network. The
    pairs of distances that are too close form a convex region. So each end of the stretch is either an end as seen from
    above, or lies where the altitudes differ by just `vertical_m`.
    """
    start, end = point_on(other, first_m), point_on(other, last_m)
    if vertical_m == np.inf:
        return stretch_near(own, start, end, radius_m)
    hits = []
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        for along, share in _capsule_hits(own, start, end, radius_m):
            above_m = altitude_on(own, along) - altitude_on(other, first_m + share * (last_m - first_m))
            hits.append(np.where(np.abs(above_m) < vertical_m, along, np.nan))
        if own["dz"].any() or other["dz"].any():
            for above_m in (-vertical_m, vertical_m):
                hits += _hits_at_height(own, other, first_m, last_m, radius_m, above_m)
    return _span(own, hits)


def _capsule_hits(
    segments: np.ndarray, start: np.ndarray, end: np.ndarray, radius_m: float | np.ndarray
) -> list[tuple[np.ndarray, np.ndarray | float]]:
    """Where each segment's line meets the two round caps and two straight sides of the area near a line piece.

    Each hit is a distance along the route, or NaN, with the share of the piece at which its nearest point lies.
    """
    (along0, left0), (along1, left1) = in_frame(segments, start), in_frame(segments, end)
    run, rise = along1 - along0, left1 - left0
    hits: list[tuple[np.ndarray, np.ndarray | float]] = []
    with np.errstate(invalid="ignore", divide="ignore"):
        for along, left, cap in ((along0, left0, 0.0), (along1, left1, 1.0)):
            half_chord = np.sqrt(radius_m**2 - left**2)
            hits += [(along - half_chord, cap), (along + half_chord, cap)]
        scale = radius_m / np.hypot(run, rise)
        for side in (-scale, scale):
            share = -(left0 + side * run) / rise
            hits.append((np.where((share >= 0) & (share <= 1), along0 - side * rise + share * run, np.nan), share))
    return hits


def _hits_at_height(
    own: np.ndarray, other: np.ndarray, first_m: np.ndarray, last_m: np.ndarray, radius_m: np.ndarray, above_m: float
) -> list[np.ndarray]:
    """The first and last distance on `own` at which it is just `above_m` over a point of the piece within the radius.

    Picture two aircraft that keep that difference in altitude, each flying at a rate set by the other's slope.
    """
    slope = np.hypot(own["dz"], other["dz"])
    rate, other_rate = other["dz"] / slope, own["dz"] / slope
    short_m = (above_m - own["z"] + altitude_on(other, first_m)) / slope
    own_m, other_m = own["start_m"] + short_m * other_rate, first_m - short_m * rate
    east, north = (point_on(own, own_m) - point_on(other, other_m)).T
    east_rate, north_rate = (rate * own[axis] - other_rate * other[axis] for axis in ("dx", "dy"))
    closing = east_rate**2 + north_rate**2
    nearest = np.where(closing > 0, -(east * east_rate + north * north_rate) / closing, 0.0)
    half = np.sqrt((radius_m**2 - (east + nearest * east_rate) ** 2 - (north + nearest * north_rate) ** 2) / closing)
    on_piece = (first_m - other_m) / other_rate, (last_m - other_m) / other_rate
    enters, leaves = (
        np.maximum(nearest - half, np.minimum(*on_piece)),
        np.minimum(nearest + half, np.maximum(*on_piece)),
    )
    return [np.where(enters <= leaves, own_m + time * rate, np.nan) for time in (enters, leaves)]


def _span(segments: np.ndarray, hits: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The part of each segment between its first hit and its last."""
    low, high = reduce(np.fmin, hits), reduce(np.fmax, hits)
    found = (low < high) & (low < segments["end_m"]) & (high > segments["start_m"])
    return (
        np.where(found, np.maximum(low, segments["start_m"]), np.inf),
        np.where(found, np.minimum(high, segments["end_m"]), -np.inf),
    )


def merge_stretches(stretches: list[tuple[float, float]], gap_m: float) -> list[tuple[float, float]]:
    """Sort stretches of one route, and join those that are no more than `gap_m` apart."""
    merged: list[tuple[float, float]] = []
    for start, end in sorted(stretches):
        if merged and start <= merged[-1][1] + gap_m:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged
