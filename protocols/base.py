"""The base class of protocols."""

from abc import ABC, abstractmethod

import numpy as np

from protocols.in_trail import InTrailRule
from protocols.traffic import Traffic
from uam_env.errors import InputError


class Protocol(ABC):
    """Tells each aircraft to go or to wait. Subclass it, and write `decide` in plain NumPy.

    Each environment works on its own copy, so one instance can be given to many.
    """

    def prepare(self, traffic: Traffic) -> None:  # noqa: B027
        """Called once, before any episode: allocate state here, or raise `InputError` to refuse the scenario."""

    def reset(self, traffic: Traffic, worlds: np.ndarray) -> None:  # noqa: B027
        """Called when the worlds with these indices begin an episode: clear their state here."""

    @abstractmethod
    def decide(self, traffic: Traffic) -> np.ndarray:
        """Booleans [worlds, aircraft], true for those who must wait in the next step. Called once a step."""

    def _in_trail_rule(self, traffic: Traffic) -> InTrailRule | None:
        return InTrailRule.of_scenario(traffic.simulator)


class NoProtocol(Protocol):
    """Changes no action at all: everyone may go, and there is no in-trail rule."""

    def decide(self, traffic: Traffic) -> np.ndarray:
        return np.zeros(traffic.shape, bool)

    def _in_trail_rule(self, traffic: Traffic) -> None:
        return None


def check_commands(protocol: Protocol, wait: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A protocol's answer as the array that kernels take."""
    wait = np.asarray(wait, order="C")
    if wait.shape != shape or wait.dtype != bool:
        raise InputError(
            f"{type(protocol).__name__} must return booleans of shape {shape}, not {wait.dtype} of shape {wait.shape}"
        )
    return wait
