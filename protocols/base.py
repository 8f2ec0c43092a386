"""The base class of protocols."""

import numpy as np

from protocols.in_trail import InTrailRule
from uam_env import Controller, Traffic


class Protocol(Controller):
    """Tells each aircraft to go or to wait, or bounds its speed. Subclass it, and write `decide` in plain NumPy.

    Each environment works on its own copy, one for each network, so one instance can be given to many. `prepare` and
    `reset` are the places for state. The scenario's in-trail rule applies too, unless `in_trail_caps` is replaced.
    """

    def in_trail_caps(self, traffic: Traffic) -> np.ndarray | None:
        # A subclass may be frozen, and this may be a copy of one that was at work elsewhere.
        rule = vars(self).get("_in_trail")
        if rule is None or not rule.serves(traffic):
            rule = vars(self)["_in_trail"] = InTrailRule.of_scenario(traffic)
        return rule.caps(traffic)


class NoProtocol(Protocol):
    """Changes no action at all: everyone may go, and there is no in-trail rule."""

    per_network = False

    def decide(self, traffic: Traffic) -> np.ndarray:
        return np.zeros(traffic.shape, bool)

    def in_trail_caps(self, traffic: Traffic) -> None:
        return None
