"""MAPPO and QMIX in BenchMARL, under SRTF: with action masks, the flat global state and the team's reward."""

import tempfile

from benchmarl.algorithms import MappoConfig, QmixConfig
from benchmarl.environments.pettingzoo.common import PettingZooClass
from benchmarl.experiment import Experiment, ExperimentConfig
from benchmarl.models import MlpConfig
from torchrl.envs import PettingZooWrapper

import protocols
import uam_env

FRAMES = 400  # steps of one world in an iteration


class Airspace(PettingZooClass):
    """`config` holds the arguments of `parallel_env`. The base class finds the masks and the state in the specs."""

    def get_env_fun(self, num_envs, continuous_actions, seed, device):
        def make():
            env = uam_env.parallel_env(**self.config, action_mask=True, flat_state=True, shared_reward=True)
            return PettingZooWrapper(protocols.wrap(env, "srtf"), return_state=True, seed=seed, device=device)

        return make

    def supports_discrete_actions(self):
        return True

    def has_render(self, env):
        return False

    @staticmethod
    def env_name():
        return "uam_env"


def settings(folder):
    config = ExperimentConfig.get_from_yaml()
    config.save_folder, config.loggers, config.max_n_frames, config.lr = folder, [], 3 * FRAMES, 1e-3
    config.on_policy_n_envs_per_worker = config.off_policy_n_envs_per_worker = 1
    config.on_policy_collected_frames_per_batch = config.off_policy_collected_frames_per_batch = FRAMES
    config.on_policy_n_minibatch_iters, config.on_policy_minibatch_size = 4, 200
    config.off_policy_n_optimizer_steps, config.off_policy_memory_size = 20, 10 * FRAMES
    config.evaluation_interval, config.evaluation_episodes, config.render = 3 * FRAMES, 1, False
    return config


def main():
    task = Airspace("crossing", {"scenario": "crossing", "jitter_s": 20, "max_neighbors": 4, "max_cycles": 200})
    network = MlpConfig.get_from_yaml()
    network.num_cells = [64, 64]
    for name, algorithm in (("MAPPO", MappoConfig), ("QMIX", QmixConfig)):
        with tempfile.TemporaryDirectory() as folder:
            experiment = Experiment(task, algorithm.get_from_yaml(), network, seed=0, config=settings(folder))
            experiment.run()
        print(f"{name}: {experiment.total_frames} steps, mean return {experiment.mean_return:.3f}")


if __name__ == "__main__":
    main()
