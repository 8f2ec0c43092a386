"""Counting losses of separation, exactly: between the ends of steps, and round the bends of routes."""

import math

from uam_env.airspace.nearby import Nearby
from uam_env.engine.jit import helper
from uam_env.engine.state import Airspace, Physics, Row, Sky, rank_from, squared_distance, stretches_near

SEPARATION_CAP_LOS = 2  # min_separation_m is capped at this many LOS distances


def search_radius_m(physics: Physics) -> float:
    """How far apart two aircraft can end a step in which they mattered to each other."""
    return max(SEPARATION_CAP_LOS * physics.los_m + 2 * physics.max_speed * physics.step_s, physics.pad_m)


@helper
def count_encounters(physics: Physics, airspace: Airspace, nearby: Nearby, world: Row, sky: Sky) -> None:
    """Look once at each pair of aircraft that flew near each other in the latest step."""
    for rank in range(len(sky.order)):
        one = sky.aircraft[sky.order[rank]]
        if not one.flew:
            continue
        for index in stretches_near(nearby, one):
            stretch = nearby.stretches[index]
            if stretch.route < one.route:
                continue
            other = rank + 1 if stretch.own else max(rank + 1, rank_from(sky, stretch.route, stretch.start_m))
            while other < sky.first[stretch.route + 1] and sky.along[other] <= stretch.end_m:
                two = sky.aircraft[sky.order[other]]
                if _could_matter(physics, world, one, two):
                    _measure(physics, airspace, world, one, two)
                other += 1


@helper
def _could_matter(physics: Physics, world: Row, one: Row, two: Row) -> bool:
    """Whether the pair can have lost separation or set a new minimum."""
    if one.last_segment == two.last_segment == one.segment == two.segment and one.airborne and two.airborne:
        gap, last_gap = two.distance_m - one.distance_m, two.last_distance_m - one.last_distance_m
        return min(gap, last_gap) < max(physics.los_m + 1e-6, world.min_separation_m)
    closing = (one.speed + two.speed) * physics.step_s
    return squared_distance(one, two) < (max(physics.los_m, world.min_separation_m) + closing + 1e-6) ** 2


@helper
def _measure(physics: Physics, airspace: Airspace, world: Row, one: Row, two: Row) -> None:
    limit = physics.los_m**2
    encounters, closest = _follow_through_step(physics, airspace, one, two)
    world.min_separation_m = min(world.min_separation_m, math.sqrt(closest))
    if closest >= limit:
        return
    cross_route, mixed = one.route != two.route, one.compliant != two.compliant
    one.in_los = two.in_los = True
    one.new_los += encounters
    two.new_los += encounters
    world.los += encounters
    world.los_cross_route += encounters * cross_route
    world.los_same_route += encounters * (not cross_route)
    world.los_mixed += encounters * (cross_route and mixed)

    begins = squared_distance(one, two) < limit <= (one.last_x - two.last_x) ** 2 + (one.last_y - two.last_y) ** 2
    if begins and cross_route and _moving_inside(airspace, one) and _moving_inside(airspace, two):
        world.los_paper += 1
        world.los_paper_mixed += mixed


@helper
def _moving_inside(airspace: Airspace, aircraft: Row) -> bool:
    return aircraft.airborne and aircraft.speed > 0 and airspace.corridors[aircraft.corridor].intersection >= 0


@helper
def _follow_through_step(physics: Physics, airspace: Airspace, one: Row, two: Row) -> tuple[int, float]:
    """The encounters that the pair began in the step, and their least squared distance.

    The step is cut wherever either passes a waypoint, and ends early if either lands. Within a piece both fly
    straight, so the distance falls and then rises, and at most one encounter begins.
    """
    limit = physics.los_m**2
    segment_one, segment_two = one.last_segment, two.last_segment
    x, y = two.last_x - one.last_x, two.last_y - one.last_y
    encounters, closest = 0, x * x + y * y
    while True:
        turn_one, turn_two = _time_at_end(airspace, one, segment_one), _time_at_end(airspace, two, segment_two)
        time = min(turn_one, turn_two, physics.step_s)
        x_one, y_one = _position_at(physics, airspace, one, segment_one, time)
        x_two, y_two = _position_at(physics, airspace, two, segment_two, time)
        least = _least_squared_distance(x, y, x_two - x_one, y_two - y_one)
        encounters += least < limit <= x * x + y * y
        closest = min(closest, least)
        x, y = x_two - x_one, y_two - y_one
        segment_one += turn_one == time
        segment_two += turn_two == time
        if time == physics.step_s or segment_one > one.segment or segment_two > two.segment:
            return encounters, closest


@helper
def _time_at_end(airspace: Airspace, aircraft: Row, segment: int) -> float:
    """When in the step the aircraft reached the end of a segment; infinite if it did not."""
    if segment == aircraft.segment and not aircraft.landed:
        return math.inf
    return (airspace.segments[segment].end_m - aircraft.last_distance_m) / aircraft.speed


@helper
def _position_at(physics: Physics, airspace: Airspace, aircraft: Row, index: int, time: float) -> tuple[float, float]:
    if time == physics.step_s:  # Bit for bit where the next step starts, so that no encounter counts twice.
        return aircraft.x, aircraft.y
    segment = airspace.segments[index]
    along = aircraft.last_distance_m + aircraft.speed * time - segment.start_m
    return segment.x + along * segment.dx, segment.y + along * segment.dy


@helper
def _least_squared_distance(x0: float, y0: float, x1: float, y1: float) -> float:
    """From the origin to the line piece between two points."""
    dx, dy = x1 - x0, y1 - y0
    least = min(x0 * x0 + y0 * y0, x1 * x1 + y1 * y1)
    if x0 * dx + y0 * dy < 0 < x1 * dx + y1 * dy:
        least = min(least, (x0 * dy - y0 * dx) ** 2 / (dx * dx + dy * dy))
    return least
