"""Scores and ranks of made-up entries, and the measures that leave out uncooperative aircraft."""

import numpy as np
import pytest
from scipy.stats import trim_mean

from tests.support import east, north, toy
from uam_experiments.benchmark import TASKS, Entry, cooperative, load_entry, score
from uam_experiments.benchmark.scores import difference, interquartile_mean, overall, ranks
from uam_experiments.benchmark.suite import load_task
from uam_experiments.episodes import fly


def made_up(*runs, tasks=("crossing",)):
    """Each run has (times the reference's los, times its los_s, a share of the cap, aircraft unlanded in episode 0)."""
    reference = load_entry("none")

    def run(task, los, los_s, delay, unlanded=0):
        values = dict(reference.runs[task][0])
        delays = [delay * load_task(task).delay_cap_s] * len(values["los"])
        return values | {
            "los": [los * count for count in values["los"]],
            "los_s": [los_s * seconds for seconds in values["los_s"]],
            "mean_delay_s": [None if unlanded else delays[0], *delays[1:]],
            "landed": [values["landed"][0] - unlanded, *values["landed"][1:]],
        }

    flown = {task: [run(task, *each) for each in runs] for task in tasks}
    return Entry(**dict(reference) | {"policy_digests": [None] * len(runs), "runs": flown})


@pytest.mark.parametrize("count", range(1, 10))
def test_the_interquartile_mean_is_scipys_trimmed_mean(count):
    values = np.random.default_rng(count).random((3, count))
    assert interquartile_mean(values) == pytest.approx(trim_mean(values, 0.25, axis=1))


@pytest.mark.parametrize(("los", "los_s"), [(2, 0.5), (1, 2)])
def test_risk_is_the_worse_ratio_and_is_paired_with_the_reference(los, los_s):
    result = score(made_up((los, los_s, 0.5)), "crossing")
    assert result.risk == pytest.approx((2, 2, 2))
    assert (result.los_ratio.value, result.los_s_ratio.value, result.delay_s.value) == pytest.approx((los, los_s, 30))


def test_the_order_of_ranks():
    runs = [(0, 0.009, 0.2), (0, 0, 0.9), (0, 0.011, 0.8), (0, 0.5, 0.1), (0, 0.5, 0.2), (0, 0, 1.01), (0, 0, 0.1, 1)]
    assert ranks([score(made_up(run), "crossing") for run in runs]) == [1, 2, 3, 4, 4, 7, 7]


def test_an_outlying_seed_moves_the_interval_and_not_the_estimate():
    risk = score(made_up(*[(0, share, 0.5) for share in (0.1, 0.2, 0.3, 9)]), "crossing").risk
    assert risk.value == pytest.approx(0.25)
    assert risk.low <= 0.15 < 4 < risk.high


def test_one_aircraft_unlanded_in_one_seed_is_not_trimmed_away():
    assert not score(made_up(*[(0, 0, 0.5)] * 3, (0, 0, 0.5, 1)), "crossing").counts


def test_one_run_gets_the_interval_of_its_episodes():
    delays_s = load_entry("slots").values("crossing", "mean_delay_s")
    _, low, high = score(load_entry("slots"), "crossing").delay_s
    assert (high - low) / 2 == pytest.approx(1.96 * delays_s.std() / delays_s.size**0.5, rel=0.1)


def test_the_overall_bootstrap_keeps_each_tasks_runs_and_counts_failures_as_unsafe():
    entry = made_up((0, 0.1, 0.5), (0, 0.1, 0.5), tasks=TASKS)
    failed = made_up((0, 0, 2), (0, 0, 0.5, 1), tasks=TASKS[:3])
    risk, share = overall(Entry(**dict(entry) | {"runs": entry.runs | failed.runs}))
    assert risk == pytest.approx([0.55] * 3)  # Drawn across tasks, it would have a wide interval.
    assert share == pytest.approx([0.75] * 3)


def test_differences_are_paired():
    slow, quick = made_up((0, 0, 0.5)), made_up((0, 0, 0.25))
    assert difference(slow, quick, "crossing", "mean_delay_s") == pytest.approx((15, 15, 15))
    assert difference(slow, quick, "crossing", "energy_kwh") == pytest.approx((0, 0, 0), abs=1e-9)
    assert difference(made_up((0, 0, 0.5, 1)), quick, "crossing", "mean_delay_s") is None


def test_uncooperative_pairs_and_flights_are_left_out():
    # Two meet at the crossing. The third flies far off, and its follower must wait for the pad.
    scenario = toy(east(-300), north(-300), east(-300, y=5000), due=[[0], [0], [0, 0]], uncooperative=0.5)
    *_, task = fly(scenario, "none", "max-speed", range(40), measures=cooperative.MEASURES)
    cases = set()
    for world, obeys in enumerate(task.simulator.aircraft["cooperative"].tolist()):
        if any(obeys):
            all_of_them = task.metrics(world)
            own = {name.removeprefix(cooperative.PREFIX): all_of_them[name] for name in cooperative.MEASURES}
            for name in ("los", "los_s", "collisions"):
                assert own[name] == all_of_them[name] * any(obeys[:2])
                assert all_of_them[name] > 0
            assert own["aircraft"] == own["landed"] == sum(obeys)
            assert own["mean_delay_s"] == pytest.approx(all_of_them["max_delay_s"] * obeys[3] / sum(obeys))
            assert own["energy_kwh"] == pytest.approx(all_of_them["energy_kwh"])
            assert all_of_them["max_delay_s"] > 0
            cases.add((any(obeys[:2]), obeys[3]))
    assert len(cases) == 4
