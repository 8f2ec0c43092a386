"""Landings and losses of separation, read from positions alone. Shares no code with the engine, which it checks.

A track is [samples, aircraft, 2] in metres, and NaN where an aircraft is not in the air.
"""

import numpy as np
import shapely

from uam_env import Scenario

Pair = tuple[int, int]


def landing_samples(scenario: Scenario, track: np.ndarray) -> np.ndarray:
    """For each aircraft, the first sample at which it has passed its landing point for good, or is gone."""
    samples = []
    for number, (route, _, _) in enumerate(scenario.timetable()):
        line = shapely.LineString(scenario.routes[route].waypoints)
        touchdown_m = line.length - scenario.landing_radius_m
        before, point = shapely.get_coordinates(line.interpolate([touchdown_m - 0.01, touchdown_m]))
        samples.append(np.flatnonzero((track[:, number] - point) @ (point - before) < 0)[-1] + 1)
    return np.array(samples)


def encounters(track: np.ndarray, los_m: float) -> list[Pair]:
    """The two aircraft of each loss of separation. Flight between samples is taken to be straight."""
    found = []
    for one in range(track.shape[1]):
        apart = track[:, one + 1 :] - track[:, one, None]
        start, move = apart[:-1], np.diff(apart, axis=0)
        share = -(start * move).sum(axis=2) / np.maximum((move * move).sum(axis=2), 1e-12)
        least = np.linalg.norm(start + share.clip(0, 1)[..., None] * move, axis=2)
        close = least < los_m
        goes_on = close[:-1] & (np.linalg.norm(start[1:], axis=2) < los_m)
        close[1:] &= ~goes_on
        found += [(one, one + 1 + other) for other in np.nonzero(close)[1].tolist()]
    return found
