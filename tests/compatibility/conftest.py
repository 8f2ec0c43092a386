"""These tests use only what release 0.1.0 made public, and all of them pass on that release."""

import shutil
from pathlib import Path

import pytest


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Work in a copy of the release's files."""
    shutil.copytree(Path(__file__).parents[1] / "released" / "0.1.0", tmp_path / "stored")
    monkeypatch.chdir(tmp_path / "stored")
    return tmp_path / "stored"
