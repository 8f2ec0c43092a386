"""docs/paper.md and docs/reports.md still describe the code."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["paper.md", "reports.md"])
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Drawing is slow, and tested elsewhere.
    monkeypatch.setattr("uam_experiments.reports.saving.render", lambda chart: {"png": b""})
    (example,) = re.findall(r"```python\n(.*?)```", page(name), re.DOTALL)
    exec(example, {})


def test_the_map_from_the_paper_names_code_that_exists():
    rows = re.findall(r"^\|.*?\| (.*) \| `(\S+\.py)` \|$", page("paper.md"), re.MULTILINE)
    assert len(rows) > 15
    for words, file in rows:
        names = [name.rpartition(".")[2] for name in re.findall(r"`([\w.]+)`", words)]
        source = (ROOT / file).read_text(encoding="utf-8")
        assert not names or any(re.search(rf"\b{name}\b", source) for name in names), (words, file)
