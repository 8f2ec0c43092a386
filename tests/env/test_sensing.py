"""Noise, latency and dropouts reach what aircraft see, and nothing else."""

import numpy as np
import pytest

import protocols
from tests.support import at_random, east, make_env, neighbor_field, north, record, span, toy, when
from uam_env import OWN_FIELDS

FAULTS = [{"position_noise_m": 40}, {"latency_s": 8}, {"dropout": 0.5}]
ABREAST = toy(east(0, 30_000), east(0, 30_000, y=100))


def errors(**sensing):
    """Where the first aircraft sees the second, less where it is, at each time after the first ten."""
    log = record(make_env(ABREAST.replace(**sensing), max_neighbors=1), steps=2000)
    assert neighbor_field(log, "valid")[10:].all()
    return 1000 * neighbor_field(log, "ahead")[10:, 0, 0], 1000 * neighbor_field(log, "left")[10:, 0, 0] - 100


def test_by_default_sensing_is_perfect():
    assert np.abs(errors()).max() < 1e-4


def test_noise_is_uniform_within_its_radius_and_fresh_each_step():
    ahead, left = errors(position_noise_m=30)
    radius = np.hypot(ahead, left)
    assert 29.5 < radius.max() <= 30.001
    assert np.mean(radius < 15) == pytest.approx(0.25, abs=0.04)
    assert (ahead.mean(), left.mean()) == pytest.approx((0, 0), abs=1.5)
    assert abs(np.corrcoef(ahead[1:], ahead[:-1])[0, 1]) < 0.1


@pytest.mark.parametrize(("latency_s", "behind_m"), [(1, 10), (2.1, 30), (5, 50)])
def test_latency_is_rounded_up_to_whole_steps(latency_s, behind_m):
    assert errors(latency_s=latency_s)[0] == pytest.approx(-behind_m, abs=1e-3)


def test_after_a_dropout_the_last_report_stands():
    age = np.round(errors(dropout=0.3, max_dropouts=20)[0] / -10)
    assert np.mean(age > 0) == pytest.approx(0.3, abs=0.04)
    assert ((age[1:] == 0) | (age[1:] == age[:-1] + 1)).all()


@pytest.mark.parametrize("latency_s", [0, 2])
def test_no_more_than_max_dropouts_are_lost_in_a_row(latency_s):
    age = np.round(errors(dropout=1, max_dropouts=3, latency_s=latency_s)[0] / -10) - latency_s
    assert set(age) == {0, 1, 2, 3}
    assert (age[1:] == (age[:-1] + 1) % 4).all()


@pytest.mark.parametrize("fault", FAULTS, ids=str)
def test_the_state_the_measures_the_reward_and_its_own_fields_are_the_truth(fault):
    true, sensed = (record(make_env("crossing", headway_s=10, **sensing), at_random(0)) for sensing in ({}, fault))
    assert true.metrics["los"] > 0
    assert sensed.metrics == true.metrics
    np.testing.assert_array_equal(sensed.state, true.state)
    np.testing.assert_array_equal(sensed.reward, true.reward)
    same = (sensed.observation == true.observation).all(axis=(0, 1))
    assert same[: len(OWN_FIELDS)].all()
    assert not same.all()
    assert np.abs(sensed.observation).max() <= 1


@pytest.mark.parametrize("protocol", ["csma-cd", "srtf"])
def test_a_late_report_makes_a_late_wait(protocol):
    # The rival is inside from time 6 to 25.
    assert when(record(make_env(toy(east(-155), north(-505), latency_s=3), protocol)).wait[:, 1]) == span(9, 28)


@pytest.mark.parametrize("protocol", ["csma-cd", "srtf", "examples.custom_protocol:GiveWayToTheRight"])
@pytest.mark.parametrize("fault", FAULTS, ids=str)
def test_faults_reach_decentralised_protocols(protocol, fault):
    # Nobody obeys, so all fly alike and only what they hear differs.
    true, sensed = (
        record(make_env("crossing", protocol, non_compliant=1, **each), at_random(0)) for each in ({}, fault)
    )
    np.testing.assert_array_equal(sensed.distance, true.distance)
    assert (sensed.wait != true.wait).any()


def test_a_late_report_reaches_the_in_trail_rule():
    true, late = (record(make_env("crossing", "srtf", headway_s=12, latency_s=seconds), steps=8) for seconds in (0, 8))
    assert (true.overridden.any(), late.overridden.any()) == (False, True)


def test_round_robins_controller_knows_the_truth():
    faults = {key: value for fault in FAULTS for key, value in fault.items()}
    true, sensed = (
        record(make_env("crossing", protocols.RoundRobin(), non_compliant=1, **each), at_random(0))
        for each in ({}, faults)
    )
    assert true.wait.any()
    np.testing.assert_array_equal(sensed.wait, true.wait)


def test_a_new_episode_hears_nothing_of_the_last():
    env = make_env("crossing", "srtf", latency_s=12, dropout=0.5, position_noise_m=20)
    first = record(env, at_random(0), steps=40, seed=5)
    np.testing.assert_array_equal(record(env, at_random(0), steps=40, seed=5).observation, first.observation)
