"""What each aircraft does about tickets at each step, from its own state and the reports that it hears."""

from typing import NamedTuple

import numpy as np

from protocols.braking import Motion, stays_behind
from protocols.in_trail import NOBODY, Knowledge, hears, leader_in_lane, worst_case
from protocols.tickets.claims import NO_TICKET, is_earlier
from protocols.tickets.layout import Layout
from uam_env.kernels import (
    Batch,
    Precedence,
    Row,
    World,
    aircraft_at,
    aircraft_count,
    helper,
    kernel,
    limit,
    next_speed,
    on_route,
    stopping_distance,
    world_at,
    world_count,
)


class Settings(NamedTuple):
    round_steps: int  # from asking for a ticket to using it: by then every earlier one has been heard
    patience_steps: int  # how long an aircraft lets a crossing stream go on before it asks regardless
    start_m: float  # the room needed to set off, which is how far short of a line one may come to rest
    crawl_m: float  # the same behind a leader
    lookout_m: float  # how far before a conflict to watch for aircraft that ignore commands
    asking_m: np.ndarray  # by vehicle: how far before a line it asks, where the range allows


class Memory(NamedTuple):
    """What is kept between steps. Each has a first axis of worlds, or is one world's row."""

    claims: np.ndarray  # [recent steps, aircraft]
    cleared: np.ndarray  # [aircraft, blocks of its route]: the claim with which it was cleared for each
    disobeyed: np.ndarray  # [aircraft]: it has been seen to ignore a command


class View(NamedTuple):
    """One world at one step. Other aircraft are read only through `heard`, after a check that they are in range."""

    heard: World
    precedence: Precedence
    layout: Layout
    knowledge: Knowledge
    settings: Settings
    memory: Memory


class Room(NamedTuple):
    """How far those ahead of an aircraft, and those who will merge ahead of it, let it fly."""

    sure_m: float
    before_mergers_m: float  # if it goes before those merging whose tickets are undecided
    hoped_m: float  # and if its leader's undecided ticket is cleared too


@kernel
def decide(
    truth: Batch,
    reports: Batch,
    precedence: Precedence,
    layout: Layout,
    knowledge: Knowledge,
    settings: Settings,
    memories: Memory,
    may_ask: np.ndarray,
    held: np.ndarray,
    wait: np.ndarray,
) -> None:
    for index in range(world_count(truth)):
        world, heard = world_at(truth, index), world_at(reports, index)
        memory = Memory(memories.claims[index], memories.cleared[index], memories.disobeyed[index])
        view = View(heard, precedence, layout, knowledge, settings, memory)
        # Only a central system remembers who disobeys: on board, that would be knowledge from out of range.
        for number in range(aircraft_count(heard) if knowledge.central else 0):
            memory.disobeyed[number] |= _disobeys(aircraft_at(heard, number))
        depth = len(memory.claims)
        now, before = memory.claims[world.step % depth], memory.claims[(world.step - 1) % depth]
        for route in range(len(precedence.own_lane)):
            queue = on_route(heard, route, -np.inf, np.inf)
            for place in range(len(queue)):
                number = queue[place]
                own, claim = aircraft_at(world, number), now[number]
                if own.active and not world.done:
                    now[number] = before[number]
                    leader = queue[place + 1] if place + 1 < len(queue) else NOBODY
                    yields = _update_claim(view, number, own, claim, leader, may_ask[index, number])
                    wait[index, number] = yields or _must_stop(view, number, own, claim)
                # One that has been cleared is not held: others may be waiting for it to use its ticket.
                if held[index, number] and claim.block == layout.first_block[route]:
                    wait[index, number] = True


@helper
def _disobeys(report: Row) -> bool:
    """Whether an aircraft is faster than its last command allowed."""
    return report.airborne and report.speed > next_speed(
        report, report.last_speed, 0.0 if report.wait else report.speed_cap
    )


