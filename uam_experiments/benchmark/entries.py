"""An entry's results: the format of `scores.json`, in which the baselines are stored too."""

import json
import math
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

import protocols
from uam_env import InputError
from uam_env.formats.files import replacing
from uam_env.scenario.settings import Count, NonNegative, Number, PositiveCount, Settings
from uam_experiments.benchmark import cooperative
from uam_experiments.benchmark.suite import FOLDER, VERSION, check_task
from uam_experiments.evaluation.plan import Row

SCORES_FILE = "scores.json"
BASELINES = FOLDER / "baselines"
REFERENCE = "none"  # the baseline that risk is measured against: max-speed with no protocol


class Run(Settings):
    """One policy on one task: a value an episode. Delay and energy are None where some did not land."""

    los: tuple[Count, ...] = Field(min_length=1)
    los_s: tuple[NonNegative, ...]
    collisions: tuple[Count, ...]
    mean_delay_s: tuple[Number | None, ...]
    energy_kwh: tuple[NonNegative | None, ...]
    aircraft: tuple[PositiveCount, ...]
    landed: tuple[Count, ...]

    @model_validator(mode="after")
    def _whole_episodes(self) -> Self:
        if any(len(values) != len(self.los) for _, values in self):
            raise ValueError("each measure must have a value for every episode")
        return self

    @staticmethod
    def of(rows: Iterable[Row]) -> "Run":
        rows = list(rows)

        def column(name: str) -> Any:
            values = (
                float(row[cooperative.PREFIX + name if cooperative.PREFIX + name in row else name]) for row in rows
            )
            return [round(value, 3) if math.isfinite(value) else None for value in values]

        return Run(**{name: column(name) for name in Run.model_fields})


class Entry(Settings):
    """A policy, a protocol or both, with what it did in each test episode. `score` sums that up.

    Attributes:
        format, suite, versions: The versions of its file, of the suite, and of the packages that flew it.
        name: Its label in tables.
        protocol, action, observation: Their names. The observation is None for a scripted policy.
        truth: Which of its parts were given the true state of other aircraft, whatever the sensing.
        policy_digests: One for each training seed; None for a scripted policy.
        samples: How many each was trained on, where its checkpoint says.
        runs: By task, one for each training seed.
    """

    format: Literal[1] = 1
    suite: str = VERSION
    name: str = Field(min_length=1)
    protocol: str
    observation: str | None
    action: str
    truth: tuple[Literal["policy", "protocol"], ...]
    policy_digests: tuple[str | None, ...] = Field(min_length=1)
    samples: Count | None = None
    versions: dict[str, str]
    runs: dict[str, tuple[Run, ...]] = Field(min_length=1)

    @model_validator(mode="after")
    def _of_this_suite(self) -> Self:
        if self.suite != VERSION:
            raise ValueError(f"suite: these are results of {self.suite!r:.60}, which do not compare with {VERSION}")
        for task, runs in self.runs.items():
            if len(runs) != len(self.policy_digests) or len({len(run.los) for run in runs}) > 1:
                raise ValueError(f"runs.{check_task(task)}: expected the same episodes for each of policy_digests")
        return self

    def values(self, task: str, measure: str) -> np.ndarray:
        """A measure in each test episode, [training seeds, episodes].

        Args:
            task: One of `TASKS`.
            measure: los, los_s, collisions, mean_delay_s, energy_kwh, aircraft or landed.
        """
        if check_task(task) not in self.runs:
            raise InputError(f"entry {self.name} has not flown the task {task}")
        values = np.array([getattr(run, measure) for run in self.runs[task]], float)
        return np.where(np.isnan(values), np.inf, values)

    def save(self, path: Path) -> None:
        """Write it as JSON, with a line for each list of numbers.

        Args:
            path: The file.
        """
        text = json.dumps(self.model_dump(mode="json"), indent=1)
        text = re.sub(r"\[\n[-\d\s.,enul]+\]", lambda numbers: "".join(numbers[0].split()), text)
        with replacing(path) as draft:
            draft.write_bytes(f"{text}\n".encode())


def load_entry(source: str | Path) -> Entry:
    """Read an entry's results. It runs no code.

    Args:
        source: A baseline's name, the `--out` of `uam benchmark`, or the `scores.json` in it.
    """
    if isinstance(source, str) and source in baseline_names():
        return _baseline(source, (BASELINES / f"{source}.json").stat().st_mtime_ns)
    path = Path(source).expanduser()
    if not (path := path / SCORES_FILE if path.is_dir() else path).is_file():
        raise InputError(f"{path}: no such file; name the --out of a finished `uam benchmark`, or a baseline")
    try:
        document: Any = json.loads(path.read_bytes())
        return Entry(**document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: not the scores of a benchmark: {error}") from None


def baseline_names() -> list[str]:
    """The protocols first."""
    stored = {path.stem for path in BASELINES.glob("*.json")}
    return [*(name for name in protocols.NAMES if name in stored), *sorted(stored - {*protocols.NAMES})]


@cache
def _baseline(name: str, written_ns: int) -> Entry:
    """Read once, unless it is stored anew."""
    return load_entry(BASELINES / f"{name}.json")
