"""Intents, on worlds whose answers can be worked out on paper. tests/safety flies it against hostile policies."""

import math

import numpy as np
import pytest

import protocols
import uam_env
from protocols.intents.hexagons import hexagons_of
from tests.safety import cases
from tests.support import at_random, east, halting, make_env, north, record, toy, when
from uam_env import Action
from uam_experiments.episodes import fly, run_episodes

FIRST_COME = "intents(max_handicap_s=0)"
BUSY = uam_env.grid_scenario(2, 2, 900, aircraft_per_route=8, headway_s=15, jitter_s=15)
TWO_WAY = cases.from_paths(east(-3000, 3000), east(3000, -3000), aircraft_per_route=8, headway_s=40, jitter_s=15)


def mean(measure, *arguments, **options):
    return np.mean([episode[measure] for episode in run_episodes(*arguments, **options)])


def landing_steps(scenario, protocol, policy, seed=0):
    """[time, aircraft]: when each means to land, or NaN while it has no intent."""
    rows = []
    for task in fly(scenario, protocol, policy, [seed]):
        intents, step = task.control.at_work.first, task.simulator.status["step"][0]
        lengths = [len(intents.intended_distances(number)) for number in range(scenario.aircraft)]
        rows.append([step + length - 1 if length else np.nan for length in lengths])
    return np.array(rows)


@pytest.mark.parametrize("action", ["paper", "speed", "acceleration"])
def test_with_nobody_near_no_action_is_overridden(action):
    apart = cases.from_paths(east(0, 3000), east(0, 3000, y=2000), aircraft_per_route=1)
    flown, free = (run_episodes(apart, name, "random", range(4), action=action) for name in ("intents", "none"))
    assert flown == free


def test_a_conflict_is_taken_on_the_ground():
    # At right angles they must cross 20 m × √2, or 2.83 steps, apart.
    log = record(make_env(toy(east(-300), north(-300)), "intents"))
    assert when(log.wait[:, 1]) == [0, 1, 2]
    assert not log.wait[:, 0].any()
    assert (log.metrics["los"], log.metrics["air_delay_s"], log.metrics["max_delay_s"]) == (0, 0, 3)


def test_it_threads_a_gap_in_a_stream():
    log = record(make_env(toy(east(-300), north(-270), due=[[0, 6], [6]]), "intents"))
    assert (log.metrics["los"], log.metrics["max_delay_s"]) == (0, 0)


def test_a_leader_may_dawdle_only_as_far_as_its_follower_leaves_room():
    env = make_env(toy(east(0, 600), due=[[0, 10]]), "intents")
    log = record(env, halting({0: range(15, 1000)}))
    # It is 100 m ahead, and must stay over 20 m ahead. From there it is made to fly faster than it asks.
    assert when(log.speed[:, 0] == 0)[1:8] == list(range(16, 23))
    assert log.overridden[24:60, 0].all()
    assert not log.overridden[:, 1].any()
    assert when(log.landed[:, 1])[0] == 70
    assert log.metrics["los"] == 0


@pytest.mark.parametrize(("action", "halt", "speed"), [("paper", Action.HALT, 1), ("speed", [0.0], 0.625)])
def test_an_override_is_the_nearest_action_that_is_free(action, halt, speed):
    # Its follower leaves it 9.6 m to lose, and a halt loses 10 m. A continuous action is found by halving.
    routes = east(-1.15, 600), [(0, 0), (600, 0)]
    env = make_env(toy(*routes, due=[[3], [0]], pad_clearance_m=20), "intents", action=action)
    env.reset(seed=0)
    fastest = Action.MAX if action == "paper" else [1.0]
    for _ in range(10):
        env.step(dict.fromkeys(env.agents, fastest))
    *_, infos = env.step({"aircraft_0": fastest, "aircraft_1": halt})
    assert infos["aircraft_1"]["overridden"]
    assert env.state()[1, uam_env.STATE_FIELDS.index("speed")] == speed


