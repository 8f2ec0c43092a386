"""The base class of observations."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np

from uam_env.engine.traffic import Traffic
from uam_env.errors import InputError
from uam_env.scenario.model import Scenario
from uam_env.task.parts import Part

DEFAULT_MAX_NEIGHBORS = 8

ObservationSpace = gymnasium.spaces.Box | gymnasium.spaces.Dict
Observed = Any  # an array, or for a Dict space a dict of arrays


class Observation(Part, ABC):
    """What each aircraft observes. Subclass it, and pass an instance as `observation`.

    Example:
        >>> class Progress(Observation):
        ...     def space(self, scenario):
        ...         return gymnasium.spaces.Box(0, np.inf, (2,), np.float32)
        ...     def observe(self, traffic):
        ...         return np.stack([traffic.speed, traffic.distance_m], axis=-1)
    """

    @abstractmethod
    def space(self, scenario: Scenario) -> ObservationSpace:
        """One aircraft's observation space: a `Box`, or a `Dict` of them.

        Args:
            scenario: Where episodes differ in theirs, the space must be the same for all.
        """

    @abstractmethod
    def observe(self, traffic: Traffic) -> Observed:
        """An array [worlds, aircraft, *shape of the space], or a dict of such. Called once after each reset and step.

        The rows of aircraft that are not active are replaced with zeros, or with the nearest values in the space.

        Args:
            traffic: The truth. To keep to what aircraft can know of each other, use its `neighbors` and `sensed`.
        """

    def _fill(self, traffic: Traffic, space: ObservationSpace, out: Observed) -> None:
        """Check what `observe` gives, and copy it to `out`."""
        observed, name = self.observe(traffic), f"{type(self).__name__}.observe"
        idle = ~(traffic.active & traffic._records["cooperative"])
        if isinstance(space, gymnasium.spaces.Box):
            _copy(name, observed, space, idle, out)
        elif not isinstance(observed, dict) or observed.keys() != space.keys():
            raise InputError(f"{name} must return a dict with the keys of its space: {', '.join(space.keys())}")
        else:
            for key, box in space.items():
                _copy(f"{name}[{key!r}]", observed[key], box, idle, out[key])


def check_space(observation: Observation, space: Any) -> ObservationSpace:
    boxes = space.values() if isinstance(space, gymnasium.spaces.Dict) else [space]
    if not all(isinstance(box, gymnasium.spaces.Box) for box in boxes):
        raise InputError(f"{type(observation).__name__}.space must return a Box or a Dict of Boxes, not {space!r}")
    return space


def allocate(space: Any, shape: tuple[int, ...], blank: bool = False) -> Observed:
    """Room for the observations of `shape` aircraft; with `blank`, filled as for those that are not active."""
    if not isinstance(space, gymnasium.spaces.Box):
        return {key: allocate(box, shape, blank) for key, box in space.items()}
    out = np.empty((*shape, *space.shape), space.dtype)
    if blank:
        out[...] = _blank(space)
    return out


def each_array(function: Callable[[np.ndarray], np.ndarray], observed: Observed) -> Observed:
    """Apply a function to an array, or to each array of a dict."""
    return {key: function(each) for key, each in observed.items()} if isinstance(observed, dict) else function(observed)


def _blank(box: gymnasium.spaces.Box) -> np.ndarray:
    return np.clip(np.zeros(box.shape, box.dtype), box.low, box.high)


def _copy(name: str, observed: Any, box: Any, idle: np.ndarray, out: np.ndarray) -> None:
    if np.shape(observed) != out.shape:
        raise InputError(f"{name} must return shape {out.shape}, [worlds, aircraft, ...], not {np.shape(observed)}")
    out[...] = observed
    out[idle] = _blank(box)
    if np.isnan(out).any():
        raise InputError(f"{name} returned NaN for an active aircraft")
