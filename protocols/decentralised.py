"""The base class of users' decentralised protocols, which are given only what each aircraft can see."""

from abc import abstractmethod

import numpy as np

from protocols.base import Protocol, check_commands
from protocols.traffic import Traffic
from uam_env.airspace.nearby import Nearby
from uam_env.engine.jit import kernel
from uam_env.engine.neighbors import find_nearest, sight_radius_m
from uam_env.engine.state import Physics, Sky, in_world
from uam_env.errors import whole_number

MAX_SLOTS = 1024


class DecentralisedProtocol(Protocol):
    """Subclass it, and write `must_wait` in plain NumPy."""

    max_neighbors = 32

    @abstractmethod
    def must_wait(self, own: np.recarray, neighbors: np.recarray) -> np.ndarray:
        """Booleans [n]: which of the n active aircraft wait. Row i must depend on row i of the arguments alone.

        Args:
            own: [n], with the fields x, y, speed, acceleration, heading (degrees from north), corridor, inside,
                intersection (the one that it is in or comes to next, or -1), route and to_boundary_m.
            neighbors: [n, max_neighbors], nearest first, as sensed: valid, x, y, speed, acceleration, heading,
                corridor, inside, and conflicting (inside that intersection, on a corridor that conflicts with own).
                Where `valid` is false, every field is zero.
        """

    def decide(self, traffic: Traffic) -> np.ndarray:
        simulator, network = traffic.simulator, traffic.network
        world, number = np.nonzero(traffic.active)
        slots = whole_number(f"{type(self).__name__}.max_neighbors", self.max_neighbors, 0, MAX_SLOTS)
        seen = np.empty((len(world), slots + 1), np.int32)
        nearby = network.nearby(sight_radius_m(traffic.scenario))
        _look(simulator.physics, nearby, simulator.aircraft, simulator.heard, seen, np.empty(seen.shape[1]))
        valid = seen[:, :-1] >= 0

        own = _visible(traffic, simulator.aircraft[world, number])
        own |= {name: getattr(traffic, name)[world, number] for name in ("intersection", "route", "to_boundary_m")}
        others = _visible(traffic, simulator.heard.aircraft[world[:, None], seen[:, :-1]])
        count, crossings = len(network.corridors), network.crossings
        pairs = network.corridors["passage"][own["corridor"], None].astype(int) * count + others["corridor"]
        others["conflicting"] = np.isin(pairs, crossings["corridor"].astype(int) * count + crossings["other"])
        others = {"valid": valid} | {name: column * valid for name, column in others.items()}

        wait = np.zeros(traffic.shape, bool)
        answer = self.must_wait(_records(own), _records(others))
        wait[world, number] = check_commands(self, answer, world.shape)
        return wait


def _records(columns: dict[str, np.ndarray]) -> np.recarray:
    return np.rec.fromarrays(list(columns.values()), [(name, column.dtype) for name, column in columns.items()])


def _visible(traffic: Traffic, aircraft: np.ndarray) -> dict[str, np.ndarray]:
    return {
        **{name: aircraft[name] for name in ("x", "y", "speed", "corridor")},
        "acceleration": (aircraft["speed"] - aircraft["last_speed"]) / traffic.scenario.step_s,
        "heading": traffic.network.headings_deg[aircraft["segment"]],
        "inside": traffic.network.corridors["intersection"][aircraft["corridor"]] >= 0,
    }


@kernel
def _look(
    physics: Physics, nearby: Nearby, fleet: np.ndarray, skies: Sky, seen: np.ndarray, distances: np.ndarray
) -> None:
    row = 0
    for world in range(fleet.shape[0]):
        heard = in_world(skies, world)
        for number in range(fleet.shape[1]):
            if fleet[world, number].active:
                found = find_nearest(physics, nearby, heard, number, fleet[world, number], seen[row], distances)
                for slot in range(found, seen.shape[1]):
                    seen[row, slot] = -1
                row += 1