def test_dawdlers_never_put_back_an_intent_that_another_holds():
    env = make_env(BUSY, FIRST_COME)
    env.reset(seed=0)
    pilot, promised = at_random(0, (0.3, 0.3, 0.1, 0.3)), {}
    for step in range(10_000):
        for number in range(0, BUSY.aircraft, 2):
            if length := len(env.protocol.intended_distances(number)):
                assert step + length <= promised.get(number, math.inf)
                promised[number] = step + length
        if not env.agents:
            break
        env.step({agent: pilot(step, n) if n % 2 else Action.MAX for n, agent in enumerate(env.agents)})
    assert len(promised) == BUSY.aircraft // 2
    assert env.unwrapped.metrics()["air_delay_s"] > 20


def test_an_aircraft_flies_the_intent_that_it_shows():
    env = make_env(BUSY.replace(headway_s=0, jitter_s=0), FIRST_COME)
    env.reset(seed=0)
    intended = [env.protocol.intended_distances(number) for number in range(BUSY.aircraft)]
    log = record(env)
    assert log.metrics["air_delay_s"] > 0
    for number, distances_m in enumerate(intended):
        np.testing.assert_allclose(log.distance[: len(distances_m), number], distances_m, atol=1e-3)
        assert when(log.landed[:, number])[0] == len(distances_m) - 1
    assert env.protocol.messages()[0] == BUSY.aircraft


@pytest.mark.parametrize("scenario", [BUSY, uam_env.load_scenario("metro", duration_s=600)], ids=["grid", "metro"])
@pytest.mark.parametrize("action", ["paper", "speed"])
def test_masks_are_sound_whatever_the_others_choose_and_often_leave_a_choice(scenario, action):
    rng, choices = np.random.default_rng(0), []
    task = next(fly(scenario, "intents", "max-speed", range(4), action=action))
    aircraft = task.simulator.aircraft
    careful = rng.random(aircraft.shape) < 0.6
    for _ in range(300):
        masks, active = task.masks(), task.simulator.agents()
        if action == "paper":
            actions = (rng.random(masks.shape) * np.where(careful[..., None], masks, 1)).argmax(axis=-1)
            choices += (masks[..., Action.MAX] & masks[..., Action.HALT])[active].tolist()
        else:
            lowest, highest = np.where(careful[..., None], masks, [0, 1]).transpose(2, 0, 1)
            actions = (lowest + rng.choice([0, 0.3, 1], lowest.shape) * (highest - lowest))[..., None].astype("f4")
            choices += (masks[..., 1] - masks[..., 0] > 0.5)[active].tolist()
        task.step(task.speeds_of(actions))
        assert not (aircraft["overridden"] & careful & active).any()
    assert np.mean(choices) > 0.1
    assert not task.simulator.status["los"].any()


def test_it_learns_of_a_flight_only_when_that_is_due_or_by_its_look_ahead():
    scenario = toy(east(-300), north(-300), due=[[0], [20]])
    for look_ahead_s, known_from in ((0, 20), (8, 12), (math.inf, 0)):
        landings = landing_steps(scenario, protocols.Intents(look_ahead_s), "max-speed")
        assert when(~np.isnan(landings[:, 1]))[0] == known_from


@pytest.mark.parametrize("max_handicap_s", [0, 100])
def test_an_intent_is_put_back_only_until_its_handicap_has_run_out(max_handicap_s):
    protocol = protocols.Intents(max_handicap_s=max_handicap_s, replans=100)
    landings = landing_steps(TWO_WAY, protocol, "max-speed")
    step, number = np.nonzero(np.diff(landings, axis=0) > 0)
    waited_s = (step + 1 - np.isfinite(landings).argmax(axis=0)[number]) * TWO_WAY.step_s
    assert (len(step) > 0) == (max_handicap_s > 0)
    assert (waited_s <= max_handicap_s).all()


