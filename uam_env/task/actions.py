"""What a policy chooses, and the commanded speed that it stands for."""

from abc import ABC, abstractmethod
from enum import IntEnum
from typing import Any

import gymnasium
import numpy as np

from uam_env.engine.jit import kernel
from uam_env.engine.traffic import Traffic
from uam_env.errors import InputError
from uam_env.scenario.model import Scenario
from uam_env.task.parts import Part

ActionSpace = gymnasium.spaces.Discrete | gymnasium.spaces.Box


class Action(IntEnum):
    """The paper's four actions, in its order: `MAX`, `MIN`, `MAINTAIN` and `HALT` are 0 to 3."""

    MAX = 0
    MIN = 1
    MAINTAIN = 2
    HALT = 3


class ActionType(Part, ABC):
    """A kind of action. Subclass it, and pass an instance as `action`.

    Example:
        >>> class Gears(ActionType):
        ...     def space(self, scenario):
        ...         return gymnasium.spaces.Discrete(5)
        ...     def speeds(self, actions, traffic):
        ...         return actions / 4 * traffic.max_speed
    """

    @abstractmethod
    def space(self, scenario: Scenario) -> ActionSpace:
        """One aircraft's action space, a `Discrete` or a `Box`.

        Args:
            scenario: Where episodes differ in theirs, the space must be the same for all.
        """

    @abstractmethod
    def speeds(self, actions: np.ndarray, traffic: Traffic) -> np.ndarray:
        """Commanded speeds in m/s, [worlds, aircraft]. They are clipped to between zero and each aircraft's top speed.

        It may be called several times in a step, to find what is allowed, so it must change no state.

        Args:
            actions: [worlds, aircraft, *shape of the space], all within the space.
            traffic: The state before the step.
        """

    def actions_for(self, speeds: np.ndarray, traffic: Traffic) -> np.ndarray:
        """The inverse of `speeds`, for a `Box` of one number that rises with speed. Only `action_mask` needs it.

        Args:
            speeds: In m/s, [worlds, aircraft], the shape of the result too.
            traffic: The state before the step.
        """
        raise InputError(f"action_mask: {type(self).__name__} has a Box space, so it must define actions_for")


class PaperActions(ActionType):
    """`Discrete(4)`, named by `Action`."""

    per_network = False

    def space(self, scenario: Scenario) -> ActionSpace:
        return gymnasium.spaces.Discrete(len(Action))

    def speeds(self, actions: np.ndarray, traffic: Traffic) -> np.ndarray:
        return paper_speeds(actions, traffic._records)


class SpeedActions(ActionType):
    """`Box(0, 1, (1,))`: the commanded speed, as a share of the aircraft's top speed."""

    per_network = False

    def space(self, scenario: Scenario) -> ActionSpace:
        return gymnasium.spaces.Box(0.0, 1.0, (1,), np.float32)

    def speeds(self, actions: np.ndarray, traffic: Traffic) -> np.ndarray:
        return actions[..., 0] * traffic.max_speed

    def actions_for(self, speeds: np.ndarray, traffic: Traffic) -> np.ndarray:
        return speeds / traffic.max_speed


class AccelerationActions(ActionType):
    """`Box(-1, 1, (1,))`: the change of speed in the step, as a share of the most that the aircraft can make."""

    per_network = False

    def space(self, scenario: Scenario) -> ActionSpace:
        return gymnasium.spaces.Box(-1.0, 1.0, (1,), np.float32)

    def speeds(self, actions: np.ndarray, traffic: Traffic) -> np.ndarray:
        return traffic.speed + actions[..., 0] * traffic.speed_step

    def actions_for(self, speeds: np.ndarray, traffic: Traffic) -> np.ndarray:
        return (speeds - traffic.speed) / traffic.speed_step


ACTION_TYPES = {"paper": PaperActions, "speed": SpeedActions, "acceleration": AccelerationActions}


def paper_speeds(actions: np.ndarray, aircraft: np.ndarray) -> np.ndarray:
    speeds = np.empty(actions.shape)
    _paper_speeds(aircraft, np.ascontiguousarray(actions, np.uint8), speeds)
    return speeds


@kernel
def _paper_speeds(aircraft: np.ndarray, actions: np.ndarray, speeds: np.ndarray) -> None:
    for world in range(actions.shape[0]):
        for number in range(actions.shape[1]):
            own, action = aircraft[world, number], actions[world, number]
            steady = own.speed if action == Action.MAINTAIN else 0.0
            limit = own.max_speed if action == Action.MAX else own.min_speed
            speeds[world, number] = limit if action <= Action.MIN else steady


def check_actions(actions: Any, space: ActionSpace, shape: tuple[int, ...], name: str = "actions") -> np.ndarray:
    """Actions for `shape` aircraft as an array within the space. Continuous ones outside it are clipped."""
    discrete, wanted = isinstance(space, gymnasium.spaces.Discrete), (*shape, *(space.shape or ()))
    try:
        actions = np.asarray(actions)
    except ValueError:
        actions = np.asarray(actions, object)
    if actions.shape != wanted and (*actions.shape, 1) in (wanted, (*wanted, 1, 1)):
        actions = actions.reshape(wanted)  # One number may come with an axis of its own, or without.
    if actions.shape != wanted or actions.dtype.kind not in ("iu" if discrete else "iuf"):
        kind = "integers" if discrete else "numbers"
        raise InputError(f"{name} must be {kind} of shape {wanted}, not {actions.dtype} of shape {actions.shape}")
    if isinstance(space, gymnasium.spaces.Discrete):
        if not actions.size or (space.start <= actions.min() and actions.max() < space.start + space.n):
            return actions
        wrong = (actions < space.start) | (actions >= space.start + space.n)
    elif not (wrong := ~np.isfinite(actions)).any():
        return np.clip(actions, space.low, space.high)
    where = np.argwhere(wrong)[0].tolist()
    raise InputError(f"{name}{where} is {actions[tuple(where)]}; {choices_in(space)}")


def choices_in(space: ActionSpace) -> str:
    """Say what an action is."""
    if isinstance(space, gymnasium.spaces.Box):
        return f"an action is {'a finite number' if space.shape == (1,) else 'finite numbers'} for {space}"
    if space == gymnasium.spaces.Discrete(len(Action)):
        return "an action is one of " + ", ".join(f"{action.value} ({action.name.lower()})" for action in Action)
    return f"an action is a whole number from {space.start} to {space.start + space.n - 1}"
