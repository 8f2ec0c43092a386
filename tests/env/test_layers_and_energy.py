"""Altitude, mixed fleets and energy: cases worked out on paper, and counts made from recorded positions alone."""

import math
from itertools import combinations

import numpy as np
import pytest

import uam_env
from tests.support import TOY_PHYSICS, east, halting, make_env, north, record, toy
from uam_env import Action, Scenario

SAMPLES_PER_STEP = 400
FLEET = [
    {"name": "winged", "max_speed_mps": 45, "acceleration_mps2": 1.5, "power_kw": [[5, 240], [40, 70]], "mass_kg": 900},
    {"name": "rotor", "max_speed_mps": 22, "min_speed_mps": 4, "hover_s": 30},
]


def layered(*routes, **settings):
    named = [{"name": f"r{index}", "waypoints": points, "aircraft": 1} for index, points in enumerate(routes)]
    return Scenario(format=2, routes=named, **TOY_PHYSICS).replace(**settings)


def level(points, altitude_m):
    return [(*point, altitude_m) for point in points]


def flown(scenario, *names, **arguments):
    metrics = record(make_env(scenario, **arguments)).metrics
    return tuple(metrics[name] for name in names)


@pytest.mark.parametrize(("above_m", "los", "collisions"), [(0, 1, 1), (9, 1, 1), (11, 1, 0), (29.9, 1, 0), (30, 0, 0)])
def test_a_los_needs_both_distances(above_m, los, collisions):
    scenario = layered(level(east(-100), 100.1), level(north(-100), 100.1 + above_m))
    assert flown(scenario, "los", "collisions") == (los, collisions)


def test_a_climb_through_a_layer_between_two_steps_counts_for_just_as_long_as_it_lasts():
    # Abeam at 10 m all the way, and 600 m up over the 5 m from 52 to 57 m: within 30 m for a tenth of half a second.
    climber = [(-300, 10, 0), (-248, 10, 0), (-243, 10, 600), (0, 10, 600)]
    scenario = layered(level(east(-300, 0), 300), climber)
    assert flown(scenario, "los", "los_s", "min_separation_m") == (1, pytest.approx(0.05), pytest.approx(10))


def test_a_pad_is_clear_of_aircraft_in_another_layer():
    assert flown(layered(level(east(0), 0), level(north(0), 30)), "ground_delay_s") == (0,)
    assert flown(layered(level(east(0), 0), level(north(0), 29)), "ground_delay_s") == (1.5,)


def test_the_default_vehicle_spends_the_published_hover_power():
    # 100 steps of 4 s in hover cost what 400 s at 250.6 kW do.
    scenario = Scenario(routes=[{"name": "r", "waypoints": east(0, 5000), "aircraft": 1}])
    short, long = (record(make_env(scenario), halting({0: range(5, 15 + extra)})).metrics for extra in (0, 100))
    assert long["energy_kwh"] - short["energy_kwh"] == pytest.approx(250.6 * 400 / 3600, rel=0.003)
    assert (long["air_delay_s"] - short["air_delay_s"], long["ground_delay_s"]) == (400, 0)


def test_waiting_on_the_ground_is_free_and_not_landing_is_not():
    scenario = toy(east(0))
    prompt, late = (record(make_env(scenario), halting({0: range(steps)})).metrics for steps in (0, 7))
    assert (late["energy_kwh"], late["ground_delay_s"], late["air_delay_s"]) == (prompt["energy_kwh"], 7, 0)
    assert flown(scenario, "energy_kwh", "air_delay_s", max_cycles=5) == (math.inf, math.inf)


@pytest.mark.parametrize(("battery_kwh", "breaches"), [(11.1, 0), (10.9, 1)])
def test_a_flight_that_lands_below_its_reserve_breaches_it(battery_kwh, breaches):
    # 30 s of flight and 60 s for take-off and landing, at 360 kW.
    vehicle = {"name": "v", "power_kw": [[0, 360]], "battery_kwh": battery_kwh, "reserve_kwh": 2}
    assert flown(toy(east(0), vehicles=[vehicle]), "energy_kwh", "reserve_breaches") == (pytest.approx(9), breaches)


def test_energy_is_a_reward_term_that_is_off_by_default():
    scenario = toy(east(0), vehicles=[{"name": "v", "power_kw": [[0, 200], [10, 50]]}])
    rewards = [record(make_env(scenario, reward=reward)).reward[5, 0] for reward in (None, {"energy": 2})]
    assert rewards == [0, -0.5]
    assert record(make_env(scenario, reward=lambda terms: terms.energy)).reward[5, 0] == 0.25


