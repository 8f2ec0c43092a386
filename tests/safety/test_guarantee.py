"""The guarantee of right-of-way, slots and intents. campaign.py runs the same trials at length."""

import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import protocols
import uam_env
from tests.safety import cases, flawed
from tests.safety.flawed import NO_SENSING_MARGIN, EqualBraking, NoBrakingMargin
from tests.safety.trial import ACTIONS, at_least_range, trial
from uam_experiments.episodes import fly

SAFE = ("right-of-way", "slots", "intents")


def assert_safe_and_landed(episodes):
    assert [episode["los"] for episode in episodes] == [0] * len(episodes)
    assert all(episode["landed"] == episode["aircraft"] for episode in episodes)


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from(ACTIONS))
def test_random_cases_under_hostile_policies(seed, action):
    scenario = at_least_range(cases.random_case(seed))
    for protocol in SAFE:
        assert_safe_and_landed(trial(scenario, protocol, seed, action=action))


@pytest.mark.parametrize("protocol", SAFE)
@pytest.mark.parametrize("shape", [cases.polygon, cases.roundabout])
@pytest.mark.parametrize("sides", [3, 4])
def test_no_gridlock_round_a_loop_that_the_traffic_could_fill(shape, sides, protocol):
    scenario = shape(np.random.default_rng(0), sides, 600).replace(aircraft_per_route=20, headway_s=0)
    assert_safe_and_landed(trial(at_least_range(scenario), protocol, seed=0))


@pytest.mark.parametrize("protocol", SAFE)
def test_dallas_at_the_default_range(reference, protocol):
    assert_safe_and_landed(trial(uam_env.load_scenario(reference / "dfw-all-routes.geojson"), protocol, seed=0))


@pytest.mark.parametrize("protocol", SAFE)
def test_the_papers_fixed_gap_does_not_replace_the_safe_in_trail_rule(protocol):
    assert_safe_and_landed(trial(uam_env.load_scenario("crossing", in_trail_gap_m=150, headway_s=0), protocol, seed=0))


@pytest.mark.parametrize(
    ("protocol", "sensing"),
    [("csma-cd", {}), (NoBrakingMargin(), {}), (NO_SENSING_MARGIN, {"position_noise_m": 60, "latency_s": 8})],
)
def test_a_trial_catches_protocols_without_the_margins(protocol, sensing):
    scenario = uam_env.load_scenario("crossing", aircraft_per_route=15, headway_s=10, jitter_s=20, **sensing)
    assert sum(episode["los"] for episode in trial(scenario, protocol, seed=0)) > 0
    assert_safe_and_landed(trial(scenario, "right-of-way", seed=0))


@pytest.mark.parametrize(
    "flaw", [flawed.NoOwnLane, flawed.NoPadClearance, flawed.NoPadBookings, flawed.NoCheckOnSlowing]
)
def test_a_trial_catches_intents_without_one_of_its_rules(flaw):
    hub = {"name": "hub", "position": (2000, 0), "pads": 1, "pad_time_s": 20}
    paths = [(-1000, 0), (2000, 0)], [(0, -1000), (0, 2000)]
    scenario = cases.from_paths(*paths, vertiports=[hub], aircraft_per_route=10, headway_s=0, pad_clearance_m=350)
    assert sum(episode["los"] for episode in trial(scenario, flaw(), seed=0)) > 0
    assert_safe_and_landed(trial(scenario, "intents", seed=0))


def in_file(leader, follower):
    """One long route, on which two vehicles take turns."""
    vehicles = [{"name": "leader", **leader}, {"name": "follower", **follower}]
    departures = [{"route": "r0", "time_s": 10 * place, "vehicle": vehicles[place % 2]["name"]} for place in range(8)]
    return cases.from_paths([(0, 0), (20_000, 0)], vehicles=vehicles, departures=departures, comm_range_m=5000)


@pytest.mark.parametrize("action", ACTIONS)
def test_a_trial_catches_a_follower_that_takes_its_leader_to_brake_no_harder_than_itself(action):
    scenario = in_file({"max_speed_mps": 45, "acceleration_mps2": 8}, {"max_speed_mps": 60, "acceleration_mps2": 1})
    assert sum(episode["los"] for episode in trial(scenario, EqualBraking(), 0, action=action)) > 0
    for protocol in (*SAFE, "srtf"):
        assert_safe_and_landed(trial(scenario, protocol, 0, action=action))


def test_with_one_vehicle_that_flaw_changes_nothing():
    scenario = uam_env.load_scenario("crossing", headway_s=0)
    assert trial(scenario, EqualBraking(), 0) == trial(scenario, "right-of-way", 0)


@pytest.mark.parametrize("protocol", SAFE)
def test_a_follower_that_brakes_harder_keeps_clear_on_the_way_to_a_stop(protocol):
    """It could come to rest behind its leader's resting place, and still have flown through it meanwhile."""
    scenario = in_file({"max_speed_mps": 30, "acceleration_mps2": 0.3}, {"max_speed_mps": 70, "acceleration_mps2": 4})
    assert_safe_and_landed(trial(scenario, protocol, 0, action="speed"))


