"""Two protocols of your own, in plain NumPy. They show the two interfaces, and are not safe on every network.

Run this file, or compare them with the built-in ones from the repository's root:

    uam evaluate --scenario crossing --protocol srtf,examples.custom_protocol:OneAtATime
"""

import numpy as np

import protocols
import uam_env


class OneAtATime(protocols.Protocol):
    """Central: each intersection admits one aircraft at a time, the nearest first."""

    def __init__(self, hold_m: float = 500.0) -> None:
        self.hold_m = hold_m

    def decide(self, traffic: protocols.Traffic) -> np.ndarray:
        wait = np.zeros(traffic.shape, bool)  # [worlds, aircraft], like every array of `traffic`
        to_boundary_m = traffic.to_boundary_m
        near = traffic.active & (to_boundary_m < self.hold_m)
        for intersection in range(len(traffic.network.intersections)):
            queue = near & (traffic.intersection == intersection)
            first = np.where(queue, to_boundary_m, np.inf).argmin(axis=1)
            queue[np.arange(len(queue)), first] = False
            wait |= queue
        return wait


class GiveWayToTheRight(protocols.DecentralisedProtocol):
    """Decentralised: wait for traffic that is crossing from the right, unless it is too late to stop clear of it."""

    def __init__(self, look_m: float = 1000.0, too_late_m: float = 300.0) -> None:
        self.look_m, self.too_late_m = look_m, too_late_m

    def must_wait(self, own: np.recarray, neighbors: np.recarray) -> np.ndarray:
        own = own[:, None]  # [aircraft, 1], against neighbors' [aircraft, slots]
        east, north, heading = neighbors.x - own.x, neighbors.y - own.y, np.radians(own.heading)
        ahead = east * np.sin(heading) + north * np.cos(heading)
        right = east * np.cos(heading) - north * np.sin(heading)
        heading_left = np.sin(np.radians(neighbors.heading) - heading) < -0.1
        in_sector = (ahead > self.too_late_m) & (right > 0) & (np.hypot(east, north) < self.look_m)
        return (neighbors.valid & heading_left & in_sector).any(axis=1)


if __name__ == "__main__":
    for protocol in (protocols.make("none"), OneAtATime(), GiveWayToTheRight()):
        env = protocols.wrap(uam_env.parallel_env("crossing"), protocol)
        env.reset(seed=0)
        while env.agents:
            env.step(dict.fromkeys(env.agents, uam_env.Action.MAX))
        metrics = env.unwrapped.metrics()
        print(f"{type(protocol).__name__}: {metrics['los']} LOS, mean delay {metrics['mean_delay_s']:.0f} s")
