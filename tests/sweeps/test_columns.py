"""Varied settings and further measures, from the command line to the report."""

import shutil
from pathlib import Path

import pytest

from uam_env import InputError, load_scenario, save_scenario
from uam_experiments.cli import main
from uam_experiments.episodes import run_episodes
from uam_experiments.reports.document import Chart, Table
from uam_experiments.reports.saving import compose
from uam_experiments.results import load_results
from uam_experiments.sweep import Cell, run_sweep
from uam_experiments.workers.jobs import Job

RELEASED = Path(__file__).parents[1] / "released" / "0.1.0" / "results"
SMALL = ["--scenario", "crossing", "--set", "jitter_s=10", "--episodes", 2, "--workers", 1]


def parts(folder, kind):
    return {block.name: block for block in compose(load_results(folder)).blocks if isinstance(block, kind)}


def test_varied_settings_are_flown_stored_drawn_and_replayed(evaluate, tmp_path, capsys):
    grid = ["--vary", "headway_s=40,0:00:15", "--vary", "in_trail_gap_m=null,300", "--vary", "non_compliant=0.5"]
    status, output, _ = evaluate(*SMALL, *grid, "--protocol", "none,srtf", "--out", tmp_path)
    assert status == 0
    assert "50% non-compliant, headway_s=15, in_trail_gap_m=null, policy max-speed" in " ".join(output.split())
    results = load_results(tmp_path)
    table = results.episodes
    assert list(table)[4:8] == ["non_compliant", "headway_s", "in_trail_gap_m", "seed"]
    assert table["in_trail_gap_m"].max() == 300
    assert [results.cell_of(row) for row in table.itertuples()][::2] == list(results.cells)
    flown = load_scenario("crossing", jitter_s=10, non_compliant=0.5, headway_s=15, in_trail_gap_m=300)
    delays = [episode["mean_delay_s"] for episode in run_episodes(flown, "srtf", seeds=range(2))]
    assert table["mean_delay_s"].tolist()[-2:] == delays

    charts = parts(tmp_path, Chart)
    assert "in_trail_gap_m=300" in charts["by-headway-s-2"].caption
    panel = charts["by-headway-s-2"].draw().axes[2]
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("headway_s", "Mean delay (s)")
    assert pytest.approx((15, sum(delays) / 2)) in [tuple(point) for line in panel.lines for point in line.get_xydata()]
    assert [tick.get_text() for tick in charts["by-in-trail-gap-m-1"].draw().axes[0].get_xticklabels()] == [
        "null",
        "300",
    ]
    differences = parts(tmp_path, Table)["protocol-differences"]
    assert (differences.header[:2], len(differences.rows)) == (["headway_s", "in_trail_gap_m"], 4)

    picked = ["--protocol", "srtf,none", "--set", "headway_s=15", "--set", "in_trail_gap_m=300"]
    with pytest.raises(SystemExit, match="0"):
        main(["replay", str(tmp_path), *picked, "--out", str(tmp_path / "a.csv")])
    output = capsys.readouterr().out
    assert output.count("(headway_s=15) (in_trail_gap_m=300)") == output.count("every measure is as stored") == 2


def test_varied_files_and_lists_are_not_needed_again(evaluate, crossing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for count in (1, 2):
        save_scenario(crossing.replace(aircraft_per_route=count, jitter_s=0), f"{count}.csv")
    grid = ["--vary", "timetable=1.csv,2.csv", "--vary", "origin=[11.5,48],[0,0]"]
    assert evaluate(*SMALL, *grid, "--protocol", "none", "--out", "out")[0] == 0
    Path("1.csv").unlink()
    rows = load_results("out").episodes[["timetable", "origin", "aircraft"]].to_numpy().tolist()
    assert (rows[0], rows[-1]) == (["1.csv", "[11.5, 48]", 2], ["2.csv", "[0, 0]", 4])


def test_a_cell_applies_what_it_varies(cells):
    cell = Cell("crossing", "none", "max-speed", {"comm_range_m": 2700})
    assert (cell.scenario.comm_range_m, cell.labels.columns["comm_range_m"]) == (2700, 2700)
    with pytest.raises(InputError, match="must vary the same settings"):
        run_sweep([*cells, cell], [0])


def test_further_measures_reach_the_table_the_files_and_the_report(evaluate, tmp_path, monkeypatch):
    run, rehearse = Job.run, Job.rehearse
    more = {"flight_hours": 0.5, "energy_kwh": 12.5, "=margin": -3}
    monkeypatch.setattr(Job, "rehearse", lambda job: tuple(dict.fromkeys([*rehearse(job), *more])))
    monkeypatch.setattr(Job, "run", lambda job, seeds: [measures | more for measures in run(job, seeds)])
    _, output, _ = evaluate(*SMALL, "--protocol", "none", "--show", "=margin", "--out", tmp_path)
    assert "-3.0" in output.partition("=margin")[2]
    assert "'=margin" in (tmp_path / "episodes.csv").read_text()
    monkeypatch.undo()

    results, tables = load_results(tmp_path), parts(tmp_path, Table)
    assert results.episodes["=margin"].tolist() == [-3, -3]
    assert tables["own-measures"].rows == [["No protocol", "−3.00"]]
    assert tables["exposure"].records[0]["mean"] == pytest.approx(2 * results.episodes["los"].mean())
    assert "far inside any separation minimum" in tables["exposure"].caption
    assert "12.5" in tables["costs"].rows[0]
    panel = parts(tmp_path, Chart)["side-by-side"].draw().axes[-1]
    assert (panel.get_xlabel(), panel.get_xlim()[0] < -3) == ("=margin", True)


def test_older_results_are_reported_with_the_measures_that_they_have():
    assert parts(RELEASED, Table).keys() == {"safety", "times", "protocol-differences", "policy-differences"}


def test_an_older_sweep_says_why_it_does_not_resume(tmp_path):
    results = load_results(shutil.copytree(RELEASED, tmp_path / "old"))
    with pytest.raises(InputError, match=r"uam-env was '0\.1\.0'.* Complete the sweep with that release"):
        run_sweep(results.cells[:1], results.seeds, tmp_path / "old", resume=True)


def test_a_protocol_that_refuses_is_left_out_unless_it_was_named(evaluate, tmp_path):
    status, output, _ = evaluate(*SMALL, "--vary", "comm_range_m=200,1350")
    short, ample = output.split("comm_range_m=1350")
    assert (status, "\nright-of-way" in short, "\nright-of-way" in ample, "\nslots" in short) == (0, False, True, True)
    left_out = " ".join(output.partition("LEFT OUT: ")[2].split())
    assert left_out.startswith("right-of-way on crossing: 5 aircraft a route, 0% non-compliant, comm_range_m=200")
    assert "comm_range_m" in left_out.partition("max-speed. ")[2]
    assert "LEFT OUT: right-of-way on crossing. " in evaluate(*SMALL, "--set", "comm_range_m=200")[1]

    named = evaluate(*SMALL, "--set", "comm_range_m=200", "--protocol", "none,right-of-way", "--out", tmp_path / "out")
    assert named[:2] == (2, "")
    assert not (tmp_path / "out").exists()
