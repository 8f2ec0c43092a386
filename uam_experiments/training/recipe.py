"""A recipe: everything that decides what a training run learns."""

import math
import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from uam_env import MEASURES, InputError, Reward, Scenario, load_scenario
from uam_env.errors import unknown
from uam_env.formats.documents import parse_yaml
from uam_env.formats.resources import CONFIGS
from uam_env.formats.text import Reading
from uam_env.scenario import limits
from uam_env.scenario.settings import Count, NonNegative, Positive, PositiveCount, Probability, Settings
from uam_env.task.observation import DEFAULT_MAX_NEIGHBORS

DEFAULT_RECIPE = "no-protocol"
FIRST_VALIDATION_SEED = 2**31  # Far above the seeds that people evaluate on, and below training's, from 2**32 up.
MAX_ROLLOUT_SAMPLES = 2**22

Width = Annotated[PositiveCount, Field(le=2048)]


class Network(Settings):
    encoder: Literal["attention", "mlp"] = "attention"
    width: Width = Field(default=32, description="Of the attention encoder's layers.")
    heads: Annotated[PositiveCount, Field(le=16)] = 3
    hidden: tuple[Width, ...] = Field(default=(64, 64), max_length=8, description="Of the actor, and of the critic.")
    max_speed_bias: NonNegative = Field(default=2.0, description="Added to that action's logit at the start.")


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

    scenario: str | None = Field(default=None, description="By default, the one that is trained on.")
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
            if measure not in MEASURES:
                raise ValueError(unknown("measure", measure, MEASURES))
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

    format: Annotated[PositiveCount, Field(le=1)] = 1
    scenario: str = "paper"
    settings: dict[str, Any] = Field(default={}, description="Changes to both scenarios, as for `load_scenario`.")
    protocol: str = "none"
    reward: Reward = Reward()
    max_neighbors: Annotated[PositiveCount, Field(le=limits.MAX_NEIGHBORS)] = DEFAULT_MAX_NEIGHBORS
    samples: PositiveCount = Field(default=4_000_000, description="Rounded up to whole rollouts.")
    seed: Annotated[Count, Field(lt=2**32)] = 0
    network: Network = Network()
    ppo: Ppo = Ppo()
    validation: Validation = Validation()

    @property
    def code(self) -> list[str]:
        """The names in it that may stand for users' code."""
        return [self.protocol]

    def scenarios(self) -> tuple[Scenario, Scenario]:
        """The scenario to train on, and the one to validate on."""
        training = load_scenario(self.scenario, **self.settings)
        other = self.validation.scenario
        return training, training if other is None else load_scenario(other, **self.settings)

    def replace(self, changes: dict[str, Any]) -> "Recipe":
        """A validated copy. Keys are paths, such as `ppo.epochs`."""
        document = self.model_dump()
        for key, value in changes.items():
            *groups, last = key.split(".")
            place = document
            for group in groups:
                if not isinstance(place.get(group), dict):
                    raise InputError(unknown("group", group, (name for name in place if isinstance(place[name], dict))))
                place = place[group]
            place[last] = value
        return Recipe(**document)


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
    files = {key: name for key, name in names.items() if isinstance(name, str) and Path(name).suffix}
    return loaded.replace({key: str(path.parent / os.path.expanduser(name)) for key, name in files.items()})
