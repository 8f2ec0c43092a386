"""Blocks: the stretches of a route that an aircraft enters only with a ticket, and never stops in for good."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from protocols.precedence import start_room_m
from protocols.tickets.rings import Stretch, ring_stretches
from uam_env.airspace.arrays import offsets, table
from uam_env.airspace.precedence import ROUNDING_M, Precedence, cells_of
from uam_env.airspace.segments import merge_stretches
from uam_env.engine.state import Physics

# An aircraft may ask for a ticket from `request_m`, waits for it at `line_m`, and is seen to be clear at `exit_m`.
BLOCK = np.dtype([("route", "i4"), ("request_m", "f8"), ("line_m", "f8"), ("exit_m", "f8")], align=True)

# An approach that tickets put in order. The other's ticket counts until it is past `other_until_m`.
CONFLICT = np.dtype([("approach", "i4"), ("block", "i4"), ("other_block", "i4"), ("other_until_m", "f8")], align=True)

NEVER_M = 1e30


class Layout(NamedTuple):
    blocks: np.ndarray  # along each route, closed by one at NEVER_M
    first_block: np.ndarray  # by route
    conflicts: np.ndarray
    first_conflict: np.ndarray  # by block
    horizon_m: np.ndarray  # by route: no aircraft out of range can hold one up within this far ahead


def find_layout(physics: Physics, precedence: Precedence, error_m: float, request_m: float) -> Layout:
    """The blocks for unlimited range, with tickets asked for `request_m` before each line."""
    approaches, routes = precedence.approaches, len(precedence.own_lane)
    until_m = _ticket_ends(precedence, error_m)
    ticketed = np.flatnonzero(approaches["mirror"] != np.arange(len(approaches)))
    ticketed = ticketed[np.lexsort((approaches["start_m"][ticketed], approaches["route"][ticketed]))]
    own, mirror = approaches[ticketed], approaches["mirror"][ticketed]

    exits_m = until_m[mirror] + 2 * error_m + ROUNDING_M
    stretches = list(zip(own["route"].tolist(), own["start_m"].tolist(), exits_m.tolist(), strict=True))
    stretches += ring_stretches(precedence, _as_blocks(stretches, routes, physics, request_m), error_m)
    blocks = _as_blocks(stretches, routes, physics, request_m)

    block = np.zeros(len(approaches), int)
    lines = blocks["route"] + 1j * blocks["line_m"]
    block[ticketed] = np.searchsorted(lines, own["route"] + 1j * own["start_m"], side="right") - 1
    conflicts = table(
        CONFLICT, approach=ticketed, block=block[ticketed], other_block=block[mirror], other_until_m=until_m[ticketed]
    )
    first_conflict = offsets(conflicts["block"], len(blocks))
    return Layout(blocks, offsets(blocks["route"], routes), conflicts, first_conflict, np.full(routes, np.inf))


def _as_blocks(stretches: list[Stretch], routes: int, physics: Physics, request_m: float) -> np.ndarray:
    """Stretches with no place to wait between them make one block."""
    by_route = defaultdict(list)
    for route, start, end in stretches:
        by_route[route].append((start, end))
    gap_m = start_room_m(physics, physics.max_speed) + ROUNDING_M
    rows = [
        (route, line - request_m, line, exit_m)
        for route in range(routes)
        for line, exit_m in [*merge_stretches(by_route[route], gap_m), (NEVER_M, NEVER_M)]
    ]
    return np.array(rows, BLOCK)


def _ticket_ends(precedence: Precedence, error_m: float) -> np.ndarray:
    """For each approach, how far along the other route its ticket is needed.

    At a crossing, to the end. In a lane, only until its place alone shows beyond doubt that it is ahead of anyone who
    has kept behind it; the in-trail rule takes over from there.
    """
    approaches, cell_m = precedence.approaches, 1 / precedence.cells_per_m
    approach, other_m = cells_of(precedence)
    mirror = approaches["mirror"][approach]
    follower_m = np.minimum(precedence.limits, approaches["end_m"][approach]) - approaches["start_m"][approach]
    yield_m = precedence.limits[approaches["first_cell"][mirror] + (follower_m * precedence.cells_per_m).astype(int)]
    in_doubt = other_m - 2 * error_m <= yield_m + ROUNDING_M
    until_m = approaches["other_start_m"].copy()
    np.maximum.at(until_m, approach[in_doubt], other_m[in_doubt] + cell_m)
    return np.where(approaches["lane"], np.minimum(until_m, approaches["other_end_m"]), approaches["other_end_m"])
