"""Routes as straight segments, and the one geometric question asked of them: which stretch is near what?"""

from collections.abc import Sequence

import numpy as np
import shapely

from uam_env.airspace.arrays import table

# `x`, `y` and `z` place its start. `dx`, `dy` and `dz` are their change for each metre over the ground.
SEGMENT = np.dtype(
    [("route", "i4")] + [(name, "f8") for name in ("start_m", "end_m", "x", "y", "dx", "dy", "z", "dz")], align=True
)


def flown_segments(
    polylines: Sequence[np.ndarray], altitudes: Sequence[np.ndarray], landing_radius_m: float
) -> np.ndarray:
    """The segments of all routes in order, each route cut off where its aircraft land."""
    parts = []
    for route, (points, heights) in enumerate(zip(polylines, altitudes, strict=True)):
        steps = np.diff(points, axis=0)
        lengths = np.hypot(*steps.T)
        marks = np.concatenate([[0], np.cumsum(lengths)])
        dx, dy = steps.T / lengths
        ends = np.minimum(marks[1:], marks[-1] - landing_radius_m)
        rows = table(SEGMENT, start_m=marks[:-1], end_m=ends, x=points[:-1, 0], y=points[:-1, 1], dx=dx, dy=dy)
        rows["route"], rows["z"], rows["dz"] = route, heights[:-1], np.diff(heights) / lengths
        parts.append(rows[rows["end_m"] > rows["start_m"]])
    return np.concatenate(parts, dtype=SEGMENT)


def point_on(segments: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    """The [x, y] of each segment's line at a distance along its route."""
    along = distance_m - segments["start_m"]
    return np.stack([segments["x"] + along * segments["dx"], segments["y"] + along * segments["dy"]], axis=-1)


def altitude_on(segments: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    """The altitude of each segment's line at a distance along its route."""
    return segments["z"] + (distance_m - segments["start_m"]) * segments["dz"]


def segment_at(segments: np.ndarray, route: np.ndarray | int, distance_m: np.ndarray | float) -> np.ndarray:
    """The segment at each distance along each route; the last of the route, past its end."""
    # NumPy orders complex numbers by their real part and then their imaginary part.
    starts = segments["route"] + 1j * segments["start_m"]
    return np.searchsorted(starts, route + 1j * np.maximum(distance_m, 0), side="right") - 1


def locate(segments: np.ndarray, route: np.ndarray | int, distance_m: np.ndarray | float) -> np.ndarray:
    """The [x, y] at each distance along each route."""
    return point_on(segments[segment_at(segments, route, distance_m)], np.asarray(distance_m))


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
    """The stretch of each segment that is within a radius of the line piece `start`-`end`.

    Returns its two ends as distances along the route, or (inf, -inf) where there is none. The area near a line piece
    is a capsule, and a line enters and leaves it through one of two round caps or one of two straight sides.
    """
    (along0, left0), (along1, left1) = in_frame(segments, start), in_frame(segments, end)
    run, rise = along1 - along0, left1 - left0
    hits = []
    with np.errstate(invalid="ignore", divide="ignore"):
        for along, left in ((along0, left0), (along1, left1)):
            half_chord = np.sqrt(radius_m**2 - left**2)
            hits += [along - half_chord, along + half_chord]
        scale = radius_m / np.hypot(run, rise)
        for side in (-scale, scale):
            share = -(left0 + side * run) / rise
            hits.append(np.where((share >= 0) & (share <= 1), along0 - side * rise + share * run, np.nan))
    low, high = np.fmin.reduce(hits), np.fmax.reduce(hits)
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
