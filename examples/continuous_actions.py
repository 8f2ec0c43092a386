"""Train a policy that commands any share of top speed. Its checkpoint records that, so evaluation needs no option."""

from stable_baselines3 import PPO

from uam_experiments.cli import uam
from uam_experiments.training.encoders import AttentionEncoder
from uam_experiments.training.vec_env import FlightVecEnv


def main(samples=20_000, episodes=20):
    env = FlightVecEnv("crossing", "right-of-way", seats=64, action="speed", max_neighbors=4, jitter_s=15)
    options = {"features_extractor_class": AttentionEncoder, "log_std_init": -1.5}
    model = PPO("MlpPolicy", env, n_steps=16, batch_size=512, policy_kwargs=options, seed=0, device="cpu")
    model.policy.action_net.bias.data.fill_(0.8)  # A speed of zero, where SB3 would begin, never leaves the pad.
    env.fly_others_with(model)
    model.learn(samples).save("speed.zip")
    uam(
        "evaluate --scenario crossing --set jitter_s=15 --protocol right-of-way --policy speed.zip,max-speed "
        f"--show energy_kwh,overridden_pct --max-cycles 600 --episodes {episodes} --workers 1"
    )


if __name__ == "__main__":
    main()
