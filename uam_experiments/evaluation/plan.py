"""What a sweep is to fly: cells × seeds, each episode with a fixed position and a fixed batch."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from uam_env import ActionType, InputError, Observation, Scenario
from uam_env.engine.preparation import MAX_STEPS
from uam_env.engine.simulator import MAX_SEED
from uam_env.errors import whole_number
from uam_env.task.measures import MeasuresLike
from uam_experiments.episodes import BATCH_AIRCRAFT
from uam_experiments.evaluation.scenario_sets import ScenarioSet, aircraft_per_route, load_scenarios

T = TypeVar("T")
Row = dict[str, Any]  # an episode: its labels, its seed and its measures
MAX_EPISODES = 10**9  # of one cell
_MAX_BATCH_EPISODES = 100


class Labels(NamedTuple):
    """What tells a cell's rows from every other cell's."""

    scenario: str
    protocol: str
    policy: str
    aircraft_per_route: int | None
    non_compliant: float
    varied: tuple[tuple[str, Any], ...] = ()

    @property
    def columns(self) -> dict[str, Any]:
        """As they stand in a row."""
        return dict(zip(FIXED_LABELS, self, strict=False)) | dict(self.varied)

    @property
    def settings(self) -> list[str]:
        """The varied ones, as they are typed."""
        return [f"{key}={typed(value)}" for key, value in self.varied]

    def __str__(self) -> str:
        return ", ".join(f"{key} {value!r}" for key, value in self.columns.items() if value is not None)


FIXED_LABELS = Labels._fields[:-1]


@dataclass(frozen=True)
class Cell:
    """One point of a sweep.

    Args:
        scenario: A `Scenario`, a name or a file; or for a network an episode a list of those, a function of the
            seed, or `my_module:name`. Its name is the `scenario` column of the results.
        protocol: A name, as `protocols.make` takes it.
        policy: `max-speed`, `random`, or a name as `load_policy` takes it.
        varied: Settings to change in the scenario, as for `load_scenario`. Each becomes a column of the results,
            so all cells of a sweep must vary the same ones.
        observation, action: As for `uam_env.parallel_env`. By default the policy's own, or else the paper's.
        measures: Your own, as for `uam_env.parallel_env`. All cells of a sweep must have the same names.
        max_aircraft: The most that a scenario function returns. It only sizes the batches, and can be left out.
    """

    scenario: Any  # Once it is made, a `Scenario` or a `ScenarioSet`.
    protocol: str
    policy: str
    varied: Mapping[str, Any] = field(default_factory=dict, hash=False)
    _: KW_ONLY
    observation: str | Observation | None = field(default=None, compare=False)
    action: str | ActionType | None = field(default=None, compare=False)
    measures: MeasuresLike = field(default=None, compare=False)
    max_aircraft: int | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if not (isinstance(self.scenario, Scenario | Path | Sequence) or callable(self.scenario)):
            raise InputError(f"a cell's scenario must be a Scenario, a list or a function, not {self.scenario!r:.60}")
        for name, kind in {"protocol": str, "policy": str, "varied": Mapping}.items():
            if not isinstance(value := getattr(self, name), kind):
                raise InputError(f"a cell's {name} must be a {kind.__name__}, not {value!r:.60}")
        if self.varied or not isinstance(self.scenario, Scenario):
            object.__setattr__(self, "scenario", load_scenarios(self.scenario, **self.varied))
        if self.max_aircraft is not None:
            whole_number("max_aircraft", self.max_aircraft, self.scenario.aircraft)
        self._label(self.varied)

    @property
    def labels(self) -> Labels:
        scenario, varied = self.scenario, tuple(self.varied.items())
        share = scenario.non_compliant if isinstance(scenario, ScenarioSet) else scenario.traffic.non_compliant
        return Labels(scenario.name, self.protocol, self.policy, aircraft_per_route(scenario), share, varied)

    def _label(self, varied: Mapping[str, Any]) -> None:
        columns = {key: as_label(value) for key, value in varied.items() if key not in FIXED_LABELS}
        if strays := [key for key in columns if not re.fullmatch(r"[a-z][a-z0-9_]*", key)]:
            raise InputError(f"varied: {strays[0]!r:.60} is not the name of a setting")
        object.__setattr__(self, "varied", columns)


def labelled(cell: Cell, varied: Mapping[str, Any]) -> Cell:
    """Label a new cell whose scenario has its varied settings already, so that no file that they name is read."""
    cell._label(varied)
    return cell


def typed(value: Any) -> str:
    """A varied setting's value, as on the command line."""
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def as_label(value: Any) -> Any:
    """A varied setting's value as one cell of a table holds it."""
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if value is None or isinstance(value, str | int | float):
        return value
    return str(value) if isinstance(value, Path) else json.dumps(value, ensure_ascii=False, default=str)


