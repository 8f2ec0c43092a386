"""Routes made from links: their way, their side of the link, and their altitudes."""

import math
from itertools import pairwise, permutations

import numpy as np
import pytest
import shapely
from shapely.ops import substring

from uam_env import Network, Scenario, load_scenario
from uam_env.scenario.lines import distances


def network(ports, links=(), junctions=None, pairs=None, **settings):
    """`ports` holds (x, y) or (x, y, elevation) by name, and a link is "ab" or ("ab", settings)."""
    links = [(link, {}) if isinstance(link, str) else link for link in links]
    return Scenario(
        vertiports=[{"name": name, "position": at[:2], "elevation_m": sum(at[2:])} for name, at in ports.items()],
        junctions=[{"name": name, "position": at} for name, at in (junctions or {}).items()],
        links=[{"between": tuple(ends), **more} for ends, more in links],
        traffic={"demand": [{"from": a, "to": b, "per_hour": 1} for a, b in pairs or permutations(ports, 2)]},
        **settings,
    )


def altitude(route, along_m):
    return np.interp(along_m, distances(np.array(route.waypoints)), route.altitudes_m)


def steepest(route):
    return np.abs(np.diff(route.altitudes_m) / np.diff(distances(np.array(route.waypoints)))).max()


def en_route(route):
    line = shapely.LineString(route.waypoints)
    return substring(line, 150, line.length - 150)


LINE = {"a": (0, 0), "b": (10_000, 0)}


def test_without_links_a_flight_is_straight_and_keeps_right_only_of_opposite_traffic():
    (alone,) = network(LINE, pairs=["ab"]).routes
    assert alone.waypoints == ((0, 0), (2400, 0), (7600, 0), (10_000, 0))
    assert alone.altitudes_m == (0, 300, 300, 0)
    east, west = network(LINE).routes
    assert ({y for _, y in east.waypoints[1:-1]}, {y for _, y in west.waypoints[1:-1]}) == ({-100}, {100})


def test_a_flight_takes_the_shortest_way_that_is_open_to_it():
    links = [("aj", {"one_way": True}), "jb", "ak", "kb", ("ab", {"via": [(5000, 9000)]})]
    there, back = network(LINE, links, {"j": (5000, 500), "k": (5000, -3000)}).routes
    assert there.length_m == pytest.approx(2 * math.hypot(5000, 500), rel=0.02)
    assert back.length_m == pytest.approx(2 * math.hypot(5000, 3000), rel=0.02)


@pytest.mark.parametrize("turn_deg", [0, 1, 45, 90, 97, 135, 160])
@pytest.mark.parametrize("corner", ["junction", "via"])
def test_the_two_directions_keep_apart_around_a_corner(turn_deg, corner):
    end = 6000 * np.array([math.cos(math.radians(turn_deg)), math.sin(math.radians(turn_deg))])
    ports = {"a": (-6000, 0), "b": tuple(end)}
    bent = network(ports, ["aj", "jb"], {"j": (0, 0)}) if corner == "junction" else None
    there, back = (bent or network(ports, [("ab", {"via": [(0, 0)]})])).routes
    assert en_route(there).distance(en_route(back)) == pytest.approx(200, abs=0.01)


def test_the_two_directions_keep_apart_along_winding_links():
    generator = np.random.default_rng(0)
    for _ in range(40):
        count = generator.integers(6, 40)
        headings = generator.normal(0, 0.7, count).clip(-1.3, 1.3)
        legs = np.column_stack([np.cos(headings), np.sin(headings)]) * generator.choice([20, 150, 900], (count, 1))
        points = np.cumsum([(0, 0), (900, 0), *legs, (900, 0)], axis=0).tolist()
        cut = len(points) // 2
        links = [("aj", {"via": points[1:cut]}), ("jb", {"via": points[cut + 1 : -1], "altitude_m": 150})]
        there, back = network({"a": points[0], "b": points[-1]}, links, {"j": points[cut]}).routes
        assert en_route(there).distance(en_route(back)) > 190
        assert max(steepest(there), steepest(back)) < 0.126


