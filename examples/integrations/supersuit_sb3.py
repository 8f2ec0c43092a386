"""Stable-Baselines3's PPO through SuperSuit: one policy shared by all aircraft, under SRTF.

`uam train` does this much faster, and leaves idle aircraft out of its rollouts.
"""

import numpy as np
import supersuit
from stable_baselines3 import PPO
from stable_baselines3.common.utils import set_random_seed

import protocols
import uam_env


def make_env():
    return protocols.wrap(uam_env.parallel_env("crossing", jitter_s=20, max_cycles=400), "srtf")


def main():
    worlds = supersuit.pettingzoo_env_to_vec_env_v1(make_env())
    worlds = supersuit.concat_vec_envs_v1(worlds, 2, base_class="stable_baselines3")
    # PPO(seed=...) calls a method that SuperSuit lacks. One seeded reset fixes all later episodes.
    set_random_seed(0)
    worlds.venv.reset(seed=0)
    model = PPO("MlpPolicy", worlds, n_steps=128, batch_size=512, n_epochs=4, device="cpu", verbose=1)
    model.learn(total_timesteps=4 * 128 * worlds.num_envs)

    env = make_env()
    observations, _ = env.reset(seed=100)
    while env.agents:
        actions, _ = model.predict(np.stack([observations[agent] for agent in env.agents]))
        observations, *_ = env.step(dict(zip(env.agents, actions, strict=True)))
    print(env.unwrapped.metrics())


if __name__ == "__main__":
    main()
