"""Policies by name: scripted, pretrained, from a checkpoint, or a user's function."""

import inspect
import os
from collections.abc import Callable
from pathlib import Path

from uam_env.errors import InputError, unknown
from uam_env.formats.resources import CONFIGS
from uam_env.plugins import import_named
from uam_experiments.evaluation.pilots import SCRIPTED, PolicyFunction
from uam_experiments.training.checkpoints import load_checkpoint
from uam_experiments.training.network import NetworkPolicy

__all__ = ["load_policy"]

_READERS: dict[str, Callable[[Path], PolicyFunction]] = {".npz": NetworkPolicy.read, ".zip": load_checkpoint}


def pretrained() -> dict[str, Path]:
    """The files of the policies that come with the package, by name."""
    return {path.stem: path for path in sorted((CONFIGS / "policies").glob("*.npz"))}


def load_policy(name: str | os.PathLike[str]) -> PolicyFunction:
    """A pretrained policy by name, the best policy in a run's folder, a `.npz` or `.zip` file, or `my_module:name`.

    A `.npz` runs no code and needs no torch. Loading a Stable-Baselines3 `.zip` can run any code.

    A `.zip` that was trained on `FlightVecEnv`, with `fly_others_with(model)`, has its parts and any `VecFrameStack`
    recorded, and applied. For one from elsewhere, the built-in parts with its spaces are assumed; name any others. A
    recurrent one has a memory for each flight. `VecNormalize` statistics, which are pickles too, are applied, and their
    absence is a warning. For `mine.zip` they are looked for as `mine_vecnormalize.pkl` (or as `CheckpointCallback`
    names them), `mine.pkl`, `mine/vecnormalize.pkl`, then `vecnormalize.pkl`.

    Args:
        name: Any of those. Your own is a function, a callable instance, or a class that makes one without arguments.
    """
    if isinstance(name, str) and name in (built_in := pretrained()):
        return NetworkPolicy.read(built_in[name])
    name = os.fspath(name)
    path = Path(os.path.expanduser(name))
    if name and os.path.isdir(path):
        if not (path / "best.npz").is_file():
            raise InputError(f"policy {name}: this folder has no best.npz; name a run's folder, or a checkpoint file")
        return NetworkPolicy.read(path / "best.npz")
    if os.path.isfile(path):
        if path.suffix.lower() not in _READERS:
            raise InputError(f"policy {name}: expected a .npz or .zip file; name a function as my_module:my_policy")
        return _READERS[path.suffix.lower()](path)
    # The colon in C:\runs\a does not make it a module's name.
    if path.suffix.lower() in _READERS or (("/" in name or "\\" in name) and ".py:" not in name):
        raise InputError(f"policy {name}: no such file or folder")
    if ":" in name:
        function = import_named(name)
        if isinstance(function, type) and _needs_no_arguments(function):
            function = function()
        if not callable(function) or isinstance(function, type):
            raise InputError(
                f"policy {name} must be a function from observations to actions, a callable instance, "
                "or a class that makes one without arguments"
            )
        return function
    if name in SCRIPTED:
        raise InputError(f"policy {name} is scripted, and has no function to load: pass its name instead")
    raise InputError(unknown("policy", name, [*SCRIPTED, *pretrained()]))


def _needs_no_arguments(kind: type) -> bool:
    try:
        inspect.signature(kind).bind()
    except (TypeError, ValueError):
        return False
    return True
