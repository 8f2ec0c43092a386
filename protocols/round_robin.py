"""Round Robin, as in the paper: a controller at each intersection hands out turns."""

from itertools import count
from typing import NamedTuple

import numpy as np

from protocols.base import Protocol
from protocols.braking import Fleet
from protocols.in_trail import NOBODY, Knowledge, leader_in_lane
from uam_env import InputError, Network, Traffic
from uam_env.errors import non_negative, whole_number
from uam_env.kernels import (
    Batch,
    Precedence,
    Row,
    World,
    aircraft_at,
    aircraft_count,
    helper,
    kernel,
    next_speed,
    on_route,
    stopping_distance,
    world_at,
    world_count,
)

_TRUTH = Knowledge(central=True)
TURN = np.dtype([("group", "i4"), ("clock", "i4")])


class Junctions(NamedTuple):
    corridors: np.ndarray
    passages: np.ndarray  # the corridors inside intersections, by intersection
    first_passage: np.ndarray
    group: np.ndarray  # by corridor
    following: np.ndarray  # by corridor: the next passage on its route, or -1


class RoundRobin(Protocol):
    """Groups of mutually non-conflicting routes take turns at each intersection.

    1. An aircraft asks for entry from `request_m` before the boundary, and a grant lasts until it has left.
    2. Without a grant it waits from `hold_m` before the boundary, or earlier if it needs more to stop.
    3. A turn lasts `turn_steps`. No new group enters until the last one's grants have ended, and the turn's clock
       stands still meanwhile.
    4. A group with no requests left to grant passes its turn at once, if another group has one.

    Args:
        turn_steps: The length of a turn.
        request_m: How far before the boundary an aircraft asks; at least the distance that any vehicle needs to stop.
        hold_m: How far before the boundary it waits.
    """

    def __init__(self, turn_steps: int = 100, request_m: float = 1000.0, hold_m: float = 250.0) -> None:
        self.turn_steps = whole_number("turn_steps", turn_steps, 1, 10**9)
        self.request_m = non_negative("request_m", request_m)
        self.hold_m = non_negative("hold_m", hold_m)
        if request_m < hold_m:
            raise InputError(f"request_m ({request_m:g}) is below hold_m ({hold_m:g}): aircraft would wait unheard")

    def prepare(self, traffic: Traffic) -> None:
        self._junctions = traffic.network.derived(_junctions)
        self._precedence = traffic.network.precedence
        self._request_m = max(self.request_m, Fleet.of(traffic.scenario).longest_stop_m)
        self._turns = np.zeros((traffic.shape[0], len(traffic.network.intersections)), TURN)
        self._granted = np.zeros(traffic.shape, np.int32)  # the last corridor that each aircraft has been granted

    def reset(self, traffic: Traffic, worlds: np.ndarray) -> None:
        self._turns[worlds] = 0
        self._granted[worlds] = -1

    def decide(self, traffic: Traffic) -> np.ndarray:
        wait, settings = np.zeros(traffic.shape, bool), (self.turn_steps, self._request_m, self.hold_m)
        _decide(traffic.batch, self._junctions, self._precedence, *settings, self._turns, self._granted, wait)
        return wait


def _junctions(network: Network) -> Junctions:
    corridors = network.corridors
    passages = np.flatnonzero(corridors["intersection"] >= 0)
    passages = passages[np.argsort(corridors["intersection"][passages], kind="stable")]
    group = np.full(len(corridors), -1)
    for passage in passages:
        rivals = network.crossings["other"][network.first_crossing[passage] : network.first_crossing[passage + 1]]
        taken = set(group[rivals].tolist())
        group[passage] = next(number for number in count() if number not in taken)
    same_route = np.append(corridors["route"][1:] == corridors["route"][:-1], False)
    following = np.where(same_route, np.roll(corridors["passage"], -1), -1)
    first_passage = np.searchsorted(corridors["intersection"][passages], np.arange(len(network.intersections) + 1))
    return Junctions(corridors, passages, first_passage, group, following)


