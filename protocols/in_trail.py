"""The in-trail rule, which keeps a follower behind its leader on its own route and on stretches that routes share."""

from typing import NamedTuple

import numpy as np

from protocols.precedence import limit, stays_behind, stopping_distance
from uam_env.airspace.precedence import Precedence
from uam_env.engine.jit import helper, kernel
from uam_env.engine.motion import next_speed
from uam_env.engine.simulator import Simulator
from uam_env.engine.state import Physics, Row, Sky, in_range, in_world, rank_from, squared_distance


class Caution(NamedTuple):
    """How reports are to be read."""

    error_m: float = 0.0  # others may be this far behind where they report
    fresh: bool = True  # reports are current, so the distance that the other needs to stop can be counted on
    ordered: bool = False  # a protocol settles who is first at each merge, so followers need not


class InTrailRule(NamedTuple):
    """Sets each aircraft's `speed_cap`: the highest commanded speed that is passed through."""

    physics: Physics
    precedence: Precedence
    caution: Caution
    gap_m: float  # the paper's fixed gap, or 0 to go by stopping distance
    heard: Sky

    @staticmethod
    def of_scenario(simulator: Simulator) -> "InTrailRule":
        gap_m = simulator.scenario.in_trail_gap_m or 0.0
        return InTrailRule(simulator.physics, precedence_of(simulator), Caution(), gap_m, simulator.heard)


def precedence_of(simulator: Simulator) -> Precedence:
    return simulator.network.precedence


@kernel
def cap_speeds(
    physics: Physics, precedence: Precedence, caution: Caution, gap_m: float, skies: Sky, fleet: np.ndarray
) -> None:
    longest_stop_m = stopping_distance(physics, physics.max_speed)
    for world in range(len(fleet)):
        heard = in_world(skies, world)
        for route in range(len(heard.first) - 1):
            own_lane = precedence.approaches[precedence.own_lane[route]]
            for rank in range(heard.first[route], heard.first[route + 1]):
                own = fleet[world, heard.order[rank]]
                own.speed_cap = np.inf
                if not own.active:
                    continue
                if rank + 1 < heard.first[route + 1]:
                    leader = heard.aircraft[heard.order[rank + 1]]
                    own.speed_cap = _cap(physics, precedence, caution, gap_m, longest_stop_m, own_lane, own, leader)
                for index in range(precedence.first_lane[route], precedence.first_lane[route + 1]):
                    lane = precedence.approaches[precedence.lanes[index]]
                    if lane.start_m - physics.range_m <= own.distance_m <= lane.end_m:
                        number = leader_in_lane(precedence, caution, heard, lane, heard.order[rank], own)
                        if number >= 0:
                            leader = heard.aircraft[number]
                            cap = _cap(physics, precedence, caution, gap_m, longest_stop_m, lane, own, leader)
                            own.speed_cap = min(own.speed_cap, cap)


@helper
def leader_in_lane(precedence: Precedence, caution: Caution, heard: Sky, lane: Row, number: int, own: Row) -> int:
    """The nearest aircraft of the other route that is ahead in a lane, or -1. It is past where it could yield."""
    yield_m = limit(precedence, precedence.approaches[lane.mirror], own.distance_m)
    for rank in range(rank_from(heard, lane.other, yield_m + caution.error_m + 1e-9), heard.first[lane.other + 1]):
        other_m = heard.along[rank] - caution.error_m
        if other_m > lane.other_end_m:
            break
        if heard.order[rank] == number:  # on a route that laps itself
            continue
        # If both have merged at once, the one that is less far past its limit would otherwise wait for ever too.
        own_excess, other_excess = own.distance_m - limit(precedence, lane, other_m), other_m - yield_m
        if caution.ordered or own_excess < other_excess or (own_excess == other_excess and lane.other < lane.route):
            return heard.order[rank]
    return -1


@helper
def _cap(
    physics: Physics,
    precedence: Precedence,
    caution: Caution,
    gap_m: float,
    longest_stop_m: float,
    lane: Row,
    own: Row,
    leader: Row,
) -> float:
    if leader.landed or not in_range(physics, own, leader):
        return np.inf
    if gap_m > 0:
        if leader.airborne and squared_distance(own, leader) < gap_m**2:
            return physics.min_speed if leader.speed > 0 else 0.0
        return np.inf
    leader_m, leader_speed = leader.distance_m - caution.error_m, leader.speed * caution.fresh
    if own.distance_m + longest_stop_m <= limit(precedence, lane, leader_m):
        return np.inf
    for commanded in (physics.max_speed, max(own.speed, physics.min_speed), physics.min_speed):
        speed = next_speed(physics, own.speed, commanded)
        if stays_behind(physics, precedence, lane, own.distance_m, speed, leader_m, leader_speed):
            return np.inf if commanded == physics.max_speed else commanded
    return 0.0
