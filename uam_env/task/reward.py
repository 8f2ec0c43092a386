"""The reward: named terms, and the default that weighs them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pydantic import Field

from uam_env.engine.jit import kernel
from uam_env.engine.simulator import Simulator
from uam_env.engine.state import Physics
from uam_env.errors import InputError
from uam_env.scenario.settings import NonNegative, Positive, Settings


class RewardTerms(NamedTuple):
    """What happened to each aircraft in the latest step. Each is an array [worlds, aircraft]; terms are in [0, 1]."""

    los: np.ndarray  # 1 if it was within the LOS distance of another at any instant
    delay: np.ndarray  # the share of the step lost against full speed, on the pad too
    halt: np.ndarray  # 1 if it was airborne and commanded to speed zero
    speed_change: np.ndarray  # as a share of full speed
    overridden: np.ndarray  # 1 if the protocol replaced its action
    aircraft: np.ndarray  # the state after the step, by field: aircraft["x"], aircraft["landed"], ...


RewardFunction = Callable[[RewardTerms], np.ndarray]


class Reward(Settings):
    """The default reward: minus the weighted sum of the terms."""

    los: NonNegative = 1.0
    delay: Positive = Field(default=0.02, description="Above zero, or never taking off would be the best policy.")
    halt: NonNegative = 0.01
    speed_change: NonNegative = 0.01
    overridden: NonNegative = 0.0

    def __call__(self, terms: RewardTerms) -> np.ndarray:
        out = np.empty(terms.los.shape, np.float32)
        _weigh(terms[:5], (self.los, self.delay, self.halt, self.speed_change, self.overridden), out)
        return out


def check_reward(reward: RewardFunction | dict[str, float] | None) -> RewardFunction:
    """The reward function that an environment's `reward` argument stands for."""
    if reward is None or isinstance(reward, dict):
        return Reward(**(reward or {}))
    if not callable(reward):
        raise InputError(f"reward must be a dict of weights, a Reward or a function of RewardTerms, not {reward!r}")
    return reward


def rewards_of(simulator: Simulator, reward: RewardFunction) -> np.ndarray:
    """The latest step's rewards, [worlds, aircraft]. They are zero for aircraft that had no part in it."""
    aircraft = simulator.aircraft
    terms = np.empty((5, *aircraft.shape), np.float32)
    _terms(simulator.physics, aircraft, terms)
    if type(reward) is Reward:
        return reward(RewardTerms(terms[0], terms[1], terms[2], terms[3], terms[4], aircraft))
    view = aircraft.view()
    view.flags.writeable = False
    rewards = np.asarray(reward(RewardTerms._make([*terms, view])), np.float32)
    if rewards.shape != aircraft.shape:
        raise InputError(f"the reward function must return an array of shape {aircraft.shape}, not {rewards.shape}")
    rewards = np.where(aircraft["acted"], rewards, np.float32(0))
    if not np.isfinite(rewards).all():
        raise InputError("the reward function returned NaN or infinity")
    return rewards


@kernel
def _terms(physics: Physics, fleet: np.ndarray, terms: np.ndarray) -> None:
    for world in range(fleet.shape[0]):
        for number in range(fleet.shape[1]):
            aircraft = fleet[world, number]
            terms[0, world, number] = aircraft.in_los
            terms[1, world, number] = aircraft.acted * (1 - aircraft.speed / physics.max_speed)
            terms[2, world, number] = aircraft.flew and aircraft.halted
            terms[3, world, number] = aircraft.flew * abs(aircraft.speed - aircraft.last_speed) / physics.max_speed
            terms[4, world, number] = aircraft.overridden


@kernel
def _weigh(terms: tuple[np.ndarray, ...], weights: tuple[float, ...], out: np.ndarray) -> None:
    for world in range(out.shape[0]):
        for number in range(out.shape[1]):
            total = 0.0
            for term in range(len(weights)):
                total -= weights[term] * terms[term][world, number]
            out[world, number] = total
