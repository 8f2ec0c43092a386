"""Observations, against the layout that docs/environment.md gives."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import uam_env
from tests.support import at_random, east, halting, make_env, neighbor_field, north, own_field, record, scenarios, toy

OWN, NEIGHBOR = len(uam_env.OWN_FIELDS), len(uam_env.NEIGHBOR_FIELDS)


def test_one_worked_out_on_paper():
    scenario = toy(east(-150), north(-50), comm_range_m=200)
    observation = record(make_env(scenario, max_neighbors=2), halting({1: [1]}), steps=2).observation[-1, 0]
    own = dict(zip(uam_env.OWN_FIELDS, observation[:OWN].tolist(), strict=True))
    assert own == pytest.approx(
        {"active": 1, "airborne": 1, "x": (-130 - 75) / 225, "y": -125 / 225, "heading_east": 1, "heading_north": 0}
        | {"speed": 1, "acceleration": 0, "route": 0, "corridor": 0, "remaining": 430 / 450, "inside": 0}
        | {"to_intersection": 30 / 400, "to_zone": 110 / 400, "wait": 0, "speed_cap": 1}
    )
    neighbor = dict(zip(uam_env.NEIGHBOR_FIELDS, observation[OWN : OWN + NEIGHBOR].tolist(), strict=True))
    assert neighbor == pytest.approx(
        {"valid": 1, "ahead": 130 / 200, "left": -40 / 200, "heading_ahead": 0, "heading_left": 1}
        | {"speed": 0, "acceleration": -1, "same_corridor": 0, "inside": 1}
    )
    assert not observation[OWN + NEIGHBOR :].any()


def plain_own(scenario, network, log, time, number):
    at = time, number
    route, distance, heading = log.route[at], log.distance[at], np.radians(log.heading[at])
    points = np.concatenate([route.waypoints for route in scenario.routes])
    x, y = ((log.x[at], log.y[at]) - (points.min(0) + points.max(0)) / 2) / (np.ptp(points, axis=0).max() / 2)
    corridors = np.flatnonzero(network.corridors["route"] == route)
    passages = [row for row in network.corridors[log.corridor[at] : corridors[-1] + 1] if row["intersection"] >= 0]
    zones = [row for row in network.zones if row["route"] == route and row["end_m"] >= distance]

    def to_first(stretches):
        start = min((row["start_m"] for row in stretches), default=np.inf)
        return np.clip((start - distance) / (2 * scenario.comm_range_m), 0, 1)

    return {
        "active": 1,
        "airborne": log.airborne[at],
        "x": x,
        "y": y,
        "heading_east": np.sin(heading),
        "heading_north": np.cos(heading),
        "speed": log.speed[at] / scenario.max_speed_mps,
        "acceleration": log.acceleration[at] / scenario.acceleration_mps2,
        "route": route / len(scenario.routes),
        "corridor": (log.corridor[at] - corridors[0]) / len(corridors),
        "remaining": 1 - distance / (scenario.routes[route].length_m - scenario.landing_radius_m),
        "inside": network.corridors["intersection"][log.corridor[at]] >= 0,
        "to_intersection": to_first(passages),
        "to_zone": to_first(zones),
        "wait": 0,
        "speed_cap": 1,
    }


def plain_neighbors(scenario, network, log, time, number):
    """A row for everyone in range."""
    heading, rows = np.radians(log.heading[time]), []
    for other in np.flatnonzero(log.airborne[time]):
        east, north = log.x[time, other] - log.x[time, number], log.y[time, other] - log.y[time, number]
        if other != number and np.hypot(east, north) <= scenario.comm_range_m:
            bearing, reach = heading[number] - np.arctan2(east, north), np.hypot(east, north) / scenario.comm_range_m
            row = {
                "valid": 1,
                "ahead": reach * np.cos(bearing),
                "left": reach * np.sin(bearing),
                "heading_ahead": np.cos(heading[number] - heading[other]),
                "heading_left": np.sin(heading[number] - heading[other]),
                "speed": log.speed[time, other] / scenario.max_speed_mps,
                "acceleration": log.acceleration[time, other] / scenario.acceleration_mps2,
                "same_corridor": log.corridor[time, other] == log.corridor[time, number],
                "inside": network.corridors["intersection"][log.corridor[time, other]] >= 0,
            }
            rows.append([row[name] for name in uam_env.NEIGHBOR_FIELDS])
    return np.array(rows).reshape(-1, NEIGHBOR)


def assert_brute_force_agrees(scenario, max_neighbors, seed, steps, every):
    network = uam_env.Network.of(scenario)
    log = record(make_env(scenario, max_neighbors=max_neighbors), at_random(seed), steps)
    assert np.abs(log.observation).max() <= 1
    assert not log.observation[~log.active].any()
    for time, number in np.argwhere(log.active)[::every]:
        corridor = network.corridors[log.corridor[time, number]]
        assert corridor["route"] == log.route[time, number]
        assert corridor["start_m"] <= log.distance[time, number] <= corridor["end_m"]
        own, slots = log.observation[time, number, :OWN], log.observation[time, number, OWN:].reshape(-1, NEIGHBOR)
        expected = plain_own(scenario, network, log, time, number)
        assert dict(zip(uam_env.OWN_FIELDS, own.tolist(), strict=True)) == pytest.approx(
            {name: float(value) for name, value in expected.items()}, abs=1e-6
        )
        # Neighbours equally far away may come in either order.
        rows = plain_neighbors(scenario, network, log, time, number)
        seen = min(len(rows), max_neighbors)
        reaches = np.sort(np.hypot(rows[:, 1], rows[:, 2]))[:seen]
        assert np.allclose(np.hypot(slots[:seen, 1], slots[:seen, 2]), reaches, rtol=0, atol=1e-6)
        assert all(np.abs(rows - slot).max(axis=1).min() < 1e-6 for slot in slots[:seen])
        assert not slots[seen:].any()
    return log


@settings(max_examples=60)
@given(scenarios(), st.sampled_from([8, 2, 0]), st.integers(0, 10**6))
def test_random_networks_agree_with_brute_force(scenario, max_neighbors, seed):
    assert_brute_force_agrees(scenario, max_neighbors, seed, steps=80, every=7)


def test_the_papers_network_agrees_with_brute_force():
    log = assert_brute_force_agrees(uam_env.load_scenario("paper"), 8, seed=0, steps=500, every=53)
    assert neighbor_field(log, "valid").all(axis=2).any(), "some saw more than fit"
    assert own_field(log, "inside").any()


def test_a_neighbours_route_is_not_revealed():
    def seen(route):
        return record(make_env(toy(east(-300), route, intersections=[])), steps=9).observation[:, 0, OWN:]

    straight, turning = seen(north(-300)), seen([(0, -300), (0, -200), (-300, -200)])
    assert straight.any()
    np.testing.assert_array_equal(straight, turning)
