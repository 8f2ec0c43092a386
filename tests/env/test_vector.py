"""VectorEnv, and that a seed gives one episode however it is flown."""

import multiprocessing
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import protocols
import uam_env
from tests.support import at_random, east, make_env, north, record, toy
from uam_env import Action
from uam_env.engine import scenarios
from uam_experiments.episodes import run_episodes

# Everything that draws on a seed.
CHANCY = uam_env.load_scenario(
    "crossing", aircraft_per_route=4, jitter_s=20, non_compliant=0.2, position_noise_m=10, latency_s=4, dropout=0.2
)
SEEDS = [3, 2**64 - 1, 0, 3, 41]
every_protocol = pytest.mark.parametrize("protocol", protocols.NAMES)


def vector(protocol, worlds, threads=1):
    return protocols.wrap(uam_env.VectorEnv(CHANCY, worlds, threads=threads), protocol)


def fly_on(env, steps, pilot=lambda step, number: 0 * number):
    return [env.step(np.tile(pilot(step, np.arange(env.aircraft)), (env.worlds, 1))) for step in range(steps)]


@every_protocol
@pytest.mark.parametrize("threads", [1, 3])
def test_each_world_flies_the_pettingzoo_episode_of_its_seed(protocol, threads):
    pilot = at_random(0, (0.85, 0.05, 0.05, 0.05))
    logs = [record(make_env(CHANCY, protocol), pilot, seed=seed) for seed in SEEDS]
    env = vector(protocol, len(SEEDS), threads)
    first, _ = env.reset(seed=SEEDS)
    np.testing.assert_array_equal(env.state(), [log.state[0] for log in logs])
    observations, rewards, terminated, truncated, infos = zip(
        *fly_on(env, max(len(log.action) for log in logs), pilot), strict=True
    )
    env.close()
    assert not np.any(truncated)
    for world, log in enumerate(logs):
        steps = len(log.action)
        np.testing.assert_array_equal(np.array([first, *observations[:steps]])[:, world], log.observation)
        np.testing.assert_array_equal(np.array(rewards[:steps])[:, world], log.reward)
        for key in ("active", "landed", "cost", "wait", "overridden"):
            np.testing.assert_array_equal([info[key][world] for info in infos[:steps]], getattr(log, key)[1:])
        assert np.argmax(np.array(terminated)[:, world]) == steps - 1
        assert infos[steps - 1]["episodes"][world] == {"seed": SEEDS[world], **log.metrics}


@every_protocol
def test_evaluation_flies_it_too_at_any_batch_size_and_thread_count(protocol):
    expected = [{"seed": seed, **record(make_env(CHANCY, protocol), seed=seed).metrics} for seed in SEEDS]
    assert len({episode["mean_delay_s"] for episode in expected}) == 4
    at_random_alone = [run_episodes(CHANCY, protocol, "random", [seed])[0] for seed in SEEDS]
    for worlds, threads in ((None, 1), (1, 2), (2, 1), (3, 3)):
        assert run_episodes(CHANCY, protocol, "max-speed", SEEDS, worlds=worlds, threads=threads) == expected
        assert run_episodes(CHANCY, protocol, "random", SEEDS, worlds=worlds, threads=threads) == at_random_alone


def test_a_policy_function_meets_the_same_observations_in_evaluation():
    def policy(observations):
        return (np.abs(observations).sum(axis=-1, dtype=float) * 1000).astype(int) % 7 // 5

    env = make_env(CHANCY, "srtf")
    observations, _ = env.reset(seed=41)
    while env.agents:
        observations = env.step({agent: policy(observation) for agent, observation in observations.items()})[0]
    assert run_episodes(CHANCY, "srtf", policy, SEEDS)[-1] == {"seed": 41, **env.unwrapped.metrics()}


@every_protocol
def test_later_episodes_carry_nothing_over(protocol):
    env = vector(protocol, 2)
    env.reset(seed=0)
    episodes = [episode for *_, infos in fly_on(env, 700) for episode in infos["episodes"].values()]
    seeds = [episode["seed"] for episode in episodes]
    assert len(set(seeds)) == len(seeds) >= 4
    assert run_episodes(CHANCY, protocol, seeds=seeds) == episodes


