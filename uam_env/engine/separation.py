"""Finding losses of separation, exactly: between the ends of steps, round the bends of routes, and while climbing."""

import math
from typing import NamedTuple

import numpy as np

from uam_env.airspace.nearby import Nearby
from uam_env.engine.encounters import EncounterLog, encounter_of
from uam_env.engine.jit import helper, rare_helper
from uam_env.engine.state import ONE, Row, World, flew_last_step, rank_from, squared_distance, stretches_near
from uam_env.scenario.model import Scenario

SEPARATION_CAP_LOS = 2  # min_separation_m is capped at this many LOS distances


class Instant(NamedTuple):
    """A pair at one time in a step: where the second is as seen from the first, and the place midway between them."""

    time_s: float
    x: float
    y: float
    z: float
    middle_x: float
    middle_y: float


def search_radius_m(scenario: Scenario) -> float:
    """How far apart two aircraft can end a step in which they mattered to each other."""
    closing_m = 2 * scenario.top_speed_mps * scenario.step_s
    return max(SEPARATION_CAP_LOS * scenario.los_distance_m + closing_m, scenario.pad_radius_m)


@helper
def find_encounters(world: World, status: Row, nearby: Nearby, log: EncounterLog) -> None:
    """Look once at each pair of aircraft that flew near each other in the latest step."""
    near_m = max(world.los_m + 1e-6, status.min_separation_m)
    for rank in range(np.uint64(len(world.aircraft))):
        if not flew_last_step(world, rank):
            continue
        one = world.aircraft[world.order[rank]]
        for index in stretches_near(nearby, one):
            stretch = nearby.stretches[np.uint64(index)]
            if stretch.route < one.route:
                continue
            other, end = np.uint64(rank) + ONE, np.uint64(world.first[stretch.route + ONE])
            if not stretch.own:
                other = max(other, np.uint64(rank_from(world, stretch.route, stretch.start_m)))
            while other < end and world.along[other] <= stretch.end_m:
                if _could_matter(world, near_m, one, world.aircraft[world.order[other]]):
                    numbers = world.order[rank], world.order[other]
                    _follow_through_step(world, status, log, min(numbers), max(numbers))
                other += ONE


@helper
def _could_matter(world: World, near_m: float, one: Row, two: Row) -> bool:
    """Whether the pair can have come within `near_m`, and so have lost separation or set a new minimum."""
    if one.last_segment == two.last_segment == one.segment == two.segment and one.airborne and two.airborne:
        return (two.distance_m - one.distance_m < near_m) | (two.last_distance_m - one.last_distance_m < near_m)
    return squared_distance(one, two) < (near_m + (one.speed + two.speed) * world.step_s + 1e-6) ** 2


@rare_helper
def _follow_through_step(world: World, status: Row, log: EncounterLog, first: int, second: int) -> None:
    """Note the pair's least distance in the step, and any encounter.

    The step is cut wherever either passes a waypoint, and ends early if either lands. Within a piece both fly
    straight, so they are in each other's cylinder for at most one stretch of time.
    """
    one, two = world.aircraft[first], world.aircraft[second]
    segment_one, segment_two = one.last_segment, two.last_segment
    start = _instant(world, one, segment_one, two, segment_two, 0.0)
    clear_at_first = not _in_cylinder(world, start)
    while True:
        turn_one, turn_two = _time_at_end(world, one, segment_one), _time_at_end(world, two, segment_two)
        end = _instant(world, one, segment_one, two, segment_two, min(turn_one, turn_two, world.step_s))
        low, high = _shares_level(start.z, end.z, world.vertical_m)
        if low < high:
            least = _least_squared_distance(_between(start, end, low), _between(start, end, high))
            status.min_separation_m = min(status.min_separation_m, math.sqrt(least))
            if least < world.los_m**2:
                _note(world, status, log, first, second, start, end, low, high, clear_at_first)
        segment_one += turn_one == end.time_s
        segment_two += turn_two == end.time_s
        if end.time_s == world.step_s or segment_one > one.segment or segment_two > two.segment:
            return
        start = end