@helper
def _update_claim(view: View, number: int, own: Row, claim: Row, leader: int, may_ask: bool) -> bool:
    """Ask for, use or give up a ticket. Returns whether it should slow down, to show that it is giving way."""
    layout, settings, step = view.layout, view.settings, view.heard.step
    while own.distance_m > layout.blocks[claim.block].exit_m:  # Only after ignoring a command.
        claim.ticket_step = NO_TICKET
        _clear(view.memory.cleared[number], layout.first_block[own.route], claim)
    while claim.conflict < layout.first_conflict[claim.block]:
        if view.precedence.approaches[layout.conflicts[claim.conflict].approach].end_m >= own.distance_m:
            break
        claim.conflict += 1

    block, room, yields = layout.blocks[claim.block], _room_ahead(view, number, own, claim, leader), False
    if claim.ticket_step != NO_TICKET:
        if step >= claim.ticket_step + settings.round_steps:
            if room.sure_m >= block.exit_m:
                _clear(view.memory.cleared[number], layout.first_block[own.route], claim)
            claim.ticket_step = NO_TICKET
    elif may_ask and own.distance_m >= max(block.request_m, block.line_m - settings.asking_m[own.vehicle]):
        defers = claim.waited < settings.patience_steps and _has_reason_to_defer(view, number, own, claim)
        # Asking in rounds means that a round's first ticket never finds an earlier one still undecided.
        if room.hoped_m >= block.exit_m and not defers and step % settings.round_steps == 0:
            claim.ticket_step, claim.counts_on_leader = step, room.before_mergers_m < block.exit_m
        claim.waited += 1
        claim.yielded |= defers and own.speed <= own.min_speed
        yields = defers and not claim.yielded
    claim.reach_m = max(claim.reach_m, min(room.sure_m, layout.blocks[claim.block].line_m - settings.start_m))
    return yields


@helper
def _clear(cleared: np.ndarray, first_block: int, claim: Row) -> None:
    """Keep the claim's ticket, and turn to the next block."""
    cleared[claim.block - first_block] = claim
    claim.block += 1
    claim.waited, claim.yielded = 0, False


@helper
def _must_stop(view: View, number: int, own: Row, claim: Row) -> bool:
    """Whether going on at full speed could take it past its line, or too near an aircraft that goes first."""
    heard, precedence, layout = view.heard, view.precedence, view.layout
    going = Motion(own.distance_m, next_speed(own, own.speed, own.max_speed), own.speed_step)
    stop_m = own.distance_m + stopping_distance(heard, own, going.speed)
    if stop_m > layout.blocks[claim.block].line_m:
        return True
    for index in range(claim.conflict, layout.first_conflict[claim.block]):
        conflict = layout.conflicts[index]
        approach = precedence.approaches[conflict.approach]
        if stop_m <= approach.start_m:  # Conflicts are in order of their starts.
            break
        if own.distance_m > approach.end_m:
            continue
        start_m, end_m = _rival_stretch(view, conflict, approach, view.settings.lookout_m)
        for other in on_route(heard, approach.other, start_m, end_m):
            report = aircraft_at(heard, other)
            if other == number or not (report.active and hears(heard, view.knowledge, own, report)):
                continue
            theirs, ahead = _heard_claim(heard, view.memory, other), worst_case(view.knowledge, report)
            first = _goes_first(layout, view.memory, conflict, other, theirs, number, claim)
            disobeys = view.memory.disobeyed[other] or _disobeys(report)
            if not first and disobeys and not _is_through_in_time(heard, approach, own, report):
                halting = Motion(own.distance_m, next_speed(own, own.speed, 0.0), own.speed_step)
                first = stays_behind(precedence, approach, heard.step_s, halting, ahead)  # It gives way if it can.
            if first and not stays_behind(precedence, approach, heard.step_s, going, ahead):
                return True
    return False


@helper
def _is_through_in_time(heard: World, approach: Row, own: Row, other: Row) -> bool:
    """Whether, with both at full speed, it leaves an approach before the other enters it."""
    flown_meanwhile_m = (approach.other_start_m - other.distance_m) * (own.max_speed / other.max_speed)
    return flown_meanwhile_m - (approach.end_m - own.distance_m) > (own.max_speed - own.speed) * heard.step_s


