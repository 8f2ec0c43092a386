"""Slots are planned with each flight's vehicle, and with the pads. A step is 1 s, and at full speed 10 m."""

import numpy as np
import pytest

import uam_env
from protocols.slots import spacing
from tests.support import east, north, toy
from uam_experiments.episodes import fly, run_episodes

VEHICLES = [{"name": "slow", "max_speed_mps": 5}, {"name": "fast", "max_speed_mps": 10}]


def take_offs(scenario):
    """The steps at which they leave, once it is checked that nobody was slowed in the air."""
    *_, task = fly(scenario, "slots(max_handicap_s=0)", "max-speed", [0])
    metrics = task.metrics()
    assert (metrics["los"], metrics["air_delay_s"], metrics["landed"]) == (0, 0, scenario.aircraft)
    return task.simulator.aircraft["takeoff_step"][0].tolist()


def flying(scenario, *flights):
    departures = [{"route": f"r{route}", "time_s": time, "vehicle": vehicle} for route, time, vehicle in flights]
    return scenario.replace(vehicles=VEHICLES, departures=departures)


def test_a_fast_vehicle_waits_on_its_pad_for_a_slow_one_to_get_far_enough_ahead():
    # The slow one is 1,000 m out after 200 steps, and the fast one needs 100; a few more keep them 20 m apart.
    route = toy(east(0, 1000))
    assert take_offs(flying(route, (0, 0, "slow"), (0, 1, "fast"))) == [0, pytest.approx(104, abs=2)]
    assert take_offs(flying(route, (0, 0, "fast"), (0, 1, "slow"))) == [0, pytest.approx(4, abs=1)]


def test_whether_two_flights_meet_at_a_crossing_depends_on_their_vehicles():
    crossing = toy(east(-500), north(-1000))
    assert take_offs(flying(crossing, (0, 0, "fast"), (1, 0, "fast"))) == [0, 0]
    assert take_offs(flying(crossing, (0, 0, "slow"), (1, 0, "fast")))[1] > 0


@pytest.mark.parametrize(("pads", "expected"), [(1, [0, 30, 60, 90]), (2, [0, 10, 30, 40])])
def test_departures_share_the_pads(pads, expected):
    port = {"name": "port", "position": (0, 0), "pads": pads, "pad_time_s": 30}
    assert take_offs(toy(east(0), due=[[0, 10, 20, 30]], vertiports=[port])) == expected


@pytest.mark.parametrize(("pads", "expected"), [(1, [0, 31, 62, 93]), (2, [0, 10, 31, 41])])
def test_an_arrival_waits_for_its_pad_before_it_leaves(pads, expected):
    # A landing holds the pad for its own step too.
    port = {"name": "port", "position": (900, 0), "pads": pads, "pad_time_s": 30}
    assert take_offs(toy(east(0, 900), due=[[0, 10, 20, 30]], vertiports=[port])) == expected


def test_on_metro_all_delay_is_taken_on_the_ground():
    (episode,) = run_episodes("metro", "slots", seeds=[0])
    assert (episode["los"], episode["landed"]) == (0, episode["aircraft"])
    assert episode["air_delay_s"] < 0.01 * episode["ground_delay_s"]


def test_more_vehicles_than_the_table_has_room_for_are_planned_in_classes(monkeypatch):
    monkeypatch.setattr(spacing, "TABLE_BUDGET", 0)
    vehicles = [{"name": f"{speed:.0f}", "max_speed_mps": speed} for speed in np.linspace(20, 60, 9)]
    scenario = uam_env.load_scenario("crossing", vehicles=vehicles, aircraft_per_route=12)
    (planned,), (unplanned,) = (run_episodes(scenario, name, seeds=[0]) for name in ("slots", "right-of-way"))
    assert (planned["los"], planned["landed"]) == (0, 24)
    assert planned["air_delay_s"] < unplanned["air_delay_s"] / 2
