"""What each aircraft does about tickets at each step, from its own state and the reports that it hears."""

from typing import NamedTuple

import numpy as np

from protocols.in_trail import Caution, leader_in_lane
from protocols.precedence import limit, stays_behind, stopping_distance
from protocols.tickets.layout import Layout
from uam_env.airspace.precedence import Precedence
from uam_env.engine.jit import helper, kernel
from uam_env.engine.motion import next_speed
from uam_env.engine.state import ON_PAD, Physics, Row, Sky, in_range, in_world, ranks_between

NO_TICKET = np.inf

# Broadcast with each report: the first block that it is not cleared for, its ticket for that block if it has asked,
# the steps that it has waited, and the distance that it is sure to reach. The rest it keeps to itself.
CLAIM = np.dtype(
    [("ticket", "f8"), ("reach_m", "f8"), ("block", "i4"), ("conflict", "i4"), ("waited", "i4"), ("yielded", "?")],
    align=True,
)


class Terms(NamedTuple):
    delay_steps: int  # from asking for a ticket to using it: by then every earlier one has been heard
    patience_steps: int  # how long an aircraft lets a crossing stream go on before it asks regardless
    start_m: float  # the room needed to set off, which is how far short of a line one may come to rest
    crawl_m: float  # the same behind a leader
    lookout_m: float  # how far before a conflict to watch for aircraft that ignore commands


class View(NamedTuple):
    """One world at one step. Other aircraft are read only through `heard`, after a check that they are in range."""

    physics: Physics
    precedence: Precedence
    layout: Layout
    caution: Caution
    terms: Terms
    heard: Sky
    claims: np.ndarray  # [recent steps, aircraft]
    tickets: np.ndarray  # [aircraft, blocks of its route]: those that it was cleared with
    rogue: np.ndarray
    step: int


@kernel
def decide(
    physics: Physics,
    precedence: Precedence,
    layout: Layout,
    caution: Caution,
    terms: Terms,
    skies: Sky,
    claims: np.ndarray,
    tickets: np.ndarray,
    rogue: np.ndarray,
    worlds: np.ndarray,
    fleet: np.ndarray,
    may_ask: np.ndarray,
    wait: np.ndarray,
) -> None:
    depth = claims.shape[1]
    for world in range(len(worlds)):
        heard, step = in_world(skies, world), worlds[world].step
        view = View(
            physics, precedence, layout, caution, terms, heard, claims[world], tickets[world], rogue[world], step
        )
        now, before = claims[world, step % depth], claims[world, (step - 1) % depth]
        for rank in range(fleet.shape[1]):
            number = heard.order[rank]
            own = fleet[world, number]
            if own.active and not worlds[world].done:
                now[number] = before[number]
                yields = _update_claim(view, rank, own, now[number], may_ask[world, number])
                wait[world, number] = yields or _must_stop(view, number, own, now[number])


@helper
def _update_claim(view: View, rank: int, own: Row, claim: Row, may_ask: bool) -> bool:
    """Ask for, use or give up a ticket. Returns whether it should slow down, to show that it is giving way."""
    layout, number = view.layout, view.heard.order[rank]
    while own.distance_m > layout.blocks[claim.block].exit_m:  # Only after ignoring a command.
        _clear(view, number, own, claim, NO_TICKET)
    while (
        claim.conflict < layout.first_conflict[claim.block] and _approach(view, claim.conflict).end_m < own.distance_m
    ):
        claim.conflict += 1

    block, yields = layout.blocks[claim.block], False
    room_m, but_for_mergers_m, but_for_undecided_m = _room_ahead(view, rank, own, claim)
    if claim.ticket != NO_TICKET:
        if view.step >= int(claim.ticket) + view.terms.delay_steps:
            if room_m >= block.exit_m:
                _clear(view, number, own, claim, claim.ticket)
            claim.ticket = NO_TICKET
    elif may_ask and own.distance_m >= block.request_m:
        defers = claim.waited < view.terms.patience_steps and _has_reason_to_defer(view, number, own, claim)
        # Asking in rounds means that a round's first ticket never finds an earlier one still undecided.
        if but_for_undecided_m >= block.exit_m and not defers and view.step % view.terms.delay_steps == 0:
            # The longest wait is first in its round, but one that counts on its leader being cleared is last.
            claim.ticket = view.step + 1 / (3 + claim.waited) + 0.5 * (but_for_mergers_m < block.exit_m)
        claim.waited += 1
        claim.yielded |= defers and own.speed <= view.physics.min_speed
        yields = defers and not claim.yielded
    claim.reach_m = max(claim.reach_m, min(room_m, layout.blocks[claim.block].line_m - view.terms.start_m))
    return yields


