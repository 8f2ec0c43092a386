"""Whether an intent is free of all the others. The guarantee rests on this file, and not on how intents are found."""

import numpy as np

from protocols.intents.book import Book, State
from protocols.intents.paths import distance_on, leg_at, speed_at, step_past
from uam_env.kernels import Row, World, aircraft_at, helper, next_speed, steps_to_pad, stopping_distance

ROUNDING_M = 1e-5  # more than the engine's sums of steps can differ from our products


@helper
def overrun(now: int, second: np.ndarray, first: np.ndarray, side: Row, error_m: float) -> tuple[float, float]:
    """By how much at most a path fails to stay behind another at an approach, or 0; and where it begins to.

    The gap is linear between the ends of legs, so this is exact at every instant.

    Args:
        side: The approach, as the second's route sees it.
        error_m: How far from its path either may be.
    """
    start_m, lead_m = side.start_m - error_m, side.lead_m + error_m
    step, last_step = max(step_past(second, start_m), now), step_past(first, side.other_end_m + error_m + ROUNDING_M)
    if step > last_step:
        return 0.0, np.inf
    most_m, begins_m = 0.0, np.inf
    opens = min(step_past(first, side.opens_m), last_step)
    if step < opens:
        step, most_m, begins_m = opens, ROUNDING_M, start_m
    one, two = leg_at(first, step), leg_at(second, step)
    last_m, last_excess_m = distance_on(second[two], step), -1.0
    while True:
        own_m = distance_on(second[two], step)
        excess_m = own_m + lead_m - distance_on(first[one], step)
        if excess_m > 0 and most_m == 0:
            begins_m = last_m + (own_m - last_m) * last_excess_m / (last_excess_m - excess_m)
        most_m, last_m, last_excess_m = max(most_m, excess_m), own_m, excess_m
        if step >= last_step:
            return most_m, begins_m
        step = min(first[one + 1].step, second[two + 1].step, last_step)
        one += first[one + 1].step == step
        two += second[two + 1].step == step


@helper
def next_conflict(
    now: int, book: Book, number: int, approach: Row, fast: np.ndarray, slow: np.ndarray, first: int
) -> tuple[int, float, float]:
    """The first aircraft, from `first` on, with which an aircraft is in no order at an approach; -1 if there is none.

    They are in order if its `fast` path stays behind the other's, or the other's stays behind its `slow` one. With the
    number comes the `overrun` of the fast path.
    """
    pace, inside_m = book.intents[number].pace, max(approach.start_m, fast[0].distance_m)
    early = step_past(fast, approach.start_m) - inside_m * pace
    late = step_past(slow, approach.end_m + ROUNDING_M) - approach.end_m * pace
    mirror = book.approaches[approach.mirror]
    for other in range(max(first, approach.first_other), approach.end_other):
        intent = book.intents[np.uint32(other)]
        if intent.state < State.FILED or other == number:
            continue
        if _is_far_behind(approach, early, pace, intent.late, intent.pace):
            continue
        if _is_far_behind(mirror, intent.early, intent.pace, late, pace):
            continue
        if overrun(now, book.paths[other], slow, mirror, intent.error_m)[0] > 0:
            loss_m, by_m = overrun(now, fast, book.paths[other], approach, intent.error_m)
            if loss_m > 0:
                return other, loss_m, by_m
    return -1, 0.0, np.inf


@helper
def _is_far_behind(side: Row, early: float, pace: float, late: float, first_pace: float) -> bool:
    """Whether straight lines either side of two paths are enough to show that one stays behind. For most they are."""
    at_entry = side.opens_m * first_pace - side.start_m * pace
    at_exit = side.other_end_m * first_pace - (side.other_end_m - side.lead_m) * pace
    return late + max(at_entry, at_exit) + 1e-4 < early


@helper
def is_in_order(world: World, book: Book, number: int, slow: int) -> bool:
    """Whether every path between an aircraft's own and that of row `slow` is in order with all others."""
    own = aircraft_at(world, number)
    route = book.routes[own.route]
    for approach in book.approaches[route.first_approach : route.end_approach]:
        if approach.end_m + ROUNDING_M >= own.distance_m:
            paths = book.paths[number], book.paths[slow]
            if next_conflict(world.step, book, number, approach, *paths, 0)[0] >= 0:
                return False
    return True


@helper
def time_landing(world: World, book: Book, own: Row, intent: Row, path: np.ndarray) -> None:
    """Work out when an intent asks for its pad, and holds it, as the vertiport will. Once it has asked, that stands."""
    route = book.routes[own.route]
    intent.pad_until = np.ceil(step_past(path, own.touchdown_m + ROUNDING_M))
    if route.destination < 0:
        return
    pad_steps = book.vertiports[route.destination].pad_steps
    intent.pad_until += pad_steps
    if intent.asking_step < world.step:
        return
    step = np.floor(step_past(path, last_before_asking_m(world, book, own) - ROUNDING_M))
    speed = speed_at(path, step - 1) if step > path[0].step else path[0].speed * (path[1].step == step)
    while True:
        leg = path[leg_at(path, step)]
        distance_m = distance_on(leg, step) + ROUNDING_M
        # Braking hard brings the place where it would stop no nearer, so it does not make it ask.
        brakes = leg.speed <= next_speed(own, speed, 0.0)
        if not brakes and distance_m + stopping_distance(world, own, leg.speed) > route.hold_m:
            intent.asking_step = step
            intent.pad_from = step + steps_to_pad(world, own, distance_m, leg.speed, pad_steps)
            return
        step, speed = step + 1, leg.speed


@helper
def last_before_asking_m(world: World, book: Book, own: Row) -> float:
    """Short of this distance, an aircraft does not ask for a pad at any speed."""
    return book.routes[own.route].hold_m - stopping_distance(world, own, own.max_speed)


@helper
def wait_for_pad(book: Book, vertiport: Row, own_row: int, from_step: float, until_step: float, pads: int) -> float:
    """0 if other bookings leave one of `pads` free between two steps; else at least how much later it must begin."""
    bookings = book.bookings[vertiport.first_row : vertiport.end_row]
    own_row -= vertiport.first_row
    for row in range(len(bookings)):
        if bookings[row].until_step > from_step and bookings[row].from_step < until_step and row != own_row:
            # The most are in use when it begins, or when a later booking does.
            step, in_use, freed = max(from_step, bookings[row].from_step), 0, np.inf
            for other in range(len(bookings)):
                if bookings[other].from_step <= step < bookings[other].until_step and other != own_row:
                    in_use, freed = in_use + 1, min(freed, bookings[other].until_step)
            if in_use >= pads:
                return freed - from_step
    return 0.0
