import re
from pathlib import Path

from uam_env import MEASURES

MANUAL = (Path(__file__).parents[2] / "docs" / "results.md").read_text(encoding="utf-8")


def test_the_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)), {})
    assert "SRTF saves" in capsys.readouterr().out


def test_every_measure_is_defined():
    table = MANUAL.partition("## Measures")[2].partition("### Vertiports")[0]
    names = " ".join(re.findall(r"^\| (`.*?) \|", table, re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)`", names)) == sorted(MEASURES)


def test_every_option_is_described(evaluate):
    options = set(re.findall(r"--[a-z-]+", evaluate("--help")[1])) - {"--help"}
    assert set(re.findall(r"--[a-z][a-z-]*", MANUAL)) == options
