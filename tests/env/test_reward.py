"""The reward's terms, and what it makes worth doing."""

import numpy as np
import pytest

import protocols
import uam_env
from tests.support import at_random, east, full_speed, halting, make_env, north, record, span, toy, when
from uam_env import Action


def term(name, scenario, pilot=full_speed, protocol=None, steps=None):
    return record(make_env(scenario, protocol, reward=lambda terms: getattr(terms, name)), pilot, steps).reward


def in_turn(*actions):
    return lambda step, number: actions[step]


def test_delay_halt_and_speed_change():
    pilot = in_turn(Action.MAX, Action.HALT, Action.MAX, Action.MIN, Action.HALT, Action.MAINTAIN, Action.MAX)
    scenario = toy(east(0), due=[[1]])  # not yet due in the first step, and held on its pad in the second
    assert term("delay", scenario, pilot, steps=7)[:, 0] == pytest.approx([0, 1, 0, 0.9, 1, 1, 0])
    assert term("halt", scenario, pilot, steps=7)[:, 0] == pytest.approx([0, 0, 0, 0, 1, 1, 0])
    assert term("speed_change", scenario, pilot, steps=7)[:, 0] == pytest.approx([0, 0, 1, 0.9, 0.1, 0, 1])


def test_los_is_paid_for_every_step_of_an_encounter_and_cost_once():
    # Within 20 m from time 8.6 to 11.4.
    scenario = toy(east(-100), north(-100), north(-100, x=200))
    assert [when(column) for column in term("los", scenario).T] == [span(8, 11), span(8, 11), []]
    assert [when(column) for column in record(make_env(scenario)).cost.T] == [[9], [9], []]


def test_overridden():
    paid = term("overridden", toy(east(-155), north(-505)), halting({1: range(10, 20)}), "srtf")
    assert [when(column) for column in paid.T] == [[], span(6, 9) + span(20, 25)]


def test_the_default_is_minus_the_weighted_sum():
    weights = {"los": 3, "delay": 0.5, "halt": 0.25, "speed_change": 0.125, "overridden": 7}
    scenario, pilot = uam_env.load_scenario("crossing", non_compliant=0.5, headway_s=10), at_random(0)
    terms = {name: term(name, scenario, pilot, "srtf") for name in weights}
    assert all(values.any() for values in terms.values())
    expected = -sum(weight * terms[name] for name, weight in weights.items())
    for reward in (weights, uam_env.Reward(**weights)):
        assert record(make_env(scenario, "srtf", reward=reward), pilot).reward == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("reward", [None, lambda terms: np.ones(terms.los.shape)], ids=["default", "own"])
def test_idle_aircraft_get_nothing(reward):
    log = record(make_env("crossing", "csma-cd", reward=reward, non_compliant=0.5), at_random(0))
    assert not log.reward[~log.active[:-1]].any()
    assert log.reward[log.active[:-1]].any()


def test_a_users_function_sees_the_landing_and_cannot_change_the_world():
    log = record(make_env(toy(east(0, 50), north(100)), reward=lambda terms: terms.aircraft["landed"]))
    assert [when(column) for column in log.reward.T] == [[4], [19]]
    with pytest.raises(ValueError, match="read-only"):
        record(make_env("crossing", reward=lambda terms: terms.aircraft["speed"].fill(0)))


def returns(scenario, protocol, halts_from):
    """Each aircraft's return, if it halts for good once it has flown `halts_from` steps. It is the last to leave."""
    env = protocols.wrap(uam_env.VectorEnv(scenario, 1, max_neighbors=0), protocol)
    env.reset(seed=0)
    total, flown, ended = 0, np.zeros((1, env.aircraft)), False
    while not ended:
        _, rewards, _, _, infos = env.step(np.where(flown >= halts_from, Action.HALT, Action.MAX))
        flown += infos["active"]
        total, ended = total + rewards[0].astype(float), infos["episodes"]
    return total


@pytest.mark.parametrize(
    ("scenario", "protocol"), [*(("crossing", name) for name in protocols.NAMES), ("paper", "none")]
)
def test_neither_never_taking_off_nor_hovering_pays_better_than_flying(scenario, protocol):
    # With no protocol, flying means flying blindly through every conflict.
    scenario = uam_env.load_scenario(scenario, aircraft_per_route=5)
    flying, grounded, hovering = (returns(scenario, protocol, steps) for steps in (np.inf, 0, 3))
    assert flying.min() > max(grounded.max(), hovering.max())


def test_at_every_step_flying_beats_crawling_which_beats_hovering():
    rewards = [
        record(make_env(toy(east(0))), in_turn(Action.MAX, action, action), steps=3).reward[-1, 0]
        for action in (Action.MAX, Action.MIN, Action.HALT)
    ]
    assert 0 == rewards[0] > rewards[1] > rewards[2]
