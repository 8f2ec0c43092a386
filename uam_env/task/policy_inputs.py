"""What a policy may ask for beside observations, by the names of its parameters."""

import inspect
from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np

from uam_env.task.task import Task

_EPISODES_BEGUN = count()


class PolicyInputs:
    """The `flights` and `action_mask` of one episode in each world of a task. Make a new one for the next episodes."""

    def __init__(self, policy: Callable, shape: tuple[int, ...]) -> None:
        takes = parameters_of(policy)
        self._flights = (next(_EPISODES_BEGUN) << 32) + np.arange(np.prod(shape)).reshape(shape)
        self._wants_flights = "flights" in takes
        self._wants_masks = "action_mask" in takes and getattr(policy, "action_mask", True)

    def of(self, task: Task, rows: Any) -> dict[str, np.ndarray]:
        """Keyword arguments for the aircraft that `rows` picks from [worlds, aircraft]."""
        inputs = {"flights": self._flights[rows]} if self._wants_flights else {}
        return inputs | ({"action_mask": task.masks()[rows]} if self._wants_masks else {})


def parameters_of(policy: Callable) -> set[str]:
    try:
        return set(inspect.signature(policy).parameters)
    except ValueError:  # Some compiled functions have no signature.
        return set()
