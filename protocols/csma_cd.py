"""Carrier-sense multiple access with collision detection, as in the paper."""

from typing import NamedTuple

import numpy as np

from protocols.base import Protocol
from uam_env import Traffic
from uam_env.errors import whole_number
from uam_env.kernels import (
    Batch,
    Row,
    World,
    aircraft_at,
    aircraft_count,
    helper,
    in_range,
    kernel,
    on_route,
    random_draw,
    world_at,
    world_count,
)

GO, WAIT, BACK_OFF = range(3)
NOBODY, NEAREST, ARBITRARY = range(3)  # who goes on in a collision
BACK_OFF_STREAM, ORDER_STREAM = 0, 2
TIE_M = 1e-6

# By corridor: the centre of its next intersection, and the squared distance from that past which nobody inside is in
# range. It is negative where there is none.
EARSHOT = np.dtype([("x", "f8"), ("y", "f8"), ("squared_m2", "f8")], align=True)


class Junctions(NamedTuple):
    corridors: np.ndarray
    crossings: np.ndarray
    first_crossing: np.ndarray
    earshots: np.ndarray


class CsmaCd(Protocol):
    """Decentralised. A rival is in range, inside the intersection, moving, and on a conflicting route.

    1. While its back-off counter is above zero, an aircraft waits and counts down.
    2. Outside, it waits while its next intersection holds a rival.
    3. Inside and at rest, it waits while there is a rival.
    4. Inside and moving, with a rival, and their crossing point ahead of both, it waits and draws a back-off.

    Args:
        max_back_off: A back-off lasts from 1 to this many steps, uniformly.
    """

    _winner = NOBODY

    def __init__(self, max_back_off: int = 100) -> None:
        self.max_back_off = whole_number("max_back_off", max_back_off, 1, 10**9)

    def prepare(self, traffic: Traffic) -> None:
        network, scenario = traffic.network, traffic.scenario
        reach_m = scenario.comm_range_m + 2 * scenario.sensing.position_noise_m + 1
        earshots = [
            (*center, (reach_m + (area.radius_m or np.hypot(*(np.array(area.polygon) - center).T).max())) ** 2)
            for area, center in zip(network.intersections, network.centers, strict=True)
        ]
        passage = network.corridors["passage"]
        ahead = np.where(passage >= 0, network.corridors["intersection"][passage], -1)
        by_corridor = np.array([*earshots, (0, 0, -1)], EARSHOT)[ahead]
        self._junctions = Junctions(network.corridors, network.crossings, network.first_crossing, by_corridor)
        self._back_off = np.zeros(traffic.shape, np.int32)

    def reset(self, traffic: Traffic, worlds: np.ndarray) -> None:
        self._back_off[worlds] = 0

    def decide(self, traffic: Traffic) -> np.ndarray:
        wait, settings = np.zeros(traffic.shape, bool), (self._winner, self.max_back_off)
        _decide(traffic.batch, traffic.sensed.batch, self._junctions, *settings, self._back_off, wait)
        return wait


@kernel
def _decide(
    truth: Batch,
    reports: Batch,
    junctions: Junctions,
    winner: int,
    max_back_off: int,
    back_off: np.ndarray,
    wait: np.ndarray,
) -> None:
    for index in range(world_count(truth)):
        world, heard = world_at(truth, index), world_at(reports, index)
        for number in range(aircraft_count(world)):
            own = aircraft_at(world, number)
            if not own.active:
                continue
            if back_off[index, number] > 0:
                back_off[index, number] -= 1
                wait[index, number] = True
                continue
            earshot = junctions.earshots[own.corridor]
            if (own.x - earshot.x) ** 2 + (own.y - earshot.y) ** 2 > earshot.squared_m2:
                continue
            command = _listen(heard, junctions, own, earshot.x, earshot.y, winner)
            wait[index, number] = command != GO
            if command == BACK_OFF:
                draw = random_draw(world.seed, BACK_OFF_STREAM, world.step, number)
                back_off[index, number] = 1 + int(draw * max_back_off)


@helper
def _listen(heard: World, junctions: Junctions, own: Row, x: float, y: float, winner: int) -> int:
    """Rules 2 to 4, at the intersection whose centre is (x, y)."""
    passage = junctions.corridors[own.corridor].passage
    moving_inside = passage == own.corridor and own.speed > 0
    command = GO
    for index in range(junctions.first_crossing[passage], junctions.first_crossing[passage + 1]):
        crossing = junctions.crossings[index]
        if moving_inside and own.distance_m >= crossing.point_m:
            continue
        corridor = junctions.corridors[crossing.other]
        for rival in on_route(heard, corridor.route, corridor.start_m, corridor.end_m):
            other = aircraft_at(heard, rival)
            if not (other.speed > 0 and other.airborne and in_range(heard, own, other)):
                continue
            if not moving_inside:
                return WAIT
            if other.distance_m < crossing.other_point_m:
                lead_m = _distance(own, x, y) - _distance(other, x, y)
                if winner == ARBITRARY:
                    if not _wins_toss(heard.seed, own.route, other.route):
                        command = WAIT
                elif winner == NOBODY or abs(lead_m) <= TIE_M:
                    return BACK_OFF
                elif lead_m > 0:
                    command = WAIT
    return command


@helper
def _wins_toss(seed: np.uint64, route: int, other: int) -> bool:
    """One toss for each pair of routes and episode, which both aircraft read alike."""
    lower_wins = random_draw(seed, ORDER_STREAM, min(route, other), max(route, other)) < 0.5
    return lower_wins == (route < other)


@helper
def _distance(aircraft: Row, x: float, y: float) -> float:
    return np.sqrt((aircraft.x - x) ** 2 + (aircraft.y - y) ** 2)
