"""The manual's code, commands and files work."""

import doctest
import json
import re
import shlex
import shutil
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest
import typer

import uam_env
from uam_env.envs import parallel, single_agent
from uam_experiments.cli import _build_app, uam
from uam_experiments.results import load_results

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def blocks(page, *languages):
    """Each is preceded by empty lines, so that a traceback gives the page's own line."""
    text = PAGES[page].read_text("utf-8")
    found = re.finditer(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return ["\n" * text.count("\n", 0, block.start(2)) + block[2] for block in found if block[1] in languages]


def commands(page):
    lines = "".join(blocks(page, "sh", "")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("uam ")]


@pytest.fixture(autouse=True)
def in_a_folder_of_samples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples" / "airspace", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    # Drawing these is slow, and tested elsewhere.
    monkeypatch.setattr("uam_experiments.reports.saving.render", lambda chart: {"png": b""})


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_its_python_runs_from_top_to_bottom(page):
    names = {}
    for block in blocks(page, "python"):
        if "stable_baselines3" in block:
            pytest.importorskip("stable_baselines3")
        exec(compile(block, PAGES[page], "exec"), names)


@pytest.mark.parametrize("module", [parallel, single_agent])
def test_the_examples_in_docstrings(module):
    failed, attempted = doctest.testmod(module)
    assert attempted > failed == 0


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_its_commands_are_understood(page):
    known = typer.main.get_command(_build_app()).commands
    for name, *arguments in commands(page):
        known[name].make_context(name, arguments)


def test_the_first_hour(request, capsys):
    """Training is left to the notebook."""
    Path("mine.py").write_text(*blocks("first-hour.md", "python"))
    sys.modules.pop("mine", None)
    request.addfinalizer(lambda: sys.modules.pop("mine", None))
    for words in commands("first-hour.md"):
        if not any("runs/first" in word for word in words):
            small = " --episodes 2 --workers 1" + " --out runs/mine" * ("--out" not in words)
            uam(shlex.join(words) + small * (words[0] == "evaluate"))
    assert capsys.readouterr().out.count("every measure is as stored") == 3
    compared, city, mine = (
        load_results(f"runs/{name}").episodes.groupby("protocol")["los"].sum() for name in ("compare", "city", "mine")
    )
    assert compared["none"] > mine["none"] >= compared["right-of-way"] == mine["right-of-way"] == 0
    assert city["none"] > city["slots"] == city["intents"] == 0


def test_the_notebook_trains_a_policy_and_replays_it():
    pytest.importorskip("stable_baselines3")
    cells = json.loads((ROOT / "examples" / "first_policy.ipynb").read_text("utf-8"))["cells"]
    names = {}
    for cell in cells:
        assert not cell.get("outputs")
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    los = names["results"].episodes.groupby(["protocol", "policy"])["los"].sum()
    assert los["none", "runs/two-streams"] < los["none", "max-speed"] / 2
    assert names["recording"].measures["landed"] == 10
    assert names["recording"].measures["los"] == names["results"].episodes["los"][20]  # its row for seed 0


def test_its_scenario_files_load():
    def aircraft(block):
        Path("manual.yaml").write_text(block, "utf-8")
        return uam_env.load_scenario("manual.yaml").aircraft

    files = [block for page in ("scenarios.md", "networks.md", "files.md") for block in blocks(page, "yaml")]
    assert list(map(aircraft, files)) == [20, 6, 34, 50]


def test_its_tables_load():
    tables = [*blocks("first-hour.md", "csv"), *blocks("files.md", "csv")]
    for name, table in zip(("ports", "list", "matrix", "times"), tables, strict=True):
        Path(f"{name}.csv").write_text(table.lstrip(), "utf-8")
    assert uam_env.load_scenario("ports.csv", demand="list.csv").aircraft == 24
    assert uam_env.load_scenario("vertiports.csv", demand="matrix.csv").aircraft == 28
    assert uam_env.load_scenario("city.geojson", timetable="times.csv").aircraft == 2


def test_the_map_from_the_paper_leads_to_code():
    names = re.findall(r"`((?:uam_\w+|protocols)\.[\w.]+)`", PAGES["paper.md"].read_text("utf-8"))
    assert len([resolve_name(name) for name in names]) > 15
