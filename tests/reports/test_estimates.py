import math

import pytest
from scipy import stats

from uam_env import MEASURES
from uam_experiments.evaluation.estimates import Sample
from uam_experiments.evaluation.plan import Labels


def sample(seeds=None, non_compliant=0.0, **columns):
    count = len(next(iter(columns.values())))
    columns = {"aircraft": [10] * count, "landed": [10] * count} | columns
    made = Sample(Labels("s", "p", "max-speed", 5, non_compliant), list(dict.fromkeys([*MEASURES, *columns])))
    for index, seed in enumerate(seeds or range(count)):
        made.add({"seed": seed} | {name: columns[name][index] if name in columns else 0 for name in made.measures})
    return made


def test_the_interval_is_students():
    values = [3, 9, 4, 12, 7]
    record = sample(los=values).estimate("los").record()
    assert (record["low_95"], record["high_95"]) == pytest.approx(stats.t.interval(0.95, 4, 7, stats.sem(values)))
    assert sample(los=values).estimate("los").text() == "7.00 ± 4.56"


@pytest.mark.parametrize(("episodes", "text"), [(1, "0 (<95%)"), (100, "0 (<3.0%)"), (100_000, "0 (<0.0030%)")])
def test_a_count_of_zero_gets_a_bound_and_no_interval(episodes, text):
    estimate = sample(mean_delay_s=range(episodes)).estimate("los")
    assert estimate.text() == text
    assert (1 - estimate.record()["zero_bound_95"]) ** episodes == pytest.approx(0.05)
    assert estimate.record()["high_95"] is None


def test_a_small_value_is_never_written_as_zero():
    assert sample(los=[1] + [0] * 9999).estimate("los").text() == "0.0001 ± 0.0002"
    assert sample(mean_delay_s=[100.0, 100.01] * 5).estimate("mean_delay_s").text() == "100.005 ± 0.004"


def test_one_episode_repeated_is_marked():
    assert sample(los=[52] * 3).estimate("los").text() == "52.0*"
    assert sample(los=[52] * 3, halt_pct=[1, 2, 3]).estimate("los").text() == "52.0"
    assert sample(los=[52]).estimate("los").text() == "52.0"


def test_a_stalled_cell_never_looks_good():
    stalled = sample(landed=[10, 9], mean_delay_s=[5, math.inf])
    assert stalled.estimate("mean_delay_s").text() == "∞‡"
    assert stalled.estimate("los").text().endswith("‡")
    assert sample(mean_delay_s=[1, 2]).minus(stalled, "mean_delay_s").text() == "−∞‡"
    assert stalled.minus(stalled, "mean_delay_s").text() == "n/a‡"


def test_differences_are_paired_by_seed_and_not_by_row():
    first = sample([2**64 - 1, 1, 2, 3], los=[100, 10, 50, 999])
    second = sample([2, 2**64 - 1, 1, 2**64 - 2], los=[52, 103, 11, 0])
    difference = first.minus(second, "los")
    expected = stats.ttest_rel([100, 10, 50], [103, 11, 52]).confidence_interval()
    assert (difference.interval.low, difference.interval.high) == pytest.approx(tuple(expected))
    assert difference.text(signed=True) == "−2.00 ± 2.48"


def test_counts_per_compliant_aircraft():
    assert sample(non_compliant=0.2, los_mixed=[2, 6]).estimate("los_mixed_per_compliant").interval.mean == 0.5
    assert math.isnan(sample(non_compliant=1.0, los_mixed=[0, 0]).estimate("los_mixed_per_compliant").interval.mean)


def test_a_rate_is_all_events_over_all_hours():
    # The mean of the episodes' own rates would be 2.5. The residuals, los - 1.6 hours, are 2.4 and -2.4.
    mean, half_width, _ = sample(los=[4, 4], flight_hours=[1, 4]).estimate("los_per_flight_hour").interval
    assert (mean, half_width) == pytest.approx((1.6, stats.t.ppf(0.975, 1) * 2.4 / 2.5))
    assert sample(los=[0, 0], flight_hours=[1, 4]).estimate("los_per_flight_hour").text() == "0 (<78%)"
    assert sample(los=[0], flight_hours=[0]).estimate("los_per_flight_hour").text() == "n/a"
