"""The numbered rules of CSMA/CD and SRTF.

The intersection is a circle of 100 m at the origin, and a step is 10 m. So an aircraft that starts 155 m out is inside
from time 6 to time 25, and passes the centre between 15 and 16.
"""

import numpy as np
import pytest
from scipy import stats

import protocols
import uam_env
from tests.support import CENTRE, at_random, east, full_speed, halting, make_env, north, record, span, toy, when
from uam_env import Action

both = pytest.mark.parametrize("protocol", ["csma-cd", "srtf"])
INSIDE = span(6, 25)


def waits(scenario, protocol, pilot=full_speed, steps=80):
    """The times at which each aircraft is told to wait."""
    return [when(column) for column in record(make_env(scenario, protocol), pilot, steps).wait.T]


def back_offs(protocol, worlds=3000):
    """[worlds, 2]: the steps that two aircraft wait after a collision. They then stay at rest, so are no rivals."""
    env = protocols.wrap(uam_env.VectorEnv(toy(east(-155), north(-155)), worlds, max_neighbors=0), protocol)
    env.reset(seed=0)
    wait = np.array([env.step(np.full((worlds, 2), Action.HALT * (step >= 6)))[4]["wait"] for step in range(115)])
    assert not wait[:5].any()
    assert wait[5].all(), "the collision, at time 6"
    assert (np.diff(wait[5:].astype(int), axis=0) <= 0).all(), "one unbroken wait"
    return wait[6:].sum(axis=0)


@both
def test_rule_1_it_waits_out_its_back_off_though_the_rival_has_stopped(protocol):
    assert set(back_offs(f"{protocol}(max_back_off=3)", worlds=50).flat) == {1, 2, 3}


@both
def test_rule_1_then_it_tries_again(protocol):
    # Collide and draw 1; count down; go; collide.
    assert waits(toy(east(-155), north(-155)), f"{protocol}(max_back_off=1)", steps=13) == [[6, 7, 9, 10, 12, 13]] * 2


@both
def test_rule_2_outside_it_waits_wherever_it_is(protocol):
    log = record(make_env(toy(east(-155), north(-505)), protocol))
    assert [when(column) for column in log.wait.T] == [[], INSIDE]
    assert set(log.y[6:27, 1]) == {-445}


@both
def test_rule_2_holds_it_on_its_pad(protocol):
    log = record(make_env(toy(east(-155), north(-505), due=[[0], [10]]), protocol))
    assert when(log.wait[:, 1]) == span(10, 25)
    assert when(log.airborne[:, 1])[0] == 27


@both
def test_rule_2_is_about_the_next_intersection_only(protocol):
    # The second is in or before another intersection until time 9.
    areas = [*CENTRE, {"name": "before", "center": (0, -460), "radius_m": 50}]
    scenario = toy(east(-155), north(-505, 900), intersections=areas)
    assert waits(scenario, protocol, steps=120) == [[], span(10, 25)]


@both
def test_an_aircraft_at_rest_is_no_rival(protocol):
    assert waits(toy(east(-155), north(-905)), protocol, halting({0: range(10, 15)})) == [
        [],
        span(6, 10) + span(16, 30),
    ]


@both
def test_a_crawling_aircraft_is_a_rival(protocol):
    def pilot(step, number):
        return Action.MIN if number == 0 and step >= 6 else Action.MAX

    assert waits(toy(east(-155), north(-505)), protocol, pilot) == [[], span(6, 80)]


@both
def test_an_aircraft_out_of_range_is_no_rival(protocol):
    # The second hovers at (0, -120): 130 m is reached where |x| <= 50.
    scenario = toy(east(-155), north(-130), comm_range_m=130)
    assert waits(scenario, protocol, halting({1: range(1, 99)})) == [[], span(11, 20)]


@both
def test_the_two_directions_of_a_road_are_no_rivals(protocol):
    scenario = toy(east(-155, y=-15), [(205, 15), (-300, 15)], north(-2000))
    assert waits(scenario, protocol)[:2] == [[], []]


@both
def test_rule_3_at_rest_inside_it_waits_while_there_is_a_rival(protocol):
    # The first stops 35 m from the centre, and would go on at 22. The second is inside from time 21 to 40.
    scenario = toy(east(-155), north(-105), due=[[0], [20]])
    log = record(make_env(scenario, protocol), halting({0: range(12, 22)}))
    assert [when(column) for column in log.wait.T] == [span(21, 40), []]
    assert set(log.x[12:42, 0]) == {-35}, "nearer to the centre though it is"


