import re
from pathlib import Path

from uam_experiments.replay.trajectories import COLUMNS

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = (DOCS / "replay.md").read_text(encoding="utf-8")


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for code in re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL):
        exec(code, {})
    assert {path.name for path in tmp_path.iterdir()} == {"crossing.html", "map.png"}


def test_every_column_of_the_trajectories_is_described():
    assert [column for column in COLUMNS if f"`{column}`" not in MANUAL] == []


def test_the_animation_is_small():
    assert (DOCS / "images" / "replay.gif").stat().st_size < 600_000
