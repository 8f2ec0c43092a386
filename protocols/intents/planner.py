"""Finding an intent: fly at top speed, and wherever that is not free, fall back behind whoever is in the way."""

import numpy as np

from protocols.intents.book import DRAFT, SPARE, Book, State, file_draft
from protocols.intents.checks import (
    ROUNDING_M,
    last_before_asking_m,
    next_conflict,
    overrun,
    time_landing,
    wait_for_pad,
)
from protocols.intents.paths import add_leg, as_if_left_at, dip, finish
from uam_env.kernels import World, aircraft_at, helper, kernel, next_speed, stopping_distance

MOST_DIPS_TRIED = 200
GENTLE = 0.4  # an aircraft takes off only if it need never slow to less than this share of its top speed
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
    draft.slowest, draft.sudden, draft.may_slow = own.max_speed, False, False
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
    route = book.routes[own.route]
    if draft.late > latest:
        return 1.0
    if route.origin >= 0 and not own.airborne:
        origin = book.vertiports[route.origin]
        until_step = draft.take_off_step + origin.pad_steps
        wait = wait_for_pad(book, origin, draft.take_off_row, draft.take_off_step, until_step, origin.pads)
        if wait > 0:
            return wait
    notice_m = stopping_distance(world, own, own.max_speed) + book.ledger[0].notice / draft.pace
    halt[0], halt[1] = path[0], path[1]
    halt_m = finish(world.step_s, own, halt, 1, 0.0).distance_m

    changed_m, dips = path[0].distance_m, 0
    while changed_m < np.inf:  # The last pass changes nothing, so it has checked the draft as it stands.
        unchecked_m, changed_m = changed_m, np.inf
        for index in range(route.first_approach, route.end_approach + 1):
            other = 0
            while True:
                other, loss_m, by_m, too_late = _obstacle(world, book, number, index, other, unchecked_m, halt_m)
                if loss_m == 0:
                    break
                if too_late or dips == MOST_DIPS_TRIED:
                    if not must:
                        return max(np.ceil(draft.late + loss_m * draft.pace - latest), 1.0)
                    other += 1
                    continue
                from_m, speed, draft.late, at_once = dip(world.step_s, own, path, by_m, loss_m + 1e-3, notice_m)
                draft.slowest, draft.sudden = min(draft.slowest, speed), draft.sudden or at_once
                changed_m, dips = min(changed_m, from_m), dips + 1
                if draft.late > latest or speed < slowest:
                    return max(np.ceil(draft.late - latest), 1.0)
    return 0.0


@helper
def _obstacle(
    world: World, book: Book, number: int, index: int, first: int, unchecked_m: float, halt_m: float
) -> tuple[int, float, float, bool]:
    """What is in the draft's way at an approach, from aircraft `first` on. The landing counts as a last approach.

    Returns:
        Who it is; how far to fall back, or 0 if nothing is in the way; by where; and whether even a halt is too late.
    """
    own, draft = aircraft_at(world, number), book.intents[DRAFT]
    if index == book.routes[own.route].end_approach:
        loss_m = _wait_to_land(world, book, number) / draft.pace if first == 0 else 0.0
        return 0, loss_m, last_before_asking_m(world, book, own), draft.asking_step < book.paths[DRAFT][1].step
    approach, path = book.approaches[index], book.paths[DRAFT]
    if approach.end_m + ROUNDING_M < unchecked_m:
        return 0, 0.0, np.inf, False
    other, loss_m, by_m = next_conflict(world.step, book, number, approach, path, path, first)
    if by_m > halt_m:
        return other, loss_m, by_m, False
    overrun_m, _ = overrun(world.step, book.paths[SPARE], book.paths[other], approach, book.intents[other].error_m)
    return other, loss_m, by_m, overrun_m > 0


@helper
def _wait_to_land(world: World, book: Book, number: int) -> float:
    own, draft = aircraft_at(world, number), book.intents[DRAFT]
    route = book.routes[own.route]
    time_landing(world, book, own, draft, book.paths[DRAFT])
    if route.destination < 0:
        return 0.0
    vertiport, from_step = book.vertiports[route.destination], max(draft.pad_from, world.step)
    # On a round trip, its own take-off may still hold a pad, and is not yet booked.
    own_use = route.origin == route.destination and not own.airborne and draft.asking_step > draft.take_off_step
    if own_use and draft.take_off_step + vertiport.pad_steps > from_step:
        return draft.take_off_step + vertiport.pad_steps - from_step
    return wait_for_pad(book, vertiport, draft.landing_row, from_step, draft.pad_until, vertiport.pads)


@helper
def plan_take_off(world: World, book: Book, number: int, step: float) -> bool:
    """File the best intent that takes off from `step` on, in its place in the queue. Returns whether there is one."""
    own, intent = aircraft_at(world, number), book.intents[number]
    last_step, best, behind = np.inf, np.inf, book.intents[intent.behind]
    if intent.ahead >= 0:
        step = max(step, book.intents[intent.ahead].take_off_step + 1)
    if intent.behind >= 0 and behind.state == State.FILED and not behind.adrift:
        last_step = behind.take_off_step - 1
    most_delay, slowest, route = book.ledger[0].most_air_delay, GENTLE * own.max_speed, book.routes[own.route]
    if route.origin >= 0 and route.origin == route.destination:
        pad_steps = book.vertiports[route.origin].pad_steps
        if own.touchdown_m * intent.pace < 2 * pad_steps:  # It may have to hover until its own pad is free again.
            most_delay, slowest = most_delay + 2 * (pad_steps + own.max_speed / own.speed_step + 1), 0.0
    while step <= last_step:
        begin_draft(world, book, number, step, 0.0, next_speed(own, 0.0, own.max_speed), 1.0)
        undisturbed = book.intents[DRAFT].late
        latest = min(undisturbed + most_delay, latest_for(best, step))
        if undisturbed > latest:
            break
        wait = make_free(world, book, number, latest, slowest, False)
        if wait == 0:
            file_draft(book, own.route, number)
            best = cost(book, number)
        step += max(wait, 1.0)
    return best < np.inf


@helper
def cost(book: Book, number: int) -> float:
    """In steps, but for a constant: an intent's delay, with what it takes in the air counted extra."""
    intent = book.intents[number]
    return intent.late + AIR_COST * (intent.late - intent.take_off_step)


@helper
def latest_for(most_cost: float, take_off_step: float) -> float:
    """The inverse of `cost`: the `late` at which an intent that takes off then costs that much."""
    return (most_cost + AIR_COST * take_off_step) / (1 + AIR_COST)
