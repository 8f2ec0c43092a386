"""Stable-Baselines3's view of the batched environment."""

import math
import time
from collections.abc import Callable, Sequence
from itertools import count, islice
from operator import itemgetter
from typing import Any

import numpy as np
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

import protocols
from uam_env import ActionType, InputError, Observation, VectorEnv
from uam_env.engine.scenarios import Scenarios, ScenariosLike
from uam_env.envs.vector import FIRST_DRAWN_SEED
from uam_env.errors import whole_number
from uam_env.task.actions import ACTION_TYPES, check_actions
from uam_env.task.measures import MeasuresLike
from uam_env.task.observation import DEFAULT_MAX_NEIGHBORS, allocate, each_array
from uam_env.task.policy_inputs import parameters_of
from uam_env.task.reward import RewardLike
from uam_env.task.task import OBSERVATIONS
from uam_experiments.episodes import fly
from uam_experiments.training.layout import UNKNOWN, Layout
from uam_experiments.training.model_policy import LearnerPolicy
from uam_experiments.training.naming import name_of
from uam_experiments.training.network import Rows, within

__all__ = ["FlightVecEnv"]

FLIGHTS_PER_SEAT = 1.5  # on average, so that a lull seldom leaves a seat empty
MIN_WORLDS = 8  # Fewer could not even out the rise and fall of traffic in each.
PATIENCE = 3  # By default a world times out after this many times its length at full speed.
_TRIALS = 16  # episodes that tell how long and how busy those of several scenarios are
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
    `terminal_observation`. By default that comes after three times its length at full speed. If ever flights run short,
    a seat passes a one-step episode of zeros. Uncooperative aircraft get no seat.

    Args:
        scenario: One, a list, or a function of the seed.
        protocol: As for `protocols.make`.
        seats: How many flights are sampled at once.
        action_mask: Put what the protocol lets through in each seat's info. sb3-contrib's `MaskablePPO` finds the
            masks of discrete actions by itself, and continuous actions are clipped to their bounds.

    The other arguments are those of `uam_env.parallel_env`.

    Attributes:
        costs: Each seat's `cost` in the latest step, [seats].
        total_cost, flights_begun: Of the latest step, with a seat or without.
        los: Losses of separation so far, in all worlds, with a seat or without.
        empty_samples: Samples so far from seats that had no flight.
        simulator_s: Wall time so far in the simulator, with its protocol, observations and rewards.
        ended: The seed and measures of each world that ended in the latest step.
    """

    def __init__(
        self,
        scenario: ScenariosLike | Scenarios = "paper",
        protocol: str | protocols.Protocol = "none",
        seats: int = 512,
        *,
        observation: str | Observation = "paper",
        action: str | ActionType = "paper",
        reward: RewardLike = None,
        measures: MeasuresLike = None,
        action_mask: bool = False,
        shared_reward: bool = False,
        max_neighbors: int = DEFAULT_MAX_NEIGHBORS,
        max_aircraft: int | None = None,
        max_cycles: int | None = None,
        **settings: Any,
    ) -> None:
        scenarios, seats = Scenarios(scenario, max_aircraft, **settings), whole_number("seats", seats, 1)
        self._world_steps, longest, flights = _try_out(scenarios, protocol, max_cycles)
        env = VectorEnv(
            scenarios,  # type: ignore[arg-type]
            max(MIN_WORLDS, math.ceil(FLIGHTS_PER_SEAT * seats / max(flights, 0.1))),
            observation=observation,
            action=action,
            reward=reward,
            measures=measures,
            action_mask=action_mask,
            shared_reward=shared_reward,
            max_neighbors=max_neighbors,
            max_cycles=PATIENCE * longest if max_cycles is None else max_cycles,
        )
        self.worlds = protocols.wrap(env, protocol)
        self.render_mode = None
        super().__init__(seats, env.single_observation_space, env.single_action_space)
        self.layout = _layout_of(env, observation, action, max_neighbors).model_copy(
            update={"action_mask": action_mask}
        )
        self.los, self.empty_samples, self.simulator_s = 0, 0, 0.0
        self.costs, self.total_cost, self.flights_begun = np.zeros(seats, np.float32), 0.0, 0
        self.ended: list[dict[str, float]] = []
        self._task = env.tasks[0]
        self._blank = allocate(self.observation_space, (1,), blank=True)
        self._masks: np.ndarray | None = None
        self._others: Callable[..., np.ndarray] | None = None
        self._random = np.random.default_rng()
        # Flights are numbered across worlds: world * aircraft + aircraft's number.
        self._flight = np.full(seats, _EMPTY)
        self._age = np.zeros(env.worlds * env.aircraft, int)  # steps for which each has been active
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
        self._others, self._others_take = policy, parameters_of(policy)

    def action_masks(self) -> np.ndarray:
        """What the protocol lets each seat do next: [seats, actions], or the bounds of continuous ones, [seats, 2]."""
        if self._masks is None:
            raise InputError("for masks, make the FlightVecEnv with action_mask=True, and reset it")
        masks = self._masks[self._flight]
        if self._task.discrete:
            masks[self._flight == _EMPTY] = 1
        return masks

    def reset(self) -> Rows:
        if self._seeds[0] is not None:
            self._random = np.random.default_rng(self._seeds[0])
        self._reset_seeds()
        worlds = self.worlds.worlds
        self.worlds.reset(self._random.integers(FIRST_DRAWN_SEED, 2**63, worlds).tolist())
        self._age[:] = 0
        # Fly at full speed for an episode's length, ending the worlds one by one, to leave them evenly out of step.
        done, last_step = self._task.simulator.status["done"], np.arange(worlds) * self._world_steps // worlds
        for step in range(self._world_steps):
            done[last_step == step] = True
            self._step_worlds(self._task.fastest_actions())
        self._flight[:] = _EMPTY
        self._fill_seats()
        self.reset_infos = self._new_infos()
        return self._seen_from_seats()

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = check_actions(actions, self._task.action_space, (self.num_envs,))

    def step_wait(self) -> VecEnvStepReturn:
        if self._others is None:
            raise InputError("call env.fly_others_with(model) first: the aircraft without a seat need a policy too")
        flight, taken, others = self._flight, self._flight != _EMPTY, self._without_seat()
        actions = np.full((len(self._age), *self._actions.shape[1:]), self._task.idle_action)
        actions[flight[taken]] = self._actions[taken]
        if len(others):
            actions[others] = self._actions_of(self._others, others)
        if not self._task.discrete:
            actions = within(self._masks, actions)
        rewards, costs, landed = self._step_worlds(actions.reshape(self.worlds.worlds, -1, *actions.shape[1:]))

        rewards, self.costs = (np.where(taken, values[flight], np.float32(0)) for values in (rewards, costs))
        dones = ~taken | (self._age[flight] == 0)
        self.empty_samples += int((~taken).sum())
        last, timed_out = self._seen_from_seats(dones), (taken & ~landed[flight])[dones].tolist()
        flight[dones] = _EMPTY
        self._fill_seats()
        infos = self._new_infos()
        for row, seat in enumerate(np.flatnonzero(dones).tolist()):
            ending = {"terminal_observation": each_array(itemgetter(row), last), "TimeLimit.truncated": timed_out[row]}
            infos[seat] |= ending
        return self._seen_from_seats(), rewards, dones, infos

    def _actions_of(self, policy: Callable[..., np.ndarray], flights: np.ndarray) -> np.ndarray:
        more = {"flights": self._ids[flights]} if "flights" in self._others_take else {}
        if "action_mask" in self._others_take and self._masks is not None:
            more["action_mask"] = self._masks[flights]
        chosen = policy(each_array(itemgetter(flights), self._observations), **more)
        return check_actions(chosen, self._task.action_space, flights.shape, "fly_others_with: the policy's actions")

    def _new_infos(self) -> list[dict[str, Any]]:
        if self._masks is None:
            return [{} for _ in range(self.num_envs)]
        return [{self._task.mask_key: mask} for mask in self.action_masks()]

    def _step_worlds(self, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The reward and the cost of each flight, and whether it has landed."""
        status, started = self._task.simulator.status, time.perf_counter()
        los_before = int(status["los"][~status["done"]].sum())
        observations, rewards, _, timed_out, infos = self.worlds.step(actions)
        self.simulator_s += time.perf_counter() - started
        self._observations = each_array(_by_flight, observations)
        self._masks = _by_flight(infos[self._task.mask_key]) if self.layout.action_mask else None
        self._age = (self._age + 1) * (infos["active"] & ~timed_out[:, None]).ravel()
        begun = np.flatnonzero(self._age == 1)
        self._ids[begun] = list(islice(_FLIGHT_IDS, len(begun)))
        self.total_cost, self.flights_begun = float(infos["cost"].sum()), len(begun)
        self.los += int(status["los"].sum()) - los_before
        self.ended = list(infos["episodes"].values())
        return rewards.ravel(), infos["cost"].ravel(), infos["landed"].ravel()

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

    def _seen_from_seats(self, seats: np.ndarray | slice = slice(None)) -> Rows:
        flights = self._flight[seats]
        seen = each_array(itemgetter(flights), self._observations)
        for rows, blank in zip(_arrays_in(seen), _arrays_in(self._blank), strict=True):
            rows[flights == _EMPTY] = blank
        return seen

    def close(self) -> None:
        self.worlds.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise NotImplementedError("seats share their worlds, and have no attributes of their own")

    def env_method(self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any) -> list[Any]:
        if method_name == "action_masks":
            return list(self.action_masks()[list(self._get_indices(indices))])
        raise NotImplementedError("seats share their worlds, and have no methods of their own")

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> Sequence[np.ndarray | None]:
        return [None] * self.num_envs


