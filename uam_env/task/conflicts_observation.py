"""The observation of aircraft that know the network and each other's routes. The manual gives the layout."""

import math

import gymnasium
import numpy as np

from uam_env.airspace.precedence import ApproachKind, Precedence
from uam_env.engine.jit import helper, kernel
from uam_env.engine.motion import stopping_distance
from uam_env.engine.state import Batch, Row, World, aircraft_at, in_range, is_agent, on_route, world_at
from uam_env.engine.traffic import Traffic
from uam_env.engine.yielding import limit
from uam_env.errors import whole_number
from uam_env.scenario import limits
from uam_env.scenario.model import Scenario
from uam_env.task.observation import DEFAULT_MAX_NEIGHBORS, Observation, ObservationSpace, allocate

OWN_FIELDS = (
    "active",
    "airborne",
    "speed",
    "max_speed",
    "speed_step",
    "stopping",
    "to_landing",
    "to_conflict",
    "climb",
    "energy_left",
    "wait",
    "lowest_speed",
    "highest_speed",
)
NEIGHBOR_FIELDS = (
    "valid",
    "own_distance",
    "other_distance",
    "own_length",
    "other_length",
    "crossing",
    "merge",
    "head_on",
    "in_trail",
    "lead",
    "own_room",
    "other_room",
    "airborne",
    "speed",
    "acceleration",
    "max_speed",
    "range",
    "height",
    "age",
)
_OWN, _NEIGHBOR = len(OWN_FIELDS), len(NEIGHBOR_FIELDS)

# Scales that are the same on every network, so that a policy carries over from one to another.
SPEED_SCALE_MPS = 60.0
DISTANCE_SCALE_LOS = 5  # a distance of this many LOS distances reads as a half
AGE_SCALE_STEPS = 5

# A neighbour that matters, by its most pressing approach.
_MATTER = np.dtype([("number", "i8"), ("approach", "i8"), ("away_m", "f8")], align=True)


class ConflictsObservation(Observation):
    """A flat float32 `Box` in [-1, 1]: `own_fields`, then `neighbor_fields` for each neighbour that matters.

    One matters if it is heard, and neither has left a place where their routes come too close. The most pressing is
    first. It knows the others only by their reports.

    Args:
        max_neighbors: The number of neighbour slots.
    """

    version = 1
    own_fields, neighbor_fields = OWN_FIELDS, NEIGHBOR_FIELDS

    def __init__(self, max_neighbors: int = DEFAULT_MAX_NEIGHBORS) -> None:
        self.max_neighbors = whole_number("max_neighbors", max_neighbors, 0, limits.MAX_NEIGHBORS)

    def space(self, scenario: Scenario) -> ObservationSpace:
        return gymnasium.spaces.Box(-1.0, 1.0, (_OWN + self.max_neighbors * _NEIGHBOR,), np.float32)

    def prepare(self, traffic: Traffic) -> None:
        self._precedence = traffic.network.precedence
        self._batteries = np.array(
            [(each.battery_kwh or 0, each.reserve_kwh) for each in traffic.scenario.fleet], float
        )
        self._matters = np.zeros(self.max_neighbors + 1, _MATTER)

    def observe(self, traffic: Traffic) -> np.ndarray:
        space = self.space(traffic.scenario)
        self._fill(traffic, space, out := allocate(space, traffic.shape))
        return out

    def _fill(self, traffic: Traffic, space: ObservationSpace, out: np.ndarray) -> None:
        _observe(traffic.batch, traffic.sensed.batch, self._precedence, self._batteries, self._matters, out)


@kernel
def _observe(
    truth: Batch, reports: Batch, precedence: Precedence, batteries: np.ndarray, matters: np.ndarray, out: np.ndarray
) -> None:
    for index in range(len(out)):
        heard = world_at(reports, index)
        for number in range(out.shape[1]):
            own, row = truth.aircraft[index, number], out[index, number]
            for column in range(len(row)):
                row[column] = 0
            if is_agent(own):
                found, to_conflict_m = _find_matters(heard, precedence, number, own, matters)
                _write(row, 0, _describe_self(heard, own, to_conflict_m, batteries[own.vehicle]))
                for slot in range(found):
                    approach, other = precedence.approaches[matters[slot].approach], matters[slot].number
                    values = _describe_neighbor(heard, precedence, approach, own, aircraft_at(heard, other))
                    _write(row, _OWN + slot * _NEIGHBOR, values)


@helper
def _find_matters(
    heard: World, precedence: Precedence, number: int, own: Row, matters: np.ndarray
) -> tuple[int, float]:
    """Fill `matters`, whose last row is scratch. Returns how many, and the distance to the next crossing or merge."""
    found, to_conflict_m, horizon_m = 0, np.inf, 2 * heard.range_m
    for index in range(precedence.first_approach[own.route], precedence.first_approach[own.route + 1]):
        approach = precedence.approaches[index]
        if not approach.start_m - horizon_m <= own.distance_m <= approach.end_m:
            continue
        if own.distance_m < approach.merge_m:
            to_conflict_m = min(to_conflict_m, max(approach.start_m - own.distance_m, 0.0))
        start_m, end_m = approach.other_start_m - horizon_m, approach.other_end_m
        if _in_lane(approach, own.distance_m, approach.other_merge_m):  # A lane is long, and only a part is in range.
            abreast_m = own.distance_m - approach.merge_m + approach.other_merge_m
            start_m, end_m = max(start_m, abreast_m - horizon_m), min(end_m, abreast_m + horizon_m)
        others = on_route(heard, approach.other, start_m, end_m)
        for place in range(len(others)):
            other = aircraft_at(heard, others[place])
            # Of a pad's queue only the head matters, and only to those who are not in that queue.
            queued = place + 1 < len(others) and not aircraft_at(heard, others[place + 1]).airborne
            if not other.airborne and (queued or (other.route == own.route and not own.airborne)):
                continue
            if others[place] != number and other.active and in_range(heard, own, other):
                own_m, other_m, _, _ = _distances(approach, own, other)
                found = _consider(matters, found, others[place], index, max(own_m, 0.0) + max(other_m, 0.0))
    return found, to_conflict_m


