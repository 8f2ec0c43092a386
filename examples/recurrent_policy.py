"""Train sb3-contrib's RecurrentPPO under VecNormalize. Evaluation gives each flight its memory, and the statistics."""

from sb3_contrib import RecurrentPPO
from stable_baselines3.common.vec_env import VecNormalize

import uam_env
from uam_experiments.cli import uam
from uam_experiments.training.vec_env import FlightVecEnv


def main(samples=20_000, episodes=20):
    flights = FlightVecEnv("crossing", "right-of-way", seats=64, max_neighbors=2, jitter_s=15)
    env = VecNormalize(flights)
    options = {"lstm_hidden_size": 16, "net_arch": [32]}
    model = RecurrentPPO("MlpLstmPolicy", env, n_steps=16, batch_size=512, policy_kwargs=options, seed=0, device="cpu")
    model.policy.action_net.bias.data[uam_env.Action.MAX] = 2  # Begin near full speed, so that a short run lands.
    flights.fly_others_with(model)
    model.learn(samples).save("recurrent.zip")
    env.save("recurrent_vecnormalize.pkl")  # found by its name, beside the checkpoint
    uam(
        "evaluate --scenario crossing --set jitter_s=15 --protocol right-of-way --policy recurrent.zip,max-speed "
        f"--max-cycles 600 --episodes {episodes} --workers 1"
    )


if __name__ == "__main__":
    main()
