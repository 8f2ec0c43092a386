"""Rings: loops of shared stretches, round which a queue could grow until it waits for its own tail."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from uam_env.airspace.approaches import SHARED_WITHIN_LOS, find_approaches
from uam_env.network import Network


def ring_stretches(network: Network, radius_m: float) -> list[tuple[int, float, float]]:
    """The (route, start, end) of every stretch that lies on a ring."""
    found = find_approaches(network.segments, radius_m)
    route, mirror = found.rows["route"].tolist(), found.rows["mirror"].tolist()
    # A merge is one place, whichever route it is seen from, and so is a split.
    numbers: dict[tuple[int, int], int] = {}
    places = defaultdict(list)
    for lane, stretches in found.shared.items():
        if lane != mirror[lane]:
            for end, distance_m in enumerate((stretches[0][0], stretches[-1][1])):
                number = numbers.setdefault((min(lane, mirror[lane]), end), len(numbers))
                places[route[lane]].append((distance_m, number))
    links = [(route, *one, *two) for route, stops in places.items() for one, two in pairwise(sorted(stops))]
    if not links:
        return []

    from scipy.sparse import coo_array, csgraph  # slow to import, and most networks have no shared stretch

    _, start, source, end, target = np.array(links).T
    graph = coo_array((np.ones(len(links)), (source.astype(int), target.astype(int))), shape=(len(numbers),) * 2)
    _, ring = csgraph.connected_components(graph, connection="strong")
    # Places that coincide may be sorted either way round on two routes, which is no ring.
    long = end - start > 4 * SHARED_WITHIN_LOS * radius_m
    on_ring = long & (ring[source.astype(int)] == ring[target.astype(int)])
    return [(link[0], link[1], link[3]) for link, chosen in zip(links, on_ring, strict=True) if chosen]