@helper
def _clear(view: View, number: int, own: Row, claim: Row, ticket: float) -> None:
    view.tickets[number, claim.block - view.layout.first_block[own.route]] = ticket
    claim.block += 1
    claim.ticket, claim.waited, claim.yielded = NO_TICKET, 0, False


@helper
def _must_stop(view: View, number: int, own: Row, claim: Row) -> bool:
    """Whether going on at full speed could take it past its line, or too near an aircraft that goes first."""
    physics = view.physics
    speed = next_speed(physics, own.speed, physics.max_speed)
    stop_m = own.distance_m + stopping_distance(physics, speed)
    if stop_m > view.layout.blocks[claim.block].line_m:
        return True
    for index in range(claim.conflict, view.layout.first_conflict[claim.block]):
        conflict, approach = view.layout.conflicts[index], _approach(view, index)
        if stop_m <= approach.start_m or own.distance_m > approach.end_m:
            continue
        ticket = _ticket(view, number, own, claim, conflict.block)
        for rank in _rivals(view, conflict, approach, view.terms.lookout_m):
            other = view.heard.order[rank]
            report = view.heard.aircraft[other]
            if other == number or not _hears(view, own, report):
                continue
            first = _goes_first(view, other, conflict, ticket, number)
            if not first and view.rogue[other]:
                first = _can_dodge(view, approach, own, report)
            if first and not _stays_behind(view, approach, own, speed, report):
                return True
    return False


@helper
def _room_ahead(view: View, rank: int, own: Row, claim: Row) -> tuple[float, float, float]:
    """How far those ahead of it, and those who will merge ahead of it, are sure to let it fly.

    Then the same, leaving out those merging whose tickets are undecided; and leaving out such leaders too.
    """
    heard, precedence, layout, number = view.heard, view.precedence, view.layout, view.heard.order[rank]
    decided_m = own.distance_m + layout.horizon_m[own.route]
    leaders_m = mergers_m = np.inf
    if rank + 1 < heard.first[own.route + 1]:
        leader = heard.order[rank + 1]
        leaders_m = _room_behind(view, precedence.approaches[precedence.own_lane[own.route]], own, leader)
        if _heard_claim(view, leader).ticket == NO_TICKET:
            decided_m = min(decided_m, leaders_m)
    has_lanes = precedence.first_lane[own.route] < precedence.first_lane[own.route + 1]
    for index in range(claim.conflict, layout.first_conflict[claim.block + 1] if has_lanes else 0):
        conflict, lane = layout.conflicts[index], _approach(view, index)
        if not lane.lane or own.distance_m > lane.end_m or lane.start_m > decided_m + view.terms.crawl_m:
            continue
        leader = leader_in_lane(precedence, view.caution, heard, lane, number, own)
        if leader >= 0:
            decided_m = min(decided_m, _room_behind(view, lane, own, leader))
        ticket = _ticket(view, number, own, claim, conflict.block)
        for merging in _rivals(view, conflict, lane, 0.0):
            other = heard.order[merging]
            if other != number and _goes_first(view, other, conflict, ticket, number):
                room_m = _room_behind(view, lane, own, other)
                if _heard_claim(view, other).block == conflict.other_block:
                    mergers_m = min(mergers_m, room_m)
                else:
                    decided_m = min(decided_m, room_m)
    return min(decided_m, leaders_m, mergers_m), min(decided_m, leaders_m), decided_m


