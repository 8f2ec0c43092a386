"""The traffic on which speed is measured, and our three ways of flying it."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

import protocols
import uam_env
from benchmarks.timing import BenchmarkError, seconds_of
from uam_experiments.episodes import fly, run_episodes

PROTOCOL = "srtf"
# Without jitter every world would fly one episode, and the processor would learn its branches by heart.
JITTER_S = 10.0


class Workload:
    """The paper's network under SRTF, with everybody asking for top speed. World w flies seed w.

    Attributes:
        window: The steps in which every aircraft of every world flies.
        episode_steps: The mean length of the episodes.
    """

    def __init__(self, aircraft_per_route: int, worlds: int, episodes: int) -> None:
        self.scenario = uam_env.load_scenario("paper", aircraft_per_route=aircraft_per_route, jitter_s=JITTER_S)
        self.worlds, self.episodes = worlds, episodes
        takeoffs, landings = _flights(self.scenario, range(max(worlds, episodes)))
        self.window = range(takeoffs[:worlds].max(), landings[:worlds].min() - 1)
        self.episode_steps = float(landings[:episodes].max(axis=1).mean())
        if not self.window:
            raise BenchmarkError(f"the {self.scenario.aircraft} aircraft are never all airborne")

    def pettingzoo_step_s(self) -> float:
        env: Any = protocols.wrap(uam_env.parallel_env(self.scenario), PROTOCOL)
        env.reset(seed=0)
        for step in range(self.window.stop):
            if step == self.window.start:
                start = time.perf_counter()
            *_, infos = env.step(dict.fromkeys(env.agents, uam_env.Action.MAX))
        seconds = time.perf_counter() - start
        _check_nobody_landed(all(info["active"] for info in infos.values()))
        return seconds / len(self.window)

    def batched_step_s(self, threads: int = 1) -> float:
        """For one world's share of a step."""
        env, actions = self.batch(threads)
        for step in range(self.window.stop):
            if step == self.window.start:
                start = time.perf_counter()
            *_, infos = env.step(actions)
        seconds = time.perf_counter() - start
        env.close()
        _check_nobody_landed(infos["active"].all())
        return seconds / len(self.window) / self.worlds

    def episode_s(self, threads: int = 1) -> float:
        return seconds_of(self.measures, threads) / self.episodes

    def batch(self, threads: int) -> tuple[uam_env.VectorEnv, np.ndarray]:
        """A batch that has been reset, and its actions."""
        env = protocols.wrap(uam_env.VectorEnv(self.scenario, self.worlds, threads=threads), PROTOCOL)
        env.reset(seed=0)
        return env, np.full((env.worlds, env.aircraft), uam_env.Action.MAX)

    def measures(self, threads: int) -> list[dict[str, float]]:
        return run_episodes(self.scenario, PROTOCOL, "max-speed", range(self.episodes), threads=threads)


def _check_nobody_landed(all_active: bool) -> None:
    if not all_active:
        raise BenchmarkError("an aircraft landed during the timed steps")


def _flights(scenario: uam_env.Scenario, seeds: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """The steps taken before each aircraft took off, and until it landed: [seeds, aircraft]."""
    *_, task = fly(scenario, PROTOCOL, "max-speed", seeds)
    aircraft = task.simulator.aircraft
    if not aircraft["landed"].all():
        raise BenchmarkError("an episode ended before every aircraft had landed")
    return aircraft["takeoff_step"], aircraft["takeoff_step"] + aircraft["flown_steps"]
