"""A recipe: everything that decides what a training run learns."""

import inspect
import math
import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    WrapValidator,
    field_validator,
    model_validator,
)

from uam_env import MEASURES, InputError, Reward
from uam_env.engine.scenarios import Scenarios
from uam_env.errors import unknown
from uam_env.formats.documents import parse_yaml
from uam_env.formats.resources import CONFIGS
from uam_env.formats.text import Reading
from uam_env.plugins import import_named, make_part
from uam_env.scenario import limits
from uam_env.scenario.settings import Count, NonNegative, Positive, PositiveCount, Probability, Settings
from uam_env.task.actions import ACTION_TYPES
from uam_env.task.observation import DEFAULT_MAX_NEIGHBORS
from uam_env.task.reward import check_reward
from uam_env.task.task import OBSERVATIONS
from uam_experiments.training.naming import is_code, require_name

DEFAULT_RECIPE = "no-protocol"
FIRST_VALIDATION_SEED = 2**31  # Far above the seeds that people evaluate on, and below training's, from 2**32 up.
MAX_ROLLOUT_SAMPLES = 2**22

# The keys that format 2 added. A recipe that sets none of them is written as format 1, which every release reads.
_SINCE_FORMAT_2 = (
    *("max_aircraft", "observation", "action", "measures", "action_mask", "shared_reward", "lagrangian"),
    *("reward.energy", "network.spread", "start_from"),
)
TOTALS = ("training_los", "empty_samples", "wall_s", "cpu_s", "simulator_s", "validation_s")


