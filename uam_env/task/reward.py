"""The reward: named terms, and the default that weighs them."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from uam_env.engine.jit import helper, kernel
from uam_env.engine.state import Row
from uam_env.errors import InputError
from uam_env.plugins import import_named
from uam_env.scenario.settings import NonNegative, Positive, Settings

TERMS = ("los", "delay", "halt", "speed_change", "overridden", "energy")
_weights_of = attrgetter(*TERMS)


class _Unpacked(NamedTuple):
    los: np.ndarray
    delay: np.ndarray
    halt: np.ndarray
    speed_change: np.ndarray
    overridden: np.ndarray
    aircraft: np.ndarray


class RewardTerms(_Unpacked):
    """What happened to each aircraft in the latest step, as arrays [worlds, aircraft]. It unpacks into the first six.

    Attributes:
        los: 1 if it had lost separation at any instant.
        delay: The share of the step lost against full speed, on the pad too.
        halt: 1 if it was airborne and commanded to speed zero.
        speed_change: As a share of its top speed.
        overridden: 1 if the protocol replaced its action.
        aircraft: The state after the step, by field: `aircraft["x"]`, `aircraft["landed"]`, ...
        energy: What the step took, over what a step in hover takes.
    """

    @property
    def energy(self) -> np.ndarray:
        aircraft = self.aircraft
        if "effort" not in (getattr(getattr(aircraft, "dtype", None), "names", None) or ()):
            return np.zeros_like(self.los)  # terms that were made by hand
        return aircraft["effort"] * (aircraft["flew"] & aircraft["acted"])


RewardFunction = Callable[[RewardTerms], np.ndarray]
RewardLike = RewardFunction | dict[str, float] | str | None


class Reward(Settings):
    """The default reward: minus the weighted sum of the `RewardTerms` of the same names.

    A subclass that adds a weight must also define `__call__`, to say what it weighs.

    Args:
        los, halt, speed_change, overridden, energy: The weights, from 0. By default 1, 0.01, 0.01, 0 and 0.
        delay: By default 0.02. It must be above zero, or never taking off would be the best policy.
    """

    los: NonNegative = 1.0
    delay: Positive = Field(default=0.02, description="Above zero, or never taking off would be the best policy.")
    halt: NonNegative = 0.01
    speed_change: NonNegative = 0.01
    overridden: NonNegative = 0.0
    energy: NonNegative = 0.0

    def __call__(self, terms: RewardTerms) -> np.ndarray:
        """Rewards, float32 [worlds, aircraft]."""
        total = np.zeros(terms.los.shape)
        for name in TERMS:
            total -= getattr(self, name) * np.asarray(getattr(terms, name), float)
        return total.astype(np.float32)


def check_reward(reward: RewardLike) -> RewardFunction:
    """The reward function that an environment's `reward` argument stands for."""
    function: Any = import_named(reward) if isinstance(reward, str) and ":" in reward else reward
    if function is None or isinstance(function, dict):
        return Reward(**(function or {}))
    if not callable(function) or isinstance(function, type):
        raise InputError(f"reward must be a dict of weights, a Reward or a function of RewardTerms, not {reward!r}")
    if isinstance(function, Reward) and type(function).__call__ is Reward.__call__:
        for name in type(function).model_fields.keys() - TERMS:
            raise InputError(
                f"reward: {type(function).__name__} has the weight {name!r}, but nothing to weigh with it; "
                "define __call__(self, terms), and add your term to super().__call__(terms)"
            )
    return function


def fill_rewards(aircraft: np.ndarray, reward: RewardFunction, out: np.ndarray) -> None:
    """Write the latest step's rewards, float32 [worlds, aircraft]. They are zero for those that had no part in it."""
    if type(reward) is Reward:
        _weigh(aircraft, _weights_of(reward), out)
        return
    terms, view = np.empty((5, *aircraft.shape), np.float32), aircraft.view()
    view.flags.writeable = False
    _list_terms(aircraft, terms)
    rewards = np.asarray(reward(RewardTerms._make([*terms, view])), np.float32)
    if rewards.shape != aircraft.shape:
        raise InputError(f"the reward function must return an array of shape {aircraft.shape}, not {rewards.shape}")
    out[...] = np.where(aircraft["acted"], rewards, np.float32(0))
    if not np.isfinite(out).all():
        raise InputError("the reward function returned NaN or infinity")


@helper
def _terms_of(aircraft: Row) -> tuple[np.float32, ...]:
    """The first five of `TERMS`, for an aircraft that acted."""
    change = abs(aircraft.speed - aircraft.last_speed) * aircraft.flew
    return (
        np.float32(aircraft.in_los),
        np.float32(1 - aircraft.speed / aircraft.max_speed),
        np.float32(aircraft.flew & aircraft.halted),
        np.float32(change / aircraft.max_speed),
        np.float32(aircraft.overridden),
    )


@kernel
def _list_terms(fleet: np.ndarray, terms: np.ndarray) -> None:
    for world in range(fleet.shape[0]):
        for number in range(fleet.shape[1]):
            for term, value in enumerate(_terms_of(fleet[world, number])):
                terms[term, world, number] = value if fleet[world, number].acted else 0


@kernel
def _weigh(fleet: np.ndarray, weights: Any, out: np.ndarray) -> None:
    """`Reward.__call__`, without the arrays between."""
    per_los, per_delay, per_halt, per_change, per_override, per_energy = weights
    for world in range(out.shape[0]):
        for number in range(out.shape[1]):
            aircraft, total = fleet[world, number], 0.0
            if aircraft.acted:
                los, delay, halt, change, overridden = _terms_of(aircraft)
                total = total - per_los * los - per_delay * delay - per_halt * halt - per_change * change
                total -= per_override * overridden
                if per_energy:
                    total -= per_energy * aircraft.effort
            out[world, number] = total
