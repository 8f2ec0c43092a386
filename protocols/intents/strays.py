"""Planning round aircraft that leave their intents. Others know of that only from reports. It is no guarantee."""

import numpy as np

from protocols.intents.book import DRAFT, Book, State, book_at, file_draft, withdraw
from protocols.intents.checks import ROUNDING_M, is_in_order, time_landing, wait_for_pad
from protocols.intents.paths import distance_on, leg_at, speed_at
from protocols.intents.planner import begin_draft, make_free
from uam_env.kernels import Batch, Row, World, aircraft_at, helper, kernel, world_at, world_count

STRAY_MARGIN_M = 20.0
STRAY_KEEPS_SPEED_STEPS = 5
SETTLING_PASSES = 4


@kernel
def follow_reports(truth: Batch, reports: Batch, books: Book, noise_m: float) -> None:
    """Put a forecast in the place of each intent that is seen to be broken, and plan the others round it."""
    for index in range(world_count(truth)):
        world, heard, book = world_at(truth, index), world_at(reports, index), book_at(books, index)
        upset = False
        for number in book.order[: book.ledger[0].known]:
            if book.intents[number].state >= State.FILED and not world.done:
                upset |= _follow(world, heard, book, number, noise_m)
        if upset:
            _settle(world, book)


@helper
def _follow(world: World, heard: World, book: Book, number: int, noise_m: float) -> bool:
    """See whether an aircraft flew as intended. Returns whether the book was changed because it did not."""
    own, intent, path = aircraft_at(world, number), book.intents[number], book.paths[number]
    flew_as_intended = own.speed == intent.speed or own.due_step >= world.step
    if flew_as_intended and not intent.adrift:
        return False
    if not intent.adrift and own.speed < intent.speed and own.speed != intent.asked and not own.landed:
        # The vertiport held it, because of a stray. It files again by itself.
        if own.airborne:
            begin_draft(world, book, number, float(world.step), own.distance_m, own.speed, 0.0)
            book.intents[DRAFT].asking_step = np.inf
            make_free(world, book, number, np.inf, 0.0, True)
            file_draft(book, own.route, number)
        return True
    intent.adrift, intent.may_slow, report = True, False, aircraft_at(heard, number)
    step = float(world.step - report.age)
    if report.landed:
        intent.state = State.LANDED
        return False
    error_m = abs(report.distance_m - distance_on(path[leg_at(path, step)], step))
    as_expected = report.speed == speed_at(path, step - 1) and error_m <= 2 * noise_m + ROUNDING_M
    if step <= intent.filed_step or as_expected:
        return False
    if not report.airborne:
        intent.adrift = own.airborne or own.landed
        return not intent.adrift
    steps = STRAY_KEEPS_SPEED_STEPS + report.age if report.speed <= report.last_speed else 0
    begin_draft(world, book, number, step, report.distance_m, report.speed, float(steps))
    draft = book.intents[DRAFT]
    draft.state, draft.filed_step, draft.take_off_step = State.STRAY, step, report.takeoff_step
    draft.error_m = noise_m + STRAY_MARGIN_M
    draft.early, draft.late = draft.early - draft.error_m * draft.pace, draft.late + draft.error_m * draft.pace
    time_landing(world, book, own, draft, book.paths[DRAFT])
    file_draft(book, own.route, number)
    return True


@helper
def _settle(world: World, book: Book) -> None:
    """Withdraw the intents on the ground, and plan those in the air round whatever is now in their way."""
    known = book.order[: book.ledger[0].known]
    for number in known:
        own, intent = aircraft_at(world, number), book.intents[number]
        if not (own.airborne or own.landed or intent.adrift):
            withdraw(book, number)
    for _ in range(SETTLING_PASSES):
        changed = False
        for number in known:
            own, intent = aircraft_at(world, number), book.intents[number]
            if intent.state != State.FILED or intent.adrift or own.landed:
                continue
            if is_in_order(world, book, number, number) and _has_pad(world, book, own, intent):
                continue
            begin_draft(world, book, number, float(world.step), own.distance_m, own.speed, 0.0)
            make_free(world, book, number, np.inf, 0.0, True)
            changed |= abs(book.intents[DRAFT].late - intent.late) > 1e-6
            file_draft(book, own.route, number)
        if not changed:
            return


@helper
def _has_pad(world: World, book: Book, own: Row, intent: Row) -> bool:
    if intent.landing_row < 0 or intent.asking_step < world.step:
        return True
    vertiport = book.vertiports[book.routes[own.route].destination]
    return wait_for_pad(book, vertiport, intent.landing_row, intent.pad_from, intent.pad_until, vertiport.pads) == 0