@kernel
def _decide(
    batch: Batch,
    junctions: Junctions,
    precedence: Precedence,
    turn_steps: int,
    request_m: float,
    hold_m: float,
    turns: np.ndarray,
    granted: np.ndarray,
    wait: np.ndarray,
) -> None:
    for index in range(world_count(batch)):
        world = world_at(batch, index)
        for intersection in range(turns.shape[1]):
            turn = turns[index, intersection]
            _control(junctions, precedence, world, granted[index], intersection, turn, turn_steps, request_m)
        for number in range(aircraft_count(world)):
            own = aircraft_at(world, number)
            passage = _wanted(junctions, own, granted[index, number]) if own.active else -1
            if passage >= 0 and own.distance_m >= junctions.corridors[passage].start_m - request_m:
                stop_m = stopping_distance(world, own, next_speed(own, own.speed, own.max_speed))
                wait[index, number] = own.distance_m >= junctions.corridors[passage].start_m - max(hold_m, stop_m)


@helper
def _control(
    junctions: Junctions,
    precedence: Precedence,
    world: World,
    granted: np.ndarray,
    intersection: int,
    turn: Row,
    turn_steps: int,
    request_m: float,
) -> None:
    """One step of one intersection's controller."""
    passages = junctions.passages[junctions.first_passage[intersection] : junctions.first_passage[intersection + 1]]
    holder, asking, steps_to_next = -1, False, len(passages) + 1
    for passage in passages:
        group = junctions.group[passage]
        holds, asks = _hear(junctions, precedence, world, granted, passage, request_m, np.bool_(False))
        if holds:
            holder = group
        if asks:
            asking |= group == turn.group
            steps_to_next = min(steps_to_next, (group - turn.group - 1) % len(passages) + 1)
    if steps_to_next > len(passages):
        turn.clock += holder == turn.group
        return
    if not asking or turn.clock >= turn_steps:
        turn.group, turn.clock = (turn.group + steps_to_next) % len(passages), 0
    if holder < 0 or holder == turn.group:
        turn.clock += 1
        for passage in passages:
            if junctions.group[passage] == turn.group:
                _hear(junctions, precedence, world, granted, passage, request_m, np.bool_(True))


@helper
def _hear(
    junctions: Junctions,
    precedence: Precedence,
    world: World,
    granted: np.ndarray,
    passage: int,
    request_m: float,
    grant: np.bool_,  # A plain True and False would each be compiled.
) -> tuple[bool, bool]:
    """Whether anyone holds a grant for a passage, and whether anyone asks for one. With `grant`, they get it."""
    corridor = junctions.corridors[passage]
    holds = asks = False
    near = on_route(world, corridor.route, corridor.start_m - request_m - 1, corridor.end_m)
    for place in range(len(near) - 1, -1, -1):
        number = near[place]
        own = aircraft_at(world, number)
        if own.landed:
            continue
        if not own.active or own.distance_m < corridor.start_m - request_m:
            break
        if granted[number] >= passage:
            holds = True
        elif _wanted(junctions, own, granted[number]) == passage:
            if _stuck_behind(junctions, precedence, world, granted, number, corridor.intersection):
                break
            asks = True
            if grant:
                granted[number] = passage
        if not own.airborne:  # Only the head of a pad's queue can use a grant.
            break
    return holds, asks


@helper
def _wanted(junctions: Junctions, own: Row, granted: int) -> int:
    """The next passage for which an aircraft has no grant, or -1."""
    passage = junctions.corridors[own.corridor].passage
    return junctions.following[granted] if 0 <= passage <= granted else passage


@helper
def _stuck_behind(
    junctions: Junctions, precedence: Precedence, world: World, granted: np.ndarray, number: int, intersection: int
) -> bool:
    """Whether its leader on a shared stretch still needs a grant here. A grant to the follower could never end."""
    own = aircraft_at(world, number)
    for index in range(precedence.first_lane[own.route], precedence.first_lane[own.route + 1]):
        lane = precedence.approaches[precedence.lanes[index]]
        if lane.start_m < own.distance_m <= lane.end_m:
            leader = leader_in_lane(world, precedence, _TRUTH, lane, number, own)
            passage = _wanted(junctions, aircraft_at(world, leader), granted[leader]) if leader != NOBODY else -1
            if passage >= 0 and junctions.corridors[passage].intersection == intersection:
                return True
    return False
