"""The aircraft that one can see."""

import numpy as np

from uam_env.airspace.nearby import Nearby
from uam_env.engine.jit import helper, kernel
from uam_env.engine.state import Batch, Row, World, rank_from, stretches_near, world_at
from uam_env.scenario.model import Scenario


def sight_radius_m(scenario: Scenario) -> float:
    """How far to search, given that a report's distance along its route errs too."""
    return scenario.comm_range_m + 2 * scenario.sensing.position_noise_m


@kernel
def list_neighbors(truth: Batch, reports: Batch, nearby: Nearby, seen: np.ndarray, distances: np.ndarray) -> None:
    """Fill `seen`, [worlds, aircraft, slots + 1], with the neighbours of each active aircraft."""
    for index in range(len(seen)):
        heard = world_at(reports, index)
        for number in range(seen.shape[1]):
            own, nearest = truth.aircraft[index, number], seen[index, number]
            found = find_nearest(heard, nearby, number, own, nearest, distances) if own.active else 0
            for slot in range(found, len(nearest)):
                nearest[slot] = -1


@helper
def find_nearest(
    heard: World, nearby: Nearby, number: int, own: Row, nearest: np.ndarray, distances: np.ndarray
) -> int:
    """Fill `nearest` with the aircraft in range, nearest first, and say how many. Its last slot is scratch."""
    found, x, y, limit = 0, own.x, own.y, heard.range_m**2
    for index in stretches_near(nearby, own):
        stretch = nearby.stretches[index]
        for rank in range(rank_from(heard, stretch.route, stretch.start_m), heard.first[stretch.route + 1]):
            if heard.along[np.uint64(rank)] > stretch.end_m:
                break
            candidate = heard.order[np.uint64(rank)]
            other = heard.aircraft[candidate]
            distance = (other.x - x) ** 2 + (other.y - y) ** 2
            if (distance <= limit) & (candidate != number) & other.airborne:
                _insert(nearest, distances, np.uint64(found), candidate, distance)
                found = min(found + 1, len(nearest) - 1)
    return found


@helper
def _insert(nearest: np.ndarray, distances: np.ndarray, slot: np.uint64, candidate: int, distance: float) -> None:
    """Put a candidate in its place among the first `slot` entries, moving those further away along by one."""
    one = np.uint64(1)
    while slot > 0 and distances[slot - one] > distance:
        nearest[slot], distances[slot] = nearest[slot - one], distances[slot - one]
        slot -= one
    nearest[slot], distances[slot] = candidate, distance