@helper
def _consider(matters: np.ndarray, found: int, number: int, approach: int, away_m: float) -> int:
    """Put a neighbour in its place among the first `found` rows, unless it is there by a more pressing approach."""
    place = 0
    while place < found and matters[place].number != number:
        place += 1
    if place < found and matters[place].away_m <= away_m:
        return found
    found = min(max(found, place + 1), len(matters) - 1)
    while place > 0 and matters[place - 1].away_m > away_m:
        matters[place] = matters[place - 1]
        place -= 1
    matters[place].number, matters[place].approach, matters[place].away_m = number, approach, away_m
    return found


@helper
def _in_lane(approach: Row, own_m: float, other_m: float) -> bool:
    return own_m >= approach.merge_m and other_m >= approach.other_merge_m


@helper
def _distances(approach: Row, own: Row, other: Row) -> tuple[float, float, float, float]:
    """How far each has to fly to their conflict, and its length on each route. In trail it is at the leader."""
    if _in_lane(approach, own.distance_m, other.distance_m):
        gap_m = (other.distance_m - approach.other_merge_m) - (own.distance_m - approach.merge_m)
        return (
            max(gap_m, 0.0),
            max(-gap_m, 0.0),
            approach.end_m - own.distance_m,
            approach.other_end_m - other.distance_m,
        )
    return (
        approach.start_m - own.distance_m,
        approach.other_start_m - other.distance_m,
        min(approach.merge_m, approach.end_m) - approach.start_m,
        min(approach.other_merge_m, approach.other_end_m) - approach.other_start_m,
    )


@helper
def _describe_self(world: World, own: Row, to_conflict_m: float, battery: np.ndarray) -> tuple[float, ...]:
    battery_kwh, reserve_kwh = battery[0], battery[1]
    return (
        1.0,
        1.0 * own.airborne,
        own.speed / SPEED_SCALE_MPS,
        own.max_speed / SPEED_SCALE_MPS,
        own.speed_step / SPEED_SCALE_MPS,
        _scaled(world, stopping_distance(world, own, own.speed)),
        _scaled(world, own.touchdown_m - own.distance_m),
        _scaled(world, to_conflict_m),
        world.segments[own.segment].dz,
        (battery_kwh - reserve_kwh - own.energy_kwh) / battery_kwh if battery_kwh else 1.0,
        1.0 * own.wait,
        own.speed_floor / own.max_speed,
        0.0 if own.wait else own.speed_cap / own.max_speed,
    )


@helper
def _describe_neighbor(world: World, precedence: Precedence, approach: Row, own: Row, other: Row) -> tuple[float, ...]:
    own_m, other_m, own_length_m, other_length_m = _distances(approach, own, other)
    in_trail = _in_lane(approach, own.distance_m, other.distance_m)
    # Who would reach the meeting point first at top speed, and by how far: the middle of a crossing, or the merge.
    share = 0.0 if in_trail else 1.0 if approach.lane else 0.5
    lead_s = (other_m + share * other_length_m) / other.max_speed - (own_m + share * own_length_m) / own.max_speed
    mirror = precedence.approaches[approach.mirror]
    own_room_m = limit(precedence, approach, other.distance_m) - own.distance_m
    other_room_m = limit(precedence, mirror, own.distance_m) - other.distance_m
    return (
        1.0,
        _scaled(world, own_m),
        _scaled(world, other_m),
        _scaled(world, own_length_m),
        _scaled(world, other_length_m),
        1.0 * (approach.kind == ApproachKind.CROSSING.value),
        1.0 * (approach.lane and not in_trail),
        1.0 * (approach.kind == ApproachKind.HEAD_ON.value),
        1.0 * in_trail,
        _scaled(world, lead_s * own.max_speed),
        _scaled(world, own_room_m - stopping_distance(world, own, max(own.speed - own.speed_step, 0.0))),
        _scaled(world, other_room_m - stopping_distance(world, other, max(other.speed - other.speed_step, 0.0))),
        1.0 * other.airborne,
        other.speed / SPEED_SCALE_MPS,
        (other.speed - other.last_speed) / other.speed_step,
        other.max_speed / SPEED_SCALE_MPS,
        _scaled(world, math.hypot(other.x - own.x, other.y - own.y)),
        (other.altitude_m - own.altitude_m) / (4 * world.vertical_m),
        other.age / AGE_SCALE_STEPS,
    )


@helper
def _scaled(world: World, metres: float) -> float:
    """Into (-1, 1), with most detail close by."""
    return metres / (abs(metres) + DISTANCE_SCALE_LOS * world.los_m) if metres < np.inf else 1.0


@helper
def _write(row: np.ndarray, first: int, values: tuple[float, ...]) -> None:
    for column in range(len(values)):
        row[np.uint64(first + column)] = min(max(values[column], -1.0), 1.0)