@helper
def _room_behind(view: View, lane: Row, own: Row, leader: int) -> float:
    report, error_m = view.heard.aircraft[leader], view.caution.error_m
    if report.landed or not in_range(view.physics, own, report):
        return np.inf
    reach_m = max(_heard_claim(view, leader).reach_m, report.distance_m - error_m)
    return limit(view.precedence, lane, reach_m - 2 * error_m) - view.terms.crawl_m


@helper
def _has_reason_to_defer(view: View, number: int, own: Row, claim: Row) -> bool:
    """Whether, in the block that it wants, a crossing is taken, or a merge has someone who is out of patience."""
    for index in range(view.layout.first_conflict[claim.block], view.layout.first_conflict[claim.block + 1]):
        conflict, approach = view.layout.conflicts[index], _approach(view, index)
        for rank in _rivals(view, conflict, approach, 0.0):
            other = view.heard.order[rank]
            if other == number or not _hears(view, own, view.heard.aircraft[other]):
                continue
            if approach.lane:
                theirs = _heard_claim(view, other)
                if theirs.block == conflict.other_block and theirs.waited > view.terms.patience_steps:
                    return True
            elif _goes_first(view, other, conflict, NO_TICKET, number):
                return True
    return False


@helper
def _can_dodge(view: View, approach: Row, own: Row, rogue: Row) -> bool:
    """Whether to give way to an aircraft that ignores commands: if it still can, and would not be through in time."""
    physics = view.physics
    head_start_m = (approach.other_start_m - rogue.distance_m) - (approach.end_m - own.distance_m)
    through = head_start_m > (physics.max_speed - own.speed) * physics.step_s
    return not through and _stays_behind(view, approach, own, next_speed(physics, own.speed, 0.0), rogue)


@helper
def _stays_behind(view: View, approach: Row, own: Row, speed: float, report: Row) -> bool:
    other_m, other_speed = report.distance_m - view.caution.error_m, report.speed * view.caution.fresh
    return stays_behind(view.physics, view.precedence, approach, own.distance_m, speed, other_m, other_speed)


@helper
def _rivals(view: View, conflict: Row, approach: Row, lookout_m: float) -> range:
    """The ranks on the other route that could hold a ticket for a conflict, or are within `lookout_m` of it."""
    error_m = view.caution.error_m
    start_m = min(view.layout.blocks[conflict.other_block].request_m - error_m, approach.other_start_m - lookout_m)
    return ranks_between(
        view.heard, approach.other, start_m if start_m > 0 else ON_PAD, conflict.other_until_m + error_m
    )


@helper
def _goes_first(view: View, other: int, conflict: Row, ticket: float, number: int) -> bool:
    """Whether another aircraft is heard to hold a ticket for a conflict that is earlier than `ticket`."""
    theirs = _ticket(view, other, view.heard.aircraft[other], _heard_claim(view, other), conflict.other_block)
    return theirs < ticket or (theirs == ticket and theirs != NO_TICKET and other < number)


@helper
def _ticket(view: View, number: int, aircraft: Row, claim: Row, block: int) -> float:
    if block < claim.block:
        return view.tickets[number, block - view.layout.first_block[aircraft.route]]
    return claim.ticket if block == claim.block else NO_TICKET


@helper
def _heard_claim(view: View, other: int) -> Row:
    """The claim that came with an aircraft's report: the one that it made in the step before sending it."""
    return view.claims[(view.step - view.heard.aircraft[other].age - 1) % len(view.claims), other]


@helper
def _hears(view: View, own: Row, report: Row) -> bool:
    return report.active and in_range(view.physics, own, report)


@helper
def _approach(view: View, conflict: int) -> Row:
    return view.precedence.approaches[view.layout.conflicts[conflict].approach]


@kernel
def spot_rogues(physics: Physics, reports: np.ndarray, remember: bool, rogue: np.ndarray) -> None:
    """Mark the aircraft that are faster than their last command allowed."""
    for world in range(reports.shape[0]):
        for number in range(reports.shape[1]):
            report = reports[world, number]
            allowed = next_speed(physics, report.last_speed, 0.0 if report.wait else report.speed_cap)
            rogue[world, number] = (report.airborne and report.speed > allowed) or (remember and rogue[world, number])
