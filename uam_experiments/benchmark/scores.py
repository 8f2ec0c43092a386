"""From an entry's episodes to its scores and its ranks.

Training seeds are combined as Agarwal et al. advise (Deep Reinforcement Learning at the Edge of the Statistical
Precipice, 2021): an interquartile mean, with percentile intervals from a bootstrap that is stratified by task. Ours
draws the test episodes anew too, so that an entry of one run has an interval.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uam_experiments.benchmark.entries import REFERENCE, Entry, load_entry
from uam_experiments.benchmark.suite import TASKS, load_task
from uam_experiments.statistics import CONFIDENCE

SAFE_RISK = 0.01
RESAMPLES = 2000


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


class Score(NamedTuple):
    """An entry on one task. Each estimate is (value, low, high): an interquartile mean, and its 95% interval.

    Attributes:
        risk: The worse of the next two.
        los_ratio, los_s_ratio: All `los` and all `los_s`, over those of max-speed with no protocol.
        collisions: In an episode.
        delay_s, energy_kwh: Of a flight. Infinite if any did not land.
        landed: The share of all flights, in all runs.
        within_cap: Whether `delay_s` is within the task's cap.
    """

    risk: Estimate
    los_ratio: Estimate
    los_s_ratio: Estimate
    collisions: Estimate
    delay_s: Estimate
    energy_kwh: Estimate
    landed: float
    within_cap: bool

    @property
    def counts(self) -> bool:
        """False if it ranks last."""
        return self.landed == 1 and self.within_cap

    @property
    def solved(self) -> bool:
        """Whether it counts, and its risk is under 1%."""
        return self.counts and self.risk.value < SAFE_RISK


def interquartile_mean(values: np.ndarray) -> np.ndarray:
    """Along the last axis, without the lowest and the highest quarter. Of three or fewer, it is the mean."""
    count = values.shape[-1]
    return np.sort(values, axis=-1)[..., count // 4 : count - count // 4].mean(axis=-1)


class _Bootstrap:
    """Resamples of an entry's runs and episodes in one task. Arrays are [resamples, runs]; row 0 is the sample."""

    def __init__(self, entry: Entry, task: str) -> None:
        self._entry, self._task = entry, task
        runs, episodes = entry.values(task, "los").shape
        generator = np.random.default_rng(TASKS.index(task))
        counts = generator.multinomial(episodes, np.full(episodes, 1 / episodes), RESAMPLES)
        self._weights = np.vstack([np.ones(episodes), counts]) / episodes
        self._runs = np.vstack([np.arange(runs), generator.integers(runs, size=(RESAMPLES, runs))])

    def mean(self, measure: str, of: Entry | None = None) -> np.ndarray:
        """With `of`, that of another entry's first run, in the same episodes."""
        values = (of or self._entry).values(self._task, measure)[:, : self._weights.shape[1]]
        means = np.where(np.isinf(values).any(axis=1), np.inf, self._weights @ np.nan_to_num(values, posinf=0).T)
        return means[:, :1] if of else np.take_along_axis(means, self._runs, axis=1)

    def ratio(self, measure: str) -> np.ndarray:
        return self.mean(measure) / np.maximum(self.mean(measure, of=load_entry(REFERENCE)), 1e-9)

    def risk(self) -> np.ndarray:
        return np.maximum(self.ratio("los"), self.ratio("los_s"))


def _estimate(resamples: np.ndarray) -> Estimate:
    value, *others = interquartile_mean(resamples).tolist()
    low, high = np.quantile(others, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], method="inverted_cdf").tolist()
    return Estimate(*(round(each, 9) + 0 for each in (value, low, high)))  # so that equal results tie


def score(entry: Entry, task: str) -> Score:
    """An entry's score on a task.

    Args:
        entry: From `run_benchmark` or `load_entry`.
        task: One of `TASKS`.
    """
    bootstrap = _Bootstrap(entry, task)
    landed = float(entry.values(task, "landed").sum() / entry.values(task, "aircraft").sum())
    delay_s, energy_kwh = (
        _estimate(bootstrap.mean(measure)) if landed == 1 else Estimate(math.inf, math.inf, math.inf)
        for measure in ("mean_delay_s", "energy_kwh")
    )
    return Score(
        risk=_estimate(bootstrap.risk()),
        los_ratio=_estimate(bootstrap.ratio("los")),
        los_s_ratio=_estimate(bootstrap.ratio("los_s")),
        collisions=_estimate(bootstrap.mean("collisions")),
        delay_s=delay_s,
        energy_kwh=energy_kwh,
        landed=landed,
        within_cap=delay_s.value <= load_task(task).delay_cap_s,
    )


def ranks(scores: Sequence[Score]) -> list[int]:
    """From 1. Those under 1% risk come first, by delay; then the others, by risk. Those that do not count are last."""
    keys = [(0, each.delay_s.value) if each.solved else (1, each.risk.value) for each in scores]
    counted = [key for key, each in zip(keys, scores, strict=True) if each.counts]
    return [
        1 + sum(other < key for other in counted) if each.counts else len(scores)
        for key, each in zip(keys, scores, strict=True)
    ]


def overall(entry: Entry) -> tuple[Estimate, Estimate]:
    """Over all runs in all tasks: risk, and delay as a share of the cap.

    A run past the cap, or with aircraft unlanded, has all of the cap and no less than the reference's risk.
    """
    risks, shares = [], []
    for task in TASKS:
        bootstrap = _Bootstrap(entry, task)
        share = bootstrap.mean("mean_delay_s") / load_task(task).delay_cap_s
        risks.append(np.maximum(bootstrap.risk(), share > 1))
        shares.append(np.minimum(share, 1))
    return _estimate(np.hstack(risks)), _estimate(np.hstack(shares))


def difference(entry: Entry, other: Entry, task: str, measure: str) -> Estimate | None:
    """How much more an entry has than another of one run, episode by episode. None if either left any unlanded."""
    bootstrap = _Bootstrap(entry, task)
    own, others = bootstrap.mean(measure), bootstrap.mean(measure, of=other)
    return _estimate(own - others) if np.isfinite(own).all() and np.isfinite(others).all() else None
