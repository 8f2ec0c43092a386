"""Taking off, changing speed and landing."""

import numpy as np
import pytest

import uam_env
from tests.support import east, halting, make_env, north, record, toy, when
from uam_env import Action

KNOT = 1852 / 3600


def take_offs(log):
    """The step in which each aircraft first moved."""
    return [when(distance)[0] - 1 for distance in log.distance.T]


def test_the_defaults_are_the_papers():
    scenario = uam_env.load_scenario("paper")
    assert (scenario.step_s, scenario.acceleration_mps2) == (4, 3.5)
    assert (scenario.max_speed_mps, scenario.min_speed_mps) == pytest.approx((60 * KNOT, 5 * KNOT))
    assert (scenario.los_distance_m, scenario.comm_range_m, scenario.intersection_radius_m) == (150, 1350, 1350)
    assert scenario.pad_radius_m == pytest.approx(202.5)


def test_speed_moves_toward_the_command_and_position_advances_at_the_new_speed():
    actions = "MAX MAINTAIN MAX MAX MAX MIN MIN MIN HALT MAINTAIN MIN".split()  # noqa: SIM905
    top, crawl = 60 * KNOT, 5 * KNOT
    speeds = [0, 14, 14, 28, top, top, top - 14, top - 28, crawl, 0, 0, crawl]
    log = record(make_env("crossing"), lambda step, number: Action[actions[step]], steps=len(actions))
    assert log.speed[:, 0] == pytest.approx(speeds)
    assert log.x[:, 0] == pytest.approx(-3000 + 4 * np.cumsum(speeds))
    assert log.acceleration[1:, 0] == pytest.approx(np.diff(speeds) / 4)


def test_it_follows_the_bends_of_its_route():
    log = record(make_env(toy([(0, 0), (15, 0), (15, 2), (15, -23), (-100, -23)])), steps=5)
    assert np.column_stack([log.x, log.y]) == pytest.approx(
        np.array([(0, 0), (10, 0), (15, -1), (15, -11), (15, -21), (7, -23)])
    )
    assert log.heading[:, 0] == pytest.approx([90, 90, 180, 180, 180, 270])


def test_it_takes_off_in_the_first_step_that_starts_when_it_is_due():
    log = record(make_env(toy(east(0), east(0, y=100), east(0, y=200), due=[[0], [3], [3.2]])))
    assert take_offs(log) == [0, 3, 4]


def test_it_waits_for_its_pad_to_clear():
    # The pad needs 27 m, which the one ahead has flown after three steps.
    assert take_offs(record(make_env(toy(east(0), due=[[0, 0, 0]])))) == [0, 3, 6]
    assert take_offs(record(make_env(toy(east(0), due=[[0, 0, 0]], pad_clearance_m=45)))) == [0, 5, 10]


def test_another_routes_traffic_blocks_a_pad():
    # The first is within 27 m of the pad from time 8 to 12.
    assert take_offs(record(make_env(toy(east(-100), north(0), due=[[0], [8]])))) == [0, 13]


def test_two_routes_do_not_leave_one_pad_at_once():
    assert sorted(take_offs(record(make_env(toy(east(0), north(0)))))) == [0, 3]


def test_neither_waiting_nor_landed_aircraft_block_a_pad():
    scenario = toy(east(0), north(0), east(-30, 0), due=[[0], [3], [0]])
    assert take_offs(record(make_env(scenario), halting({0: range(20)}))) == [20, 3, 0]


@pytest.mark.parametrize("action", [Action.HALT, Action.MAINTAIN])
def test_a_speed_of_zero_on_the_pad_is_a_ground_hold_for_the_whole_queue(action):
    def pilot(step, number):
        return action if number == 0 and step < 10 else Action.MAX

    log = record(make_env(toy(east(0), due=[[0, 1]])), pilot)
    assert take_offs(log) == [10, 13]
    assert not log.airborne[:11].any()
    assert (log.metrics["halt_pct"], log.metrics["mean_delay_s"], log.metrics["max_flight_s"]) == (0, 11, 30)


def test_with_jitter_they_leave_in_the_order_that_they_are_due():
    log = record(make_env(toy(east(0), due=[[0] * 8], jitter_s=400)))
    due = [when(active)[0] for active in log.active.T]
    assert len(set(due)) == 8
    assert due != sorted(due)
    assert max(due) <= 400
    assert np.argsort(take_offs(log)).tolist() == np.argsort(due).tolist()


@pytest.mark.parametrize(("radius", "steps"), [(0, 10), (9, 10), (10, 9), (35, 7)])
def test_it_lands_with_the_landing_radius_or_less_to_go(radius, steps):
    log = record(make_env(toy(east(0, 100), landing_radius_m=radius)))
    assert when(log.landed[:, 0]) == [steps]
    assert not log.airborne[-1, 0]


@pytest.mark.parametrize("chance", [0, 0.25, 1])
def test_the_share_of_non_compliant_aircraft(chance):
    env = uam_env.VectorEnv("crossing", 400, non_compliant=chance)
    env.reset(seed=0)
    defiant = env.state()[..., uam_env.STATE_FIELDS.index("compliant")] == 0
    assert defiant.mean() == pytest.approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / defiant.size))
