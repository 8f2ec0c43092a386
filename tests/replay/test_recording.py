import math

import numpy as np
import pytest

import uam_env
from uam_env import Action, Scenario
from uam_experiments.episodes import fly, run_episodes
from uam_experiments.replay import record
from uam_experiments.replay.animation import Camera
from uam_experiments.replay.diagram import flight_lines
from uam_experiments.replay.recording import Flag, titles_of


def pair(first, second, **settings):
    routes = [{"name": "a", "waypoints": first}, {"name": "b", "waypoints": second}]
    return Scenario(
        routes=routes, traffic={"aircraft_per_route": 1}, max_speed_mps=30, acceleration_mps2=10, **settings
    )


def city(seed, **settings):
    return uam_env.city_scenario(seed, routes=5, size_m=5000, aircraft_per_route=4, jitter_s=20, **settings)


@pytest.mark.parametrize(("protocol", "policy"), [("none", "random"), ("none", "max-speed"), ("csma-cd", "random")])
@pytest.mark.parametrize("seed", range(3))
def test_the_list_of_encounters_agrees_with_every_count(protocol, policy, seed):
    scenario = city(seed, non_compliant=0.3, step_s=(4, 7, 2.5)[seed])
    recording = record(scenario, protocol, policy, seed)
    (stored,) = run_episodes(scenario, protocol, policy, [seed])
    assert {"seed": seed, **recording.measures} == stored
    listed = recording.encounters
    cross = [each for each in listed if recording.route[each.one] != recording.route[each.two]]
    assert len(listed) == stored["los"] > 0
    assert len(cross) == stored["los_cross_route"]
    assert sum(recording.compliant[each.one] != recording.compliant[each.two] for each in cross) == stored["los_mixed"]
    assert sum(each.in_los_paper for each in listed) == stored["los_paper"]
    assert min(each.closest_m for each in listed) == pytest.approx(stored["min_separation_m"], abs=1e-6)
    for each in listed:
        assert each.start_s - 1e-6 <= each.closest_s <= each.end_s + 1e-6
        motion = recording.after(scenario.steps(each.closest_s))[[each.one, each.two]]
        points = recording.network.locate(
            recording.route[motion["aircraft"]], recording.distances_m(motion, each.closest_s)
        )
        assert math.dist(*points) == pytest.approx(each.closest_m, abs=1e-4)
        assert points.mean(axis=0) == pytest.approx((each.x, each.y), abs=1e-4)


def test_an_encounter_between_two_steps_is_listed_and_drawn():
    # Closing at 60 m/s and 140 m abeam, they pass at 42 s: midway between the steps that end at 40 and 44 s.
    recording = record(pair([[0, 0], [2520, 0]], [[2520, 140], [0, 140]]))
    (encounter,) = recording.encounters
    half_s = math.sqrt(150**2 - 140**2) / 60
    assert recording.measures["los"] == 1
    assert (encounter.start_s, encounter.closest_s, encounter.end_s) == pytest.approx((42 - half_s, 42, 42 + half_s))
    assert (encounter.closest_m, encounter.x, encounter.y) == pytest.approx((140, 1260, 70))
    assert encounter.between_steps
    assert not encounter.hovering
    camera = Camera(recording)
    assert [camera.snapshot(time_s, time_s - 4).in_los.sum() for time_s in (40, 44, 48)] == [0, 2, 0]
    assert camera.snapshot(42, 42).distance_m == pytest.approx([1260, 1260])


def test_passing_at_exactly_the_los_distance_is_no_encounter():
    recording = record(pair([[0, 0], [2520, 0]], [[2520, 150], [0, 150]]))
    assert len(recording.encounters) == recording.measures["los"] == 0


def test_one_pair_can_meet_twice_in_one_step():
    zigzag = [[1000, 400], [1000, 100], [1100, 400], [1200, 100], [1200, 3000]]

    def hover_or_fly(observations):
        return np.array([Action.MIN, Action.MAX][: len(observations)])

    scenario = pair([[1100, 0], [1100, -200]], zigzag, step_s=60, min_speed_mps=0.01)
    recording = record(scenario, policy=hover_or_fly, max_cycles=1)
    assert len(recording.encounters) == recording.measures["los"] == 2


def test_hovering_side_by_side_is_one_encounter_that_lasts():
    calls = iter(range(1000))

    def fly_then_halt(observations):
        return np.full(len(observations), Action.MAX if next(calls) < 10 else Action.HALT)

    recording = record(pair([[0, 0], [2400, 0]], [[2400, 100], [0, 100]]), policy=fly_then_halt, max_cycles=200)
    (encounter,) = recording.encounters
    assert recording.measures["los"] == 1
    assert (encounter.closest_m, encounter.end_s) == pytest.approx((100, 800))
    assert 40 <= recording.eventful_s < 100 < recording.duration_s


def test_flying_past_a_hovering_aircraft_is_listed_though_the_paper_does_not_count_it():
    calls = iter(range(1000))

    def first_halts_at_the_crossing(observations):
        halts = 5 <= next(calls) < 30
        return np.array([Action.HALT if halts else Action.MAX, Action.MAX][: len(observations)])

    recording = record(pair([[-650, 0], [2000, 0]], [[0, -2400], [0, 2400]]), policy=first_halts_at_the_crossing)
    (encounter,) = recording.encounters
    assert (recording.measures["los"], recording.measures["los_paper"]) == (1, 0)
    assert encounter.hovering
    assert not encounter.in_los_paper
    assert (encounter.closest_m, encounter.closest_s) == pytest.approx((50, 80))


def test_a_recording_gives_back_every_step():
    scenario = city(1, non_compliant=0.2)
    recording = record(scenario, "srtf", "random", 3)
    camera = Camera(recording)
    for step, task in enumerate(fly(scenario, "srtf", "random", [3])):
        simulator = task.simulator
        truth, changes, time_s = simulator.aircraft[0], recording.after(step), step * scenario.step_s
        assert np.abs(recording.distances_m(changes, time_s) - truth["distance_m"]).max() < 1e-6
        assert ((changes["flags"] & Flag.WAIT > 0) == truth["wait"]).all()
        snapshot = camera.snapshot(time_s, time_s)
        assert snapshot.wait.tolist() == truth["wait"][truth["airborne"]].tolist()
        assert (snapshot.los, snapshot.landed) == (simulator.status["los"][0], simulator.status["landed"][0])
        assert len(snapshot.held_routes) == (truth["acted"] & ~truth["flew"]).sum()
    assert step == recording.steps


def test_the_lines_of_the_diagram_add_up_to_the_flights_and_their_waits():
    scenario = uam_env.load_scenario("crossing")
    recording = record(scenario, "round-robin")
    waited = sum(
        np.bincount(task.simulator.aircraft["route"][0], task.simulator.aircraft["wait"][0])
        for task in fly(scenario, "round-robin", "max-speed", [0])
    )
    assert waited.sum() > 0
    for route in range(2):
        lines, states = flight_lines(recording, route)
        seconds, metres = (lines[:, 1] - lines[:, 0]).T
        assert metres.sum() == pytest.approx(5 * 6000)
        assert seconds[states == 1].sum() == waited[route] * scenario.step_s


def test_titles_tell_episodes_apart():
    assert titles_of([record("crossing"), record("crossing", "srtf")]) == ["no protocol", "srtf"]
    assert titles_of([record("crossing", "srtf", seed=seed) for seed in (1, 2)]) == ["srtf, seed 1", "srtf, seed 2"]
