"""The in-trail rule, which keeps a follower behind its leader on its own route and on stretches that routes share."""

from typing import NamedTuple

import numpy as np

from protocols.braking import Motion, stays_behind
from uam_env import Traffic
from uam_env.kernels import (
    Batch,
    Precedence,
    Row,
    World,
    aircraft_at,
    helper,
    in_range,
    kernel,
    limit,
    next_speed,
    on_route,
    stopping_distance,
    world_at,
    world_count,
)

NOBODY = -1


class Knowledge(NamedTuple):
    """What an aircraft knows of the others."""

    error_m: float = 0.0  # they may be this far behind where they report
    fresh: bool = True  # reports are current, so the distance that the other needs to stop can be counted on
    ordered: bool = False  # a protocol settles who is first at each merge, so followers need not
    central: bool = False  # it is told the truth about all, however far off


class InTrailRule:
    """Gives the highest commanded speed that is let through for each aircraft.

    Args:
        gap_m: The paper's fixed gap, or 0 to go by stopping distance.
    """

    def __init__(self, traffic: Traffic, knowledge: Knowledge, gap_m: float = 0.0) -> None:
        self._precedence, self._knowledge, self._gap_m = traffic.network.precedence, knowledge, gap_m
        self._network, self._caps = traffic.network, np.empty(traffic.shape)

    @staticmethod
    def of_scenario(traffic: Traffic) -> "InTrailRule":
        return InTrailRule(traffic, Knowledge(), traffic.scenario.in_trail_gap_m or 0.0)

    def serves(self, traffic: Traffic) -> bool:
        return self._network is traffic.network and self._caps.shape == traffic.shape

    def caps(self, traffic: Traffic) -> np.ndarray:
        """In m/s, [worlds, aircraft]; infinite where nobody is in the way. The next call overwrites it."""
        reports = traffic if self._knowledge.central else traffic.sensed
        _cap_speeds(traffic.batch, reports.batch, self._precedence, self._knowledge, self._gap_m, self._caps)
        return self._caps


@kernel
def _cap_speeds(
    truth: Batch, reports: Batch, precedence: Precedence, knowledge: Knowledge, gap_m: float, caps: np.ndarray
) -> None:
    for index in range(world_count(truth)):
        world, heard = world_at(truth, index), world_at(reports, index)
        range_m = np.inf if knowledge.central else heard.range_m
        vehicle, longest_stop_m = -1, 0.0
        for route in range(len(precedence.own_lane)):
            own_lane = precedence.approaches[precedence.own_lane[route]]
            lanes = precedence.lanes[precedence.first_lane[route] : precedence.first_lane[route + 1]]
            in_front = NOBODY
            for number in on_route(heard, route, -np.inf, np.inf)[::-1]:
                own, cap = aircraft_at(world, number), np.inf
                if own.active:
                    if own.vehicle != vehicle:
                        vehicle, longest_stop_m = int(own.vehicle), stopping_distance(world, own, own.max_speed)
                    stop_m = own.distance_m + longest_stop_m
                    if in_front != NOBODY:
                        leader = aircraft_at(heard, np.uint32(in_front))  # type: ignore[arg-type]
                        cap = _cap(heard, precedence, knowledge, gap_m, own_lane, own, stop_m, leader)
                    for row in range(len(lanes)):
                        lane = precedence.approaches[lanes[row]]
                        near = lane.start_m - range_m <= own.distance_m <= lane.end_m
                        if near and (gap_m > 0 or lane.start_m < stop_m):
                            ahead = leader_in_lane(heard, precedence, knowledge, lane, number, own)
                            if ahead != NOBODY:
                                leader = aircraft_at(heard, ahead)
                                cap = min(cap, _cap(heard, precedence, knowledge, gap_m, lane, own, stop_m, leader))
                caps[index, number], in_front = cap, number


@helper
def leader_in_lane(heard: World, precedence: Precedence, knowledge: Knowledge, lane: Row, number: int, own: Row) -> int:
    """The nearest aircraft of the other route that is ahead in a lane, or NOBODY. It is past where it could yield."""
    in_lane = on_route(heard, lane.other, lane.other_start_m, lane.other_end_m + knowledge.error_m)
    if len(in_lane) == 0:
        return NOBODY
    yield_m = limit(precedence, precedence.approaches[lane.mirror], own.distance_m)
    for other in in_lane:
        reported_m = aircraft_at(heard, other).distance_m
        if reported_m < yield_m + knowledge.error_m + 1e-9 or other == number:  # A route may lap itself.
            continue
        if knowledge.ordered:
            return int(other)
        # If both have merged at once, the one that is less far past its limit would otherwise wait for ever too.
        other_m = reported_m - knowledge.error_m
        own_excess, other_excess = own.distance_m - limit(precedence, lane, other_m), other_m - yield_m
        if own_excess < other_excess or (own_excess == other_excess and lane.other < lane.route):
            return int(other)
    return NOBODY


@helper
def hears(heard: World, knowledge: Knowledge, own: Row, report: Row) -> bool:
    return knowledge.central or in_range(heard, own, report)


@helper
def worst_case(knowledge: Knowledge, report: Row) -> Motion:
    """The least far on, and the slowest, that a reported aircraft can be."""
    return Motion(report.distance_m - knowledge.error_m, report.speed * knowledge.fresh, report.speed_step)


@helper
def _cap(
    heard: World,
    precedence: Precedence,
    knowledge: Knowledge,
    gap_m: float,
    lane: Row,
    own: Row,
    stop_m: float,
    leader: Row,
) -> float:
    """The cap behind one leader. `stop_m` is where the follower would come to rest from full speed."""
    if leader.landed or not hears(heard, knowledge, own, leader):
        return np.inf
    if gap_m > 0:
        if leader.airborne and (own.x - leader.x) ** 2 + (own.y - leader.y) ** 2 < gap_m**2:
            return own.min_speed if leader.speed > 0 else 0.0
        return np.inf
    ahead = worst_case(knowledge, leader)
    if stop_m <= limit(precedence, lane, ahead.distance_m):
        return np.inf
    for commanded in (own.max_speed, max(own.speed, own.min_speed), own.min_speed):
        motion = Motion(own.distance_m, next_speed(own, own.speed, commanded), own.speed_step)
        if stays_behind(precedence, lane, heard.step_s, motion, ahead):
            return np.inf if commanded == own.max_speed else commanded
    return 0.0
