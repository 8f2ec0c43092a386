"""Rings: loops of shared stretches, round which a queue could grow until it waits for its own tail."""

from typing import Any

import numpy as np

from uam_env.airspace.arrays import bisect, changes, expand, expand_in_chunks, offsets, table
from uam_env.airspace.precedence import ROUNDING_M, Precedence

# A cell of the table of limits, as a stretch of one route that flies it.
PLACE = np.dtype([("cell", "i4"), ("route", "i4"), ("start_m", "f8"), ("end_m", "f8")], align=True)

Stretches = tuple[np.ndarray, np.ndarray, np.ndarray]  # routes, starts and ends


def find_rings(precedence: Precedence, patches: np.ndarray, kept_clear: Stretches, margin_m: float) -> Stretches:
    """The places in lanes where an aircraft at rest could, through a chain of others, be holding up itself.

    They lie on cycles of a graph whose edges lead from a place to wherever an aircraft there could be waiting for one:
    further along its own route, and from the limit behind each cell of a lane to that cell on each of its routes.
    """
    parts = precedence.parts
    of_lanes = np.isin(parts["approach"], precedence.lanes)
    waited_for = _without_vacant_cells(precedence, patches, of_lanes, kept_clear, margin_m)
    in_lanes = waited_for[np.unique(parts["patch"][of_lanes])]
    places = _resting_places(precedence, parts[np.isin(parts["patch"], in_lanes["host"])], kept_clear, margin_m)
    if len(places):
        from scipy.sparse import csgraph  # slow to import, and most networks have no lane

        # The graph's nodes are the places, and then the cells.
        cell_node = len(places) + np.unique(places["cell"], return_inverse=True)[1]
        graph = _waiting_graph(precedence, in_lanes, patches[in_lanes["host"]], places, cell_node)
        _, cycle = csgraph.connected_components(graph, connection="strong")
        places = places[cycle[: len(places)] == cycle[cell_node]]
    route, start_m, end_m = places["route"], places["start_m"] - ROUNDING_M, places["end_m"] + ROUNDING_M
    begins = changes(route)
    begins[1:] |= start_m[1:] > end_m[:-1]
    return route[begins], start_m[begins], np.maximum.reduceat(end_m, np.flatnonzero(begins))


def _without_vacant_cells(
    precedence: Precedence, patches: np.ndarray, of_lanes: np.ndarray, kept_clear: Stretches, margin_m: float
) -> np.ndarray:
    """The patches, less each first cell in which aircraft rest only before their lane begins.

    At a junction, such a cell would join the queue that arrives along a link to the one that leaves along it.
    """
    parts = precedence.parts
    early = of_lanes & (parts["other_start_m"] < precedence.approaches["other_start_m"][parts["approach"]])
    suspects = np.unique(parts["patch"][early])
    firsts = parts[of_lanes & np.isin(parts["patch"], suspects)]
    firsts["last_cell"] = firsts["first_cell"]
    resting = _resting_places(precedence, firsts, kept_clear, margin_m)["cell"]
    vacant = suspects[~np.isin(patches["first_cell"][suspects], resting)]
    patches = patches.copy()
    patches["first_cell"][vacant] += 1
    patches["other_start_m"][vacant] += 1 / precedence.cells_per_m
    return patches


def _waiting_graph(
    precedence: Precedence, patches: np.ndarray, hosts: np.ndarray, places: np.ndarray, cell_node: np.ndarray
) -> Any:
    from scipy.sparse import coo_array

    onward = np.flatnonzero(places["route"][:-1] == places["route"][1:])
    edges = [np.array([onward, onward + 1], np.int32), np.array([cell_node, np.arange(len(places))], np.int32)]
    node_of = np.full(len(precedence.limits), -1, np.int32)
    node_of[places["cell"]] = cell_node
    skipped = ((patches["other_start_m"] - hosts["other_start_m"]) * precedence.cells_per_m).round().astype(int)
    first, starts_m = offsets(places["route"], len(precedence.own_lane)), places["start_m"].copy()
    for patch, cell in expand_in_chunks(patches["last_cell"] - patches["first_cell"] + 1):
        leader = node_of[np.minimum(hosts["first_cell"][patch] + skipped[patch] + cell, hosts["last_cell"][patch])]
        patch, cell, leader = patch[leader >= 0], cell[leader >= 0], leader[leader >= 0]
        low, high = first[patches["route"][patch]], first[patches["route"][patch] + 1]
        follower = bisect(starts_m, low, high, precedence.limits[patches["first_cell"][patch] + cell]) - 1
        edges.append(np.array([follower, leader], np.int32)[:, follower >= low])
    tails, heads = np.concatenate(edges, axis=1)
    del edges, node_of
    return coo_array((np.ones(len(tails), bool), (tails, heads)), shape=(cell_node.max() + 1,) * 2).tocsr()


def _resting_places(precedence: Precedence, parts: np.ndarray, kept_clear: Stretches, margin_m: float) -> np.ndarray:
    """The cells of these parts that are not kept clear, sorted by route and along it."""
    part, position = expand(parts["last_cell"] - parts["first_cell"] + 1)
    route = precedence.approaches["other"][parts["approach"]][part]
    start_m = parts["other_start_m"][part] + position / precedence.cells_per_m
    end_m = np.minimum(start_m + 1 / precedence.cells_per_m, parts["other_end_m"][part]) + margin_m
    # A shared cell may begin before the approach does, but nobody waits for an aircraft that has yet to enter it.
    start_m = np.maximum(start_m, precedence.approaches["other_start_m"][parts["approach"]].clip(min=0)[part])

    clear_route, clear_start_m, clear_end_m = kept_clear
    first = offsets(clear_route, len(precedence.own_lane))
    after = bisect(clear_start_m, first[route], first[route + 1], start_m)
    resting = np.flatnonzero((after == first[route]) | (end_m > np.append(0, clear_end_m)[after]))
    resting = resting[np.lexsort((start_m[resting], route[resting]))]
    cell = parts["first_cell"][part] + position
    return table(PLACE, cell=cell, route=route, start_m=start_m, end_m=end_m).take(resting)
