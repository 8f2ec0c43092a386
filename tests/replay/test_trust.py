"""A results folder is data."""

import json
import shutil
import sys
from pathlib import Path

import pytest

from uam_experiments.cli import main
from uam_experiments.evaluation.provenance import digest_of_files
from uam_experiments.sweep import Cell, run_sweep

CHECKPOINT = Path(__file__).parents[1] / "released" / "0.1.0" / "checkpoints" / "crossing.zip"
MODULE = """
import pathlib
import numpy as np
import protocols

pathlib.Path({mark!r}).touch()
try:
    import optional_helper
except ImportError:
    pass

class Go(protocols.Protocol):
    def decide(self, traffic):
        return np.zeros(traffic.shape, bool)

def act(observations):
    return np.zeros(len(observations), int)
"""


class Desk:
    """A working directory with a folder of results in it."""

    def __init__(self, home, capsys):
        self.home, self.folder, self.mark, self._capsys = home, home / "theirs", home / "ran", capsys
        run_sweep([Cell("crossing", "none", "max-speed")], [0], self.folder, workers=1)

    def module(self, path):
        (self.home / path).parent.mkdir(exist_ok=True)
        (self.home / path).write_text(MODULE.format(mark=str(self.mark)))
        return self.home / path

    def claim(self, column, name, file):
        """Make the results say that this flew them."""
        settings = json.loads((self.folder / "settings.json").read_text())
        (cell,) = settings["cells"]
        episodes = self.folder / "episodes.csv"
        episodes.write_text(episodes.read_text().replace(f",{cell[column]},", f",{name},"))
        cell |= {column: name} | dict.fromkeys([f"{column}_digest", "policy_module_digest"], digest_of_files([file]))
        (self.folder / "settings.json").write_text(json.dumps(settings))

    def replay(self, *arguments):
        self._capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            main(["replay", str(self.folder), *arguments, "--out", str(self.home / "a.csv"), "--overwrite"])
        return ending.value.code, self._capsys.readouterr().err


@pytest.fixture
def desk(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    yield Desk(tmp_path, capsys)
    for name in [name for name in sys.modules if name.partition(".")[0] in ("mine", "theirs", "optional_helper")]:
        del sys.modules[name]


@pytest.mark.parametrize(("column", "attribute"), [("protocol", "Go"), ("policy", "act")])
@pytest.mark.parametrize(("directory", "module"), [(".", "theirs.mine"), ("theirs", "mine")])
def test_code_in_the_folder_runs_only_if_named(desk, monkeypatch, column, attribute, directory, module):
    desk.claim(column, name := f"{module}:{attribute}", desk.module("theirs/mine.py"))
    desk.module("theirs/__init__.py")
    monkeypatch.chdir(directory)
    status, errors = desk.replay()
    assert (status, desk.mark.exists()) == (2, False)
    assert f"lies inside the results' folder. If you trust it, name it with --{column}" in errors
    status, errors = desk.replay("--row", "0", f"--{column}", name)
    assert (status, desk.mark.exists()) == (0, True)
    assert errors.startswith(f"Running {name} (")


def test_other_code_runs_only_if_its_digest_matches(desk):
    desk.claim("policy", "mine:act", file := desk.module("mine.py"))
    file.write_text((source := file.read_text()) + "EDITED = True\n")
    status, errors = desk.replay()
    assert (status, desk.mark.exists(), "is not the file that was evaluated" in errors) == (2, False, True)
    file.write_text(source)
    assert desk.replay() == (0, f"Running mine:act ({file}), whose digest is the one in the results.\n")


def test_trusted_code_imports_nothing_from_the_folder(desk, monkeypatch):
    desk.claim("policy", "mine:act", desk.module("library/mine.py"))
    (desk.folder / "optional_helper.py").touch()
    monkeypatch.syspath_prepend(desk.home / "library")
    monkeypatch.chdir(desk.folder)
    assert desk.replay()[0] == 0
    assert "optional_helper" not in sys.modules


def test_pythons_own_modules_are_no_policies(desk):
    desk.claim("policy", "json:dumps", json.__file__)
    assert "is no file of yours" in desk.replay()[1]


@pytest.mark.parametrize(
    ("place", "beside", "cause"),
    [
        ("theirs", "notes.txt", "lies inside"),
        (".", "statistics.pkl", "has pickles beside"),
        (".", "model/vecnormalize.pkl", "has pickles beside"),
    ],
)
def test_nothing_unchecked_is_unpickled(desk, place, beside, cause):
    desk.claim("policy", f"{place}/model.zip", shutil.copy(CHECKPOINT, desk.home / place / "model.zip"))
    (desk.home / place / beside).parent.mkdir(exist_ok=True)
    (desk.home / place / beside).touch()
    status, errors = desk.replay()
    assert (status, cause in errors) == (2, True)
