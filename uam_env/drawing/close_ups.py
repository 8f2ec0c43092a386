"""Which few places of a network deserve a close-up."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uam_env.airspace.network import Network
from uam_env.scenario.model import Intersection

MARGIN = 1.2  # shows those who wait just outside an intersection
HALF_WIDTHS_LOS = 4, 16  # of a close-up, in LOS distances: any wider, and a separation ring is a dot


class CloseUp(NamedTuple):
    """A square of the map."""

    title: str
    x: float
    y: float
    half_m: float

    def holds(self, points: np.ndarray) -> np.ndarray:
        return (np.abs(points - (self.x, self.y)) <= self.half_m).all(axis=1)


def choose_close_ups(network: Network, los_m: float, most: int, trouble: np.ndarray | None = None) -> list[CloseUp]:
    """The places with most `trouble` (points, such as those of LOS), then most conflict zones; from west to east.

    They are intersections where possible. A network with nothing of note gets a close-up of its first pad.
    """
    trouble = np.zeros((0, 2)) if trouble is None else trouble
    crossings = network.locate(network.zones["route"], network.zones["point_m"])
    areas = [_around(area, los_m, crossings) for area in network.intersections]
    middle = np.mean([(area.x, area.y) for area in areas] or [(0, 0)], axis=0)
    areas.sort(key=lambda area: math.dist((area.x, area.y), middle))  # of equals, the most central wins
    chosen: list[CloseUp] = []
    while len(chosen) < most and (len(trouble) or len(crossings) or areas):
        points, title = (trouble, "LOS") if len(trouble) else (crossings, "conflict zone")
        best = areas[np.lexsort((-_count(crossings, areas), -_count(trouble, areas)))[0]] if areas else None
        if best and (best.holds(points).any() or not len(points)):
            areas.remove(best)
        else:
            x, y = _densest(points, los_m)
            best = CloseUp(f"{title} at ({x:.0f}, {y:.0f})", x, y, 2 * HALF_WIDTHS_LOS[0] * los_m)
        chosen.append(best)
        trouble, crossings = trouble[~best.holds(trouble)], crossings[~best.holds(crossings)]
    if not chosen:
        x, y = network.waypoints[0][0]
        chosen.append(CloseUp(f"start of {network.route_names[0]}", x, y, 2 * HALF_WIDTHS_LOS[0] * los_m))
    return sorted(chosen, key=lambda close_up: (close_up.x, close_up.y))


def named_close_ups(network: Network, los_m: float, names: Sequence[str]) -> list[CloseUp]:
    areas = {area.name: area for area in network.intersections}
    crossings = network.locate(network.zones["route"], network.zones["point_m"])
    return [_around(areas[name], los_m, crossings) for name in names]


def _around(area: Intersection, los_m: float, crossings: np.ndarray) -> CloseUp:
    if area.polygon:
        low, high = np.min(area.polygon, axis=0), np.max(area.polygon, axis=0)
        center, reach_m = (low + high) / 2, (high - low).max() / 2
    else:
        center, reach_m = np.array(area.center), area.radius_m
    least_m, most_m = (share * los_m for share in HALF_WIDTHS_LOS)
    whole = CloseUp(area.name, center[0], center[1], max(MARGIN * reach_m, least_m))
    if whole.half_m <= most_m:
        return whole
    inside = crossings[whole.holds(crossings)]
    if len(inside):
        center = (inside.min(axis=0) + inside.max(axis=0)) / 2
        if np.abs(inside - center).max() > most_m - los_m:
            center = _densest(inside, los_m)
    return CloseUp(area.name, center[0], center[1], most_m)


def _count(points: np.ndarray, squares: list[CloseUp]) -> np.ndarray:
    """How many of the points each square holds."""
    points = points[np.argsort(points[:, 0])]
    x, _, half_m = np.array([square[1:] for square in squares]).T
    firsts, ends = points[:, 0].searchsorted(x - half_m), points[:, 0].searchsorted(x + half_m, side="right")
    strips = zip(squares, firsts, ends, strict=True)
    return np.array([np.count_nonzero(square.holds(points[first:end])) for square, first, end in strips])


def _densest(points: np.ndarray, los_m: float) -> np.ndarray:
    """The middle of the points in the fullest cell of a grid."""
    _, cell = np.unique(points // (HALF_WIDTHS_LOS[0] * los_m), axis=0, return_inverse=True)
    return points[cell.ravel() == np.bincount(cell.ravel()).argmax()].mean(axis=0)
