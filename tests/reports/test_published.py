"""The study against the results that the paper's authors logged: every cell, 100 episodes from seed 0."""

import csv
from functools import cache
from statistics import mean

import pytest

from uam_env import load_scenario
from uam_experiments.episodes import run_episodes
from uam_experiments.reports.published import PUBLISHED, TOLERANCES

PROTOCOLS = ("csma-cd", "srtf", "round-robin")
COMPLIANT = [(protocol, density, 0.0) for protocol in ("none", *PROTOCOLS) for density in (5, 10, 15, 20, 25)]
TABLE_5 = [(protocol, 15, share) for protocol in PROTOCOLS for share in (0.1, 0.2, 0.3, 0.4)]


@pytest.fixture(scope="module")
def logged(reference):
    with (reference / "published-results.csv").open() as file:
        rows = list(csv.DictReader(file))
    return {(row["protocol"], int(row["aircraft_per_route"]), float(row["non_compliant"])): row for row in rows}


@cache
def ours(protocol, density, share):
    scenario = load_scenario("paper-as-flown", aircraft_per_route=density, non_compliant=share)
    episodes = run_episodes(scenario, protocol, seeds=range(100))
    return {measure: mean(episode[measure] for episode in episodes) for measure in episodes[0]}


def test_every_logged_cell_is_checked(logged):
    assert set(logged) == {*COMPLIANT, *TABLE_5}


def test_the_quoted_values_are_the_logged_ones(logged):
    assert len(PUBLISHED) == 67
    for (measure, *cell), value in PUBLISHED.items():
        assert value == pytest.approx(float(logged[tuple(cell)][measure]), abs=0.0011), (measure, cell)


@pytest.mark.parametrize("cell", COMPLIANT, ids=str)
def test_figure_3(logged, cell):
    published = float(logged[cell]["los_paper"])
    assert ours(*cell)["los_paper"] == (pytest.approx(published, rel=0.15, abs=3) if cell[0] == "none" else 0)


@pytest.mark.parametrize("cell", COMPLIANT + TABLE_5, ids=str)
def test_halting_and_flight_times(logged, cell):
    for measure, within in {
        "halt_pct": {"abs": 2},
        "mean_flight_s": {"rel": 0.03},
        "max_flight_s": {"rel": 0.09},
    }.items():
        assert ours(*cell)[measure] == pytest.approx(float(logged[cell][measure]), **within), measure


@pytest.mark.parametrize("cell", [cell for cell in TABLE_5 if cell != ("srtf", 15, 0.4)], ids=str)
def test_table_5(logged, cell):
    count, published = ours(*cell)["los_paper_mixed"], float(logged[cell]["los_paper_mixed"])
    if cell[0] == "csma-cd":
        assert count < 1
    else:
        assert count == pytest.approx(published, rel={"srtf": 0.45, "round-robin": 0.25}[cell[0]])


def test_srtf_at_40_percent_is_beyond_the_tolerance_with_the_order_of_the_text(logged):
    assert ours("srtf", 15, 0.4)["los_paper_mixed"] > 1.45 * float(logged["srtf", 15, 0.4]["los_paper_mixed"])


@pytest.mark.parametrize("share", [0.1, 0.2, 0.3, 0.4])
def test_srtf_is_within_it_with_the_arbitrary_order_of_the_runs(logged, share):
    published = float(logged["srtf", 15, share]["los_paper_mixed"])
    assert ours("srtf(order='arbitrary')", 15, share)["los_paper_mixed"] == pytest.approx(published, rel=0.45)


def test_csma_cd_is_best_by_the_papers_count_and_worst_once_hovering_aircraft_count():
    csma_cd, *others = (ours(protocol, 15, 0.1) for protocol in PROTOCOLS)
    for other in others:
        assert csma_cd["los_paper_mixed"] < other["los_paper_mixed"] / 3
        assert csma_cd["los_cross_route"] > other["los_cross_route"] * 3


@pytest.mark.parametrize(
    ("wording", "published", "inside", "outside"),
    [
        ("exactly 0", 0, 0, 0.01),
        ("15% or 3 events", 3, 6, 6.1),
        ("15% or 3 events", 100, 86, 84),
        ("9%", 1000, 1089, 1091),
        ("2 points", 10, 8, 7.9),
        ("below 1", 0.28, 0.99, 1),
        ("45%", 10, 14.4, 14.6),
        ("25%", 10, 7.6, float("inf")),
    ],
)
def test_the_reports_tolerances(wording, published, inside, outside):
    (tolerance,) = (tolerance for tolerance in TOLERANCES if tolerance.wording == wording)
    assert tolerance.admits(inside, published)
    assert not tolerance.admits(outside, published)
