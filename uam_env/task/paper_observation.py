"""The paper's observation: an aircraft's own state, then its nearest neighbours'. The manual gives the layout."""

from typing import Any, NamedTuple

import gymnasium
import numpy as np

from uam_env.airspace.arrays import offsets, table
from uam_env.airspace.nearby import Nearby
from uam_env.airspace.network import Network
from uam_env.airspace.segments import merge_stretches
from uam_env.engine.jit import helper, kernel
from uam_env.engine.neighbors import Search, find_nearest, sight_radius_m
from uam_env.engine.preparation import PreparedScenario
from uam_env.engine.stack import Stack
from uam_env.engine.state import Batch, Row, World, flew_last_step, is_agent, nearby_in, world_at
from uam_env.engine.traffic import Traffic
from uam_env.errors import whole_number
from uam_env.scenario import limits
from uam_env.scenario.model import Scenario
from uam_env.task.observation import DEFAULT_MAX_NEIGHBORS, Observation, ObservationSpace, allocate

OBSERVATION_VERSION = 1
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
"""The names of the first values of the default observation. docs/environment.md defines them."""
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
"""The names of the values in each of its neighbour slots."""
_OWN, _NEIGHBOR = (np.dtype([(name, "f4") for name in names], align=True) for names in (OWN_FIELDS, NEIGHBOR_FIELDS))
# By corridor: its own fields; where the next intersection begins; and the first zone that ends in it or later.
_PLACE = np.dtype(
    [("route", "f4"), ("corridor", "f4"), ("inside", "f4"), ("first_zone", "u4"), ("boundary_m", "f8")], align=True
)
_ZONE = np.dtype([("start_m", "f8"), ("end_m", "f8")], align=True)
_NO_ZONE_M = 1e30
# What all who see an aircraft need to know of it, worked out once a step.
_SEEN = np.dtype(
    [("dx", "f8"), ("dy", "f8"), ("speed", "f4"), ("acceleration", "f4"), ("inside", "f4"), ("corridor", "u4")],
    align=True,
)


class Landmarks(NamedTuple):
    """What an aircraft knows of the network and the fleet, to place and scale what it sees."""

    places: np.ndarray
    zones: np.ndarray  # merged along each route, and closed by one that is never reached
    center_x: Any
    center_y: Any
    half_width_m: Any
    max_speed: Any  # the most of any vehicle
    speed_step: Any  # likewise


class PaperObservation(Observation):
    """A flat float32 `Box` in [-1, 1]: `OWN_FIELDS`, then `NEIGHBOR_FIELDS` for each neighbour in range, nearest first.

    Args:
        max_neighbors: The number of neighbour slots.
    """

    per_network = False  # It keeps the tables of each world's network side by side, as the engine does.
    own_fields, neighbor_fields = OWN_FIELDS, NEIGHBOR_FIELDS

    def __init__(self, max_neighbors: int = DEFAULT_MAX_NEIGHBORS) -> None:
        self.max_neighbors = whole_number("max_neighbors", max_neighbors, 0, limits.MAX_NEIGHBORS)

    def space(self, scenario: Scenario) -> ObservationSpace:
        return gymnasium.spaces.Box(
            -1.0, 1.0, (len(OWN_FIELDS) + self.max_neighbors * len(NEIGHBOR_FIELDS),), np.float32
        )

    def prepare(self, traffic: Traffic) -> None:
        simulator = traffic._simulator
        slots = int(simulator.status["slot"].max()) + 1
        varied = simulator.scenarios.varied
        self._stacks: list[Stack[Any]] = [Stack(slots, tables, varied) for tables in _tables(simulator.prepared[0])]
        self._scratch = Search.among(traffic.shape[1], self.max_neighbors), np.zeros(traffic.shape[1], _SEEN)
        for index in range(1, len(simulator.scenarios.known)):
            _tables(simulator.scenarios.prepared(index))

    def reset(self, traffic: Traffic, worlds: np.ndarray) -> None:
        simulator = traffic._simulator
        for world in worlds.tolist() if simulator.scenarios.varied else ():
            for stack, tables in zip(self._stacks, _tables(simulator.prepared[world]), strict=True):
                stack.put(world, tables)

    def observe(self, traffic: Traffic) -> np.ndarray:
        space = self.space(traffic._simulator.prepared[0].scenario)
        self._fill(traffic, space, out := allocate(space, traffic.shape))
        return out

    def _fill(self, traffic: Traffic, space: ObservationSpace, out: np.ndarray) -> None:
        simulator, (landmarks, nearby) = traffic._simulator, self._stacks
        rows = (
            out.reshape(len(out), -1),
            out[..., : len(OWN_FIELDS)].view(_OWN),
            out[..., len(OWN_FIELDS) :].view(_NEIGHBOR),
        )
        _observe(simulator.aircraft, simulator.reports, landmarks.tables, nearby.tables, *self._scratch, *rows)


def _tables(prepared: PreparedScenario) -> tuple[Landmarks, Nearby]:
    scenario, network = prepared.scenario, prepared.network
    speed_step = max(vehicle.acceleration_mps2 for vehicle in scenario.fleet) * scenario.step_s
    return network.derived(_landmarks, scenario.top_speed_mps, speed_step), network.nearby(sight_radius_m(scenario))


