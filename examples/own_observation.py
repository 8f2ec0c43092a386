"""Train on an observation of your own, and evaluate the policy with it."""

import gymnasium
import numpy as np
from stable_baselines3 import PPO

import uam_env
from uam_experiments.cli import uam
from uam_experiments.training.vec_env import FlightVecEnv


class Race(uam_env.Observation):
    """An aircraft's speed and its way to the next intersection, and the same of the nearest aircraft that it hears."""

    def space(self, scenario):
        return gymnasium.spaces.Box(0, 1, (4,), np.float32)

    def observe(self, traffic):
        nearest = traffic.neighbors(1)  # [worlds, aircraft, 1], and -1 where nobody is in range
        heard = np.take_along_axis(approach(traffic.sensed), nearest, axis=1)
        return np.concatenate([approach(traffic), np.where(nearest < 0, 1, heard)], axis=-1)


def approach(traffic):
    return np.stack([traffic.speed / traffic.max_speed, (traffic.to_boundary_m / 2000).clip(max=1)], axis=-1)


def main(samples=20_000, episodes=20):
    env = FlightVecEnv("crossing", "right-of-way", seats=64, observation=Race(), jitter_s=15)
    model = PPO("MlpPolicy", env, n_steps=16, batch_size=512, seed=0, device="cpu")
    model.policy.action_net.bias.data[uam_env.Action.MAX] = 2  # Begin near full speed, so that a short run lands.
    env.fly_others_with(model)
    model.learn(samples).save("race.zip")
    # A checkpoint imports no code by itself, so the command names the observation.
    uam(
        "evaluate --scenario crossing --set jitter_s=15 --protocol right-of-way --policy race.zip,max-speed "
        f"--observation own_observation:Race --max-cycles 600 --episodes {episodes} --workers 1"
    )


if __name__ == "__main__":
    main()