def test_vehicles_are_drawn_by_share_and_delay_is_against_their_own_flight():
    vehicles = [{"name": "slow", "share": 1, "max_speed_mps": 5}, {"name": "fast", "share": 3}]
    scenario = toy(east(0), due=[range(0, 40_000, 100)], vehicles=vehicles)
    env = uam_env.parallel_env(scenario, roster="dynamic")
    env.reset(seed=0)
    assert np.mean(env.simulator.aircraft["max_speed"] == 5) == pytest.approx(0.25, abs=0.06)
    assert flown(toy(east(0), due=[range(0, 1000, 100)], vehicles=vehicles), "max_flight_s", "max_delay_s") == (60, 0)


def test_an_uncooperative_aircraft_flies_at_top_speed_and_is_never_an_agent():
    env = make_env(toy(east(-100), north(-100), uncooperative=1.0), "round-robin", reward={"energy": 1})
    log = record(env, lambda step, number: Action.HALT)
    assert (log.metrics["los"], log.metrics["max_delay_s"], log.metrics["overridden_pct"]) == (1, 0, 0)
    assert not any(each.any() for each in (log.active, log.observation, log.reward, log.cost, log.overridden))


def tangle(seed):
    generator = np.random.default_rng(seed)
    routes = [
        {"name": f"r{index}", "waypoints": generator.uniform((-700, -700, 0), (700, 700, 120), (4, 3)).tolist()}
        for index in range(3)
    ]
    return Scenario(format=2, routes=routes, vehicles=FLEET).replace(aircraft_per_route=4, headway_s=8)


def recorded(scenario, seed):
    """Under random continuous actions: each step's speeds and distances, [step, aircraft], and the environment."""
    env, generator = uam_env.parallel_env(scenario, action="speed"), np.random.default_rng(seed)
    env.reset(seed=seed)
    speeds, distances = [], []
    while env.agents:
        env.step(dict(zip(env.agents, generator.random((len(env.agents), 1)), strict=True)))
        aircraft = env.simulator.aircraft[0]
        speeds.append(np.where(aircraft["flew"], aircraft["speed"], np.nan))
        distances.append(aircraft["last_distance_m"].copy())
    return np.array(speeds), np.array(distances), env


@pytest.mark.parametrize("seed", range(6))
def test_los_and_energy_agree_with_counts_from_recorded_positions(seed):
    scenario = tangle(seed)
    speeds, distances, env = recorded(scenario, seed)
    tick_s, tracks, energies = scenario.step_s / SAMPLES_PER_STEP, [], []
    for number, (route, _, _) in enumerate(scenario.timetable()):
        points = np.column_stack([scenario.routes[route].waypoints, scenario.routes[route].altitudes_m])
        marks = np.append(0, np.cumsum(np.hypot(*np.diff(points[:, :2], axis=0).T)))
        along = (distances[:, [number]] + speeds[:, [number]] * tick_s * np.arange(SAMPLES_PER_STEP)).ravel()
        tracks.append([np.interp(along, marks, axis, right=np.nan) for axis in points.T])

        speed = speeds[~np.isnan(speeds[:, number]), number]
        if env.simulator.aircraft["vehicle"][0, number] == 0:
            kw, hover_kws, mass_kg = np.interp(speed, [5, 40], [240, 70]), 240 * 60, 900
        else:
            kw, hover_kws, mass_kg = scenario.fleet[1].power_at(speed), 251.1 * 30, 1187.5
        climb_kws = mass_kg * 9.81 * np.diff(points[:, 2]).clip(min=0).sum() / 0.765 / 1000
        energies.append((kw.sum() * scenario.step_s + hover_kws + climb_kws) / 3600)

    los = los_s = collisions = 0
    for one, two in combinations(np.array(tracks), 2):
        x, y, z = one - two
        close = (np.hypot(x, y) < 150) & (abs(z) < 30)
        spell = np.cumsum(np.diff(close, prepend=False) & close)
        los, los_s = los + spell[-1], los_s + close.sum() * tick_s
        collisions += len(set(spell[np.sqrt(x**2 + y**2 + z**2) < 10]))
    metrics = env.metrics()
    assert los > 10
    assert (metrics["los"], metrics["collisions"]) == (los, collisions)
    assert metrics["los_s"] == pytest.approx(los_s, abs=los * tick_s)
    assert metrics["energy_kwh"] == pytest.approx(np.mean(energies), rel=1e-3)
    assert metrics["flight_hours"] == pytest.approx((~np.isnan(speeds)).sum() * scenario.step_s / 3600)


def test_a_log_that_outgrows_its_room_loses_and_repeats_nothing(monkeypatch):
    scenario = tangle(0).replace(aircraft_per_route=12)
    logs = []
    for rows in (1, 10_000):
        monkeypatch.setattr("uam_env.engine.simulator.FIRST_LOG_ROWS", rows)
        logs.append(recorded(scenario, 0)[2].simulator.encounters(0).tolist())
    assert len(logs[0]) > 100
    assert logs[0] == logs[1]
