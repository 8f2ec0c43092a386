"""The network that the paper's authors flew, from their own files."""

import csv

import numpy as np
import pytest

from uam_env import InputWarning, load_scenario
from uam_experiments.episodes import run_episodes

LENGTHS_M = {"BUSR": 53_553, "BUSL": 49_153, "CENR": 48_988, "CENL": 47_888, "TWYL": 32_213, "TWYR": 33_468}


@pytest.fixture
def six_routes(reference):
    return load_scenario("paper-as-flown", routes=reference / "dfw-six-routes.geojson")


def test_route_lengths(six_routes):
    assert {route.name: route.length_m for route in six_routes.routes} == pytest.approx(LENGTHS_M, rel=1e-3)
    assert [(area.name, area.radius_m) for area in six_routes.intersections] == [("east", 1125), ("west", 1085)]


def test_the_bluesky_scenario_is_the_same_network(reference, six_routes):
    with pytest.warns(InputWarning, match="altitude changes") as caught:
        scenario = load_scenario(reference / "dfw-5-per-route.scn", nav=reference / "dfw-nav.dat")
    assert len(caught) == 1
    read = {route.name: route.waypoints for route in scenario.routes}
    assert read.keys() == LENGTHS_M.keys()
    for route in six_routes.routes:
        np.testing.assert_allclose(read[route.name], route.waypoints, atol=0.02)
    first_s = {"CENL": 10, "TWYL": 15}
    flights = {(scenario.routes[route].name, time_s) for route, time_s, _ in scenario.timetable()}
    assert scenario.aircraft == 30
    assert flights == {(name, first_s.get(name, 0) + 15 * turn) for name in LENGTHS_M for turn in range(5)}


@pytest.mark.parametrize("protocol", ["csma-cd", "srtf", "round-robin"])
def test_halt_pct_is_within_two_points_of_the_published(reference, six_routes, protocol):
    with (reference / "published-results.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if (row["protocol"], row["non_compliant"]) == (protocol, "0")]
    assert len(rows) == 5
    for row in rows:
        scenario = six_routes.replace(aircraft_per_route=int(row["aircraft_per_route"]))
        episodes = run_episodes(scenario, protocol, seeds=range(100))
        assert all(episode["landed"] == scenario.aircraft for episode in episodes)
        assert np.mean([episode["halt_pct"] for episode in episodes]) == pytest.approx(float(row["halt_pct"]), abs=2)
