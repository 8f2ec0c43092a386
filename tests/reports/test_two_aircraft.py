"""The smallest cases in which the paper's protocols lose separation and the paper's count stays at zero."""

import pytest

from uam_env import Scenario, load_scenario
from uam_experiments.episodes import fly, run_episodes

# When "north" enters the circle, "east" is 116 m short of the crossing.
LATE_ENTRY = Scenario(
    routes=[
        {"name": "east", "waypoints": [[-3000, 0], [3000, 0]]},
        {"name": "north", "waypoints": [[0, -3000], [0, 3000]], "first_departure_s": 36},
    ],
    intersections=[{"name": "centre", "center": [0, 0]}],
    traffic={"aircraft_per_route": 1},
)


def totals(episodes, *measures):
    assert all(episode["landed"] == 2 for episode in episodes)
    return [sum(episode[measure] for episode in episodes) for measure in measures]


def test_csma_cd_stops_an_aircraft_on_the_crossing_and_sends_the_other_past_it():
    speeds_in_los = set()
    for task in fly(LATE_ENTRY, "csma-cd", "max-speed", [0]):
        east, north = task.simulator.aircraft[0]
        if east["in_los"]:
            speeds_in_los.add((east["speed"], north["speed"]))
    measures = task.metrics()
    assert speeds_in_los == {(0, LATE_ENTRY.max_speed_mps)}
    assert (measures["los"], measures["los_cross_route"], measures["los_paper"], measures["landed"]) == (1, 1, 0, 2)
    assert measures["min_separation_m"] == pytest.approx(36.8)


def test_it_happens_whenever_the_other_restarts_first():
    assert totals(run_episodes(LATE_ENTRY, "csma-cd", seeds=range(100)), "los", "los_paper") == [57, 0]


@pytest.mark.parametrize(
    ("protocol", "range_m"), [("none", 1350), ("srtf", 1350), ("round-robin", 1350), ("csma-cd", 2700)]
)
def test_it_is_caused_by_backing_off_at_short_range(protocol, range_m):
    episodes = run_episodes(LATE_ENTRY.replace(comm_range_m=range_m), protocol, seeds=range(100))
    assert totals(episodes, "los") == [0]


@pytest.mark.parametrize(("protocol", "always_lost"), [("csma-cd", True), ("srtf", False), ("round-robin", False)])
def test_table_5_does_not_count_a_non_compliant_aircraft_passing_one_that_csma_cd_has_stopped(protocol, always_lost):
    scenario = LATE_ENTRY.replace(non_compliant=0.5)
    compliant = next(fly(scenario, protocol, "max-speed", range(40))).simulator.aircraft["compliant"]
    seeds = [seed for seed in range(40) if compliant[seed].tolist() == [True, False]]
    assert len(seeds) >= 5
    episodes = run_episodes(scenario, protocol, seeds=seeds)
    assert totals(episodes, "los_mixed", "los_paper_mixed") == [len(seeds) * always_lost, 0]


def test_srtf_stops_an_aircraft_beside_a_crossing_near_the_boundary():
    scenario = load_scenario("paper-as-flown").replace(
        routes=[
            {"name": "east", "waypoints": [[-3000, -560], [3000, -560]]},
            {"name": "north", "waypoints": [[615, -3000], [615, 3000]]},
        ],
        intersections=[{"name": "centre", "center": [0, 0], "radius_m": 1125}],
        aircraft_per_route=1,
    )
    (episode,) = run_episodes(scenario, "srtf", seeds=[0])
    assert (episode["los"], episode["los_paper"], episode["min_separation_m"]) == (1, 0, pytest.approx(136))
