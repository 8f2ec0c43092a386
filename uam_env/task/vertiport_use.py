"""How each vertiport was used in an episode."""

import math

import numpy as np

from uam_env.engine.simulator import Simulator
from uam_env.task.measures import delays_s

USES = ("departures", "arrivals", "pad_use_pct", "ground_delay_s", "air_delay_s")
VertiportUse = dict[str, dict[str, float]]  # by vertiport's name, and then by the names in `USES`
QUEUE_GAP_LOS = 3  # in LOS distances: an aircraft further than this behind a queue is no part of it


def vertiport_use(simulator: Simulator, world: int) -> VertiportUse:
    """The movements of one world so far, the share of pad time that they held, and the flights' mean delays.

    A flight's delay on the ground counts at its origin, and that in the air at its destination, whatever the cause.
    A value is NaN where there are no flights, or pads without limit.
    """
    scenario, status = simulator.prepared[world].scenario, simulator.status[world]
    if not scenario.vertiports:
        return {}
    aircraft = simulator.aircraft[world, : status["aircraft"]]
    origins = np.array([route.origin or "" for route in scenario.routes])[aircraft["route"]]
    destinations = np.array([route.destination or "" for route in scenario.routes])[aircraft["route"]]
    ground_s, air_s = delays_s(simulator, world)
    steps, takeoff_step, cooperative = status["step"], aircraft["takeoff_step"], aircraft["cooperative"]
    touchdown_step = takeoff_step + aircraft["flown_steps"] - 1
    use = {}
    for vertiport in scenario.vertiports:
        leaving, bound = origins == vertiport.name, destinations == vertiport.name
        left, arrived = leaving & (aircraft["flown_steps"] > 0), bound & aircraft["landed"]
        pad_steps = max(scenario.steps(vertiport.pad_time_s), 1)
        held_steps = np.minimum(pad_steps, steps - takeoff_step[left & cooperative]).sum()
        held_steps += np.minimum(pad_steps + 1, steps - touchdown_step[arrived & cooperative]).sum()
        use[vertiport.name] = {
            "departures": float(left.sum()),
            "arrivals": float(arrived.sum()),
            "pad_use_pct": float(100 * held_steps / (vertiport.pads * max(steps, 1))) if vertiport.pads else math.nan,
            "ground_delay_s": float(ground_s[leaving].mean()) if leaving.any() else math.nan,
            "air_delay_s": float(air_s[bound].mean()) if bound.any() else math.nan,
        }
    return use


def hovering_for_pad(simulator: Simulator, world: int) -> np.ndarray:
    """Which aircraft hover or crawl, having been refused a pad or in an unbroken line behind one that was."""
    scenario, count = simulator.prepared[world].scenario, simulator.status["aircraft"][world]
    aircraft, refused = simulator.aircraft[world, :count], simulator.refused_pad(world)[:count]
    queued = np.zeros(count, bool)
    if refused.any():
        slow = np.flatnonzero(aircraft["airborne"] & (aircraft["speed"] <= aircraft["min_speed"]))
        remaining_m = aircraft["touchdown_m"] - aircraft["distance_m"]
        tails_m: dict[str | None, float] = {}  # by vertiport, how far out its queue reaches
        for number in slow[np.argsort(remaining_m[slow])]:
            vertiport = scenario.routes[aircraft["route"][number]].destination
            gap_m = remaining_m[number] - tails_m.get(vertiport, -math.inf)
            if refused[number] or gap_m <= QUEUE_GAP_LOS * scenario.los_distance_m:
                queued[number], tails_m[vertiport] = True, remaining_m[number]
    return queued
