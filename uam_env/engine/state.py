"""The arrays that hold the worlds, and the helpers that every kernel uses to read them."""

from typing import Any, NamedTuple

import numpy as np

from uam_env.airspace.nearby import Nearby
from uam_env.engine.jit import helper, slicing_helper

Row = Any
"""One row of a structured array. Inside kernels its fields are attributes."""

# What is read together lies together. Indices are unsigned, so that kernels need not check them for Python's counting
# from the end.
AIRCRAFT = np.dtype(
    [
        ("active", "?"),  # due, and not landed
        ("airborne", "?"),
        ("landed", "?"),
        ("compliant", "?"),  # obeys the protocol
        ("cooperative", "?"),  # obeys the policy
        ("wait", "?"),  # the protocol's command for the next step
        ("acted", "?"),  # this and the next five: in the latest step
        ("flew", "?"),
        ("halted", "?"),
        ("in_los", "?"),
        ("overridden", "?"),
        ("new_los", "i2"),  # encounters begun
        ("age", "i2"),  # of a report, in steps; 0 in the truth
        ("speed_cap", "f8"),  # the highest commanded speed that is let through next, unless it must wait
        ("speed_floor", "f8"),  # and the lowest
        ("route", "u4"),
        ("segment", "u4"),
        ("corridor", "u4"),
        ("due_step", "i4"),
        ("x", "f8"),
        ("y", "f8"),
        ("speed", "f8"),
        ("last_speed", "f8"),  # last_*: at the start of the latest step
        ("distance_m", "f8"),  # along the route
        ("max_speed", "f8"),
        ("min_speed", "f8"),
        ("speed_step", "f8"),  # the most that its speed changes in a step
        ("touchdown_m", "f8"),
        ("altitude_m", "f8"),
        ("last_distance_m", "f8"),
        ("energy_kwh", "f8"),
        ("step_kwh", "f8"),  # spent in the latest step that it flew
        ("due_s", "f8"),
        ("effort", "f4"),  # step_kwh, over that of a step in hover
        ("last_segment", "u4"),
        ("takeoff_step", "i4"),
        ("flown_steps", "i4"),
        ("halt_steps", "i4"),
        ("slow_steps", "i4"),
        ("vehicle", "u2"),
    ],
    align=True,
)

# A row a world: how its episode stands, and then the settings of its scenario.
STATUS = np.dtype(
    [("seed", "u8"), ("min_separation_m", "f8")]
    + [(name, "i8") for name in ("step", "landed", "los", "overrides", "max_cycles")]
    + [(name, "f8") for name in ("step_s", "los_m", "vertical_m", "range_m", "pad_m")]
    + [(name, "u4") for name in ("aircraft", "routes", "slot")]  # `slot`: the row of its tables in each `Stack`
    + [(name, "?") for name in ("layered", "done", "log_full")],
    align=True,
)

ON_PAD = -1.0
LANDED = np.inf
ONE = np.uint64(1)  # Adding a plain 1 would make an unsigned index signed.


class Batch(NamedTuple):
    """Worlds as kernels are given them: the truth, or the reports of it. Read it with `world_count` and `world_at`."""

    status: np.ndarray
    aircraft: np.ndarray  # this and the next two: [worlds, aircraft]
    order: np.ndarray
    along: np.ndarray
    first: np.ndarray  # this and the next two: [slots, rows]
    segments: np.ndarray
    corridors: np.ndarray


class World(NamedTuple):
    """One world, inside a kernel. Its aircraft are read with `aircraft_at` and `on_route`.

    Attributes:
        step: Steps since its episode began.
        seed: Of its episode.
        done: Whether its episode has ended.
        step_s, los_m, vertical_m, range_m, pad_m: The scenario's `step_s`, `los_distance_m`,
            `vertical_separation_m`, `comm_range_m` and `pad_radius_m`.
    """

    step: int
    seed: np.uint64
    done: bool
    step_s: float
    los_m: float
    vertical_m: float
    range_m: float
    pad_m: float
    aircraft: np.ndarray
    order: np.ndarray  # aircraft by rank: route after route, each from the back of its pad's queue to its far end
    along: np.ndarray  # by rank: distance along the route, ON_PAD, or LANDED from the step after landing
    first: np.ndarray  # route r owns the ranks, and the aircraft, first[r]:first[r + 1]
    segments: np.ndarray
    corridors: np.ndarray


@helper
def world_count(batch: Batch) -> int:
    """The number of worlds in a batch.

    Args:
        batch: `traffic.batch`, or `traffic.sensed.batch`.
    """
    return len(batch.status)