def test_a_queue_leaves_the_crossing_behind_it_open():
    """A stream holds the second crossing for minutes, and the queue for it grows back past the first."""
    paths = [(-3000, 0), (3000, 0)], [(900, -2000), (900, 3000)], [(0, -9000), (0, 3000)]
    scenario = cases.from_paths(*paths, aircraft_per_route=25)
    queued_before = stopped_in = 0
    for task in fly(scenario, "right-of-way(patience_s=1000)", "max-speed", [0]):
        east = task.simulator.aircraft[0, :25]
        at_rest = east["x"][east["airborne"] & (east["speed"] == 0)]
        queued_before += (at_rest < -150).any() and (at_rest > 150).any()
        stopped_in += (abs(at_rest) < 150).sum()
    assert queued_before > 40
    assert stopped_in == 0


@pytest.mark.parametrize("side_route", [[(0, -3000), (0, 3000)], [(-2000, -2000), (0, 0), (3000, 0)]])
def test_a_busy_route_does_not_starve_another(side_route):
    busy = {"name": "busy", "waypoints": [(-3000, 0), (3000, 0)], "aircraft": 150, "headway_s": 0}
    side = {"name": "side", "waypoints": side_route, "aircraft": 1, "first_departure_s": 100}
    *_, task = fly(uam_env.Scenario(routes=[busy, side]), "right-of-way", "max-speed", [0])
    undisturbed_s = 6000 / 30.87 + 8
    assert task.simulator.aircraft["flown_steps"][0, -1] * 4 < undisturbed_s + protocols.RightOfWay().patience_s + 60
    assert task.simulator.status["step"][0] * 4 > 1500


def test_two_streams_taking_turns_do_not_starve_a_route_that_merges_with_both():
    streams = {"aircraft": 50, "headway_s": 32}
    routes = [
        {"name": "lone", "waypoints": [(-3000, 0), (3000, 0)], "aircraft": 1, "first_departure_s": 200},
        {"name": "a", "waypoints": [(0, 3000), (0, 0), (20, 0), (1000, 3000)], **streams},
        {"name": "b", "waypoints": [(200, -3000), (200, 0), (3000, 0)], "first_departure_s": 16, **streams},
        {"name": "joins the blocks", "waypoints": [(100, -20), (101, 20)], "aircraft": 0},
    ]
    *_, task = fly(uam_env.Scenario(routes=routes), "right-of-way(report_age_s=12)", "max-speed", [0])
    assert task.simulator.aircraft["flown_steps"][0, 0] * 4 < 6000 / 30.87 + 200


def test_a_ring_allows_for_the_error_of_reports():
    scenario = cases.pinwheel(None, 180, 230).replace(aircraft_per_route=1)
    protocol = "right-of-way(position_error_m=70)"
    assert_safe_and_landed(trial(at_least_range(scenario, protocol), protocol, seed=0))


@pytest.mark.parametrize("protocol", [*SAFE, "srtf"])
def test_an_aircraft_flying_tight_laps_does_not_follow_itself(protocol):
    laps = [40 * cases.heading(degrees) for degrees in range(0, 3 * 360, 30)]
    physics = {"los_distance_m": 30, "step_s": 8, "min_speed_mps": 30, "acceleration_mps2": 4, "comm_range_m": 5000}
    scenario = cases.from_paths([(40, -800), *laps, (40, 800)], aircraft_per_route=1, **physics)
    assert_safe_and_landed(trial(scenario, protocol, seed=0))


def test_refusal_names_the_place_and_a_range_that_is_just_enough():
    scenario = cases.from_paths([(-5000, 0), (5000, 0)], [(5000, 400), (-5000, -400)])
    with pytest.raises(protocols.RangeTooShort) as refusal:
        protocols.wrap(uam_env.parallel_env(scenario), "right-of-way")
    needed_m = pickle.loads(pickle.dumps(refusal.value)).needed_range_m
    assert needed_m > 2 * 150 / np.sin(np.arctan(0.08))  # head on, each must see the far end of the zone
    assert re.search(rf"comm_range_m of {needed_m} .* route 'r\d' at \d+ m \(x -?18\d\d, y -?\d+\)", str(refusal.value))
    protocols.wrap(uam_env.parallel_env(scenario, comm_range_m=needed_m), "right-of-way")
    with pytest.raises(protocols.RangeTooShort):
        protocols.wrap(uam_env.parallel_env(scenario, comm_range_m=needed_m - 2), "right-of-way")


def test_refusal_names_a_ring_as_its_cause():
    with pytest.raises(protocols.RangeTooShort, match="ring of shared stretches"):
        protocols.wrap(uam_env.parallel_env(cases.roundabout(np.random.default_rng(0), 4, 3000)), "right-of-way")


def test_noise_that_could_reorder_a_queue_is_refused():
    with pytest.raises(uam_env.InputError, match="below half of los_distance_m"):
        protocols.wrap(uam_env.parallel_env("crossing", position_noise_m=75), "right-of-way")
