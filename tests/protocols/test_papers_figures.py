"""The paper's headline results, on its network with the settings that its runs used."""

import numpy as np
import pytest

from uam_env import load_scenario
from uam_experiments.episodes import run_episodes


def episodes(protocol, per_route, count=10, **settings):
    scenario = load_scenario("paper-as-flown", aircraft_per_route=per_route, **settings)
    rows = run_episodes(scenario, protocol, seeds=range(count))
    assert all(row["landed"] == 6 * per_route for row in rows)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


@pytest.mark.parametrize(("per_route", "published"), [(5, 3), (15, 51), (25, 106)])
def test_with_no_protocol_the_count_is_near_the_papers(per_route, published):
    assert episodes("none", per_route, 1)["los_paper"] == pytest.approx(published, rel=0.06, abs=1)


@pytest.mark.parametrize(("protocol", "published_halt_pct"), [("csma-cd", 7.1), ("srtf", 6.2), ("round-robin", 16.2)])
def test_each_protocol_brings_it_to_zero_at_about_the_papers_cost(protocol, published_halt_pct):
    measures = episodes(protocol, 15)
    assert not measures["los_paper"].any()
    assert measures["halt_pct"].mean() == pytest.approx(published_halt_pct, rel=0.15)


def test_the_papers_zero_hides_true_losses_that_a_longer_range_removes():
    assert episodes("csma-cd", 25)["los"].mean() > 5
    assert not episodes("csma-cd", 25, comm_range_m=2700)["los"].any()
    assert not episodes("round-robin", 25, 1)["los"].any()
