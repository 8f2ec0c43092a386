"""Conflict zones, with an LOS distance of 20 m where the answer is worked out on paper."""

import math
from itertools import permutations

import numpy as np
import pytest
import shapely
from hypothesis import example, given, settings
from shapely.ops import substring

from tests.support import east, networks, north, toy
from uam_env import Network, Scenario, load_scenario


def zones(*routes, **settings):
    """(route, start, end, crossing point) of each zone."""
    rows = Network.of(toy(*routes, **settings)).zones[["route", "start_m", "end_m", "point_m"]].tolist()
    return [tuple(round(value, 6) for value in row) for row in rows]


def test_a_right_angle():
    assert zones(east(-100), north(-200)) == [(0, 80, 120, 100), (1, 180, 220, 200)]


@pytest.mark.parametrize("degrees", [1, 5, 30, 135, 179])
def test_any_angle(degrees):
    x, y = 5000 * math.cos(math.radians(degrees)), 5000 * math.sin(math.radians(degrees))
    half = 20 / math.sin(math.radians(degrees))
    expected = [(route, 5000 - half, 5000 + half, 5000) for route in (0, 1)]
    assert np.array(zones(east(-5000, 5000), [(-x, -y), (x, y)])) == pytest.approx(np.array(expected))


def test_a_double_crossing():
    assert zones(east(0), [(100, -50), (100, 50), (200, 50), (200, -50)]) == [
        (0, 80, 120, 100),
        (0, 180, 220, 200),
        (1, 30, 70, 50),
        (1, 230, 270, 250),
    ]


def test_a_merge_conflicts_only_before_the_shared_stretch():
    assert zones(east(-100), [(0, -50), (0, 0), (300, 0)]) == [(0, 80, 100, 100), (1, 30, 50, 50)]


def test_a_split_conflicts_only_after_it():
    assert zones(east(-100), [(-100, 0), (0, 0), (0, 50)]) == [(0, 100, 120, 100), (1, 100, 120, 100)]


def test_a_stretch_shared_between_a_merge_and_a_split_with_waypoints_of_its_own():
    assert zones([(-100, 0), (30, 0), (300, 0)], [(0, -50), (0, 0), (70, 0), (100, 0), (100, 50)]) == [
        (0, 80, 100, 100),
        (0, 200, 220, 200),
        (1, 30, 50, 50),
        (1, 150, 170, 150),
    ]


def test_the_same_line_conflicts_head_on_but_not_in_one_direction():
    assert zones(east(0), east(0)) == []
    assert [zone[:3] for zone in zones(east(0), east(300, 0))] == [(0, 0, 300), (1, 0, 300)]


def test_parallel_routes_conflict_when_nearer_than_the_los_distance():
    assert [zone[:3] for zone in zones(east(0), east(0, y=19))] == [(0, 0, 300), (1, 0, 300)]
    assert zones(east(0), east(0, y=20.001)) == []


def test_a_route_that_starts_or_ends_beside_another():
    assert zones(east(-100), north(12)) == [(0, 84, 116, 100), (1, 0, 8, 0)]
    assert zones(east(-100), north(-112, -12)) == [(0, 84, 116, 100), (1, 92, 100, 100)]


def test_what_lies_past_the_landing_is_in_no_conflict():
    assert zones(east(-100), north(-112, -12), landing_radius_m=10) == []


def test_the_papers_network():
    network = Network.of(load_scenario("paper"))
    pairs = network.zones[["route", "other"]].tolist()
    assert sorted(pair for pair in pairs if pair[0] < pair[1]) == [(a, b) for a in (0, 1) for b in (2, 3, 4, 5)]
    assert network.zones["end_m"] - network.zones["start_m"] == pytest.approx(300)
    assert network.lengths_m == pytest.approx([53553, 49153, 48988, 47888, 32213, 33468])


def named(*polylines):
    return [{"name": f"r{route}", "waypoints": points} for route, points in enumerate(polylines)]


def places(line, distances):
    return shapely.line_interpolate_point(line, distances)


def runs_with(line, distances, other):
    """Whether `other` has a leg within 5 m of each place that points within 2° of the same way."""
    tangents = np.subtract(*(shapely.get_coordinates(places(line, distances + step)) for step in (1e-4, -1e-4)))
    corners, together = shapely.get_coordinates(shapely.remove_repeated_points(other)), np.zeros(len(distances), bool)
    for leg in np.stack([corners[:-1], corners[1:]], axis=1):
        direction = (leg[1] - leg[0]) / math.dist(*leg)
        near = shapely.distance(places(line, distances), shapely.LineString(leg)) <= 5
        together |= near & (tangents @ direction > 2e-4 * math.cos(math.radians(2)))
    return together


@settings(max_examples=150)
@given(networks())
@example(named([(131, 0), (131, 262), (131, 0)], [(131, 131), (131, 0), (131, 131)]))
@example(named([(0, 0), (131, 0), (131, 262), (131, 0)], [(131, 262), (131, 0), (131, 262)]))
def test_zones_are_what_shapely_finds_within_the_los_distance(routes):
    network = Network.of(Scenario(routes=routes))
    lines = [shapely.LineString(route["waypoints"]) for route in routes]
    for route, other in permutations(range(len(routes)), 2):
        along = (np.arange(150) + 0.4321) / 150 * lines[route].length
        apart = shapely.distance(places(lines[route], along), lines[other])
        rows = network.zones[(network.zones["route"] == route) & (network.zones["other"] == other)]
        in_zone = ((rows["start_m"][:, None] <= along) & (along <= rows["end_m"][:, None])).any(axis=0)
        assert not in_zone[apart > 150.001].any()
        assert in_zone[(apart < 149.999) & ~runs_with(lines[route], along, lines[other])].all()
        points = places(lines[route], rows["point_m"]), places(lines[other], rows["other_point_m"])
        assert (shapely.distance(*points) <= 150.001).all()
    for row, line in zip(network.zones, network.zone_lines(), strict=True):
        assert line.hausdorff_distance(substring(lines[row["route"]], row["start_m"], row["end_m"])) < 1e-6
