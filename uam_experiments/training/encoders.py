"""The two encoders, as Stable-Baselines3 feature extractors, and the export of a policy that uses one."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import torch
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import nn

from uam_env import NEIGHBOR_FIELDS, OWN_FIELDS, InputError
from uam_experiments.training.attention import Attention
from uam_experiments.training.features import Fields
from uam_experiments.training.layout import Layout
from uam_experiments.training.network import Layer, NetworkPolicy

__all__ = ["AttentionEncoder", "MlpEncoder"]


class MlpEncoder(BaseFeaturesExtractor):
    """Lays the neighbours' features side by side, nearest first, for the policy's own layers to read.

    Args:
        observation_space, own_fields, neighbor_fields: As for `AttentionEncoder`.
    """

    def __init__(
        self,
        observation_space: gymnasium.spaces.Box,
        own_fields: Sequence[str] = OWN_FIELDS,
        neighbor_fields: Sequence[str] = NEIGHBOR_FIELDS,
    ) -> None:
        fields = Fields(tuple(own_fields), tuple(neighbor_fields))
        own, neighbor = fields.widths
        super().__init__(observation_space, own + _slots_in(observation_space, fields) * neighbor)
        self.fields = fields

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        features = self.fields.features(observations.numpy(force=True))
        return torch.from_numpy(features.side_by_side()).to(observations.device)


class AttentionEncoder(BaseFeaturesExtractor):
    """Encodes each neighbour alike, and averages them with weights that the aircraft's own state sets.

    The result does not depend on the neighbours' order. The idea is from Brittain, Yang and Wei, arXiv 2003.08353.
    Here there are several heads, so that one can watch the leader while another watches crossing traffic, and each
    may attend to nobody.

    Args:
        observation_space: A Box that holds the own fields, then slots of the neighbour fields.
        width: Of each layer. The output is [n, (1 + heads) * width].
        heads: How many weighted means are taken.
        own_fields, neighbor_fields: The observation's attributes of these names. A slot starts with `valid`.
    """

    def __init__(
        self,
        observation_space: gymnasium.spaces.Box,
        width: int = 32,
        heads: int = 3,
        own_fields: Sequence[str] = OWN_FIELDS,
        neighbor_fields: Sequence[str] = NEIGHBOR_FIELDS,
    ) -> None:
        super().__init__(observation_space, (1 + heads) * width)
        self.heads, self.fields = heads, Fields(tuple(own_fields), tuple(neighbor_fields))
        _slots_in(observation_space, self.fields)
        own, neighbor = self.fields.widths
        self.own = nn.Sequential(nn.Linear(own, width), nn.ReLU(inplace=True))
        self.neighbor = nn.Sequential(
            nn.Linear(neighbor, width), nn.ReLU(inplace=True), nn.Linear(width, width), nn.ReLU(inplace=True)
        )
        self.query = nn.Linear(width, heads * width)
        self.scale = width**-0.5

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        features = self.fields.features(observations.numpy(force=True))
        own = self.own(torch.from_numpy(features.own).to(observations.device))
        keys = self.neighbor(torch.from_numpy(features.neighbors).to(observations.device))
        queries = self.query(own).unflatten(1, (self.heads, -1))
        means = Attention.apply(queries, keys, features.valid.sum(axis=1))
        return torch.cat([own, means.flatten(1)], dim=1)


class FlatEncoder(BaseFeaturesExtractor):
    """Any observation's values in a row, each times its `scale`. The policy's own layers do the rest."""

    fields = None
    scale: torch.Tensor

    def __init__(self, observation_space: gymnasium.Space) -> None:
        super().__init__(observation_space, gymnasium.spaces.flatdim(observation_space))
        self._keys = list(observation_space) if isinstance(observation_space, gymnasium.spaces.Dict) else []
        self.register_buffer("scale", torch.ones(self.features_dim))

    def forward(self, observations: Any) -> torch.Tensor:
        parts = [observations[key] for key in self._keys] or [observations]
        return torch.cat([part.reshape(len(part), -1) for part in parts], dim=1) * self.scale

    def fit(self, observations: Any) -> None:
        """Scale down what goes beyond 1 in these rows: metres or m/s would swamp a new network."""
        self.scale /= self(observations).abs().nan_to_num(posinf=1).amax(dim=0).clamp(min=1)


ENCODERS = {"attention": AttentionEncoder, "mlp": MlpEncoder}


def can_export(policy: nn.Module) -> bool:
    return (
        type(policy) is ActorCriticPolicy
        and type(policy.features_extractor) in (*ENCODERS.values(), FlatEncoder)
        and policy.activation_fn is nn.ReLU
        and not policy.squash_output
    )


def export(policy: ActorCriticPolicy, layout: Layout, path: Path | None = None) -> NetworkPolicy:
    """A copy of the actor that needs no torch."""
    encoder = policy.pi_features_extractor
    layers = {"actor": _layers([*policy.mlp_extractor.policy_net, policy.action_net])}
    if isinstance(encoder, FlatEncoder):
        layers["actor"][0][:-1] *= encoder.scale.numpy(force=True)[:, None]
    if isinstance(encoder, AttentionEncoder):
        query = [layer * np.float32(encoder.scale) for layer in _layers([encoder.query])]
        layers |= {"own": _layers(encoder.own), "neighbor": _layers(encoder.neighbor), "query": query}
    return NetworkPolicy(layers, layout, path=path)


def _layers(modules: Iterable[nn.Module]) -> list[Layer]:
    linear = [module for module in modules if isinstance(module, nn.Linear)]
    return [torch.vstack([module.weight.T, module.bias]).numpy(force=True) for module in linear]


def _slots_in(space: gymnasium.Space, fields: Fields) -> int:
    if (slots := fields.slots_in(space.shape)) is None:
        raise InputError(
            f"this encoder reads {len(fields.own)} own fields, then slots of {len(fields.neighbor)} that start with "
            f"`valid`, and {space} is not laid out so; give it the observation's own_fields and neighbor_fields"
        )
    return slots
