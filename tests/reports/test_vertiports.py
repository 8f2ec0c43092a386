"""Each vertiport's use, from the task through the results to the report; and protocols that were left out."""

import math

import pytest

from uam_env import InputError, Scenario, save_scenario
from uam_experiments.cli import uam
from uam_experiments.reports.document import Alert, Chart, Table
from uam_experiments.reports.saving import compose
from uam_experiments.results import load_results, vertiports
from uam_experiments.sweep import Cell, run_sweep

ENDS = [{"name": "=west", "position": [0, 0], "pads": 1, "pad_time_s": 60}, {"name": "east", "position": [3000, 0]}]


def shuttle(**traffic):
    return Scenario(vertiports=ENDS, traffic=traffic)


@pytest.fixture(scope="module")
def cells():
    demand = [{"from": "=west", "to": "east", "per_hour": 40}, {"from": "east", "to": "=west", "per_hour": 20}]
    return [Cell(shuttle(demand=demand, duration_s=360), protocol, "max-speed") for protocol in ("none", "slots")]


def test_three_departures_from_one_pad():
    scenario = shuttle(departures=[{"route": "=west to east", "time_s": 0}] * 3)
    results = run_sweep([Cell(scenario, "none", "max-speed")], [0])
    (episode,), (west, east) = results.rows(), results.vertiport_rows()
    assert (west["departures"], west["arrivals"], west["ground_delay_s"]) == (3, 0, (0 + 60 + 120) / 3)
    assert west["pad_use_pct"] == pytest.approx(100 * 180 / (120 + episode["max_flight_s"]))
    assert (east["departures"], east["arrivals"], east["air_delay_s"]) == (0, 3, 0)
    assert all(map(math.isnan, (west["air_delay_s"], east["ground_delay_s"], east["pad_use_pct"])))


def test_the_report_has_the_means_and_they_add_up_to_the_episodes(cells, tmp_path):
    run_sweep(cells, range(3), tmp_path, workers=1)
    results = load_results(tmp_path)
    use = results.vertiports
    for delay, flights in (("ground_delay_s", "departures"), ("air_delay_s", "arrivals")):
        totals = (use[delay] * use[flights]).groupby([use["protocol"], use["seed"]]).sum()
        assert totals.tolist() == pytest.approx((results.episodes[delay] * results.episodes["aircraft"]).tolist())
    blocks = {type(block): block for block in compose(results).blocks if getattr(block, "name", "") == "vertiports"}
    assert blocks[Table].rows[0][:5] == ["No protocol", "=west", "1", "4.00", "2.00"]
    mean = use.query("protocol == 'none'")["pad_use_pct"].mean()
    assert blocks[Chart].draw().axes[0].lines[0].get_xdata()[0] == pytest.approx(mean)


def test_a_sweep_that_was_killed_resumes_to_the_same_file(cells, tmp_path):
    run_sweep(cells, range(3), tmp_path, workers=1)
    uses, rows = tmp_path / vertiports.VERTIPORTS_FILE, tmp_path / "episodes.csv"
    whole, lines = uses.read_bytes(), rows.read_bytes().splitlines(keepends=True)
    rows.write_bytes(b"".join([lines[0], *lines[4:6]]))
    uses.write_bytes(b"".join(reversed(whole.splitlines(keepends=True)))[:-20])
    run_sweep(cells, range(3), tmp_path, workers=1, resume=True)
    assert uses.read_bytes() == whole
    uses.write_bytes(whole.replace(b'"format": 1', b'"format": 2'))
    with pytest.raises(InputError, match=r"vertiports.jsonl, line 1: .* reads format 1, not 2"):
        list(load_results(tmp_path).vertiport_rows())
    run_sweep([Cell("crossing", "none", "max-speed")], [0], tmp_path, overwrite=True)
    assert not uses.exists()


def test_the_table_splits_the_delay_and_the_report_names_who_was_left_out(cells, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save_scenario(cells[0].scenario, "shuttle.yaml")
    uam("evaluate --scenario shuttle.yaml --vary comm_range_m=160,9000 --episodes 1 --workers 1 --out runs")
    assert "ground_delay_s  air_delay_s  energy_kwh" in capsys.readouterr().out
    alerts = [block.text for block in compose(load_results("runs")).opening if isinstance(block, Alert)]
    (left_out,) = [text for text in alerts if text.startswith("Left out: Right of way")]
    assert "comm_range_m=160)" in left_out
    assert "comm_range_m of" in left_out