def test_with_the_timetable_it_sends_platoons_down_a_two_way_road():
    first_come, ahead, slots = (
        mean("mean_delay_s", TWO_WAY, protocol, seeds=range(4))
        for protocol in (FIRST_COME, protocols.Intents(math.inf), "slots")
    )
    assert ahead <= 1.1 * slots < first_come / 2


def test_platoons_keep_forming_when_departures_outlast_the_handicap():
    # The road takes 200 s. Turning it for each of 40 aircraft would keep the mean flight waiting for an hour.
    scenario = TWO_WAY.replace(aircraft_per_route=20, headway_s=60)
    assert mean("mean_delay_s", scenario, protocols.Intents(math.inf, max_handicap_s=400), seeds=range(2)) < 600


def test_the_vertiport_never_has_to_hold_anybody():
    *_, task = fly(uam_env.load_scenario("metro", duration_s=600, demand_scale=2), "intents", "random", range(2))
    refused = task.simulator._pads.clearances
    assert not refused["air_steps"].any()
    assert not refused["ground_steps"].any()
    assert task.metrics(0)["landed"] == task.metrics(0)["aircraft"]


def test_a_round_trip_shorter_than_a_pads_time_waits_in_the_air():
    home = {"name": "home", "position": (0, 0), "pads": 1, "pad_time_s": 200}
    scenario = cases.from_paths([(0, 0), (900, 0), (900, 900), (0, 0)], vertiports=[home], aircraft_per_route=3)
    (episode,) = run_episodes(scenario, "intents", seeds=[0])
    assert (episode["los"], episode["landed"]) == (0, 3)


def test_others_plan_round_a_stray_once_they_hear_of_it():
    def fly_with(latency_s):
        # The second is told to wait, and takes off at once. With this seed it alone is uncooperative.
        scenario = toy(east(-300), north(-300), uncooperative=0.5, latency_s=latency_s)
        return next(
            log
            for seed in range(20)
            if (log := record(make_env(scenario, "intents"), seed=seed)).compliant[0].tolist() == [True, False]
        )

    assert fly_with(0).metrics["los"] == 0
    assert fly_with(10).metrics["los"] == 0
    deaf = fly_with(29)
    assert deaf.metrics["los"] == 1
    assert not deaf.overridden[:29, 0].any()


@pytest.mark.parametrize("seed", range(10))
def test_a_hexagon_holds_every_pair_of_places_that_are_too_close(seed):
    scenario = cases.NETWORKS[seed](np.random.default_rng(seed))
    network, rng = uam_env.Network.of(scenario), np.random.default_rng(0)
    hexagons = hexagons_of(network, scenario.los_distance_m)
    mirrors = hexagons[hexagons["mirror"]]
    route, other = rng.integers(len(network.route_names), size=(2, 200_000))
    own_m, other_m = rng.random((2, len(route))) * network.touchdown_m[[route, other]]
    close = np.hypot(*(network.locate(route, own_m) - network.locate(other, other_m)).T) < scenario.los_distance_m
    route, other, own_m, other_m = (values[close, None] for values in (route, other, own_m, other_m))
    inside = (mirrors["first_other"] == route) & (hexagons["first_other"] == other)
    for side, second_m, first_m in ((hexagons, own_m, other_m), (mirrors, other_m, own_m)):
        inside &= (second_m >= side["start_m"]) & (first_m <= side["other_end_m"])
        inside &= (first_m < side["opens_m"]) | (first_m - second_m < side["lead_m"])
    assert len(inside) > 500
    assert inside.any(axis=1).all()


@pytest.mark.parametrize("setting", ["look_ahead_s", "max_handicap_s", "replans", "max_air_delay_s", "notice_s"])
def test_a_bad_setting_is_named(setting):
    with pytest.raises(uam_env.InputError, match=setting):
        protocols.make("intents", **{setting: -1})
