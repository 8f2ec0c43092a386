"""A step of the protocol: keep the book true, say what is safe to ask for, and answer what is asked."""

import numpy as np

from protocols.intents.book import DRAFT, Book, State, book_at, file_draft
from protocols.intents.checks import is_in_order, time_landing, wait_for_pad
from protocols.intents.order import Search, file_waiting
from protocols.intents.paths import leg_at, speed_at
from protocols.intents.planner import GENTLE, begin_draft, cost, latest_for, make_free, plan_take_off
from uam_env.kernels import Batch, Row, World, aircraft_at, helper, kernel, next_speed, world_at, world_count

MASK_REFRESH_STEPS = 8
HALVINGS = 4  # of the gap between a continuous action that is refused and the intent


@kernel
def update_books(truth: Batch, books: Book, search: Search, lowest: np.ndarray, highest: np.ndarray) -> None:
    """Give every known flight an intent, and fill in the commanded speeds that are sure to be let through."""
    for index in range(world_count(truth)):
        world, book = world_at(truth, index), book_at(books, index)
        book.ledger[0].step = world.step
        file_waiting(world, book, search, search.handicaps[index])
        news = _send(book)
        for number in book.order[: book.ledger[0].known]:
            own, intent = aircraft_at(world, number), book.intents[number]
            if own.landed and not intent.adrift:
                intent.state = State.LANDED
            elif own.active:
                if intent.state == State.FILED and not intent.adrift:
                    intent.speed = speed_at(book.paths[number], world.step)
                    if own.airborne:
                        intent.early = world.step - own.distance_m * intent.pace
                    stale = news or own.speed < own.max_speed
                    if (intent.may_slow and stale) or (not intent.may_slow and _is_due_a_look(world, intent, number)):
                        intent.may_slow = _may_slow(world, book, number)
                lowest[index, number], highest[index, number] = _commands_for(own, intent)
                lowest[index, number] *= not intent.may_slow


@kernel
def review(
    truth: Batch, books: Book, commanded: np.ndarray, choices: np.ndarray, lowest: np.ndarray, highest: np.ndarray
) -> None:
    """File a new intent for each action that has one, or for the nearest that has. `choices` is empty if continuous."""
    for index in range(world_count(truth)):
        world, book = world_at(truth, index), book_at(books, index)
        if world.done:
            continue
        # What masks have promised comes first. Then the latest go first, since by slowing they make room for the rest.
        for promised in (True, False):
            for place in range(book.ledger[0].known - 1, -1, -1):
                number = book.order[place]
                own, intent = aircraft_at(world, number), book.intents[number]
                if not own.active:
                    continue
                intent.asked = next_speed(own, own.speed, commanded[index, number])
                if intent.asked == intent.speed or intent.adrift or intent.may_slow != promised:
                    continue
                if promised:
                    _draft_step(world, book, number, intent.asked)
                    file_draft(book, own.route, number)
                    intent.speed = intent.asked
                else:
                    _file_nearest(world, book, number, choices[:, index, number])
                intent.dawdled |= not own.airborne and intent.speed == 0 and highest[index, number] > 0
                lowest[index, number], highest[index, number] = _commands_for(own, intent)


@helper
def _commands_for(own: Row, intent: Row) -> tuple[float, float]:
    """The commanded speeds that have the effect that is intended."""
    if intent.adrift:
        return 0.0, own.max_speed * own.airborne
    lowest = intent.speed * (intent.speed > next_speed(own, own.speed, 0.0))
    return lowest, intent.speed if intent.speed < next_speed(own, own.speed, own.max_speed) else own.max_speed


@helper
def _file_nearest(world: World, book: Book, number: int, choices: np.ndarray) -> None:
    own, intent = aircraft_at(world, number), book.intents[number]
    speed = refused = intent.asked
    for _ in range(len(choices) or HALVINGS + 1):
        if _file_speed(world, book, number, speed):
            intent.speed = speed
        else:
            refused = speed
        speed = intent.speed if len(choices) else (refused + intent.speed) / 2
        for choice in choices:
            effect = next_speed(own, own.speed, choice)
            speed = effect if (effect - refused) * (speed - effect) > 0 else speed
        if speed == intent.speed or (intent.speed == 0 and not own.airborne):  # A held take-off has no halfway.
            return


