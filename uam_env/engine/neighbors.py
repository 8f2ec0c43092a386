"""The aircraft that one can see."""

from typing import NamedTuple

import numpy as np

from uam_env.airspace.nearby import Nearby
from uam_env.engine.jit import helper, kernel
from uam_env.engine.state import ONE, Batch, World, stretches_near, world_at
from uam_env.scenario import limits
from uam_env.scenario.model import Scenario

NEIGHBOR = np.dtype([("rank", "u8"), ("squared_m2", "f8")], align=True)


class Search(NamedTuple):
    """Working arrays, for one world at a time. All but `cursor` are by rank."""

    x: np.ndarray  # where it is reported; infinite unless it is airborne
    y: np.ndarray
    cursor: np.ndarray  # by route: the rank at which the last look along it began
    found: np.ndarray  # how many it hears
    nearest: np.ndarray  # those, nearest first; the last slot is scratch

    @staticmethod
    def among(aircraft: int, most: int) -> "Search":
        cursor, found = np.zeros(limits.MAX_ROUTES, np.uint32), np.zeros(aircraft, np.uint32)
        return Search(np.zeros(aircraft), np.zeros(aircraft), cursor, found, np.zeros((aircraft, most + 1), NEIGHBOR))


def sight_radius_m(scenario: Scenario) -> float:
    """How far to search, given that a report's distance along its route errs too."""
    return scenario.comm_range_m + 2 * scenario.sensing.position_noise_m


@kernel
def list_neighbors(truth: Batch, reports: Batch, nearby: Nearby, search: Search, seen: np.ndarray) -> None:
    """Fill `seen`, [worlds, aircraft, slots], with the neighbours of each active aircraft, and then -1."""
    for index in range(len(seen)):
        heard = world_at(reports, index)
        find_nearest(heard, nearby, search, truth.aircraft[index])
        for rank in range(len(heard.aircraft)):
            row, nearest = seen[index, heard.order[rank]], search.nearest[rank]
            for slot in range(len(row)):
                row[slot] = np.int64(heard.order[nearest[slot].rank]) if slot < search.found[rank] else -1


@helper
def find_nearest(heard: World, nearby: Nearby, search: Search, truth: np.ndarray) -> None:
    """Fill `search.nearest` with those whom each active aircraft hears from where it truly is."""
    exact, limit = truth.ctypes.data == heard.aircraft.ctypes.data, heard.range_m**2
    _begin(heard, search)
    for own_rank in range(np.uint64(len(heard.aircraft))):
        own = truth[heard.order[own_rank]]
        if not own.active:
            continue
        # With exact reports two airborne aircraft hear each other alike, so the lower rank looks for both.
        x, y, route, mutual = own.x, own.y, own.route, exact & own.airborne
        for index in stretches_near(nearby, own):
            stretch = nearby.stretches[np.uint64(index)]
            if mutual & (stretch.route < route):
                continue
            rank, end = (np.uint64(own_rank) + ONE) * np.uint64(mutual), np.uint64(heard.first[stretch.route + ONE])
            if not (mutual & stretch.own):
                rank = max(rank, _seek(heard, search, stretch.route, stretch.start_m))
            end_m = np.float64(stretch.end_m)
            while rank < end and heard.along[rank] <= end_m:
                squared = (search.x[rank] - x) ** 2 + (search.y[rank] - y) ** 2
                if (squared <= limit) & (rank != own_rank):
                    _insert(search, np.uint64(own_rank), rank, squared)
                    if mutual:
                        _insert(search, rank, np.uint64(own_rank), squared)
                rank += ONE


@helper
def _begin(heard: World, search: Search) -> None:
    for route in range(len(heard.first) - 1):
        search.cursor[route] = heard.first[route]
    for rank in range(len(heard.aircraft)):
        report = heard.aircraft[heard.order[rank]]
        search.x[rank], search.y[rank], search.found[rank] = report.x if report.airborne else np.inf, report.y, 0


@helper
def _seek(heard: World, search: Search, route: int, start_m: float) -> np.uint64:
    """The first rank on a route that is at or past a distance."""
    first, end = np.uint64(heard.first[route]), np.uint64(heard.first[route + ONE])
    rank = np.uint64(search.cursor[route])
    while rank > first and heard.along[rank - ONE] >= start_m:
        rank -= ONE
    while rank < end and heard.along[rank] < start_m:
        rank += ONE
    search.cursor[route] = rank
    return rank


@helper
def _insert(search: Search, own_rank: np.uint64, rank: np.uint64, squared: float) -> None:
    """Put a neighbour in its place, moving those further away along by one."""
    nearest, slot = search.nearest[own_rank], np.uint64(search.found[own_rank])
    search.found[own_rank] = min(slot + ONE, np.uint64(len(nearest) - 1))
    while slot > 0 and nearest[slot - ONE].squared_m2 > squared:
        nearest[slot] = nearest[slot - ONE]
        slot -= ONE
    nearest[slot].rank, nearest[slot].squared_m2 = rank, squared
