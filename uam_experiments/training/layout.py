"""The record of what a policy was trained to see and to do, and the check that those still mean the same."""

import math
import shlex
import sys
from pathlib import Path
from typing import Any

import gymnasium
from pydantic import Field

from uam_env.errors import InputError
from uam_env.scenario.settings import Count, PositiveCount, Settings
from uam_env.task.actions import Action
from uam_env.task.observation import DEFAULT_MAX_NEIGHBORS, Observation
from uam_env.task.paper_observation import NEIGHBOR_FIELDS, OBSERVATION_VERSION, OWN_FIELDS
from uam_env.task.task import OBSERVATIONS, Parts
from uam_experiments.training.features import FEATURES_VERSION, Fields

FORMATS = (1, 2)  # of checkpoints; 2 adds the parts
UNKNOWN = "unknown"  # the name of a part that a checkpoint does not record
WHOLE = ""  # the key of an observation that is one Box, and no Dict


class Layout(Settings):
    """The parts that a policy was trained with, by name, and the sizes of what goes in and comes out."""

    observation_version: Count
    features_version: Count
    own_fields: tuple[str, ...]
    neighbor_fields: tuple[str, ...]
    max_neighbors: Count
    observation: str = "paper"
    action: str = "paper"
    action_mask: bool = False
    shapes: dict[str, tuple[PositiveCount, ...]] = Field(default={}, description="By key, where there are no fields.")
    choices: Count = Field(default=len(Action), description="Of a discrete action. Zero for a continuous one.")
    bounds: tuple[tuple[float, float], ...] = Field(default=(), description="Of each value of a continuous action.")

    @staticmethod
    def paper(max_neighbors: int) -> "Layout":
        versions: dict[str, Any] = {"observation_version": OBSERVATION_VERSION, "features_version": FEATURES_VERSION}
        return Layout(**versions, own_fields=OWN_FIELDS, neighbor_fields=NEIGHBOR_FIELDS, max_neighbors=max_neighbors)

    @staticmethod
    def seeing(observation: Observation, name: str, space: Any) -> "Layout":
        """That of this observation, with the paper's actions."""
        fields, shapes = _fields_of(observation), {}
        if (slots := fields.slots_in(space.shape)) is None:
            boxes: Any = space if isinstance(space, gymnasium.spaces.Dict) else {WHOLE: space}
            fields, shapes = Fields((), ()), {key: box.shape for key, box in boxes.items()}
        return Layout(
            observation_version=_version_of(observation),
            features_version=FEATURES_VERSION,
            own_fields=fields.own,
            neighbor_fields=fields.neighbor,
            max_neighbors=getattr(observation, "max_neighbors", DEFAULT_MAX_NEIGHBORS) if slots is None else slots,
            observation=name,
            shapes=shapes,
        )

    @staticmethod
    def read(record: dict[str, Any]) -> "Layout":
        """The layout in a checkpoint's record, if a built-in observation that it names is still laid out so."""
        if record["format"] not in FORMATS:
            raise InputError(f"its format is {record['format']!r:.20}, and this version of uam-env reads 1 and 2")
        if not isinstance(record["layout"], dict):
            raise InputError("it records no observation layout")
        layout = Layout(**record["layout"])
        today: dict[str, Any] = {"features_version": FEATURES_VERSION} if layout.fields == Fields() else {}
        if layout.observation.partition("(")[0] in OBSERVATIONS:
            observation = Parts.chosen(layout.observation).observation
            today["observation_version"] = _version_of(observation)
            if layout.fields:
                today["own_fields"], today["neighbor_fields"] = _fields_of(observation)
        for key, value in today.items():
            if getattr(layout, key) != value:
                raise InputError(
                    f"it was trained on another observation layout: its {key} is {getattr(layout, key)!r:.300}, and "
                    f"this version of uam-env has {value!r}; train it again, or use the version that made it"
                )
        return layout

    def record(self) -> dict[str, Any]:
        """What `read` takes. A policy with the paper's parts keeps to format 1, which every release reads."""
        paper = self == Layout.paper(self.max_neighbors)
        return {"format": 1 if paper else 2, "layout": self.model_dump(mode="json", exclude_defaults=paper)}

    def acting_in(self, space: gymnasium.Space) -> "Layout":
        """A copy with the sizes of this action space. They are zero for a kind that recipes cannot train."""
        if isinstance(space, gymnasium.spaces.Discrete) and not space.start:
            return self.model_copy(update={"choices": int(space.n), "bounds": ()})
        if isinstance(space, gymnasium.spaces.Box) and len(space.shape) == 1 and space.is_bounded():
            bounds = tuple(zip(space.low.tolist(), space.high.tolist(), strict=True))
            return self.model_copy(update={"choices": 0, "bounds": bounds})
        return self.model_copy(update={"choices": 0, "bounds": ()})

    @property
    def fields(self) -> Fields | None:
        return None if self.shapes else Fields(self.own_fields, self.neighbor_fields)

    @property
    def input_shapes(self) -> dict[str, tuple[int, ...]]:
        return self.shapes or {WHOLE: (len(self.own_fields) + self.max_neighbors * len(self.neighbor_fields),)}

    @property
    def inputs(self) -> int:
        return sum(map(math.prod, self.input_shapes.values()))

    @property
    def outputs(self) -> int:
        return self.choices or len(self.bounds)


def _fields_of(observation: object) -> Fields:
    return Fields(*(tuple(getattr(observation, name, ())) for name in ("own_fields", "neighbor_fields")))


def _version_of(observation: object) -> int:
    paper = type(observation) is OBSERVATIONS["paper"]
    return OBSERVATION_VERSION if paper else getattr(observation, "version", 1)


class TrainedPolicy:
    """Tells evaluation, by its attributes, which parts to fly it with."""

    layout: Layout
    path: Path | None

    @property
    def max_neighbors(self) -> int:
        return self.layout.max_neighbors

    @property
    def action_mask(self) -> bool:
        return self.layout.action_mask

    @property
    def observation(self) -> str:
        return self._allowed("observation", self.layout.observation)

    @property
    def action(self) -> str:
        return self._allowed("action", self.layout.action)

    def _allowed(self, part: str, name: str) -> str:
        """A checkpoint is data: the name that it holds must not be what gets a module imported."""
        if name == UNKNOWN:
            raise InputError(
                f"{self.path} does not record a name for its {part}, and it is not the paper's. Say which it was "
                f"trained with: --{part} NAME, or {part}=... in Python"
            )
        module, colon, attribute = name.partition("(")[0].strip().partition(":")
        if colon and attribute not in getattr(sys.modules.get(module), "__dict__", ()):
            if module == "__main__":  # a script, which is a module by the name of its file
                module, name = "YOUR_SCRIPT", name.replace("__main__", "YOUR_SCRIPT", 1)
            raise InputError(
                f"{self.path or 'this policy'} was trained with the {part} {name}, and a checkpoint imports no code "
                f"itself. If you trust {module}, name it: --{part} {shlex.quote(name)}, or {part}={name!r} in Python"
            )
        return name
