"""Large networks: tables that grow with the routes and not with their pairs, refusals, and the cache."""

import pickle

import numpy as np
import pytest

from benchmarks.networks import corridor, street, track
from uam_env import InputError, Network, Scenario, city_scenario
from uam_env.airspace import network as network_module
from uam_env.airspace.cache import Cache
from uam_env.scenario import limits
from uam_experiments.episodes import run_episodes


def staggered(routes):
    """Routes on one straight line that have no waypoint in common."""
    paths = [[(3 * x, 4 * x) for x in (50 * k, 2000 + 7 * k, 4000 + 50 * k)] for k in range(routes)]
    return Scenario(routes=[{"name": f"r{k}", "waypoints": path} for k, path in enumerate(paths)])


@pytest.mark.parametrize("make", [corridor, street, staggered])
def test_a_shared_stretch_is_tabulated_once_for_each_route(make):
    precedence = Network.of(make(40)).precedence
    rows = precedence.approaches
    assert len(precedence.lanes) == 40 * 39
    assert len(precedence.limits) < (rows["other_end_m"] - rows["other_start_m"]).sum() * precedence.cells_per_m / 5


@pytest.mark.parametrize("protocol", ["right-of-way", "slots"])
@pytest.mark.parametrize("make", [corridor, street])
def test_many_routes_on_one_corridor_fly_apart(make, protocol):
    (episode,) = run_episodes(make(40).replace(comm_range_m=50_000), protocol, seeds=[0])
    assert (episode["los"], episode["landed"]) == (0, 40)


def test_a_recorded_track_has_no_conflict_zone_and_flies():
    scenario = track(1000).replace(aircraft_per_route=3, headway_s=0)
    assert len(Network.of(scenario).zones) == 0
    (episode,) = run_episodes(scenario, "slots", seeds=[0])
    assert (episode["los"], episode["landed"]) == (0, 3)


@pytest.mark.parametrize(
    ("limit", "what"),
    [
        ("MAX_CLOSE_SEGMENT_PAIRS", "pairs of segments"),
        ("MAX_CLOSE_LENGTH_LOS", "LOS distances of route"),
        ("MAX_ROUTE_MEETINGS", "meetings"),
        ("MAX_NEARBY_STRETCHES", "stretches of route"),
    ],
)
def test_past_a_limit_comes_a_refusal_that_states_it(limit, what, monkeypatch):
    monkeypatch.setattr(limits, limit, 20)
    monkeypatch.setattr(network_module, "_networks", Cache(Network, most=1, most_bytes=1))
    with pytest.raises(InputError, match=f"routes: the network has more than 20 {what}"):
        run_episodes(city_scenario(4), "slots", seeds=[0])


def test_a_lack_of_memory_is_a_refusal_too():
    with pytest.raises(InputError, match="not enough memory"):
        Network.of(city_scenario(0)).derived(lambda network: np.empty(2**60, np.uint8))


def test_a_list_of_a_hundred_scenarios_is_built_once():
    scenarios = [Scenario(routes=[{"name": "r", "waypoints": [(0, 0), (1000 + k, 0)]}]) for k in range(100)]
    for scenario in scenarios:
        Network.of(scenario).seen = True
    assert all(Network.of(scenario.replace(headway_s=99)).seen for scenario in scenarios)


def test_the_cache_lets_go_of_large_networks_unless_they_are_in_use(monkeypatch):
    monkeypatch.setattr(network_module, "_networks", Cache(Network, most=100, most_bytes=1))
    in_use = Network.of(city_scenario(0))
    Network.of(city_scenario(1)).seen = True
    assert Network.of(city_scenario(0)) is in_use
    assert not hasattr(Network.of(city_scenario(1)), "seen")


def test_a_pickled_network_works_its_tables_out_again():
    network = Network.of(street(40))
    assert np.array_equal(pickle.loads(pickle.dumps(network)).precedence.limits, network.precedence.limits)
