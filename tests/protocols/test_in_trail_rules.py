"""Both in-trail rules, and how a wrapper turns commands into actions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import protocols
import uam_env
from tests.support import at_random, east, halting, make_env, north, own_field, record, scenarios, span, toy, when
from uam_env import Action

PAPERS = pytest.mark.parametrize("protocol", ["csma-cd", "srtf", "round-robin"])


class AlwaysGo(protocols.Protocol):
    """Leaves the in-trail rule to act alone."""

    def decide(self, traffic):
        return np.zeros(traffic.shape, bool)


@PAPERS
def test_by_stopping_distance_it_passes_the_action_while_the_follower_could_still_stop(protocol):
    # The leader hovers at 200 m, so the limit is 183 m. Another step and a stop take 10 + 5 m: 165 m is not too late.
    scenario = toy(east(0), due=[[0, 30]], acceleration_mps2=5, los_distance_m=17, intersections=[])
    log = record(make_env(scenario, protocol), halting({0: range(20, 99)}), steps=70)
    first = when(log.overridden[1:, 1])[0]
    assert (log.x[first, 0], log.x[first, 1]) == (200, 175)
    assert log.speed[-1, 1] == 0
    assert 180 <= log.x[-1, 1] <= 183
    assert not log.wait.any()
    assert not log.overridden[:, 0].any()


def test_by_stopping_distance_the_follower_goes_on_when_its_leader_does():
    log = record(make_env(toy(east(0), due=[[0, 5]]), AlwaysGo()), halting({0: range(10, 30)}))
    assert log.metrics["landed"] == 2
    assert log.metrics["min_separation_m"] >= 20
    assert not log.overridden[36:].any()


def test_by_stopping_distance_the_papers_headway_is_left_alone():
    assert not record(make_env("crossing", AlwaysGo(), headway_s=15)).overridden.any()


@settings(max_examples=40)
@given(scenarios(), st.integers(0, 10**6))
def test_by_stopping_distance_no_leader_can_be_run_into(scenario, seed):
    # On a route that only ever bends by less than a right angle from its first leg, so never meets itself.
    points = sorted({(x, 0.9 * (y % 100)) for x, y in scenario.routes[0].waypoints} | {(-2000, 0), (2000, 0)})
    points = [(x + 100 * index, y) for index, (x, y) in enumerate(points)]
    scenario = scenario.replace(
        routes=[{"name": "only", "waypoints": points}],
        landing_radius_m=0,
        non_compliant=0,
        comm_range_m=1350,
        aircraft_per_route=6,
    )
    metrics = record(make_env(scenario, AlwaysGo()), at_random(seed, (0.6, 0.05, 0.1, 0.25))).metrics
    assert (metrics["los"], metrics["landed"]) == (0, 6)


@pytest.mark.parametrize("gap_m", [None, 45])
def test_it_follows_another_routes_aircraft_on_a_shared_stretch(gap_m):
    scenario = toy(east(-100), [(0, -100), (0, 0), (300, 0)], due=[[0], [20]], in_trail_gap_m=gap_m)
    log = record(make_env(scenario, AlwaysGo()), halting({0: range(30, 99)}), steps=90)
    assert (log.x[-1, 0], log.y[-1, 1]) == (200, 0)
    assert 160 <= log.x[-1, 1] <= 180
    assert log.metrics["los"] == 0


def test_crossing_and_oncoming_aircraft_are_not_leaders():
    scenario = toy(east(-100), north(-100), [(300, 25), (-300, 25)], in_trail_gap_m=60)
    assert not record(make_env(scenario, AlwaysGo())).overridden.any()


@PAPERS
def test_by_a_fixed_gap_it_flies_at_minimum_speed_or_halts_behind_one_at_rest(protocol):
    # The leader crawls from 100 m at time 10, and hovers from time 20. The gap goes 80, 71, 62, 53, 44.
    def pilot(step, number):
        return Action.MAX if number or step < 10 else Action.MIN if step < 20 else Action.HALT

    scenario = toy(east(0), due=[[0, 8]], in_trail_gap_m=50, intersections=[])
    log = record(make_env(scenario, protocol), pilot, steps=25)
    assert log.speed[9:, 1].tolist() == [10] * 6 + [1] * 7 + [0] * 4
    assert when(log.overridden[:, 1]) == span(15, 25)
    assert own_field(log, "speed_cap")[[13, 14, 21], 1] == pytest.approx([1, 0.1, 0])


@pytest.mark.parametrize("gap_m", [None, 50])
def test_it_never_speeds_a_follower_up(gap_m):
    scenario = toy(east(0), due=[[0, 0]], in_trail_gap_m=gap_m)

    def pilot(step, number):
        return Action.MAX if step < 4 else Action.HALT if number else Action.MIN

    log = record(make_env(scenario, AlwaysGo()), pilot, steps=20)
    assert log.airborne[4:, 1].all()
    assert not log.speed[5:, 1].any()
    assert not log.overridden[5:].any()


def test_protocol_none_changes_no_action_at_all():
    bare, wrapped = (record(make_env("crossing", protocol, headway_s=8), at_random(0)) for protocol in (None, "none"))
    np.testing.assert_array_equal(wrapped.state, bare.state)
    np.testing.assert_array_equal(wrapped.observation, bare.observation)
    assert not wrapped.overridden.any()
    assert bare.metrics["los_same_route"] > 0


@pytest.mark.parametrize("protocol", protocols.NAMES)
def test_non_compliant_aircraft_ignore_every_command(protocol):
    bare, wrapped = (record(make_env("crossing", name, non_compliant=1), at_random(0)) for name in (None, protocol))
    np.testing.assert_array_equal(wrapped.distance, bare.distance)
    assert not wrapped.overridden.any()


@PAPERS
def test_a_command_is_seen_before_acting_and_only_a_waiting_action_is_replaced(protocol):
    log = record(make_env(toy(east(-300), north(-300), due=[[0], [3]]), protocol), at_random(2))
    assert log.wait.any()
    np.testing.assert_array_equal(own_field(log, "wait"), log.wait)
    asked = np.choose(log.action, [10, 1, log.speed[:-1], 0])
    np.testing.assert_array_equal(log.speed[1:], np.where(log.wait[:-1], 0, asked) * log.airborne[1:])
    np.testing.assert_array_equal(log.overridden[1:], log.wait[:-1] & (asked > 0))


@PAPERS
def test_nobody_is_told_who_is_non_compliant(protocol):
    # Pilots who halt when told to fly alike whether or not they have to, so nothing that they see may differ.
    def observations(non_compliant):
        env = make_env(toy(east(-300), north(-300), due=[[0, 60], [3, 70]]), protocol, non_compliant=non_compliant)
        seen = [env.reset(seed=1)]
        while env.agents:
            result = env.step({agent: Action.HALT * info["wait"] for agent, info in seen[-1][1].items()})
            seen.append((result[0], result[4]))
        return seen, env.state()[:, uam_env.STATE_FIELDS.index("compliant")]

    (mixed, compliant), (obedient, _) = observations(0.5), observations(0)
    assert 0 < compliant.sum() < 4
    np.testing.assert_equal(mixed, obedient)
