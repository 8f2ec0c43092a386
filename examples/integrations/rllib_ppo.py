"""RLlib's PPO on a Ray of its own: one policy shared by all aircraft, under SRTF."""

import os
import tempfile
from pathlib import Path

import protocols
import uam_env


def make_env(config):
    from ray.rllib.env import ParallelPettingZooEnv

    env = protocols.wrap(uam_env.parallel_env("crossing", jitter_s=20, max_cycles=400), "srtf")
    return ParallelPettingZooEnv(env)


def keep_ray_local(home):
    """Keep Ray to loopback and to a folder of its own. Ray reads some of this as it is imported."""
    # Without this file Ray asks cloud metadata services where it is, even with usage statistics off.
    Path(home, "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    os.environ["HOME"] = os.environ["USERPROFILE"] = home
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"  # On Linux too, this binds Ray to loopback.


def train(home):
    import ray
    from ray.rllib.algorithms.ppo import PPOConfig
    from ray.tune import register_env

    register_env("uam", make_env)
    config = (
        PPOConfig()
        .environment("uam")
        .multi_agent(policies={"shared"}, policy_mapping_fn=lambda *_, **__: "shared")
        .env_runners(num_env_runners=1)
        .training(train_batch_size_per_learner=512, minibatch_size=512, num_epochs=2)
        .debugging(seed=0)
    )
    ray.init("local", num_cpus=2, include_dashboard=False, object_store_memory=200 << 20, _temp_dir=home)
    try:
        algorithm = config.build_algo()
        for iteration in range(1, 4):
            result = algorithm.train()
            episode_return = result["env_runners"]["episode_return_mean"]
            loss = result["learners"]["shared"]["total_loss"]
            print(f"iteration {iteration}: episode return {episode_return:.1f}, loss {loss:.4f}")
        algorithm.stop()
    finally:
        ray.shutdown()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="ray", ignore_cleanup_errors=True) as home:
        keep_ray_local(home)
        train(home)