@every_protocol
def test_a_reset_in_mid_flight_carries_nothing_over(protocol):
    env = make_env(CHANCY, protocol)
    record(env, at_random(1), steps=45, seed=9)
    np.testing.assert_array_equal(record(env).state, record(make_env(CHANCY, protocol)).state)


@every_protocol
def test_two_environments_stepped_in_turn_do_not_affect_each_other(protocol):
    alone = [record(make_env(CHANCY, protocol), steps=60, seed=seed) for seed in (0, 1)]
    shared = protocols.make(protocol)
    envs = [make_env(CHANCY, shared), make_env(CHANCY, shared)]
    for seed, env in enumerate(envs):
        env.reset(seed=seed)
    for step in range(60):
        results = [env.step(dict.fromkeys(env.agents, Action.MAX)) for env in envs]
        for env, log, result in zip(envs, alone, results, strict=True):
            np.testing.assert_array_equal(env.state(), log.state[step + 1])
            np.testing.assert_array_equal(list(result[0].values()), log.observation[step + 1])


def test_an_ended_world_begins_again_on_the_next_step():
    env = uam_env.VectorEnv(toy(east(0, 30), north(100, 130)), 2, max_cycles=5)
    first, _ = env.reset(seed=10)
    actions = np.array([[Action.MAX] * 2, [Action.MIN] * 2])
    observations, rewards, terminated, truncated, infos = zip(*(env.step(actions) for _ in range(7)), strict=True)
    assert np.argwhere(terminated).tolist() == [[2, 0], [6, 0]]
    assert np.argwhere(truncated).tolist() == [[4, 1]]
    assert [list(info["episodes"]) for info in infos] == [[], [], [0], [], [1], [], [0]]
    assert (infos[2]["episodes"][0]["seed"], infos[4]["episodes"][1]["seed"]) == (10, 11)
    assert observations[4][1, 0, uam_env.OWN_FIELDS.index("remaining")] == pytest.approx(25 / 30)
    for step, world in ((3, 0), (5, 1)):
        np.testing.assert_array_equal(observations[step][world], first[world])
        assert not rewards[step][world].any()


def test_unseeded_worlds_differ_even_after_a_refused_seed():
    env = uam_env.VectorEnv(CHANCY, 3, max_cycles=1)
    with pytest.raises(uam_env.InputError, match="seed"):
        env.reset(seed=[1, 2, -3])
    seeds = set()
    for each in (env, pickle.loads(pickle.dumps(env))):
        each.reset()
        seeds |= {episode["seed"] for episode in fly_on(each, 1)[0][4]["episodes"].values()}
    assert len(seeds) == 6


def test_a_pickled_copy_flies_on_alike():
    env = vector("csma-cd", 3, threads=2)
    env.reset(seed=0)
    fly_on(env, 20)
    twin = pickle.loads(pickle.dumps(env))
    np.testing.assert_equal(fly_on(twin, 40), fly_on(env, 40))
    env.close()
    twin.close()


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_flies_on_alike_though_threads_were_running():
    env = vector("csma-cd", 4, threads=2)
    env.reset(seed=0)
    fly_on(env, 20)

    def carry_on():
        return fly_on(env, 30), run_episodes(CHANCY, "csma-cd", "random", SEEDS, threads=2)

    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=lambda: sender.send(carry_on()), daemon=True)
    expected_episodes = run_episodes(CHANCY, "csma-cd", "random", SEEDS, threads=2)
    child.start()
    try:
        assert receiver.poll(120), "the child hangs"
        np.testing.assert_equal(receiver.recv(), (fly_on(env, 30), expected_episodes))
    finally:
        child.kill()
        child.join()
        env.close()


def test_threads_that_prepare_a_scenario_at_once_share_one_copy(monkeypatch):
    both_inside, prepare = threading.Barrier(2, timeout=60), scenarios.PreparedScenario

    def prepare_together(scenario):
        both_inside.wait()
        return prepare(scenario)

    monkeypatch.setattr(scenarios, "PreparedScenario", prepare_together)
    with ThreadPoolExecutor(2) as pool:
        one, two = pool.map(scenarios.Scenarios("crossing").prepared, (0, 1))
    assert one is two
