"""The dynamics: take off, change speed, advance, land."""

import numpy as np

from uam_env.airspace.nearby import Nearby
from uam_env.engine.encounters import EncounterLog
from uam_env.engine.energy import PowerCurves, price_step
from uam_env.engine.jit import helper, kernel
from uam_env.engine.separation import find_encounters
from uam_env.engine.state import (
    LANDED,
    ON_PAD,
    Batch,
    Row,
    World,
    is_agent,
    nearby_in,
    on_route,
    rank_from,
    sort_route,
    squared_distance,
    stretches_near,
    world_at,
)


@kernel
def advance(
    batch: Batch, nearbys: Nearby, fleets: PowerCurves, logs: EncounterLog, commanded: np.ndarray, again: bool
) -> bool:
    """Step every world that is not done. Returns whether a log was too short for its world's encounters.

    In that case lengthen the logs and call it `again`, which only finds those worlds' encounters once more.
    """
    any_full = False
    for index in range(len(batch.status)):
        status = batch.status[index]
        if (again and not status.log_full) or (status.done and not again):
            continue
        world, nearby = world_at(batch, index), nearby_in(nearbys, status.slot)
        if not again:
            curves = PowerCurves(fleets.vehicles[status.slot], fleets.points[status.slot])
            _take_off(world, nearby, curves, commanded[index])
            _move(world, status, curves, commanded[index])
        status.log_full = False
        find_encounters(world, status, nearby, EncounterLog(logs.rows[index], logs.latest[index]))
        any_full |= status.log_full
    return any_full


@helper
def next_speed(aircraft: Row, speed: float, commanded: float) -> float:
    """The speed that an aircraft reaches in one step.

    Args:
        aircraft: Its record.
        speed, commanded: Its speed before the step, and the one that it is commanded to, in m/s.
    """
    return min(max(commanded, speed - aircraft.speed_step), speed + aircraft.speed_step)


@helper
def stopping_distance(world: World, aircraft: Row, speed: float) -> float:
    """The metres that `aircraft` covers by one step at `speed`, and then halting.

    Args:
        world: From `world_at`.
        aircraft: Its record.
        speed: In m/s.
    """
    steps = np.ceil(speed / aircraft.speed_step)
    return world.step_s * steps * (speed - aircraft.speed_step * (steps - 1) / 2)


@helper
def obeyed(aircraft: Row, commanded: float) -> float:
    """The speed that an aircraft takes a command to mean."""
    return min(commanded, aircraft.max_speed) if aircraft.cooperative else aircraft.max_speed


@helper
def ready_to_leave(world: World, nearby: Nearby, route: int, commanded: np.ndarray) -> int:
    """The rank of the aircraft at the head of a route's queue, if it is due and willing and its pad is clear; or -1."""
    rank = rank_from(world, route, 0.0) - 1
    if rank < world.first[route]:
        return -1
    aircraft = world.aircraft[world.order[rank]]
    if not (aircraft.active and obeyed(aircraft, commanded[world.order[rank]]) > 0):
        return -1
    for index in stretches_near(nearby, aircraft):
        stretch = nearby.stretches[index]
        for number in on_route(world, stretch.route, stretch.start_m, stretch.end_m):
            other = world.aircraft[number]
            level = abs(other.altitude_m - aircraft.altitude_m) < world.vertical_m
            if other.airborne and level and squared_distance(aircraft, other) < world.pad_m**2:
                return -1
    return rank


@helper
def _take_off(world: World, nearby: Nearby, curves: PowerCurves, commanded: np.ndarray) -> None:
    for route in range(len(world.first) - 1):
        rank = ready_to_leave(world, nearby, route, commanded)
        if rank >= 0:
            aircraft = world.aircraft[world.order[rank]]
            aircraft.airborne, aircraft.takeoff_step = True, world.step
            aircraft.energy_kwh = curves.vehicles[aircraft.vehicle].hover_kwh
            world.along[rank] = 0.0


@helper
def _move(world: World, status: Row, curves: PowerCurves, commanded: np.ndarray) -> None:
    step, landed, layered = world.step + 1, status.landed, status.layered
    for route in range(len(world.first) - 1):
        behind_m, passed = ON_PAD, False
        for rank in range(np.uint64(world.first[route]), np.uint64(world.first[route + 1])):
            along_m = world.along[rank]
            if along_m == LANDED:
                break
            number = world.order[rank]
            aircraft = world.aircraft[number]
            aircraft.acted, aircraft.flew = is_agent(aircraft), aircraft.airborne
            aircraft.new_los, aircraft.in_los = 0, False
            if aircraft.airborne:
                along_m = _fly(world, curves, layered, aircraft, obeyed(aircraft, commanded[number]))
                landed += along_m == aircraft.touchdown_m
            elif aircraft.landed:
                along_m = LANDED
            else:
                aircraft.active = aircraft.due_step <= step
            passed |= along_m < behind_m
            world.along[rank] = behind_m = along_m
        if passed:
            sort_route(world, route)
    status.step, status.landed = step, landed
    status.done = landed == len(world.aircraft) or step >= status.max_cycles


@helper
def _fly(world: World, curves: PowerCurves, layered: bool, aircraft: Row, commanded: float) -> float:
    """Returns how far along its route it is then."""
    last_m, last_speed, index = aircraft.distance_m, aircraft.speed, aircraft.segment
    speed = next_speed(aircraft, last_speed, commanded)
    distance = last_m + speed * world.step_s
    aircraft.halted = commanded == 0
    aircraft.flown_steps += 1
    if commanded <= aircraft.min_speed:
        aircraft.halt_steps += commanded == 0
        aircraft.slow_steps += 1
    aircraft.last_distance_m, aircraft.last_speed, aircraft.last_segment = last_m, last_speed, index

    if distance >= aircraft.touchdown_m:
        distance = aircraft.touchdown_m
        aircraft.landed, aircraft.airborne, aircraft.active = True, False, False
    segment = world.segments[index]
    while distance > segment.end_m:
        aircraft.segment += 1
        segment = world.segments[aircraft.segment]
    while distance > world.corridors[aircraft.corridor].end_m:
        aircraft.corridor += 1
    on_m = distance - segment.start_m
    aircraft.x, aircraft.y = segment.x + on_m * segment.dx, segment.y + on_m * segment.dy
    aircraft.distance_m, aircraft.speed = distance, speed

    if layered or speed != last_speed:
        aircraft.altitude_m = segment.z + on_m * segment.dz
        price_step(curves, aircraft, world.step_s, _height_gained(world, aircraft) if layered else 0.0)
    aircraft.energy_kwh += aircraft.step_kwh
    return distance


@helper
def _height_gained(world: World, aircraft: Row) -> float:
    """In the latest step. A descent gives nothing back."""
    gained_m = 0.0
    for index in range(aircraft.last_segment, aircraft.segment + 1):
        segment = world.segments[index]
        flown_m = min(aircraft.distance_m, segment.end_m) - max(aircraft.last_distance_m, segment.start_m)
        gained_m += max(segment.dz, 0.0) * flown_m
    return gained_m
