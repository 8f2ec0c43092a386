"""Finding an intent: fly at top speed, and wherever that is not free, fall back behind whoever is in the way."""

import numpy as np

from protocols.intents.book import DRAFT, SPARE, Book, State, file_draft
from protocols.intents.checks import last_before_asking_m, next_conflict, overrun, time_landing, wait_for_pad
from protocols.intents.paths import add_leg, as_if_left_at, dip, finish
from uam_env.kernels import World, aircraft_at, helper, kernel, next_speed

MOST_DIPS_TRIED = 200
GENTLE = 0.4  # the share of its top speed that it takes off meaning to keep
AIR_COST = 0.02  # what a step of delay in the air costs beyond one on the ground; more would leave gaps unused


@helper
def begin_draft(
    world: World, book: Book, number: int, step: float, distance_m: float, speed: float, steps: float
) -> None:
    """Draft an intent that keeps `speed` for `steps`, and then flies as fast as it can."""
    book.intents[DRAFT] = book.intents[number]
    own, draft, path = aircraft_at(world, number), book.intents[DRAFT], book.paths[DRAFT]
    path[0].step, path[0].distance_m = step, distance_m
    draft.late = as_if_left_at(
        finish(world.step_s, own, path, add_leg(world.step_s, path, 0, speed, steps), own.max_speed)
    )
    draft.state, draft.filed_step, draft.early = State.FILED, world.step, step - distance_m * draft.pace
    draft.slowest, draft.may_slow = own.max_speed, False
    if not own.airborne:
        draft.take_off_step, draft.asking_step = step, np.inf


@kernel
def make_free(world: World, book: Book, number: int, latest: float, slowest: float, must: bool) -> float:
    """Put dips into the draft until it is free of everyone else's intent.

    Args:
        latest, slowest: It fails if the draft's `late` would be later, or a dip slower.
        must: Pass over what it is too late to avoid, rather than fail.

    Returns:
        0 if it succeeds. Otherwise at least 1: how many steps later it is worth trying to take off.
    """
    own, draft, path, halt = aircraft_at(world, number), book.intents[DRAFT], book.paths[DRAFT], book.paths[SPARE]
    route, row = book.routes[own.route], draft.take_off_row
    if draft.late > latest:
        return 1.0
    if row >= 0 and not own.airborne:
        origin = book.vertiports[route.origin]
        until_step = draft.take_off_step + origin.pad_steps
        wait = wait_for_pad(book, origin, row, draft.take_off_step, until_step, origin.pads)
        if wait > 0:
            return wait
    halt[0], halt[1] = path[0], path[1]
    halt_m = finish(world.step_s, own, halt, 1, 0.0).distance_m

    # The landing is checked after the last approach. A pass that changes the path is followed by another.
    index, other, checked_m, unchanged_m, dips = route.first_approach, 0, path[0].distance_m, np.inf, 0
    while True:
        if index < route.end_approach:
            approach = book.approaches[index]
            if approach.end_m >= checked_m - 1e-3:
                other = max(other, approach.first_other)
                other, loss_m, by_m = next_conflict(world.step, book, number, approach, path, path, other)
            if approach.end_m < checked_m - 1e-3 or other < 0:
                index, other = index + 1, 0
                continue
            too_late = (
                by_m <= halt_m
                and overrun(world.step, halt, book.paths[other], approach, book.intents[other].error_m)[0] > 0
            )
        else:
            loss_m = _wait_to_land(world, book, number) / draft.pace
            by_m, too_late = last_before_asking_m(world, book, own), draft.asking_step < path[1].step
            if loss_m == 0 or (too_late and must):
                if unchanged_m == np.inf:
                    return 0.0
                index, checked_m, unchanged_m = route.first_approach, unchanged_m, np.inf
                continue
        if too_late or dips == MOST_DIPS_TRIED:
            if not must:
                return max(np.ceil(draft.late + loss_m * draft.pace - latest), 1.0)
            if index == route.end_approach:
                return 0.0
            other += 1
            continue
        from_m, speed, draft.late = dip(world.step_s, own, path, by_m, loss_m + 1e-3)
        draft.slowest, unchanged_m, dips = min(draft.slowest, speed), min(unchanged_m, from_m), dips + 1
        if draft.late > latest or speed < slowest:
            return max(np.ceil(draft.late - latest), 1.0)


@helper
def _wait_to_land(world: World, book: Book, number: int) -> float:
    own, draft = aircraft_at(world, number), book.intents[DRAFT]
    route = book.routes[own.route]
    time_landing(world, book, own, draft, book.paths[DRAFT])
    if route.destination < 0:
        return 0.0
    vertiport, from_step = book.vertiports[route.destination], max(draft.pad_from, world.step)
    # On a round trip, its own take-off may still hold a pad, and is not yet booked.
    own_use = route.origin == route.destination and not own.airborne
    if own_use and draft.take_off_step + vertiport.pad_steps > from_step:
        return draft.take_off_step + vertiport.pad_steps - from_step
    return wait_for_pad(book, vertiport, draft.landing_row, from_step, draft.pad_until, vertiport.pads)


@helper
def plan_take_off(world: World, book: Book, number: int, step: float) -> bool:
    """File the best intent that takes off from `step` on, in its place in the queue. Returns whether there is one."""
    own, intent = aircraft_at(world, number), book.intents[number]
    ledger = book.ledger[0]
    last_step, best, found = np.inf, np.inf, False
    if intent.ahead >= 0:
        step = max(step, book.intents[intent.ahead].take_off_step + 1)
    behind = book.intents[intent.behind]
    if intent.behind >= 0 and behind.state == State.FILED and not behind.adrift:
        last_step = behind.take_off_step - 1
    while step <= last_step:
        begin_draft(world, book, number, step, 0.0, next_speed(own, 0.0, own.max_speed), 1.0)
        undisturbed = book.intents[DRAFT].late
        latest = min(undisturbed + ledger.most_air_delay, (best + AIR_COST * step) / (1 + AIR_COST))
        if undisturbed > latest:
            break
        # With the sky to itself only its own take-off can be in its way, and for that it must wait in the air.
        alone = not found and step > book.ledger[0].horizon
        wait = make_free(world, book, number, np.inf if alone else latest, GENTLE * own.max_speed * (not alone), alone)
        if wait == 0:
            file_draft(book, own.route, number)
            best, found = cost(book, number), True
        step += max(wait, 1.0)
    return found


@helper
def cost(book: Book, number: int) -> float:
    """In steps, but for a constant: an intent's delay, with what it takes in the air counted extra."""
    intent = book.intents[number]
    return intent.late + AIR_COST * (intent.late - intent.take_off_step)
