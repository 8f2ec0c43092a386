"""A compiled protocol that answers with speed bounds. It shows the interface, and is not safe on every network.

Run this file, or compare it with a built-in one from the repository's root:

    uam evaluate --scenario crossing --protocol srtf,examples.compiled_protocol:NearerGoesFirst
"""

import numpy as np

import protocols
import uam_env
from uam_env import kernels


class NearerGoesFirst(protocols.Protocol):
    """Central: at a crossing, the aircraft with further to go flies no faster than lets it stop for the other."""

    def decide(self, traffic: protocols.Traffic) -> protocols.SpeedBounds:
        highest = np.empty(traffic.shape)  # Kernels cannot allocate.
        bound_speeds(traffic.batch, traffic.network.precedence, highest)
        return protocols.SpeedBounds(lowest=0.0, highest=highest)


@kernels.kernel
def bound_speeds(batch: kernels.Batch, precedence: kernels.Precedence, highest: np.ndarray) -> None:
    for index in range(kernels.world_count(batch)):
        world = kernels.world_at(batch, index)
        for number in range(kernels.aircraft_count(world)):
            own = kernels.aircraft_at(world, number)
            speed, room_m = own.max_speed, room_ahead(world, precedence, own, number)
            while speed > 0 and kernels.stopping_distance(world, own, speed) > room_m:
                speed = max(speed - 1.0, 0.0)
            highest[index, number] = speed


@kernels.helper
def room_ahead(world: kernels.World, precedence: kernels.Precedence, own: kernels.Row, number: int) -> float:
    """How much further an aircraft may fly, given those that are nearer to its crossings."""
    room_m = np.inf
    for row in range(precedence.first_approach[own.route], precedence.first_approach[own.route + 1]):
        approach = precedence.approaches[row]
        if approach.lane or own.distance_m > approach.end_m:  # The in-trail rule sees to lanes.
            continue
        for rival in kernels.on_route(world, approach.other, 0.0, approach.other_end_m):
            other_m = kernels.aircraft_at(world, rival).distance_m
            lead_m = (approach.start_m - own.distance_m) - (approach.other_start_m - other_m)
            if lead_m > 0 or (lead_m == 0 and rival < number):
                room_m = min(room_m, kernels.limit(precedence, approach, other_m) - own.distance_m)
    return room_m


if __name__ == "__main__":
    for protocol in (protocols.make("none"), NearerGoesFirst()):
        env = protocols.wrap(uam_env.parallel_env("crossing", action="speed"), protocol)
        env.reset(seed=0)
        while env.agents:
            env.step(dict.fromkeys(env.agents, np.ones(1, np.float32)))
        metrics = env.unwrapped.metrics()
        print(f"{type(protocol).__name__}: {metrics['los']} LOS, mean delay {metrics['mean_delay_s']:.0f} s")
