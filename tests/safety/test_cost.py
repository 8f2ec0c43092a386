"""What the guarantee costs on the paper's network, and how it fares among non-compliant aircraft."""

import numpy as np
import pytest

import uam_env
from uam_experiments.episodes import fly, run_episodes


def mean(measure, protocol, episodes=1, scenario="paper", **settings):
    rows = run_episodes(uam_env.load_scenario(scenario, **settings), protocol, seeds=range(episodes))
    return np.mean([row[measure] for row in rows])


def test_right_of_way_delays_less_than_srtf():
    ours, theirs = (mean("mean_delay_s", name, 10, aircraft_per_route=25) for name in ("right-of-way", "srtf"))
    assert ours < theirs


@pytest.mark.parametrize("jitter_s", [0, 15, 60])
def test_slots_absorbs_delay_on_the_pad(jitter_s):
    assert mean("mean_delay_s", "slots", 5, aircraft_per_route=25, jitter_s=jitter_s) <= 150
    assert mean("slow_pct", "slots", 5, aircraft_per_route=25, jitter_s=jitter_s) < 1


def test_searching_beats_first_come_first_served():
    assert mean("mean_delay_s", "slots") < mean("mean_delay_s", "slots(max_handicap_s=0)")


@pytest.mark.parametrize("protocol", ["right-of-way", "slots"])
def test_an_aircraft_alone_at_a_crossing_is_not_slowed(protocol):
    departures = [{"route": "east", "time_s": 0}, {"route": "north", "time_s": 60}]
    assert mean("max_delay_s", protocol, scenario="crossing", departures=departures) == 0


def test_slots_plans_again_around_a_late_aircraft():
    """Ten steps late, the eastbound aircraft would meet the other, which instead leaves later and is not slowed."""
    departures = [{"route": "east", "time_s": 0}, {"route": "north", "time_s": 48}]
    scenario = uam_env.load_scenario("crossing", departures=departures)
    steps = iter(range(10**6))

    def late_start(observations):
        return np.full(len(observations), uam_env.Action.HALT if 1 <= next(steps) <= 10 else uam_env.Action.MAX)

    *_, task = fly(scenario, "slots", late_start, [0])
    north = task.simulator.aircraft[0, 1]
    assert north["takeoff_step"] > north["due_step"]
    assert (north["landed"], north["slow_steps"]) == (True, 0)


@pytest.mark.parametrize("share", [0.1, 0.4])
def test_compliant_aircraft_defend_themselves(share):
    def los_mixed(protocol):
        return mean("los_mixed", protocol, 30, non_compliant=share)

    assert max(map(los_mixed, ("right-of-way", "slots"))) < min(map(los_mixed, ("csma-cd", "srtf", "round-robin")))
