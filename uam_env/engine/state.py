"""The arrays that hold the world, and the helpers that every kernel uses to read them."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from uam_env.airspace.nearby import Nearby
from uam_env.engine.jit import helper

Row = Any  # One row of a structured array. Inside kernels its fields are attributes.


class Action(IntEnum):
    """The paper's four actions, in its order."""

    MAX = 0
    MIN = 1
    MAINTAIN = 2
    HALT = 3


# Indices are unsigned, so that kernels need not check them for Python's counting from the end.
AIRCRAFT = np.dtype(
    [
        ("distance_m", "f8"),  # along the route
        ("speed", "f8"),
        ("x", "f8"),
        ("y", "f8"),
        ("last_distance_m", "f8"),  # last_*: at the start of the latest step
        ("last_speed", "f8"),
        ("last_x", "f8"),
        ("last_y", "f8"),
        ("speed_cap", "f8"),  # the highest commanded speed that the in-trail rule allows next
        ("due_s", "f8"),
        ("route", "u4"),
        ("segment", "u4"),
        ("last_segment", "u4"),
        ("corridor", "u4"),
        ("due_step", "i4"),
        ("takeoff_step", "i4"),
        ("flown_steps", "i4"),
        ("halt_steps", "i4"),
        ("slow_steps", "i4"),
        ("new_los", "i2"),  # encounters begun in the latest step
        ("age", "i2"),  # of a report, in steps; 0 in the truth
        ("active", "?"),  # due, and not landed
        ("airborne", "?"),
        ("landed", "?"),
        ("compliant", "?"),
        ("wait", "?"),  # the protocol's command for the next step
        ("acted", "?"),  # this and those below: in the latest step
        ("flew", "?"),
        ("halted", "?"),
        ("in_los", "?"),
        ("overridden", "?"),
    ],
    align=True,
)

LOS_COUNTS = ("los", "los_cross_route", "los_same_route", "los_mixed", "los_paper", "los_paper_mixed")
WORLD = np.dtype(
    [("seed", "u8"), ("min_separation_m", "f8"), ("step", "i8"), ("landed", "i8")]
    + [(name, "i8") for name in LOS_COUNTS]
    + [("done", "?")],
    align=True,
)

ON_PAD = -1.0
LANDED = np.inf


class Sky(NamedTuple):
    """Aircraft, and an index that sorts them along their routes. Arrays are [worlds, aircraft], or one world's row."""

    aircraft: np.ndarray
    order: np.ndarray  # aircraft by rank: route after route, each from the back of its pad's queue to its far end
    along: np.ndarray  # by rank: distance along the route, ON_PAD, or LANDED from the step after landing
    first: np.ndarray  # route r owns the ranks, and the aircraft, first[r]:first[r + 1]


class Airspace(NamedTuple):
    segments: np.ndarray
    corridors: np.ndarray
    touchdown_m: np.ndarray


class Physics(NamedTuple):
    step_s: float
    max_speed: float
    min_speed: float
    speed_step: float  # the most that speed changes in a step
    los_m: float
    range_m: float
    pad_m: float


@helper
def in_world(sky: Sky, world: int) -> Sky:
    return Sky(sky.aircraft[world], sky.order[world], sky.along[world], sky.first)


@helper
def rank_from(sky: Sky, route: int, distance_m: float) -> int:
    """The first rank on a route that is at or past a distance."""
    low, count = sky.first[route], sky.first[route + 1] - sky.first[route]
    while count > 1:
        half = count >> 1
        low += half * (sky.along[np.uint64(low + half - 1)] < distance_m)
        count -= half
    return low + (count == 1 and sky.along[low] < distance_m)


@helper
def ranks_between(sky: Sky, route: int, start_m: float, end_m: float) -> range:
    """The ranks of the aircraft on a stretch of a route."""
    first = last = rank_from(sky, route, start_m)
    while last < sky.first[route + 1] and sky.along[last] <= end_m:
        last += 1
    return range(first, last)


@helper
def stretches_near(nearby: Nearby, aircraft: Row) -> range:
    cell = nearby.first_cell[aircraft.route] + int(aircraft.distance_m * nearby.cells_per_m)
    return range(nearby.first_stretch[cell], nearby.first_stretch[cell + 1])


@helper
def squared_distance(one: Row, two: Row) -> float:
    return (one.x - two.x) ** 2 + (one.y - two.y) ** 2


@helper
def in_range(physics: Physics, own: Row, other: Row) -> bool:
    return squared_distance(own, other) <= physics.range_m**2


@helper
def sort_routes(sky: Sky) -> None:
    """Bring the index into order. An insertion sort, since aircraft seldom pass each other."""
    order, along = sky.order, sky.along
    for route in range(len(sky.first) - 1):
        for rank in range(sky.first[route] + 1, sky.first[route + 1]):
            while rank > sky.first[route] and along[rank - 1] > along[rank]:
                along[rank - 1], along[rank] = along[rank], along[rank - 1]
                order[rank - 1], order[rank] = order[rank], order[rank - 1]
                rank -= 1
