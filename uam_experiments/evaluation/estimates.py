"""What the episodes of a cell say about a measure, for the terminal's table and for reports alike."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from uam_env.task.measures import LOS_COUNTS
from uam_experiments.evaluation.plan import Labels, Row
from uam_experiments.statistics import Interval, Tally, mean_interval, zero_count_bound

if TYPE_CHECKING:  # Results show their estimates, so they import this module.
    from uam_experiments.results.columns import Columns

EVENT_COUNTS = (*LOS_COUNTS, "collisions", "reserve_breaches")
REPEATED, STALLED = "*", "‡"
PER_COMPLIANT, PER_FLIGHT_HOUR = "_per_compliant", "_per_flight_hour"  # suffixes for any count's name
_ROUNDING_ERROR = 1e-9


class Estimate(NamedTuple):
    """A mean over episodes, with all that a reader must know before trusting it."""

    measure: str
    interval: Interval
    zero_bound: float | None  # for a count that was always zero: the bound on the share of episodes that have any
    repeated: bool  # every episode gave the same measures
    stalled: bool  # an episode ended before everybody had landed

    def digits(self, decimals: int, sign: str = "", grouping: str = "") -> str:
        """The mean and its interval, with more decimals if either would round to zero. The rest is as for `format`."""
        mean, half_width, _ = self.interval
        if self.zero_bound is not None:
            return f"0 (<{percent_rounded_up(self.zero_bound)})"
        if not math.isfinite(mean):
            return str(mean)
        spread = half_width if half_width > _ROUNDING_ERROR else 0.0
        style = f"{grouping}.{max(decimals, _decimals_to_show(spread or mean))}f"
        return f"{mean:{sign}z{style}}" + (f" ± {spread:{style}}" if spread else "")

    def text(self, signed: bool = False) -> str:
        """As reports print it."""
        mean, half_width, _ = self.interval
        body = self.digits(_usual_decimals(self.measure, mean), "+" * signed, ",")
        if self.zero_bound is None and abs(mean) <= _ROUNDING_ERROR and not half_width > _ROUNDING_ERROR:
            body = "0"
        body = body.replace("-", "−").replace("inf", "∞").replace("nan", "n/a")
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


class Summary:
    """The episodes of one cell, in memory that does not grow with them."""

    def __init__(self, labels: Labels, measures: Sequence[str]) -> None:
        self.labels, self.measures = labels, tuple(measures)
        self.episodes = self.stalled_episodes = self.stranded_aircraft = 0
        self.first_stalled_seed: int | None = None
        self._tallies = {measure: Tally() for measure in measures}
        self._outcomes: set[str] = set()

    def add(self, row: Row) -> None:
        self.episodes += 1
        for measure, tally in self._tallies.items():
            tally.add(row[measure])
        if len(self._outcomes) < 2:
            self._outcomes.add(repr([row[measure] for measure in self.measures]))  # As text, NaN equals NaN.
        if stranded := row["aircraft"] - row["landed"]:
            self.stalled_episodes += 1
            self.stranded_aircraft += stranded
            if self.first_stalled_seed is None:
                self.first_stalled_seed = row["seed"]

    @property
    def repeated(self) -> bool:
        """Whether every seed gave the same measures."""
        return self.episodes > 1 and len(self._outcomes) == 1

    @property
    def stalled(self) -> bool:
        return self.stalled_episodes > 0

    def estimate(self, measure: str) -> Estimate:
        interval = self._interval(measure)
        count = measure.removesuffix(PER_COMPLIANT).removesuffix(PER_FLIGHT_HOUR)
        bound = zero_count_bound(self.episodes) if count in EVENT_COUNTS and interval.mean == 0 else None
        return Estimate(measure, interval, bound, self.repeated, self.stalled)

    def _interval(self, measure: str) -> Interval:
        return self._tallies[measure].interval()


class Sample(Summary):
    """A summary that also keeps each episode, for rates and for differences seed by seed."""

    def __init__(self, labels: Labels, measures: Sequence[str]) -> None:
        super().__init__(labels, measures)
        self._seeds: list[int] = []
        self._values: dict[str, list[float]] = {measure: [] for measure in measures}

    def add(self, row: Row) -> None:
        super().add(row)
        self._seeds.append(row["seed"])
        for measure, values in self._values.items():
            values.append(row[measure])

    def values(self, measure: str) -> np.ndarray:
        """By episode."""
        if measure in self._values:
            return np.array(self._values[measure], float)
        if measure.endswith(PER_COMPLIANT):
            return self.values(measure.removesuffix(PER_COMPLIANT)) / self.compliant_aircraft
        # A rate is all events over all hours. These values have it as their mean, and its variance to first order.
        events, hours = self.values(measure.removesuffix(PER_FLIGHT_HOUR)), self.values("flight_hours")
        mean_hours = hours.mean() or math.nan
        rate = events.mean() / mean_hours
        return rate + (events - rate * hours) / mean_hours

    @property
    def compliant_aircraft(self) -> float:
        """The number to expect in an episode; NaN if there are none to divide by."""
        return self._values["aircraft"][0] * (1 - self.labels.non_compliant) or math.nan

    @property
    def different_episodes(self) -> int:
        return len({row.tobytes() for row in np.array(list(self._values.values()), float).T})

    def minus(self, other: "Sample", measure: str) -> Estimate:
        """The difference within each seed that both have flown, so that what the seed decides cancels."""
        seeds = np.array(self._seeds, np.uint64), np.array(other._seeds, np.uint64)
        _, own, theirs = np.intersect1d(*seeds, assume_unique=True, return_indices=True)
        with np.errstate(invalid="ignore"):
            differences = self.values(measure)[own] - other.values(measure)[theirs]
        stalled = self.stalled_episodes + other.stalled_episodes > 0
        return Estimate(measure, mean_interval(differences.tolist()), None, self.repeated and other.repeated, stalled)

    def _interval(self, measure: str) -> Interval:
        return super()._interval(measure) if measure in self._values else mean_interval(self.values(measure).tolist())


S = TypeVar("S", bound=Summary)


def summarise(rows: Iterable[Row], columns: "Columns", kind: type[S]) -> list[S]:
    """A `Summary` or a `Sample` of each cell that has any episode, in the order of the cells."""
    cells = {labels: kind(labels, columns.measures) for labels in columns.plan.labels}
    for row in rows:
        cells[columns.plan.labels_of(row)].add(row)
    return [cell for cell in cells.values() if cell.episodes]


def percent_rounded_up(share: float) -> str:
    """Two significant digits, rounded up so that a bound is still one."""
    decimals = max(0, 1 - math.floor(math.log10(100 * share)))
    return f"{math.ceil(100 * share * 10**decimals - _ROUNDING_ERROR) / 10**decimals:.{decimals}f}%"


def _usual_decimals(measure: str, mean: float) -> int:
    if measure.endswith(("_s", "_m")):
        return 0
    if measure.endswith((PER_COMPLIANT, PER_FLIGHT_HOUR)):
        return 3
    return 2 if abs(mean) < 10 or measure.endswith("_pct") else 1


def _decimals_to_show(value: float) -> int:
    """Enough for its first digit, so that nothing but zero is written as zero."""
    return max(0, -math.floor(math.log10(abs(value)))) if abs(value) > _ROUNDING_ERROR else 0
