import numpy as np
import pytest

import protocols
import uam_env
from uam_experiments.training.recipe import load_recipe


@pytest.fixture(scope="session")
def observations():
    """Real observations of `max_neighbors=4`, with none, some and all of the slots filled."""
    env = protocols.wrap(uam_env.VectorEnv("crossing", 4, max_neighbors=4, jitter_s=15), "srtf")
    env.reset(seed=0)
    random, rows = np.random.default_rng(0), []
    for _ in range(80):
        seen, _, _, _, infos = env.step(random.choice(4, (4, env.aircraft), p=[0.7, 0.1, 0.1, 0.1]))
        rows.append(seen[infos["active"]])
    return np.concatenate(rows)


@pytest.fixture(scope="session")
def tiny():
    """A recipe of four small rollouts."""
    ppo = {"seats": 16, "rollout_steps": 8, "batch_size": 64}
    changes = {"samples": 512, "ppo": ppo, "validation": {"episodes": 2, "every_samples": 512}}
    return load_recipe("crossing").replace({**changes, "network.max_speed_bias": 0.01})


@pytest.fixture(scope="session")
def run(tiny, tmp_path_factory):
    """The folder of a finished run. Tests that change it work on a copy."""
    pytest.importorskip("stable_baselines3")
    from uam_experiments.training.trainer import Trainer

    trainer = Trainer.start(tiny, tmp_path_factory.mktemp("run"))
    while not trainer.finished:
        trainer.advance()
    trainer.close()
    return trainer.out
