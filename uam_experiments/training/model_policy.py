"""Flying any aircraft with a Stable-Baselines3 model, as its wrappers and its memory would have it."""

import inspect
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import (
    VecCheckNan,
    VecEnv,
    VecEnvWrapper,
    VecFrameStack,
    VecMonitor,
    VecNormalize,
)

from uam_env import InputError, InputWarning
from uam_env.task.observation import each_array
from uam_experiments.training.checkpoints import RECORD
from uam_experiments.training.layout import WHOLE, Layout
from uam_experiments.training.network import Rows

_BLOCK = 64
_REMEMBERED_FLIGHTS = 50_000


class Memory:
    """An array for each flight. Nobody says when a flight ends, so it is dropped once many others have been seen."""

    def __init__(self) -> None:
        self._recent: dict[int, np.ndarray] = {}
        self._older: dict[int, np.ndarray] = {}

    def recall(self, flights: np.ndarray | None, shape: tuple[int, ...]) -> np.ndarray:
        """[flights, *shape], with zeros for a new flight."""
        if flights is None:
            raise InputError("this policy has a memory, so it needs `flights` too: an integer for each row's flight")
        blank = np.zeros(shape, np.float32)
        return np.array([self._recent.get(flight, self._older.get(flight, blank)) for flight in map(int, flights)])

    def keep(self, flights: Any, values: np.ndarray) -> None:
        if len(self._recent) > max(_REMEMBERED_FLIGHTS, 4 * len(flights)):
            self._recent, self._older = {}, self._recent
        self._recent.update(zip(map(int, flights), map(np.copy, values), strict=True))


@dataclass
class Normalised:
    """What `VecNormalize` does to a seat's observations."""

    statistics: VecNormalize

    def __call__(self, rows: Rows, flights: np.ndarray | None) -> Rows:
        return self.statistics.normalize_obs(rows)

    def record(self) -> dict[str, Any]:
        return {"wrapper": "VecNormalize"}


@dataclass
class Stacked:
    """What `VecFrameStack` does to a seat's observations."""

    frames: int
    axes: dict[str, int]  # along which each key's rows are stacked
    _memories: dict[str, Memory] = field(default_factory=dict)

    def __call__(self, rows: Rows, flights: np.ndarray | None) -> Rows:
        if isinstance(rows, dict):
            return {key: self._stack(key, each, flights) for key, each in rows.items()}
        return self._stack(WHOLE, rows, flights)

    def _stack(self, key: str, rows: np.ndarray, flights: np.ndarray | None) -> np.ndarray:
        memory = self._memories.setdefault(key, Memory())
        earlier = memory.recall(flights, (self.frames - 1, *rows.shape[1:]))
        frames = np.concatenate([earlier, rows[:, None]], axis=1)
        memory.keep(flights, frames[:, 1:])
        return np.concatenate(list(frames.swapaxes(0, 1)), axis=self.axes[key])

    def record(self) -> dict[str, Any]:
        return {"wrapper": "VecFrameStack", "frames": self.frames, "axes": self.axes}


Stage = Normalised | Stacked


def stages_of(env: VecEnv | None) -> list[Stage]:
    """What an environment's wrappers do to its observations, from the innermost out."""
    if not isinstance(env, VecEnvWrapper):
        return []
    inner = stages_of(env.venv)
    if isinstance(env, VecNormalize):
        return [*inner, Normalised(env)] if env.norm_obs else inner
    if isinstance(env, VecFrameStack):
        stacks = getattr(env.stacked_obs, "sub_stacked_observations", {WHOLE: env.stacked_obs})
        return [*inner, Stacked(env.stacked_obs.n_stack, {key: each.stack_dimension for key, each in stacks.items()})]
    if not isinstance(env, VecMonitor | VecCheckNan):
        name, remedy = type(env).__name__, "give fly_others_with a function that does the same to their rows"
        if (env.observation_space, env.action_space) != (env.venv.observation_space, env.venv.action_space):
            raise InputError(f"{name} changes observations or actions, and flights without a seat bypass it: {remedy}")
        message = f"flights without a seat bypass {name}. If it changes observations or actions, {remedy}"
        warnings.warn(message, InputWarning, stacklevel=1)
    return inner


