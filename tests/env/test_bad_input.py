"""Bad input gets an error that names it, and leaves the episode as it was."""

import math

import numpy as np
import pytest

import protocols
import uam_env
from tests.support import east, make_env, north, record, toy
from uam_env import InputError

PAIR = toy(east(0), north(100), due=[[0], [5]])
wrapped_or_not = pytest.mark.parametrize("protocol", [None, "srtf"])
NUMBERS = [
    name
    for model in (uam_env.Scenario, uam_env.scenario.model.Traffic, uam_env.scenario.model.Sensing)
    for name in model.model_fields
    if name not in ("name", "routes", "intersections", "origin", "traffic", "sensing", "departures")
    and name != "cruise_altitude_m"  # It may be negative.
]


@wrapped_or_not
@pytest.mark.parametrize(
    ("actions", "message"),
    [
        *(
            ({"aircraft_0": wrong, "aircraft_1": 0}, r"action for aircraft_0 is .*0 \(max\)")
            for wrong in (4, -1, 256, 2**70, 1.0, math.nan, "0", b"\0", [4], np.array([0, 1]), np.float32(2))
        ),
        ({"aircraft_0": 0, "aircraft_1": 9}, "action for aircraft_1 is 9"),
        ({"aircraft_0": 0, "aircraft_2": 0}, "unknown agent 'aircraft_2'"),
        ({0: 0, 1: 0}, "unknown agent 0"),
        ({"aircraft_1": 0}, "no action for aircraft_0"),
        ({"aircraft_0": None, "aircraft_1": 0}, "no action for aircraft_0"),
        ({}, "no action for aircraft_0"),
        ([0, 0], "must be a dict"),
    ],
)
def test_a_wrong_action(protocol, actions, message):
    env = make_env(PAIR, protocol)
    env.reset(seed=0)
    with pytest.raises(InputError, match=message):
        env.step(actions)
    env.step({"aircraft_0": 0})  # The other is not due, so needs none.
    np.testing.assert_array_equal(env.state(), record(make_env(PAIR, protocol), steps=1).state[1])


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        ([[0, 0], [0, 4]], r"actions\[1, 1\] is 4"),
        ([[0, -1], [0, 0]], r"actions\[0, 1\] is -1"),
        ([[256, 0], [0, 0]], r"actions\[0, 0\] is 256"),
        (np.zeros((2, 2)), "integers"),
        (np.zeros((2, 3), int), r"shape \(2, 2\)"),
        ([0, 0], r"shape \(2, 2\)"),
        (None, "integers"),
    ],
)
def test_wrong_actions_for_a_batch(actions, message):
    env = uam_env.VectorEnv(PAIR, 2)
    env.reset(seed=0)
    with pytest.raises(InputError, match=message):
        env.step(actions)


@pytest.mark.parametrize("name", NUMBERS)
@pytest.mark.parametrize("value", [-1, math.nan, math.inf, "many", [1]])
def test_a_setting_that_is_no_usable_number(name, value):
    with pytest.raises(InputError, match=name):
        uam_env.parallel_env("crossing", **{name: value})


