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
