"""Who is planned before whom. A new flight comes last, unless another order on the ground costs less in all."""

from typing import NamedTuple

import numpy as np

from protocols.intents.book import Book, State, book_pads, withdraw
from protocols.intents.paths import copy_path
from protocols.intents.planner import cost, plan_take_off
from uam_env.kernels import World, aircraft_at, helper, random_draw

STREAM = 1


class Search(NamedTuple):
    """Flights are tried in order of due step plus their route's handicap. The rest is working space for one world.

    With a look-ahead, due steps may first be rounded up to a *period*, in which each route's flights then go together.
    """

    handicaps: np.ndarray  # [worlds, routes and then the period]
    tried: np.ndarray  # one world's
    waiting: np.ndarray  # this and the rest: by aircraft
    kept_intents: np.ndarray
    kept_paths: np.ndarray


def blank_search(books: Book) -> Search:
    handicaps = np.zeros((len(books.order), len(books.routes) + 1))
    return Search(handicaps, *(rows[0].copy() for rows in (handicaps, books.order, books.intents, books.paths)))


@helper
def file_waiting(world: World, book: Book, search: Search, handicaps: np.ndarray) -> None:
    """File an intent for every known flight that has none, and then try other orders as far as credit goes."""
    ledger, known = book.ledger[0], book.ledger[0].known
    while ledger.known < len(book.order):
        if aircraft_at(world, book.order[ledger.known]).due_step > world.step + ledger.look_ahead:
            break
        ledger.known += 1
    # Credit is not hoarded through a quiet spell, so that no one step takes long.
    ledger.credit = min(ledger.credit, ledger.known) + ledger.replans * (ledger.known - known)
    for route in range(len(handicaps)):
        search.tried[route] = handicaps[route]

    _file_in_order(world, book, search.waiting[: _list_waiting(world, book, search, State.UNFILED)])
    if ledger.known == known or ledger.max_handicap == 0:
        return
    count = _list_waiting(world, book, search, State.FILED)
    for trial in range(int(ledger.credit / count) if count > 1 else 0):
        ledger.credit -= count
        _vary_handicaps(world, book, search, handicaps, count, trial)
        _list_waiting(world, book, search, State.FILED)
        before = _set_aside(book, search, count)
        if _file_in_order(world, book, search.waiting[:count]) < before - 1e-6:
            for route in range(len(handicaps)):
                handicaps[route] = search.tried[route]
        else:
            _restore(world, book, search, count)


@helper
def _file_in_order(world: World, book: Book, numbers: np.ndarray) -> float:
    """Returns what their intents cost in all."""
    total = 0.0
    for number in numbers:
        step = float(max(world.step, aircraft_at(world, number).due_step))
        total += cost(book, number) if plan_take_off(world, book, number, step) else np.inf
    return total


@helper
def _list_waiting(world: World, book: Book, search: Search, state: State) -> int:
    """List, in the order to try, those on the ground in that state who may be planned afresh. Returns how many."""
    count, ledger = 0, book.ledger[0]
    for number in book.order[: ledger.known]:
        intent, own = book.intents[number], aircraft_at(world, number)
        if intent.state != state or own.airborne or own.landed or intent.adrift:
            continue
        # A dawdler must not gain on those who planned round it, and nobody is put back for ever.
        if state == State.FILED and (intent.dawdled or own.due_step + ledger.max_handicap < world.step):
            continue
        place, turn = count, _turn(world, book, search, number)
        while place > 0 and _turn(world, book, search, search.waiting[place - 1]) > turn:
            search.waiting[place] = search.waiting[place - 1]
            place -= 1
        search.waiting[place], count = number, count + 1
    return count


@helper
def _turn(world: World, book: Book, search: Search, number: int) -> float:
    """Its place in the order, which is less than the most handicap after its due step."""
    own, period = aircraft_at(world, number), search.tried[-1]
    if period == 0:
        return own.due_step + search.tried[own.route]
    handicap = search.tried[own.route] * (1 - period / book.ledger[0].max_handicap)
    return (own.due_step // period + 1) * period + handicap + 1e-9 * own.route


@helper
def _vary_handicaps(world: World, book: Book, search: Search, handicaps: np.ndarray, count: int, trial: int) -> None:
    """Change those of one or two of the routes on which flights wait, or now and then the period."""
    for route in range(len(handicaps)):
        search.tried[route] = handicaps[route]
    if book.ledger[0].look_ahead > 0 and trial % 8 == 0:
        share = random_draw(world.seed, STREAM, world.step, 4 * trial)
        search.tried[-1] = book.ledger[0].max_handicap * np.sqrt(max(1.25 * share - 0.25, 0.0))
        return
    for change in range(1 + (world.step + trial) % 2):
        choice = random_draw(world.seed, STREAM, world.step, 4 * trial + 2 * change)
        size = random_draw(world.seed, STREAM, world.step, 4 * trial + 2 * change + 1)
        route = aircraft_at(world, search.waiting[int(count * choice)]).route
        # Squared, since small handicaps decide who slips into which gap.
        search.tried[route] = book.ledger[0].max_handicap * size**2


@helper
def _set_aside(book: Book, search: Search, count: int) -> float:
    """Withdraw the listed intents, keeping copies. Returns what they cost in all."""
    total = 0.0
    for number in search.waiting[:count]:
        total += cost(book, number)
        search.kept_intents[number] = book.intents[number]
        copy_path(book.paths[number], search.kept_paths[number])
        withdraw(book, number)
    return total


@helper
def _restore(world: World, book: Book, search: Search, count: int) -> None:
    for number in search.waiting[:count]:
        book.intents[number] = search.kept_intents[number]
        copy_path(search.kept_paths[number], book.paths[number])
        book_pads(book, aircraft_at(world, number).route, number)
