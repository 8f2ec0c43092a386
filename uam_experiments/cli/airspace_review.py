"""Looks over a valid scenario for what would make its results mislead."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial.distance import pdist

import protocols
from uam_env import InputError, Network, Scenario, VectorEnv
from uam_env.formats.notices import some

_SLACK_M = 0.01
_LATE_START_S = 3600


def concerns(scenario: Scenario) -> list[str]:
    """A sentence or two for each kind of problem that the scenario has."""
    network = Network.of(scenario)
    checks = (_unguarded, _short_range, _overlaps, _empty, _pads_in_zones, _self_crossing, _late_start, _refused)
    return [concern for check in checks for concern in check(scenario, network)]


def zone_holders(network: Network) -> list[list[int]]:
    """For each conflict zone, the intersections that it passes through, with -1 for a part outside them all."""
    holders = []
    for route, start, end in network.zones[["route", "start_m", "end_m"]].tolist():
        corridors = network.corridors[network.first_corridor[route] : network.first_corridor[route + 1]]
        slack = min(_SLACK_M, (end - start) / 4)
        touched = (corridors["end_m"] > start + slack) & (corridors["start_m"] < end - slack)
        holders.append(list(dict.fromkeys(corridors["intersection"][touched].tolist())))
    return holders


def _unguarded(scenario: Scenario, network: Network) -> Iterator[str]:
    names = network.route_names
    pairs = [
        f"{names[min(route, other)]!r} with {names[max(route, other)]!r}"
        for (route, other), holders in zip(
            network.zones[["route", "other"]].tolist(), zone_holders(network), strict=True
        )
        if -1 in holders
    ]
    if pairs:
        yield (
            "Conflict zones reach outside every intersection, where the paper's protocols do not keep routes apart: "
            f"{some(pairs)}. Add or widen intersections, or leave them all out to have them found."
        )


def _short_range(scenario: Scenario, network: Network) -> Iterator[str]:
    points = defaultdict(list)
    for corridor in network.corridors[np.unique(network.crossings["corridor"])]:
        route, start, end = int(corridor["route"]), corridor["start_m"], corridor["end_m"]
        bends = network.segments["start_m"][network.first_segment[route] : network.first_segment[route + 1]]
        along = np.array([start, *bends[(start < bends) & (bends < end)], end])
        points[int(corridor["intersection"])].append(network.locate(np.full(len(along), route), along))
    widths = {network.intersections[index].name: _width(np.concatenate(points[index])) for index in sorted(points)}
    if wide := {name: width for name, width in widths.items() if width > scenario.comm_range_m + _SLACK_M}:
        yield (
            f"comm_range_m ({scenario.comm_range_m:,g}) is too short to see across {some(map(repr, wide))}: aircraft "
            "can enter unseen by each other, and a decentralised protocol may then lose separation. "
            f"A range of {math.ceil(max(wide.values()) - _SLACK_M):,} m sees across all."
        )


def _width(points: np.ndarray) -> float:
    hull = shapely.convex_hull(shapely.multipoints(points))
    return float(pdist(shapely.get_coordinates(shapely.simplify(hull, _SLACK_M))).max(initial=0))


def _overlaps(scenario: Scenario, network: Network) -> Iterator[str]:
    areas = network.intersections
    if len(areas) < 2:
        return
    # Drawn a little small, so that areas which only touch do not count.
    shapes = [
        shapely.Polygon(area.polygon).buffer(-_SLACK_M)
        if area.polygon
        else shapely.Point(area.center).buffer((area.radius_m or 0) - _SLACK_M, quad_segs=32)
        for area in areas
    ]
    found = shapely.STRtree(shapes).query(shapes, predicate="intersects").T.tolist()
    if pairs := [f"{areas[one].name!r} with {areas[two].name!r}" for one, two in sorted(found) if one < two]:
        yield (
            f"Intersections overlap: {some(pairs)}. The overlap belongs to the one with the nearer centre, and an "
            "aircraft that waits for one stands inside the other."
        )


def _empty(scenario: Scenario, network: Network) -> Iterator[str]:
    used = set(network.corridors["intersection"][network.crossings["corridor"]].tolist())
    if empty := [repr(area.name) for index, area in enumerate(network.intersections) if index not in used]:
        yield f"No routes conflict in these intersections, so they have no effect: {some(empty)}."


def _pads_in_zones(scenario: Scenario, network: Network) -> Iterator[str]:
    names = network.route_names
    at_start = network.zones[network.zones["start_m"] < _SLACK_M][["route", "other"]].tolist()
    if pads := [f"{names[route]!r} beside {names[other]!r}" for route, other in at_start]:
        yield f"Aircraft take off inside a conflict zone, with no room to give way before it: {some(pads)}."


def _self_crossing(scenario: Scenario, network: Network) -> Iterator[str]:
    if loops := [repr(route.name) for route in scenario.routes if not shapely.LineString(route.waypoints).is_simple]:
        yield f"Routes cross or retrace themselves, which is no conflict zone but can lose separation: {some(loops)}."


def _late_start(scenario: Scenario, network: Network) -> Iterator[str]:
    if (first_s := min(time_s for _, time_s, _ in scenario.timetable())) >= _LATE_START_S:
        yield (
            f"Nothing flies for the first {first_s:,g} s. Departure times count from the start of the episode; "
            "are these times of day?"
        )


def _refused(scenario: Scenario, network: Network) -> Iterator[str]:
    try:
        protocols.wrap(VectorEnv(scenario, worlds=1), "right-of-way")
    except InputError as refusal:
        yield f"{refusal}."
