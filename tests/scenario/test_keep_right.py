"""`keep_right_m` on drawn routes."""

import numpy as np
import pytest
import shapely

from uam_env import Network, Scenario


def moved(waypoints, by_m=100):
    return Scenario(routes=[{"name": "r", "waypoints": waypoints}], keep_right_m=by_m).routes[0]


@pytest.mark.parametrize(
    ("waypoints", "expected"),
    [
        ([(0, 0), (0, 900)], [(100, 0), (100, 900)]),
        ([(0, 0), (900, 0), (900, 900)], [(0, -100), (1000, -100), (1000, 900)]),
        ([(0, 0), (900, 0), (900, -900)], [(0, -100), (800, -100), (800, -900)]),
        ([(0, 0), (900, 0), (0, 0)], [(0, -100), (900, -100), (900, 100), (0, 100)]),
        (
            [(0, 0), (3000, 0), (3000, -900), (2000, -900), (2000, 2000)],
            [(0, -100), (2900, -100), (2900, -800), (2100, -800), (2100, 2000)],
        ),
        (
            [(0, 0), (900, 0), (900, 900), (0, 900), (0, 0)],
            [(0, -100), (1000, -100), (1000, 1000), (-100, 1000), (-100, 0)],
        ),
    ],
)
def test_a_route_runs_to_the_right_of_its_line(waypoints, expected):
    assert moved(waypoints).waypoints == tuple(expected)


def test_a_hairpin_too_narrow_to_have_an_inside_is_still_flown_to_its_end():
    x, y = np.transpose(moved([(0, 0), (3000, 0), (3000, -50), (0, -50)]).waypoints)
    assert (y[:2].tolist(), y[-2:].tolist()) == ([-100, -100], [50, 50])
    assert 2900 <= x.max() <= 3000


def test_altitudes_stay_abreast_of_where_they_were():
    route = moved([(0, 0, 0), (800, 0, 100), (2000, 0, 100), (2000, -2000, 50)])
    assert route.waypoints == ((0, -100), (800, -100), (1900, -100), (1900, -2000))
    assert route.altitudes_m == (0, 100, 100, 50)


def test_a_long_noisy_track_stays_beside_its_line():
    generator = np.random.default_rng(0)
    x = np.arange(3000) * 10.0
    track = np.column_stack([x, 900 * np.sin(x / 1500), 200 + x / 300]) + generator.normal(0, 3, (3000, 3))
    route, line = moved(track.tolist()), shapely.LineString(track[:, :2])
    away_m = shapely.distance(shapely.points(route.waypoints[5:-5:7]), line)
    assert 90 < away_m.min() <= away_m.max() < 160  # The outside of a sharp corner is further than 100 m from it.
    assert shapely.LineString(route.waypoints).is_simple
    assert route.length_m == pytest.approx(line.length, rel=0.05)
    assert np.abs(route.altitudes_m - (200 + np.array(route.waypoints)[:, 0] / 300)).max() < 15


def test_it_parts_a_road_that_is_flown_both_ways():
    road = [(0, 0), (3000, 0), (3050, 40), (4000, 2500), (1000, 4000)]
    scenario = Scenario(routes=[{"name": "there", "waypoints": road}, {"name": "back", "waypoints": road[::-1]}])
    assert len(Network.of(scenario).zones)
    assert not len(Network.of(scenario.replace(keep_right_m=76)).zones)
