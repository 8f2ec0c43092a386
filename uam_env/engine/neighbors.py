"""The aircraft that one can see."""

import numpy as np

from uam_env.airspace.nearby import Nearby
from uam_env.engine.jit import helper
from uam_env.engine.state import Physics, Row, Sky, rank_from, squared_distance, stretches_near
from uam_env.scenario import Scenario


def sight_radius_m(scenario: Scenario) -> float:
    """How far to search, given that a report's distance along its route errs too."""
    return scenario.comm_range_m + 2 * scenario.sensing.position_noise_m


@helper
def find_nearest(
    physics: Physics, nearby: Nearby, heard: Sky, number: int, own: Row, nearest: np.ndarray, distances: np.ndarray
) -> int:
    """Fill `nearest` with the aircraft in range, nearest first, and say how many. Its last slot is scratch."""
    found = 0
    for index in stretches_near(nearby, own):
        stretch = nearby.stretches[index]
        for rank in range(rank_from(heard, stretch.route, stretch.start_m), heard.first[stretch.route + 1]):
            if heard.along[rank] > stretch.end_m:
                break
            other = heard.order[rank]
            distance = squared_distance(own, heard.aircraft[other])
            if other != number and distance <= physics.range_m**2 and heard.aircraft[other].airborne:
                slot = found
                while slot > 0 and distances[slot - 1] > distance:
                    nearest[slot], distances[slot] = nearest[slot - 1], distances[slot - 1]
                    slot -= 1
                nearest[slot], distances[slot] = other, distance
                found = min(found + 1, len(nearest) - 1)
    return found