class Batch(NamedTuple):
    """Episodes of one cell that are flown together."""

    cell: int
    seeds: Sequence[int]
    positions: range


class Plan:
    """An episode's position counts through the cells in order, and within a cell through the seeds."""

    def __init__(self, cells: Iterable[Cell], seeds: Iterable[int], max_cycles: int | None = None) -> None:
        self.cells = tuple(cells)
        self.seeds = _checked_seeds(seeds)
        self.max_cycles = None if max_cycles is None else whole_number("max_cycles", max_cycles, 1, MAX_STEPS)
        self.episodes = len(self.cells) * len(self.seeds)
        self.labels = [cell.labels for cell in self.cells]
        if not self.cells:
            raise InputError("a sweep needs at least one cell")
        self.varied = tuple(self.cells[0].varied)
        if other := next((cell for cell in self.cells if tuple(cell.varied) != self.varied), None):
            both = f"{list(self.varied)} and {list(other.varied)}"
            raise InputError(f"all cells must vary the same settings, in the same order, not {both}")
        self.cell_index: dict[Labels, int] = {}
        for index, labels in enumerate(self.labels):
            if (earlier := self.cell_index.setdefault(labels, index)) != index:
                same = self.cells[earlier] == self.cells[index]
                advice = "list each value once" if same else "give the two scenarios different names, or use `varied`"
                if same and _parts(self.cells[earlier]) != _parts(self.cells[index]):
                    advice = "the results have no column for their parts, so give their scenarios different names"
                raise InputError(f"two cells have {labels}; {advice}")
        self._seed_index = (
            self.seeds.index
            if isinstance(self.seeds, range)
            else {seed: index for index, seed in enumerate(self.seeds)}.__getitem__
        )

    def labels_of(self, row: Mapping[str, Any]) -> Labels:
        return Labels._make([*(row[key] for key in FIXED_LABELS), tuple((key, row[key]) for key in self.varied)])

    def position(self, labels: Labels, seed: int) -> int | None:
        """None for an episode that is not in the plan."""
        try:
            return self.cell_index[labels] * len(self.seeds) + self._seed_index(seed)
        except (KeyError, ValueError):
            return None

    def batches(self) -> Iterator[Batch]:
        """The same batches whatever the workers, as a network's rounding can depend on how many rows it is given."""
        count = len(self.seeds)
        for index, cell in enumerate(self.cells):
            most = max(1, min(BATCH_AIRCRAFT // (cell.max_aircraft or cell.scenario.aircraft), _MAX_BATCH_EPISODES))
            parts = -(-count // most)
            for part in range(parts):
                start, stop = count * part // parts, count * (part + 1) // parts
                yield Batch(index, self.seeds[start:stop], range(index * count + start, index * count + stop))


class Sorter(Generic[T]):
    """Puts items that arrive roughly by position into order. It holds only those that are early."""

    def __init__(self) -> None:
        self._due = 0
        self._early: dict[int, T] = {}

    def __contains__(self, position: int) -> bool:
        return position < self._due or position in self._early

    def __len__(self) -> int:
        return self._due + len(self._early)

    def add(self, position: int, item: T) -> list[T]:
        """The items whose turn has now come."""
        self._early[position] = item
        ready = []
        while self._due in self._early:
            ready.append(self._early.pop(self._due))
            self._due += 1
        return ready


def _parts(cell: Cell) -> tuple[Any, ...]:
    return cell.observation, cell.action, cell.measures


def _checked_seeds(seeds: Iterable[int]) -> Sequence[int]:
    """Consecutive seeds become a range, however they were given."""
    if not isinstance(seeds, Iterable):
        raise InputError(f"seeds must be a sequence such as range(100), not {seeds!r}")
    if isinstance(seeds, range) and seeds.step == 1 and seeds:
        whole_number("episodes", seeds.stop - seeds.start, 1, MAX_EPISODES)
        for end in (seeds[0], seeds[-1]):
            whole_number("seed", end, 0, MAX_SEED)
        return seeds
    listed = tuple(whole_number("seed", seed, 0, MAX_SEED) for seed in seeds)
    if not listed:
        raise InputError("a sweep needs at least one seed")
    if len(set(listed)) < len(listed):
        raise InputError("seeds: a seed is given twice, which would count one episode twice")
    consecutive = range(listed[0], listed[0] + len(listed))
    return consecutive if listed == tuple(consecutive) else listed
