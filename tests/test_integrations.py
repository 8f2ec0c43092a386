"""The SuperSuit example. `make integrations` also runs those whose libraries need a venv of their own."""

import ast
import runpy
from pathlib import Path

import pytest


def test_supersuit_with_stable_baselines3_trains_and_repeats_itself(capsys):
    pytest.importorskip("supersuit")
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "integrations" / "supersuit_sb3.py"))
    measures = []
    for _ in range(2):
        example["main"]()
        output = capsys.readouterr().out
        assert "policy_gradient_loss" in output
        measures.append(ast.literal_eval(output.splitlines()[-1]))
    assert measures[0] == measures[1]
    assert measures[0]["landed"] == 10
