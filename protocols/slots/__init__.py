"""A central scheduler that absorbs delay on the pad, and guarantees separation whatever the policy does."""

import numpy as np

from protocols.base import Protocol
from protocols.braking import Fleet
from protocols.slots.pad_use import pad_use_of
from protocols.slots.planner import blank_plan, update_slots
from protocols.slots.spacing import find_spacing
from protocols.tickets.system import TicketSystem
from uam_env import Traffic
from uam_env.errors import non_negative, whole_number

SEARCH_BUDGET = 20_000_000  # roughly, comparisons for each episode's plan: large networks get fewer trials
STEP_BUDGET = 1_000_000  # the same for each step: a plan that costs more is not made again at every step


class Slots(Protocol):
    """Holds each aircraft on its pad until it can fly its whole route at its full speed, and find a pad at the end.

    1. Each aircraft gets the earliest take-off slot that keeps it clear of those planned before it, and fits the pads.
    2. They are planned in order of due time plus a handicap for each route. A search picks the handicaps with the
       least total delay, which lets platoons pass whole.
    3. When anyone is early or late, those still on their pads are planned again around where everyone really is:
       at once, or every few steps where there are thousands of flights.
    4. In the air, the tickets of `RightOfWay` apply, first come first served and with no limit on range. They keep the
       guarantee when the plan fails, and hold up nobody while it works.

    Args:
        max_handicap_s: Nobody is planned after an aircraft that is due more than this much later. 0 is first come
            first served.
        trials: The most sets of handicaps to try.
    """

    def __init__(self, max_handicap_s: float = 600.0, trials: int = 200) -> None:
        self.max_handicap_s = non_negative("max_handicap_s", max_handicap_s)
        self.trials = whole_number("trials", trials, 1, 10**6)

    def prepare(self, traffic: Traffic) -> None:
        (worlds, aircraft), routes = traffic.shape, len(traffic.network.route_names)
        self._tickets = tickets = TicketSystem(traffic, central=True)
        fleet = Fleet.of(traffic.scenario)
        spacing = find_spacing(traffic.network, fleet, tickets.layout, tickets.asking_m)
        work = aircraft * (routes + 10 * len(spacing.windows) // routes)
        trials = max(1, min(self.trials, SEARCH_BUDGET // work))
        self._search = trials, min(traffic.scenario.steps(self.max_handicap_s), 2**31), 1 + work // STEP_BUDGET
        self._tables = spacing, pad_use_of(traffic, fleet, spacing.undisturbed_m), blank_plan(aircraft, routes)
        self._handicaps = np.zeros((worlds, routes), int)
        self._slots = np.zeros(traffic.shape, int)

    def reset(self, traffic: Traffic, worlds: np.ndarray) -> None:
        self._tickets.reset(worlds)

    def decide(self, traffic: Traffic) -> np.ndarray:
        tickets, state = self._tickets, (self._handicaps, self._slots)
        update_slots(traffic.batch, *self._tables, *self._search, *state, tickets.may_ask, tickets.held)
        return tickets.decide(traffic)

    def in_trail_caps(self, traffic: Traffic) -> np.ndarray:
        return self._tickets.in_trail.caps(traffic)
