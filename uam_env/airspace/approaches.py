"""Where routes come close to each other, or to themselves.

Picture the distances flown along two routes as the axes of a plane. The pairs of distances at which the aircraft are
too close form patches in it. Each connected patch is an *approach*: a crossing, a near miss, or a merge with the
stretch that follows it. One aircraft has to pass the whole of an approach ahead of the other.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from uam_env.airspace.arrays import connected, table
from uam_env.airspace.segments import SEGMENT, as_lines, ends_of, in_frame, stretch_near
from uam_env.errors import InputError
from uam_env.scenario import limits

# Lines drawn over each other in a map editor never coincide exactly.
SHARED_WITHIN_LOS = 1 / 30
SAME_DIRECTION = np.cos(np.radians(2))

APPROACH = np.dtype([("route", "i4"), ("other", "i4"), ("mirror", "i4"), ("start_m", "f8"), ("end_m", "f8")])
PAIR = np.dtype(
    [("own", "i8"), ("other", "i8"), ("mirror", "i8"), ("approach", "i8")]
    + [(name, "f8") for name in ("radius_m", "start_m", "end_m")]
)


class Shared(NamedTuple):
    """The ends of a shared stretch, as distances along each of the routes."""

    merge_m: float
    split_m: float
    other_merge_m: float
    other_split_m: float


@dataclass(frozen=True)
class Approaches:
    """Every approach, once from each side. A route's approach to itself, all along it, is its own mirror."""

    rows: np.ndarray  # APPROACH, sorted by route; `mirror` is the row seen from the other route
    shared: dict[int, list[Shared]]  # by row: the stretches that both fly in the same direction
    segments: np.ndarray
    pairs: np.ndarray  # PAIR: two close segments, and the stretch of `own` that is near `other`


def find_approaches(segments: np.ndarray, radius_m: float, pad_radius_m: float | None = None) -> Approaches:
    """Find the approaches within `radius_m`. With `pad_radius_m`, being that near a pad counts too."""
    if pad_radius_m is not None:
        segments = _with_pads(segments)
    radii = np.where(segments["end_m"] == 0, pad_radius_m or radius_m, radius_m)
    pairs = _close_pairs(segments, radii)
    _, first, pairs["approach"] = np.unique(_patches(segments, pairs), return_index=True, return_inverse=True)
    sample = pairs[first]
    rows = table(
        APPROACH,
        route=segments["route"][sample["own"]],
        other=segments["route"][sample["other"]],
        mirror=pairs["approach"][sample["mirror"]],
        start_m=np.inf,
    )
    np.minimum.at(rows["start_m"], pairs["approach"], pairs["start_m"])
    np.maximum.at(rows["end_m"], pairs["approach"], pairs["end_m"])
    return Approaches(rows, _shared_stretches(segments, pairs, rows, radius_m * SHARED_WITHIN_LOS), segments, pairs)


def _with_pads(segments: np.ndarray) -> np.ndarray:
    """Put a segment of no length before each route."""
    repeats = np.where(segments["start_m"] == 0, 2, 1)
    padded = np.repeat(segments, repeats).astype(SEGMENT)
    padded["end_m"][(np.cumsum(repeats) - 2)[repeats == 2]] = 0
    return padded


def _close_pairs(segments: np.ndarray, radii: np.ndarray) -> np.ndarray:
    lines = as_lines(segments)
    pads = segments["end_m"] == 0
    lines[pads] = shapely.points(ends_of(segments[pads])[0])
    tree = shapely.STRtree(lines)
    found, count = [], 0
    for first in range(0, len(lines), 256):  # In chunks, so that a tangle is refused before it fills the memory.
        own, other = tree.query(lines[first : first + 256], predicate="dwithin", distance=radii.max())
        found.append((own + first) * len(lines) + other)
        if (count := count + len(own)) > limits.MAX_CLOSE_SEGMENT_PAIRS:
            raise InputError(
                f"routes: more than {limits.MAX_CLOSE_SEGMENT_PAIRS:,} pairs of segments lie within the LOS distance "
                "of each other; draw the routes with fewer waypoints"
            )
    own, other = np.divmod(np.sort(np.concatenate(found)), len(lines))
    pairs = table(PAIR, own=own, other=other, radius_m=np.maximum(radii[own], radii[other]))
    pairs["start_m"], pairs["end_m"] = stretch_near(segments[own], *ends_of(segments[other]), pairs["radius_m"])
    pairs = pairs[pairs["start_m"] <= pairs["end_m"]]
    pairs = pairs[_find(pairs, pairs["other"], pairs["own"]) >= 0]  # Rounding can see a graze from one side only.
    pairs["mirror"] = _find(pairs, pairs["other"], pairs["own"])
    return pairs


def _find(pairs: np.ndarray, own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The row of each pair of segments, or -1."""
    keys, wanted = (pairs["own"] << 32) + pairs["other"], (own << 32) + other
    row = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[row] == wanted, row, -1)


def _patches(segments: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Label each pair with the first pair of its patch. Pairs touch where a waypoint is itself close."""
    own = segments[pairs["own"]]
    before = _find(pairs, pairs["own"] - 1, pairs["other"])
    same_route = segments["route"][pairs["own"] - 1] == own["route"]
    (touching,) = np.nonzero((before >= 0) & same_route & (pairs["start_m"] <= own["start_m"]))
    one = np.concatenate([touching, pairs["mirror"][touching]])
    two = np.concatenate([before[touching], pairs["mirror"][before[touching]]])
    return connected(len(pairs), one, two)


def _shared_stretches(
    segments: np.ndarray, pairs: np.ndarray, rows: np.ndarray, tolerance_m: float
) -> dict[int, list[Shared]]:
    own, other = segments[pairs["own"]], segments[pairs["other"]]
    (along0, left0), (along1, left1) = (in_frame(own, end) for end in ends_of(other))
    start, end = np.maximum(along0, own["start_m"]), np.minimum(along1, own["end_m"])
    shared = (end > start) & (own["dx"] * other["dx"] + own["dy"] * other["dy"] > SAME_DIRECTION)
    with np.errstate(invalid="ignore", divide="ignore"):
        for along in (start, end):
            shared &= np.abs(left0 + (left1 - left0) * (along - along0) / (along1 - along0)) <= tolerance_m
    shared &= shared[pairs["mirror"]]
    pieces = np.column_stack([pairs["approach"], start, end, start[pairs["mirror"]], end[pairs["mirror"]]])[shared]
    stretches: dict[int, list[Shared]] = {}
    for approach, *piece in sorted(pieces.tolist()):
        found, new = stretches.setdefault(int(approach), []), Shared(*piece)
        if not found or new.merge_m > found[-1].split_m + 2 * tolerance_m:
            found.append(new)
        elif new.split_m > found[-1].split_m:
            found[-1] = found[-1]._replace(split_m=new.split_m, other_split_m=new.other_split_m)
    return stretches