def _landmarks(network: Network, max_speed: float, speed_step: float) -> Landmarks:
    routes, first_corridor = len(network.route_names), network.first_corridor
    stretches, first_stretch = network.zones[["start_m", "end_m"]].tolist(), offsets(network.zones["route"], routes)
    zones: list[tuple[float, float]] = []
    first_zone = []
    for route in range(routes):
        own = [*merge_stretches(stretches[first_stretch[route] : first_stretch[route + 1]], 0), (_NO_ZONE_M,) * 2]
        starts_m = network.corridors["start_m"][first_corridor[route] : first_corridor[route + 1]]
        first_zone.append(len(zones) + np.searchsorted([end_m for _, end_m in own], starts_m))
        zones += own
    start_m, end_m = np.array(zones).T
    points = np.concatenate(network.waypoints)
    low, high = points.min(axis=0), points.max(axis=0)
    x, y = (low + high) / 2
    tables = _places(network, np.concatenate(first_zone)), table(_ZONE, start_m=start_m, end_m=end_m)
    return Landmarks(*tables, x, y, (high - low).max() / 2, max_speed, speed_step)


def _places(network: Network, first_zone: np.ndarray) -> np.ndarray:
    corridors, first = network.corridors, network.first_corridor
    route, passage = corridors["route"], corridors["passage"]
    return table(
        _PLACE,
        route=route * (1 / len(network.route_names)),
        corridor=(np.arange(len(corridors)) - first[route]) / np.diff(first)[route],
        inside=corridors["intersection"] >= 0,
        first_zone=first_zone,
        boundary_m=np.where(passage >= 0, corridors["start_m"][passage], np.inf),
    )


@kernel
def _observe(
    truth: np.ndarray,
    reports: Batch,
    stacked: Landmarks,
    nearbys: Nearby,
    search: Search,
    seen: np.ndarray,
    out: np.ndarray,
    selves: np.ndarray,
    neighbors: np.ndarray,
) -> None:
    """`selves` and `neighbors` are views of `out`, as records."""
    for index in range(len(truth)):
        heard, slot = world_at(reports, index), reports.status[index].slot
        landmarks, nearby = _landmarks_in(stacked, slot), nearby_in(nearbys, slot)
        for place in range(out.shape[1]):
            out[index, np.uint64(place)] = 0
        find_nearest(heard, nearby, search, truth[index])
        _describe_selves(heard, landmarks, truth[index], selves[index])
        _note_reports(heard, landmarks, seen)
        for rank in range(np.uint64(len(heard.aircraft))):
            number = heard.order[rank]
            own = truth[index, number]
            if is_agent(own):
                _describe_neighbors(heard, search, seen, own, rank, neighbors[index, number])


@helper
def _landmarks_in(stacked: Landmarks, slot: int) -> Landmarks:
    return Landmarks(
        stacked.places[slot],
        stacked.zones[slot],
        stacked.center_x[slot],
        stacked.center_y[slot],
        stacked.half_width_m[slot],
        stacked.max_speed[slot],
        stacked.speed_step[slot],
    )


@helper
def _describe_selves(world: World, landmarks: Landmarks, truth: np.ndarray, selves: np.ndarray) -> None:
    per_m, per_range = 1 / landmarks.half_width_m, 0.5 / world.range_m
    per_speed, per_step = 1 / landmarks.max_speed, 1 / landmarks.speed_step
    for number in range(len(world.aircraft)):
        own, row = truth[number], selves[number, 0]
        if not is_agent(own):
            continue
        segment, place = world.segments[own.segment], landmarks.places[own.corridor]
        zone = np.uint64(place.first_zone)
        while landmarks.zones[zone].end_m < own.distance_m:
            zone += np.uint64(1)
        row.active, row.airborne, row.wait = 1, own.airborne, own.wait
        row.x, row.y = (own.x - landmarks.center_x) * per_m, (own.y - landmarks.center_y) * per_m
        row.heading_east, row.heading_north = segment.dx, segment.dy
        row.speed, row.acceleration = own.speed * per_speed, (own.speed - own.last_speed) * per_step
        row.route, row.corridor, row.inside = place.route, place.corridor, place.inside
        row.remaining = 1 - own.distance_m / own.touchdown_m
        row.to_intersection = _within_one((place.boundary_m - own.distance_m) * per_range)
        row.to_zone = _within_one((landmarks.zones[zone].start_m - own.distance_m) * per_range)
        row.speed_cap = _within_one(own.speed_cap * per_speed)


@helper
def _note_reports(heard: World, landmarks: Landmarks, seen: np.ndarray) -> None:
    per_speed, per_step = 1 / landmarks.max_speed, 1 / landmarks.speed_step
    for rank in range(len(heard.aircraft)):
        if flew_last_step(heard, rank):
            report, note = heard.aircraft[heard.order[rank]], seen[rank]
            segment = heard.segments[report.segment]
            note.dx, note.dy, note.corridor = segment.dx, segment.dy, report.corridor
            note.speed, note.acceleration = report.speed * per_speed, (report.speed - report.last_speed) * per_step
            note.inside = landmarks.places[report.corridor].inside


@helper
def _describe_neighbors(
    world: World, search: Search, seen: np.ndarray, own: Row, own_rank: int, slots: np.ndarray
) -> None:
    x, y, corridor, per_m = own.x, own.y, own.corridor, 1 / world.range_m
    dx, dy = world.segments[own.segment].dx, world.segments[own.segment].dy
    for slot in range(np.uint64(search.found[own_rank])):
        rank, row = search.nearest[own_rank, slot].rank, slots[slot]
        other, east, north = seen[rank], (search.x[rank] - x) * per_m, (search.y[rank] - y) * per_m
        row.valid, row.ahead, row.left = 1, east * dx + north * dy, north * dx - east * dy
        row.heading_ahead, row.heading_left = other.dx * dx + other.dy * dy, other.dy * dx - other.dx * dy
        row.speed, row.acceleration, row.inside = other.speed, other.acceleration, other.inside
        row.same_corridor = other.corridor == corridor


@helper
def _within_one(value: float) -> float:
    value = value if value > 0.0 else 0.0  # One instruction each, where min and max would also look for NaN.
    return value if value < 1.0 else 1.0
