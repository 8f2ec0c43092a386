"""Blocks: the stretches of a route that an aircraft enters only with a ticket, and never stops in for good."""

from typing import NamedTuple

import numpy as np

from protocols.braking import Fleet
from uam_env import Network
from uam_env.kernels import Precedence, kernel, limit

MARGIN_M = 0.01  # so that rounding cannot put an aircraft on the wrong side of a block's end

# An aircraft may ask for a ticket from `request_m`, waits for it at `line_m`, and is seen to be clear at `exit_m`.
BLOCK = np.dtype([("route", "i4"), ("ring", "?"), ("request_m", "f8"), ("line_m", "f8"), ("exit_m", "f8")], align=True)

# An approach that tickets put in order. The other's ticket counts until it is past `other_until_m`.
CONFLICT = np.dtype([("approach", "i4"), ("block", "i4"), ("other_block", "i4"), ("other_until_m", "f8")], align=True)

NEVER_M = 1e30


class Layout(NamedTuple):
    blocks: np.ndarray  # along each route, closed by one at NEVER_M
    first_block: np.ndarray  # by route
    conflicts: np.ndarray
    first_conflict: np.ndarray  # by block
    horizon_m: np.ndarray  # by route: no aircraft out of range can hold one up within this far ahead


def find_layout(network: Network, fleet: Fleet, error_m: float, request_m: float) -> Layout:
    """The blocks for unlimited range, with tickets asked for `request_m` before each line."""
    approaches, routes = network.precedence.approaches, len(network.route_names)
    until_m = approaches["other_end_m"].copy()
    _shorten_tickets_in_lanes(network.precedence, error_m, until_m)
    ticketed = np.flatnonzero(approaches["mirror"] != np.arange(len(approaches)))
    ticketed = ticketed[np.lexsort((approaches["start_m"][ticketed], approaches["route"][ticketed]))]
    own, mirror = approaches[ticketed], approaches["mirror"][ticketed]

    gap_m = fleet.start_m + MARGIN_M
    conflicts_m = own["route"], own["start_m"], until_m[mirror] + 2 * error_m + MARGIN_M
    ends_m = np.arange(routes), np.full(routes, NEVER_M), np.full(routes, NEVER_M)
    blocks, block_of = _as_blocks([conflicts_m, ends_m], gap_m)
    rings_m = network.rings((blocks["route"], blocks["line_m"], blocks["exit_m"]), 2 * error_m)
    if len(rings_m[0]):
        blocks, block_of = _as_blocks([conflicts_m, ends_m, rings_m], gap_m)
        blocks["ring"][block_of[-len(rings_m[0]) :]] = True
    blocks["request_m"] = blocks["line_m"] - request_m

    block, conflicts = np.zeros(len(approaches), int), np.zeros(len(ticketed), CONFLICT)
    block[ticketed] = block_of[: len(ticketed)]
    conflicts["approach"], conflicts["other_until_m"] = ticketed, until_m[ticketed]
    conflicts["block"], conflicts["other_block"] = block[ticketed], block[mirror]
    first_block = np.searchsorted(blocks["route"], np.arange(routes + 1))
    first_conflict = np.searchsorted(conflicts["block"], np.arange(len(blocks) + 1))
    return Layout(blocks, first_block, conflicts, first_conflict, np.full(routes, np.inf))


def _as_blocks(stretches: list[tuple[np.ndarray, ...]], gap_m: float) -> tuple[np.ndarray, np.ndarray]:
    """Stretches (routes, starts, ends) with no place to wait between them make one block. Also says which, for each."""
    route, start_m, end_m = (np.concatenate(column) for column in zip(*stretches, strict=True))
    order = np.lexsort((start_m, route))
    route, start_m, end_m = route[order], start_m[order], end_m[order]
    begins = np.diff(route, prepend=-1) > 0
    for ends_m in np.split(end_m, np.flatnonzero(begins)[1:]):
        np.maximum.accumulate(ends_m, out=ends_m)
    begins[1:] |= start_m[1:] > end_m[:-1] + gap_m
    blocks = np.zeros(begins.sum(), BLOCK)
    blocks["route"], blocks["line_m"], blocks["exit_m"] = route[begins], start_m[begins], end_m[np.roll(begins, -1)]
    return blocks, (np.cumsum(begins) - 1)[np.argsort(order)]


@kernel
def _shorten_tickets_in_lanes(precedence: Precedence, error_m: float, until_m: np.ndarray) -> None:
    """Bring back `until_m`, by approach, from the end of the other route's lane to where its ticket is last needed.

    That is until its place alone shows beyond doubt that it is ahead of anyone who has kept behind it; the in-trail
    rule takes over from there. The search runs back from the end, and skips the cells that cannot be in doubt.
    """
    cells_per_m = precedence.cells_per_m
    for index in precedence.lanes:
        lane = precedence.approaches[index]
        cell = int((lane.other_end_m - lane.other_start_m) * cells_per_m)
        while cell > 0:
            other_m = lane.other_start_m + cell / cells_per_m
            follower_m = limit(precedence, lane, min(other_m + 0.999999 / cells_per_m, lane.other_end_m))
            doubt_m = limit(precedence, precedence.approaches[lane.mirror], min(follower_m, lane.end_m)) + MARGIN_M
            if other_m - 2 * error_m <= doubt_m:
                break
            cell = min(cell - 1, int((doubt_m + 2 * error_m - lane.other_start_m) * cells_per_m) + 1)
        until_m[index] = min(lane.other_start_m + cell / cells_per_m + 1 / cells_per_m, lane.other_end_m)
