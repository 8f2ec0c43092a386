"""What becomes of the third coordinates of routes, whichever kind of file they came from."""

from itertools import groupby
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from uam_env.formats.geometry import Document
from uam_env.formats.notices import some

TO_FLY_THEM = "to fly them, set `heights: true` (--set heights=true)"
_MOST_PAIRS = 200_000  # of segments to compare, before heights that differ are taken to matter


def drop_heights(routes: list[Document]) -> list[NDArray[np.float64]]:
    """Leave the routes flat. Returns the [x, y, height] waypoints of those that had any height."""
    lines = [_filled(route["waypoints"]) for route in routes if _has_heights(route)]
    for route in routes:
        route["waypoints"] = [point[:2] for point in route["waypoints"]]
    return lines


def dropped(lines: list[NDArray[np.float64]], los_distance_m: float, vertical_m: float, remedy: str) -> list[str]:
    """The warning for heights that were dropped, with the `remedy` where they would keep routes apart."""
    heights = np.concatenate([line[:, 2] for line in lines] or [np.zeros(1)])
    if not np.ptp(heights):
        return []
    finding = f"ignored the third coordinate ({heights.min():g} to {heights.max():g}): all routes share one altitude"
    if np.ptp(heights) >= vertical_m and keep_apart(lines, los_distance_m, vertical_m):
        finding += f". These heights would keep routes apart; {remedy}"
    return [finding]


def dropped_beside_layers(lines: list[NDArray[np.float64]], remedy: str) -> list[str]:
    """The warning for heights that were dropped from a scenario that has other heights, such as those of links."""
    lost = any(line[:, 2].any() for line in lines)
    return [f"ignored the third coordinate of routes, which fly at cruise_altitude_m; {remedy}"] if lost else []


def keep_heights(routes: list[Document]) -> list[str]:
    """Make the heights of a map fit for flying. Returns what was guessed."""
    guesses: dict[str, list[str]] = {}
    for route in filter(_has_heights, routes):
        if any(len(point) == 2 for point in route["waypoints"]):
            guesses.setdefault("filled in missing heights along", []).append(repr(route.get("name")))
        stacks = [list(run) for _, run in groupby(_filled(route["waypoints"]).tolist(), lambda point: point[:2])]
        if any(point != stack[0] for stack in stacks for point in stack):
            guesses.setdefault("kept only the top of vertical legs in", []).append(repr(route.get("name")))
        route["waypoints"] = [max(stack) for stack in stacks]
    return [f"{what}: {some(names)}" for what, names in guesses.items()]


def _has_heights(route: Document) -> bool:
    return any(len(point) == 3 for point in route["waypoints"])


def _filled(waypoints: list[Any]) -> NDArray[np.float64]:
    line = np.array([[*point, np.nan][:3] for point in waypoints])
    along_m = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(line[:, :2], axis=0).T))])
    known = ~np.isnan(line[:, 2])
    line[~known, 2] = np.interp(along_m[~known], along_m[known], line[known, 2])
    return line


def keep_apart(lines: list[NDArray[np.float64]], los_distance_m: float, vertical_m: float) -> bool:
    """Whether two routes, somewhere within the LOS distance of each other on the map, are `vertical_m` apart there."""
    ends = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])  # [segments, 2, 3]
    owners = np.concatenate([np.full(len(line) - 1, index) for index, line in enumerate(lines)])
    moving = (ends[:, 0, :2] != ends[:, 1, :2]).any(axis=1)
    ends, owners = ends[moving], owners[moving]
    if len(set(owners)) < 2:
        return False
    segments = shapely.linestrings(ends[:, :, :2])
    tree, pairs = shapely.STRtree(segments), 0

    def height(segment: NDArray[np.intp], points: Any) -> Any:
        share = shapely.line_locate_point(segments[segment], points, normalized=True)
        return ends[segment, 0, 2] + share * (ends[segment, 1, 2] - ends[segment, 0, 2])

    for first in range(0, len(segments), 32):
        own, other = tree.query(segments[first : first + 32], "dwithin", los_distance_m)
        if (pairs := pairs + len(own)) > _MOST_PAIRS:
            return True
        own, other = (each[owners[own + first] != owners[other]] for each in (own + first, other))
        # Where the two come closest, and at the ends, since they may run side by side.
        closest = shapely.get_point(shapely.shortest_line(segments[own], segments[other]), 0)
        for points in (closest, *(shapely.points(ends[own, end, :2]) for end in (0, 1))):
            near = shapely.dwithin(points, segments[other], los_distance_m)
            if (near & (np.abs(height(own, points) - height(other, points)) >= vertical_m - 1e-6)).any():
                return True
    return False
