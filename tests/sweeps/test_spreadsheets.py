"""Results that were opened in a spreadsheet, or in pandas, and saved again."""

import csv
import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

from uam_env import InputError, InputWarning
from uam_experiments.results import load_results
from uam_experiments.sweep import Cell, run_sweep

RELEASED = Path(__file__).parents[1] / "released" / "0.1.0" / "results"


@pytest.fixture(scope="module")
def sweep(crossing):
    scenarios = [crossing.replace(name=name, non_compliant=1 / 3) for name in ("007", "=Süd; 東")]
    return [Cell(each, "srtf", "max-speed", {"headway_s": gap}) for each in scenarios for gap in (12.5, 500.0)], [0, 1]


@pytest.fixture(scope="module")
def written(sweep, tmp_path_factory):
    run_sweep(*sweep, folder := tmp_path_factory.mktemp("written"), workers=1, max_cycles=200)
    return folder


@pytest.fixture(params=["format 1", "format 2"])
def path(request, written, tmp_path):
    return shutil.copytree(RELEASED if request.param == "format 1" else written, tmp_path / "copy") / "episodes.csv"


def saved(text, separator=",", cell=str, row=list):
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(row(map(cell, cells)) for cells in csv.reader(io.StringIO(text)))
    return out.getvalue()


def as_shown(cell, decimal="."):
    try:
        return f"{float(cell):.10g}".replace(".", decimal)
    except ValueError:
        return cell.removeprefix("'")


WAYS = {
    "no last line end": lambda text: text.rstrip().encode(),
    "semicolons": lambda text: saved(text, ";").encode(),
    "decimal commas": lambda text: saved(text, ";", lambda cell: as_shown(cell, ",")).encode("utf-8-sig"),
    "rounded": lambda text: saved(text, cell=as_shown).encode(),
    "Windows-1252": lambda text: text.encode("cp1252", "replace"),
    "UTF-16 and tabs": lambda text: saved(text, "\t").encode("utf-16"),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "a title and empty rows": lambda text: f"My runs\n\n{text},,,\n\n".encode(),
    "columns in another order": lambda text: saved(text, row=lambda cells: list(cells)[::-1]).rstrip().encode(),
    "pandas": lambda text: pd.read_csv(io.StringIO(text)).to_csv().encode(),
}


def same(rows):
    def near(value):
        return pytest.approx(value, rel=1e-9, nan_ok=True) if isinstance(value, float) else value

    return [{name: near(value) for name, value in row.items()} for row in rows]


@pytest.mark.parametrize("way", WAYS)
def test_the_same_rows_are_read(path, way, recwarn):
    rows = list(load_results(path).rows())
    path.write_bytes(WAYS[way](path.read_text("utf-8")))
    assert list(load_results(path).rows()) == same(rows)
    assert not recwarn


def test_a_column_of_notes_is_no_measure(path):
    rows = list(load_results(path).rows())
    header, first, *rest = path.read_text("utf-8").splitlines()
    path.write_text("\n".join([f"{header},my score", f"{first},7", *rest]), "utf-8")
    with pytest.warns(InputWarning, match="ignored .*: my score"):
        assert list(load_results(path).rows()) == same(rows)


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize("lost", [2, 5])
def test_a_row_that_a_kill_cut_short_is_left_out(path, separator, lost):
    rows = list(load_results(path).rows())
    cut = path.read_text("utf-8")[:-lost]
    path.write_text(cut if separator == "," else saved(cut, separator), "utf-8", newline="")
    with pytest.warns(InputWarning, match="unfinished"):
        assert list(load_results(path).rows()) == same(rows[:-1])


def test_in_format_1_a_count_that_lost_a_digit_is_not_taken_for_a_stall(tmp_path):
    path = shutil.copytree(RELEASED, tmp_path / "copy") / "episodes.csv"
    text = path.read_bytes()
    path.write_bytes(text[: text.index(b",10,10\n") + len(b",10,1")])
    with pytest.warns(InputWarning, match="unfinished, with 36 of"):
        assert all(row["landed"] == row["aircraft"] for row in load_results(path).rows())


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("mean_delay_s", "1,350", "mean_delay_s: '1,350' may mean 1350 or 1.35"),
        ("mean_delay_s", "", "mean_delay_s: expected a number"),
        ("halt_pct", "03-Apr", "halt_pct: expected a number, not '03-Apr'"),
        ("seed", "1.84467E+19", "seed: .* spreadsheets keep only 15"),
        ("scenario", "#NAME?", "scenario: the settings have no episode with '#NAME"),
    ],
)
def test_what_cannot_be_read_back_is_named(path, column, cell, message):
    header, *rows = csv.reader(io.StringIO(path.read_text("utf-8")))
    rows[0][header.index(column)] = cell
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    with pytest.raises(InputError, match=f"line 2: {message}"):
        load_results(path)


def test_resuming_keeps_the_edited_file(sweep, written, tmp_path):
    path = shutil.copytree(written, tmp_path / "copy") / "episodes.csv"
    path.write_bytes(edited := saved(path.read_text("utf-8")[:-40], ";").encode("utf-16"))
    with pytest.warns(InputWarning, match="saved by another program"):
        run_sweep(*sweep, path.parent, workers=1, max_cycles=200, resume=True)
    assert path.read_bytes() == (written / "episodes.csv").read_bytes()
    assert path.with_name("episodes-edited-1.csv").read_bytes() == edited
