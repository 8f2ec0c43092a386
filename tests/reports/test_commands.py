"""`uam reproduce` and `uam report`, as a user runs them."""

import json
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pandas as pd
import pytest

from uam_env import InputWarning, load_scenario
from uam_env.formats.tables.spreadsheet import restore
from uam_experiments.cli import main
from uam_experiments.reports import study_cells, write_report
from uam_experiments.reports.document import Alert, Chart, Table
from uam_experiments.reports.latex import escape
from uam_experiments.reports.saving import compose
from uam_experiments.results import load_results
from uam_experiments.sweep import Cell, run_sweep

AWKWARD = '=<b id="x">$\\oops{$ & 50%_#^~ é 北'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def uam(*arguments):
    with pytest.raises(SystemExit) as ending:
        main([str(argument) for argument in arguments])
    return ending.value.code


def sweep(cells, seeds=range(3), out=None, **options):
    return run_sweep(cells, seeds, out, workers=1, **options)


def named(report, kind):
    return {block.name: block for block in report.blocks if isinstance(block, kind)}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    out = tmp_path_factory.mktemp("study")
    assert uam("reproduce", "--out", out, "--episodes", 2, "--seed", 5, "--workers", 1) == 0
    return out


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Two scenarios with awkward names, one of which is cut off before its aircraft land."""
    out = tmp_path_factory.mktemp("awkward")
    scenarios = load_scenario("crossing", name=AWKWARD, jitter_s=9), load_scenario("paper", name="[slow]")
    cells = [Cell(scenario, protocol, "max-speed") for scenario in scenarios for protocol in ("none", "srtf")]
    with pytest.warns(InputWarning, match="font lacks"):
        write_report(sweep(cells, out=out, max_cycles=250), out)
    return out


def test_reproduce_writes_the_papers_figures_and_tables(study):
    episodes = pd.read_csv(study / "episodes.csv")
    assert (len(episodes), set(episodes["seed"])) == (77 * 2, {5, 6})
    for name in ("figure-3", "figure-4", "figure-5", "figure-6", "safety-against-delay"):
        assert (study / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")
        pdf = (study / f"figures/{name}.pdf").read_bytes()
        assert pdf.startswith(b"%PDF")
        assert b"/Type3" not in pdf
    means = episodes.groupby(["protocol", "aircraft_per_route", "non_compliant"]).mean(numeric_only=True)
    for name, rows, quoted in (("table-4", 15, 25.983), ("table-5", 48, 9.98)):
        table = pd.read_csv(study / f"tables/{name}.csv")
        assert (len(table), table["published"].max()) == (rows, quoted)
        assert str(quoted) in (study / f"tables/{name}.tex").read_text()
        for _, row in table.iterrows():
            cell = row["protocol"], row["aircraft_per_route"], row["non_compliant"]
            assert row["mean"] == pytest.approx(means.loc[cell, row["measure"]])


def test_unsafe_episodes_are_counted_by_both_measures(study):
    episodes = pd.read_csv(study / "episodes.csv").query("non_compliant == 0 and protocol == 'csma-cd'")
    table = pd.read_csv(study / "tables/unsafe-episodes.csv", index_col="protocol")
    assert table.loc["csma-cd", "with_los"] == (episodes["los"] > 0).sum() > 0
    assert table.loc["csma-cd", "with_los_paper"] == 0
    assert table.loc["round-robin", ["episodes", "different_episodes"]].tolist() == [10, 5]


def test_the_page_stands_alone_and_never_says_zero_plus_or_minus_zero(study):
    page = Page(study / "report.html")
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert sum(link.startswith("data:image/png") for link in page.links) == 5
    assert "script" not in page.tags
    assert "0 (<78%)" in page.text
    assert not re.search(r"± 0(\.0+)?(?![\d.])", (study / "report.html").read_text(encoding="utf-8"))
    met = pd.read_csv(study / "tables/agreement.csv")["met"]
    assert f"{met.sum()} of 67 published values" in page.text
    assert page.text.count("Missed:") == (~met).sum()


def test_figure_5_divides_by_compliant_aircraft_and_marks_the_published(study):
    results = load_results(study)
    papers_count, _ = named(compose(results), Chart)["figure-5"].draw().axes
    drawn = [tuple(point) for line in papers_count.lines for point in line.get_xydata()]
    count = results.episodes.query("protocol == 'srtf' and non_compliant == 0.4")["los_paper_mixed"].mean()
    assert pytest.approx((40, count / 54)) in drawn
    assert pytest.approx((40, 6.36 / 54)) in drawn


def test_another_network_is_not_compared_with_the_published_values():
    report = compose(sweep(study_cells(load_scenario("crossing", name="paper-as-flown"), extras=True), [0]))
    tables, charts = named(report, Table), named(report, Chart)
    assert {"table-4", "table-5", "extras", "extras-non-compliant"} <= tables.keys()
    assert "agreement" not in tables
    assert not any(record.get("published") is not None for table in tables.values() for record in table.records)
    assert not any("published" in block.caption for block in (*tables.values(), *charts.values()))
    assert len(charts["extras"].draw().axes) == 6


def test_users_text_stays_text(awkward):
    page = Page(awkward / "report.html")
    assert AWKWARD in page.text
    assert "b" not in page.tags
    cell = pd.read_csv(awkward / "tables/safety.csv")["scenario"][0]
    assert (cell[0], restore(cell)) == ("'", AWKWARD)
    assert escape(AWKWARD) in (awkward / "tables/safety.tex").read_text(encoding="utf-8")
    assert escape("[a]_$\\x{}%--\n") == r"{[}a{]}\_\$\textbackslash{}x\{\}\%-{}- "


def test_latex_compiles(study, awkward, tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    tables = [path.read_text(encoding="utf-8") for folder in (study, awkward) for path in folder.glob("tables/*.tex")]
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "all.tex").write_text("\\clearpage\n".join([preamble, *tables, r"\end{document}"]), encoding="utf-8")
    run = subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, capture_output=True, input=b"")
    assert run.returncode == 0, run.stdout[-2000:]
    assert b"Overfull" not in run.stdout


def test_stalled_episodes_are_announced(awkward):
    assert "6 of 12 episodes ended before every aircraft had landed" in Page(awkward / "report.html").text
    finished, stalled = named(compose(load_results(awkward)), Chart)["safety-against-delay"].draw().axes
    assert not finished.texts
    assert "not all landed" in stalled.texts[0].get_text()


def test_differences_are_those_of_the_episodes(awkward):
    delays = load_results(awkward).episodes.query("scenario == @AWKWARD").pivot(index="seed", columns="protocol")
    paired = delays["mean_delay_s", "srtf"] - delays["mean_delay_s", "none"]
    row = pd.read_csv(awkward / "tables/protocol-differences.csv").query("measure == 'mean_delay_s'").iloc[0]
    assert (row["protocol"], row["minus_protocol"]) == ("srtf", "none")
    assert (row["mean"], row["high_95"]) == pytest.approx((paired.mean(), paired.mean() + 4.302653 * paired.sem()))


def test_a_grid_gets_a_chart_for_each_direction_and_compares_policies():
    cells = [
        Cell(load_scenario("crossing", aircraft_per_route=count, non_compliant=share), "srtf", policy)
        for count in (1, 2)
        for share in (0, 0.5)
        for policy in ("max-speed", "random")
    ]
    report = compose(sweep(cells))
    trends = {f"by-{direction}-{number}" for direction in ("density", "non-compliance") for number in (1, 2)}
    assert named(report, Chart).keys() == {"safety-against-delay", *trends}
    assert named(report, Table).keys() - {"exposure", "costs"} == {"safety", "times", "policy-differences"}
    (legend,) = named(report, Chart)["by-density-1"].draw().legends
    assert [text.get_text() for text in legend.get_texts()] == ["SRTF, max-speed", "SRTF, random"]


def test_an_unfinished_study_is_reported_as_far_as_it_goes(study, tmp_path, capsys):
    shutil.copy(study / "settings.json", tmp_path)
    lines = (study / "episodes.csv").read_bytes().splitlines(keepends=True)
    (tmp_path / "episodes.csv").write_bytes(b"".join(lines[:4]))
    with pytest.warns(InputWarning, match="unfinished"):
        report = compose(load_results(tmp_path))
    assert Alert("The sweep is unfinished: this report has 3 of its 154 episodes.") in report.opening
    (tmp_path / "episodes.csv").write_bytes(lines[0])
    assert uam("report", tmp_path) == 2
    assert "no episodes" in capsys.readouterr().err


def test_a_report_is_replaced_only_when_asked_and_then_wholly(awkward, tmp_path, capsys):
    timetable = load_scenario("crossing", departures=[{"route": "east", "time_s": 0}])
    sweep([Cell(timetable, "none", "max-speed")], [0], tmp_path / "results")
    out = shutil.copytree(awkward, tmp_path / "out")
    (out / "figures/mine.png").write_text("mine")
    manifest = json.loads((out / "report.json").read_text())
    (out / "report.json").write_text(json.dumps(manifest | {"files": [*manifest["files"], "episodes.csv"]}))
    assert uam("report", tmp_path / "results", "--out", out) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert (out / "report.html").read_bytes() == (awkward / "report.html").read_bytes()

    assert uam("report", tmp_path / "results", "--out", out, "--overwrite") == 0
    assert {path.stem for path in out.glob("figures/*")} == {"mine", "safety-against-delay", "side-by-side"}
    assert (out / "episodes.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--episodes", 0], "--episodes must be"),
        (["--seed", -1], "--seed must be"),
        (["--set", "non_compliant=0.1"], "the study varies it"),
        (["--scenario", "papr"], "paper"),
        (["--resume", "--overwrite"], "not both"),
    ],
)
def test_bad_options_write_nothing(tmp_path, capsys, arguments, cause):
    assert uam("reproduce", "--out", tmp_path / "out", *arguments) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_reproduce_refuses_before_it_flies(study, tmp_path, capsys):
    assert uam("reproduce", "--out", study) == 2
    (tmp_path / "report.html").write_text("mine")
    assert uam("reproduce", "--out", tmp_path) == 2
    assert capsys.readouterr().err.count("exists") == 2
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]
