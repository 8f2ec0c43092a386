"""Setting a policy to fly the aircraft of a task."""

from collections.abc import Callable
from typing import Any

import numpy as np

from uam_env import InputError
from uam_env.engine.chance import Purpose, uniform
from uam_env.engine.jit import kernel
from uam_env.task.actions import check_actions
from uam_env.task.observation import each_array
from uam_env.task.policy_inputs import PolicyInputs
from uam_env.task.task import Task

# Takes the observations of n active aircraft, [n, ...], and returns their actions, [n, ...]. `run_episodes` says what
# else it may ask for.
PolicyFunction = Callable[..., np.ndarray]
Pilot = Callable[[], np.ndarray]  # the next commanded speeds of a whole task, [worlds, aircraft]


def _max_speed(task: Task) -> Pilot:
    speeds = np.full(task.simulator.aircraft.shape, np.inf)
    return lambda: speeds


def _random(task: Task) -> Pilot:
    """Uniform over the action space."""
    space: Any = task.action_space
    if not (task.discrete or space.is_bounded()):
        raise InputError(f"policy random needs an action space with bounds, not {space}")
    draws = np.empty((*task.simulator.aircraft.shape, *space.shape))

    def act() -> np.ndarray:
        _draw(task.simulator.status, draws.reshape(len(draws), -1))
        if task.discrete:
            return task.speeds_of(space.start + (space.n * draws).astype(int))
        return task.speeds_of(space.low + (space.high - space.low) * draws)

    return act


SCRIPTED = {"max-speed": _max_speed, "random": _random}


def pilot_of(function: PolicyFunction, name: object, task: Task) -> Pilot:
    """The pilot that asks a function for the actions of the active aircraft."""
    simulator, space, shape = task.simulator, task.action_space, task.simulator.aircraft.shape
    inputs = PolicyInputs(function, shape)

    def act() -> np.ndarray:
        observed = task.observe()  # Even of an empty sky, or an observation's state would depend on the other worlds.
        active = simulator.agents() & ~simulator.status["done"][:, None]
        actions = np.full((*shape, *(space.shape or ())), task.idle_action)
        if active.any():
            chosen = function(each_array(lambda rows: rows[active], observed), **inputs.of(task, active))
            actions[active] = check_actions(chosen, space, (int(active.sum()),), f"policy {name}: its actions")
        return task.speeds_of(actions)

    return act


@kernel
def _draw(status: np.ndarray, draws: np.ndarray) -> None:
    for world in range(len(status)):
        for index in range(draws.shape[1]):
            draws[world, index] = uniform(status[world].seed, Purpose.POLICY, status[world].step, index)
