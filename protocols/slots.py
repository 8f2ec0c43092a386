"""A central scheduler that absorbs delay on the pad, and guarantees separation whatever the policy does."""

import numpy as np

from protocols.base import Protocol
from protocols.in_trail import InTrailRule
from protocols.slot_planner import Desk, find_spacing, update_slots
from protocols.tickets.office import Tickets
from protocols.traffic import Traffic
from uam_env.errors import non_negative, whole_number

SEARCH_BUDGET = 20_000_000  # roughly, comparisons for each episode's plan: large networks get fewer trials


class Slots(Protocol):
    """Holds each aircraft on its pad until it can fly its whole route at full speed.

    1. Each aircraft gets the earliest take-off slot that keeps it clear of those planned before it.
    2. They are planned in order of due time plus a handicap for each route. A search picks the handicaps with the
       least total delay, which lets platoons pass whole.
    3. When anyone is early or late, those still on their pads are planned again around where everyone really is.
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
        simulator, (worlds, aircraft), routes = traffic.simulator, traffic.shape, len(traffic.network.route_names)
        self._tickets = tickets = Tickets(simulator, central=True)
        self._spacing = find_spacing(simulator.physics, tickets.precedence, tickets.layout, simulator.undisturbed_m)
        work = aircraft * (routes + 10 * len(self._spacing.windows) // routes)
        trials = max(1, min(self.trials, SEARCH_BUDGET // work))
        self._search = trials, min(traffic.scenario.steps(self.max_handicap_s), 2**31)
        self._desk = Desk(np.zeros(aircraft, int), *np.zeros((3, routes), int))
        self._handicaps = np.zeros((worlds, routes), int)
        self._slots = np.zeros(traffic.shape, int)
        self._lead = self._spacing.lead[traffic.route[0]]

    def reset(self, traffic: Traffic, worlds: np.ndarray) -> None:
        self._tickets.reset(worlds)

    def decide(self, traffic: Traffic) -> np.ndarray:
        simulator = traffic.simulator
        update_slots(
            self._spacing, self._desk, *self._search, simulator.worlds, simulator.sky, self._handicaps, self._slots
        )
        early = (self._slots - traffic.step[:, None]) * ~traffic.airborne
        wait = self._tickets.decide(may_ask=early <= self._lead)
        # One that already has a ticket is not held: others may be waiting for it to use it.
        return wait | ((early > 0) & ~self._tickets.has_ticket())

    def _in_trail_rule(self, traffic: Traffic) -> InTrailRule:
        return self._tickets.in_trail
