"""The Gymnasium view."""

import multiprocessing
import pickle

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import protocols
import uam_env
from tests.support import east, halting, make_env, north, record, toy, when
from uam_env import Action, InputError, SingleAgentEnv

every_protocol = pytest.mark.parametrize("protocol", [None, *protocols.NAMES])


def crossing(protocol=None, **arguments):
    return make_env("crossing", protocol, **{"jitter_s": 20} | arguments)


def flight(env, seed=0, pilot=lambda step: Action.MAX):
    """The first observation, and then each of step's results as a tuple over time."""
    first, _ = env.reset(seed=seed)
    steps = [env.step(pilot(0))]
    while not any(steps[-1][2:4]):
        steps.append(env.step(pilot(len(steps))))
    return first, *zip(*steps, strict=True)


@every_protocol
@pytest.mark.filterwarnings("error", "ignore:.*not having a spec")
def test_gymnasiums_checker(protocol):
    check_env(SingleAgentEnv(crossing(protocol)))


@every_protocol
@pytest.mark.filterwarnings("error::UserWarning")
def test_stable_baselines3s_checker(protocol):
    pytest.importorskip("stable_baselines3.common.env_checker").check_env(SingleAgentEnv(crossing(protocol)))


def test_it_renders():
    check_env(env := SingleAgentEnv(crossing("srtf", render_mode="rgb_array")), skip_render_check=True)
    env.reset(seed=0)
    assert env.render().shape[2] == 3
    env.close()


@every_protocol
def test_an_episode_is_the_learners_flight_in_the_parallel_episode(protocol):
    pauses = range(5, 9)
    env = SingleAgentEnv(crossing(protocol), "aircraft_7")
    first, observations, rewards, terminated, truncated, infos = flight(env, 3, lambda step: 3 * (step in pauses))
    due = when(record(crossing(protocol), steps=40, seed=3).active[:, 7])[0]
    log = record(crossing(protocol), halting({7: [due + step for step in pauses]}), seed=3)
    steps = when(log.active[:, 7])
    assert due >= 15
    np.testing.assert_array_equal([first, *observations], log.observation[due : steps[-1] + 2, 7])
    assert list(rewards) == log.reward[steps, 7].tolist()
    assert [info["cost"] for info in infos] == log.cost[1:][steps, 7].tolist()
    assert (when(terminated), when(truncated), infos[0]["aircraft"]) == ([len(steps) - 1], [], 7)


def test_each_reset_draws_a_learner_and_the_seed_fixes_which():
    def learners(seed):
        env = SingleAgentEnv(crossing(aircraft_per_route=2))
        return [env.reset(seed=given)[1]["aircraft"] for given in (seed, *[None] * 30)]

    assert learners(0) == learners(0) != learners(1)
    assert set(learners(0)) == {0, 1, 2, 3}


def test_the_others_fly_by_an_action_or_a_function_of_their_own_observations():
    scenario, shown = toy(east(0), north(100), north(100, x=200), due=[[0], [0], [99]]), []

    def crawl(observations):
        shown.append(observations[:, uam_env.OWN_FIELDS.index("route")].tolist())
        return np.full(len(observations), Action.MIN)

    for others in (Action.MIN, crawl):
        env = SingleAgentEnv(make_env(scenario), "aircraft_0", others)
        flight(env)
        assert env.parallel_env.state()[:, uam_env.STATE_FIELDS.index("distance")].tolist() == [300, 30, 0]
    assert shown == [pytest.approx([1 / 3])] * 30


@pytest.mark.parametrize(("max_cycles", "ending"), [(29, (False, True)), (30, (True, False))])
def test_a_time_out_truncates_and_a_landing_terminates(max_cycles, ending):
    env = SingleAgentEnv(make_env(toy(east(0), east(-900, y=100)), max_cycles=max_cycles), "aircraft_0")
    _, observations, _, terminated, truncated, _ = flight(env)
    assert (terminated[-1], truncated[-1]) == ending
    assert observations[-1].any() == truncated[-1]
    with pytest.raises(RuntimeError, match="reset"):
        env.step(Action.MAX)


def test_it_pickles():
    env = SingleAgentEnv(crossing("csma-cd"))
    env.reset(seed=0)
    copied = pickle.loads(pickle.dumps(env))
    for _ in range(5):  # Each draws its learner.
        np.testing.assert_equal(flight(copied, None), flight(env, None))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: SingleAgentEnv("crossing"), "parallel_env"),
        (lambda: SingleAgentEnv(crossing(roster="dynamic")), "roster"),
        (lambda: SingleAgentEnv(crossing(), "aircraft_10"), "unknown agent"),
        (lambda: SingleAgentEnv(crossing(), others="max-speed"), "others must be"),
        (lambda: SingleAgentEnv(crossing(), others=lambda observations: 0), "others must return"),
        (lambda: SingleAgentEnv(crossing(), others=lambda observations: observations[:, 0]), "action for aircraft_"),
        (lambda: SingleAgentEnv(crossing(max_cycles=9), "aircraft_4"), "max_cycles"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(InputError, match=message):
        flight(make())


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    "method", [name for name in ("fork", "spawn") if name in multiprocessing.get_all_start_methods()]
)
@pytest.mark.slow
def test_sb3s_worker_processes_fly_as_this_one_does(method):
    vec_env = pytest.importorskip("stable_baselines3.common.vec_env")
    env = SingleAgentEnv(crossing("srtf"))
    _, expected, *_ = flight(env, seed=0)
    workers = vec_env.SubprocVecEnv([lambda: env] * 2, start_method=method)
    try:
        workers.seed(0)
        workers.reset()
        observed = [workers.step(np.zeros(2, int))[0][0] for _ in range(10)]
    finally:
        workers.close()
    np.testing.assert_array_equal(observed, expected[:10])


def test_the_others_policy_may_ask_for_flights_and_masks():
    steps = {}

    def others(observations, flights, action_mask):
        assert action_mask.shape == (len(observations), 4)
        for each in flights.tolist():
            steps[each] = steps.get(each, 0) + 1
        return action_mask.argmax(axis=1)

    env = SingleAgentEnv(make_env(toy(east(0), east(0, 50, y=500), east(0, 100, y=900))), "aircraft_0", others)
    for _ in range(2):
        flight(env)
    assert sorted(steps.values()) == [5, 5, 10, 10]
