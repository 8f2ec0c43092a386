"""Routes cut into corridors at the boundaries of intersections, and which corridors conflict."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from uam_env.airspace.arrays import bisect, changes, expand, extents, offsets, run_ends, table
from uam_env.airspace.segments import altitude_at, as_lines, corners_between, in_frame, point_on, stretch_near
from uam_env.airspace.size import check_size
from uam_env.scenario import limits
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
    return _with_passages(rows)


def leave_out_other_layers(
    corridors: np.ndarray, segments: np.ndarray, zones: np.ndarray, vertical_m: float
) -> np.ndarray:
    """The corridors again, less the passages that keep `vertical_m` over or under every zone of their intersection."""
    zone, holding = _zones_inside(corridors, zones)
    if not len(zone):
        return corridors
    route, holder = corridors["route"], corridors["intersection"].copy()
    start = np.maximum(zones["start_m"][zone], corridors["start_m"][holding])
    end = np.minimum(zones["end_m"][zone], corridors["end_m"][holding])
    floor, ceiling = extents(holder[holding], *_altitudes(segments, route[holding], start, end), holder.max() + 1)
    lowest, highest = _altitudes(segments, route, corridors["start_m"], corridors["end_m"])
    clear = (lowest - ceiling[holder] >= vertical_m) | (floor[holder] - highest >= vertical_m)
    holder[clear & np.isfinite(floor[holder])] = -1
    begins = changes(route, holder)
    columns = route[begins], holder[begins], corridors["start_m"][begins], corridors["end_m"][run_ends(begins)]
    return _with_passages([[number, area, -1, *ends] for number, area, *ends in zip(*columns, strict=True)])


def _altitudes(
    segments: np.ndarray, route: np.ndarray, start_m: np.ndarray, end_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and the highest altitude on each stretch."""
    stretch, distance_m = corners_between(segments, route, start_m, end_m)
    altitude_m = altitude_at(segments, route[stretch], distance_m)
    return extents(stretch, altitude_m, altitude_m, len(route))


def _with_passages(rows: list[list]) -> np.ndarray:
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


def find_crossings(corridors: np.ndarray, zones: np.ndarray) -> np.ndarray:
    """For each corridor inside an intersection, the corridors there that it conflicts with, and where."""
    zone, corridor = _zones_inside(corridors, zones)
    holder = corridors["intersection"]
    by_holder = np.lexsort((holder, corridors["route"]))
    first = offsets(corridors["route"], corridors["route"][-1] + 1)
    theirs = holder[by_holder], first[zones["other"][zone]], first[zones["other"][zone] + 1]
    low, high = bisect(*theirs, holder[corridor] - 1), bisect(*theirs, holder[corridor])
    check_size((high - low).sum(), limits.MAX_ROUTE_MEETINGS, "meetings of one route with another")
    row, position = expand(high - low)
    sides = corridor[row], by_holder[low[row] + position]
    points = zones["point_m"][zone[row]], zones["other_point_m"][zone[row]]
    columns = [np.concatenate(both) for both in (sides, sides[::-1], points, points[::-1])]
    order = np.lexsort(columns[::-1])
    order = order[changes(*(column[order] for column in columns))]
    own, other, point_m, other_point_m = (column[order] for column in columns)
    return table(CROSSING, corridor=own, other=other, point_m=point_m, other_point_m=other_point_m)


def _zones_inside(corridors: np.ndarray, zones: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each zone, paired with each corridor inside an intersection that it overlaps."""
    first = offsets(corridors["route"], corridors["route"][-1] + 1)
    span = first[zones["route"]], first[zones["route"] + 1]
    low = bisect(corridors["end_m"], *span, zones["start_m"])
    high = bisect(corridors["start_m"], *span, np.nextafter(zones["end_m"], -np.inf))
    zone, position = expand(np.maximum(high - low, 0))
    corridor = low[zone] + position
    inside = corridors["intersection"][corridor] >= 0
    return zone[inside], corridor[inside]
