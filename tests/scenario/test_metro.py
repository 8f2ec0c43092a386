"""Metro, and cities like it, in flight."""

import pytest

import uam_env
from uam_experiments.episodes import run_episodes


def fly(scenario, protocol):
    (episode,) = run_episodes(scenario, protocol, seeds=[0], max_cycles=2500)
    assert episode["landed"] == episode["aircraft"]
    return episode


def test_pads_and_crossings_both_bind():
    metro = uam_env.load_scenario("metro")
    ample = metro.replace(vertiports=[port.model_copy(update={"pads": None}) for port in metro.vertiports])
    neither, crossings, both = fly(ample, "none"), fly(ample, "right-of-way"), fly(metro, "right-of-way")
    assert neither["los"] > 20
    assert crossings["los"] == both["los"] == both["reserve_breaches"] == 0
    assert neither["mean_delay_s"] + 10 < crossings["mean_delay_s"] < both["mean_delay_s"] - 20 < 120


@pytest.mark.parametrize("protocol", ["round-robin", "csma-cd"])
def test_the_slowest_protocols_land_everybody(protocol):
    assert fly("metro", protocol)["max_flight_s"] < 3600


def test_right_of_way_needs_to_see_only_across_a_junction():
    # Neither the two directions of a link, nor a long first leg that routes share, may count as one conflict.
    assert fly(uam_env.metro_scenario(0, comm_range_m=1800), "right-of-way")["los"] == 0
