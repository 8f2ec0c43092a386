"""A decentralised protocol that guarantees separation whatever the policy does."""

import numpy as np

from protocols.base import Protocol
from protocols.tickets.system import TicketSystem
from uam_env import InputError, Traffic
from uam_env.errors import non_negative

NOTICE_STEPS = 2  # time enough to see that a rival is not slowing down, and still stop


class RightOfWay(Protocol):
    """Aircraft take numbered tickets for each conflict zone, and pass it in that order.

    1. Without a ticket, an aircraft stays able to stop before the zone.
    2. It asks for one only if it is sure of room beyond the zone, and uses it once every earlier one has been heard.
    3. It stays able to stop short of wherever an earlier ticket's holder has yet to fly.
    4. It does not ask while a crossing stream holds tickets, so streams pass as platoons, until its patience runs out.
    5. It gives way, if it can, to an aircraft that is seen to ignore its commands.

    With all aircraft compliant there is no LOS under any policy. It raises `RangeTooShort` for a network on which the
    communication range cannot support that. docs/safety.md has the argument.

    Args:
        patience_s: How long an aircraft defers to a crossing stream.
        position_error_m: The bound on the error of a report. By default, that of the scenario's sensing.
        report_age_s: The bound on the age of a report, from latency and dropouts together. Likewise.
    """

    def __init__(
        self, patience_s: float = 60.0, position_error_m: float | None = None, report_age_s: float | None = None
    ) -> None:
        self.patience_s = non_negative("patience_s", patience_s)
        self.position_error_m = None if position_error_m is None else non_negative("position_error_m", position_error_m)
        self.report_age_s = None if report_age_s is None else non_negative("report_age_s", report_age_s)

    def prepare(self, traffic: Traffic) -> None:
        scenario = traffic.scenario
        error_m = scenario.sensing.position_noise_m if self.position_error_m is None else self.position_error_m
        if 2 * error_m >= scenario.los_distance_m:
            raise InputError(
                f"right-of-way needs a position error below half of los_distance_m ({scenario.los_distance_m:g}), "
                f"not {error_m:g}: with more, reports cannot tell a leader from its follower"
            )
        self._tickets = TicketSystem(
            traffic,
            central=False,
            error_m=error_m,
            age_steps=scenario.max_report_age_steps if self.report_age_s is None else scenario.steps(self.report_age_s),
            patience_steps=min(scenario.steps(self.patience_s), 2**31),
            notice_steps=NOTICE_STEPS,
        )

    def reset(self, traffic: Traffic, worlds: np.ndarray) -> None:
        self._tickets.reset(worlds)

    def decide(self, traffic: Traffic) -> np.ndarray:
        return self._tickets.decide(traffic)

    def in_trail_caps(self, traffic: Traffic) -> np.ndarray:
        return self._tickets.in_trail.caps(traffic)
