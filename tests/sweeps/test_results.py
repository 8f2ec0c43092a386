import csv
import json
import math

import pytest

from uam_env import MEASURES, InputError, InputWarning, __version__
from uam_experiments.results import load_results
from uam_experiments.sweep import Cell, run_sweep

NAMES = ["no", "NA", "635", "nan", "=1+1", "'quoted", 'a,"b"', "two\nlines", "car\rriage", " 東京 "]


def test_the_columns_and_settings(cells, tmp_path):
    run_sweep(cells, range(3, 5), tmp_path, max_cycles=5000)
    results = load_results(tmp_path)
    labels = ["scenario", "protocol", "policy", "aircraft_per_route", "non_compliant", "seed"]
    assert list(results.episodes) == [*labels, *MEASURES]
    assert results.episodes[labels].iloc[-1].tolist() == ["crossing", "csma-cd", "max-speed", 5, 0.0, 4]
    assert (results.cells, results.seeds, results.max_cycles) == (tuple(cells), range(3, 5), 5000)
    assert results.settings["format"] == 2
    assert results.settings["cells"][1]["protocol_defaults"]["max_back_off"] == "100"
    assert results.settings["versions"]["uam-env"] == __version__


def test_names_come_back_as_the_same_text(crossing, tmp_path):
    cells = [Cell(crossing.replace(name=name), "none", "max-speed") for name in NAMES]
    run_sweep(cells, [0], tmp_path, workers=1)
    results = load_results(tmp_path)
    assert results.episodes["scenario"].tolist() == NAMES
    assert [results.cell_of(row) for _, row in results.episodes.iterrows()] == cells
    with (tmp_path / "episodes.csv").open(newline="", encoding="utf-8") as file:
        assert "'=1+1" in [row["scenario"] for row in csv.DictReader(file)]


def test_a_timetable_has_no_aircraft_per_route(crossing, cells, tmp_path):
    timetabled = crossing.replace(name="listed", departures=[{"route": "east", "time_s": 0}], non_compliant=1 / 3)
    cells = [cells[0], Cell(timetabled, "none", "max-speed")]
    run_sweep(cells, [0], tmp_path)
    results = load_results(tmp_path)
    assert results.episodes["aircraft_per_route"].isna().tolist() == [False, True]
    table = results.episodes
    for rows in (table.itertuples(), table.to_dict("records"), (row for _, row in table.iterrows()), results.rows()):
        assert [results.cell_of(row) for row in rows] == cells


def test_a_stall_is_stored_as_infinite_times(cells, tmp_path):
    run_sweep(cells, [0], tmp_path, max_cycles=10)
    assert load_results(tmp_path).episodes["mean_delay_s"].tolist() == [math.inf] * 2


def test_a_file_cut_anywhere_reads_as_its_whole_rows(crossing, tmp_path):
    cell = Cell(crossing.replace(name='東\n"京'), "none", "max-speed")
    rows = list(run_sweep([cell], range(2), tmp_path).rows())
    whole = (tmp_path / "episodes.csv").read_bytes()
    results, second = load_results(tmp_path), whole.rindex('"東'.encode())
    for size in reversed(range(len(whole))):
        (tmp_path / "episodes.csv").write_bytes(whole[:size])
        assert list(results.rows()) == rows[: (size >= second - 1) + (size == len(whole) - 1)]
    (tmp_path / "episodes.csv").write_bytes(whole[:-2])
    with pytest.warns(InputWarning, match="unfinished, with 1 of 2 episodes"):
        load_results(tmp_path)


def test_a_byte_order_mark_and_crlf_are_read(cells, tmp_path):
    rows = list(run_sweep(cells, range(2), tmp_path).rows())
    path = tmp_path / "episodes.csv"
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert list(load_results(tmp_path).rows()) == rows


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda lines: [lines[0].replace(b"los,", b"loss,"), *lines[1:]], "it lacks the column los"),
        (lambda lines: [*lines, lines[1]], "line 6: a second row"),
        (lambda lines: [lines[0], lines[1][:30] + b"\n", *lines[2:]], r"line 2: expected \d+ values"),
        (lambda lines: [lines[0], b'"' + lines[1], *lines[2:]], "line 2: unexpected end"),
        (lambda lines: [*lines[:4], lines[4].replace(b",10,10", b",10,x")], "line 5: landed: .* not 'x'"),
        (lambda lines: [*lines[:4], lines[4].replace(b"csma-cd", b"srtf")], "line 5: protocol: .*no episode"),
        (lambda lines: [lines[0], b"\xff" + lines[1], *lines[2:]], "line 2: scenario: .*'ÿcrossing'"),
    ],
)
def test_damage_is_named_and_left_alone(cells, tmp_path, damage, message):
    run_sweep(cells, range(2), tmp_path)
    path = tmp_path / "episodes.csv"
    path.write_bytes(damaged := b"".join(damage(path.read_bytes().splitlines(keepends=True))))
    with pytest.raises(InputError, match=f"episodes.csv[,:] {message}"):
        load_results(tmp_path)
    with pytest.raises(InputError, match=message):
        run_sweep(cells, range(2), tmp_path, resume=True)
    assert path.read_bytes() == damaged


@pytest.mark.parametrize(
    ("text", "message"),
    [("{", "not the settings"), ("[]", "not the settings"), ("{}", "lacks 'format'"), ('{"format": 3}', "1 to 2")],
)
def test_foreign_settings_are_refused(tmp_path, text, message):
    (tmp_path / "settings.json").write_text(text)
    with pytest.raises(InputError, match=rf"settings\.json: .*{message}"):
        load_results(tmp_path)


def test_missing_results_are_refused(cells, tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        load_results(tmp_path / "absent")
    run_sweep(cells, [0], tmp_path)
    (tmp_path / "episodes.csv").unlink()
    with pytest.raises(InputError, match=r"no episodes\.csv"):
        load_results(tmp_path)
    assert json.loads((tmp_path / "settings.json").read_text())["seeds"] == {"first": 0, "count": 1}
