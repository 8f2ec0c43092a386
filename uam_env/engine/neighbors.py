"""The aircraft that one can see."""

from typing import NamedTuple

import numpy as np

from uam_env.airspace.nearby import Nearby
from uam_env.engine.jit import helper, kernel
from uam_env.engine.state import ONE, Batch, Row, World, stretches_near, world_at
from uam_env.scenario import limits
from uam_env.scenario.model import Scenario


class Search(NamedTuple):
    """Working arrays, for one world and one aircraft at a time."""

    x: np.ndarray  # by rank: where it is reported; infinite unless it is airborne
    y: np.ndarray
    cursor: np.ndarray  # by route: the rank at which the last look along it began
    nearest: np.ndarray  # the ranks of those in range, nearest first; the last slot is scratch
    squared_m2: np.ndarray  # and their squared distances

    @staticmethod
    def among(aircraft: int, most: int) -> "Search":
        cursor = np.zeros(limits.MAX_ROUTES, np.uint32)
        return Search(np.zeros(aircraft), np.zeros(aircraft), cursor, np.zeros(most + 1, np.uint32), np.zeros(most + 1))


def sight_radius_m(scenario: Scenario) -> float:
    """How far to search, given that a report's distance along its route errs too."""
    return scenario.comm_range_m + 2 * scenario.sensing.position_noise_m


@kernel
def list_neighbors(truth: Batch, reports: Batch, nearby: Nearby, search: Search, seen: np.ndarray) -> None:
    """Fill `seen`, [worlds, aircraft, slots], with the neighbours of each active aircraft, and then -1."""
    for index in range(len(seen)):
        heard = world_at(reports, index)
        begin_search(heard, search)
        for rank in range(len(heard.aircraft)):
            own, row = truth.aircraft[index, heard.order[rank]], seen[index, heard.order[rank]]
            found = find_nearest(heard, nearby, search, rank, own) if own.active else 0
            for slot in range(len(row)):
                row[slot] = np.int64(heard.order[search.nearest[slot]]) if slot < found else -1


@helper
def begin_search(heard: World, search: Search) -> None:
    for route in range(len(heard.first) - 1):
        search.cursor[route] = heard.first[route]
    for rank in range(len(heard.aircraft)):
        report = heard.aircraft[heard.order[rank]]
        search.x[rank], search.y[rank] = report.x if report.airborne else np.inf, report.y


@helper
def find_nearest(heard: World, nearby: Nearby, search: Search, own_rank: int, own: Row) -> int:
    """Fill `search.nearest` with the aircraft in range, and say how many. It is quickest if asked in order of rank."""
    found, x, y, limit = np.uint64(0), own.x, own.y, heard.range_m**2
    for index in stretches_near(nearby, own):
        stretch = nearby.stretches[np.uint64(index)]
        rank, end = _seek(heard, search, stretch.route, stretch.start_m)
        while rank < end and heard.along[rank] <= stretch.end_m:
            squared = (search.x[rank] - x) ** 2 + (search.y[rank] - y) ** 2
            if (squared <= limit) & (rank != np.uint64(own_rank)):
                _insert(search, found, rank, squared)
                found = min(found + ONE, np.uint64(len(search.nearest) - 1))
            rank += ONE
    return int(found)


@helper
def _seek(heard: World, search: Search, route: int, start_m: float) -> tuple[np.uint64, np.uint64]:
    """The first rank on a route that is at or past a distance, and the end of that route's ranks."""
    first, end = np.uint64(heard.first[route]), np.uint64(heard.first[route + ONE])
    rank = np.uint64(search.cursor[route])
    while rank > first and heard.along[rank - ONE] >= start_m:
        rank -= ONE
    while rank < end and heard.along[rank] < start_m:
        rank += ONE
    search.cursor[route] = rank
    return rank, end


@helper
def _insert(search: Search, slot: np.uint64, rank: np.uint64, squared: float) -> None:
    """Put an aircraft in its place among the first `slot`, moving those further away along by one."""
    while slot > 0 and search.squared_m2[slot - ONE] > squared:
        search.nearest[slot], search.squared_m2[slot] = search.nearest[slot - ONE], search.squared_m2[slot - ONE]
        slot -= ONE
    search.nearest[slot], search.squared_m2[slot] = rank, squared
