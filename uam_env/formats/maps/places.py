"""Vertiports, junctions and links from a map's points and lines."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from uam_env.errors import InputError
from uam_env.formats.geometry import DRAWN_LINE, Document
from uam_env.formats.heights import TO_FLY_THEM
from uam_env.formats.maps import naming
from uam_env.formats.maps.features import Feature, as_name
from uam_env.formats.maps.systems import Points
from uam_env.formats.notices import at, some
from uam_env.formats.tables import columns
from uam_env.formats.tables.columns import Column
from uam_env.formats.tables.names import Names
from uam_env.scenario.vertiports import Link, Vertiport

END_REACH_M = 150.0  # from the end of a line to the place that it means
PASSING_REACH_M = 25.0  # from a line to a place on it, and between ends that meet


def vertiport_settings(feature: Feature, position: Points, heights: bool, findings: list[str]) -> Document:
    settings = _values(feature, columns.VERTIPORT, findings)
    if heights and not np.isnan(position[2]):
        settings.setdefault("elevation_m", float(position[2]))
    Vertiport(name="-", position=(0, 0), **settings)
    return settings


def drawn_links(feature: Feature, lines: list[Points], heights: bool, findings: list[str]) -> list[Document]:
    """A link for each line. `tie` gives it its ends, once it is in metres."""
    if str(feature.unread.get("oneway")) == "-1":  # OpenStreetMap's word for "against the drawing".
        feature.unread["oneway"], lines = True, [line[::-1] for line in lines]
    settings = columns.link_settings(_values(feature, columns.LINK, findings))
    Link(between=("a", "b"), **settings)
    named = [pair for pair in columns.ENDS if feature.unread.keys() >= set(pair) and len(lines) == 1]
    ends = [as_name(feature.take(key)) for key in named[0]] if named else None
    links = []
    for line in lines:
        levels = line[~np.isnan(line[:, 2]), 2] if "altitude_m" not in settings else np.empty(0)
        if heights and len(set(levels)) > 1:
            findings.append("took the highest point of a link for its altitude")
        elif not heights and levels.any():
            findings.append(f"ignored the third coordinate of links, which fly at cruise_altitude_m; {TO_FLY_THEM}")
        altitude = {"altitude_m": float(levels.max())} if heights and len(levels) else {}
        drawn = {DRAWN_LINE: line[:, :2].tolist(), "feature": feature.place, "between": ends}
        links.append({**settings, **altitude, **drawn})
    return links


def _values(feature: Feature, known: Mapping[str, Column], findings: list[str]) -> Document:
    values = {}
    for key, column in known.items():
        if heading := feature.heading(column.headings):
            values[key] = column.read(heading, feature.take(heading), None, findings)
    return {key: value for key, value in values.items() if value is not None}


def tie(
    drawn: list[Document], positions: dict[str, Any], names: Names, findings: list[str]
) -> tuple[list[Document], list[Document]]:
    """Links for lines in metres, and the junctions that they need.

    Args:
        drawn: From `drawn_links`.
        positions: Those of the vertiports and junctions, by name.
        names: The same places, for lines that name their ends.
        findings: Gains what was guessed.
    """
    lines = [np.array(link[DRAWN_LINE]) for link in drawn]
    loose = [index for index, link in enumerate(drawn) if not link["between"]]
    ends, junctions = _ends([lines[index] for index in loose], positions, findings)
    ends_of, positions = dict(zip(loose, ends, strict=True)), positions | junctions
    places, tree = list(positions), shapely.STRtree(shapely.points(list(positions.values())))
    links, too_short = [], []
    for index, (link, line) in enumerate(zip(drawn, lines, strict=True)):
        settings = {key: value for key, value in link.items() if key not in (DRAWN_LINE, "feature", "between")}
        if link["between"]:
            with at(link["feature"]):
                between = [names.find(name) for name in link["between"]]
                links.append({**settings, "between": between, "via": _via(line, between, positions)})
            continue
        shape, (start, end) = shapely.LineString(line), ends_of[index]
        near = tree.query(shape, "dwithin", PASSING_REACH_M)
        passed = sorted((shape.project(tree.geometries[each]), places[each]) for each in near)
        stops = [(0.0, start), *(stop for stop in passed if stop[1] not in (start, end)), (shape.length, end)]
        along_m = np.cumsum(np.hypot(*np.diff(line, axis=0).T))[:-1]
        for (from_m, first), (until_m, second) in pairwise(stops):
            inside = (along_m > from_m + PASSING_REACH_M) & (along_m < until_m - PASSING_REACH_M)
            if first == second:
                too_short.append(link["feature"])
            else:
                links.append({**settings, "between": [first, second], "via": line[1:-1][inside].tolist()})
    if too_short:
        findings.append(f"ignored lines that end where they start: {some(too_short)}")
    if not links:
        raise InputError("no links: every line ends where it starts")
    return links, [{"name": name, "position": position} for name, position in junctions.items()]


def _via(line: NDArray[np.float64], between: list[str], positions: dict[str, Any]) -> list[list[float]]:
    """The points between the ends of a line, which may be drawn from either of its places."""
    places = np.array([positions[name] for name in between])
    forward, backward = (np.hypot(*(line[order] - places).T) for order in ([0, -1], [-1, 0]))
    gaps_m, line = (forward, line) if forward.sum() <= backward.sum() else (backward, line[::-1])
    if gaps_m.max() > END_REACH_M:
        raise InputError(f"the line ends {gaps_m.max():,.0f} m from {between[gaps_m.argmax()]!r}, which it names")
    return line[1:-1].tolist()


def _ends(
    lines: list[NDArray[np.float64]], positions: dict[str, Any], findings: list[str]
) -> tuple[list[tuple[str, str]], dict[str, list[float]]]:
    """The places at the ends of each line, and a new junction wherever there is none."""
    if not lines:
        return [], {}
    ends = np.concatenate([line[[0, -1]] for line in lines])
    points, places = shapely.points(ends), list(positions)
    (_, nearest), gaps_m = shapely.STRtree(shapely.points(list(positions.values()))).query_nearest(
        points, return_distance=True, all_matches=False
    )
    names = [places[place] if gap_m <= END_REACH_M else "" for place, gap_m in zip(nearest, gaps_m, strict=True)]
    end_tree, line_tree = shapely.STRtree(points), shapely.STRtree([shapely.LineString(line) for line in lines])
    junctions: dict[str, list[float]] = {}
    dead_ends, taken = [], set(places)
    for index, point in enumerate(points):
        if names[index]:
            continue
        junctions[name := naming.free("junction", len(junctions) + 1, taken)] = ends[index].tolist()
        for other in end_tree.query(point, "dwithin", PASSING_REACH_M):
            names[other] = names[other] or name
        if len(line_tree.query(point, "dwithin", PASSING_REACH_M)) == 1:
            dead_ends.append(f"{gaps_m[index]:,.0f} m from {places[nearest[index]]!r}")
    if dead_ends:
        findings.append(f"lines end at no vertiport, junction or other line: {some(dead_ends)}")
    return list(zip(names[::2], names[1::2], strict=True)), junctions
