"""The book in which intents are filed, and the tables that they are checked against."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from protocols.intents.hexagons import hexagons_of
from protocols.intents.paths import LEG, copy_path
from uam_env import Traffic
from uam_env.kernels import helper

DRAFT, SPARE = -1, -2  # the rows after the aircraft's, for the intent that is being planned and for a path beside it


class State(IntEnum):
    """How the book stands with a flight."""

    UNFILED = 0
    LANDED = 1
    FILED = 2
    STRAY = 3  # seen off its intent; in its place stands a forecast from its reports


INTENT = np.dtype(
    [
        ("state", "i1"),
        ("adrift", "?"),  # it has left its intent, which only it knows until a report shows that
        ("may_slow", "?"),  # whatever it does in the next step, it can go on at top speed
        ("sudden", "?"),  # it had no room to give notice of a dip
        ("dawdled", "?"),  # on its pad
        ("unsent", "?"),
        ("ahead", "i4"),  # its neighbours in the queue for its pad, or -1
        ("behind", "i4"),
        ("take_off_row", "i4"),  # its rows of `bookings`, or -1
        ("landing_row", "i4"),
        # It passes each distance between `early` and `late` steps after an aircraft that left at step 0 at top speed.
        ("early", "f8"),
        ("late", "f8"),
        ("pace", "f8"),  # steps a metre, at top speed
        ("error_m", "f8"),  # of a forecast
        ("slowest", "f8"),  # the speed of its deepest dip
        ("filed_step", "f8"),
        ("take_off_step", "f8"),
        ("asking_step", "f8"),  # when it asks for a pad to land on, and from and until when it holds one
        ("pad_from", "f8"),
        ("pad_until", "f8"),
        ("speed", "f8"),  # in the coming step
        ("asked", "f8"),  # what the policy's action would make that
    ],
    align=True,
)
BOOKING = np.dtype([("from_step", "f8"), ("until_step", "f8")])
# A row a world: how its episode stands, and then the protocol's settings, with times in steps.
LEDGER = np.dtype(
    [(name, "i8") for name in ("step", "known", "intents_sent", "legs_sent")]  # `known`: how many flights are
    + [("credit", "f8")]  # how many take-offs may still be planned in search of a better order
    + [(name, "f8") for name in ("look_ahead", "max_handicap", "replans", "most_air_delay", "notice")]
)
ROUTE = np.dtype(
    [(name, "i4") for name in ("first_approach", "end_approach", "origin", "destination")] + [("hold_m", "f8")]
)
VERTIPORT = np.dtype([(name, "i8") for name in ("pads", "pad_steps", "first_row", "end_row")])


class Book(NamedTuple):
    """The first five have an axis for the worlds, which `book_at` takes off."""

    ledger: np.ndarray
    intents: np.ndarray  # by aircraft, then SPARE and DRAFT
    paths: np.ndarray  # likewise, and by leg
    order: np.ndarray  # the aircraft, in order of due time
    bookings: np.ndarray  # by vertiport
    approaches: np.ndarray  # by route, and along it
    routes: np.ndarray
    vertiports: np.ndarray


@helper
def book_at(books: Book, index: int) -> Book:
    return Book(
        books.ledger[index],
        books.intents[index],
        books.paths[index],
        books.order[index],
        books.bookings[index],
        books.approaches,
        books.routes,
        books.vertiports,
    )


@helper
def file_draft(book: Book, route: int, number: int) -> None:
    """Make the draft an aircraft's intent."""
    book.intents[number] = book.intents[DRAFT]
    copy_path(book.paths[DRAFT], book.paths[number])
    book.intents[number].unsent = True
    book_pads(book, route, number)


@helper
def book_pads(book: Book, route: int, number: int) -> None:
    intent = book.intents[number]
    if intent.take_off_row >= 0:
        booking, pad_steps = book.bookings[intent.take_off_row], book.vertiports[book.routes[route].origin].pad_steps
        booking.from_step, booking.until_step = intent.take_off_step, intent.take_off_step + pad_steps
    if intent.landing_row >= 0:
        booking = book.bookings[intent.landing_row]
        booking.from_step, booking.until_step = intent.pad_from, intent.pad_until


@helper
def withdraw(book: Book, number: int) -> None:
    intent = book.intents[number]
    intent.state = State.UNFILED
    for row in (intent.take_off_row, intent.landing_row):
        if row >= 0:
            book.bookings[row].until_step = 0.0


def blank_books(traffic: Traffic) -> Book:
    (worlds, aircraft), scenario, route = traffic.shape, traffic.scenario, traffic.route[0]
    limited, ends = traffic.pads.vertiports, traffic.pads.ends
    approaches = traffic.network.derived(hexagons_of, scenario.los_distance_m).copy()
    first_aircraft = np.searchsorted(route, np.arange(len(ends) + 1))
    for name in ("first_other", "end_other"):
        approaches[name] = first_aircraft[approaches[name]]
    routes, first_approach = np.zeros(len(ends), ROUTE), traffic.network.precedence.first_approach
    routes["first_approach"], routes["end_approach"] = first_approach[:-1], first_approach[1:]
    for name in ("origin", "destination", "hold_m"):
        routes[name] = ends[name]

    visits = np.stack([ends["origin"][route], ends["destination"][route]])
    rows = np.argsort(np.argsort(visits, axis=None)).reshape(visits.shape) - np.count_nonzero(visits < 0)
    counts = np.bincount(visits[visits >= 0], minlength=len(limited))
    vertiports = np.zeros(len(limited), VERTIPORT)
    vertiports["pads"], vertiports["pad_steps"] = limited["pads"], limited["pad_steps"]
    vertiports["first_row"], vertiports["end_row"] = np.cumsum(counts) - counts, np.cumsum(counts)
    intents = np.zeros((worlds, aircraft + 2), INTENT)
    intents["take_off_row"][:, :aircraft], intents["landing_row"][:, :aircraft] = rows.clip(min=-1)

    rise = max(math.ceil(each.max_speed_mps / (each.acceleration_mps2 * scenario.step_s)) for each in scenario.fleet)
    paths = np.zeros((*intents.shape, 5 * rise + 16), LEG)
    order, bookings = np.zeros(traffic.shape, int), np.zeros((worlds, counts.sum()), BOOKING)
    return Book(np.zeros((worlds, 1), LEDGER), intents, paths, order, bookings, approaches, routes, vertiports)


def open_books(books: Book, traffic: Traffic, worlds: np.ndarray) -> None:
    """Begin an episode in some worlds."""
    books.bookings[worlds] = 0
    for name in ("known", "intents_sent", "legs_sent", "credit"):
        books.ledger[name][worlds] = 0
    for name in ("state", "adrift", "may_slow", "dawdled", "unsent", "error_m"):
        books.intents[name][worlds] = 0
    due_s, route = traffic.due_s[worlds], traffic.route[worlds]
    books.order[worlds] = np.argsort(due_s, kind="stable")
    queue, rows = np.lexsort((due_s, route)), worlds[:, None]
    together = np.diff(route, prepend=-1, append=-1) == 0
    books.intents["ahead"][rows, queue] = np.where(together[:, :-1], np.roll(queue, 1, axis=1), -1)
    books.intents["behind"][rows, queue] = np.where(together[:, 1:], np.roll(queue, -1, axis=1), -1)
    books.intents["pace"][worlds, :SPARE] = 1 / (traffic.max_speed[worlds] * traffic.scenario.step_s)
