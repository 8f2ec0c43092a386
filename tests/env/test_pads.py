"""Vertiports serve no more movements than they have pads, whatever the policy does."""

import numpy as np
import pytest

import uam_env
from tests.support import at_random, full_speed, halting, make_env, record
from uam_env import Scenario

STEP_S, PAD_STEPS = 4, 15


def hub(arrivals, departures=(), pads=1, **settings):
    """Flights to and from one vertiport, each arrival on a route of its own."""
    bearings = np.linspace(0.6, 2 * np.pi - 0.6, len(arrivals))
    routes = [
        {"name": f"in{index}", "waypoints": [(3000 * np.cos(bearing), 3000 * np.sin(bearing)), (0, 0)]}
        for index, bearing in enumerate(bearings)
    ]
    flights = [{"route": f"in{index}", "time_s": time_s} for index, time_s in enumerate(arrivals)]
    return Scenario(
        vertiports=[{"name": "hub", "position": (0, 0), "pads": pads, "pad_time_s": 60}],
        routes=[*routes, {"name": "out", "waypoints": [(0, 0), (3000, 0)]}],
        traffic={"departures": flights + [{"route": "out", "time_s": time_s} for time_s in departures]},
    ).replace(**settings)


def movements(scenario, pilot=full_speed):
    """The steps in which arrivals landed and departures took off, and the log."""
    log = record(make_env(scenario), pilot)
    leaves = log.route[0] == len(scenario.routes) - 1
    return log.landed.argmax(axis=0)[~leaves] - 1, log.airborne.argmax(axis=0)[leaves] - 1, log


def most_at_once(landings, takeoffs):
    steps = np.concatenate([landings, takeoffs])
    return max(((steps <= step) & (step < steps + PAD_STEPS)).sum() for step in steps)


def test_a_free_pad_delays_nobody():
    *_, log = movements(hub([0, 200], [400]))
    assert (log.metrics["max_delay_s"], log.metrics["halt_pct"]) == (0, 0)


def test_departures_wait_on_the_ground():
    _, takeoffs, log = movements(hub([], [0, 0, 0]))
    assert takeoffs.tolist() == [0, PAD_STEPS, 2 * PAD_STEPS]
    assert (log.metrics["ground_delay_s"], log.metrics["air_delay_s"]) == (60, 0)


def test_arrivals_brake_within_their_limits_and_hover_short_of_touchdown_in_turn():
    landings, _, log = movements(hub([0, 4, 8], acceleration_mps2=1))
    assert np.diff(landings).tolist() == [PAD_STEPS + 1] * 2
    hovering = log.airborne & (log.speed == 0)
    assert hovering[:, 2].sum() > 5
    assert np.hypot(log.x, log.y)[hovering] == pytest.approx(203.5)
    assert abs(log.acceleration).max() <= 1 + 1e-9
    assert log.metrics["halt_pct"] > 0 == log.metrics["ground_delay_s"]


@pytest.mark.parametrize(("patience_s", "landed_first"), [(10_000, 6), (60, 3)])
def test_arrivals_go_first_until_a_departure_runs_out_of_patience(patience_s, landed_first):
    landings, (takeoff,), _ = movements(hub([0] * 6, [120], departure_patience_s=patience_s))
    assert (landings < takeoff).sum() in (landed_first, landed_first - (patience_s == 60))


def test_an_arrival_that_halts_gives_up_its_pad():
    # The first is cleared, and stops 130 m short for a long time.
    landings, *_ = movements(hub([0, 20]), halting({0: range(23, 200)}))
    assert landings[1] < 40 < 200 <= landings[0]


def test_uncooperative_aircraft_use_no_pad():
    landings, *_ = movements(hub([0, 0, 0], uncooperative=1.0))
    assert len(set(landings)) == 1


@pytest.mark.parametrize("pads", [1, 2, 3])
@pytest.mark.parametrize("pilot", [full_speed, at_random(0), at_random(1, (0.8, 0, 0, 0.2))])
def test_capacity_holds_and_is_used_under_any_policy(pads, pilot):
    vehicles = [{"name": "fast", "max_speed_mps": 60, "acceleration_mps2": 1}, {"name": "slow", "max_speed_mps": 25}]
    landings, takeoffs, log = movements(hub(range(0, 120, 10), range(0, 400, 40), pads, vehicles=vehicles), pilot)
    assert most_at_once(landings, takeoffs) == pads
    assert log.metrics["landed"] == 22


def test_demand_is_due_at_times_that_the_seed_draws():
    env, times = uam_env.parallel_env("metro"), []
    for seed in (0, 1, 0):
        env.reset(seed=seed)
        times.append(env.simulator.aircraft["due_s"][0].copy())
    assert (times[0] == times[2]).all()
    assert (times[0] != times[1]).all()
    assert np.histogram(times[0], 4, (0, 3600))[0] / len(times[0]) == pytest.approx([0.25] * 4, abs=0.1)


def test_a_route_that_is_too_short_to_wait_on_is_refused():
    def hop(length_m):
        routes = [{"name": "hop", "waypoints": [(length_m, 0), (0, 0)], "destination": "port"}]
        return uam_env.Scenario(routes=routes, vertiports=[{"name": "port", "position": (0, 0), "pads": 1}], step_s=10)

    with pytest.raises(uam_env.InputError, match=r"'hop' is flown in one step.*pad at 'port'"):
        uam_env.parallel_env(hop(300))
    assert record(uam_env.parallel_env(hop(320), aircraft_per_route=2)).metrics["landed"] == 2
