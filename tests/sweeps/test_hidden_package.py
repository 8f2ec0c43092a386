"""A user's own `protocols.py`."""

import importlib
import sys

import pytest

import uam_experiments


@pytest.fixture
def theirs(tmp_path, monkeypatch):
    (tmp_path / "protocols.py").write_text("class Mine: ...\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "protocols.py"


def test_it_is_named_where_it_hides_ours(theirs, monkeypatch, capsys):
    monkeypatch.syspath_prepend(theirs.parent)
    monkeypatch.delitem(sys.modules, "protocols")
    with pytest.raises(ImportError, match=r"protocols\.py hides uam-env's package"):
        importlib.reload(uam_experiments)
    monkeypatch.setattr(sys, "argv", ["bin/uam", "evaluate"])
    with pytest.raises(SystemExit, match="2"):
        importlib.reload(uam_experiments)
    assert capsys.readouterr().err.startswith(f"error: {theirs} hides")


def test_it_is_named_where_ours_hides_it(theirs, evaluate):
    status, _, errors = evaluate("--scenario", "crossing", "--protocol", "protocols:Mine")
    assert status == 2
    assert "protocols.py is hidden by another module of that name" in errors
