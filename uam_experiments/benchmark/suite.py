"""The tasks, and their test sets as they are frozen in `configs/benchmark/`."""

import json
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from uam_env import InputError, Scenario
from uam_env.errors import unknown
from uam_env.formats.resources import CONFIGS
from uam_experiments.evaluation.scenario_sets import ScenarioSet, aircraft_per_route

VERSION = "v1"
"""That of the suite. It rises whenever an entry's results could change."""
FOLDER = CONFIGS / "benchmark" / VERSION
TASKS = ("crossing", "paper", "cities", "metro", "sensing", "uncooperative")
"""The names of its tasks."""
TEST_SEEDS = range(10**9, 10**9 + 1000)  # below those that batches draw for themselves, and validation's


@dataclass(frozen=True)
class Task:
    """One task's test: an episode on each of `scenarios`.

    Attributes:
        delay_cap_s: An entry with more mean delay ranks last.
        max_cycles: The steps after which an episode ends, whoever has yet to land.
    """

    name: str
    summary: str
    delay_cap_s: float
    max_cycles: int
    scenarios: tuple[Scenario, ...] = field(repr=False)

    @property
    def seeds(self) -> range:
        return TEST_SEEDS[: len(self.scenarios)]

    def scenario_of(self, seed: int) -> Scenario:
        return self.scenarios[(seed - TEST_SEEDS[0]) % len(self.scenarios)]

    def first(self, episodes: int) -> "Task":
        return replace(self, scenarios=self.scenarios[:episodes])

    def scenario_set(self) -> ScenarioSet:
        """For a sweep. As a list, every batch would have its protocol try every network."""
        one = self.scenarios[0]
        return ScenarioSet(self.name, aircraft_per_route(one), 0.0, one.aircraft, function=self.scenario_of)


def check_task(name: str) -> str:
    if name not in TASKS:
        raise InputError(unknown("task", name, TASKS))
    return name


def path_of(task: str) -> Path:
    return FOLDER / "tasks" / f"{check_task(task)}.json"


@cache
def load_task(name: str) -> Task:
    document = json.loads(path_of(name).read_bytes())
    return Task(name, **document | {"scenarios": tuple(Scenario(**each) for each in document["scenarios"])})
