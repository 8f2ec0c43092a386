"""MAPPO in TorchRL: a shared actor, and a critic that sees every aircraft's observation, under SRTF."""

import torch
from tensordict.nn import TensorDictModule
from torchrl.collectors import Collector
from torchrl.envs import PettingZooWrapper, check_env_specs
from torchrl.modules import MultiAgentMLP, ProbabilisticActor
from torchrl.objectives import ClipPPOLoss, ValueEstimators

import protocols
import uam_env

GROUP = "aircraft"  # TorchRL groups aircraft_0, aircraft_1, ... under this name.


def network(env, outputs, name, centralized):
    aircraft, features = env.observation_spec[GROUP, "observation"].shape
    layers = MultiAgentMLP(features, outputs, aircraft, centralized=centralized, share_params=True, num_cells=[64, 64])
    return TensorDictModule(layers, in_keys=[(GROUP, "observation")], out_keys=[(GROUP, name)])


def main():
    torch.manual_seed(0)
    parallel_env = protocols.wrap(uam_env.parallel_env("crossing", jitter_s=20, max_cycles=400), "srtf")
    env = PettingZooWrapper(parallel_env, return_state=True, seed=0)
    check_env_specs(env)

    actor = ProbabilisticActor(
        network(env, len(uam_env.Action), "logits", centralized=False),
        in_keys=[(GROUP, "logits")],
        out_keys=[env.action_key],
        distribution_class=torch.distributions.Categorical,
        return_log_prob=True,
    )
    loss = ClipPPOLoss(actor, network(env, 1, "state_value", centralized=True), reduction="none")
    loss.set_keys(
        action=env.action_key,
        reward=env.reward_key,
        value=(GROUP, "state_value"),
        done=(GROUP, "done"),
        terminated=(GROUP, "terminated"),
    )
    loss.make_value_estimator(ValueEstimators.GAE, gamma=0.99, lmbda=0.95)
    optimizer = torch.optim.Adam(loss.parameters(), lr=1e-3)

    collector = Collector(env, actor, frames_per_batch=256, total_frames=4 * 256, auto_register_policy_transforms=False)
    for iteration, steps in enumerate(collector, 1):
        batch = loss.value_estimator(steps, params=loss.critic_network_params).detach()
        active = batch[GROUP, "info", "active"].bool()  # Aircraft that are not yet due, or have landed, teach nothing.
        for _ in range(8):
            terms = loss(batch)
            total = sum(terms[name][active].mean() for name in ("loss_objective", "loss_critic", "loss_entropy"))
            optimizer.zero_grad()
            total.backward()
            optimizer.step()
        reward = batch["next", GROUP, "reward"][active].mean()
        print(f"iteration {iteration}: reward {reward:.4f} a step, loss {total.item():.4f}")


if __name__ == "__main__":
    main()
