"""Legs: the stretches that the same routes all fly, so that geometry is worked out once for each.

A leg is stored as the *original* segments of the first route that flies it. Every route that flies it has *copies* of
them, which differ only in how far along their route they lie. Where routes have little in common, sharing would save
nothing, and each route is one leg.
"""

import numpy as np
import shapely

from uam_env.airspace.arrays import changes, expand, group_rows, offsets, run_ends
from uam_env.airspace.segments import as_lines
from uam_env.airspace.size import check_size
from uam_env.scenario import limits

# Legs are shared once all pairs of routes together have this much in common, in LOS distances and segments.
WORTH_SHARING = 50_000
SAME_PLACE_M = 1e-6
MOST_CUTS = 40


class Legs:
    """The legs of a network.

    Attributes:
        shared: Whether any leg is flown more than once.
        segments: All routes' segments. If `shared`, they are cut anew so that they coincide where routes do.
        originals: The segments that are their own original.
        original, leg: By segment.
        begins: By segment, whether it is the first of a leg.
        copies: By segment, how many copies its original has, itself included.
        number: By segment, which of those it is. That is the same all along a leg.
        shift_m: By segment, how much further along its route it lies than its original does.
    """

    def __init__(self, segments: np.ndarray, los_m: float) -> None:
        self.original: np.ndarray
        self.segments, self.original = _coincide(segments, los_m) or (segments, np.arange(len(segments)))
        count = len(self.segments)
        self.originals = np.flatnonzero(self.original == np.arange(count))
        self.shared = len(self.originals) < count
        self._by_original = np.argsort(self.original, kind="stable")
        self._first_copy = offsets(self.original[self._by_original], count)
        self.copies = np.diff(self._first_copy)[self.original]
        self.number = np.argsort(self._by_original) - self._first_copy[self.original]
        self.shift_m = self.segments["start_m"] - self.segments["start_m"][self.original]

        before = np.where(changes(self.segments["route"]), -1, np.roll(self.original, 1))
        forks = (before < 0) | (before != before[self.original]) | (self.copies[before] != self.copies)
        self.begins = np.bincount(self.original, forks, count)[self.original] > 0
        self.leg = np.cumsum(self.begins)[self.original]
        self._tree = shapely.STRtree(as_lines(self.segments.take(self.originals)))

    def near_boxes(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a box, given by its corners [n, 2], and an original segment whose own bounding box meets it."""
        box, found = self._tree.query(shapely.linestrings(np.stack([low, high], axis=1)))
        return box, self.originals[found]

    def copies_of(self, originals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A row for each copy of each of these segments: its index in `originals`, and the copy."""
        check_size(self.copies[originals].sum(), limits.MAX_ROUTE_MEETINGS, "meetings of one route with another")
        row, number = expand(self.copies[originals])
        return row, self._by_original[self._first_copy[originals[row]] + number]

    def carry(self, distance_m: np.ndarray, copy: np.ndarray) -> np.ndarray:
        """Distances on original segments, as distances on copies of them. A segment's ends stay exactly its ends."""
        if not self.shared:
            return distance_m
        original, carried_m = self.original[copy], distance_m + self.shift_m[copy]
        for ends_m in (self.segments["start_m"], self.segments["end_m"]):
            at_end = distance_m == ends_m[original]
            carried_m[at_end] = ends_m[copy[at_end]]
        return carried_m


def _coincide(segments: np.ndarray, los_m: float) -> tuple[np.ndarray, np.ndarray] | None:
    """Segments cut so that those on one line coincide, and the original of each; None if that is not worth it."""
    lengths_los = (segments["end_m"] - segments["start_m"]) / los_m
    crowding = 1 + 1 / np.maximum(lengths_los, 0.01) * (lengths_los > 0)  # Short segments are each close to many.
    if segments["route"][-1] * (lengths_los + crowding).sum() < WORTH_SHARING:
        return None
    direction = [segments[axis].round(11) for axis in ("dx", "dy", "dz")]
    turns = changes(segments["route"], segments["end_m"] == 0, *direction)
    straights = segments[turns]
    straights["end_m"] = segments["end_m"][run_ends(turns)]

    along_m, line, marks_m, first, last = _marks(straights, [column[turns] for column in direction])
    sharing = np.cumsum(np.bincount(first, minlength=len(marks_m)) - np.bincount(last, minlength=len(marks_m)))
    common_m = (sharing * (sharing - 1))[:-1] @ np.diff(marks_m)
    common_segments = (sharing[first] - 1).clip(min=0)[np.cumsum(turns) - 1] @ crowding
    if common_m / los_m + common_segments < WORTH_SHARING:
        return None

    # A segment is cut at each mark inside it; on a line with very many marks, only at some, or legs would be crumbs.
    cuts = np.flatnonzero(np.arange(len(line)) % (1 + np.bincount(line) // MOST_CUTS)[line] == 0)
    low, high = cuts.searchsorted(first, side="right"), cuts.searchsorted(last)
    straight, position = expand(np.maximum(high - low, 0) + 1)
    pieces, mark = straights.take(straight), np.where(position > 0, cuts[low[straight] + position - 1], first[straight])
    end_mark = np.where(run_ends(position == 0), last[straight], np.roll(mark, -1))
    skipped_m = np.where(position > 0, marks_m[mark] - along_m[straight], 0.0)
    pieces["start_m"] += skipped_m
    for axis in "xyz":
        pieces[axis] += skipped_m * pieces[f"d{axis}"]
    pieces["end_m"][:-1] = np.where(position[1:] > 0, pieces["start_m"][1:], pieces["end_m"][:-1])
    _, original, kind = np.unique(group_rows(mark, end_mark), return_index=True, return_inverse=True)
    return pieces, original[kind]


def _marks(segments: np.ndarray, direction: list[np.ndarray]) -> tuple[np.ndarray, ...]:
    """Number the places where segments start or end, line by line and along each.

    Returns how far along its line each segment starts, each mark's line and place on it, and each segment's two marks.
    """
    x, y, dx, dy = (segments[name] for name in ("x", "y", "dx", "dy"))
    along_m, length_m = x * dx + y * dy, segments["end_m"] - segments["start_m"]
    left_m, height_m = y * dx - x * dy, segments["z"] - along_m * segments["dz"]
    alone = np.where(length_m < 1000 * SAME_PLACE_M, np.arange(len(segments)), -1)  # pads, and mere specks
    line = np.tile(group_rows(*direction, left_m.round(5), height_m.round(7), alone), 2)
    ends_m = np.concatenate([along_m, along_m + length_m])
    order = np.lexsort((ends_m, line))
    new = changes(line[order])
    new[1:] |= np.diff(ends_m[order]) > SAME_PLACE_M
    mark = np.empty(len(order), int)
    mark[order] = np.cumsum(new) - 1
    return along_m, line[order][new], ends_m[order][new], *np.split(mark, 2)
