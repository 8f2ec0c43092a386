"""Policies by name: scripted, pretrained, from a checkpoint, or a user's function."""

from collections.abc import Callable

import numpy as np

from uam_env.engine.chance import Purpose, uniform
from uam_env.engine.jit import kernel
from uam_env.engine.state import Action
from uam_env.errors import InputError, unknown
from uam_env.observation import DEFAULT_MAX_NEIGHBORS, Observer
from uam_env.plugins import import_named
from uam_env.simulator import ACTION_CHOICES, Simulator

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


def load_policy(name: str) -> PolicyFunction:
    """The function for a name that is not a scripted policy's."""
    if ":" in name:
        function = import_named(name)
        if not callable(function):
            raise InputError(f"policy {name} must be a function from observations to actions")
        return function
    raise InputError(unknown("policy", name, SCRIPTED))


def pilot_for(policy: str | PolicyFunction, simulator: Simulator) -> Pilot:
    """Set a policy to fly a simulator's aircraft. Scripted ones need no observations, so none are built."""
    if isinstance(policy, str) and policy in SCRIPTED:
        return SCRIPTED[policy](simulator)
    function = load_policy(policy) if isinstance(policy, str) else policy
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
