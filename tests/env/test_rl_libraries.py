"""What RL libraries do with an environment, beyond the letter of its API."""

import copy
from functools import partial

import gymnasium
import numpy as np
import pytest
import supersuit
from pettingzoo.utils import parallel_to_aec

import protocols
import uam_env
from uam_env import InputError, InputWarning


def flight_steps(learners):
    for seed, learner in enumerate(learners):
        learner.reset(seed=seed)
    steps = 1
    while not [learner.step(0)[2] for learner in learners][0]:  # noqa: RUF015
        steps += 1
    return steps


def test_learners_that_are_given_one_world_each_fly_their_own():
    env = protocols.wrap(uam_env.parallel_env("crossing"), "none")
    alone = flight_steps([uam_env.SingleAgentEnv(env, "aircraft_0")])
    assert flight_steps([uam_env.SingleAgentEnv(env, "aircraft_0") for _ in range(4)]) == alone == 50


def test_copies_of_a_seeded_environment_fly_different_episodes_under_supersuit():
    def episodes():
        env = uam_env.parallel_env("crossing", jitter_s=30)
        env.reset(seed=0)
        batch = supersuit.concat_vec_envs_v1(supersuit.pettingzoo_env_to_vec_env_v1(env), 4, base_class="gymnasium")
        batch.reset()
        return [int(each.par_env.simulator.status["seed"][0]) for each in batch.vec_envs]

    assert len(set(episodes())) == 4
    assert episodes() == episodes()


def test_a_copy_that_carries_on_an_episode_carries_on_the_sequence_of_seeds():
    env = uam_env.parallel_env("crossing")
    env.reset(seed=0)
    copies = [copy.deepcopy(env) for _ in range(3)]
    for each in (env, *copies):
        each.step(dict.fromkeys(each.agents, 0))
        each.reset()
    assert len({int(each.simulator.status["seed"][0]) for each in (env, *copies)}) == 1


@pytest.mark.parametrize(
    "make", [uam_env.parallel_env, uam_env.env, uam_env.VectorEnv, partial(gymnasium.make, "uam_env/uam-v0")]
)
def test_options_at_a_reset_are_not_dropped_in_silence(make, recwarn):
    env = make(scenario="crossing")
    env.reset(seed=0, options=None)
    assert not [each for each in recwarn if each.category is InputWarning]
    with pytest.warns(InputWarning, match="reset ignores its options.*jitter_s"):
        env.reset(seed=0, options={"jitter_s": 5})


def test_supersuits_frame_skip():
    env = supersuit.frame_skip_v0(protocols.wrap(uam_env.parallel_env("crossing"), "srtf"), 3)
    env.reset(seed=0)
    env.step(dict.fromkeys(env.agents, 0))
    assert env.unwrapped.simulator.status["step"][0] == 3


def test_a_protocol_wraps_pettingzoos_own_conversion():
    env = protocols.wrap(parallel_to_aec(uam_env.parallel_env("crossing")), "right-of-way")
    env.reset(seed=0)
    for _ in env.agent_iter():
        env.step(None if any(env.last()[2:4]) else 0)
    assert (env.unwrapped.metrics()["los"], env.unwrapped.metrics()["landed"]) == (0, 10)


@pytest.mark.parametrize("action", [np.array([1]), np.array(1), [1], np.uint8(1)])
def test_an_action_may_be_an_array_of_one(action):
    env, worlds = uam_env.parallel_env("crossing"), uam_env.VectorEnv("crossing", 1)
    env.reset(seed=0), worlds.reset(seed=0)
    env.step(dict.fromkeys(env.agents, 1) | {"aircraft_0": action})
    worlds.step(np.array([[action] * 10]))
    assert env.state()[0, 2] == worlds.state()[0, 0, 2] == env.scenario.min_speed_mps


@pytest.mark.parametrize("bad", [7, None])
def test_a_bad_aec_action_is_refused_on_its_own_turn_and_can_be_mended(bad):
    env = protocols.wrap(uam_env.env("crossing"), "srtf")
    env.reset(seed=0)
    with pytest.raises(InputError, match="aircraft_0"):
        env.step(bad)
    assert env.agent_selection == "aircraft_0"
    for _ in env.possible_agents:
        env.step(0)
    assert env.state()[0, 2] > 0


def test_gymnasium_makes_one_learner_or_a_batch_of_them_under_a_protocol():
    under_slots = partial(protocols.wrap, protocol="slots")
    batch = gymnasium.make_vec("uam_env/uam-v0", 2, scenario="crossing", action="speed", wrappers=[under_slots])
    batch.reset(seed=0)
    *_, infos = batch.step(np.ones((2, 1), np.float32))
    assert infos["wait"].shape == (2,)


def test_a_learner_is_never_an_uncooperative_aircraft():
    learner = uam_env.SingleAgentEnv(uam_env.parallel_env("crossing", uncooperative=0.7), "aircraft_3")
    assert all(learner.reset(seed=seed)[1]["active"] for seed in range(5))