@helper
def _file_speed(world: World, book: Book, number: int, speed: float) -> bool:
    """File an intent that flies the next step at `speed`, if there is one. Haste must not make the intent worse."""
    own, intent, latest, slowest = aircraft_at(world, number), book.intents[number], np.inf, 0.0
    if not own.airborne and speed == 0:
        return plan_take_off(world, book, number, world.step + 1.0)
    if not own.airborne and intent.ahead >= 0 and book.intents[intent.ahead].take_off_step >= world.step:
        return False
    begin_draft(world, book, number, float(world.step), own.distance_m, speed, 1.0)
    if speed > intent.speed:
        latest, slowest = intent.late + 1e-6, min(intent.slowest, GENTLE * own.max_speed)
        if not own.airborne:
            latest = latest_for(cost(book, number), float(world.step))
            latest = min(latest, book.intents[DRAFT].late + book.ledger[0].most_air_delay)
    if make_free(world, book, number, latest, slowest, False) > 0:
        return False
    if speed > intent.speed and book.intents[DRAFT].sudden and not intent.sudden:
        return False
    file_draft(book, own.route, number)
    return True


@helper
def _draft_step(world: World, book: Book, number: int, speed: float) -> None:
    """Draft the next step at `speed`, and top speed from there."""
    own, step = aircraft_at(world, number), float(world.step)
    if not own.airborne and speed == 0:
        step, speed = step + 1, next_speed(own, 0.0, own.max_speed)
    begin_draft(world, book, number, step, own.distance_m, speed, 1.0)
    time_landing(world, book, own, book.intents[DRAFT], book.paths[DRAFT])


@helper
def _is_due_a_look(world: World, intent: Row, number: int) -> bool:
    fresh = intent.filed_step >= world.step - 1 or intent.take_off_step == world.step
    return fresh or (world.step + number) % MASK_REFRESH_STEPS == 0


@helper
def _may_slow(world: World, book: Book, number: int) -> bool:
    """Whether it intends top speed all the way, and braking for a step first would change no order and need no pad."""
    own, intent, draft, path = aircraft_at(world, number), book.intents[number], book.intents[DRAFT], book.paths[number]
    if intent.speed == 0:
        return False
    speed, index = own.speed, leg_at(path, world.step)
    while path[index].step < np.inf:
        steady = path[index + 1].step > max(path[index].step, world.step) + 1
        speed = next_speed(own, speed, own.max_speed)
        if path[index].speed != speed or (steady and speed < own.max_speed):
            return False
        index += 1
    _draft_step(world, book, number, next_speed(own, own.speed, 0.0))
    route = book.routes[own.route]
    if route.origin >= 0 and not own.airborne:
        vertiport = book.vertiports[route.origin]
        step = intent.take_off_step + vertiport.pad_steps
        if wait_for_pad(book, vertiport, intent.take_off_row, step, step + 1, 1):
            return False
    if route.destination >= 0:
        vertiport = book.vertiports[route.destination]
        if wait_for_pad(book, vertiport, intent.landing_row, intent.pad_until, draft.pad_until + 1, 1):
            return False
    return is_in_order(world, book, number, DRAFT)


@helper
def _send(book: Book) -> bool:
    """Count the intents that are new since the last step, and say whether there are any."""
    ledger, news = book.ledger[0], False
    for number in book.order[: ledger.known]:
        intent = book.intents[number]
        if intent.unsent:
            intent.unsent, news = False, True
            if intent.state == State.FILED:
                ledger.intents_sent += 1
                ledger.legs_sent += leg_at(book.paths[number], 1e300) + 1
    return news
