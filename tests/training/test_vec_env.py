import numpy as np
import pytest

import uam_env
from uam_env import OWN_FIELDS, Action, InputError
from uam_env.envs.vector import FIRST_DRAWN_SEED

sb3 = pytest.importorskip("stable_baselines3")
from uam_experiments.training.vec_env import FlightVecEnv  # noqa: E402

ACTIVE, AIRBORNE, ROUTE, REMAINING = (OWN_FIELDS.index(name) for name in ("active", "airborne", "route", "remaining"))


def full_speed(rows):
    return np.zeros(len(rows), int)


def started(*arguments, seed=0, others=full_speed, **settings):
    env = FlightVecEnv(*arguments, **settings)
    env.fly_others_with(others)
    env.seed(seed)
    return env, env.reset()


def test_a_thin_timetable_gives_no_idle_samples():
    thin = {"headway_s": 300, "jitter_s": 15}
    roster = uam_env.VectorEnv("crossing", 1, **thin)
    roster.reset(seed=0)
    assert np.mean([roster.step(np.zeros((1, 10), int))[4]["active"].mean() for _ in range(300)]) < 0.3

    env, _ = started("crossing", "none", 32, **thin)
    assert all(env.step(np.zeros(32, int))[0][:, ACTIVE].all() for _ in range(400))
    assert env.empty_samples == 0


def test_a_seat_follows_one_flight_from_its_pad_to_its_landing():
    env, before = started("crossing", "none", 64, jitter_s=15)
    firsts = []
    for step in range(200):
        after, _, dones, infos = env.step(np.zeros(64, int))
        flown = (before - after)[~dones]
        assert (flown[:, ROUTE] == 0).all()
        assert ((flown[:, REMAINING] >= 0) & (flown[:, REMAINING] < 0.021)).all()  # one step is 123 m of 6,000
        assert (before[dones, REMAINING] < 0.021).all()
        assert all(infos[seat]["TimeLimit.truncated"] is False for seat in np.flatnonzero(dones))
        assert not any(infos[seat] for seat in np.flatnonzero(~dones))
        firsts += after[dones, REMAINING].tolist() if step > 100 else []
        before = after
    assert len(firsts) > 64
    assert np.mean(firsts) > 0.95


def test_a_time_out_gives_the_true_last_observation():
    env, before = started("crossing", "none", 8, max_cycles=20)
    time_outs = 0
    for _ in range(40):
        after, _, dones, infos = env.step(np.zeros(8, int))
        for seat in np.flatnonzero(dones):
            last = infos[seat]["terminal_observation"]
            assert infos[seat]["TimeLimit.truncated"]
            assert last[ACTIVE] == 1
            assert last[ROUTE] == before[seat, ROUTE]
            assert 0 < before[seat, REMAINING] - last[REMAINING] < 0.021
            time_outs += 1
        before = after
    assert time_outs >= 8


@pytest.mark.parametrize(("max_cycles", "bootstrapped"), [(20, True), (None, False)])
def test_ppo_bootstraps_from_a_time_out_and_not_from_a_landing(max_cycles, bootstrapped):
    env = FlightVecEnv("crossing", "none", 8, max_cycles=max_cycles)
    model = sb3.PPO("MlpPolicy", env, n_steps=64, batch_size=512, n_epochs=1, seed=0, device="cpu")
    model.policy.value_net.bias.data[:] = 1000
    model.policy.action_net.bias.data[Action.MAX] = 10
    env.fly_others_with(model)
    model.learn(512)
    ended = model.rollout_buffer.episode_starts[1:] == 1
    rewards = model.rollout_buffer.rewards[:-1]
    assert ended.sum() >= 8
    assert ((rewards > 900) == (ended & bootstrapped)).all()


def test_each_seat_gets_the_reward_for_its_own_action():
    env, seen = started("crossing", "none", 16, reward={"los": 0, "delay": 1e-9, "halt": 1, "speed_change": 0})
    halts = np.arange(16) % 2 == 0
    for _ in range(3):
        seen = env.step(np.zeros(16, int))[0]
    rewards = env.step(np.where(halts, Action.HALT, Action.MAX))[1]
    assert rewards.min() < -0.5
    assert rewards == pytest.approx(-seen[:, AIRBORNE] * halts, abs=1e-6)


def test_a_seed_fixes_the_samples_and_worlds_never_use_evaluation_seeds():
    def samples(seed):
        env, _ = started("crossing", "csma-cd", 8, seed=seed, jitter_s=15)
        rows = [env.step(np.zeros(8, int))[0] for _ in range(150)]
        assert (env.worlds.simulators[0].status["seed"] >= FIRST_DRAWN_SEED).all()
        return np.array(rows)

    assert np.array_equal(samples(1), samples(1))
    assert not np.array_equal(samples(1), samples(2))


def test_los_is_counted_and_a_protocol_prevents_it():
    for protocol, collides in (("none", True), ("right-of-way", False)):
        env, _ = started("crossing", protocol, 8)
        for _ in range(100):
            env.step(np.zeros(8, int))
        assert (env.los > 0) == collides


def test_stepping_with_nobody_to_fly_the_others_says_what_to_do():
    env = FlightVecEnv("crossing", seats=4)
    env.reset()
    with pytest.raises(InputError, match="fly_others_with"):
        env.step(np.zeros(4, int))
