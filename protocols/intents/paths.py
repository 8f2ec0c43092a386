"""The path of an intent: distance along the route against time, as legs of steady speed.

A path is an array of legs that ends with one that begins at infinity. Its first leg is the *root*, which planning
leaves alone, and its last is flown at top speed for good. Times are in steps. Speeds change only as the paper's actions
change them: by as much as a step allows, or not at all.
"""

import math

import numpy as np

from uam_env.kernels import Row, helper, next_speed

LEG = np.dtype([(name, "f8") for name in ("step", "distance_m", "speed", "stride_m")])  # `stride_m`: flown in a step
LONGEST_DIP_STEPS = 20  # rather than stay slow for longer, an aircraft slows down further


@helper
def leg_at(path: np.ndarray, step: float) -> int:
    """The index of the leg that is flown from `step`."""
    index = 0
    while path[index + 1].step <= step:
        index += 1
    return index


@helper
def speed_at(path: np.ndarray, step: float) -> float:
    """The speed in the step that begins at `step`; 0 before take-off."""
    return path[leg_at(path, step)].speed if step >= path[0].step else 0.0


@helper
def distance_on(leg: Row, step: float) -> float:
    return leg.distance_m + leg.stride_m * max(step - leg.step, 0.0)


@helper
def step_past(path: np.ndarray, distance_m: float) -> float:
    """When it passes a distance. That is the path's start for what lies behind."""
    index = 0
    while path[index + 1].distance_m <= distance_m:
        index += 1
    leg = path[index]
    if distance_m < leg.distance_m:
        return leg.step
    return leg.step + (distance_m - leg.distance_m) / leg.stride_m if leg.stride_m > 0 else np.inf


@helper
def as_if_left_at(leg: Row) -> float:
    """When an aircraft that always flew at this leg's speed would have left the pad, to be on it."""
    return leg.step - leg.distance_m / leg.stride_m


@helper
def add_leg(step_s: float, path: np.ndarray, index: int, speed: float, steps: float) -> int:
    """Give a leg its speed and length, which places the next one. Returns the index of that."""
    leg, after = path[index], path[index + 1]
    leg.speed, leg.stride_m = speed, speed * step_s
    after.step = leg.step + steps
    after.distance_m = leg.distance_m + leg.stride_m * steps if steps < np.inf else np.inf
    return index + 1


@helper
def finish(step_s: float, own: Row, path: np.ndarray, index: int, commanded: float) -> Row:
    """From the start of a leg on, obey one command for good. Returns the last leg."""
    speed = path[index - 1].speed
    while True:
        speed = next_speed(own, speed, commanded)
        index = add_leg(step_s, path, index, speed, np.inf if speed == commanded else 1.0)
        if speed == commanded:
            return path[index - 1]


@helper
def copy_path(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]
        if source[index].step == np.inf:
            return


@helper
def dip(
    step_s: float, own: Row, path: np.ndarray, by_m: float, loss_m: float, notice_m: float
) -> tuple[float, float, float, bool]:
    """Fall back by at least `loss_m`, slowing as late and as little as will have it at top speed again by `by_m`.

    The dip begins at least `notice_m` before there. Later dips are dropped. With no room since the dip before, that one
    is made deeper, and with no room at all it slows down at once.

    Returns:
        The distance up to which the path is unchanged, the dip's speed, `as_if_left_at` for the last leg, and whether
        it slows down at once.
    """
    index, stride_m = 1, own.max_speed * step_s
    while path[index + 1].distance_m <= by_m:
        index += 1
    cruise = index
    while path[cruise].speed < own.max_speed:
        cruise += 1
    target = as_if_left_at(path[cruise]) + loss_m / stride_m
    last_with_space = len(path) - 2 * math.ceil(own.max_speed / own.speed_step) - 6

    start_by_m, low, steps, spare_m = by_m - notice_m, 0.0, 0.0, 0.0
    while True:
        at_once = index == 0
        leg, speed = path[max(index, 1)], path[index].speed
        if at_once or (speed == own.max_speed and index <= last_with_space):
            lose_m = (target - leg.step) * stride_m + leg.distance_m
            low, steps, spare_m = _shallowest_dip(step_s, own, speed, lose_m, by_m - leg.distance_m, at_once)
            spare_m = min(spare_m, start_by_m - leg.distance_m)
            # It can brake from top speed only once it has flown a step at that.
            if at_once or spare_m >= stride_m * (path[index - 1].speed < speed):
                break
        if speed == own.max_speed:
            by_m = min(by_m, leg.distance_m) if index > 1 else by_m
        index -= 1

    index = 1 if at_once else add_leg(step_s, path, index, speed, np.floor(spare_m / stride_m))
    unchanged_m = path[index].distance_m
    while next_speed(own, speed, 0.0) > low:
        speed = next_speed(own, speed, 0.0)
        index = add_leg(step_s, path, index, speed, 1.0)
    index = add_leg(step_s, path, index, low, steps + (speed > low))
    return unchanged_m, low, as_if_left_at(finish(step_s, own, path, index, own.max_speed)), at_once


@helper
def _shallowest_dip(
    step_s: float, own: Row, speed: float, lose_m: float, room_m: float, at_once: bool
) -> tuple[float, float, float]:
    """The speed to brake to, the further steps to keep it, and the room left over; below 0 if even a halt needs more.

    A dip that begins `at_once` need not regain its speed within the room.
    """
    while True:
        short = own.max_speed - speed
        if short > 0:
            rising = np.ceil(short / own.speed_step) - 1
            rise_loss_m = step_s * rising * (short - own.speed_step * (rising + 1) / 2)
            rise_m = 0.0 if at_once else rising * own.max_speed * step_s - rise_loss_m
            steps = max(np.ceil((lose_m - rise_loss_m) / (short * step_s)), 0.0)
            spare_m = room_m - steps * speed * step_s - rise_m
            if speed == 0 or (steps <= LONGEST_DIP_STEPS and spare_m >= 0):
                return speed, steps, spare_m
        speed = next_speed(own, speed, 0.0)
        lose_m -= (own.max_speed - speed) * step_s
        room_m -= speed * step_s
