"""PettingZoo's own checks, and what other libraries need beyond them."""

import copy
import pickle

import gymnasium
import numpy as np
import pettingzoo
import pytest
from pettingzoo import test as checks

import protocols
import uam_env
from tests.support import at_random, east, make_env, north, record, toy
from uam_env import Action

TRAFFIC = {"aircraft_per_route": 3, "jitter_s": 20, "non_compliant": 0.2}
every_protocol = pytest.mark.parametrize("protocol", [None, *protocols.NAMES])
every_roster = pytest.mark.parametrize("roster", ["fixed", "dynamic"])


def parallel(protocol, roster="fixed", **arguments):
    return make_env("crossing", protocol, roster=roster, **TRAFFIC | arguments)


def aec(protocol, roster):
    env = uam_env.env("crossing", roster=roster, **TRAFFIC)
    return env if protocol is None else protocols.wrap(env, protocol)


def step_all(env, action=Action.MAX):
    return env.step(dict.fromkeys(env.agents, action))


@every_protocol
@every_roster
class TestPettingZoosChecks:
    @pytest.mark.filterwarnings("error")
    def test_parallel_api(self, protocol, roster):
        env = parallel(protocol, roster)
        for number, agent in enumerate(env.possible_agents):
            env.action_space(agent).seed(number)
        checks.parallel_api_test(env, num_cycles=2000)

    @pytest.mark.filterwarnings("ignore:Observation numpy array is all zeros")  # as idle aircraft's are
    def test_aec_api(self, protocol, roster):
        checks.api_test(aec(protocol, roster), num_cycles=250)

    def test_seeds(self, protocol, roster):
        checks.parallel_seed_test(lambda: parallel(protocol, roster), num_cycles=15)
        checks.seed_test(lambda: aec(protocol, roster), num_cycles=40)

    @pytest.mark.filterwarnings("ignore:The state contains negative numbers")  # It is a table, not a picture.
    def test_state(self, protocol, roster):
        checks.state_test(aec(protocol, roster), parallel(protocol, roster), num_cycles=40)


@every_protocol
@every_roster
def test_a_whole_episode_keeps_to_its_spaces_and_info_keys(protocol, roster):
    env = parallel(protocol, roster)
    keys = {"active", "cost"} | ({"wait", "overridden"} if protocol else set())
    observations, infos = env.reset(seed=1)
    while True:
        assert env.state_space.contains(env.state())
        for agent, observation in observations.items():
            assert env.observation_space(agent).contains(observation)
            assert infos[agent].keys() == keys
            assert all(isinstance(value, bool | int | float) for value in infos[agent].values())
        if not env.agents:
            break
        observations, _, _, _, infos = step_all(env)
    assert env.unwrapped.metrics()["landed"] == 6


def test_the_aec_form_flies_the_same_episode():
    env = aec("srtf", "dynamic")
    env.reset(seed=4)
    returns = dict.fromkeys(env.possible_agents, 0.0)
    for agent in env.agent_iter():
        _, reward, terminated, truncated, _ = env.last()
        returns[agent] += reward
        env.step(None if terminated or truncated else Action.MAX)
    log = record(parallel("srtf"), seed=4)
    assert env.unwrapped.metrics() == log.metrics
    assert list(returns.values()) == pytest.approx(log.reward.sum(axis=0))


def test_the_spaces_are_the_same_on_every_network():
    for scenario in ("crossing", "paper"):
        env = uam_env.parallel_env(scenario)
        assert env.observation_space("aircraft_1") == gymnasium.spaces.Box(-1, 1, (88,), np.float32)
        assert env.action_space("aircraft_1") == gymnasium.spaces.Discrete(4)
    assert [action.name for action in sorted(Action)] == ["MAX", "MIN", "MAINTAIN", "HALT"]


@pytest.mark.skipif(not hasattr(pettingzoo, "make"), reason="this PettingZoo has no registry")
def test_the_versioned_id():
    env = pettingzoo.make("parallel", "uam_env/uam-v0", scenario="crossing", max_cycles=7)
    assert len(record(env).action) == 7
    assert isinstance(pettingzoo.make("aec", "uam_env/uam-v0"), pettingzoo.AECEnv)


# The first lands after 10 steps; the second is due at step 50 and lands after step 60.
WITH_A_GAP = toy(east(0, 100), north(200), due=[[0], [50]])


def test_a_fixed_roster_finishes_together_and_ignores_idle_aircraft():
    env = uam_env.parallel_env(WITH_A_GAP)
    env.reset(seed=0)
    for step in range(1, 61):
        assert env.agents == ["aircraft_0", "aircraft_1"]
        observations, _, terminated, truncated, infos = step_all(env)
        assert [info["active"] for info in infos.values()] == [step < 10, 50 <= step < 60]
        assert [observation.any() for observation in observations.values()] == [step < 10, 50 <= step < 60]
        assert list(terminated.values()) == [step == 60] * 2
        assert not any(truncated.values())
    assert env.agents == []


