"""Staying able to stop short of a limit, which covers following, crossing, merging, bends and pads alike."""

import inspect

import numpy as np

from uam_env.airspace.precedence import Precedence
from uam_env.engine.jit import helper
from uam_env.engine.state import Physics, Row


@helper
def limit(precedence: Precedence, approach: Row, other_m: float) -> float:
    """How far one may fly while the other, which goes first, is at `other_m` along its own route."""
    least_m = np.inf
    for index in range(approach.first_part, approach.end_part):
        part = precedence.parts[np.uint32(index)]
        if other_m < part.other_start_m:
            return min(least_m, part.least_m)
        if other_m <= part.other_end_m:
            cell = min(part.first_cell + int((other_m - part.other_start_m) * precedence.cells_per_m), part.last_cell)
            least_m = min(least_m, precedence.limits[np.uint32(cell)])
    return least_m


@helper
def stopping_distance(physics: Physics, speed: float) -> float:
    """The distance covered by one step at `speed` and then halting."""
    steps = np.ceil(speed / physics.speed_step)
    return physics.step_s * steps * (speed - physics.speed_step * (steps - 1) / 2)


def longest_stop_m(physics: Physics) -> float:
    """The room that an aircraft needs to go on at full speed."""
    return float(inspect.unwrap(stopping_distance)(physics, physics.max_speed))


def start_room_m(physics: Physics, commanded: float) -> float:
    """The room that an aircraft at rest needs to set off toward a speed."""
    return min(commanded, physics.speed_step) * physics.step_s


@helper
def stays_behind(
    physics: Physics,
    precedence: Precedence,
    approach: Row,
    distance_m: float,
    speed: float,
    other_m: float,
    other_speed: float,
) -> bool:
    """Whether one step at `speed`, and then halting, keeps within the limit even if the other halts at once.

    The end of each step is held against the other's place at its start, so this holds between steps too.
    """
    while speed > 0:
        distance_m += speed * physics.step_s
        if distance_m > limit(precedence, approach, other_m):
            return False
        speed -= physics.speed_step
        other_speed = max(other_speed - physics.speed_step, 0.0)
        other_m += other_speed * physics.step_s
    return True
