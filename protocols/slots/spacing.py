"""How far apart take-offs must be, so that undisturbed flights never have to slow down for each other."""

import math
from typing import NamedTuple

import numpy as np

from protocols.braking import Fleet, Motion, stays_behind
from protocols.tickets.layout import Layout
from uam_env import Network
from uam_env.kernels import Precedence, helper, kernel

# Spacing is tabulated for each approach and pair of vehicles. Past this size, like vehicles share their entries.
TABLE_BUDGET = 200_000
LEAST_CLASSES = 3

# Whatever the vehicles, a take-off that is `after` steps after one on `other` is clear.
WINDOW = np.dtype([(name, "i4") for name in ("other", "approach", "mirror", "after")])


class Spacing(NamedTuple):
    windows: np.ndarray
    first_window: np.ndarray  # by route
    after: np.ndarray  # [approaches, own class, other's class]: the least steps from the other's take-off to its own
    own_lane: np.ndarray  # by route: its approach to itself
    class_of: np.ndarray  # by vehicle
    ticket_steps: np.ndarray  # [vehicles, routes]: 1 if a ticket is needed before take-off, which takes a step
    undisturbed_m: np.ndarray  # [vehicles, steps]: the distance flown at full speed, from 0 steps on


def find_spacing(network: Network, fleet: Fleet, layout: Layout, asking_m: np.ndarray) -> Spacing:
    """`asking_m` says, by vehicle, how far before a line it asks for its ticket."""
    precedence, conflicts, blocks = network.precedence, layout.conflicts, layout.blocks
    undisturbed_m, class_of, typical, after = network.derived(_steps_behind, fleet)
    after, first_blocks = after.copy(), layout.first_block[:-1]

    # Tickets must fall in the planned order too, and in a lane the leader's must have been used and heard.
    ticket_first = blocks["line_m"][first_blocks] < undisturbed_m[:, 1:2]
    asks = np.array([np.searchsorted(undisturbed_m[each], blocks["line_m"] - asking_m[each]) for each in typical]).T
    asks[first_blocks] = np.where(ticket_first[typical].T, -1, asks[first_blocks])
    own = precedence.approaches[conflicts["approach"]]
    in_order = asks[conflicts["other_block"], None, :] - asks[conflicts["block"], :, None] + 1
    after[conflicts["approach"]] = np.maximum(after[conflicts["approach"]], in_order + own["lane"][:, None, None])
    after[precedence.own_lane] = np.maximum(after[precedence.own_lane], 2)

    windows, widest = np.zeros(len(own), WINDOW), after.max(axis=(1, 2))
    windows["other"], windows["approach"], windows["mirror"] = own["other"], conflicts["approach"], own["mirror"]
    windows["after"] = widest[conflicts["approach"]]
    first_window = np.searchsorted(own["route"], np.arange(len(first_blocks) + 1))
    return Spacing(windows, first_window, after, precedence.own_lane, class_of, ticket_first.astype(int), undisturbed_m)


def undisturbed_speeds(fleet: Fleet, steps: int) -> np.ndarray:
    """[steps, vehicles]: the speed after each step of a flight at full speed, from 0 steps on."""
    gains = np.tile(fleet.speed_steps, (steps, 1))
    gains[0] = 0
    return np.minimum(np.cumsum(gains, axis=0), fleet.max_speeds)


def _steps_behind(network: Network, fleet: Fleet) -> tuple[np.ndarray, ...]:
    """The undisturbed flights, each vehicle's class, a typical vehicle of each, and `after` but for tickets."""
    max_speeds, speed_steps, precedence = np.array(fleet.max_speeds), np.array(fleet.speed_steps), network.precedence
    steps = math.ceil((network.touchdown_m.max() / (max_speeds * fleet.step_s) + max_speeds / speed_steps).max()) + 3
    speeds = undisturbed_speeds(fleet, steps)
    undisturbed_m = np.cumsum(speeds * fleet.step_s, axis=0).T.copy()

    classes = min(len(max_speeds), max(math.isqrt(TABLE_BUDGET // len(precedence.approaches)), LEAST_CLASSES))
    class_of, typical = np.zeros(len(max_speeds), int), np.zeros(classes, int)
    for number, members in enumerate(np.array_split(np.argsort(max_speeds, kind="stable"), classes)):
        class_of[members], typical[number] = number, members[len(members) // 2]

    after = np.zeros((len(precedence.approaches), classes, classes), np.int32)
    flights = undisturbed_m[typical], speeds.T[typical].copy(), speed_steps[typical]
    _fill_steps_behind(precedence, fleet.step_s, fleet.longest_stop_m, *flights, after)
    return undisturbed_m, class_of, typical, after


@kernel
def _fill_steps_behind(
    precedence: Precedence,
    step_s: float,
    stop_m: float,
    flown_m: np.ndarray,
    speeds: np.ndarray,
    speed_steps: np.ndarray,
    after: np.ndarray,
) -> None:
    """For each approach, how long after the other an aircraft must take off never to be held up by it."""
    classes, steps = flown_m.shape
    for index in range(len(after)):
        approach = precedence.approaches[index]
        for own in range(classes):
            first = max(first_at_least(flown_m[own], approach.start_m - stop_m) - 1, 0)
            last = min(first_at_least(flown_m[own], approach.end_m) + 1, steps - 1)
            for other in range(classes):
                # Until the other is this near, the limit stands still.
                near = first_at_least(flown_m[other], approach.other_start_m - stop_m) - 1
                other_step, least = 0, -steps
                for step in range(first, last):
                    going = Motion(flown_m[own, step], speeds[own, step + 1], speed_steps[own])
                    while True:
                        ahead = Motion(flown_m[other, other_step], speeds[other, other_step], speed_steps[other])
                        if stays_behind(precedence, approach, step_s, going, ahead):
                            break
                        other_step = max(other_step + 1, near)
                    if other_step > 0:
                        least = max(least, other_step - step)
                after[index, own, other] = least


@helper
def first_at_least(ascending: np.ndarray, value: float) -> int:
    """The first index that holds at least `value`."""
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low
