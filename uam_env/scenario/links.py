"""From vertiports and links to the shortest way between each origin and destination."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from uam_env.errors import InputError
from uam_env.scenario import limits
from uam_env.scenario.climbs import Track, profile, tracks
from uam_env.scenario.lanes import Lane, Pieces
from uam_env.scenario.lines import without_repeats
from uam_env.scenario.vertiports import Junction, Link, Vertiport

KEEP_RIGHT_PER_LOS = 2 / 3

Pair = tuple[str, str]


@dataclass(frozen=True)
class LinkNetwork:
    """All that shapes the routes over links."""

    vertiports: tuple[Vertiport, ...]
    junctions: tuple[Junction, ...]
    links: tuple[Link, ...]
    cruise_altitude_m: float
    climb_gradient: float
    los_distance_m: float


@lru_cache(maxsize=8)  # A change of traffic or of a speed leaves the routes as they are.
def tracks_between(network: LinkNetwork, pairs: tuple[Pair, ...]) -> tuple[Track, ...]:
    """The way that is flown for each origin and destination: over the links, or straight if there are none."""
    if network.links:
        found = _shortest_paths(_lanes(network, network.links), pairs)
    else:
        lanes = _lanes(network, [Link(between=pair, one_way=True) for pair in pairs])
        found = ([lanes[pair]] for pair in pairs)
    paths, waypoints = [], 0
    for (origin, destination), path in zip(pairs, found, strict=True):
        if (waypoints := waypoints + sum(len(lane.centre) for lane in path)) > limits.MAX_WAYPOINTS:
            raise InputError(f"traffic.demand: its routes have more than {limits.MAX_WAYPOINTS:,} waypoints in all")
        if (length_m := sum(lane.length_m for lane in path)) < network.los_distance_m:
            raise InputError(
                f"vertiports: {origin!r} and {destination!r} are {length_m:.3g} m apart, within los_distance_m; "
                "if their positions are degrees, add `coordinates: lonlat`"
            )
        paths.append(path)
    elevations = {vertiport.name: vertiport.elevation_m for vertiport in network.vertiports}
    pieces, profiles = Pieces(paths), []
    for (origin, destination), path in zip(pairs, paths, strict=True):
        flown, start_m, end_m = pieces.along(path), elevations[origin], elevations[destination]
        if abs(end_m - start_m) > network.climb_gradient * (length_m := sum(piece.length_m for piece in flown)):
            raise InputError(
                f"climb_gradient ({network.climb_gradient:g}) is too shallow: {origin!r} and {destination!r} differ by "
                f"{abs(end_m - start_m):g} m in elevation_m, and are {length_m:,.0f} m apart"
            )
        profiles.append(profile(flown, start_m, end_m, network.climb_gradient))
    return tuple(tracks(profiles))


def _lanes(network: LinkNetwork, links: Sequence[Link]) -> dict[Pair, Lane]:
    """The shortest lane from each place to each of its neighbours."""
    places: list[Vertiport | Junction] = [*network.vertiports, *network.junctions]
    positions = {place.name: place.position for place in places}
    elevations = {vertiport.name: vertiport.elevation_m for vertiport in network.vertiports}
    # Two one-way links that retrace each other are the two directions of one link.
    ways = {way for link in links for way, _ in _directions(link)}
    lanes: dict[Pair, Lane] = {}
    for index, link in enumerate(links):
        place = f"links[{index}]" if network.links else "vertiports"
        for (start, via, end), stated_m in _directions(link):
            centre = without_repeats(np.array([positions[start], *via, positions[end]]))
            if len(centre) < 2:
                raise InputError(f"{place}: {start!r} and {end!r} are at the same position")
            altitude_m = network.cruise_altitude_m if stated_m is None else stated_m
            for name in (start, end):
                if altitude_m < elevations.get(name, -math.inf):
                    raise InputError(
                        f"{'cruise_altitude_m' if stated_m is None else place}: the altitude ({altitude_m:g}) is below "
                        f"the elevation_m of {name!r} ({elevations[name]:g}); both are measured from one level"
                    )
            opposed = (end, via[::-1], start) in ways
            usual_m = KEEP_RIGHT_PER_LOS * network.los_distance_m if opposed else 0.0
            lane = Lane(start, end, centre, altitude_m, usual_m if link.keep_right_m is None else link.keep_right_m)
            other = lanes.setdefault((start, end), lane)
            if math.isclose(lane.length_m, other.length_m):
                if lane.altitude_m != other.altitude_m:
                    raise InputError(
                        f"{place}: another link leads from {start!r} to {end!r} at another altitude; for a layer each "
                        "way, give one link with return_altitude_m"
                    )
            elif lane.length_m < other.length_m:
                lanes[start, end] = lane
    return lanes


def _directions(link: Link) -> Iterator[tuple[tuple[str, tuple[tuple[float, float], ...], str], float | None]]:
    """(start, via, end) of each way that the link is flown, with the altitude that it states."""
    first, second = link.between
    yield (first, link.via, second), link.altitude_m
    if not link.one_way:
        back_m = link.altitude_m if link.return_altitude_m is None else link.return_altitude_m
        yield (second, link.via[::-1], first), back_m


def _shortest_paths(lanes: dict[Pair, Lane], pairs: Sequence[Pair]) -> Iterator[list[Lane]]:
    from scipy.sparse import csr_matrix  # Slow to import, and only links need it.
    from scipy.sparse.csgraph import dijkstra

    names = list(dict.fromkeys(name for pair in (*pairs, *lanes) for name in pair))
    number = {name: index for index, name in enumerate(names)}
    starts, ends = np.array([(number[start], number[end]) for start, end in lanes]).T
    # Micrometres that differ from lane to lane settle ties, whichever way a version of scipy would.
    lengths_m = np.array([lane.length_m for lane in lanes.values()]) + 1e-6 * np.sqrt(np.arange(len(lanes)) + 2)
    graph = csr_matrix((lengths_m, (starts, ends)), shape=(len(names), len(names)))
    searched, previous = None, np.empty(0, int)
    for origin, destination in pairs:
        if origin != searched:
            searched, (_, previous) = origin, dijkstra(graph, indices=number[origin], return_predecessors=True)
        path, place = [], destination
        while place != origin:
            if (before := previous[number[place]]) < 0:
                raise InputError(f"links: {_no_way(lanes, origin, destination)}")
            path.append(lanes[names[before], place])
            place = names[before]
        yield path[::-1]


def _no_way(lanes: dict[Pair, Lane], origin: str, destination: str) -> str:
    cause = "add a link, or look for a one_way link that points the wrong way"
    if all(start != origin for start, _ in lanes):
        cause = f"no link leaves {origin!r}"
    elif all(end != destination for _, end in lanes):
        cause = f"no link leads to {destination!r}"
    return f"{destination!r} is unreachable from {origin!r}, though traffic.demand asks for it: {cause}"
