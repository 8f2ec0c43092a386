import numpy as np
import pytest

import uam_env


def test_a_grid_has_a_crossing_for_each_row_and_column():
    network = uam_env.Network.of(uam_env.grid_scenario(2, 3, spacing_m=5000))
    assert sorted(network.centers.round().tolist()) == [[x, y] for x in (0, 5000, 10_000) for y in (0, 5000)]
    assert len(network.zones) == 12


def test_a_city_depends_on_its_seed_alone():
    assert uam_env.city_scenario(3) == uam_env.city_scenario(3)
    assert uam_env.city_scenario(3).routes != uam_env.city_scenario(4).routes


def test_cities_have_crossings_and_shared_legs():
    cities = [uam_env.city_scenario(seed, routes=10, aircraft_per_route=2) for seed in range(5)]
    assert all(len(uam_env.Network.of(city).zones) > 10 and city.aircraft == 20 for city in cities)
    legs = [
        [route.waypoints[k : k + 2] for route in city.routes for k in range(len(route.waypoints) - 1)]
        for city in cities
    ]
    assert any(len(set(city)) < len(city) for city in legs)


@pytest.mark.parametrize("arguments", [{"rows": 0}, {"columns": 1.5}, {"spacing_m": 0}, {"spacing_m": float("nan")}])
def test_bad_sizes_are_named(arguments):
    with pytest.raises(uam_env.InputError, match=next(iter(arguments))):
        uam_env.grid_scenario(**arguments)


@pytest.mark.parametrize("generate", [uam_env.city_scenario, uam_env.metro_scenario])
def test_the_largest_seeds_give_cities_of_their_own(generate):
    cities = [generate(seed) for seed in (0, 2**32, 2**64 - 1, 2**64)]
    assert len({city.routes for city in cities}) == 4
    assert generate(np.uint64(2**64 - 1)) == cities[2]


@pytest.mark.parametrize(("seed", "vertiports"), [(0, 2), (1, 3), (2, 10), (3, 10), (4, 30)])
def test_a_generated_metro_joins_every_pair_and_has_pads_for_its_demand(seed, vertiports):
    metro = uam_env.metro_scenario(seed, vertiports, per_hour=300)
    assert (len(metro.routes), metro.aircraft) == (vertiports * (vertiports - 1), 300)
    for port in metro.vertiports:
        movements = sum(pair.per_hour for pair in metro.traffic.demand if port.name in (pair.origin, pair.destination))
        assert (port.pads - 1) * 48 < movements <= port.pads * 48 + 1e-3


def test_a_generated_metro_is_like_the_built_in_one():
    generated, built_in = uam_env.metro_scenario(), uam_env.load_scenario("metro")
    assert (generated.fleet, generated.comm_range_m) == (built_in.fleet, built_in.comm_range_m)
    for metro in (generated, built_in):
        assert (len(metro.vertiports), {link.altitude_m or 300 for link in metro.links}) == (10, {300, 360, 420})


@pytest.mark.parametrize("arguments", [{"seed": -1}, {"vertiports": 1}, {"vertiports": 46}, {"per_hour": 0}])
def test_bad_sizes_of_a_metro_are_named(arguments):
    with pytest.raises(uam_env.InputError, match=next(iter(arguments))):
        uam_env.metro_scenario(**arguments)
