"""95% intervals for means over episodes, and upper bounds for counts of zero."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from uam_env.errors import whole_number

__all__ = ["Interval", "mean_interval", "zero_count_bound"]

CONFIDENCE = 0.95


class Interval(NamedTuple):
    """A mean with its 95% interval, from `low` to `high`.

    Attributes:
        mean: Infinite if any value is.
        half_width: NaN where there is no interval: of one value, or of any that is not finite.
        episodes: How many values there were.
    """

    mean: float
    half_width: float
    episodes: int

    @property
    def low(self) -> float:
        return self.mean - self.half_width

    @property
    def high(self) -> float:
        return self.mean + self.half_width


class Tally:
    """A mean and its interval, in constant memory (Welford's method). One infinite value makes the mean infinite."""

    def __init__(self) -> None:
        self._count = 0
        self._mean = self._squares = self._not_finite = 0.0

    def add(self, value: float) -> None:
        self._count += 1
        if not math.isfinite(value):
            self._not_finite += value
            return
        change = value - self._mean
        self._mean += change / self._count
        self._squares += change * (value - self._mean)

    def interval(self) -> Interval:
        """Student's t interval."""
        from scipy.special import stdtrit

        count = self._count
        if not math.isfinite(self._not_finite):
            return Interval(self._not_finite, math.nan, count)
        if count < 2:
            return Interval(self._mean if count else math.nan, math.nan, count)
        standard_error = math.sqrt(self._squares / (count - 1) / count)
        return Interval(self._mean, float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * standard_error, count)


def mean_interval(values: Iterable[float]) -> Interval:
    """The mean of independent values, with its 95% interval.

    Args:
        values: One an episode. For a paired comparison, give the differences seed by seed.
    """
    tally = Tally()
    for value in values:
        tally.add(float(value))
    return tally.interval()


def zero_count_bound(episodes: int) -> float:
    """Having seen no event in this many independent episodes, the 95% upper bound on the share that have any.

    It is the exact one-sided binomial bound, close to 3 / episodes. It bounds episodes and not events, because
    losses of separation come in clusters.

    Args:
        episodes: How many were flown.
    """
    return -math.expm1(math.log(1 - CONFIDENCE) / whole_number("episodes", episodes, 1))