@pytest.mark.parametrize("make", [uam_env.parallel_env, uam_env.env, uam_env.VectorEnv])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenario": "papr"}, "did you mean 'paper'"),
        ({"aircraft_per_rout": 3}, "did you mean 'aircraft_per_route'"),
        ({"aircraft_per_route": 0}, "aircraft_per_route"),
        ({"aircraft_per_route": 2.5}, "aircraft_per_route"),
        ({"aircraft_per_route": True}, "aircraft_per_route"),
        ({"aircraft_per_route": 10**9}, "a world holds"),
        ({"non_compliant": 1.5}, "non_compliant"),
        ({"step_s": 0}, "step_s"),
        ({"step_s": 1e-9}, "step_s"),
        ({"comm_range_m": 100}, r"comm_range_m \(100\) is below los_distance_m \(150\)"),
        ({"in_trail_gap_m": 100}, "in_trail_gap_m .* below los_distance_m"),
        ({"pad_clearance_m": 100}, "pad_clearance_m .* below los_distance_m"),
        ({"min_speed_mps": 40}, "min_speed_mps .* above max_speed_mps"),
        ({"landing_radius_m": 10**6}, "landing_radius_m"),
        ({"latency_s": 10**6}, "latency_s"),
        ({"routes": []}, "routes"),
        ({"routes": [{"name": "dot", "waypoints": [(1, 1), (1, 1)]}]}, "two different waypoints"),
        ({"routes": [{"name": "lost", "waypoints": [(0, 0), (1, math.nan)]}]}, r"routes\[0\].waypoints\[1\]"),
        ({"routes": [{"name": "twin", "waypoints": east(0, 900)}] * 2}, "'twin' is used 2 times"),
        ({"intersections": [{"name": "bow", "polygon": [(0, 0), (9, 9), (9, 0), (0, 9)]}]}, "not a simple area"),
        ({"max_cycles": 0}, "max_cycles"),
        ({"max_cycles": 2.5}, "max_cycles"),
        ({"max_neighbors": -1}, "max_neighbors"),
        ({"reward": {"loss": 1}}, "did you mean 'los'"),
        ({"reward": {"los": -1}}, "los"),
        ({"reward": {"halt": math.nan}}, "halt"),
        ({"reward": {"delay": 0}}, "delay"),
        ({"reward": "sparse"}, "reward must be"),
    ],
)
def test_a_bad_argument(make, arguments, message):
    with pytest.raises(InputError, match=message):
        make(**arguments)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: uam_env.parallel_env(roster="dinamic"), "did you mean 'dynamic'"),
        (lambda: uam_env.parallel_env(render_mode="rgb"), "render_mode"),
        (lambda: uam_env.parallel_env().action_space("plane"), "unknown agent"),
        (lambda: uam_env.parallel_env().observation_space("plane"), "unknown agent"),
        (lambda: setattr(uam_env.parallel_env(), "max_cycles", -5), "max_cycles"),
        (lambda: setattr(make_env(PAIR, "srtf"), "max_cycles", 2.5), "max_cycles"),
        (lambda: uam_env.parallel_env(toy(east(0), due=[[9]]), roster="dynamic", max_cycles=3).reset(), "max_cycles"),
        (lambda: uam_env.parallel_env(PAIR, aircraft_per_route=3), "aircraft_per_route has no effect"),
        (lambda: uam_env.VectorEnv(PAIR, 0), "worlds"),
        (lambda: uam_env.VectorEnv("paper", 60_000), "worlds"),
        (lambda: uam_env.VectorEnv(PAIR, threads=0), "threads"),
        (lambda: uam_env.VectorEnv(PAIR, 2).reset(seed=[1]), "expected 2 seeds"),
        (lambda: make_env(PAIR, "srft"), "did you mean 'srtf'"),
        (lambda: make_env(PAIR, "srtf(max_backoff=3)"), "did you mean 'max_back_off'"),
        (lambda: make_env(PAIR, "csma-cd(max_back_off=0)"), "max_back_off"),
        (lambda: make_env(PAIR, "csma-cd(3"), "key=value"),
        (lambda: protocols.RoundRobin(turn_steps=-1), "turn_steps"),
        (lambda: protocols.RoundRobin(hold_m=math.nan), "hold_m"),
        (lambda: protocols.RoundRobin(request_m=100), "request_m .* below hold_m"),
        (lambda: make_env(PAIR, "no_such_module:Protocol"), "cannot import no_such_module"),
        (lambda: make_env(PAIR, "protocols:Protocol"), "define decide"),
        (lambda: make_env(PAIR, protocols.Srtf), "instance"),
        (lambda: protocols.wrap(make_env(PAIR, "srtf"), "srtf"), "already"),
        (lambda: protocols.wrap(protocols.wrap(uam_env.env(PAIR), "srtf"), "none"), "already"),
        (lambda: protocols.wrap(protocols.wrap(uam_env.VectorEnv(PAIR), "srtf"), "none"), "already"),
        (lambda: protocols.wrap("paper", "srtf"), "parallel_env"),
    ],
)
def test_a_bad_call(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("make", [uam_env.parallel_env, uam_env.VectorEnv])
@pytest.mark.parametrize("seed", [-1, 1.5, "1", 2**64, True])
def test_a_bad_seed(make, seed):
    with pytest.raises(InputError, match="seed"):
        make(PAIR).reset(seed=seed)


@wrapped_or_not
def test_a_step_outside_an_episode(protocol):
    env = make_env(PAIR, protocol)
    with pytest.raises(RuntimeError, match="reset"):
        env.step({"aircraft_0": 0})
    record(env)
    with pytest.raises(RuntimeError, match="reset"):
        env.step({"aircraft_0": 0})


def test_a_step_under_a_protocol_that_came_after_the_reset():
    for env, actions in ((make_env(PAIR), {"aircraft_0": 0}), (uam_env.VectorEnv(PAIR, 1), [[0, 0]])):
        env.reset(seed=0)
        with pytest.raises(RuntimeError, match="reset"):
            protocols.wrap(env, "round-robin").step(actions)


@pytest.mark.parametrize(
    ("reward", "message"),
    [(lambda terms: 1.0, "shape"), (lambda terms: None, "shape"), (lambda terms: terms.los + math.nan, "NaN")],
)
def test_a_bad_reward_function(reward, message):
    with pytest.raises(InputError, match=message):
        record(make_env(PAIR, reward=reward))


@pytest.mark.parametrize("answer", [None, True, np.zeros(7, bool), np.zeros((1, 2))], ids=repr)
def test_a_bad_answer_from_a_users_protocol(answer):
    class Central(protocols.Protocol):
        def decide(self, traffic):
            return answer

    class Local(protocols.DecentralisedProtocol):
        def must_wait(self, own, neighbors):
            return answer

    for protocol in (Central(), Local()):
        with pytest.raises(InputError, match=f"{type(protocol).__name__} must return booleans"):
            make_env(PAIR, protocol).reset(seed=0)


@pytest.mark.parametrize("count", [-1, 2.5, 10**5])
def test_a_bad_number_of_neighbours_for_a_users_protocol(count):
    class Local(protocols.DecentralisedProtocol):
        max_neighbors = count

        def must_wait(self, own, neighbors):
            return own.inside

    with pytest.raises(InputError, match="max_neighbors"):
        make_env(PAIR, Local()).reset(seed=0)


def test_a_users_protocol_cannot_move_aircraft():
    class Meddler(protocols.Protocol):
        def decide(self, traffic):
            traffic.distance_m[:] = 1e9

    with pytest.raises(ValueError, match="read-only"):
        make_env(PAIR, Meddler()).reset(seed=0)


def test_changing_part_of_a_group_keeps_the_rest():
    assert uam_env.load_scenario("crossing", traffic={"jitter_s": 5}) == uam_env.load_scenario("crossing", jitter_s=5)


def test_a_default_radius_that_no_intersection_uses_is_refused():
    with pytest.raises(uam_env.InputError, match="intersection_radius_m has no effect"):
        uam_env.load_scenario("paper-as-flown", intersection_radius_m=500)
