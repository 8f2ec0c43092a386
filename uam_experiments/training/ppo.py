"""Stable-Baselines3's PPO as a recipe sets it up, without the overheads that outweigh so small a network."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.distributions import CategoricalDistribution
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.preprocessing import is_image_space
from stable_baselines3.common.utils import explained_variance, obs_as_tensor
from stable_baselines3.common.vec_env import VecEnv

from uam_env import Action, InputError
from uam_env.task.actions import ACTION_TYPES
from uam_env.task.observation import each_array
from uam_experiments.training.encoders import ENCODERS, FlatEncoder
from uam_experiments.training.extra import require_train_extra
from uam_experiments.training.features import Fields
from uam_experiments.training.layout import WHOLE, Layout, TrainedPolicy
from uam_experiments.training.network import Rows, choose
from uam_experiments.training.recipe import Network, Recipe


def new_model(recipe: Recipe, env: VecEnv, layout: Layout, seed: int) -> Any:
    """`QuickPPO`; or for discrete actions with masks, sb3-contrib's `MaskablePPO`."""
    network, ppo = recipe.network, recipe.ppo
    if not layout.outputs:
        raise InputError(
            f"action: a recipe needs Discrete from 0, or a bounded Box of one axis, not {env.action_space}"
        )
    boxes = getattr(env.observation_space, "spaces", {WHOLE: env.observation_space})
    if any(map(is_image_space, boxes.values())):
        raise InputError("observation: a recipe has no network for images; give float32, or write your own SB3 loop")
    algorithm: Any = QuickPPO
    if layout.action_mask and layout.choices:
        require_train_extra("training with action_mask", "sb3_contrib")
        from sb3_contrib import MaskablePPO as algorithm  # type: ignore[no-redef]

    model = algorithm(
        "MlpPolicy" if WHOLE in boxes else "MultiInputPolicy",
        env,
        n_steps=ppo.rollout_steps,
        batch_size=ppo.batch_size,
        n_epochs=ppo.epochs,
        gamma=ppo.gamma,
        gae_lambda=ppo.gae_lambda,
        clip_range=ppo.clip_range,
        seed=seed,
        device="cpu",
        policy_kwargs={
            **_encoder(network, layout),
            "net_arch": list(network.hidden),
            "activation_fn": torch.nn.ReLU,
            "optimizer_kwargs": {"eps": 1e-5, "fused": True},
        },
    )
    with torch.no_grad():
        _start_fast(model.policy, network, layout)
        if isinstance(encoder := model.policy.features_extractor, FlatEncoder):
            encoder.fit(obs_as_tensor(env.reset(), model.device))  # type: ignore[arg-type]
    return model


def _encoder(network: Network, layout: Layout) -> dict[str, Any]:
    if layout.fields is None:
        return {"features_extractor_class": FlatEncoder}
    options: dict[str, Any] = {"width": network.width, "heads": network.heads} if network.encoder == "attention" else {}
    if layout.fields != Fields():
        options |= {"own_fields": layout.own_fields, "neighbor_fields": layout.neighbor_fields}
    return {"features_extractor_class": ENCODERS[network.encoder], "features_extractor_kwargs": options}


def _start_fast(policy: Any, network: Network, layout: Layout) -> None:
    """With all actions equally likely, aircraft crawl, and the first rollouts hardly reach a crossing."""
    # Which of a user's own actions is the fastest is not known.
    bias = network.max_speed_bias if layout.action in ACTION_TYPES else 0
    if layout.choices:
        policy.action_net.bias[Action.MAX] = bias
        return
    low, high = torch.tensor(layout.bounds).T
    policy.action_net.bias[:] = torch.lerp(low, high, torch.tensor(float(bias)).sigmoid())
    policy.log_std[:] = (network.spread * (high - low)).log()


class Actor(TrainedPolicy):
    """The policy that is being trained, as a function of observations. Threads can share it."""

    def __init__(self, policy: ActorCriticPolicy, layout: Layout) -> None:
        self._policy, self.layout, self.path = policy, layout, None

    def __call__(self, observations: Rows, action_mask: np.ndarray | None = None) -> np.ndarray:
        return choose(self.layout, self._logits(observations), action_mask)

    def sample(self, random: np.random.Generator, rows: Rows, action_mask: np.ndarray | None = None) -> np.ndarray:
        """Actions drawn as the learner draws its own."""
        logits = self._logits(rows)
        if self.layout.choices:
            return choose(self.layout, logits + random.gumbel(size=logits.shape), action_mask)
        return choose(self.layout, random.normal(logits, self._policy.log_std.exp().numpy(force=True)))

    def _logits(self, observations: Rows) -> np.ndarray:
        policy = self._policy
        with torch.inference_mode():
            features: Any = policy.extract_features(obs_as_tensor(observations, policy.device))  # type: ignore[arg-type]
            return policy.action_net(policy.mlp_extractor.forward_actor(features)).numpy()


