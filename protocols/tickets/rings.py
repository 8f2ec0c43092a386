"""Rings: loops of shared stretches, round which a queue could grow until it waits for its own tail."""

import numpy as np

from uam_env.airspace.precedence import ROUNDING_M, Precedence, cells_of

Stretch = tuple[int, float, float]  # route, start and end


def ring_stretches(precedence: Precedence, blocks: np.ndarray, error_m: float) -> list[Stretch]:
    """The places in lanes where an aircraft at rest could, through a chain of others, be holding up itself.

    They lie on cycles of a graph whose edges lead from a place to wherever an aircraft there could be waiting for one:
    further along its own route, and from the limit behind each place in a lane to that place.
    """
    if not len(precedence.lanes):
        return []
    from scipy.sparse import coo_array, csgraph  # slow to import, and most networks have no lane

    approach, leader_m = cells_of(precedence)
    cell_m, lanes = 1 / precedence.cells_per_m, precedence.approaches[approach]
    # A place is a complex number, route + distance i, since those sort by route and then along it.
    leaders, followers = lanes["other"] + 1j * leader_m, lanes["route"] + 1j * precedence.limits
    block = blocks[np.searchsorted(blocks["route"] + 1j * blocks["line_m"], leaders, side="right") - 1]
    end_m = np.minimum(leader_m + cell_m, lanes["other_end_m"]) + 2 * error_m  # from here, it is seen to be past
    in_block = (block["route"] == lanes["other"]) & (block["line_m"] <= leader_m) & (end_m <= block["exit_m"])
    resting = np.isin(approach, precedence.lanes) & ~in_block
    if not resting.any():
        return []

    places, nodes = np.unique(np.concatenate([followers[resting], leaders[resting]]), return_inverse=True)
    follower, leader = np.split(nodes, 2)
    onward = np.flatnonzero(places.real[:-1] == places.real[1:])
    edges = np.concatenate([follower, onward]), np.concatenate([leader, onward + 1])
    graph = coo_array((np.ones(len(edges[0])), edges), shape=(len(places), len(places)))
    _, cycle = csgraph.connected_components(graph, connection="strong")
    cells = np.flatnonzero(resting)[cycle[follower] == cycle[leader]]
    columns = lanes["other"][cells], leader_m[cells] - ROUNDING_M, end_m[cells] + ROUNDING_M
    return list(zip(*(column.tolist() for column in columns), strict=True))
