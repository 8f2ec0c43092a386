"""Looks over a valid scenario for what would make its results mislead."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial.distance import pdist

import protocols
from uam_env import InputError, Network, Scenario, VectorEnv
from uam_env.airspace.precedence import ApproachKind
from uam_env.formats.notices import some
from uam_env.scenario.links import KEEP_RIGHT_PER_LOS
from uam_experiments.cli import traffic_review

_SLACK_M = 0.01
_LATE_START_S = 3600
_SIDE_BY_SIDE_LOS = 8  # Straight routes stay within the LOS distance for this many only if they cross at under 15°.


def concerns(scenario: Scenario) -> list[str]:
    """A sentence or two for each kind of problem that the scenario has."""
    network = Network.of(scenario)
    checks = (_opposed, _unguarded, _short_range, _overlaps, _empty, _pads_in_zones, _self_crossing, _late_start)
    found = [concern for check in checks for concern in check(scenario, network)]
    return [*found, *traffic_review.concerns(scenario), *_refused(scenario)]


def zone_holders(network: Network) -> list[list[int]]:
    """For each conflict zone, the intersections that it passes through, with -1 for a part outside them all."""
    holders = []
    for route, start, end in network.zones[["route", "start_m", "end_m"]].tolist():
        corridors = network.corridors[network.first_corridor[route] : network.first_corridor[route + 1]]
        slack = min(_SLACK_M, (end - start) / 4)
        touched = (corridors["end_m"] > start + slack) & (corridors["start_m"] < end - slack)
        holders.append(list(dict.fromkeys(corridors["intersection"][touched].tolist())))
    return holders


def _opposed(scenario: Scenario, network: Network) -> Iterator[str]:
    if not (runs := _opposed_runs(scenario, network)):
        return
    names, drawn = network.route_names, len(scenario.drawn_routes)
    longest_first = sorted(runs, key=runs.__getitem__, reverse=True)
    pairs = some(f"{names[one]!r:.28} with {names[two]!r:.28}" for one, two in longest_first)
    mends = []
    if any(one < drawn for one, _ in runs):
        mends.append(_keeping_right(scenario, len(runs)))
    if any(two >= drawn for _, two in runs):
        mends.append(
            "Where links are close or meet at a narrow angle, move them apart or give them layers with altitude_m; "
            "a link's keep_right_m must be above half the LOS distance."
            if scenario.links
            else "Without links every flight is straight and in one layer; give links, so that flights share corridors."
        )
    yield (
        f"Opposite routes run within the LOS distance of each other for up to {max(runs.values()):,.0f} m, so only one "
        f"direction can fly there at a time: {pairs}. {' '.join(mends)}"
    )


def _opposed_runs(scenario: Scenario, network: Network) -> dict[tuple[int, int], float]:
    """For each pair of routes that run against each other, the longest stretch over which they do."""
    rows = network.precedence.approaches
    rows = rows[(rows["kind"] == ApproachKind.HEAD_ON) & (rows["route"] < rows["other"])]
    runs: dict[tuple[int, int], float] = {}
    for route, other, start_m, end_m in rows[["route", "other", "start_m", "end_m"]].tolist():
        if end_m - start_m > min(_SIDE_BY_SIDE_LOS * scenario.los_distance_m, 0.9 * network.touchdown_m[route]):
            runs[route, other] = max(end_m - start_m, runs.get((route, other), 0.0))
    return runs


def _keeping_right(scenario: Scenario, pairs: int) -> str:
    """Tries the advice before giving it: routes that pass on each other's left come closer by keeping right."""
    layers = "give the two directions altitudes at least vertical_separation_m apart"
    for share in (1, 2):
        offset_m = math.ceil(scenario.keep_right_m + share * KEEP_RIGHT_PER_LOS * scenario.los_distance_m)
        try:
            moved = scenario.replace(keep_right_m=offset_m)
            left = len(_opposed_runs(moved, Network.of(moved)))
        except InputError:
            break
        if left < pairs:
            parted = f"{pairs - left:,} of these {pairs:,} pairs" if left else "them"
            return f"`--set keep_right_m={offset_m}` moves each route to its right and parts {parted}; or {layers}."
    return f"Draw them further apart, or {layers}."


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
    # The routes of one vertiport are meant to meet there.
    ends = [{route.origin, route.destination} - {None} for route in scenario.routes]
    at_start = [(route, other) for route, other in at_start if scenario.routes[route].origin not in ends[other]]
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


def _refused(scenario: Scenario) -> Iterator[str]:
    try:
        protocols.wrap(VectorEnv(scenario, worlds=1), "right-of-way")
    except InputError as refusal:
        yield f"{refusal}."
