"""How far an aircraft may fly while another has precedence over it.

For each approach between two routes, the *limit* is the first place on this route that is too close to anywhere that
the other aircraft has yet to fly. Since nobody flies backwards, a limit never recedes. One rule then covers following,
crossing, merging, bends and pads: stay able to stop short of the limit.

Limits are tabulated for each patch, in cells along its leg. An approach's limit is the least over its parts.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from uam_env.airspace.approaches import Approaches, find_approaches
from uam_env.airspace.arrays import changes, expand, expand_in_chunks, offsets, running_best, table
from uam_env.airspace.legs import Legs
from uam_env.airspace.pairs import Volume, find_pairs
from uam_env.airspace.segments import stretch_too_close
from uam_env.airspace.size import check_size
from uam_env.scenario import limits as size_limits

CELLS_PER_LOS = 15
ROUNDING_M = 0.01  # so that rounding cannot turn "exactly the LOS distance" into less


class ApproachKind(IntEnum):
    """How two routes meet."""

    CROSSING = 0  # or a near miss
    MERGE = 1  # they come together, and then share a stretch
    HEAD_ON = 2  # somewhere in it their headings are within 30 degrees of opposite
    IN_TRAIL = 3  # they share a stretch from its start: a route with itself, or two that leave one pad together


APPROACH = np.dtype(
    [(name, "i4") for name in ("route", "other", "mirror", "first_part", "end_part")]
    + [("kind", "i1"), ("lane", "?")]
    + [(name, "f8") for name in ("start_m", "end_m", "other_start_m", "other_end_m", "merge_m", "other_merge_m")],
    align=True,
)
_CELLS = [("first_cell", "i4"), ("last_cell", "i4"), ("other_start_m", "f8"), ("other_end_m", "f8")]
# A patch's cells, laid along an approach's other route. `least_m` is the least limit in it and in the later parts.
PART = np.dtype([*_CELLS, ("least_m", "f8"), ("approach", "i4"), ("patch", "i4")], align=True)
# Its cells lie along the route `other`. Those of `host` include them, and serve all patches on a shared leg.
PATCH = np.dtype([*_CELLS, ("route", "i4"), ("other", "i4"), ("host", "i4")], align=True)


class Precedence(NamedTuple):
    """Where routes come too close, and how far one aircraft may fly there while another goes first.

    Attributes:
        approaches: A row for each approach from each side, sorted by `route`. It runs from `start_m` to `end_m` on
            that route, and from `other_start_m` to `other_end_m` on `other`, whose row for it is `mirror`. `kind` is
            an `ApproachKind`. In a `lane` the two share a stretch, which begins at `merge_m` and `other_merge_m`
            (infinite elsewhere), so that one follows the other through it.
        first_approach: Route r has the rows `first_approach[r]:first_approach[r + 1]`.
        own_lane: By route, the row of its approach to itself.
        lanes, first_lane: The rows of the other lanes, and where each route's begin among them.
        cells_per_m: A limit moves on this often for each metre that the other aircraft flies.
        parts, limits: The table that the kernel helper `limit` reads. Its layout may change.
    """

    approaches: np.ndarray
    first_approach: np.ndarray
    own_lane: np.ndarray
    lanes: np.ndarray
    first_lane: np.ndarray
    cells_per_m: float
    parts: np.ndarray  # PART, sorted by approach and along its other route
    limits: np.ndarray  # by patch and cell


def find_precedence(segments: np.ndarray, separation: Volume) -> tuple[Precedence, np.ndarray]:
    """The table of limits, and its patches."""
    los_m, pad_m, vertical_m, _ = separation
    volume = Volume(los_m + ROUNDING_M, pad_m + ROUNDING_M, vertical_m, ROUNDING_M)
    found = find_approaches(Legs(_with_pads(segments), los_m), volume)
    cells_per_m = CELLS_PER_LOS / los_m
    patches = _lay_cells(found, cells_per_m)
    limits = _first_contacts(found, volume, patches, cells_per_m)
    spans = found.patches["start_m"].tolist(), patches["first_cell"].tolist(), patches["last_cell"].tolist()
    for start_m, first, last in zip(*spans, strict=True):
        backwards = limits[first : last + 1][::-1]
        np.maximum(np.minimum.accumulate(backwards), start_m, out=backwards)
    parts = _parts(found, patches, limits)
    approaches = _approaches(found, parts)

    own_lane = approaches["mirror"] == np.arange(len(approaches))
    lanes, routes = np.flatnonzero(approaches["lane"] & ~own_lane), segments["route"][-1] + 1
    first_approach, first_lane = offsets(approaches["route"], routes), offsets(approaches["route"][lanes], routes)
    by_route = first_approach, np.flatnonzero(own_lane), lanes, first_lane
    return Precedence(approaches, *by_route, cells_per_m, parts, limits), patches


def _with_pads(segments: np.ndarray) -> np.ndarray:
    """Put a segment of no length before each route."""
    repeats = np.where(segments["start_m"] == 0, 2, 1)
    padded = segments.take(expand(repeats)[0])
    padded["end_m"][(np.cumsum(repeats) - 2)[repeats == 2]] = 0
    return padded


def _lay_cells(found: Approaches, cells_per_m: float) -> np.ndarray:
    route, other = found.legs.segments["route"], found.patches["other"]
    start_m, end_m, host = found.patches["other_start_m"], found.patches["other_end_m"], np.arange(len(other))
    if found.legs.shared:  # All patches on a leg have the same cells: those of the leg's patch with itself.
        start_m = np.minimum(np.floor(start_m * cells_per_m) / cells_per_m, start_m)
        host = found.contacts["patch"][find_pairs(found.contacts, other, other)]
    cells = ((end_m - start_m) * cells_per_m).astype(int) + 1
    most_los = size_limits.MAX_CLOSE_LENGTH_LOS
    check_size(cells.sum() / CELLS_PER_LOS, most_los, "LOS distances of route that run close to another route")
    ends = np.cumsum(cells)
    patches = table(PATCH, first_cell=ends - cells, last_cell=ends - 1, other_start_m=start_m, other_end_m=end_m)
    patches["route"], patches["other"], patches["host"] = route[found.patches["own"]], route[other], host
    return patches


def _first_contacts(found: Approaches, volume: Volume, patches: np.ndarray, cells_per_m: float) -> np.ndarray:
    """For each cell of each patch, the first place on its route that is too close to that cell."""
    segments, contacts = found.legs.segments, found.contacts.compress(~found.contacts["shadowed"])
    start, end, origin = contacts["other_start_m"], contacts["other_end_m"], patches["other_start_m"][contacts["patch"]]
    first, last = (((edge - origin) * cells_per_m).astype(int) for edge in (start, end))
    first_cell, limits = patches["first_cell"][contacts["patch"]], np.full(patches["last_cell"][-1] + 1, np.inf)
    own, other = segments.take(contacts["own"]), segments.take(contacts["other"])
    radius_m, vertical_m = volume.radius_between(own, other), volume.vertical_m + volume.vertical_margin_m

    # Most cells are on a segment that the route flies itself, where the contact is simply a fixed distance back.
    itself = found.legs.original[contacts["own"]] == contacts["other"]
    with np.errstate(divide="ignore"):
        back_m = np.minimum(radius_m, vertical_m / np.abs(own["dz"])) - found.legs.shift_m[contacts["own"]]
    for row, position in expand_in_chunks((last - first + 1) * itself):
        cell = first[row] + position
        contact = np.maximum(origin[row] + cell / cells_per_m - back_m[row], own["start_m"][row])
        np.minimum.at(limits, first_cell[row] + cell, contact)
    for row, position in expand_in_chunks((last - first + 1) * ~itself):
        cell, bounds = first[row] + position, (start[row], end[row])
        piece = [(origin[row] + (cell + side) / cells_per_m).clip(*bounds) for side in (0, 1)]
        sizes = radius_m[row] + 1e-6, vertical_m + 1e-6
        contact, _ = stretch_too_close(own.take(row), other.take(row), piece[0], piece[1], *sizes)
        np.minimum.at(limits, first_cell[row] + cell, contact)
    return limits


def _parts(found: Approaches, patches: np.ndarray, limits: np.ndarray) -> np.ndarray:
    patch, approach, shift_m = (found.parts[name] for name in ("patch", "approach", "shift_m"))
    order = np.lexsort((patches["other_start_m"][patch] + shift_m, approach))
    patch, approach, shift_m = patch[order], approach[order], shift_m[order]
    parts = table(PART, patch=patch, approach=approach)
    for name in ("first_cell", "last_cell"):
        parts[name] = patches[name][patch]
    for name in ("other_start_m", "other_end_m"):
        parts[name] = patches[name][patch] + shift_m
    backwards_m = limits[parts["first_cell"][::-1]]
    parts["least_m"] = backwards_m[running_best(-approach[::-1], -backwards_m)][::-1]
    return parts


def _approaches(found: Approaches, parts: np.ndarray) -> np.ndarray:
    mirror, first_part = found.rows["mirror"], offsets(parts["approach"], len(found.rows))
    rows = table(APPROACH, **{name: found.rows[name] for name in ("route", "other", "mirror", "start_m")})
    rows["first_part"], rows["end_part"] = first_part[:-1], first_part[1:]
    rows["other_end_m"] = np.maximum.reduceat(parts["other_end_m"], first_part[:-1])
    rows["other_start_m"], rows["end_m"] = rows["start_m"][mirror], rows["other_end_m"][mirror]
    merges = found.shared[changes(found.shared["approach"])]
    rows["merge_m"] = np.inf
    rows["merge_m"][merges["approach"]] = merges["merge_m"]
    rows["other_merge_m"], rows["lane"] = rows["merge_m"][mirror], rows["merge_m"] < np.inf
    rows["kind"][found.rows["head_on"]] = ApproachKind.HEAD_ON
    rows["kind"][rows["lane"]] = ApproachKind.MERGE
    rows["kind"][np.maximum(rows["merge_m"], rows["other_merge_m"]) < ROUNDING_M] = ApproachKind.IN_TRAIL
    return rows