@helper
def world_at(batch: Batch, index: int) -> World:
    """The world whose row is `index` in the arrays of the `Traffic` that gave `batch`.

    Args:
        batch: `traffic.batch`, or `traffic.sensed.batch`.
        index: From 0 to below `world_count(batch)`.
    """
    status = batch.status[index]
    return World(
        status.step,
        status.seed,
        status.done,
        status.step_s,
        status.los_m,
        status.vertical_m,
        status.range_m,
        status.pad_m,
        batch.aircraft[index][: status.aircraft],
        batch.order[index],
        batch.along[index],
        batch.first[status.slot][: status.routes + 1],
        batch.segments[status.slot],
        batch.corridors[status.slot],
    )


@helper
def aircraft_count(world: World) -> int:
    """The number of aircraft in a world, whether they are still to come, flying or landed.

    Args:
        world: From `world_at`.
    """
    return len(world.aircraft)


@helper
def aircraft_at(world: World, number: int) -> Row:
    """The record of aircraft `number`. Only read it. `uam_env.kernels` lists its fields.

    Args:
        world: From `world_at`.
        number: From 0 to below `aircraft_count(world)`.
    """
    return world.aircraft[number]


@slicing_helper
def on_route(world: World, route: int, start_m: float, end_m: float) -> np.ndarray:
    """The numbers of the aircraft from `start_m` to `end_m` along a route, rearmost first.

    Those still on its pad count as just short of 0 m, in the order of their queue. Those that have landed count as
    infinitely far along, from the step after landing.

    Args:
        world: From `world_at`.
        route: Its index.
        start_m, end_m: Distances along it.
    """
    return world.order[_ranks_between(world, route, start_m, end_m)]


@helper
def _ranks_between(world: World, route: int, start_m: float, end_m: float) -> slice:
    first = rank_from(world, route, start_m) if start_m >= 0 else world.first[route]
    last = first if end_m < np.inf else world.first[route + 1]
    if end_m == LANDED:
        last = world.first[route + 1]
    while last < world.first[route + 1] and world.along[np.uint64(last)] <= end_m:
        last += 1
    return slice(first, last)


@helper
def in_range(world: World, own: Row, other: Row) -> bool:
    """Whether two aircraft's records are within the communication range of each other, over the ground.

    Args:
        world: From `world_at`.
        own, other: From `aircraft_at`.
    """
    return squared_distance(own, other) <= world.range_m**2


@helper
def rank_from(world: World, route: int, distance_m: float) -> int:
    """The first rank on a route that is at or past a distance."""
    low, count = world.first[route], world.first[route + 1] - world.first[route]
    while count > 1:
        half = count >> 1
        low += half * (world.along[np.uint64(low + half - 1)] < distance_m)
        count -= half
    return low + (count == 1 and world.along[low] < distance_m)


@helper
def flew_last_step(world: World, rank: int) -> bool:
    """Of the aircraft of a rank. The index is quicker to read than its record."""
    return (world.along[rank] >= 0) & (world.along[rank] < LANDED)


@helper
def nearby_in(stacked: Nearby, slot: int) -> Nearby:
    cells_per_m: Any = stacked.cells_per_m
    return Nearby(cells_per_m[slot], stacked.first_cell[slot], stacked.first_stretch[slot], stacked.stretches[slot])


@helper
def stretches_near(nearby: Nearby, aircraft: Row) -> range:
    cell = np.uint64(nearby.first_cell[aircraft.route] + int(aircraft.distance_m * nearby.cells_per_m))
    return range(nearby.first_stretch[cell], nearby.first_stretch[cell + ONE])


@helper
def squared_distance(one: Row, two: Row) -> float:
    return (one.x - two.x) ** 2 + (one.y - two.y) ** 2


@helper
def is_agent(aircraft: Row) -> bool:
    """Whether a policy flies it in the next step."""
    return aircraft.active & aircraft.cooperative


@helper
def sort_route(world: World, route: int) -> None:
    """Bring a route's part of the index into order. An insertion sort, since aircraft seldom pass each other."""
    order, along, first = world.order, world.along, np.uint64(world.first[route])
    for place in range(first + ONE, np.uint64(world.first[route + 1])):
        rank = np.uint64(place)
        while rank > first and along[rank - ONE] > along[rank]:
            along[rank - ONE], along[rank] = along[rank], along[rank - ONE]
            order[rank - ONE], order[rank] = order[rank], order[rank - ONE]
            rank -= ONE
