"""PPO-Lagrangian: the least delay, or whatever else the reward asks, within a limit on the `cost` signal."""

import math
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from uam_experiments.training.recipe import Lagrangian
from uam_experiments.training.vec_env import FlightVecEnv


class PricedCost(VecEnvWrapper):
    """Takes `multiplier` times each seat's cost from its reward. One critic learns the sum."""

    def __init__(self, env: FlightVecEnv, settings: Lagrangian, multiplier: float) -> None:
        super().__init__(env)
        self._seats, self._settings, self.multiplier = env, settings, multiplier
        self._cost, self._flights = 0.0, 0

    def reset(self) -> Any:
        return self._seats.reset()

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, dones, infos = self._seats.step_wait()
        self._cost += self._seats.total_cost
        self._flights += self._seats.flights_begun
        return observations, rewards - np.float32(self.multiplier) * self._seats.costs, dones, infos

    def update(self) -> float | None:
        """Move the multiplier by the cost of a flight since the last update, and return that, if any flight began."""
        if not self._flights:
            return None
        settings, cost = self._settings, self._cost / self._flights
        # In proportion, since the cost falls a hundredfold in a run, and no one step size would suit both ends.
        step = settings.learning_rate * min(cost / settings.cost_limit - 1, 1)
        self.multiplier = min(self.multiplier * math.exp(step), settings.max_multiplier)
        self._cost, self._flights = 0.0, 0
        return cost
