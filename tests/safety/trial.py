"""Flying a case under hostile policies."""

import numba
import numpy as np

import protocols
from uam_env.engine.scenarios import Scenarios
from uam_env.task.actions import check_actions
from uam_env.task.task import Parts, Task

ACTIONS = ("paper", "speed", "acceleration")
HOSTILE_STEPS = 250
STALL_STEPS = 300  # with nobody moving, when all are due


@numba.njit(cache=True)
def act_hostile(fleet, step, continuous, zone_starts, zone_ends, rng, speeds):
    """Update the commanded `speeds`. World w flies policy w % 8, of which the first is max-speed."""
    for world in range(fleet.shape[0]):
        for number in range(fleet.shape[1]):
            aircraft, policy, last = fleet[world, number], world % 8, speeds[world, number]
            if not aircraft.active:
                continue
            chance, share, speed = rng.random(), rng.random(), aircraft.max_speed
            crawl = share * 2 * aircraft.min_speed if continuous else aircraft.min_speed
            if continuous and policy > 2:  # as fast as is let through, which is nearer than an override leaves it
                speed = min(speed, aircraft.speed_cap)
            if policy == 1 or (policy == 2 and chance < 0.08):  # at random
                choices = aircraft.max_speed, aircraft.min_speed, aircraft.speed, 0.0
                speed = share * aircraft.max_speed if continuous else choices[int(4 * share)]
            elif policy == 2:  # holds a whim for a while
                speed = last
            elif policy in (3, 4):  # stops in crossings, or crawls through them
                place = aircraft.route * 1e9 + aircraft.distance_m
                if chance < 0.95 and np.searchsorted(zone_starts, place) > np.searchsorted(zone_ends, place):
                    speed = 0.0 if policy == 3 else crawl
            elif policy == 5 and (chance < 0.1 or (last == 0 and aircraft.speed > 0)):  # races, then stops dead
                speed = 0.0
            elif policy == 6 and number % 3 == 0:  # some crawl while the rest race
                speed = crawl
            elif policy == 7 and (aircraft.route + step // 20) % 3 == 0:  # whole routes freeze in turn
                speed = 0.0
            speeds[world, number] = speed


def trial(scenario, protocol, seed, worlds=8, action="paper"):
    """The measures of each world. Policies turn to max-speed part-way, so all must land from wherever they got to."""
    task = _task(scenario, protocol, worlds, action)
    simulator = task.simulator
    simulator.max_cycles += HOSTILE_STEPS
    task.reset(range(seed * worlds, (seed + 1) * worlds))
    rng, traffic = np.random.default_rng(seed), protocols.Traffic(simulator)
    aircraft, status, speeds = simulator.aircraft, simulator.status, traffic.max_speed.copy()
    zones = traffic.network.zones
    zone_starts, zone_ends = (np.sort(zones["route"] * 1e9 + zones[edge]) for edge in ("start_m", "end_m"))

    def fly(wanted):
        if not task.discrete:
            actions = task.parts.action.actions_for(wanted, traffic).astype(np.float32)
            wanted = task.speeds_of(check_actions(actions, task.action_space, traffic.shape))
        task.step(wanted)

    for step in range(HOSTILE_STEPS):
        act_hostile(aircraft, step, not task.discrete, zone_starts, zone_ends, rng, speeds)
        fly(speeds)
    last_due, flown_m, full_speed = aircraft["due_step"].max(), -1, traffic.max_speed.copy()
    while not status["done"].all() and (flown_m < aircraft["distance_m"].sum() or status["step"].max() < last_due):
        flown_m = aircraft["distance_m"].sum()
        for _ in range(STALL_STEPS):
            if not status["done"].all():
                fly(full_speed)
    return [task.metrics(world) for world in range(worlds)]


def at_least_range(scenario, protocol="right-of-way"):
    """The scenario with the shortest range that the protocol accepts, which is where a wrong bound would show."""
    scenario = scenario.replace(comm_range_m=scenario.los_distance_m)
    try:
        _task(scenario, protocol)
    except protocols.RangeTooShort as refusal:
        return scenario.replace(comm_range_m=refusal.needed_range_m)
    return scenario


def _task(scenario, protocol, worlds=1, action="paper"):
    task = Task(Scenarios(scenario), worlds, Parts.chosen(observation=None, action=action))
    task.set_controller(protocols.make(protocol))
    return task
