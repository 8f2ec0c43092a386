import numpy as np
import pytest

sb3 = pytest.importorskip("stable_baselines3")
import torch  # noqa: E402

from uam_experiments.training.ppo import new_model  # noqa: E402
from uam_experiments.training.vec_env import FlightVecEnv  # noqa: E402


def model_of(recipe, action="paper"):
    env = FlightVecEnv("crossing", seats=recipe.ppo.seats, max_neighbors=4, action=action)
    env.fly_others_with(model := new_model(recipe.replace({"network.max_speed_bias": 1}), env, env.layout, seed=0))
    return model


@pytest.mark.parametrize("action", ["paper", "speed"])
def test_an_update_is_the_one_that_sb3s_own_ppo_makes(action, tiny, tmp_path):
    model = model_of(tiny.replace({"ppo.clip_range": 0.002}), action)  # so narrow that some samples are clipped
    model.ent_coef = 0.01
    model.learn(128).save(tmp_path / "a.zip")
    plain, before = sb3.PPO.load(tmp_path / "a.zip"), model.policy.parameters_to_vector()
    plain.rollout_buffer = model.rollout_buffer
    plain.set_logger(model.logger)
    for each in (model, plain):
        np.random.seed(0)
        each.train()
    ours, theirs = (each.policy.parameters_to_vector() - before for each in (model, plain))
    assert 0 < model.logger.name_to_value["train/clip_fraction"] < 1
    assert np.abs(theirs).max() > 1e-3
    assert ours == pytest.approx(theirs, abs=2e-5)


def test_actions_are_drawn_with_their_probabilities(tiny):
    chances = torch.tensor([0.5, 0.05, 0.15, 0.3])
    drawn = model_of(tiny).policy.action_dist.proba_distribution(chances.log().expand(20_000, 4) + 3).sample()
    assert np.bincount(drawn) / 20_000 == pytest.approx(chances.numpy(), abs=0.015)
