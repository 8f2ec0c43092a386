"""The batched environment: arrays in and out, many worlds, automatic reset."""

import os
import secrets
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise
from typing import Any

import numpy as np

from uam_env.engine.scenarios import Scenarios, ScenariosLike
from uam_env.engine.simulator import MAX_SEED, check_batch
from uam_env.envs.episode_seeds import warn_of_options
from uam_env.errors import InputError, whole_number
from uam_env.task.actions import ActionType, check_actions
from uam_env.task.control import Controller
from uam_env.task.global_state import global_state
from uam_env.task.infos import FLAGS, fill_infos
from uam_env.task.measures import MeasuresLike
from uam_env.task.observation import DEFAULT_MAX_NEIGHBORS, Observation, Observed, each_array
from uam_env.task.reward import RewardLike
from uam_env.task.task import Parts, Task, check_switch

FIRST_DRAWN_SEED = 2**32  # Episodes after a world's first draw their seeds from here up, clear of any typed by hand.

VectorStep = tuple[Observed, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]


class VectorEnv:
    """Many worlds, with the dynamics and the parts of `parallel_env`, as arrays. The roster is fixed.

    A world that has ended begins again on the next step, which ignores its actions and gives it no reward, as in
    Gymnasium's vector environments. So the observation returned with an ending is the true last one.

    Args:
        worlds: How many are stepped together.
        threads: How many threads share the worlds. Results do not depend on it. Each calls a reward function on its
            share of the worlds, and has its own copy of the protocol.

    The other arguments are those of `parallel_env`.

    Attributes:
        worlds, aircraft: The first two axes of its arrays.
        single_observation_space, single_action_space: Those of one aircraft.
        scenario: The scenario; of several, that of seed 0.
    """

    def __init__(
        self,
        scenario: ScenariosLike = "paper",
        worlds: int = 64,
        *,
        threads: int = 1,
        observation: str | Observation = "paper",
        action: str | ActionType = "paper",
        reward: RewardLike = None,
        measures: MeasuresLike = None,
        action_mask: bool = False,
        shared_reward: bool = False,
        flat_state: bool = False,
        max_neighbors: int = DEFAULT_MAX_NEIGHBORS,
        max_aircraft: int | None = None,
        max_cycles: int | None = None,
        **settings: Any,
    ) -> None:
        scenarios = Scenarios(scenario, max_aircraft, **settings)
        parts = Parts.chosen(observation or "paper", action, reward, measures, shared_reward, max_neighbors)
        self.scenario, self.aircraft = scenarios.known[0], scenarios.max_aircraft
        self.worlds = check_batch(self.aircraft, worlds)
        bounds = np.linspace(0, worlds, min(whole_number("threads", threads, 1), worlds) + 1).astype(int).tolist()
        self._shares = [slice(*span) for span in pairwise(bounds)]
        self.tasks = [Task(scenarios, share.stop - share.start, parts, max_cycles) for share in self._shares]
        self.simulators = [task.simulator for task in self.tasks]
        self.single_observation_space = self.tasks[0].observation_space
        self.single_action_space = self.tasks[0].action_space
        self._masks, self._flat = check_switch("action_mask", action_mask), check_switch("flat_state", flat_state)
        self._seeded = False
        self._pool: tuple[int, ThreadPoolExecutor] | None = None

    def reset(
        self, seed: int | Sequence[int] | None = None, options: dict | None = None
    ) -> tuple[Observed, dict[str, Any]]:
        """Begin an episode in each world, and return the observations and infos, as `step` does.

        Args:
            seed: World w gets `seed + w`, or `seed[w]`, and that fixes its later episodes.
            options: Not used. Settings are given to the constructor.
        """
        warn_of_options(options)
        if seed is None and self._seeded:
            seeds = [_seed_after(last) for simulator in self.simulators for last in simulator.status["seed"].tolist()]
        elif seed is None:
            seeds = [_seed_after(secrets.randbits(63)) for _ in range(self.worlds)]
        elif isinstance(seed, Sequence | np.ndarray):
            seeds = [whole_number("seed", each, 0, MAX_SEED) for each in seed]
        else:
            seeds = [whole_number("seed", seed, 0, MAX_SEED) + world for world in range(self.worlds)]
        if len(seeds) != self.worlds:
            raise InputError(f"expected {self.worlds} seeds, one a world, not {len(seeds)}")
        self._seeded |= seed is not None
        observations, _, _, _, infos = self._run(lambda task, share: task.reset(seeds[share]))
        return observations, infos

    def step(self, actions: np.ndarray) -> VectorStep:
        """Fly one step in every world.

        Args:
            actions: [worlds, aircraft, *shape of the action space].

        Returns:
            In new arrays: observations [worlds, aircraft, ...]; rewards [worlds, aircraft]; terminated [worlds], where
            all have landed; truncated [worlds], at `max_cycles`; and infos. Those are `active`, `landed`, `cost`,
            `wait` and `overridden`, each [worlds, aircraft]; the masks, if asked for; and `episodes`, a dict from each
            world that has just ended to its seed and measures.
        """
        actions = check_actions(actions, self.single_action_space, (self.worlds, self.aircraft))

        def step_share(task: Task, share: slice) -> None:
            status = task.simulator.status
            restart = {world: _seed_after(int(status["seed"][world])) for world in _ended(task)}
            task.step(task.speeds_of(actions[share]), restart)

        return self._run(step_share)

    def state(self) -> np.ndarray:
        """[worlds, aircraft, STATE_FIELDS]; or with `flat_state`, a vector for each world."""
        return np.concatenate([global_state(simulator, self._flat) for simulator in self.simulators])

    def set_controller(self, controller: Controller) -> None:
        """Hand control to a protocol for good. `protocols.wrap` calls this.

        Args:
            controller: The protocol. Each thread gets its own copy.
        """
        if self.tasks[0].control:
            raise InputError("this environment is already under a protocol; wrap a new one")
        for task in self.tasks:
            task.set_controller(controller)
            task.simulator.started = False

    def close(self) -> None:
        if self._pool and self._pool[0] == os.getpid():
            self._pool[1].shutdown()
        self._pool = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_pool": None}

    def _run(self, move: Callable[[Task, slice], None]) -> VectorStep:
        """Move every share of the worlds, each on its own thread, and gather what follows."""
        shape = self.worlds, self.aircraft
        observations = self.tasks[0].room_to_observe(self.worlds)
        rewards, costs = np.empty((2, *shape), np.float32)
        flags = np.empty((len(FLAGS), *shape), bool)

        def work(index: int) -> None:
            task, share = self.tasks[index], self._shares[index]
            move(task, share)
            task.observe(each_array(lambda array: array[share], observations))
            task.rewards(rewards[share])
            fill_infos(task.simulator.aircraft, share.start, flags, costs)

        others = [self._threads().submit(work, index) for index in range(1, len(self._shares))]
        try:
            work(0)
        finally:
            if others:
                wait(others)
        for other in others:
            other.result()

        terminated, truncated = np.zeros((2, self.worlds), bool)
        episodes = {}
        for task, share in zip(self.tasks, self._shares, strict=True):
            for world in _ended(task):
                (terminated if task.simulator.all_landed(world) else truncated)[share.start + world] = True
                seed = int(task.simulator.status["seed"][world])
                episodes[share.start + world] = {"seed": seed, **task.metrics(world)}
        infos = {**dict(zip(FLAGS, flags, strict=True)), "cost": costs, "episodes": episodes}
        if self._masks:
            infos[self.tasks[0].mask_key] = np.concatenate([task.masks() for task in self.tasks])
        return observations, rewards, terminated, truncated, infos

    def _threads(self) -> ThreadPoolExecutor:
        # Threads do not survive a fork, so a child process starts its own.
        if self._pool is None or self._pool[0] != os.getpid():
            self._pool = os.getpid(), ThreadPoolExecutor(len(self._shares) - 1)
        return self._pool[1]


def _seed_after(seed: int) -> int:
    return int(np.random.default_rng([seed, 2]).integers(FIRST_DRAWN_SEED, 2**63))


def _ended(task: Task) -> list[int]:
    return task.simulator.status["done"].nonzero()[0].tolist()
