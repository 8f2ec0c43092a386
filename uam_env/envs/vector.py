"""The batched environment: arrays in and out, many worlds, automatic reset."""

import os
import secrets
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise
from typing import Any

import gymnasium
import numpy as np

from uam_env.engine.jit import kernel
from uam_env.engine.simulator import MAX_SEED, Simulator, check_actions, check_batch
from uam_env.engine.state import Action
from uam_env.errors import InputError, whole_number
from uam_env.formats import ScenarioLike, load_scenario
from uam_env.task.global_state import global_state
from uam_env.task.observation import DEFAULT_MAX_NEIGHBORS, Observer
from uam_env.task.reward import RewardFunction, check_reward, rewards_of

FIRST_DRAWN_SEED = 2**32  # Episodes after a world's first draw their seeds from here up, clear of any typed by hand.
_FLAGS = ("active", "landed", "wait", "overridden")


class VectorEnv:
    """Many worlds of one scenario, with the dynamics, observation and reward of `parallel_env`.

    `step(actions)` takes integers [worlds, aircraft] and returns, in new arrays:
        observations [worlds, aircraft, features], rewards [worlds, aircraft],
        terminated [worlds] (all have landed), truncated [worlds] (`max_cycles` reached), and infos:
        `active`, `landed`, `cost`, `wait` and `overridden`, each [worlds, aircraft], and `episodes`, a dict from each
        world that has just ended to its seed and measures.

    A world that has ended begins again on the next step, which ignores its actions and gives it no reward, as in
    Gymnasium's vector environments. So the observation returned with an ending is the true last one.

    Args:
        threads: How many threads share the worlds. Results do not depend on it.
        Others: as for `parallel_env`.
    """

    def __init__(
        self,
        scenario: ScenarioLike = "paper",
        worlds: int = 64,
        *,
        threads: int = 1,
        reward: RewardFunction | dict[str, float] | None = None,
        max_neighbors: int = DEFAULT_MAX_NEIGHBORS,
        max_cycles: int | None = None,
        **settings: Any,
    ) -> None:
        self.scenario = load_scenario(scenario, **settings)
        self.worlds = check_batch(self.scenario, worlds)
        self.aircraft = self.scenario.aircraft
        bounds = np.linspace(0, worlds, min(whole_number("threads", threads, 1), worlds) + 1).astype(int).tolist()
        self._shares = [slice(*span) for span in pairwise(bounds)]
        self.simulators = [Simulator(self.scenario, share.stop - share.start, max_cycles) for share in self._shares]
        self._observers = [Observer(simulator, max_neighbors) for simulator in self.simulators]
        self._reward = check_reward(reward)
        self.single_observation_space = self._observers[0].space
        self.single_action_space = gymnasium.spaces.Discrete(len(Action))
        self._seeded = False
        self._pool: tuple[int, ThreadPoolExecutor] | None = None

    def reset(self, seed: int | Sequence[int] | None = None) -> tuple[np.ndarray, dict[str, Any]]:
        """Begin an episode in each world. World w gets `seed + w`, or `seed[w]`, and that fixes its later episodes."""
        if seed is None and self._seeded:
            seeds = [_seed_after(last) for simulator in self.simulators for last in simulator.worlds["seed"].tolist()]
        elif seed is None:
            seeds = [_seed_after(secrets.randbits(63)) for _ in range(self.worlds)]
        elif isinstance(seed, Sequence | np.ndarray):
            seeds = [whole_number("seed", each, 0, MAX_SEED) for each in seed]
        else:
            seeds = [whole_number("seed", seed, 0, MAX_SEED) + world for world in range(self.worlds)]
        if len(seeds) != self.worlds:
            raise InputError(f"expected {self.worlds} seeds, one a world, not {len(seeds)}")
        self._seeded |= seed is not None
        observations, _, _, _, infos = self._run(lambda simulator, share: simulator.reset(seeds[share]))
        return observations, infos

    def step(self, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        actions = check_actions(actions, (self.worlds, self.aircraft))

        def step_share(simulator: Simulator, share: slice) -> None:
            ended = np.flatnonzero(simulator.worlds["done"]).tolist()
            restart = {world: _seed_after(int(simulator.worlds["seed"][world])) for world in ended}
            simulator.step(actions[share], restart)

        return self._run(step_share)

    def state(self) -> np.ndarray:
        """[worlds, aircraft, STATE_FIELDS]."""
        return np.concatenate([global_state(simulator) for simulator in self.simulators])

    def close(self) -> None:
        if self._pool and self._pool[0] == os.getpid():
            self._pool[1].shutdown()
        self._pool = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_pool": None}

    def _run(
        self, move: Callable[[Simulator, slice], None]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        """Move every share of the worlds, each on its own thread, and gather what follows."""
        shape = self.worlds, self.aircraft
        observations = np.empty((*shape, *self.single_observation_space.shape), np.float32)
        rewards, costs = np.empty((2, *shape), np.float32)
        flags = np.empty((len(_FLAGS), *shape), bool)

        def work(index: int) -> None:
            simulator, share = self.simulators[index], self._shares[index]
            move(simulator, share)
            self._observers[index].observe(observations[share])
            rewards[share] = rewards_of(simulator, self._reward)
            _copy_infos(simulator.aircraft, share.start, flags, costs)

        others = [self._threads().submit(work, index) for index in range(1, len(self._shares))]
        try:
            work(0)
        finally:
            wait(others)
        for other in others:
            other.result()

        terminated, truncated = np.zeros((2, self.worlds), bool)
        episodes = {}
        for simulator, share in zip(self.simulators, self._shares, strict=True):
            for world in np.flatnonzero(simulator.worlds["done"]).tolist():
                measures = simulator.metrics(world)
                (terminated if measures["landed"] == self.aircraft else truncated)[share.start + world] = True
                episodes[share.start + world] = {"seed": int(simulator.worlds["seed"][world]), **measures}
        infos = {**dict(zip(_FLAGS, flags, strict=True)), "cost": costs, "episodes": episodes}
        return observations, rewards, terminated, truncated, infos

    def _threads(self) -> ThreadPoolExecutor:
        # Threads do not survive a fork, so a child process starts its own.
        if self._pool is None or self._pool[0] != os.getpid():
            self._pool = os.getpid(), ThreadPoolExecutor(len(self._shares) - 1)
        return self._pool[1]


def _seed_after(seed: int) -> int:
    return int(np.random.default_rng([seed, 2]).integers(FIRST_DRAWN_SEED, 2**63))


@kernel
def _copy_infos(fleet: np.ndarray, first_world: int, flags: np.ndarray, costs: np.ndarray) -> None:
    for row in range(fleet.shape[0]):
        world = first_world + row
        for number in range(fleet.shape[1]):
            aircraft = fleet[row, number]
            flags[0, world, number], flags[1, world, number] = aircraft.active, aircraft.landed
            flags[2, world, number], flags[3, world, number] = aircraft.wait, aircraft.overridden
            costs[world, number] = aircraft.new_los