@helper
def _note(
    world: World,
    status: Row,
    log: EncounterLog,
    first: int,
    second: int,
    start: Instant,
    end: Instant,
    low: float,
    high: float,
    clear_at_first: bool,
) -> None:
    """Log a piece of a step in which a pair lost separation. They were level from the share `low` of it to `high`."""
    one, two, began_s = world.aircraft[first], world.aircraft[second], (status.step - 1) * world.step_s
    one.in_los = two.in_los = True
    enters, leaves = _shares_within(start, end, world.los_m)
    enters, leaves = min(max(enters, low), high), min(max(leaves, low), high)
    start_s = began_s + _between(start, end, enters).time_s
    index = encounter_of(world, status, log, first, second, start_s, not _in_cylinder(world, start))
    if index < 0:
        return
    encounter = log.rows[index]
    encounter.end_s = began_s + _between(start, end, leaves).time_s
    closest = _between(start, end, min(max(_share_nearest(start, end), enters), leaves))
    closest_m = math.sqrt(closest.x**2 + closest.y**2 + closest.z**2)
    if closest_m < encounter.closest_m - 1e-9:  # The first instant of a steady gap stands.
        encounter.closest_s, encounter.closest_m = began_s + closest.time_s, closest_m
        encounter.x, encounter.y = closest.middle_x, closest.middle_y
        encounter.hovering = one.speed == 0 or two.speed == 0
    if end.time_s == world.step_s and _in_cylinder(world, end):
        encounter.between_steps = False
        if clear_at_first and one.route != two.route and _moving_inside(world, one) and _moving_inside(world, two):
            encounter.in_los_paper = True


@helper
def _moving_inside(world: World, aircraft: Row) -> bool:
    return aircraft.airborne and aircraft.speed > 0 and world.corridors[aircraft.corridor].intersection >= 0


@helper
def _in_cylinder(world: World, pair: Instant) -> bool:
    return pair.x * pair.x + pair.y * pair.y < world.los_m**2 and abs(pair.z) < world.vertical_m


@helper
def _time_at_end(world: World, aircraft: Row, segment: int) -> float:
    """When in the step the aircraft reached the end of a segment; infinite if it did not."""
    if segment == aircraft.segment and not aircraft.landed:
        return math.inf
    return (world.segments[segment].end_m - aircraft.last_distance_m) / aircraft.speed


@helper
def _instant(world: World, one: Row, segment_one: int, two: Row, segment_two: int, time_s: float) -> Instant:
    x_one, y_one, z_one = _position_at(world, one, segment_one, time_s)
    x_two, y_two, z_two = _position_at(world, two, segment_two, time_s)
    return Instant(time_s, x_two - x_one, y_two - y_one, z_two - z_one, (x_one + x_two) / 2, (y_one + y_two) / 2)


@helper
def _position_at(world: World, aircraft: Row, index: int, time_s: float) -> tuple[float, float, float]:
    # A step starts bit for bit where the last one ended, so that no encounter counts twice.
    if time_s == world.step_s:
        return aircraft.x, aircraft.y, aircraft.altitude_m
    segment = world.segments[index]
    along = aircraft.last_distance_m + aircraft.speed * time_s - segment.start_m
    return segment.x + along * segment.dx, segment.y + along * segment.dy, segment.z + along * segment.dz


@helper
def _between(start: Instant, end: Instant, share: float) -> Instant:
    if share == 1:
        return end
    return Instant(
        start.time_s + share * (end.time_s - start.time_s),
        start.x + share * (end.x - start.x),
        start.y + share * (end.y - start.y),
        start.z + share * (end.z - start.z),
        start.middle_x + share * (end.middle_x - start.middle_x),
        start.middle_y + share * (end.middle_y - start.middle_y),
    )


@helper
def _shares_level(start_z: float, end_z: float, vertical_m: float) -> tuple[float, float]:
    """From which share of a piece to which the pair is closer vertically than `vertical_m`; (0, 0) if never."""
    if start_z == end_z:
        return 0.0, 1.0 * (abs(start_z) < vertical_m)
    below, above = (-vertical_m - start_z) / (end_z - start_z), (vertical_m - start_z) / (end_z - start_z)
    return max(min(below, above), 0.0), min(max(below, above), 1.0)


@helper
def _shares_within(start: Instant, end: Instant, radius_m: float) -> tuple[float, float]:
    """The shares of a piece, unclipped, at which the pair enters and leaves a radius over the ground."""
    dx, dy = end.x - start.x, end.y - start.y
    length, toward = dx * dx + dy * dy, -(start.x * dx + start.y * dy)
    if length == 0:
        return 0.0, 1.0
    half = math.sqrt(max(toward * toward - length * (start.x**2 + start.y**2 - radius_m**2), 0.0))
    return (toward - half) / length, (toward + half) / length


@helper
def _share_nearest(start: Instant, end: Instant) -> float:
    dx, dy, dz = end.x - start.x, end.y - start.y, end.z - start.z
    length = dx * dx + dy * dy + dz * dz
    return -(start.x * dx + start.y * dy + start.z * dz) / length if length > 1e-12 else 0.0


@helper
def _least_squared_distance(start: Instant, end: Instant) -> float:
    """Over the ground."""
    dx, dy = end.x - start.x, end.y - start.y
    least = min(start.x * start.x + start.y * start.y, end.x * end.x + end.y * end.y)
    if start.x * dx + start.y * dy < 0 < end.x * dx + end.y * dy:
        least = min(least, (start.x * dy - start.y * dx) ** 2 / (dx * dx + dy * dy))
    return least
