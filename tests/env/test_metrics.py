"""The measures, on cases worked out on paper and against a plain calculation."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import uam_env
from tests.env.plain_model import plain_measures, plain_take_offs
from tests.support import at_random, east, halting, make_env, north, record, scenarios, toy
from uam_env import Action


def measures(scenario, *names, pilot=None, **arguments):
    metrics = record(make_env(scenario, **arguments), pilot or halting({})).metrics
    return tuple(metrics[name] for name in names)


def assert_plain_calculation_agrees(scenario, protocol, seed, steps):
    env = make_env(scenario, protocol, max_cycles=steps)
    log = record(env, at_random(seed), seed=seed)
    left = log.airborne | log.landed
    np.testing.assert_array_equal(left[1:] & ~left[:-1], plain_take_offs(scenario, log))
    expected, costs = plain_measures(scenario, uam_env.Network.of(scenario).intersections, log)
    assert {name: log.metrics[name] for name in expected} == pytest.approx(expected, abs=1e-5)
    assert log.cost.sum(axis=0).tolist() == costs
    return expected


@settings(max_examples=120)
@given(scenarios(), st.sampled_from([None, None, "csma-cd", "round-robin"]), st.integers(0, 10**6))
def test_every_measure_agrees_with_a_plain_calculation(scenario, protocol, seed):
    assert_plain_calculation_agrees(scenario, protocol, seed, steps=250)


def test_so_does_a_busy_episode_in_which_no_measure_is_zero():
    scenario = uam_env.load_scenario("crossing", aircraft_per_route=12, headway_s=10, non_compliant=0.5)
    expected = assert_plain_calculation_agrees(scenario, None, seed=0, steps=1000)
    assert all(0 < value < math.inf for name, value in expected.items() if name != "min_separation_m")
    assert tuple(expected) == uam_env.MEASURES[: len(expected)]


def test_an_encounter_of_several_steps_counts_once():
    # They are within 20 m of each other at times 9, 10 and 11.
    names = "los", "los_cross_route", "los_same_route", "los_paper", "min_separation_m"
    assert measures(toy(east(-100), north(-100)), *names) == (1, 1, 0, 1, 0)


def test_an_encounter_between_steps_counts_but_not_for_the_paper():
    # Head on, 19 m abeam, and 10 m short of and then past each other: 21.5 m apart at the ends of the step.
    scenario = toy(east(-105), [(105, 19), (-300, 19)])
    assert measures(scenario, "los", "los_paper", "min_separation_m") == (1, 0, pytest.approx(19))


def test_exactly_the_los_distance_is_no_loss():
    assert measures(toy(east(-100), [(100, 20), (-300, 20)]), "los", "min_separation_m") == (0, 20)


def test_an_encounter_at_a_bend_between_steps():
    # At 100 m a step it flies 50 m out and 50 m back, to 15 m from one that has all but stayed on its pad.
    scenario = toy([(0, 0), (50, 0), (-200, 0)], north(0, x=65), max_speed_mps=100, acceleration_mps2=100)
    pilot = lambda step, number: Action.MIN if number else Action.MAX  # noqa: E731
    assert measures(scenario, "los", "min_separation_m", pilot=pilot) == (1, pytest.approx(15, abs=0.01))


def test_a_hovering_aircraft_counts_but_not_for_the_paper():
    pilot = halting({0: range(5, 40)})  # at the crossing
    assert measures(toy(east(-50), north(-200)), "los", "los_paper", pilot=pilot) == (1, 0)


def test_outside_intersections_it_counts_but_not_for_the_paper():
    scenario = toy(east(-100), north(-100), intersections=[{"name": "elsewhere", "center": (250, 0)}])
    assert measures(scenario, "los", "los_paper") == (1, 0)


def test_passing_on_one_route_counts_but_not_for_the_paper():
    scenario, pilot = toy(east(-50), due=[[0, 5]]), halting({0: range(5, 40)})
    assert measures(scenario, "los", "los_same_route", "los_cross_route", "los_paper", pilot=pilot) == (1, 1, 0, 0)


def test_a_pair_that_meets_twice_counts_twice():
    over, under = ([(-100, side * 100), (100, side * -100), (300, side * 100)] for side in (1, -1))
    assert measures(toy(over, under), "los") == (2,)


def test_aircraft_on_the_ground_do_not_count():
    scenario = toy(east(-200), north(0), north(-50, 0, x=100))
    assert measures(scenario, "los", pilot=halting({1: range(30)})) == (0,)


def test_times_and_shares():
    # The first is held 2 steps on its pad, halts for 3 and crawls for 10: 22 steps aloft, in place of 10.
    first = [Action.HALT] * 2 + [Action.MAX] + [Action.HALT] * 2 + [Action.MAINTAIN] + [Action.MIN] * 10

    def pilot(step, number):
        return first[step] if number == 0 and step < len(first) else Action.MAX

    metrics = record(make_env(toy(east(0, 100), east(0, 200, y=500), due=[[0], [0.5]])), pilot).metrics
    assert (metrics["max_flight_s"], metrics["mean_flight_s"]) == (22, 21)
    assert (metrics["halt_pct"], metrics["slow_pct"]) == pytest.approx((100 * 3 / 22 / 2, 100 * 13 / 22 / 2))
    assert (metrics["max_delay_s"], metrics["mean_delay_s"]) == (14, 7.25)


@pytest.mark.parametrize("halt_from", [0, 3], ids=["on its pad", "in the air"])
def test_stranding_an_aircraft_never_looks_good(halt_from):
    names = "landed", "aircraft", "mean_delay_s", "max_delay_s", "mean_flight_s", "max_flight_s"
    scenario, pilot = toy(east(0), east(0, y=500)), halting({1: range(halt_from, 99)})
    assert measures(scenario, *names, pilot=pilot, max_cycles=50) == (1, 2, *[math.inf] * 4)
