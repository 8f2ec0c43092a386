"""Routes cut into corridors at the boundaries of intersections, and which corridors conflict."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from uam_env.airspace.arrays import offsets
from uam_env.airspace.segments import as_lines, in_frame, point_on, stretch_near
from uam_env.scenario.model import Intersection

# `intersection` is -1 outside. `passage` is the first corridor from here on that is inside one, or -1.
CORRIDOR = np.dtype(
    [("route", "i4"), ("intersection", "i4"), ("passage", "i4"), ("start_m", "f8"), ("end_m", "f8")], align=True
)
CROSSING = np.dtype([("corridor", "i4"), ("other", "i4"), ("point_m", "f8"), ("other_point_m", "f8")], align=True)


def cut_corridors(segments: np.ndarray, intersections: Sequence[Intersection], centers: np.ndarray) -> np.ndarray:
    """All corridors, in order. Where intersections overlap, a stretch belongs to the one with the nearer centre."""
    inside = _stretches_inside(segments, intersections, centers)
    rows: list[list] = []
    for index, (route, start, end, *_) in enumerate(segments.tolist()):
        cuts = {start, end, *(cut for stretch in inside[index] for cut in stretch[:2])}
        for low, high in pairwise(sorted(cuts)):
            holders = [holder for first, last, holder in inside[index] if first <= low and high <= last]
            if len(holders) > 1:
                middle = point_on(segments[index], np.array((low + high) / 2))
                holders = [holders[np.hypot(*(centers[holders] - middle).T).argmin()]]
            holder = holders[0] if holders else -1
            if rows and rows[-1][0] == route and (rows[-1][1] == holder or high - low < 1e-6):
                rows[-1][4] = high
            else:
                rows.append([route, holder, -1, low, high])
    for index in reversed(range(len(rows))):
        if rows[index][1] >= 0:
            rows[index][2] = index
        elif index + 1 < len(rows) and rows[index + 1][0] == rows[index][0]:
            rows[index][2] = rows[index + 1][2]
    return np.array([tuple(row) for row in rows], CORRIDOR)


def _stretches_inside(
    segments: np.ndarray, intersections: Sequence[Intersection], centers: np.ndarray
) -> dict[int, list[tuple[float, float, int]]]:
    """For each segment, the (start, end, intersection) of its stretches inside intersections."""
    inside = defaultdict(list)
    lines = as_lines(segments)
    tree = shapely.STRtree(lines)
    radii = np.array([area.radius_m or 0.0 for area in intersections])
    circle, segment = tree.query(shapely.points(centers), predicate="dwithin", distance=radii)
    starts, ends = stretch_near(segments[segment], centers[circle], centers[circle], radii[circle])
    for index, start, end, holder in zip(*(part.tolist() for part in (segment, starts, ends, circle)), strict=True):
        if start < end:
            inside[index].append((start, end, holder))
    for holder, area in enumerate(intersections):
        if area.polygon:
            polygon = shapely.Polygon(area.polygon)
            for index in tree.query(polygon, predicate="intersects").tolist():
                for part in shapely.get_parts(shapely.intersection(lines[index], polygon)):
                    along, _ = in_frame(segments[index], shapely.get_coordinates(part))
                    along = along.clip(segments[index]["start_m"], segments[index]["end_m"])
                    inside[index].append((along.min(), along.max(), holder))
    return inside


def find_crossings(corridors: np.ndarray, zones: np.ndarray, routes: int) -> np.ndarray:
    """For each corridor inside an intersection, the corridors there that it conflicts with, and where."""
    first = offsets(corridors["route"], routes).tolist()
    holder, starts, ends = (corridors[name].tolist() for name in ("intersection", "start_m", "end_m"))
    passages = defaultdict(list)
    for corridor, route in enumerate(corridors["route"].tolist()):
        passages[route, holder[corridor]].append(corridor)
    crossings = set()
    for route, other, start, end, point, other_point in zones.tolist():
        span = first[route], first[route + 1]
        for corridor in range(bisect_right(ends, start, *span), bisect_left(starts, end, *span)):
            if holder[corridor] >= 0:
                for theirs in passages[other, holder[corridor]]:
                    crossings |= {(corridor, theirs, point, other_point), (theirs, corridor, other_point, point)}
    return np.array(sorted(crossings), CROSSING)
