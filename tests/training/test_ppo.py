import numpy as np
import pytest

sb3 = pytest.importorskip("stable_baselines3")
import torch  # noqa: E402

from uam_experiments.training.ppo import new_model  # noqa: E402
from uam_experiments.training.vec_env import FlightVecEnv  # noqa: E402


@pytest.fixture
def model(tiny):
    env = FlightVecEnv("crossing", seats=tiny.ppo.seats, max_neighbors=4)
    env.fly_others_with(model := new_model(tiny.replace({"network.max_speed_bias": 1}), env, env.layout, seed=0))
    return model


def test_an_update_is_the_one_that_sb3s_own_ppo_makes(model, tmp_path):
    model.learn(128).save(tmp_path / "a.zip")
    plain, before = sb3.PPO.load(tmp_path / "a.zip"), model.policy.parameters_to_vector()
    plain.rollout_buffer = model.rollout_buffer
    plain.set_logger(model.logger)
    for each in (model, plain):
        np.random.seed(0)
        each.train()
    ours, theirs = (each.policy.parameters_to_vector() - before for each in (model, plain))
    assert np.abs(theirs).max() > 1e-4
    assert ours == pytest.approx(theirs, abs=1e-6)


def test_actions_are_drawn_with_their_probabilities(model):
    chances = torch.tensor([0.5, 0.05, 0.15, 0.3])
    drawn = model.policy.action_dist.proba_distribution(chances.log().expand(20_000, 4) + 3).sample()
    assert np.bincount(drawn) / 20_000 == pytest.approx(chances.numpy(), abs=0.015)
