import math

import numpy as np
import pytest
from scipy import stats

from uam_experiments.statistics import mean_interval, zero_count_bound


@pytest.mark.parametrize("count", [2, 5, 300])
def test_the_interval_is_students(count):
    values = 1e6 + np.random.default_rng(count).normal(size=count)
    interval, expected = mean_interval(values), stats.ttest_1samp(values, 0).confidence_interval(0.95)
    assert (interval.low, interval.high) == pytest.approx(tuple(expected), rel=0, abs=1e-7)


def test_equal_values_have_no_spread_at_all():
    assert mean_interval([0.1] * 1000) == (0.1, 0, 1000)


@pytest.mark.parametrize("values", [[math.inf, 1, 2], [1, math.inf, 2], [math.inf, math.inf]])
def test_a_stall_is_not_averaged_away(values):
    interval = mean_interval(values)
    assert interval.mean == math.inf
    assert math.isnan(interval.half_width)


def test_too_few_or_missing_values_give_no_interval():
    assert mean_interval([3]).mean == 3
    assert math.isnan(mean_interval([3]).half_width)
    assert math.isnan(mean_interval([]).mean)
    assert math.isnan(mean_interval([1, math.nan, 2]).mean)


@pytest.mark.parametrize("episodes", [1, 100, 10**6])
def test_the_bound_on_zero_is_the_exact_binomial_one(episodes):
    assert stats.binom.pmf(0, episodes, zero_count_bound(episodes)) == pytest.approx(0.05)
