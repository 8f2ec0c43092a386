"""Flying a case under hostile policies, and protocols with a margin removed, to show that a trial can fail."""

import numba
import numpy as np

import protocols
from protocols.controller import Controller
from uam_env import Action
from uam_env.engine.simulator import Simulator

MAX, MIN, _, HALT = map(int, Action)
HOSTILE_STEPS = 250
STALL_STEPS = 300  # with nobody moving, when all are due


@numba.njit(cache=True)
def act_hostile(fleet, step, zone_starts, zone_ends, rng, actions):
    """Update `actions`. World w flies policy w % 8, of which the first is max-speed."""
    for world in range(fleet.shape[0]):
        for number in range(fleet.shape[1]):
            aircraft, policy, last = fleet[world, number], world % 8, actions[world, number]
            if not aircraft.active:
                continue
            chance, action = rng.random(), MAX
            if policy == 1 or (policy == 2 and chance < 0.08):  # at random
                action = int(4 * rng.random())
            elif policy == 2:  # holds a whim for a while
                action = last
            elif policy in (3, 4):  # stops in crossings, or crawls through them
                place = aircraft.route * 1e9 + aircraft.distance_m
                if chance < 0.95 and np.searchsorted(zone_starts, place) > np.searchsorted(zone_ends, place):
                    action = HALT if policy == 3 else MIN
            elif policy == 5 and (chance < 0.1 or (last == HALT and aircraft.speed > 0)):  # races, then stops dead
                action = HALT
            elif policy == 6 and number % 3 == 0:  # some crawl while the rest race
                action = MIN
            elif policy == 7 and (aircraft.route + step // 20) % 3 == 0:  # whole routes freeze in turn
                action = HALT
            actions[world, number] = action


def trial(scenario, protocol, seed, worlds=8):
    """The measures of each world. Policies turn to max-speed part-way, so all must land from wherever they got to."""
    simulator = Simulator(scenario, worlds)
    simulator.max_cycles += HOSTILE_STEPS
    simulator.controller = Controller(protocols.make(protocol), simulator)
    simulator.reset(range(seed * worlds, (seed + 1) * worlds))
    rng = np.random.default_rng(seed)
    actions, full_speed = np.zeros((2, *simulator.aircraft.shape), np.uint8)
    zones = simulator.network.zones
    zone_starts, zone_ends = (np.sort(zones["route"] * 1e9 + zones[edge]) for edge in ("start_m", "end_m"))
    for step in range(HOSTILE_STEPS):
        act_hostile(simulator.aircraft, step, zone_starts, zone_ends, rng, actions)
        simulator.step(actions)
    last_due, flown_m = simulator.aircraft["due_step"].max(), -1
    while flown_m < (flown_m := simulator.aircraft["distance_m"].sum()) or simulator.worlds["step"].max() < last_due:
        for _ in range(STALL_STEPS):
            if simulator.worlds["done"].all():
                return [simulator.metrics(world) for world in range(worlds)]
            simulator.step(full_speed)
    return [simulator.metrics(world) for world in range(worlds)]


def at_least_range(scenario, protocol="right-of-way"):
    """The scenario with the shortest range that the protocol accepts, which is where a wrong bound would show."""
    scenario = scenario.replace(comm_range_m=scenario.los_distance_m)
    try:
        Controller(protocols.make(protocol), Simulator(scenario))
    except protocols.RangeTooShort as refusal:
        return scenario.replace(comm_range_m=refusal.needed_range_m)
    return scenario


class NoBrakingMargin(protocols.RightOfWay):
    """Believes that aircraft stop dead."""

    def prepare(self, traffic):
        physics = traffic.simulator.physics
        traffic.simulator.physics = physics._replace(speed_step=physics.max_speed)
        super().prepare(traffic)
        traffic.simulator.physics = physics


NO_SENSING_MARGIN = "right-of-way(position_error_m=0, report_age_s=0)"
