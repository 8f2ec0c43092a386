"""What entries may train on. Each function of the seed here serves as the `scenario` of any environment or recipe."""

from typing import Any

import numpy as np

import protocols
from uam_env import InputError, Scenario
from uam_env.envs.parallel import Infos, Observations, UamEnv
from uam_experiments.benchmark.distributions import draw
from uam_experiments.benchmark.suite import TEST_SEEDS, check_task

__all__ = ["cities", "crossing", "metro", "mixture", "paper", "sensing", "training_env", "uncooperative"]

# Crossings are short, and are drawn more often so that they give some of the samples.
_SHARES = {"crossing": 0.4, "paper": 0.1, "cities": 0.14, "metro": 0.08, "sensing": 0.14, "uncooperative": 0.14}
_CLEAR_OF_TESTS = 2**62


class _Distribution:
    """Called with a seed, it gives a task's training scenario."""

    def __init__(self, task: str) -> None:
        self.task = check_task(task)

    def __call__(self, seed: int) -> Scenario:
        if int(seed) in TEST_SEEDS:
            raise InputError(f"seeds {TEST_SEEDS[0]:,} to {TEST_SEEDS[-1]:,} are the benchmark's tests; use others")
        return draw(self.task, seed)


crossing = _Distribution("crossing")
"""A function from a seed to a training scenario of this task. It refuses the test seeds."""
paper = _Distribution("paper")
"""As `crossing`."""
cities = _Distribution("cities")
"""As `crossing`."""
metro = _Distribution("metro")
"""As `crossing`."""
sensing = _Distribution("sensing")
"""As `crossing`."""
uncooperative = _Distribution("uncooperative")
"""As `crossing`."""


def mixture(seed: int) -> Scenario:
    """The training scenario of a task that the seed chooses. Give `max_aircraft=150` with it.

    Args:
        seed: Any but a test seed.
    """
    return _Distribution(str(np.random.default_rng([seed, 6]).choice([*_SHARES], p=[*_SHARES.values()])))(seed)


class _TrainingEnv(UamEnv):
    def reset(self, seed: int | None = None, options: dict | None = None) -> tuple[Observations, Infos]:
        """Begin an episode. A test seed stands for another."""
        tested = isinstance(seed, int | np.integer) and int(seed) in TEST_SEEDS
        return super().reset(int(seed or 0) + _CLEAR_OF_TESTS if tested else seed, options)


def training_env(task: str, protocol: str | protocols.Protocol | None = None, **options: Any) -> Any:
    """A task's PettingZoo parallel environment. Each episode has a new network, and never a test network or seed.

    Args:
        task: One of `TASKS`.
        protocol: As for `protocols.wrap`, to train under one.
        **options: Those of `uam_env.parallel_env`, such as `observation`, `action` and `reward`.
    """
    env = _TrainingEnv(_Distribution(task), **options)
    return env if protocol is None else protocols.wrap(env, protocol)
