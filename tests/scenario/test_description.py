"""A scenario keeps what the user described, and gives what follows from it."""

import copy
import pickle

import pytest

from uam_env import Scenario, load_scenario, save_scenario
from uam_env.scenario.traffic import Flight

EAST = {"name": "east", "waypoints": [[0, 0], [5000, 0]]}


def test_the_routes_are_the_drawn_ones_and_then_those_of_the_demand(town):
    assert [(route.name, route.origin, route.destination) for route in town.routes] == [
        ("medevac", None, None),
        ("airport to centre", "airport", "centre"),
        ("centre to airport", "centre", "airport"),
    ]
    medevac, out, _ = town.routes
    assert (medevac.waypoints, medevac.altitudes_m) == (((3050, -4000), (3050, 6000)), (150, 150))
    assert town.drawn_routes[0].waypoints == ((3000, -4000), (3000, 6000))
    assert (out.waypoints[0], out.waypoints[-1]) == ((0, 0), (12000, 3000))
    assert (out.altitudes_m[0], max(out.altitudes_m), out.altitudes_m[-1]) == (0, 300, 40)
    assert town.layered


def saved(suffix):
    def reload(scenario, folder):
        save_scenario(scenario, folder / f"saved{suffix}")
        return load_scenario(folder / f"saved{suffix}")

    return reload


@pytest.mark.parametrize(
    "again",
    [
        lambda scenario, _: scenario.replace(step_s=2).replace(step_s=4),
        lambda scenario, _: scenario.replace(routes=scenario.routes),
        lambda scenario, _: Scenario(**scenario.model_dump()),
        lambda scenario, _: Scenario(**dict(scenario)),
        lambda scenario, _: Scenario.model_validate_json(scenario.model_dump_json()),
        lambda scenario, _: pickle.loads(pickle.dumps(scenario)),
        lambda scenario, _: copy.deepcopy(scenario),
        saved(".yaml"),
        saved(".json"),
    ],
)
def test_every_copy_keeps_the_description(town, again, tmp_path):
    other = again(town, tmp_path)
    assert (other, hash(other), other.format) == (town, hash(town), 2)
    assert (other.routes, other.fleet, other.flights()) == (town.routes, town.fleet, town.flights())
    assert (len(other.links), len(other.drawn_routes)) == (2, 1)


def test_a_copy_with_changes_works_its_routes_out_anew(town):
    assert town.model_copy(update={"keep_right_m": 0}).routes[0].waypoints[0] == (3000, -4000)


def test_a_subclass_has_flown_routes_too(description, town):
    class Mine(Scenario):
        note: str = ""

    assert Mine(**description).routes == town.routes


def test_what_needs_nothing_new_is_format_1():
    plain = Scenario(format=2, routes=[EAST], vertical_separation_m=30, vehicles=[], links=None)
    dump = plain.model_dump()
    assert (dump["format"], list(dump)[-1], list(dump["traffic"])[-1]) == (1, "in_trail_gap_m", "departures")
    assert list(dump["routes"][0]) == ["name", "waypoints", "first_departure_s", "aircraft", "headway_s"]
    assert (plain.layered, plain.routes[0].altitudes_m) == (False, (0, 0))
    for setting in ({"uncooperative": 0.1}, {"keep_right_m": 1}, {"routes": [EAST | {"altitude_m": 0}]}):
        assert plain.replace(**setting).format == 2
    assert plain.replace(keep_right_m=1).replace(keep_right_m=0) == plain


def test_a_route_without_an_altitude_cruises_beside_layered_ones():
    climbing = {"name": "up", "waypoints": [[0, 0, 0], [0, 0, 0], [0, 800, 100], [0, 4000, 100]]}
    scenario = Scenario(routes=[EAST, climbing])
    assert [route.altitudes_m for route in scenario.routes] == [(300, 300), (0, 100, 100)]
    assert scenario.routes[1].waypoints == ((0, 0), (0, 800), (0, 4000))
    assert scenario.replace(cruise_altitude_m=120).routes[0].altitudes_m == (120, 120)
    assert not Scenario(routes=[EAST | {"altitude_m": 300}]).layered


def test_a_drawn_route_uses_the_vertiports_at_its_ends():
    vertiports = [{"name": "near", "position": [0, 149]}, {"name": "far", "position": [5000, 151]}]
    (route,) = Scenario(routes=[EAST], vertiports=vertiports, keep_right_m=100).routes
    assert (route.origin, route.destination) == ("near", None)
    assert Scenario(routes=[EAST | {"destination": "far"}], vertiports=vertiports).routes[0].destination == "far"


def test_flights_go_by_route_and_then_by_time(town):
    demand = [Flight(1, 0, 1800, -1, None)] * 10 + [Flight(2, 0, 1800, -1, None)] * 6
    assert town.flights() == [Flight(0, 0, 0, -1, None), Flight(0, 15, 0, -1, None), *demand]
    assert (town.aircraft, town.timetable()[1]) == (18, (0, 15, None))
    listed = town.replace(
        departures=[{"route": "centre to airport", "time_s": 9, "vehicle": "multirotor", "name": "X"}]
    )
    assert listed.flights() == [*demand, Flight(2, 9, 0, 1, "X")]
    assert listed.replace(demand=[]).flights() == [Flight(1, 9, 0, 1, "X")]


def test_the_default_vehicle_has_the_published_powers():
    (vehicle,) = Scenario(routes=[EAST], max_speed_mps=20).fleet
    knot = 1852 / 3600
    assert vehicle.power_at([0, 5 * knot, 60 * knot]).round().tolist() == [251, 249, 109]
    assert vehicle.power_at(66.7) == pytest.approx(59.7, abs=0.06)
    assert vehicle.climb_kwh_per_m == pytest.approx(1187.5 * 9.81 / 0.765 / 3.6e6)
    assert (vehicle.share, vehicle.max_speed_mps, vehicle.hover_s, vehicle.battery_kwh) == (1, 20, 60, None)


def test_vehicles_take_what_they_leave_out_from_the_scenario(town):
    winged, multirotor = town.fleet
    assert [(each.share, each.acceleration_mps2) for each in town.fleet] == [(0.7, 3.5), (0.3, 2)]
    assert winged.power_at([0, 30, 90]).tolist() == [250, 155, 60]
    assert (winged.climb_kwh_per_m, multirotor.power_kw, town.top_speed_mps) == (0, None, 60)