@pytest.mark.parametrize(
    "links",
    [
        [("ab", {"altitude_m": 200, "return_altitude_m": 260})],
        [("ab", {"altitude_m": 200, "one_way": True}), ("ba", {"altitude_m": 260, "one_way": True})],
    ],
)
def test_with_a_layer_each_way_the_climb_and_the_descent_keep_apart_too(links):
    scenario = network(LINE, links)
    assert [max(route.altitudes_m) for route in scenario.routes] == [200, 260]
    zones = Network.of(scenario).zones
    assert len(zones)
    assert ((zones["end_m"] < 200) | (zones["start_m"] > scenario.routes[0].length_m - 200)).all()


def test_a_change_of_layer_is_flown_along_the_higher_link():
    links = [("aj", {"altitude_m": 100, "keep_right_m": 0}), ("jb", {"altitude_m": 200, "keep_right_m": 0})]
    up, down = network(LINE | {"b": (10_000, 0, 50)}, links, {"j": (4000, 0)}, climb_gradient=0.1).routes
    along_m, expected = np.array([0, 500, 1000, 4000, 4500, 5000, 8500, 10_000]), [0, 50, 100, 100, 150, 200, 200, 50]
    assert altitude(up, along_m) == pytest.approx(expected)
    assert altitude(down, 10_000 - along_m) == pytest.approx(expected)


def test_a_climb_goes_on_past_a_junction_and_a_short_flight_stays_lower():
    links = [("aj", {"one_way": True}), ("jb", {"one_way": True})]
    (route,) = network({"a": (0, 0), "b": (3200, 0)}, links, {"j": (400, 0)}, ["ab"]).routes
    assert (route.waypoints, route.altitudes_m) == (((0, 0), (400, 0), (1600, 0), (3200, 0)), (0, 50, 200, 0))


def test_a_high_vertiport_keeps_a_flight_above_a_low_link():
    links = [("aj", {"altitude_m": 500, "one_way": True}), ("jb", {"altitude_m": 100, "one_way": True})]
    (route,) = network(LINE | {"a": (0, 0, 500)}, links, {"j": (800, 0)}, ["ab"]).routes
    assert altitude(route, [0, 800, 3200, 9200]) == pytest.approx([500, 400, 100, 100])


def test_links_cruise_above_the_highest_vertiport_unless_they_are_told():
    assert max(network(LINE | {"b": (10_000, 0, 1600), "a": (0, 0, 1500)}).routes[0].altitudes_m) == 1900
    assert not network(LINE, cruise_altitude_m=0).layered


def test_routes_that_share_a_link_have_the_same_waypoints_along_it():
    legs = list({leg for route in load_scenario("metro").routes for leg in pairwise(route.waypoints)})
    lines = shapely.linestrings([leg for leg in legs if math.dist(*leg) > 700])  # Spurs and turns are shorter.
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    on_line = shapely.STRtree(shapely.linestrings(legs)).query(middles, "dwithin", 0.01)
    assert len(lines) > 60
    assert on_line.shape[1] == len(lines)


@pytest.mark.parametrize(
    ("rates", "settings", "expected"),
    [
        ([20, 12, 0], {}, [20, 12]),
        ([1.4, 1.3, 1.3], {}, [2, 1, 1]),
        ([0.6, 0.7, 0.7], {}, [0, 1, 1]),
        ([10, 20, 30], {"duration_s": 900, "demand_scale": 1.5}, [4, 8, 11]),
        ([0.1, 0.2, 2.2], {}, [0, 0, 3]),
    ],
)
def test_demand_is_rounded_so_that_its_total_is_right(rates, settings, expected):
    demand = [{"from": a, "to": b, "per_hour": rate} for (a, b), rate in zip(["ab", "ba", "ac"], rates, strict=True)]
    scenario = network(LINE | {"c": (0, 5000)}).replace(demand=demand, **settings)
    counts = np.bincount([flight.route for flight in scenario.flights()], minlength=len(scenario.routes)).tolist()
    assert scenario.aircraft == sum(expected)
    assert counts == expected


def test_scaling_even_demand_keeps_the_routes_and_favours_no_origin():
    full = network({name: (5000 * index, 300 * index**2) for index, name in enumerate("abcdefghij")})
    thin = full.replace(demand_scale=1 / 3)
    assert [route.waypoints for route in thin.routes] == [route.waypoints for route in full.routes]
    from_each = np.bincount([flight.route // 9 for flight in thin.flights()], minlength=10)
    assert (from_each.sum(), from_each.min(), from_each.max()) == (30, 2, 4)
