"""Round Robin, as in the paper: a controller at each intersection hands out turns."""

from itertools import count
from typing import NamedTuple

import numpy as np

from protocols.base import Protocol
from protocols.in_trail import Caution, leader_in_lane, precedence_of
from protocols.precedence import longest_stop_m, stopping_distance
from protocols.traffic import Traffic
from uam_env.airspace.arrays import offsets
from uam_env.airspace.network import Network
from uam_env.airspace.precedence import Precedence
from uam_env.engine.jit import helper, kernel
from uam_env.engine.motion import next_speed
from uam_env.engine.state import Physics, Row, Sky, in_world, rank_from
from uam_env.errors import InputError, non_negative, whole_number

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
    """

    def __init__(self, turn_steps: int = 100, request_m: float = 1000.0, hold_m: float = 250.0) -> None:
        self.turn_steps = whole_number("turn_steps", turn_steps, 1, 10**9)
        self.request_m = non_negative("request_m", request_m)
        self.hold_m = non_negative("hold_m", hold_m)
        if request_m < hold_m:
            raise InputError(f"request_m ({request_m:g}) is below hold_m ({hold_m:g}): aircraft would wait unheard")

    def prepare(self, traffic: Traffic) -> None:
        self._junctions = traffic.network.derived(_junctions)
        self._precedence = precedence_of(traffic.simulator)
        self._request_m = max(self.request_m, longest_stop_m(traffic.simulator.physics))
        self._turns = np.zeros((traffic.shape[0], len(traffic.network.intersections)), TURN)
        self._granted = np.zeros(traffic.shape, np.int32)  # the last corridor that each aircraft has been granted

    def reset(self, traffic: Traffic, worlds: np.ndarray) -> None:
        self._turns[worlds] = 0
        self._granted[worlds] = -1

    def decide(self, traffic: Traffic) -> np.ndarray:
        simulator, wait = traffic.simulator, np.zeros(traffic.shape, bool)
        world = simulator.physics, self._junctions, self._precedence, simulator.sky
        _decide(*world, self.turn_steps, self._request_m, self.hold_m, self._turns, self._granted, wait)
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
    first_passage = offsets(corridors["intersection"][passages], len(network.intersections))
    return Junctions(corridors, passages, first_passage, group, following)


@kernel
def _decide(
    physics: Physics,
    junctions: Junctions,
    precedence: Precedence,
    skies: Sky,
    turn_steps: int,
    request_m: float,
    hold_m: float,
    turns: np.ndarray,
    granted: np.ndarray,
    wait: np.ndarray,
) -> None:
    for world in range(len(wait)):
        sky = in_world(skies, world)
        for intersection in range(turns.shape[1]):
            turn = turns[world, intersection]
            _control(junctions, precedence, sky, granted[world], intersection, turn, turn_steps, request_m)
        for number in range(wait.shape[1]):
            own = sky.aircraft[number]
            passage = _wanted(junctions, own, granted[world, number]) if own.active else -1
            if passage >= 0 and own.distance_m >= junctions.corridors[passage].start_m - request_m:
                stop_m = stopping_distance(physics, next_speed(physics, own.speed, physics.max_speed))
                wait[world, number] = own.distance_m >= junctions.corridors[passage].start_m - max(hold_m, stop_m)


@helper
def _control(
    junctions: Junctions,
    precedence: Precedence,
    sky: Sky,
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
        holds, asks = _hear(junctions, precedence, sky, granted, passage, request_m, False)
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
                _hear(junctions, precedence, sky, granted, passage, request_m, True)


@helper
def _hear(
    junctions: Junctions,
    precedence: Precedence,
    sky: Sky,
    granted: np.ndarray,
    passage: int,
    request_m: float,
    grant: bool,
) -> tuple[bool, bool]:
    """Whether anyone holds a grant for a passage, and whether anyone asks for one. With `grant`, they get it."""
    corridor = junctions.corridors[passage]
    holds = asks = False
    for rank in range(rank_from(sky, corridor.route, corridor.end_m + 1e-9) - 1, sky.first[corridor.route] - 1, -1):
        number = sky.order[rank]
        own = sky.aircraft[number]
        if own.landed:
            continue
        if not own.active or own.distance_m < corridor.start_m - request_m:
            break
        if granted[number] >= passage:
            holds = True
        elif _wanted(junctions, own, granted[number]) == passage:
            if _stuck_behind(junctions, precedence, sky, granted, number, corridor.intersection):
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
    junctions: Junctions, precedence: Precedence, sky: Sky, granted: np.ndarray, number: int, intersection: int
) -> bool:
    """Whether its leader on a shared stretch still needs a grant here. A grant to the follower could never end."""
    own = sky.aircraft[number]
    for index in range(precedence.first_lane[own.route], precedence.first_lane[own.route + 1]):
        lane = precedence.approaches[precedence.lanes[index]]
        if lane.start_m < own.distance_m <= lane.end_m:
            leader = leader_in_lane(precedence, Caution(0.0, True, False), sky, lane, number, own)
            passage = _wanted(junctions, sky.aircraft[leader], granted[leader]) if leader >= 0 else -1
            if passage >= 0 and junctions.corridors[passage].intersection == intersection:
                return True
    return False
