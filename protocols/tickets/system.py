"""The ticket system at work on some worlds."""

import numpy as np

from protocols.braking import Fleet
from protocols.in_trail import InTrailRule, Knowledge
from protocols.tickets import rules
from protocols.tickets.claims import CLAIM, NO_TICKET
from protocols.tickets.layout import Layout, find_layout
from protocols.tickets.sight import fit_to_range
from uam_env import Network, Traffic

LOOKOUT_STOPS = 4


class TicketSystem:
    """Runs `rules.decide`: on board from reports within range, or centrally from the truth.

    Args:
        error_m, age_steps: The bounds on the error and the age of a report.
        patience_steps: How long an aircraft defers to a crossing stream.
        notice_steps: How many steps sooner than it must an aircraft asks for its ticket.

    Attributes:
        may_ask, held: [worlds, aircraft], for a scheduler to set: who may ask for a ticket, and who must stay on its
            pad unless it has been cleared.
    """

    def __init__(
        self,
        traffic: Traffic,
        *,
        central: bool,
        error_m: float = 0.0,
        age_steps: int = 0,
        patience_steps: int = 0,
        notice_steps: int = 0,
    ) -> None:
        scenario, network, fleet = traffic.scenario, traffic.network, Fleet.of(traffic.scenario)
        notice_m = (2 * age_steps + 1 + notice_steps) * np.array(fleet.max_speeds) * fleet.step_s
        self.asking_m = fleet.stopping_m(fleet.max_speeds) + notice_m
        range_m = np.inf if central else scenario.comm_range_m
        self.layout = layout = network.derived(_layout, fleet, range_m, error_m, float(self.asking_m.max()))
        self._precedence = network.precedence
        self._knowledge = Knowledge(error_m, fresh=age_steps == 0, ordered=True, central=central)
        lookout_m = LOOKOUT_STOPS * fleet.longest_stop_m
        self._settings = rules.Settings(
            age_steps + 1, patience_steps, fleet.start_m, fleet.crawl_m, lookout_m, self.asking_m
        )
        self.in_trail = InTrailRule(traffic, self._knowledge)
        self.may_ask, self.held = np.ones(traffic.shape, bool), np.zeros(traffic.shape, bool)

        worlds, aircraft = traffic.shape
        self._first_claims = first = np.zeros(aircraft, CLAIM)
        first["block"], first["ticket_step"] = layout.first_block[traffic.route[0]], NO_TICKET
        first["conflict"] = layout.first_conflict[first["block"]]
        self._memory = rules.Memory(
            claims=np.zeros((worlds, scenario.max_report_age_steps + 2, aircraft), CLAIM),
            cleared=np.zeros((worlds, aircraft, np.diff(layout.first_block).max()), CLAIM),
            disobeyed=np.zeros(traffic.shape, bool),
        )

    def reset(self, worlds: np.ndarray) -> None:
        self._memory.claims[worlds] = self._first_claims
        self._memory.disobeyed[worlds] = False

    def decide(self, traffic: Traffic) -> np.ndarray:
        """Who must wait, [worlds, aircraft]."""
        reports, wait = traffic if self._knowledge.central else traffic.sensed, np.zeros(traffic.shape, bool)
        tables = self._precedence, self.layout, self._knowledge, self._settings
        rules.decide(traffic.batch, reports.batch, *tables, self._memory, self.may_ask, self.held, wait)
        return wait


def _layout(network: Network, fleet: Fleet, range_m: float, error_m: float, request_m: float) -> Layout:
    layout = find_layout(network, fleet, error_m, request_m)
    return layout if range_m == np.inf else fit_to_range(network, fleet, range_m, layout, error_m)
