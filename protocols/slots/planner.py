"""Choosing each aircraft's take-off step."""

from typing import NamedTuple

import numpy as np

from protocols.slots.pad_use import LANDING, TAKE_OFF, PadUse, book_pad, first_with_pad
from protocols.slots.spacing import Spacing, first_at_least
from uam_env.kernels import (
    Batch,
    Row,
    World,
    aircraft_at,
    aircraft_count,
    helper,
    kernel,
    on_route,
    random_draw,
    world_at,
    world_count,
)

SEARCH_STREAM = 1
NEVER = 2**62
LONGEST_SPAN = 2048  # the most steps that are searched for a slot at once

FLIGHT = np.dtype([(name, "i8") for name in ("number", "vehicle", "due_step", "takeoff_step", "slot")])
# A route's rows among the flights: landed from `first`, airborne from `airborne`, on the pad from `waiting` to `end`.
# `next` is the first with no slot yet, and `turn` is when that one is planned.
QUEUE = np.dtype([(name, "i8") for name in ("first", "airborne", "waiting", "end", "next", "turn", "best_handicap")])


class Plan(NamedTuple):
    """Working arrays, which serve one world at a time."""

    flights: np.ndarray  # route after route, each from its front to the back of its pad's queue
    queues: np.ndarray  # by route
    taken_until: np.ndarray  # by step of a span: where the longest run of taken slots that starts there ends


def blank_plan(aircraft: int, routes: int) -> Plan:
    return Plan(np.zeros(aircraft, FLIGHT), np.zeros(routes, QUEUE), np.zeros(LONGEST_SPAN, int))


@kernel
def update_slots(
    batch: Batch,
    spacing: Spacing,
    pad_use: PadUse,
    plan: Plan,
    trials: int,
    max_handicap: int,
    replan_steps: int,
    handicaps: np.ndarray,
    slots: np.ndarray,
    may_ask: np.ndarray,
    held: np.ndarray,
) -> None:
    """Plan each new episode, and plan again for those still on their pads whenever anyone is off their slot."""
    for index in range(world_count(batch)):
        world = world_at(batch, index)
        if world.step == 0 or (world.step % replan_steps == 0 and _off_plan(world, spacing, slots[index])):
            _list_flights(world, spacing, plan)
            searches = trials if world.step == 0 else 0
            _search(spacing, pad_use, plan, world.step, searches, max_handicap, handicaps[index])
            for flight in plan.flights:
                slots[index, flight.number] = flight.slot
        for number in range(aircraft_count(world)):
            own = aircraft_at(world, number)
            early = 0 if own.airborne else slots[index, number] - world.step
            may_ask[index, number] = early <= 0 or early <= spacing.ticket_steps[own.vehicle, own.route]
            held[index, number] = early > 0


@helper
def _off_plan(world: World, spacing: Spacing, slots: np.ndarray) -> bool:
    """Whether anyone is early or late, while anyone is still to leave."""
    on_pads = off_plan = False
    for number in range(aircraft_count(world)):
        own, flown = aircraft_at(world, number), world.step - slots[number]
        if own.airborne:
            flown_m = spacing.undisturbed_m[own.vehicle]
            off_plan |= not (
                0 <= flown < len(flown_m) - 1 and flown_m[flown] < own.distance_m + 1e-6 <= flown_m[flown + 1]
            )
        elif not own.landed:
            on_pads, off_plan = True, off_plan or flown > 0
    return on_pads and off_plan


@helper
def _list_flights(world: World, spacing: Spacing, plan: Plan) -> None:
    """Those that have left get the slot at which an undisturbed flight would have taken off to be where they are."""
    row = 0
    for route in range(len(plan.queues)):
        queue, numbers = plan.queues[route], on_route(world, route, -np.inf, np.inf)
        queue.first = queue.airborne = queue.waiting = row
        for place in range(len(numbers) - 1, -1, -1):
            number = numbers[place]
            own, flight = aircraft_at(world, number), plan.flights[row]
            flight.number, flight.vehicle = number, own.vehicle
            flight.due_step, flight.takeoff_step = own.due_step, own.takeoff_step
            if own.airborne or own.landed:
                now = own.takeoff_step + own.flown_steps
                steps = first_at_least(spacing.undisturbed_m[own.vehicle], own.distance_m + 1e-6 * own.airborne)
                flight.slot = now - steps + own.airborne
            queue.airborne += own.landed
            queue.waiting += own.landed or own.airborne
            row += 1
        queue.end = row


