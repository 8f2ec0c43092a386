"""The manual's code runs, and what it lists is what the environment has."""

import doctest
import inspect
import re
from pathlib import Path

import pytest

import uam_env
from uam_env.envs import parallel, single_agent

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", "docs/environment.md", "docs/integrations.md", "docs/parts.md", "docs/protocols.md"]


def read(page):
    return (ROOT / page).read_text("utf-8")


def table(heading):
    """The cells of the first table under a heading of docs/environment.md, without their backticks."""
    section = read("docs/environment.md").split(f"# {heading}\n")[1]
    rows = re.search(r"(^\|.*\n)+", section, re.MULTILINE)[0].splitlines()[2:]
    return [[cell.strip().replace("`", "") for cell in row.split("|")[1:-1]] for row in rows]


@pytest.mark.parametrize("page", PAGES)
def test_its_python_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = read(page), {}
    blocks = list(re.finditer(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
    assert blocks
    for block in blocks:
        lines_above = "\n" * text.count("\n", 0, block.start(1))  # so that a traceback gives the page's own line
        exec(compile(lines_above + block[1], ROOT / page, "exec"), names)


@pytest.mark.parametrize("module", [parallel, single_agent])
def test_the_examples_in_docstrings(module):
    failed, attempted = doctest.testmod(module)
    assert attempted > failed == 0


@pytest.mark.parametrize(
    ("heading", "names"),
    [
        ("Actions", [action.name for action in uam_env.Action]),
        ("Own fields", uam_env.OWN_FIELDS),
        ("Neighbour fields", uam_env.NEIGHBOR_FIELDS),
    ],
)
def test_the_layouts(heading, names):
    assert [(int(row[0]), row[1]) for row in table(heading)] == list(enumerate(names))


def test_the_arguments_the_state_and_the_defaults():
    assert {row[0] for row in table("Arguments")[:-1]} == {*inspect.signature(uam_env.parallel_env).parameters} - {
        "settings"
    }
    assert tuple(name for row in table("State") for name in row[0].split(", ")) == uam_env.STATE_FIELDS
    assert {row[0]: float(row[1]) for row in table("Reward")} == dict(uam_env.Reward())
    assert {row[0]: float(row[1]) for row in table("Sensing")} == dict(uam_env.load_scenario("paper").sensing)
