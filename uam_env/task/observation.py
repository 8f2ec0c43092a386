"""What an aircraft observes: its own state, then its nearest neighbours. docs/environment.md gives the layout."""

from typing import NamedTuple

import gymnasium
import numpy as np

from uam_env.airspace.arrays import offsets, table
from uam_env.airspace.nearby import Nearby
from uam_env.airspace.network import Network
from uam_env.airspace.segments import merge_stretches
from uam_env.engine.jit import helper, kernel
from uam_env.engine.neighbors import find_nearest, sight_radius_m
from uam_env.engine.simulator import Simulator
from uam_env.engine.state import Airspace, Physics, Row, Sky, in_world
from uam_env.errors import whole_number
from uam_env.scenario import limits

OBSERVATION_VERSION = 1
DEFAULT_MAX_NEIGHBORS = 8
OWN_FIELDS = (
    "active",
    "airborne",
    "x",
    "y",
    "heading_east",
    "heading_north",
    "speed",
    "acceleration",
    "route",
    "corridor",
    "remaining",
    "inside",
    "to_intersection",
    "to_zone",
    "wait",
    "speed_cap",
)
NEIGHBOR_FIELDS = (
    "valid",
    "ahead",
    "left",
    "heading_ahead",
    "heading_left",
    "speed",
    "acceleration",
    "same_corridor",
    "inside",
)
_OWN, _NEIGHBOR = len(OWN_FIELDS), len(NEIGHBOR_FIELDS)
_ZONE = np.dtype([("start_m", "f8"), ("end_m", "f8")], align=True)


class Chart(NamedTuple):
    """What an aircraft knows of the network, to place itself in it."""

    center_x: float
    center_y: float
    half_width_m: float
    first_corridor: np.ndarray
    first_zone: np.ndarray  # by corridor: the first zone that ends in it or later
    zones: np.ndarray  # merged along each route, and closed by one at infinity


class Observer:
    """Builds the observations of a simulator's aircraft. Those that are not active observe zeros."""

    def __init__(self, simulator: Simulator, max_neighbors: int = DEFAULT_MAX_NEIGHBORS) -> None:
        neighbors = whole_number("max_neighbors", max_neighbors, 0, limits.MAX_NEIGHBORS)
        self.space = gymnasium.spaces.Box(-1.0, 1.0, (_OWN + neighbors * _NEIGHBOR,), np.float32)
        self._simulator = simulator
        self._chart = simulator.network.derived(_chart)
        self._nearby = simulator.network.nearby(sight_radius_m(simulator.scenario))
        self._nearest = np.zeros(neighbors + 1, np.uint32), np.zeros(neighbors + 1)

    def observe(self, out: np.ndarray | None = None) -> np.ndarray:
        """Observations [worlds, aircraft, features], in a new array or in `out`."""
        simulator = self._simulator
        if out is None:
            out = np.empty((*simulator.aircraft.shape, *self.space.shape), np.float32)
        world = simulator.physics, simulator.airspace, self._chart, self._nearby, simulator.aircraft, simulator.heard
        _observe(*world, *self._nearest, out)
        return out


def _chart(network: Network) -> Chart:
    points = np.concatenate(network.waypoints)
    low, high = points.min(axis=0), points.max(axis=0)
    first = offsets(network.zones["route"], len(network.route_names))
    stretches = network.zones[["start_m", "end_m"]].tolist()
    route, start, end = np.array(
        [
            (route, *zone)
            for route in range(len(network.route_names))
            for zone in [*merge_stretches(stretches[first[route] : first[route + 1]], 0), (1e30, 1e30)]
        ]
    ).T
    first_zone = np.searchsorted(route + 1j * end, network.corridors["route"] + 1j * network.corridors["start_m"])
    x, y = ((low + high) / 2).tolist()
    zones = table(_ZONE, start_m=start, end_m=end)
    return Chart(x, y, float((high - low).max() / 2), network.first_corridor, first_zone, zones)


@kernel
def _observe(
    physics: Physics,
    airspace: Airspace,
    chart: Chart,
    nearby: Nearby,
    aircraft: np.ndarray,
    skies: Sky,
    nearest: np.ndarray,
    distances: np.ndarray,
    out: np.ndarray,
) -> None:
    for world in range(len(aircraft)):
        heard = in_world(skies, world)
        for number in range(aircraft.shape[1]):
            own, row = aircraft[world, number], out[world, number]
            for column in range(len(row)):
                row[column] = 0
            if own.active:
                _write(row, 0, _describe_self(physics, airspace, chart, own))
                for slot in range(find_nearest(physics, nearby, heard, number, own, nearest, distances)):
                    other = heard.aircraft[nearest[slot]]
                    _write(row, _OWN + slot * _NEIGHBOR, _describe_neighbor(physics, airspace, own, other))


@helper
def _describe_self(physics: Physics, airspace: Airspace, chart: Chart, own: Row) -> tuple[float, ...]:
    segment, corridor = airspace.segments[own.segment], airspace.corridors[own.corridor]
    first_corridor = chart.first_corridor[own.route]
    zone = chart.first_zone[own.corridor]
    while chart.zones[zone].end_m < own.distance_m:
        zone += 1
    boundary_m = airspace.corridors[corridor.passage].start_m if corridor.passage >= 0 else np.inf
    return (
        1.0,
        1.0 * own.airborne,
        (own.x - chart.center_x) * (1 / chart.half_width_m),
        (own.y - chart.center_y) * (1 / chart.half_width_m),
        segment.dx,
        segment.dy,
        own.speed * (1 / physics.max_speed),
        (own.speed - own.last_speed) * (1 / physics.speed_step),
        own.route * (1 / len(airspace.touchdown_m)),
        (own.corridor - first_corridor) / (chart.first_corridor[own.route + 1] - first_corridor),
        1 - own.distance_m / airspace.touchdown_m[own.route],
        1.0 * (corridor.intersection >= 0),
        _within_one((boundary_m - own.distance_m) * (0.5 / physics.range_m)),
        _within_one((chart.zones[zone].start_m - own.distance_m) * (0.5 / physics.range_m)),
        1.0 * own.wait,
        _within_one(own.speed_cap * (1 / physics.max_speed)),
    )


@helper
def _describe_neighbor(physics: Physics, airspace: Airspace, own: Row, other: Row) -> tuple[float, ...]:
    mine, theirs = airspace.segments[own.segment], airspace.segments[other.segment]
    east, north = (other.x - own.x) * (1 / physics.range_m), (other.y - own.y) * (1 / physics.range_m)
    return (
        1.0,
        east * mine.dx + north * mine.dy,
        north * mine.dx - east * mine.dy,
        theirs.dx * mine.dx + theirs.dy * mine.dy,
        theirs.dy * mine.dx - theirs.dx * mine.dy,
        other.speed * (1 / physics.max_speed),
        (other.speed - other.last_speed) * (1 / physics.speed_step),
        1.0 * (other.corridor == own.corridor),
        1.0 * (airspace.corridors[other.corridor].intersection >= 0),
    )


@helper
def _within_one(value: float) -> float:
    value = value if value > 0.0 else 0.0  # One instruction each, where min and max would also look for NaN.
    return value if value < 1.0 else 1.0


@helper
def _write(row: np.ndarray, first: int, values: tuple[float, ...]) -> None:
    for column in range(len(values)):
        row[np.uint64(first + column)] = values[column]