def test_a_dynamic_roster_comes_and_goes_and_skips_the_gap():
    env = uam_env.parallel_env(WITH_A_GAP, roster="dynamic")
    observations, _ = env.reset(seed=0)
    assert list(observations) == ["aircraft_0"]
    rosters, endings = [], []
    while env.agents:
        rosters.append(list(env.agents))
        endings.append(step_all(env)[2])
    assert rosters == [["aircraft_0"]] * 10 + [["aircraft_1"]] * 10
    assert endings[9] == {"aircraft_0": True, "aircraft_1": False}
    assert endings[19] == {"aircraft_1": True}
    assert env.metrics() == record(uam_env.parallel_env(WITH_A_GAP)).metrics


def test_a_dynamic_roster_begins_when_the_first_is_due():
    env = uam_env.parallel_env(toy(east(0), due=[[500]]), roster="dynamic")
    assert env.reset(seed=0)[1] == {"aircraft_0": {"active": True, "cost": 0}}


@every_roster
def test_max_cycles_truncates(roster):
    env = uam_env.parallel_env(toy(east(0), north(100)), roster=roster, max_cycles=5)
    env.reset(seed=0)
    for step in range(1, 6):
        observations, _, terminated, truncated, _ = step_all(env)
        assert list(truncated.values()) == [step == 5] * 2
        assert not any(terminated.values())
    assert env.agents == []
    assert observations["aircraft_0"].any(), "a learner bootstraps from the true last observation"


def test_landing_on_the_last_allowed_step_is_no_truncation():
    env = uam_env.parallel_env(toy(east(0, 10)), max_cycles=1)
    env.reset(seed=0)
    assert step_all(env)[2:4] == ({"aircraft_0": True}, {"aircraft_0": False})


def test_the_default_max_cycles_outlasts_a_crawl():
    log = record(uam_env.parallel_env(toy(east(0), due=[[0, 0, 0]])), lambda step, number: Action.MIN)
    assert log.metrics["landed"] == 3


@every_protocol
def test_results_are_not_overwritten_and_actions_are_left_alone(protocol):
    env = parallel(protocol, jitter_s=0)
    results = [env.reset(seed=0), env.state()]
    copies = copy.deepcopy(results)
    for _ in range(40):
        actions = dict.fromkeys(env.agents, Action.MAX)
        results += [env.step(actions), env.state()]
        copies += copy.deepcopy(results[-2:])
        assert actions == dict.fromkeys(env.possible_agents, Action.MAX)
    np.testing.assert_equal(results, copies)


def test_actions_may_come_in_any_order_and_as_any_integer():
    states = []
    for actions in (
        {"aircraft_0": 0, "aircraft_1": 1},
        {"aircraft_1": 1, "aircraft_0": 0},
        {"aircraft_0": np.int64(0), "aircraft_1": np.array(1)},
        {"aircraft_0": np.uint8(0), "aircraft_1": Action.MIN},
    ):
        env = uam_env.parallel_env(toy(east(0), north(100)))
        env.reset(seed=0)
        env.step(actions)
        states.append(env.state()[:, uam_env.STATE_FIELDS.index("speed")].tolist())
    assert states == [[10, 1]] * 4


@every_protocol
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))], ids=["copy", "pickle"])
def test_a_copy_made_in_flight_flies_on_alike(protocol, clone):
    env = parallel(protocol, latency_s=4, dropout=0.2)
    record(env, at_random(0), steps=25)
    twin = clone(env)
    for _ in range(60):
        np.testing.assert_equal(step_all(twin), step_all(env))
    np.testing.assert_equal(twin.unwrapped.metrics(), env.unwrapped.metrics())


def test_it_pickles_after_rendering_and_render_takes_rllibs_argument():
    env = parallel("srtf", render_mode="rgb_array")
    record(env, steps=20)
    picture = env.unwrapped.render("human")
    assert picture.dtype == np.uint8
    assert picture.shape[2] == 3
    twin = pickle.loads(pickle.dumps(env))
    np.testing.assert_array_equal(twin.render(), env.render())
    env.close()
    twin.close()


@pytest.mark.parametrize("used", [False, True])
def test_unseeded_copies_do_not_replay_one_episode(used):
    env = parallel("csma-cd", jitter_s=200)
    if used:
        env.reset()
    one, two = (record(pickle.loads(pickle.dumps(env)), seed=None).metrics for _ in range(2))
    assert one["mean_delay_s"] != two["mean_delay_s"]


def test_a_seed_fixes_the_unseeded_episodes_after_it():
    def delays(seed):
        env = parallel(None)
        return [record(env, seed=given).metrics["mean_delay_s"] for given in (seed, None, None)]

    assert delays(1) == delays(1)
    assert len({*delays(1), *delays(2)}) == 6
