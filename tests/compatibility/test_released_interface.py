"""Every released name, argument, default and flag is still there."""

import inspect
import json
import pkgutil
import re
from importlib import import_module
from pathlib import Path

import pytest

from uam_experiments.cli import main

INTERFACE = json.loads((Path(__file__).parents[1] / "released" / "0.1.0" / "interface.json").read_text())
MODULES = sorted({name.partition(":")[0] for name in INTERFACE["names"]})


@pytest.mark.parametrize("module", MODULES)
def test_names_and_their_arguments(module):
    if ".training." in module:
        pytest.importorskip("stable_baselines3")
    for reference, released in INTERFACE["names"].items():
        home, _, name = reference.partition(":")
        if home != module:
            continue
        assert name.partition(".")[0] in import_module(module).__all__
        found = pkgutil.resolve_name(reference)
        if "values" in released:
            assert list(found[: len(released["values"])]) == released["values"], reference
        elif released:
            check_arguments(reference, found, **released)


def check_arguments(reference, function, positional, keyword, required, defaults):
    parameters = {name: each for name, each in inspect.signature(function).parameters.items() if name != "self"}
    by_position = [name for name, each in parameters.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    assert by_position[: len(positional)] == positional, reference
    assert set(keyword) <= set(parameters), reference
    named = (each for each in parameters.values() if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY))
    assert {each.name for each in named if each.default is each.empty} <= set(required), reference
    assert {name: parameters[name].default for name in defaults} == defaults, reference


@pytest.mark.parametrize("command", INTERFACE["commands"])
def test_flags(command, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert set(INTERFACE["commands"][command]) <= set(re.findall(r"--[a-z-]+", capsys.readouterr().out))
