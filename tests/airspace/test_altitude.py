"""Layers and climbs, with the default volume of 150 m by 30 m."""

import numpy as np
import pytest

import protocols
from tests.airspace.test_limits import limits
from uam_env import InputError, Network, Scenario, VectorEnv
from uam_env.airspace.precedence import ApproachKind

EAST, NORTH = [(-2000, 0), (2000, 0)], [(0, -2000), (0, 2000)]


def scenario(*routes, **settings):
    """Each route is its waypoints and its altitude, or one for each waypoint."""
    rows = [{"name": f"r{k}", "waypoints": points, "altitude_m": z} for k, (points, z) in enumerate(routes)]
    return Scenario(routes=rows).replace(**settings)


def network(*routes, **settings):
    return Network.of(scenario(*routes, **settings))


def between_routes(found):
    rows = found.precedence.approaches
    return rows[rows["route"] != rows["other"]]


@pytest.mark.parametrize(("low", "high", "meet"), [(100, 900, 0), (100, 130, 0), (100.1, 130.1, 0), (100, 129.999, 1)])
def test_layers_conflict_only_when_nearer_than_the_vertical_separation(low, high, meet):
    found = network((EAST, low), (NORTH, high))
    assert (len(found.zones), len(between_routes(found)), len(found.intersections)) == (2 * meet, 2 * meet, meet)


def test_a_climb_that_levels_off_just_under_a_layer_does_not_conflict():
    found = network((EAST, 130), ([(-1000, 0), (-200, 0), (1000, 0)], [0, 100, 100]))
    assert len(found.zones) == len(between_routes(found)) == 0


def test_a_climb_through_a_layer_conflicts_just_where_it_does():
    found = network((EAST, 250), (EAST, [0, 500]))
    zones = np.array(found.zones[["route", "start_m", "end_m"]].tolist())
    assert zones == pytest.approx(np.array([(0, 1760 - 150, 2240 + 150), (1, 1760, 2240)]))
    assert ((found.zones["start_m"] <= found.zones["point_m"]) & (found.zones["point_m"] <= found.zones["end_m"])).all()
    assert found.altitude_at(1, np.array([0, 1760, 4000])) == pytest.approx([0, 220, 500])


def test_one_track_is_shared_within_the_vertical_separation_and_not_beyond():
    assert between_routes(network((EAST, 100), (EAST, 120)))["lane"].tolist() == [True, True]
    assert len(between_routes(network((EAST, 100), (EAST, 130)))) == 0


@pytest.mark.parametrize(("altitude_m", "approaches"), [(29, 2), (30, 0)])
def test_a_pad_is_kept_clear_only_of_routes_that_pass_low(altitude_m, approaches):
    assert len(between_routes(network((EAST, altitude_m), ([(0, 180), (0, 2000)], 0)))) == approaches


def test_a_route_high_over_an_intersection_is_outside_it():
    found = network(
        (EAST, 100), (NORTH, 100), ([(-2000, -2000), (2000, 2000)], 130), ([(-2000, 500), (-300, 500)], 110)
    )
    assert found.corridors[["route", "intersection"]].tolist() == [
        *((route, holder) for route in (0, 1) for holder in (-1, 0, -1)),
        (2, -1),
        (3, -1),
        (3, 0),
    ]


def test_on_a_steep_climb_a_follower_is_clear_once_it_is_far_enough_below():
    steep = scenario((EAST, [0, 2000]))
    found = Network.of(steep)
    assert limits(found, found.precedence.own_lane[0], np.array([1000.0])) == pytest.approx([940], abs=0.1)
    with pytest.raises(InputError, match="below 30 m, not 35: route 'r0' climbs or descends so steeply"):
        protocols.wrap(VectorEnv(steep.replace(position_noise_m=35), worlds=1), "right-of-way")


@pytest.mark.parametrize(
    ("path", "kind", "merge_m"),
    [
        (NORTH, ApproachKind.CROSSING, np.inf),
        (EAST[::-1], ApproachKind.HEAD_ON, np.inf),
        ([(0, -500), (0, 0), (2000, 0)], ApproachKind.MERGE, 2000),
        ([(-2000, 0), (0, 0), (0, 500)], ApproachKind.IN_TRAIL, 0),
    ],
)
def test_kinds_of_approach(path, kind, merge_m):
    rows = between_routes(network((EAST, 0), (path, 0)))
    assert rows["kind"].tolist() == [kind, kind]
    assert rows["merge_m"][0] == rows["other_merge_m"][1] == merge_m
