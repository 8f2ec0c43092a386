"""Stable-Baselines3's `.zip` files as policies. Loading one unpickles it, which can run any code."""

import io
import json
import zipfile
import zlib
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from uam_env import Action, InputError
from uam_env.scenario import limits
from uam_experiments.training.extra import require_train_extra
from uam_experiments.training.layout import Layout

RECORD = "uam_env"  # The attribute of a model, and so the key in its file, with the layout and the state of the run.
_BLOCK = 64


def read_record(path: Path) -> dict[str, Any] | None:
    """What `uam train` noted in a checkpoint, once its layout is checked. This much is plain JSON."""
    try:
        with zipfile.ZipFile(path) as archive:
            record = json.loads(archive.read("data")).get(RECORD)
        if record is not None:
            Layout.read(record)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, KeyError, TypeError, AttributeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path}: damaged, or not a Stable-Baselines3 checkpoint") from None
    return record


def load_checkpoint(path: Path) -> Callable[[np.ndarray], np.ndarray]:
    read_record(path)
    require_train_extra(f"reading {path}")
    from uam_experiments.training.encoders import can_export, export

    policy = TorchPolicy(path)
    return export(policy.module, Layout.paper(policy.max_neighbors), path) if can_export(policy.module) else policy


class TorchPolicy:
    """The most probable action under any SB3 policy. It pickles as the bytes of its file."""

    def __init__(self, path: Path) -> None:
        self.path, self._file = path, path.read_bytes()
        seen, actions = self.module.observation_space, self.module.action_space
        sizes = [(Layout.paper(count).inputs,) for count in range(limits.MAX_NEIGHBORS + 1)]
        if seen.shape not in sizes or actions != gymnasium.spaces.Discrete(len(Action)):
            raise InputError(
                f"{path}: it was trained on another observation layout or other actions: it takes shape {seen.shape} "
                f"and gives {actions}, where an aircraft sees {sizes[0][0]} values and {sizes[1][0] - sizes[0][0]} "
                f"for each neighbour, and has {len(Action)} actions"
            )
        self.max_neighbors = sizes.index(seen.shape)

    @cached_property
    def module(self) -> Any:
        from stable_baselines3.common.save_util import load_from_zip_file

        try:
            data, parameters, _ = load_from_zip_file(io.BytesIO(self._file), device="cpu")
            assert data is not None
            spaces = data["observation_space"], data["action_space"]
            module = data["policy_class"](*spaces, lambda _: 0.0, **data["policy_kwargs"])
            module.load_state_dict(parameters["policy"])
        except Exception as error:  # Unpickling can raise anything.
            raise InputError(f"{self.path}: Stable-Baselines3 cannot load it: {error!r:.300}") from None
        return module

    def __call__(self, observations: np.ndarray) -> np.ndarray:
        # BLAS rounds differently for different shapes, so every row goes through in a block of one size.
        padded = np.pad(observations, ((0, -len(observations) % _BLOCK), (0, 0)))
        actions = np.empty(len(padded), np.int64)
        for first in range(0, len(padded), _BLOCK):
            actions[first : first + _BLOCK] = self.module.predict(padded[first : first + _BLOCK], deterministic=True)[0]
        return actions[: len(observations)]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "module"}
