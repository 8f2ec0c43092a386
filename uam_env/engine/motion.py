"""The dynamics: take off, change speed, advance, land."""

import numpy as np

from uam_env.airspace.nearby import Nearby
from uam_env.engine.jit import helper, kernel
from uam_env.engine.separation import count_encounters
from uam_env.engine.state import (
    LANDED,
    Action,
    Airspace,
    Physics,
    Row,
    Sky,
    in_world,
    rank_from,
    ranks_between,
    sort_routes,
    squared_distance,
    stretches_near,
)


@kernel
def advance(
    physics: Physics,
    airspace: Airspace,
    nearby: Nearby,
    worlds: np.ndarray,
    skies: Sky,
    actions: np.ndarray,
    max_cycles: int,
) -> None:
    """Step every world that is not done."""
    for index in range(len(worlds)):
        world, sky = worlds[index], in_world(skies, index)
        if world.done:
            continue
        _take_off(physics, nearby, world, sky, actions[index])
        world.step += 1
        for rank in range(len(sky.order)):
            number = sky.order[rank]
            aircraft = sky.aircraft[number]
            aircraft.acted, aircraft.flew = aircraft.active, aircraft.airborne
            aircraft.new_los, aircraft.in_los = 0, False
            if aircraft.airborne:
                _fly(physics, airspace, aircraft, actions[index, number])
                sky.along[rank] = aircraft.distance_m
                world.landed += aircraft.landed
            elif aircraft.landed:
                sky.along[rank] = LANDED
            else:
                aircraft.active = aircraft.due_step <= world.step
        sort_routes(sky)
        count_encounters(physics, airspace, nearby, world, sky)
        world.done = world.landed == len(sky.order) or world.step >= max_cycles


@helper
def commanded_speed(physics: Physics, action: int, speed: float) -> float:
    if action == Action.MAX:
        return physics.max_speed
    if action == Action.MIN:
        return physics.min_speed
    return speed if action == Action.MAINTAIN else 0.0


@helper
def next_speed(physics: Physics, speed: float, commanded: float) -> float:
    return min(max(commanded, speed - physics.speed_step), speed + physics.speed_step)


@helper
def _take_off(physics: Physics, nearby: Nearby, world: Row, sky: Sky, actions: np.ndarray) -> None:
    for route in range(len(sky.first) - 1):
        rank = rank_from(sky, route, 0.0) - 1
        if rank < sky.first[route]:
            continue
        aircraft = sky.aircraft[sky.order[rank]]
        willing = aircraft.active and commanded_speed(physics, actions[sky.order[rank]], 0.0) > 0
        if willing and _pad_is_clear(physics, nearby, sky, aircraft):
            aircraft.airborne, aircraft.takeoff_step = True, world.step
            sky.along[rank] = 0.0


@helper
def _pad_is_clear(physics: Physics, nearby: Nearby, sky: Sky, aircraft: Row) -> bool:
    for index in stretches_near(nearby, aircraft):
        stretch = nearby.stretches[index]
        for rank in ranks_between(sky, stretch.route, stretch.start_m, stretch.end_m):
            other = sky.aircraft[sky.order[rank]]
            if other.airborne and squared_distance(aircraft, other) < physics.pad_m**2:
                return False
    return True


@helper
def _fly(physics: Physics, airspace: Airspace, aircraft: Row, action: int) -> None:
    commanded = commanded_speed(physics, action, aircraft.speed)
    aircraft.halted = commanded == 0
    aircraft.flown_steps += 1
    aircraft.halt_steps += commanded == 0
    aircraft.slow_steps += commanded <= physics.min_speed
    aircraft.last_distance_m, aircraft.last_speed = aircraft.distance_m, aircraft.speed
    aircraft.last_x, aircraft.last_y, aircraft.last_segment = aircraft.x, aircraft.y, aircraft.segment

    aircraft.speed = next_speed(physics, aircraft.speed, commanded)
    distance = aircraft.distance_m + aircraft.speed * physics.step_s
    if distance >= airspace.touchdown_m[aircraft.route]:
        distance = airspace.touchdown_m[aircraft.route]
        aircraft.landed, aircraft.airborne, aircraft.active = True, False, False
    while distance > airspace.segments[aircraft.segment].end_m:
        aircraft.segment += 1
    while distance > airspace.corridors[aircraft.corridor].end_m:
        aircraft.corridor += 1
    segment = airspace.segments[aircraft.segment]
    aircraft.distance_m = distance
    aircraft.x = segment.x + (distance - segment.start_m) * segment.dx
    aircraft.y = segment.y + (distance - segment.start_m) * segment.dy
