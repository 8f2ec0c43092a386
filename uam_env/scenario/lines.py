"""Polylines as arrays of [x, y]: measuring them, cutting them, and moving them to their right."""

import math

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

Line = NDArray[np.float64]

SAME_POINT_M = 0.01
_MITRE_LIMIT = 1.5  # The outside of a bend of up to 96° stays one corner; a sharper one is cut off.
# How far, in offsets, the moved line may pass from a waypoint: inside one turn of up to 170°, and on longer lines.
_MOST_CUT_OFF_A_TURN, _MOST_CUT_OFF = 12, 3


def distances(line: Line) -> NDArray[np.float64]:
    """How far along the line each of its points lies."""
    return np.concatenate([[0.0], np.hypot(*(line[1:, :2] - line[:-1, :2]).T).cumsum()])


def points_at(line: Line, along_m: ArrayLike) -> Line:
    """The points at these distances along the line, with any further columns interpolated too."""
    known_m = distances(line)
    return np.array([np.interp(np.asarray(along_m), known_m, column) for column in line.T]).T


def part(line: Line, start_m: float, end_m: float) -> Line:
    """The stretch between two distances along the line."""
    along_m = distances(line)
    start, end = points_at(line, [start_m, end_m])
    return np.array([start, *line[(along_m > start_m + SAME_POINT_M) & (along_m < end_m - SAME_POINT_M)], end])


def without_repeats(line: Line) -> Line:
    return line[np.concatenate([[True], (line[1:, :2] != line[:-1, :2]).any(axis=1)])]


def keep_right(line: Line, offset_m: float) -> Line:
    """The line that runs `offset_m` to the right of this one, around its bends too.

    Args:
        line: [points, 2], or [points, 3] with altitudes, which stay abreast of where they were.
        offset_m: At least 0.
    """
    if not offset_m:
        return line
    beside = _ends_moved(line, offset_m)
    if len(line) == 2:
        return beside
    if (moved := _offset_curve(line, offset_m, beside)) is not None:
        return moved if line.shape[1] == 2 else _with_altitudes(moved, line)
    if len(line) == 3:  # A turn too tight to have an inside: cross over at its tip.
        return without_repeats(np.concatenate([_ends_moved(line[:2], offset_m), _ends_moved(line[1:], offset_m)]))
    # A line that loops or doubles back is moved in halves, cut in the middle of a long leg.
    quarter = max(len(line) // 4, 1)
    leg = quarter + int(np.diff(distances(line))[quarter:-quarter].argmax())
    cut = (line[leg] + line[leg + 1]) / 2
    first = keep_right(np.array([*line[: leg + 1], cut]), offset_m)
    second = keep_right(np.array([cut, *line[leg + 1 :]]), offset_m)
    return _joined(first, second)


def _joined(first: Line, second: Line) -> Line:
    """One line after the other, with no waypoint where they meet in the middle of a straight leg."""
    way = np.array([first[-2], first[-1], second[0], second[1]])[:, :2]
    if distances(way)[-1] - math.dist(way[0], way[-1]) < 1e-6:
        first, second = first[:-1], second[1:]
    return without_repeats(np.concatenate([first, second]))


def _ends_moved(line: Line, offset_m: float) -> Line:
    legs = line[[1, -1], :2] - line[[0, -2], :2]
    ends = line[[0, -1]]
    ends[:, :2] += legs[:, ::-1] * [1, -1] * offset_m / np.hypot(*legs.T)[:, None]
    return ends


def _offset_curve(line: Line, offset_m: float, ends: Line) -> Line | None:
    """Shapely's answer, or None where it leaves out part of the way."""
    original = shapely.LineString(line[:, :2])
    if original.is_closed:
        return None
    curve = shapely.offset_curve(original, -offset_m, join_style="mitre", mitre_limit=_MITRE_LIMIT)
    if curve.is_empty:
        return None
    curve = max(shapely.get_parts(shapely.line_merge(curve, directed=True)), key=shapely.length)  # The rest is crumbs.
    moved = without_repeats(shapely.get_coordinates(curve))
    shapely.prepare(curve)
    reach_m = offset_m * (_MOST_CUT_OFF_A_TURN if len(line) == 3 else _MOST_CUT_OFF)
    whole = shapely.dwithin(curve, shapely.points(line[:, :2]), reach_m).all()
    return moved if whole and np.hypot(*(moved[[0, -1]] - ends[:, :2]).T).max() <= 2 * offset_m else None


def _with_altitudes(moved: Line, line: Line) -> Line:
    """`moved` with a third column, and with a point abreast of each place where `line` changes its slope."""
    slopes = np.diff(line[:, 2]) / np.diff(distances(line))
    knots = line[1:-1][np.abs(np.diff(slopes)) > 1e-9]
    along_m, places = distances(moved), shapely.points(knots[:, :2])
    legs = shapely.linestrings(np.stack([moved[:-1], moved[1:]], axis=1))
    leg = shapely.STRtree(legs).nearest(places)
    knots_m = along_m[leg] + shapely.line_locate_point(legs[leg], places)
    for corner_m in (along_m[leg], along_m[leg + 1]):
        knots_m = np.where(np.abs(corner_m - knots_m) < SAME_POINT_M, corner_m, knots_m)
    knots_m = np.maximum.accumulate(knots_m)
    all_m = np.union1d(along_m, knots_m)
    altitudes = np.interp(all_m, [0, *knots_m, along_m[-1]], [line[0, 2], *knots[:, 2], line[-1, 2]])
    return np.column_stack([points_at(moved, all_m), altitudes])
