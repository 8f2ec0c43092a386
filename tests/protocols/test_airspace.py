"""Every protocol in real airspace: layers, pads, mixed fleets and demand, with every kind of action."""

import pytest

import protocols
import uam_env
from tests.support import east, north, toy
from uam_env.engine.chance import _STREAMS, Purpose
from uam_experiments.episodes import fly, run_episodes

every_protocol = pytest.mark.parametrize("protocol", protocols.NAMES)


@every_protocol
@pytest.mark.parametrize("action", ["paper", "speed", "acceleration"])
def test_it_lands_everybody_on_metro(protocol, action):
    scenario = uam_env.load_scenario("metro", duration_s=600, uncooperative=0.05)
    (episode,) = run_episodes(scenario, protocol, seeds=[0], action=action, max_cycles=2000)
    assert episode["landed"] == episode["aircraft"] > 30


@every_protocol
@pytest.mark.parametrize(("height_m", "meet"), [(129, True), (130, False)])
def test_routes_in_different_layers_do_not_hold_each_other_up(protocol, height_m, meet):
    level = toy(east(-305), north(-307))
    routes = [dict(route) | {"altitude_m": m} for route, m in zip(level.routes, (100, height_m), strict=True)]
    (episode,) = run_episodes(level.replace(routes=routes), protocol, seeds=[0])
    assert (episode["los"] > 0 or episode["max_delay_s"] > 0) == meet


@pytest.mark.parametrize(("leader_brakes", "least_gap_m"), [(1, 30), (10, 75)])
def test_a_follower_leaves_more_room_behind_a_leader_that_brakes_harder(leader_brakes, least_gap_m):
    # It needs 55 m to stop from 10 m/s, and 20 m more. A leader that brakes as it does makes 45 m of that for it.
    vehicles = [{"name": "first", "acceleration_mps2": leader_brakes}, {"name": "second", "acceleration_mps2": 1}]
    departures = [{"route": "r0", "time_s": 0, "vehicle": vehicle["name"]} for vehicle in vehicles]
    scenario = toy(east(0, 3000), intersections=[], vehicles=vehicles, departures=departures)

    def is_let_through(gap_m):
        task = next(fly(scenario, "srtf", "max-speed", [0]))
        aircraft, truth = task.simulator.aircraft[0], task.simulator.truth
        aircraft["airborne"], aircraft["speed"] = True, 10
        aircraft["x"] = aircraft["distance_m"] = 1000 + gap_m, 1000
        truth.along[0] = aircraft["distance_m"][truth.order[0]]
        task.control.decide()
        return aircraft["speed_cap"][1] >= 10

    assert is_let_through(least_gap_m + 2)  # Limits are tabulated in cells of 1.3 m.
    assert not is_let_through(least_gap_m - 1)


@pytest.mark.filterwarnings("ignore::uam_env.InputWarning")
def test_austin_flies_under_every_protocol_once_routes_keep_right(reference):
    scenario = uam_env.load_scenario(reference / "austin.scn", nav=reference / "austin-nav.dat", keep_right_m=100)
    with pytest.raises(protocols.RangeTooShort) as refusal:
        run_episodes(scenario, "right-of-way", seeds=[0])
    for protocol in protocols.NAMES:
        range_m = refusal.value.needed_range_m if protocol == "right-of-way" else scenario.comm_range_m
        (episode,) = run_episodes(scenario.replace(comm_range_m=range_m), protocol, seeds=[0])
        assert episode["landed"] == 136, protocol
        assert episode["los"] == 0 or protocol not in ("right-of-way", "slots")


def test_protocols_draw_from_other_streams_than_the_engine():
    assert sorted([*_STREAMS, *Purpose]) == list(range(8))