@helper
def _room_ahead(view: View, number: int, own: Row, claim: Row, leader: int) -> Room:
    heard, precedence, layout = view.heard, view.precedence, view.layout
    decided_m = own.distance_m + layout.horizon_m[own.route]
    leader_m = mergers_m = np.inf
    if leader != NOBODY:
        leader_m = _room_behind(view, precedence.approaches[precedence.own_lane[own.route]], own, leader)
        if _heard_claim(heard, view.memory, leader).ticket_step == NO_TICKET:
            decided_m = min(decided_m, leader_m)
    has_lanes = precedence.first_lane[own.route] < precedence.first_lane[own.route + 1]
    for index in range(claim.conflict, layout.first_conflict[claim.block + 1] if has_lanes else 0):
        conflict = layout.conflicts[index]
        lane = precedence.approaches[conflict.approach]
        if not lane.lane or own.distance_m > lane.end_m or lane.start_m > decided_m + view.settings.crawl_m:
            continue
        ahead = leader_in_lane(heard, precedence, view.knowledge, lane, number, own)
        if ahead != NOBODY:
            decided_m = min(decided_m, _room_behind(view, lane, own, ahead))
        start_m, end_m = _rival_stretch(view, conflict, lane, 0.0)
        for other in on_route(heard, lane.other, start_m, end_m):
            theirs = _heard_claim(heard, view.memory, other)
            if other != number and _goes_first(layout, view.memory, conflict, other, theirs, number, claim):
                room_m = _room_behind(view, lane, own, other)
                if theirs.block == conflict.other_block:
                    mergers_m = min(mergers_m, room_m)
                else:
                    decided_m = min(decided_m, room_m)
    return Room(min(decided_m, leader_m, mergers_m), min(decided_m, leader_m), decided_m)


@helper
def _room_behind(view: View, lane: Row, own: Row, leader: int) -> float:
    report, error_m = aircraft_at(view.heard, leader), view.knowledge.error_m
    if report.landed or not hears(view.heard, view.knowledge, own, report):
        return np.inf
    reach_m = max(_heard_claim(view.heard, view.memory, leader).reach_m, report.distance_m - error_m)
    return limit(view.precedence, lane, reach_m - 2 * error_m) - view.settings.crawl_m


@helper
def _has_reason_to_defer(view: View, number: int, own: Row, claim: Row) -> bool:
    """Whether, in the block that it wants, a crossing is taken, or a merge has someone who is out of patience."""
    heard, layout = view.heard, view.layout
    for index in range(layout.first_conflict[claim.block], layout.first_conflict[claim.block + 1]):
        conflict = layout.conflicts[index]
        approach = view.precedence.approaches[conflict.approach]
        start_m, end_m = _rival_stretch(view, conflict, approach, 0.0)
        for other in on_route(heard, approach.other, start_m, end_m):
            report, theirs = aircraft_at(heard, other), _heard_claim(heard, view.memory, other)
            if other == number or not (report.active and hears(heard, view.knowledge, own, report)):
                continue
            if approach.lane:
                if theirs.block == conflict.other_block and theirs.waited > view.settings.patience_steps:
                    return True
            elif _goes_first(layout, view.memory, conflict, other, theirs, number, claim):
                return True
    return False


@helper
def _rival_stretch(view: View, conflict: Row, approach: Row, lookout_m: float) -> tuple[float, float]:
    """Where on the other route an aircraft could hold a ticket for a conflict, or is within `lookout_m` of it."""
    error_m = view.knowledge.error_m
    start_m = min(view.layout.blocks[conflict.other_block].request_m - error_m, approach.other_start_m - lookout_m)
    return start_m if start_m > 0 else -np.inf, conflict.other_until_m + error_m


@helper
def _goes_first(layout: Layout, memory: Memory, conflict: Row, other: int, theirs: Row, number: int, own: Row) -> bool:
    """Whether, by two aircraft's claims, the other has the earlier ticket for a conflict."""
    if theirs.block < conflict.other_block:
        return False
    if theirs.block > conflict.other_block:
        theirs = memory.cleared[other, conflict.other_block - layout.first_block[layout.blocks[theirs.block].route]]
    if own.block > conflict.block:
        own = memory.cleared[number, conflict.block - layout.first_block[layout.blocks[own.block].route]]
    return is_earlier(theirs, other, own, number)


@helper
def _heard_claim(heard: World, memory: Memory, other: int) -> Row:
    """The claim that came with an aircraft's report: the one that it made in the step before sending it."""
    return memory.claims[(heard.step - aircraft_at(heard, other).age - 1) % len(memory.claims), other]
