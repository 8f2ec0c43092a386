"""Users' own observations, actions, measures and rewards, and the built-in ones beside the paper's."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest
from gymnasium.spaces import Box, Dict, Discrete
from gymnasium.utils.env_checker import data_equivalence
from pettingzoo.test import parallel_api_test

import protocols
import uam_env
from tests.support import east, make_env, north, record, toy
from uam_env import InputError, SpeedBounds
from uam_experiments.episodes import run_episodes


class Gap(uam_env.Observation):
    def space(self, scenario):
        return Box(0, np.inf, (2,), np.float32)

    def observe(self, traffic):
        return np.stack([traffic.speed, traffic.distance_m], axis=-1)


class Named(uam_env.Observation):
    def space(self, scenario):
        return Dict({"pace": Box(1, 2, (1,), np.float32), "nearest": Box(-1, 99, (2,), np.int64)})

    def observe(self, traffic):
        return {"pace": 1 + (traffic.speed / traffic.max_speed)[..., None], "nearest": traffic.neighbors(2)}


class Gears(uam_env.ActionType):
    def space(self, scenario):
        return Discrete(5, start=1)

    def speeds(self, actions, traffic):
        return (actions - 1) / 4 * traffic.max_speed


class Between(protocols.Protocol):
    def __init__(self, lowest, highest):
        self.bounds = SpeedBounds(lowest, highest)

    def decide(self, traffic):
        return self.bounds


def crawling(traffic):
    return (traffic.airborne & (traffic.speed < 5)).sum(axis=1)


def speeds_under(env, actions):
    env.reset(seed=0)
    speeds = []
    for action in actions:
        env.step(dict.fromkeys(env.agents, action))
        speeds.append(env.state()[0, 2])
    return speeds


def test_an_observation_of_ones_own_is_blank_for_those_who_are_not_active():
    env = uam_env.parallel_env(toy(east(0), due=[[0, 50]]), observation=Gap())
    env.reset(seed=0)
    observations = env.step({"aircraft_0": 0})[0]
    assert [each.tolist() for each in observations.values()] == [[10, 10], [0, 0]]
    assert observations["aircraft_0"].dtype == np.float32


def test_a_dict_observation_in_both_environments():
    scenario = toy(east(0), north(100), east(0, y=900), due=[[0], [0], [99]])
    env, worlds = (
        uam_env.parallel_env(scenario, observation=Named()),
        uam_env.VectorEnv(scenario, 2, observation=Named()),
    )
    env.reset(seed=0), worlds.reset(seed=0)
    single, batched = env.step(dict.fromkeys(env.agents, 0))[0], worlds.step(np.zeros((2, 3), int))[0]
    assert [each["nearest"].tolist() for each in single.values()] == [[1, -1], [0, -1], [0, 0]]
    assert batched["pace"][1, :, 0].tolist() == [2, 2, 1]
    assert all(each in env.observation_space("aircraft_0") for each in single.values())


@pytest.mark.parametrize(
    ("observed", "complaint"),
    [
        (lambda shape: np.zeros(shape), r"Wrong.observe must return shape \(1, 10, 2\)"),
        (lambda shape: np.full((*shape, 2), np.nan), "NaN"),
    ],
)
def test_a_wrong_observation_is_refused(observed, complaint):
    wrong = type("Wrong", (Gap,), {"observe": lambda self, traffic: observed(traffic.shape)})
    with pytest.raises(InputError, match=complaint):
        uam_env.parallel_env("crossing", observation=wrong()).reset(seed=0)


@pytest.mark.parametrize(
    ("action", "actions", "speeds"),
    [
        ("speed", [[1], [0.5], 0.25, np.float32([7]), [0]], [4, 5, 2.5, 6.5, 2.5]),
        ("acceleration", [[1], [0.5], [1], [1], [0], [-0.25]], [4, 6, 10, 10, 10, 9]),
        (Gears(), [5, np.array([3]), 2, 1], [4, 5, 2.5, 0]),
        ("tests.env.test_parts:Gears", [5], [4]),
    ],
)
def test_actions_command_speeds(action, actions, speeds):
    assert speeds_under(uam_env.parallel_env(toy(east(0), acceleration_mps2=4), action=action), actions) == speeds


@pytest.mark.parametrize("bad", [[np.nan], "fast", [0.5, 0.5]])
def test_a_bad_continuous_action_names_its_agent_and_changes_nothing(bad):
    env = uam_env.parallel_env(toy(east(0), north(100)), action="speed")
    env.reset(seed=0)
    with pytest.raises(InputError, match="the action for aircraft_1"):
        env.step({"aircraft_0": [1.0], "aircraft_1": bad})
    assert not env.state()[:, 2].any()


# Intents answers with the nearest action, which is nearer where actions are continuous.
@pytest.mark.parametrize("protocol", [name for name in protocols.NAMES if name != "intents"])
def test_full_speed_is_the_same_episode_by_every_kind_of_action(protocol):
    scenario = uam_env.load_scenario("crossing", jitter_s=10)
    expected = run_episodes(scenario, protocol, "max-speed", [3])
    for action in ("speed", "acceleration"):
        assert run_episodes(scenario, protocol, lambda rows: np.ones((len(rows), 1)), [3], action=action) == expected


@pytest.mark.parametrize(
    ("action", "asked", "flown"),
    [("paper", 0, 1), ("paper", 3, 1), (Gears(), 5, 5), (Gears(), 1, 2.5), ("speed", [1], 6), ("speed", [0.3], 3)],
)
def test_under_bounds_a_forbidden_action_becomes_the_nearest_allowed(action, asked, flown):
    env = protocols.wrap(uam_env.parallel_env(toy(east(0)), action=action), Between(0.5, 6))
    assert speeds_under(env, [asked]) == [pytest.approx(flown)]
    assert env.unwrapped.metrics()["overridden_pct"] == (0 if flown == 3 else 100)


def test_bounds_that_allow_no_speed_are_refused():
    with pytest.raises(InputError, match="Between returned bounds that allow no speed: 6 to 2"):
        protocols.wrap(uam_env.parallel_env("crossing"), Between(6, 2)).reset(seed=0)


def test_a_protocol_may_look_at_what_is_asked_for():
    class HalfOfIt(Between):
        def review_commands(self, traffic, commanded, choices):
            return SpeedBounds(0, commanded / 2)

    env = protocols.wrap(uam_env.parallel_env(toy(east(0)), action="speed"), HalfOfIt(0, 0))
    assert speeds_under(env, [[1], [0.5]]) == [5, 2.5]


@pytest.mark.parametrize("action", ["paper", "speed", "acceleration"])
@pytest.mark.parametrize("protocol", ["srtf", "round-robin", "right-of-way", "slots", Between(2, 20)])
def test_exactly_what_the_masks_forbid_is_overridden(protocol, action):
    env = uam_env.VectorEnv("crossing", 4, action=action, action_mask=True, jitter_s=10, non_compliant=0.2)
    env, generator = protocols.wrap(env, protocol), np.random.default_rng(0)
    (_, infos), overrides, space = env.reset(seed=0), 0, env.single_action_space
    for _ in range(60):
        if action == "paper":
            actions = generator.choice(4, (4, 10), p=[0.7, 0.1, 0.1, 0.1])
            allowed = np.take_along_axis(infos["action_mask"], actions[..., None], axis=-1)[..., 0] > 0
        else:
            low, high = np.moveaxis(infos["action_bounds"], -1, 0)
            actions = np.choose(
                generator.integers(3, size=(4, 10)), [low, high, generator.uniform(space.low, 1, (4, 10))]
            )
            allowed = (low <= actions) & (actions <= high)
        *_, infos = env.step(actions)
        assert (infos["overridden"] == ~allowed).all()
        overrides += infos["overridden"].sum()
    assert overrides > 10


def test_own_measures_are_summed_over_each_episode():
    scenario = toy(east(0, 30), due=[[0, 100]], acceleration_mps2=2)
    assert record(make_env(scenario, measures={"crawl_steps": crawling})).metrics["crawl_steps"] == 4
    worlds, ended = uam_env.VectorEnv(scenario, 2, measures={"crawl_steps": "tests.env.test_parts:crawling"}), []
    worlds.reset(seed=0)
    while len(ended) < 4:
        ended += worlds.step(np.zeros((2, 2), int))[4]["episodes"].values()
    assert [episode["crawl_steps"] for episode in ended] == [4] * 4


def test_a_world_that_has_ended_adds_nothing_to_a_measure():
    scenarios = [toy(east(0, 50)), toy(east(0, 200))]
    rows = run_episodes(scenarios, seeds=[0, 1], measures={"steps": lambda traffic: np.ones(traffic.shape[0])})
    assert [row["steps"] for row in rows] == [5, 20]


@pytest.mark.parametrize(
    ("measures", "complaint"),
    [
        ({"los": crawling}, "taken by a built-in"),
        ({"a b": crawling}, "letters"),
        ({"a": lambda traffic: traffic.speed}, "a number for each world"),
    ],
)
def test_wrong_measures_are_refused(measures, complaint):
    with pytest.raises(InputError, match=complaint):
        run_episodes("crossing", seeds=[0], measures=measures)


def test_the_traffic_lists_encounters():
    seen = []
    run_episodes(
        toy(east(-100), north(-100)),
        seeds=[0],
        measures={"a": lambda traffic: (seen.append(traffic.encounters()), [0])[1]},
    )
    (encounter,) = seen[-1]
    assert encounter[["one", "two", "closest_s", "closest_m"]].tolist() == (0, 1, 10, 0)
    assert encounter["end_s"] - encounter["start_s"] == pytest.approx(2 * 2**0.5)


def test_a_shared_reward_gives_everyone_the_same_return():
    scenario = uam_env.load_scenario("crossing")
    own, shared = (record(make_env(scenario, shared_reward=flag)).reward for flag in (False, True))
    assert shared.sum(axis=0) == pytest.approx([own.sum(axis=0).mean()] * 10, rel=1e-5)
    assert np.ptp(shared, axis=1).max() == 0 < np.ptp(own, axis=1).max()


def test_a_weight_of_ones_own_is_weighed_or_refused():
    class Idle(uam_env.Reward):
        bonus: float = 2.0

    class Used(Idle):
        def __call__(self, terms):
            return super().__call__(terms) + self.bonus * terms.aircraft["landed"]

    with pytest.raises(InputError, match="Idle has the weight 'bonus'"):
        uam_env.parallel_env("crossing", reward=Idle())
    plain, used = (record(make_env("crossing", reward=reward)).reward for reward in (None, Used()))
    assert (used - plain).sum(axis=0) == pytest.approx([2] * 10)


def test_a_policy_can_keep_state_by_flight():
    steps = {}

    def counting(observations, flights):
        for flight in flights.tolist():
            steps[flight] = steps.get(flight, 0) + 1
        return np.zeros(len(flights), int)

    run_episodes(toy(east(0, 50), north(100, 200)), policy=counting, seeds=range(4), worlds=2)
    assert sorted(steps.values()) == [5] * 4 + [10] * 4


def test_a_policy_names_its_own_parts():
    def policy(observations):
        return np.where(observations[:, 1:] < 100, 1, 0.5)

    policy.observation, policy.action = Gap(), "speed"
    assert run_episodes(toy(east(0, 200)), policy=policy, seeds=[0])[0]["max_flight_s"] == 30


def test_the_flat_state_is_scaled_float32():
    env = uam_env.parallel_env("metro", flat_state=True)
    env.reset(seed=0)
    for _ in range(50):
        env.step(dict.fromkeys(env.agents, 0))
    assert env.state() in env.state_space
    assert env.state_space == Box(0, 1, (15 * len(env.possible_agents),), np.float32)
    assert ((env.state() > 0) & (env.state() < 1)).reshape(-1, 15).any(axis=0)[[0, 1, 2, 4, 7, 13]].all()


@pytest.mark.parametrize(
    "parts", [{"observation": Named(), "action": "speed"}, {"action": Gears(), "action_mask": True}]
)
def test_pettingzoos_test_passes_and_copies_carry_on(parts):
    env = protocols.wrap(uam_env.parallel_env("crossing", position_noise_m=9, **parts), "srtf")
    parallel_api_test(env, num_cycles=30)
    env.reset(seed=0)
    actions = dict.fromkeys(env.agents, 2)
    env.step(actions)
    ends = []
    for each in (copy.deepcopy(env), pickle.loads(pickle.dumps(env)), env):
        ends.append([each.step(actions) for _ in range(20)][-1])
    assert all(data_equivalence(ends[2], end, exact=True) for end in ends[:2])


def test_a_policy_may_use_the_names_of_parts_for_something_else():
    class Always:
        action, observation = 1, np.zeros(88)

        def __call__(self, observations):
            return np.full(len(observations), self.action)

    assert run_episodes(toy(east(0, 20)), policy=Always(), seeds=[0])[0]["max_flight_s"] == 20


class Clock(Gap):
    """The steps that it has been shown."""

    def reset(self, traffic, worlds):
        self.shown = -1

    def observe(self, traffic):
        self.shown += 1
        return np.full((*traffic.shape, 2), self.shown)


def test_an_observation_is_shown_the_steps_of_an_empty_sky():
    late, seen = toy(east(0, 10), due=[[7]]), []
    run_episodes(late, policy=lambda rows: seen.append(rows[0, 0]) or [0], seeds=[0], observation=Clock())
    observations, _ = uam_env.parallel_env(late, observation=Clock(), roster="dynamic").reset(seed=0)
    assert seen == [observations["aircraft_0"][0]] == [7]


def test_a_protocol_may_be_frozen_or_taken_from_another_environment():
    @dataclasses.dataclass(frozen=True)
    class Go(protocols.Protocol):
        def decide(self, traffic):
            return np.zeros(traffic.shape, bool)

    env = make_env(toy(east(0), due=[[0, 0, 0]]), Go())
    env.reset(seed=0)
    wider = toy(east(0), due=[[0, 0, 0]], los_distance_m=60)
    assert run_episodes(wider, env.protocol, "random", [0]) == run_episodes(wider, Go(), "random", [0])


def test_an_observation_sees_altitude_limits_energy_and_commands():
    class Cockpit(uam_env.Observation):
        names = "altitude_m", "max_speed", "speed_step", "energy_left_kwh", "lowest_speed", "highest_speed"

        def space(self, scenario):
            return Box(0, 999, (len(self.names),), np.float64)

        def observe(self, traffic):
            return np.stack([getattr(traffic, name) for name in self.names], axis=-1)

    vehicle = {"name": "v", "max_speed_mps": 8, "power_kw": [[0, 360]], "hover_s": 20, "battery_kwh": 50}
    routes = [{"name": "r0", "waypoints": east(0), "altitude_m": [100, 130]}]
    env = uam_env.parallel_env(
        toy(east(0)).replace(routes=routes, vehicles=[vehicle]), observation=Cockpit(), action="speed"
    )
    env = protocols.wrap(env, Between(2, 5))
    env.reset(seed=0)
    # 5 m along a slope of a tenth, after 21 s at 0.1 kWh a second.
    assert env.step({"aircraft_0": [1]})[0]["aircraft_0"] == pytest.approx([100.5, 8, 10, 47.9, 2, 5])