class ModelPolicy:
    """An SB3 or sb3-contrib model, or its `policy`, as a function of rows from any flights.

    Args:
        model: It has SB3's `predict`.
        stages: What its wrappers do to observations.
        deterministic: Take the most probable action, and let it not depend on the other rows.
    """

    def __init__(self, model: Any, stages: Sequence[Stage], deterministic: bool) -> None:
        self.model, self.stages, self._deterministic = model, stages, deterministic
        self.takes_masks = "action_masks" in inspect.signature(model.predict).parameters
        self._state_shape = getattr(getattr(model, "policy", model), "lstm_hidden_state_shape", None)
        self._memory, self._one_at_a_time = Memory(), threading.Lock()  # SB3 keeps each call's distribution.

    def __call__(
        self, observations: Rows, flights: np.ndarray | None = None, action_mask: np.ndarray | None = None
    ) -> np.ndarray:
        with self._one_at_a_time:
            for stage in self.stages:
                observations = stage(observations, flights)
            self._check(observations)
            inputs = {"rows": observations}
            if self.takes_masks and action_mask is not None:
                inputs["masks"] = action_mask
            if self._state_shape:
                inputs["states"] = self._memory.recall(flights, (2, self._state_shape[0], self._state_shape[2]))
            actions, *states = _in_blocks(self._predict, inputs) if self._deterministic else self._predict(**inputs)
            if states:
                self._memory.keep(flights, states[0])
            return actions

    def _predict(self, rows: Rows, masks: Any = None, states: Any = None) -> list[np.ndarray]:
        """The actions, and for an LSTM its next `states` [n, 2, layers, units]."""
        options = {} if masks is None else {"action_masks": masks.astype(bool)}
        state = None if states is None else tuple(np.ascontiguousarray(states.transpose(1, 2, 0, 3)))
        actions, state = self.model.predict(rows, state=state, deterministic=self._deterministic, **options)
        return [actions] if states is None else [actions, np.stack(state).transpose(2, 0, 1, 3)]

    def _check(self, observations: Rows) -> None:
        space = self.model.observation_space
        wanted = space.shape or {key: each.shape for key, each in space.items()}
        if (given := each_array(_row_shape, observations)) != wanted:
            raise InputError(f"the model was trained on another observation layout: shape {wanted}, and not {given}")


class LearnerPolicy(ModelPolicy):
    """A model in training, which samples its actions and has the wrappers of its environment.

    It notes both the wrappers and `layout` in the model, so that the files which that saves record them.
    """

    def __init__(self, model: Any, layout: Layout) -> None:
        super().__init__(model, [], deterministic=False)
        self._layout, self._env = layout, None
        self._follow_env()

    def __call__(
        self, observations: Rows, flights: np.ndarray | None = None, action_mask: np.ndarray | None = None
    ) -> np.ndarray:
        self._follow_env()
        if self._env is None and getattr(self.model, "_last_original_obs", None) is not None:
            raise InputError(
                "this model was trained under VecNormalize, and has no environment to take the statistics from: "
                "give it one, with model.set_env(VecNormalize.load(...))"
            )
        return super().__call__(observations, flights, action_mask)

    def _follow_env(self) -> None:
        if (env := self.model.get_env()) is not self._env:
            self.stages, self._env = stages_of(env), env
            setattr(self.model, RECORD, self._layout.record() | {"wrappers": [stage.record() for stage in self.stages]})


def _row_shape(rows: np.ndarray) -> Any:
    return np.shape(rows)[1:]


def _in_blocks(function: Callable[..., list[np.ndarray]], inputs: dict[str, Rows]) -> list[np.ndarray]:
    """BLAS rounds differently for different shapes, so every row goes through in a block of one size."""
    rows = inputs["rows"]
    count = len(next(iter(rows.values())) if isinstance(rows, dict) else rows)
    blocks = np.minimum(np.arange(count + -count % _BLOCK), count - 1).reshape(-1, _BLOCK)
    results = [
        function(**{name: each_array(itemgetter(block), each) for name, each in inputs.items()}) for block in blocks
    ]
    return [np.concatenate(parts)[:count] for parts in zip(*results, strict=True)]
