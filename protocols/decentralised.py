"""The base class of users' decentralised protocols, which are given only what each aircraft can see."""

from abc import abstractmethod

import numpy as np

from protocols.base import Protocol
from uam_env import InputError, Traffic
from uam_env.errors import whole_number

MAX_SLOTS = 1024
SEEN = ("x", "y", "speed", "corridor", "acceleration", "heading", "inside")
KNOWN_OF_ITSELF = ("intersection", "route", "to_boundary_m", "altitude_m")


class DecentralisedProtocol(Protocol):
    """Subclass it, and write `must_wait` in plain NumPy."""

    max_neighbors = 32

    @abstractmethod
    def must_wait(self, own: np.recarray, neighbors: np.recarray) -> np.ndarray:
        """Booleans [n]: which of the n active aircraft wait. Row i must depend on row i of the arguments alone.

        Args:
            own: [n], with the fields x, y, speed, acceleration, heading (degrees from north), corridor, inside,
                intersection (the one that it is in or comes to next, or -1), route, to_boundary_m and altitude_m.
            neighbors: [n, max_neighbors], nearest first, as sensed: valid, x, y, speed, acceleration, heading,
                corridor, inside, conflicting (inside that intersection, on a corridor that conflicts with own) and
                altitude_m. Where `valid` is false, every field is zero.
        """

    def decide(self, traffic: Traffic) -> np.ndarray:
        name, network = type(self).__name__, traffic.network
        world, number = np.nonzero(traffic.active)
        seen = traffic.neighbors(whole_number(f"{name}.max_neighbors", self.max_neighbors, 0, MAX_SLOTS))[world, number]
        valid = seen >= 0

        own = {field: getattr(traffic, field)[world, number] for field in (*SEEN, *KNOWN_OF_ITSELF)}
        others = {field: getattr(traffic.sensed, field)[world[:, None], seen] for field in SEEN}
        count, crossings = len(network.corridors), network.crossings
        pairs = network.corridors["passage"][own["corridor"], None].astype(int) * count + others["corridor"]
        others["conflicting"] = np.isin(pairs, crossings["corridor"].astype(int) * count + crossings["other"])
        others["altitude_m"] = traffic.sensed.altitude_m[world[:, None], seen]
        others = {"valid": valid} | {field: column * valid for field, column in others.items()}

        answer = np.asarray(self.must_wait(_records(own), _records(others)))
        if answer.shape != world.shape or answer.dtype != bool:
            raise InputError(
                f"{name} must return booleans of shape {world.shape}, not {answer.dtype} of shape {answer.shape}"
            )
        wait = np.zeros(traffic.shape, bool)
        wait[world, number] = answer
        return wait


def _records(columns: dict[str, np.ndarray]) -> np.recarray:
    return np.rec.fromarrays(list(columns.values()), [(name, column.dtype) for name, column in columns.items()])