def test_rule_4_in_a_collision_both_wait_even_the_nearer():
    assert waits(toy(east(-153), north(-157)), "csma-cd", steps=7) == [[6, 7], [6, 7]]


@both
def test_rule_4_draws_1_to_100_steps_uniformly_and_independently(protocol):
    draws = back_offs(protocol)
    assert set(draws.flat) == set(span(1, 100))
    assert stats.chisquare(np.bincount(draws.ravel())[1:]).pvalue > 1e-3
    assert abs(np.corrcoef(draws.T)[0, 1]) < 0.08


@pytest.mark.parametrize(("start", "expected"), [(-245, [[15, 16], span(6, 16)]), (-255, [[], span(6, 15)])])
def test_rule_4_needs_the_crossing_ahead_of_both(start, expected):
    # Both ignore their commands, so the second enters: at time 15, with the first 5 m short, or at 16, with it past.
    assert waits(toy(east(-155), north(start), non_compliant=1), "csma-cd(max_back_off=1)") == expected


@pytest.mark.parametrize(("first", "second", "expected"), [(-153, -157, [[], INSIDE]), (-157, -153, [INSIDE, []])])
def test_srtf_the_nearer_goes_and_the_other_waits_with_no_back_off(first, second, expected):
    assert waits(toy(east(first), north(second)), "srtf") == expected


def test_srtf_goes_by_the_centre_and_not_by_the_crossing():
    # At time 6 the first is 93 m from the centre and 153 m from the crossing; the second is 98 m and 78 m from them.
    assert waits(toy(east(-153), north(-138, x=60)), "srtf") == [[], INSIDE]


def test_srtf_in_arbitrary_order_one_of_each_pair_goes_throughout_by_a_fair_toss():
    env = protocols.wrap(uam_env.VectorEnv(toy(east(-153), north(-157)), 400), "srtf(order='arbitrary')")
    env.reset(seed=0)
    waited = sum(env.step(np.full((400, 2), Action.MAX))[4]["wait"].astype(int) for _ in range(30))
    assert (np.sort(waited) == [0, len(INSIDE)]).all()
    assert stats.binomtest(np.count_nonzero(waited[:, 0]), 400).pvalue > 1e-3


def test_srtf_names_its_orders():
    with pytest.raises(uam_env.InputError, match="arbitrary"):
        protocols.Srtf(order="arbitary")


def plain_command(scenario, log, time, own, nearer_goes):
    """Rules 2 to 4 on a network of straight routes along x or y, with its intersection at the origin."""
    place = np.column_stack([log.x[time], log.y[time]])
    heading = np.radians(log.heading[time])
    forward = np.column_stack([np.sin(heading), np.cos(heading)]).round()
    from_centre = np.hypot(*place.T)
    inside, moving = from_centre < 100, log.speed[time] > 0
    if not inside[own] and place[own] @ forward[own] > 0:
        return "go"
    in_range = np.hypot(*(place - place[own]).T) <= scenario.comm_range_m
    rivals = when(in_range & inside & moving & (forward @ forward[own] == 0))
    if not (inside[own] and moving[own]):
        return "wait" if rivals else "go"
    gaps = place - place[own]
    leads = [
        from_centre[own] - from_centre[rival]
        for rival in rivals
        if gaps[rival] @ forward[own] > 0 and gaps[rival] @ forward[rival] < 0
    ]
    if any(not nearer_goes or lead == 0 for lead in leads):
        return "back off"
    return "wait" if any(lead > 0 for lead in leads) else "go"


@both
@pytest.mark.parametrize("range_m", [70, 150, 1000])
def test_busy_random_traffic_gets_the_commands_of_a_plain_reading(protocol, range_m):
    roads = east(-200.5, y=-30), [(210.5, 30), (-300, 30)], north(-190.5, x=30), [(-30, 220.5), (-30, -300)]
    scenario = toy(*roads, due=[range(0, 200, 20)] * 4, comm_range_m=range_m, non_compliant=0.4)
    log = record(make_env(scenario, f"{protocol}(max_back_off=1)"), at_random(1), steps=250)
    commands = []
    for own in range(scenario.aircraft):
        command = "go"
        for time in when(log.active[:, own]):
            command = "wait" if command == "back off" else plain_command(scenario, log, time, own, protocol == "srtf")
            assert log.wait[time, own] == (command != "go"), (time, own, command)
            commands.append(command)
    assert set(commands) >= {"go", "wait"} | ({"back off"} if protocol == "csma-cd" else set())
