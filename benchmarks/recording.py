"""One of our episodes, kept step by step so that BlueSky can fly it again."""

from typing import NamedTuple

import numpy as np

from benchmarks.timing import BenchmarkError
from uam_env import Scenario
from uam_experiments.episodes import fly
from uam_experiments.evaluation.pilots import SCRIPTED


class Recording(NamedTuple):
    scenario: Scenario
    commands_mps: np.ndarray  # [steps, aircraft]: the speed commanded for each step, after the protocol
    track_m: np.ndarray  # [steps + 1, aircraft, 2]: at the start and after each step; NaN outside a flight
    takeoff_step: np.ndarray
    flown_steps: np.ndarray
    measures: dict[str, float]

    def as_flown(self) -> Scenario:
        """The scenario with each departure at its actual take-off, since BlueSky knows no pads or ground holds."""
        departures = [
            {"route": self.scenario.routes[route].name, "time_s": step * self.scenario.step_s, "name": call_sign(index)}
            for index, ((route, _, _), step) in enumerate(
                zip(self.scenario.timetable(), self.takeoff_step.tolist(), strict=True)
            )
        ]
        return self.scenario.replace(departures=departures, jitter_s=0, non_compliant=0)


def call_sign(aircraft: int) -> str:
    return f"AC{aircraft}"


def record(scenario: Scenario, protocol: str, policy: str = "max-speed", seed: int = 0) -> Recording:
    """Fly one episode. The policy must be a scripted one, which gives the same actions when asked twice."""
    commands, positions = [], []
    for task in fly(scenario, protocol, policy, [seed]):
        aircraft = task.simulator.aircraft[0]
        flown = task.let_through(SCRIPTED[policy](task)())[0]
        # An aircraft that has landed here may have a few metres to go in BlueSky.
        commands.append(np.where(aircraft["landed"], scenario.max_speed_mps, flown.clip(max=scenario.max_speed_mps)))
        positions.append(np.column_stack([aircraft["x"], aircraft["y"]]))
    if not aircraft["landed"].all():
        raise BenchmarkError(f"not every aircraft of {scenario.name} landed under {protocol}")
    takeoff_step, flown_steps = aircraft["takeoff_step"].copy(), aircraft["flown_steps"].copy()
    track, step = np.array(positions), np.arange(len(positions))[:, None]
    track[(step < takeoff_step) | (step > takeoff_step + flown_steps)] = np.nan
    return Recording(scenario, np.array(commands[:-1]), track, takeoff_step, flown_steps, task.metrics())
