"""Intersections, named and found, and the corridors that they cut."""

import math
from itertools import combinations

import numpy as np
import pytest
import shapely
from hypothesis import given, settings

import protocols
from tests.support import CENTRE, east, make_env, networks, north, record, toy
from uam_env import Network, Scenario, load_scenario


def corridors(scenario, route=0):
    """(intersection, end) of each corridor of a route."""
    rows = Network.of(scenario).corridors
    return [(area, round(end, 6)) for area, end in rows[rows["route"] == route][["intersection", "end_m"]].tolist()]


def conflicts(scenario):
    """(intersection, route, later route) wherever two routes conflict."""
    network = Network.of(scenario)
    own, other = network.corridors[network.crossings["corridor"]], network.corridors[network.crossings["other"]]
    found = set(zip(own["intersection"].tolist(), own["route"].tolist(), other["route"].tolist(), strict=True))
    assert found == {(area, second, first) for area, first, second in found}
    return {(area, first, second) for area, first, second in found if first < second}


def found(*routes):
    return [(*area.center, area.radius_m) for area in Network.of(toy(*routes, intersections=None)).intersections]


def test_a_circle_cuts_a_route_at_its_boundary():
    assert corridors(toy(east(-200, y=60))) == [(-1, 120), (0, 280), (-1, 500)]


def test_a_route_may_start_inside_bend_inside_end_inside_or_only_touch():
    assert corridors(toy(east(-30))) == [(0, 130), (-1, 330)]
    assert corridors(toy([(-200, 0), (0, 0), (0, 50)])) == [(-1, 100), (0, 250)]
    assert corridors(toy(east(-200, y=100))) == [(-1, 500)]


def test_a_route_may_enter_a_polygon_twice():
    horseshoe = [(-50, -50), (50, -50), (50, 50), (20, 50), (20, -20), (-20, -20), (-20, 50), (-50, 50)]
    scenario = toy(east(-100), intersections=[{"name": "horseshoe", "polygon": horseshoe}])
    assert corridors(scenario) == [(-1, 50), (0, 80), (-1, 120), (0, 150), (-1, 400)]


@pytest.mark.parametrize("protocol", protocols.NAMES[1:])
def test_protocols_work_in_a_polygon(protocol):
    square = [{"name": "square", "polygon": [(-100, -100), (100, -100), (100, 100), (-100, 100)]}]
    flights = [
        record(make_env(toy(east(-405), north(-415), intersections=areas), protocol)) for areas in (square, CENTRE)
    ]
    assert flights[0].metrics == flights[1].metrics, "these routes meet the square where they meet the circle"
    assert flights[0].metrics["los"] == 0


def test_overlapping_intersections_divide_a_route_without_gaps():
    areas = [*CENTRE, {"name": "beside", "center": (150, 0)}]
    cut = corridors(toy(east(-200), intersections=areas))
    assert [area for area, _ in cut] == [-1, 0, 1, -1]
    assert (cut[0][1], cut[2][1]) == (100, 450)
    assert 250 <= cut[1][1] <= 300


def test_routes_conflict_only_where_they_have_a_zone():
    # The last comes into the circle but turns away, and crosses the first outside it.
    routes = east(-200, y=-15), east(200, -200, y=15), north(-200), [(50, -200), (50, -50), (250, -50), (250, -15)]
    assert conflicts(toy(*routes)) == {(0, 0, 2), (0, 1, 2)}


def test_a_merge_conflicts_where_it_is_and_not_further_along_the_shared_stretch():
    areas = [*CENTRE, {"name": "later", "center": (500, 0)}]
    assert conflicts(toy(east(-200, 900), [(0, -200), (0, 0), (900, 0)], intersections=areas)) == {(0, 0, 1)}


def test_the_papers_conflicts():
    expected = {(area, road, 2 + 2 * area + side) for area in (0, 1) for road in (0, 1) for side in (0, 1)}
    assert conflicts(load_scenario("paper")) == expected


def test_the_papers_intersections_are_found():
    areas = Network.of(load_scenario("paper").replace(intersections=None)).intersections
    assert [(*area.center, area.radius_m) for area in areas] == [pytest.approx((x, 0, 1350)) for x in (-5655, 5655)]


def test_found_intersections_group_nearby_zones_only():
    assert found(east(-500), east(-500, y=50)) == []
    assert found(east(-500), north(-500, x=70)) == [(70, 0, 100)]
    assert found(east(-500), north(-500), north(-500, x=60)) == [(30, 0, 100)]
    assert found(east(-500, 900), north(-500), north(-500, x=600)) == [(0, 0, 100), (600, 0, 100)]


@settings(max_examples=100)
@given(networks())
def test_found_intersections_hold_every_zone_and_corridors_tile_each_route(routes):
    network = Network.of(Scenario(routes=routes, intersection_radius_m=400))
    centers, radii = network.centers, np.array([area.radius_m for area in network.intersections])
    for one, two in combinations(network.intersections, 2):
        assert math.dist(one.center, two.center) >= one.radius_m + two.radius_m - 1e-6

    def holders(route, distances):
        points = shapely.line_interpolate_point(shapely.LineString(routes[route]["waypoints"]), distances)
        within = np.linalg.norm(shapely.get_coordinates(points)[:, None] - centers, axis=2) < radii
        return within @ np.arange(1, len(radii) + 1) - 1

    expected = set()
    for route, other, start, end, *_ in network.zones.tolist():
        (area,) = set(holders(route, np.linspace(start, end, 20)).tolist())
        assert area >= 0
        expected.add((area, min(route, other), max(route, other)))
    assert conflicts(Scenario(routes=routes, intersection_radius_m=400)) == expected

    for route, length in enumerate(network.lengths_m):
        rows = network.corridors[network.corridors["route"] == route]
        assert [*rows["start_m"], length] == pytest.approx([0, *rows["end_m"]])
        assert np.diff(rows["intersection"]).all()
        for area, start, end in rows[["intersection", "start_m", "end_m"]].tolist():
            assert (
                end - start < 0.01
                or (holders(route, start + (end - start) * np.array([0.013, 0.41, 0.987])) == area).all()
            )
