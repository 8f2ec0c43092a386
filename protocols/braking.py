"""Staying able to stop short of a limit, which covers following, crossing, merging, bends and pads alike."""

from typing import NamedTuple

import numpy as np

from uam_env import Scenario
from uam_env.kernels import Precedence, Row, helper, limit


class Motion(NamedTuple):
    """An aircraft on its route, as it is or as it is taken to be."""

    distance_m: float
    speed: float
    speed_step: float


@helper
def stays_behind(precedence: Precedence, approach: Row, step_s: float, own: Motion, other: Motion) -> bool:
    """Whether one step at `own.speed`, and then halting, keeps within the limit even if the other halts at once.

    Each brakes as its own vehicle can. Every step counts, and not only where they come to rest, since a fast follower
    that brakes hard is nearest on the way. The end of each step is held against the other's place at its start, so
    this holds between steps too.
    """
    distance_m, speed, other_m, other_speed = own.distance_m, own.speed, other.distance_m, other.speed
    while speed > 0:
        distance_m += speed * step_s
        if distance_m > limit(precedence, approach, other_m):
            return False
        speed -= own.speed_step
        other_speed = max(other_speed - other.speed_step, 0.0)
        other_m += other_speed * step_s
    return True


class Fleet(NamedTuple):
    """The vehicles of a scenario, for the tables that are worked out before any is drawn. It can be a cache's key."""

    step_s: float
    max_speeds: tuple[float, ...]
    min_speeds: tuple[float, ...]
    speed_steps: tuple[float, ...]

    @staticmethod
    def of(scenario: Scenario) -> "Fleet":
        step_s = scenario.step_s
        rows = [(each.max_speed_mps, each.min_speed_mps, each.acceleration_mps2 * step_s) for each in scenario.fleet]
        return Fleet(step_s, *zip(*rows, strict=True))

    def stopping_m(self, speeds: np.ndarray | tuple[float, ...]) -> np.ndarray:
        """The kernels' `stopping_distance`, for speeds [..., vehicles]."""
        speed, speed_step = np.array(speeds), np.array(self.speed_steps)
        steps = np.ceil(speed / speed_step)
        return self.step_s * steps * (speed - speed_step * (steps - 1) / 2)

    @property
    def longest_stop_m(self) -> float:
        """Room in which any vehicle may go on at full speed."""
        return float(self.stopping_m(self.max_speeds).max())

    @property
    def start_m(self) -> float:
        """Room in which any vehicle at rest may set off toward full speed."""
        return max(map(min, self.max_speeds, self.speed_steps)) * self.step_s

    @property
    def crawl_m(self) -> float:
        """Room in which any vehicle at rest may set off toward its minimum speed."""
        return max(map(min, self.min_speeds, self.speed_steps)) * self.step_s
