"""Users' own SB3 models: their wrappers and their memory, in training and from a file."""

import pickle

import numpy as np
import pytest

from uam_env import InputError, InputWarning
from uam_experiments.policies import load_policy

contrib = pytest.importorskip("sb3_contrib")
from stable_baselines3 import PPO  # noqa: E402
from stable_baselines3.common.vec_env import VecEnvWrapper, VecFrameStack, VecMonitor, VecNormalize  # noqa: E402

from uam_experiments.training.vec_env import FlightVecEnv  # noqa: E402

SMALL = {"n_steps": 8, "batch_size": 32, "n_epochs": 1, "seed": 0, "device": "cpu"}


def seats():
    return FlightVecEnv("crossing", seats=4, max_neighbors=4, jitter_s=15)


def trained(env, algorithm=PPO, policy="MlpPolicy", **options):
    model = algorithm(policy, env, **SMALL, **options)
    env.fly_others_with(model)
    model.learn(32)
    model.policy.action_net.weight.data *= 300  # so that its choices depend on what it sees
    return model


@pytest.mark.parametrize(
    "wrap",
    [
        lambda env: VecNormalize(VecMonitor(env)),
        lambda env: VecFrameStack(env, 3),
        lambda env: VecFrameStack(VecNormalize(env), 3),
        lambda env: VecNormalize(VecFrameStack(env, 3)),
    ],
)
def test_a_flight_gets_the_same_inputs_with_a_seat_without_one_and_from_the_file(wrap, tmp_path):
    inner = seats()
    env = wrap(inner)
    model = trained(env)
    model.save(tmp_path / "mine.zip")
    if statistics := model.get_vec_normalize_env():
        statistics.training = False
        statistics.save(tmp_path / "vec_normalize.pkl")
    loaded = pickle.loads(pickle.dumps(load_policy(tmp_path / "mine.zip")))
    assert loaded.max_neighbors == 4
    given, predict = [], model.predict
    model.predict = lambda rows, **options: (given.append(rows), predict(rows, **options))[1]

    seated, flights, chosen = env.reset(), np.arange(4), set()
    for _ in range(60):
        raw = inner._seen_from_seats()
        inner._others(raw, flights=flights)
        assert np.array_equal(given[-1], seated)
        actions = predict(seated, deterministic=True)[0]
        assert np.array_equal(loaded(raw, flights=flights), actions)
        chosen |= set(actions)
        seated, _, dones, _ = env.step(np.zeros(4, int))
        flights = flights + 4 * dones
    assert flights.max() > 3
    assert len(chosen) > 1


def test_flights_without_a_seat_keep_their_number_and_share_it_with_no_other():
    env, remaining = seats(), {}

    def others(rows, flights):
        assert len(set(flights)) == len(flights)
        for flight, row in zip(flights.tolist(), rows, strict=True):
            assert 0 <= remaining.get(flight, row[10]) - row[10] < 0.021  # a step's share of the route
            remaining[flight] = row[10]
        return np.zeros(len(rows), int)

    env.fly_others_with(others)
    env.reset()
    for _ in range(200):
        infos = env.step(np.zeros(4, int))[3]
        assert len(set(map(id, infos))) == 4
    assert 80 < len(remaining) < 400


def test_a_wrapper_that_flights_without_a_seat_would_bypass_is_named():
    class Mine(VecEnvWrapper):
        reset = step_wait = None

    with pytest.warns(InputWarning, match="bypass Mine"):
        (env := Mine(seats())).fly_others_with(PPO("MlpPolicy", env, **SMALL))
    env = Mine(seats(), observation_space=VecFrameStack(seats(), 2).observation_space)
    with pytest.raises(InputError, match="Mine changes observations"):
        env.fly_others_with(PPO("MlpPolicy", env, **SMALL))


def test_a_recurrent_checkpoint_remembers_each_flight_in_any_order_of_rows(observations, tmp_path):
    network = {"lstm_hidden_size": 8, "n_lstm_layers": 2}
    model = trained(seats(), contrib.RecurrentPPO, "MlpLstmPolicy", policy_kwargs=network)
    model.save(tmp_path / "mine.zip")
    policy, state, random, forgetful = load_policy(tmp_path / "mine.zip"), None, np.random.default_rng(0), []
    for rows in observations[:700].reshape(10, 70, -1):
        expected, state = model.predict(rows, state, deterministic=True)
        order = random.permutation(70)
        assert np.array_equal(policy(rows[order], flights=order), expected[order])
        forgetful.append(np.array_equal(model.predict(rows, deterministic=True)[0], expected))
    assert not all(forgetful)
    with pytest.raises(InputError, match="needs `flights`"):
        policy(observations)


@pytest.mark.parametrize("recorded", [True, False])
def test_statistics_are_found_beside_their_checkpoint_and_missed_aloud(recorded, tmp_path):
    model = trained(env := VecNormalize(seats()))
    model.save(path := tmp_path / "rl_model_32_steps.zip", exclude=[] if recorded else ["uam_env"])
    env.save(tmp_path / "rl_model_vecnormalize_64_steps.pkl")
    with pytest.warns(InputWarning, match="statistics are missing"):
        load_policy(path)
    for name in ("vecnormalize.pkl", "vec_normalize.pkl"):
        env.save(tmp_path / name)
    with pytest.raises(InputError, match="could each be"):
        load_policy(path)
    env.save(own := tmp_path / "rl_model_vecnormalize_32_steps.pkl")
    assert load_policy(path).statistics_path == own
    own.write_bytes(b"cut")
    with pytest.raises(InputError, match=r"32_steps\.pkl: cannot be loaded"):
        load_policy(path)

    trained(seats()).save(tmp_path / "plain.zip", exclude=[] if recorded else ["uam_env"])
    assert load_policy(tmp_path / "plain.zip").statistics_path is None