def _scenario_names(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return tuple(map(_scenario_names, value))
    return require_name(value) if callable(value) else os.fspath(value) if isinstance(value, os.PathLike) else value


def _named(built_in: dict[str, Any] | None = None) -> Any:
    """In Python, an object may stand in place of its name."""
    plain = (str, int, float, list, dict, type(None))
    return BeforeValidator(lambda value: value if isinstance(value, plain) else require_name(value, built_in))


def _one_reward(value: Any, weights: Any) -> Any:
    """Weights, or the name of code. Anything else would be saved as plain weights, and lose its own."""
    if isinstance(value, str) and not is_code(value):
        raise ValueError(f"give weights, or my_module:name, not {value!r:.60}")
    if callable(value) and type(value) is not Reward:
        return require_name(check_reward(value))
    return value if isinstance(value, str) else weights(value)


def _weights_or_name(reward: Reward | str) -> Any:
    return reward if isinstance(reward, str) else reward.model_dump()


Width = Annotated[PositiveCount, Field(le=2048)]
ScenarioNames = Annotated[str | Annotated[tuple[str, ...], Field(min_length=1)], BeforeValidator(_scenario_names)]


class Network(Settings):
    encoder: Literal["attention", "mlp"] = "attention"
    width: Width = Field(default=32, description="Of the attention encoder's layers.")
    heads: Annotated[PositiveCount, Field(le=16)] = 3
    hidden: tuple[Width, ...] = Field(default=(64, 64), max_length=8, description="Of the actor, and of the critic.")
    max_speed_bias: NonNegative = Field(default=2.0, description="Added to that action's logit at the start.")
    spread: Annotated[Positive, Field(le=1)] = Field(
        default=0.25, description="The first standard deviation of a continuous action, as a share of its range."
    )


class Lagrangian(Settings):
    """A price on the `cost` signal, which rises while the limit is passed and falls while it is kept."""

    cost_limit: Positive = Field(description="Losses of separation that the average flight may have, in training.")
    multiplier: Positive = Field(default=0.5, description="The first price.")
    max_multiplier: Positive = 10.0
    learning_rate: Annotated[Positive, Field(le=1)] = Field(default=0.05, description="Of the price's logarithm.")


class Ppo(Settings):
    seats: PositiveCount = Field(default=1024, description="Flights that are sampled at once.")
    rollout_steps: Annotated[Count, Field(ge=2)] = 32
    batch_size: Annotated[Count, Field(ge=2)] = 1024
    epochs: PositiveCount = 2
    learning_rate: Annotated[Positive, Field(le=1)] = Field(default=0.002, description="Falls evenly to zero.")
    entropy: NonNegative = Field(default=0.005, description="The weight of the entropy bonus. Falls evenly to zero.")
    gamma: Probability = 0.97
    gae_lambda: Probability = 0.9
    clip_range: Positive = 0.2

    @property
    def rollout_samples(self) -> int:
        return self.seats * self.rollout_steps

    @model_validator(mode="after")
    def _whole_batches(self) -> Self:
        if self.rollout_samples > MAX_ROLLOUT_SAMPLES:
            raise ValueError(f"seats times rollout_steps is more than {MAX_ROLLOUT_SAMPLES:,}")
        if self.rollout_samples % self.batch_size:
            raise ValueError(f"batch_size must divide seats times rollout_steps ({self.rollout_samples})")
        return self


class Validation(Settings):
    """How the best checkpoint is chosen."""

    scenario: ScenarioNames | None = Field(default=None, description="By default, the one that is trained on.")
    episodes: Annotated[PositiveCount, Field(le=100_000)] = 16
    every_samples: PositiveCount = 500_000
    score: dict[str, Positive] = Field(
        default={"los": 30.0, "mean_delay_s": 1.0}, min_length=1, description="Weights of measures. Lowest is best."
    )
    at_most: dict[str, Positive] = Field(default={}, description="Limits on measures, as multiples of max-speed's.")

    @field_validator("score", "at_most")
    @classmethod
    def _costs(cls, measures: dict[str, float]) -> dict[str, float]:
        for measure in measures:
            if measure in ("min_separation_m", "aircraft", "landed"):
                raise ValueError(f"a lower {measure} is not better")
        return measures

    @property
    def seeds(self) -> range:
        return range(FIRST_VALIDATION_SEED, FIRST_VALIDATION_SEED + self.episodes)

    def score_of(self, means: dict[str, float], max_speed: dict[str, float]) -> float:
        """Infinite for a policy that leaves aircraft in the air or passes a limit."""
        too_high = any(means[measure] > times * max_speed[measure] for measure, times in self.at_most.items())
        if too_high or means["landed"] < means["aircraft"]:
            return math.inf
        return sum(weight * means[measure] for measure, weight in self.score.items())


class Recipe(Settings):
    """docs/training.md describes each key."""

    format: Annotated[PositiveCount, Field(le=2)] = 1
    scenario: ScenarioNames = "paper"
    settings: dict[str, Any] = Field(default={}, description="Changes to every scenario, as for `load_scenario`.")
    protocol: str = "none"
    observation: Annotated[str, _named(OBSERVATIONS)] = "paper"
    action: Annotated[str, _named(ACTION_TYPES)] = "paper"
    action_mask: bool = False
    # Also the name of code. As a union, its errors would name each branch.
    reward: Annotated[Reward, WrapValidator(_one_reward), PlainSerializer(_weights_or_name)] = Reward()
    shared_reward: bool = False
    lagrangian: Lagrangian | None = None
    measures: dict[str, Annotated[str, _named()]] = Field(default={})
    max_aircraft: PositiveCount | None = None
    max_neighbors: Annotated[PositiveCount, Field(le=limits.MAX_NEIGHBORS)] = DEFAULT_MAX_NEIGHBORS
    samples: PositiveCount = Field(default=4_000_000, description="Rounded up to whole rollouts.")
    seed: Annotated[Count, Field(lt=2**32)] = 0
    start_from: str | None = Field(
        default=None, description="A `.zip` of the same network, whose weights it begins with."
    )
    network: Network = Network()
    ppo: Ppo = Ppo()
    validation: Validation = Validation()

    @model_validator(mode="after")
    def _known_measures(self) -> Self:
        for name in self.measures.keys() & {"samples", "score", "multiplier", *TOTALS}:
            raise ValueError(f"measures: the name {name!r} is taken by a column of progress.csv")
        for key in ("score", "at_most"):
            for name in getattr(self.validation, key).keys() - {*MEASURES, *self.measures}:
                raise ValueError(f"validation.{key}: {unknown('measure', name, [*MEASURES, *self.measures])}")
        return self

    @property
    def code(self) -> list[str]:
        """The names in it of users' code, without their settings."""
        names = [self.scenario, self.validation.scenario, self.protocol, self.observation, self.action, self.reward]
        return [str(name).partition("(")[0] for name in [*names, *self.measures.values()] if is_code(name)]

    def scenarios(self) -> tuple[Scenarios, Scenarios]:
        """The scenarios to train on, and those to validate on."""
        training = Scenarios(self.scenario, self.max_aircraft, **self.settings)
        other = self.validation.scenario
        return training, training if other is None else Scenarios(other, **self.settings)

    def parts(self) -> dict[str, Any]:
        """Keyword arguments for an environment."""
        keys = ("observation", "action", "action_mask", "reward", "shared_reward", "measures", "max_neighbors")
        parts = {key: getattr(self, key) for key in keys}
        if isinstance(name := parts["reward"], str) and isinstance(import_named(name.partition("(")[0]), type):
            parts["reward"] = make_part("reward", name, Reward, {})
        if "max_neighbors" in self.observation or not _takes_max_neighbors(self.observation):
            del parts["max_neighbors"]  # So any observation can replace that of a recipe which sets it.
        return parts

    def document(self) -> dict[str, Any]:
        """What its file holds, in the lowest format that can."""
        document, plain, usual = (each.model_dump(mode="json") for each in (self, self, Recipe()))
        new = bool(set(self.code) - {self.protocol.partition("(")[0]})
        new |= any(isinstance(names, tuple) for names in (self.scenario, self.validation.scenario))
        new |= not {*self.validation.score, *self.validation.at_most} <= set(MEASURES[: MEASURES.index("landed")])
        for key in () if new else _SINCE_FORMAT_2:
            group, _, name = key.rpartition(".")
            new |= plain.get(group, plain).pop(name) != usual.get(group, usual)[name]
        return document | {"format": 2} if new else plain | {"format": 1}

    def replace(self, changes: dict[str, Any]) -> "Recipe":
        """A validated copy. Keys are paths, such as `ppo.epochs`."""
        document = self.model_dump()
        for key, value in changes.items():
            *groups, last = key.split(".")
            place = document
            for group in groups:
                if group == "lagrangian" and place.get(group, {}) is None:
                    place[group] = {}
                if not isinstance(place.get(group), dict):
                    raise InputError(unknown("group", group, (name for name in place if isinstance(place[name], dict))))
                place = place[group]
            place[last] = value
        return Recipe(**document)


def _takes_max_neighbors(observation: str) -> bool:
    if not is_code(observation):
        return True
    kind = import_named(observation.partition("(")[0])
    return isinstance(kind, type) and "max_neighbors" in inspect.signature(kind).parameters


def load_recipe(recipe: str | os.PathLike[str] = DEFAULT_RECIPE) -> Recipe:
    """The built-in recipe with this name, or the one in a YAML file. Files that it names are found from its folder."""
    built_in = {path.stem: path for path in sorted((CONFIGS / "training").glob("*.yaml"))}
    path = built_in.get(str(recipe)) or Path(os.path.expanduser(recipe))
    if not (path.suffix or len(path.parts) > 1 or os.path.isfile(path)):
        raise InputError(unknown("recipe", str(recipe), built_in))
    try:
        document = parse_yaml(Reading().text(path))
        if not isinstance(document, dict):
            raise InputError("a recipe is a mapping, with keys such as scenario, protocol and samples")
        loaded = Recipe(**{str(key): value for key, value in document.items()})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    names = {"scenario": loaded.scenario, "validation.scenario": loaded.validation.scenario}
    names |= {f"settings.{key}": loaded.settings.get(key) for key in ("routes", "timetable", "nav")}

    def found(name: Any) -> Any:
        if isinstance(name, tuple):
            return tuple(map(found, name))
        is_file = isinstance(name, str) and Path(name).suffix and not is_code(name)
        return str(path.parent / os.path.expanduser(name)) if is_file else name

    return loaded.replace({key: found(name) for key, name in names.items() if name is not None})
