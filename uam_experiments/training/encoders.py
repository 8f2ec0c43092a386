"""The two encoders, as Stable-Baselines3 feature extractors, and the export of a policy that uses one."""

from collections.abc import Iterable
from pathlib import Path

import gymnasium
import numpy as np
import torch
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import nn

from uam_env.task.observation import NEIGHBOR_FIELDS, OWN_FIELDS
from uam_experiments.training.features import NEIGHBOR_FEATURES, OWN_FEATURES, derive_features
from uam_experiments.training.network import Layer, NetworkPolicy

__all__ = ["AttentionEncoder", "MlpEncoder"]


class MlpEncoder(BaseFeaturesExtractor):
    """Lays the neighbours' features side by side, nearest first, for the policy's own layers to read."""

    def __init__(self, observation_space: gymnasium.spaces.Box) -> None:
        super().__init__(observation_space, OWN_FEATURES + _neighbors_in(observation_space) * NEIGHBOR_FEATURES)

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        own, others = _features(observations)
        return torch.cat([own, others.flatten(1)], dim=1)


class AttentionEncoder(BaseFeaturesExtractor):
    """Encodes each neighbour alike, and averages them with weights that the aircraft's own state sets.

    The result does not depend on the neighbours' order. The idea is from Brittain, Yang and Wei, arXiv 2003.08353.
    Here there are several heads, so that one can watch the leader while another watches crossing traffic, and each
    may attend to nobody.
    """

    def __init__(self, observation_space: gymnasium.spaces.Box, width: int = 32, heads: int = 3) -> None:
        super().__init__(observation_space, (1 + heads) * width)
        self.heads = heads
        self.own = nn.Sequential(nn.Linear(OWN_FEATURES, width), nn.ReLU())
        self.neighbor = nn.Sequential(
            nn.Linear(NEIGHBOR_FEATURES, width), nn.ReLU(inplace=True), nn.Linear(width, width), nn.ReLU(inplace=True)
        )
        self.query = nn.Linear(width, heads * width)
        self.scale = width**-0.5

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        own, others = _features(observations)
        own = self.own(own)
        keys = self.neighbor(others.flatten(0, 1)).unflatten(0, others.shape[:2])
        queries = self.query(own).unflatten(1, (self.heads, -1))
        absent = (others[:, None, :, 0] - 1) * 1e9
        scores = torch.baddbmm(absent, queries, keys.transpose(1, 2), alpha=self.scale)
        # Torch's softmax is several times quicker along a leading axis than along a short last one.
        weights = nn.functional.pad(scores.permute(2, 0, 1), (0, 0, 0, 0, 0, 1)).softmax(dim=0)[:-1]
        return torch.cat([own, torch.bmm(weights.permute(1, 2, 0).contiguous(), keys).flatten(1)], dim=1)


ENCODERS = {"attention": AttentionEncoder, "mlp": MlpEncoder}


def can_export(policy: nn.Module) -> bool:
    return (
        type(policy) is ActorCriticPolicy
        and type(policy.features_extractor) in ENCODERS.values()
        and policy.activation_fn is nn.ReLU
    )


def export(policy: ActorCriticPolicy, path: Path | None = None) -> NetworkPolicy:
    """A copy of the actor that needs no torch."""
    encoder = policy.pi_features_extractor
    layers = {"actor": _layers([*policy.mlp_extractor.policy_net, policy.action_net])}
    if isinstance(encoder, AttentionEncoder):
        query = [layer * np.float32(encoder.scale) for layer in _layers([encoder.query])]
        layers |= {"own": _layers(encoder.own), "neighbor": _layers(encoder.neighbor), "query": query}
    return NetworkPolicy(layers, _neighbors_in(policy.observation_space), path=path)


def _layers(modules: Iterable[nn.Module]) -> list[Layer]:
    linear = [module for module in modules if isinstance(module, nn.Linear)]
    return [torch.vstack([module.weight.T, module.bias]).numpy(force=True) for module in linear]


def _features(observations: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    own, others = derive_features(observations.numpy(force=True))
    return torch.from_numpy(own).to(observations.device), torch.from_numpy(others).to(observations.device)


def _neighbors_in(space: gymnasium.Space) -> int:
    return (gymnasium.spaces.flatdim(space) - len(OWN_FIELDS)) // len(NEIGHBOR_FIELDS)
