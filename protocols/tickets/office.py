"""The state of the ticket system in one simulator."""

import numpy as np

from protocols.in_trail import Caution, InTrailRule, precedence_of
from protocols.precedence import longest_stop_m, start_room_m
from protocols.tickets import rules
from protocols.tickets.layout import Layout, find_layout
from protocols.tickets.sight import fit_to_range
from uam_env.airspace.arrays import table
from uam_env.airspace.network import Network
from uam_env.engine.simulator import Simulator
from uam_env.engine.state import Physics

LOOKOUT_STOPS = 4


class Tickets:
    """Runs `rules.decide`: on board from reports within range, or centrally from the truth.

    Args:
        error_m, age_steps: The bounds on the error and the age of a report.
        patience_steps: How long an aircraft defers to a crossing stream.
        notice_steps: How many steps sooner than it must an aircraft asks for its ticket.
    """

    def __init__(
        self,
        simulator: Simulator,
        *,
        central: bool,
        error_m: float = 0.0,
        age_steps: int = 0,
        patience_steps: int = 0,
        notice_steps: int = 0,
    ) -> None:
        physics = simulator.physics._replace(range_m=np.inf) if central else simulator.physics
        stop_m = longest_stop_m(physics)
        request_m = stop_m + (2 * age_steps + 1 + notice_steps) * physics.max_speed * physics.step_s
        self._simulator, self._central = simulator, central
        self.precedence = precedence_of(simulator)
        self.layout = simulator.network.derived(_layout, physics, error_m, request_m)
        caution = Caution(error_m, fresh=age_steps == 0, ordered=True)
        heard = simulator.sky if central else simulator.heard
        self.in_trail = InTrailRule(physics, self.precedence, caution, 0.0, heard)
        start_m, crawl_m = (start_room_m(physics, speed) for speed in (physics.max_speed, physics.min_speed))
        self._terms = rules.Terms(age_steps + 1, patience_steps, start_m, crawl_m, LOOKOUT_STOPS * stop_m)

        worlds, aircraft = simulator.aircraft.shape
        block = self.layout.first_block[simulator.aircraft["route"][0]]
        self._fresh = table(
            rules.CLAIM, block=block, conflict=self.layout.first_conflict[block], ticket=rules.NO_TICKET
        )
        self._claims = np.zeros((worlds, simulator.scenario.max_report_age_steps + 2, aircraft), rules.CLAIM)
        self._tickets = np.zeros((worlds, aircraft, np.diff(self.layout.first_block).max()))
        self._rogue = np.zeros((worlds, aircraft), bool)

    def reset(self, worlds: np.ndarray) -> None:
        self._claims[worlds] = self._fresh
        self._rogue[worlds] = False

    def decide(self, may_ask: np.ndarray) -> np.ndarray:
        """Who must wait. Only those marked in `may_ask` ask for tickets."""
        simulator, (physics, precedence, caution, _, heard) = self._simulator, self.in_trail
        # Only a central system may remember a rogue: on board, that would be knowledge from out of range.
        rules.spot_rogues(physics, heard.aircraft, self._central, self._rogue)
        wait = np.zeros(may_ask.shape, bool)
        view = physics, precedence, self.layout, caution, self._terms, heard, self._claims, self._tickets, self._rogue
        rules.decide(*view, simulator.worlds, simulator.aircraft, may_ask, wait)
        return wait

    def has_ticket(self) -> np.ndarray:
        """Which aircraft have been cleared for a block since their episode began."""
        worlds = self._simulator.worlds
        return (
            self._claims["block"][np.arange(len(worlds)), worlds["step"] % self._claims.shape[1]] > self._fresh["block"]
        )


def _layout(network: Network, physics: Physics, error_m: float, request_m: float) -> Layout:
    layout = find_layout(network, physics, error_m, request_m)
    return layout if physics.range_m == np.inf else fit_to_range(network, physics, layout, error_m)
