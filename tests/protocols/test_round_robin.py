"""The rules of Round Robin. The intersection is a circle of 100 m at the origin, and a step is 10 m."""

from itertools import groupby

import numpy as np
import pytest

import protocols
import uam_env
from tests.support import at_random, east, full_speed, halting, make_env, north, record, span, toy, when

DIAGONAL = [(-1000, -1000), (300, 300)]


def fly(scenario, pilot=full_speed, steps=None, **settings):
    return record(make_env(scenario, protocols.RoundRobin(**settings), max_neighbors=0), pilot, steps)


def inside(log):
    return log.airborne & (np.hypot(log.x, log.y) < 100)


def entries(log, group_of_route):
    """The order of entry, as (group, how many in a row)."""
    groups = np.array(list(group_of_route))[log.route[0]]
    return [(group, len(list(run))) for group, run in groupby(groups[np.argsort(inside(log).argmax(axis=0))])]


def stream(first, count):
    """Departures for two routes side by side, so that one aircraft of their group comes every step."""
    return [range(first, first + count, 2), range(first + 1, first + count, 2)]


@pytest.mark.parametrize(("hovers_at", "holds_it_up"), [(-1105, False), (-1095, True)])
def test_rule_1_it_asks_from_1000_m_before_the_boundary(hovers_at, holds_it_up):
    log = fly(toy(east(hovers_at - 10), north(-1305)), halting({0: range(1, 999)}), steps=300)
    assert log.wait[:, 1].any() == holds_it_up
    assert log.landed[-1, 1] != holds_it_up


def test_rules_1_and_2_the_other_waits_from_250_m_out_until_the_grant_has_left():
    # The first leaves at time 131, well after its turn of 100 steps. The second is 250 m out at time 96.
    log = fly(toy(east(-1205), north(-1305)))
    assert [when(column) for column in log.wait.T] == [[], span(96, 130)]
    assert set(log.y[96:132, 1]) == {-345}


def test_rule_2_it_waits_earlier_if_it_needs_more_to_stop():
    # One more step at 10 m/s and then braking takes 10 + 9.9 + ... + 0.1 = 505 m. It passes y = -608, then -598.
    scenario = toy(east(-200), north(-2003), acceleration_mps2=0.1)
    log = fly(scenario, halting({0: range(1, 999)}), steps=400)
    assert log.y[when(log.wait[:, 1])[0], 1] == pytest.approx(-598)
    assert log.y[:, 1].max() < -100


def test_rule_2_holds_it_on_a_pad_near_the_boundary():
    log = fly(toy(east(-155), north(-155), due=[[0], [1]]))
    assert when(log.wait[:, 1]) == span(1, 25)
    assert when(log.airborne[:, 1])[0] == 27


@pytest.mark.parametrize(("settings", "steps"), [({}, 100), ({"turn_steps": 7}, 7)])
def test_rule_3_a_turn_admits_its_group_for_so_many_steps(settings, steps):
    routes = east(-1105, y=-5), east(-1105, y=5), north(-1105)
    log = fly(toy(*routes, due=[*stream(0, steps + 3), [2]], los_distance_m=2), **settings)
    assert entries(log, "EEN") == [("E", steps), ("N", 1), ("E", 3)]


def test_rule_3_the_clock_stands_still_until_the_last_grant_has_ended():
    # East's ten ask at times 1 to 10, and the last leaves at 60. North's turn then runs from 60 to 69, and admits one
    # that asked at time 3 and the thirty that ask from 40 to 69.
    routes = east(-405, y=-5), east(-405, y=5), north(-405, x=-5), north(-405, x=5), north(-405, x=15)
    scenario = toy(*routes, due=[*stream(0, 12), *stream(39, 40), [2]], los_distance_m=2)
    log = fly(scenario, turn_steps=10, request_m=300, hold_m=20)
    assert entries(log, "EENNN") == [("E", 10), ("N", 31), ("E", 2), ("N", 10)]


@pytest.mark.parametrize("route", range(3))
def test_rule_4_groups_with_no_requests_pass_at_once(route):
    due = [[0, 300] if other == route else [] for other in range(3)]
    assert not fly(toy(east(-155), north(-155), [(-110, -110), (300, 300)], due=due)).wait.any()


def test_rule_4_a_group_that_has_run_dry_does_not_sit_out_its_turn():
    assert when(fly(toy(east(-155), north(-205), due=[[0], [1]])).wait[:, 1]) == span(1, 25)


def test_every_group_has_its_turn_before_any_has_two():
    log = fly(toy(east(-1400), north(-1400), DIAGONAL, due=[range(0, 600, 15)] * 3))
    order = [group for group, _ in entries(log, "END")]
    assert sorted(order[:3]) == ["D", "E", "N"]
    assert order[3:6] == order[:3]


def test_routes_that_do_not_conflict_go_together():
    log = fly(toy(east(-505, y=-15), [(505, 15), (-300, 15)], north(-505), due=[[0], [0], []]))
    assert not log.wait.any()
    assert inside(log).all(axis=1).any()


def test_each_intersection_has_a_controller_of_its_own():
    areas = [{"name": "one", "center": (0, 0)}, {"name": "two", "center": (5000, 0)}]
    routes = east(-155), north(-155), east(4845, 5300), north(-155, x=5000)
    log = fly(toy(*routes, due=[[0], [1], [1], [0]], intersections=areas))
    assert [when(column) for column in log.wait.T] == [[], span(1, 25), span(1, 25), []]


@pytest.mark.parametrize("seed", range(2))
def test_conflicting_routes_are_never_inside_together_whatever_the_pilots_do(seed):
    log = record(make_env("paper", "round-robin", aircraft_per_route=5, jitter_s=400, max_neighbors=0), at_random(seed))
    for area in uam_env.load_scenario("paper").intersections:
        within = log.airborne & (np.hypot(log.x - area.center[0], log.y - area.center[1]) < 1350)
        assert not ((within & (log.route < 2)).any(axis=1) & (within & (log.route >= 2)).any(axis=1)).any()
    assert (log.metrics["los"], log.metrics["landed"]) == (0, 30)
