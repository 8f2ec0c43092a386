"""The pairs of segments that come too close to each other, and whether they run together or head-on."""

from typing import NamedTuple

import numpy as np

from uam_env.airspace.arrays import chunks, joined, table
from uam_env.airspace.legs import Legs
from uam_env.airspace.segments import altitude_on, ends_of, in_frame, stretch_too_close
from uam_env.airspace.size import check_size
from uam_env.scenario import limits

VERTICAL_ROUNDING_M = 1e-6  # layers at 100.1 m and 130.1 m are 30 m apart, though subtraction makes it less
SHARED_WITHIN_LOS = 1 / 30  # lines drawn over each other in a map editor never coincide exactly
SAME_DIRECTION = np.radians(2)
HEAD_ON = np.radians(150)
CANDIDATES_AT_ONCE = 4_000_000

# `start_m` to `end_m` is the stretch of `own` that is too close to `other`. `mirror` is the row seen from there.
PAIR = np.dtype(
    [(name, "i4") for name in ("own", "other", "mirror")]
    + [("together", "?"), ("head_on", "?"), ("start_m", "f8"), ("end_m", "f8")],
    align=True,
)


class Volume(NamedTuple):
    """What counts as too close."""

    radius_m: float
    pad_radius_m: float  # for a pad, which is a segment of no length
    vertical_m: float  # infinite on a flat network
    vertical_margin_m: float = 0.0  # lengthens a conflict, but never makes one between layers that are just apart

    def radius_between(self, own: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.where((own["end_m"] == 0) | (other["end_m"] == 0), self.pad_radius_m, self.radius_m)


def close_pairs(legs: Legs, volume: Volume, within_routes: bool) -> np.ndarray:
    """All close pairs of original segments, sorted. Without `within_routes`, less those that only one route flies."""
    segments, originals = legs.segments, legs.originals
    start, end = ends_of(segments.take(originals))
    low, high, reach_m = np.minimum(start, end), np.maximum(start, end), max(volume.radius_m, volume.pad_radius_m)
    only_route = np.where(legs.copies == 1, segments["route"], -1)
    found, count, batch = [np.zeros(0, PAIR)], 0, max(1, CANDIDATES_AT_ONCE // len(originals))
    for first in range(0, len(originals), batch):
        own, other = legs.near_boxes(low[first : first + batch] - reach_m, high[first : first + batch] + reach_m)
        own = originals[own + first]
        if not within_routes:
            wanted = (only_route[own] != only_route[other]) | (only_route[own] < 0)
            own, other = own[wanted], other[wanted]
        order = np.argsort(own * len(segments) + other)
        for rows in chunks(len(order)):
            found.append(_measure(segments, own[order[rows]], other[order[rows]], volume))
            count += len(found[-1])
            check_pairs(count)
    pairs = joined(found)
    del found
    mirror = find_pairs(pairs, pairs["other"], pairs["own"])
    if not (mutual := mirror >= 0).all():  # Rounding can see a graze from one side only.
        pairs, mirror = pairs[mutual], (np.cumsum(mutual) - 1)[mirror[mutual]]
    pairs["mirror"] = mirror
    pairs["together"] &= pairs["together"][mirror]
    return pairs


def check_pairs(count: int) -> None:
    check_size(count, limits.MAX_CLOSE_SEGMENT_PAIRS, "pairs of segments within the LOS distance of each other")


def find_pairs(pairs: np.ndarray, own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The row of each pair of segments in a table that is sorted by `own` and `other`, or -1."""
    places = np.ravel_multi_index((pairs["own"], pairs["other"]), grid := (2**31, 2**31))
    wanted = np.ravel_multi_index((own, other), grid, mode="wrap")
    row = np.searchsorted(places, wanted)
    row[places.take(row, mode="clip") != wanted] = -1
    return row


def overlap(own: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The stretch of each `own` segment that lies abreast of `other`, if both run the same way."""
    first_m, last_m = (in_frame(own, end)[0] for end in ends_of(other))
    return np.maximum(first_m, own["start_m"]), np.minimum(last_m, own["end_m"])


def _measure(segments: np.ndarray, one: np.ndarray, two: np.ndarray, volume: Volume) -> np.ndarray:
    """A row for each of these pairs that is close."""
    own, other = segments.take(one), segments.take(two)
    whole = own, other, other["start_m"], other["end_m"], volume.radius_between(own, other)
    start, end = stretch_too_close(*whole, volume.vertical_m - VERTICAL_ROUNDING_M / 2)
    close = np.flatnonzero(start <= end)
    if volume.vertical_m < np.inf and volume.vertical_margin_m:
        start, end = stretch_too_close(*whole, volume.vertical_m + volume.vertical_margin_m)
    cosine = own["dx"] * other["dx"] + own["dy"] * other["dy"]
    together = (cosine > np.cos(SAME_DIRECTION)) & _run_together(own, other, volume)
    columns = {"start_m": start, "end_m": end, "together": together, "head_on": cosine < np.cos(HEAD_ON)}
    return table(PAIR, own=one, other=two, **columns).take(close)


def _run_together(own: np.ndarray, other: np.ndarray, volume: Volume) -> np.ndarray:
    """Whether they are on one track, at one slope and too close in altitude, wherever they are abreast."""
    (along0, left0), (along1, left1) = (in_frame(own, end) for end in ends_of(other))
    start, end = np.maximum(along0, own["start_m"]), np.minimum(along1, own["end_m"])
    together = (end > start) & (np.abs(own["dz"] - other["dz"]) < SAME_DIRECTION)
    with np.errstate(invalid="ignore", divide="ignore"):
        for along in (start, end):
            left_m = left0 + (left1 - left0) * (along - along0) / (along1 - along0)
            together &= np.abs(left_m) <= volume.radius_m * SHARED_WITHIN_LOS
            if volume.vertical_m < np.inf:
                above_m = altitude_on(own, along) - altitude_on(other, other["start_m"] + along - along0)
                together &= np.abs(above_m) < volume.vertical_m
    return together
