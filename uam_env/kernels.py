"""The names for writing a compiled protocol, observation or measure.

A function marked `@kernel` is compiled by Numba and called from Python. One marked `@helper` is called from kernels.
Kernels cannot allocate, so make arrays in `prepare` or `decide`, and pass them in. Pass `traffic.batch` for the truth,
or `traffic.sensed.batch` for the reports that aircraft hear of each other.

    @kernel
    def find_crawlers(batch, out):
        for index in range(world_count(batch)):
            world = world_at(batch, index)
            for number in range(aircraft_count(world)):
                own = aircraft_at(world, number)
                out[index, number] = own.airborne and own.speed <= own.min_speed

An aircraft's record has these attributes, which mean what they do in `Traffic`: `x`, `y`, `altitude_m`, `speed`,
`distance_m`, `route`, `corridor`, `vehicle`, `due_s`, `active`, `airborne`, `landed`, `max_speed`, `min_speed`,
`speed_step`, `energy_kwh` and `wait`. It also has `touchdown_m`, the distance at which it lands; `due_step`;
`takeoff_step` and `flown_steps`, once it has left; `last_speed`, from before the latest step; `speed_cap`, the highest
commanded speed that is let through unless it must wait; and `age`, how many steps old a report is.
"""

from uam_env.airspace.precedence import Precedence
from uam_env.engine.chance import random_draw
from uam_env.engine.jit import helper, kernel
from uam_env.engine.motion import next_speed, stopping_distance
from uam_env.engine.pads import steps_to_pad
from uam_env.engine.state import (
    Batch,
    Row,
    World,
    aircraft_at,
    aircraft_count,
    in_range,
    on_route,
    world_at,
    world_count,
)
from uam_env.engine.yielding import limit

__all__ = [
    "Batch",
    "Precedence",
    "Row",
    "World",
    "aircraft_at",
    "aircraft_count",
    "helper",
    "in_range",
    "kernel",
    "limit",
    "next_speed",
    "on_route",
    "random_draw",
    "steps_to_pad",
    "stopping_distance",
    "world_at",
    "world_count",
]
