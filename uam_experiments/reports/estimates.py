"""What the episodes of a cell say about a measure, and how to write it."""

import math
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from uam_env import MEASURES
from uam_env.engine.state import LOS_COUNTS
from uam_experiments.evaluation.plan import Labels
from uam_experiments.results import Results
from uam_experiments.results.rows import labels_of
from uam_experiments.statistics import Interval, mean_interval, zero_count_bound

K = TypeVar("K", bound=Hashable)
REPEATED, STALLED = "*", "‡"
PER_COMPLIANT = "_per_compliant"  # a suffix for any count's name
_ROUNDING_ERROR = 1e-9
_PROTOCOL_TITLES = {
    "none": "No protocol",
    "csma-cd": "CSMA/CD",
    "srtf": "SRTF",
    "round-robin": "Round Robin",
    "right-of-way": "Right of way",
    "slots": "Slots",
}


class Estimate(NamedTuple):
    """A mean over episodes, with all that a reader must know before trusting it."""

    measure: str
    interval: Interval
    zero_bound: float | None  # for a count that was always zero: the bound on the share of episodes that have any
    repeated: bool  # every episode gave the same measures
    stalled: bool  # an episode ended before everybody had landed

    def text(self, signed: bool = False) -> str:
        mean, half_width, _ = self.interval
        if self.zero_bound is not None:
            body = f"0 (<{_percent_rounded_up(self.zero_bound)})"
        elif not math.isfinite(mean):
            body = "n/a" if math.isnan(mean) else "∞" if mean > 0 else "−∞"
        else:
            spread = half_width if half_width > _ROUNDING_ERROR else 0.0
            decimals = max(_usual_decimals(self.measure, mean), _decimals_to_show(spread or mean))
            body = f"{mean:{'+' if signed else ''},.{decimals}f}" if spread or abs(mean) > _ROUNDING_ERROR else "0"
            body = body.replace("-", "−") + (f" ± {spread:,.{decimals}f}" if spread else "")
        return body + REPEATED * self.repeated + STALLED * self.stalled

    def record(self) -> dict[str, Any]:
        """For CSV files. A count that was always zero has a bound, and no interval."""
        interval, bounded = self.interval, self.zero_bound is not None
        return {
            "measure": self.measure,
            "episodes": interval.episodes,
            "mean": interval.mean,
            "low_95": None if bounded else interval.low,
            "high_95": None if bounded else interval.high,
            "zero_bound_95": self.zero_bound,
            "repeated": self.repeated,
            "stalled": self.stalled,
        }


class Sample:
    """The episodes of one cell."""

    def __init__(self, labels: Labels, seeds: list[int], measures: np.ndarray) -> None:
        self.labels = labels
        self.seeds = np.array(seeds, np.uint64)
        self._measures = measures

    def values(self, measure: str) -> np.ndarray:
        if measure.endswith(PER_COMPLIANT):
            return self.values(measure.removesuffix(PER_COMPLIANT)) / self.compliant_aircraft
        return self._measures[:, MEASURES.index(measure)]

    @property
    def compliant_aircraft(self) -> float:
        """The number to expect in an episode; NaN if there are none to divide by."""
        return self.values("aircraft")[0] * (1 - self.labels.non_compliant) or math.nan

    @cached_property
    def different_episodes(self) -> int:
        return len({row.tobytes() for row in self._measures})

    @property
    def repeated(self) -> bool:
        return self.different_episodes == 1 < len(self.seeds)

    @cached_property
    def stalled_episodes(self) -> int:
        return int((self.values("landed") < self.values("aircraft")).sum())

    def estimate(self, measure: str) -> Estimate:
        values = self.values(measure)
        never = measure.removesuffix(PER_COMPLIANT) in LOS_COUNTS and not values.any()
        bound = zero_count_bound(len(values)) if never else None
        return Estimate(measure, mean_interval(values.tolist()), bound, self.repeated, self.stalled_episodes > 0)

    def minus(self, other: "Sample", measure: str) -> Estimate:
        """The difference within each seed that both have flown, so that what the seed decides cancels."""
        _, own, theirs = np.intersect1d(self.seeds, other.seeds, assume_unique=True, return_indices=True)
        with np.errstate(invalid="ignore"):
            differences = self.values(measure)[own] - other.values(measure)[theirs]
        stalled = self.stalled_episodes + other.stalled_episodes > 0
        return Estimate(measure, mean_interval(differences.tolist()), None, self.repeated and other.repeated, stalled)


def samples_of(results: Results) -> list[Sample]:
    """A sample for each cell that has any episode, in the order of the cells."""
    columns: dict[Labels, tuple[list[int], list[float]]] = {cell.labels: ([], []) for cell in results.cells}
    for row in results.rows():
        seeds, measures = columns[labels_of(row)]
        seeds.append(row["seed"])
        measures.extend(row[measure] for measure in MEASURES)
    return [
        Sample(labels, seeds, np.array(measures, float).reshape(len(seeds), -1))
        for labels, (seeds, measures) in columns.items()
        if seeds
    ]


def grouped(samples: Iterable[Sample], key: Callable[[Labels], K]) -> dict[K, list[Sample]]:
    groups: dict[K, list[Sample]] = {}
    for sample in samples:
        groups.setdefault(key(sample.labels), []).append(sample)
    return groups


def protocol_title(protocol: str) -> str:
    return _PROTOCOL_TITLES.get(protocol, protocol)


def percent(share: float) -> str:
    return f"{100 * share:g}%"


def _percent_rounded_up(share: float) -> str:
    decimals = _decimals_to_show(100 * share) + 1 if share < 0.1 else 0
    return f"{math.ceil(100 * share * 10**decimals) / 10**decimals:.{decimals}f}%"


def _usual_decimals(measure: str, mean: float) -> int:
    if measure.endswith(("_s", "_m")):
        return 0
    return 3 if measure.endswith(PER_COMPLIANT) else 2 if abs(mean) < 10 or measure.endswith("_pct") else 1


def _decimals_to_show(value: float) -> int:
    """Enough for its first digit, so that nothing but zero is written as zero."""
    return max(0, -math.floor(math.log10(abs(value)))) if abs(value) > _ROUNDING_ERROR else 0