def _try_out(
    scenarios: Scenarios, protocol: str | protocols.Protocol, max_cycles: int | None
) -> tuple[int, int, float]:
    """At full speed: the steps of the average episode and of the longest, and the flights in the average step."""
    # Of a list, each is tried: a time-out must leave room for the longest.
    trials = _TRIALS if scenarios.drawn else len(scenarios.known)
    steps, flights, going = np.zeros(trials, int), 0, np.ones(trials, bool)
    for task in fly(scenarios, protocol, "max-speed", range(FIRST_DRAWN_SEED, FIRST_DRAWN_SEED + trials), max_cycles):
        steps += going
        flights += task.simulator.agents()[going].sum()
        going = ~task.simulator.status["done"]
    return int(steps.mean()), int(steps.max()), flights / steps.sum()


def _layout_of(env: VectorEnv, observation: str | Observation, action: str | ActionType, max_neighbors: int) -> Layout:
    part = env.tasks[0].parts.observation
    assert part is not None
    built_in = isinstance(observation, str) and observation in OBSERVATIONS
    # Evaluation hands `max_neighbors` to a built-in observation only. Any other must have it in its name.
    name = name_of(observation if built_in or max_neighbors == DEFAULT_MAX_NEIGHBORS else part, OBSERVATIONS)
    layout = Layout.seeing(part, name or UNKNOWN, env.single_observation_space).acting_in(env.single_action_space)
    return layout.model_copy(update={"action": name_of(action, ACTION_TYPES) or UNKNOWN})


def _by_flight(values: np.ndarray) -> np.ndarray:
    return values.reshape(-1, *values.shape[2:])


def _arrays_in(rows: Rows) -> list[np.ndarray]:
    return list(rows.values()) if isinstance(rows, dict) else [rows]