class QuickPPO(PPO):
    """It learns what `PPO` does, and `PPO.load` reads its files."""

    def _setup_model(self) -> None:
        super()._setup_model()
        if isinstance(self.policy.action_dist, CategoricalDistribution):
            self.policy.action_dist = _Categorical(self.policy.action_dist.action_dim)
        for module in self.policy.modules():
            if isinstance(module, torch.nn.ReLU):
                module.inplace = True

    def train(self) -> None:
        """`PPO.train` for the options that a recipe has, with the gradient of its loss written out."""
        policy, buffer = self.policy, self.rollout_buffer
        self._update_learning_rate(policy.optimizer)
        clip = self.clip_range(self._current_progress_remaining)  # type: ignore[operator]
        parameters, discrete = list(policy.parameters()), isinstance(policy.action_dist, _Categorical)
        gradient = torch.empty(sum(each.numel() for each in parameters))  # of all, so that it is clipped at once
        for parameter, own in zip(parameters, gradient.split([each.numel() for each in parameters]), strict=True):
            parameter.grad = own.view_as(parameter)
        for observations, actions, old_log_probs, advantages, returns in self._batches():
            actions = actions.astype(int).ravel() if discrete else actions.astype(np.float32)
            outputs: Any = policy.evaluate_actions(obs_as_tensor(observations, self.device), torch.from_numpy(actions))
            values, log_probs, entropy = (each.numpy(force=True) for each in outputs)
            errors = values - returns[:, None]
            advantages = (advantages - advantages.mean()) / (advantages.std(ddof=1) + 1e-8)
            ratio = np.exp(log_probs - old_log_probs)
            clipped = advantages * ratio > advantages * ratio.clip(1 - clip, 1 + clip)
            slopes = 2 * self.vf_coef * errors, -advantages * ratio * ~clipped, np.full_like(ratio, -self.ent_coef)
            by_outputs = [torch.from_numpy(each / len(each)) for each in slopes]
            torch.cat([each.reshape(-1) for each in torch.autograd.grad(outputs, parameters, by_outputs)], out=gradient)
            gradient *= min(1, self.max_grad_norm / (float(gradient.norm()) + 1e-6))
            policy.optimizer.step()
        self._n_updates += self.n_epochs
        of_last_batch = {
            "value_loss": errors**2,
            "entropy_loss": -entropy,
            "approx_kl": ratio - 1 - (log_probs - old_log_probs),
            "clip_fraction": abs(ratio - 1) > clip,
        }
        for name, each in of_last_batch.items():
            self.logger.record(f"train/{name}", float(each.mean()))
        self.logger.record(
            "train/explained_variance", explained_variance(buffer.values.ravel(), buffer.returns.ravel())
        )

    def _batches(self) -> Iterator[list[Any]]:
        """Those of `RolloutBuffer.get`, for each epoch, without its copy of the rollout or its slower indexing."""
        buffer = self.rollout_buffer
        columns = buffer.observations, buffer.actions, buffer.log_probs, buffer.advantages, buffer.returns
        flat = [each_array(lambda array: array.reshape(-1, *array.shape[2:]), column) for column in columns]
        for _ in range(self.n_epochs):
            seat, step = np.divmod(np.random.permutation(self.n_envs * self.n_steps), self.n_steps)
            for rows in (step * self.n_envs + seat).reshape(-1, self.batch_size):
                yield [each_array(partial(np.take, indices=rows, axis=0), column) for column in flat]

    def _update_info_buffer(self, infos: list[dict[str, Any]], dones: np.ndarray | None = None) -> None:
        """SB3 would look through every seat's info for a `Monitor`'s statistics."""


class _Categorical(CategoricalDistribution):
    """Keeps the actions along the first axis, where torch's softmax is several times quicker than along the last."""

    def proba_distribution(self, action_logits: torch.Tensor) -> "_Categorical":
        self._log_probs = action_logits.T.contiguous().log_softmax(dim=0)
        return self

    def log_prob(self, actions: torch.Tensor) -> torch.Tensor:
        return self._log_probs.gather(0, actions[None])[0]

    def entropy(self) -> torch.Tensor:
        return -(self._log_probs.exp() * self._log_probs).sum(dim=0)

    def sample(self) -> torch.Tensor:
        below = self._log_probs[:-1].exp().cumsum(dim=0)
        return (torch.rand_like(self._log_probs[0]) >= below).sum(dim=0)

    def mode(self) -> torch.Tensor:
        return self._log_probs.argmax(dim=0)
