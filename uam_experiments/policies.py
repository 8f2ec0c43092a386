"""Policies by name: scripted, pretrained, from a checkpoint, or a user's function."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from uam_env.engine.chance import Purpose, uniform
from uam_env.engine.jit import kernel
from uam_env.engine.simulator import ACTION_CHOICES, Simulator
from uam_env.engine.state import Action
from uam_env.errors import InputError, unknown
from uam_env.formats.resources import CONFIGS
from uam_env.plugins import import_named
from uam_env.task.observation import DEFAULT_MAX_NEIGHBORS, Observer
from uam_experiments.training.checkpoints import load_checkpoint
from uam_experiments.training.network import NetworkPolicy

__all__ = ["load_policy"]

# Takes the observations of n active aircraft, [n, features], and returns their actions, [n]. It may have a
# `max_neighbors` attribute, to be given observations of that size.
PolicyFunction = Callable[[np.ndarray], np.ndarray]
Pilot = Callable[[], np.ndarray]  # the next actions of a whole simulator, [worlds, aircraft]


def _max_speed(simulator: Simulator) -> Pilot:
    actions = np.full(simulator.aircraft.shape, Action.MAX, np.uint8)
    return lambda: actions


def _random(simulator: Simulator) -> Pilot:
    def act() -> np.ndarray:
        actions = np.empty(simulator.aircraft.shape, np.uint8)
        _draw_actions(simulator.worlds, actions)
        return actions

    return act


SCRIPTED = {"max-speed": _max_speed, "random": _random}
_READERS: dict[str, Callable[[Path], PolicyFunction]] = {".npz": NetworkPolicy.read, ".zip": load_checkpoint}


def pretrained() -> dict[str, Path]:
    """The files of the policies that come with the package, by name."""
    return {path.stem: path for path in sorted((CONFIGS / "policies").glob("*.npz"))}


def load_policy(name: str | os.PathLike[str]) -> PolicyFunction:
    """A pretrained policy by name, the best policy in a run's folder, a `.npz` or `.zip` file, or `my_module:name`.

    A `.npz` runs no code and needs no torch. Loading a Stable-Baselines3 `.zip` can run any code.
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
        if not callable(function) or isinstance(function, type):
            raise InputError(f"policy {name} must be a function, or a callable instance, from observations to actions")
        return function
    if name in SCRIPTED:
        raise InputError(f"policy {name} is scripted, and has no function to load: pass its name instead")
    raise InputError(unknown("policy", name, [*SCRIPTED, *pretrained()]))


def pilot_for(policy: str | PolicyFunction, simulator: Simulator) -> Pilot:
    """Set a policy to fly a simulator's aircraft. Scripted ones need no observations, so none are built."""
    if isinstance(policy, str) and policy in SCRIPTED:
        return SCRIPTED[policy](simulator)
    function = load_policy(policy) if isinstance(policy, str | os.PathLike) else policy
    if not callable(function):
        raise InputError(f"policy must be a name, a path or a function from observations to actions, not {policy!r}")
    observer = Observer(simulator, getattr(function, "max_neighbors", DEFAULT_MAX_NEIGHBORS))

    def act() -> np.ndarray:
        active = simulator.aircraft["active"] & ~simulator.worlds["done"][:, None]
        actions = np.zeros(active.shape, np.uint8)
        if count := int(active.sum()):
            chosen = np.asarray(function(observer.observe()[active]))
            if chosen.shape != (count,) or chosen.dtype.kind not in "iu":
                raise InputError(
                    f"policy {policy} must return {count} integers, one for each row of observations, "
                    f"not {chosen.dtype} of shape {chosen.shape}"
                )
            if len(wrong := chosen[(chosen < 0) | (chosen >= len(Action))]):
                raise InputError(f"policy {policy} returned {wrong[0]}; {ACTION_CHOICES}")
            actions[active] = chosen
        return actions

    return act


@kernel
def _draw_actions(worlds: np.ndarray, actions: np.ndarray) -> None:
    for index in range(len(worlds)):
        for number in range(actions.shape[1]):
            actions[index, number] = int(4 * uniform(worlds[index].seed, Purpose.POLICY, worlds[index].step, number))