@helper
def _search(
    spacing: Spacing, pad_use: PadUse, plan: Plan, step: int, trials: int, max_handicap: int, handicaps: np.ndarray
) -> None:
    """Search for the least total delay, from first come first served, changing one or two routes at a time.

    Then plan with the best handicaps, which with no trials are those given.
    """
    routes, least = len(handicaps), NEVER
    for route in range(routes if trials else 0):
        handicaps[route] = 0
    for trial in range(trials + 1):
        for change in range(min(trial, 1 + trial % 2) if trial < trials else 0):
            route = int(routes * random_draw(np.uint64(0), SEARCH_STREAM, trial, 2 * change))
            # Squared, since small handicaps decide who slips into which gap.
            handicaps[route] = int(max_handicap * random_draw(np.uint64(0), SEARCH_STREAM, trial, 2 * change + 1) ** 2)
        total = _plan(spacing, pad_use, plan, step, handicaps)
        for route in range(routes):
            if total <= least:
                plan.queues[route].best_handicap = handicaps[route]
            handicaps[route] = plan.queues[route].best_handicap
        least = min(least, total)


@helper
def _plan(spacing: Spacing, pad_use: PadUse, plan: Plan, step: int, handicaps: np.ndarray) -> int:
    """Give each aircraft on a pad its earliest free slot, in order of due step plus handicap. Returns their sum."""
    flights, queues, total = plan.flights, plan.queues, 0
    for vertiport in pad_use.vertiports:
        vertiport.end = vertiport.first
    for route in range(len(queues)):
        queue = queues[route]
        queue.next = queue.waiting
        queue.turn = flights[queue.next].due_step + handicaps[route] if queue.next < queue.end else NEVER
        for row in range(queue.first, queue.waiting if len(pad_use.vertiports) else 0):
            for side in range(2):
                movement = pad_use.movements[flights[row].vehicle, route, side]
                slot = flights[row].takeoff_step if side == TAKE_OFF else flights[row].slot
                if slot + movement.until_step > step:
                    book_pad(pad_use, movement, slot)
    while True:
        route = _whose_turn(queues)
        queue = queues[route]
        if queue.turn == NEVER:
            return total
        flight = flights[queue.next]
        flight.slot = _first_free(spacing, pad_use, plan, route, flight, step)
        for side in range(2):
            book_pad(pad_use, pad_use.movements[flight.vehicle, route, side], flight.slot)
        total += flight.slot
        queue.next += 1
        queue.turn = flights[queue.next].due_step + handicaps[route] if queue.next < queue.end else NEVER


@helper
def _whose_turn(queues: np.ndarray) -> int:
    route, turn = 0, NEVER
    for candidate in range(len(queues)):
        if queues[candidate].turn < turn:
            route, turn = candidate, queues[candidate].turn
    return route


@helper
def _first_free(spacing: Spacing, pad_use: PadUse, plan: Plan, route: int, flight: Row, step: int) -> int:
    """The first slot, from `step` on, that is clear of every flight that has one."""
    queue, own_class = plan.queues[route], spacing.class_of[flight.vehicle]
    slot = max(flight.due_step + spacing.ticket_steps[flight.vehicle, route], step)
    if queue.next > queue.airborne:
        leader = plan.flights[queue.next - 1]
        headway = spacing.after[spacing.own_lane[route], own_class, spacing.class_of[leader.vehicle]]
        slot = max(slot, leader.slot + headway)
    # The more windows there are to go through, the more steps it pays to search each time.
    span = min(8 * (spacing.first_window[route + 1] - spacing.first_window[route] + 1), LONGEST_SPAN)
    start, passed = slot - span, span
    while True:
        tried = slot
        for side in (TAKE_OFF, LANDING):
            slot = first_with_pad(pad_use, pad_use.movements[flight.vehicle, route, side], slot)
        if slot >= start + span:
            start, passed = slot, 0
            _mark_taken(spacing, plan, route, own_class, start, span)
        while passed < span and start + passed <= slot:
            slot = max(slot, plan.taken_until[passed])
            passed += 1
        if slot == tried:
            return slot


@helper
def _mark_taken(spacing: Spacing, plan: Plan, route: int, own_class: int, start: int, span: int) -> None:
    """Fill in `taken_until` for `span` steps from `start`, from the flights on other routes that have slots."""
    for offset in range(span):
        plan.taken_until[offset] = 0
    for index in range(spacing.first_window[route], spacing.first_window[route + 1]):
        window = spacing.windows[index]
        others = plan.queues[window.other]
        for row in range(others.next - 1, others.airborne - 1, -1):
            other = plan.flights[row]
            if other.slot + window.after <= start:
                break
            other_class = spacing.class_of[other.vehicle]
            offset = max(other.slot - spacing.after[window.mirror, other_class, own_class] + 1 - start, 0)
            if offset < span:
                until = other.slot + spacing.after[window.approach, own_class, other_class]
                plan.taken_until[offset] = max(plan.taken_until[offset], until)
