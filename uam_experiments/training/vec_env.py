"""Stable-Baselines3's view of the batched environment."""

import inspect
import math
import time
from collections.abc import Callable, Sequence
from itertools import count, islice
from typing import Any

import numpy as np
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

import protocols
from uam_env import InputError, VectorEnv, load_scenario
from uam_env.engine.simulator import check_actions
from uam_env.envs.vector import FIRST_DRAWN_SEED
from uam_env.errors import whole_number
from uam_env.formats import ScenarioLike
from uam_env.task.observation import DEFAULT_MAX_NEIGHBORS
from uam_env.task.reward import RewardFunction
from uam_experiments.episodes import fly
from uam_experiments.training.layout import Layout
from uam_experiments.training.model_policy import LearnerPolicy

__all__ = ["FlightVecEnv"]

FLIGHTS_PER_SEAT = 1.5  # on average, so that a lull seldom leaves a seat empty
MIN_WORLDS = 8  # Fewer could not even out the rise and fall of traffic in each.
PATIENCE = 3  # By default a world times out after this many times its length at full speed.
_EMPTY = -1
_FLIGHT_IDS = count(-1, -1)  # apart from those of evaluation, should one policy serve both


class FlightVecEnv(VecEnv):
    """A `VecEnv` whose environments are seats. Each follows one flight to its end, and that is an episode.

    Behind the seats, worlds run out of step with each other and hold more flights than there are seats. A seat that
    falls free takes the flight that came due last, so aircraft that are not yet due, or have landed, give no samples.
    Flights without a seat are flown by the policy given to `fly_others_with`:

        env = FlightVecEnv("paper", "right-of-way", jitter_s=15)
        model = PPO("MlpPolicy", env, n_steps=32, batch_size=2048)
        env.fly_others_with(model)
        model.learn(1_000_000)

    A landing ends an episode for good. A world's time-out sets `TimeLimit.truncated`, so that SB3 bootstraps from
    `terminal_observation`. If ever flights run short, a seat passes a one-step episode of zeros.

    Attributes:
        los: Losses of separation so far, in all worlds, with a seat or without.
        empty_samples: Samples so far from seats that had no flight.
        simulator_s: Wall time so far in the simulator, with its protocol, observations and rewards.
        ended: The seed and measures of each world that ended in the latest step.
    """

    def __init__(
        self,
        scenario: ScenarioLike = "paper",
        protocol: str | protocols.Protocol = "none",
        seats: int = 512,
        *,
        reward: RewardFunction | dict[str, float] | None = None,
        max_neighbors: int = DEFAULT_MAX_NEIGHBORS,
        max_cycles: int | None = None,
        **settings: Any,
    ) -> None:
        scenario, seats = load_scenario(scenario, **settings), whole_number("seats", seats, 1)
        trial = fly(scenario, protocol, "max-speed", [FIRST_DRAWN_SEED], max_cycles)
        flights = [simulator.aircraft["active"].sum() for simulator in trial]
        self._world_steps = len(flights)
        worlds = max(MIN_WORLDS, math.ceil(FLIGHTS_PER_SEAT * seats / max(float(np.mean(flights)), 0.1)))
        max_cycles = PATIENCE * len(flights) if max_cycles is None else max_cycles
        env = VectorEnv(scenario, worlds, reward=reward, max_neighbors=max_neighbors, max_cycles=max_cycles)
        self.worlds = protocols.wrap(env, protocol)
        self.render_mode = None
        super().__init__(seats, env.single_observation_space, env.single_action_space)
        self.los, self.empty_samples, self.simulator_s = 0, 0, 0.0
        self.ended: list[dict[str, float]] = []
        self.layout = Layout.paper(max_neighbors)
        self._others: Callable[..., np.ndarray] | None = None
        self._random = np.random.default_rng()
        # Flights are numbered across worlds: world * aircraft + aircraft's number.
        self._flight = np.full(seats, _EMPTY)
        self._age = np.zeros(worlds * env.aircraft, int)  # steps for which each has been active
        self._ids = np.zeros_like(self._age)

    def fly_others_with(self, policy: BaseAlgorithm | Callable[..., np.ndarray]) -> None:
        """Set who flies the aircraft without a seat.

        Args:
            policy: The model in training. They then get what its `VecNormalize` and `VecFrameStack` give to a seat,
                and a memory each if it is recurrent; and the files that it saves record this environment's parts.
                Or a function of their raw observations, as for `run_episodes`.
        """
        if isinstance(policy, BaseAlgorithm):
            policy = LearnerPolicy(policy, self.layout)
        if not callable(policy):
            raise InputError(f"fly_others_with takes a model or a function of observations, not {policy!r:.60}")
        self._others, self._others_take = policy, inspect.signature(policy).parameters

    def reset(self) -> np.ndarray:
        if self._seeds[0] is not None:
            self._random = np.random.default_rng(self._seeds[0])
        self._reset_seeds()
        worlds = self.worlds.worlds
        self.worlds.reset(self._random.integers(FIRST_DRAWN_SEED, 2**63, worlds).tolist())
        self._age[:] = 0
        # Fly at full speed for an episode's length, ending the worlds one by one, to leave them evenly out of step.
        done, last_step = self.worlds.simulators[0].worlds["done"], np.arange(worlds) * self._world_steps // worlds
        for step in range(self._world_steps):
            done[last_step == step] = True
            self._step_worlds(np.zeros(len(self._age), np.uint8))
        self._flight[:] = _EMPTY
        self._fill_seats()
        return self._seen_from_seats()

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = check_actions(actions, (self.num_envs,))

    def step_wait(self) -> VecEnvStepReturn:
        if self._others is None:
            raise InputError("call env.fly_others_with(model) first: the aircraft without a seat need a policy too")
        flight, taken, others = self._flight, self._flight != _EMPTY, self._without_seat()
        actions = np.zeros(len(self._age), np.int64)
        actions[flight[taken]] = self._actions[taken]
        if len(others):
            more = {"flights": self._ids[others]} if "flights" in self._others_take else {}
            actions[others] = self._others(self._observations[others], **more)
        rewards, landed = self._step_worlds(actions)

        rewards = np.where(taken, rewards[flight], np.float32(0))
        dones = ~taken | (self._age[flight] == 0)
        self.empty_samples += int((~taken).sum())
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for seat, last in zip(np.flatnonzero(dones).tolist(), self._seen_from_seats(dones), strict=True):
            timed_out = bool(taken[seat] and not landed[flight[seat]])
            infos[seat] = {"terminal_observation": last, "TimeLimit.truncated": timed_out}
        flight[dones] = _EMPTY
        self._fill_seats()
        return self._seen_from_seats(), rewards, dones, infos

    def _step_worlds(self, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        started = time.perf_counter()
        observations, rewards, _, timed_out, infos = self.worlds.step(actions.reshape(self.worlds.worlds, -1))
        self.simulator_s += time.perf_counter() - started
        self._observations = observations.reshape(len(actions), -1)
        self._age = (self._age + 1) * (infos["active"] & ~timed_out[:, None]).ravel()
        begun = np.flatnonzero(self._age == 1)
        self._ids[begun] = list(islice(_FLIGHT_IDS, len(begun)))
        self.los += int(infos["cost"].sum()) // 2  # Both aircraft of an encounter are charged.
        self.ended = list(infos["episodes"].values())
        return rewards.ravel(), infos["landed"].ravel()

    def _without_seat(self) -> np.ndarray:
        unseated = self._age > 0
        unseated[self._flight[self._flight != _EMPTY]] = False
        return np.flatnonzero(unseated)

    def _fill_seats(self) -> None:
        if len(free := np.flatnonzero(self._flight == _EMPTY)):
            flights = self._without_seat()
            # Ties are drawn by lot, or the first routes would get more than their share of seats.
            newest = flights[np.argsort(self._age[flights] + self._random.random(len(flights)))[: len(free)]]
            self._flight[free[: len(newest)]] = newest

    def _seen_from_seats(self, seats: np.ndarray | slice = slice(None)) -> np.ndarray:
        observations = self._observations[self._flight[seats]]
        observations[self._flight[seats] == _EMPTY] = 0
        return observations

    def close(self) -> None:
        self.worlds.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise NotImplementedError("seats share their worlds, and have no attributes of their own")

    def env_method(self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any) -> list[Any]:
        raise NotImplementedError("seats share their worlds, and have no methods of their own")

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> Sequence[np.ndarray | None]:
        return [None] * self.num_envs
