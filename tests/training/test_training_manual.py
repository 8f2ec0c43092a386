import re
from pathlib import Path

import pytest

from uam_experiments.policies import load_policy
from uam_experiments.training.recipe import Recipe

MANUAL = (Path(__file__).parents[2] / "docs" / "training.md").read_text("utf-8")


def test_its_python_runs(tmp_path, monkeypatch):
    pytest.importorskip("stable_baselines3")
    monkeypatch.chdir(tmp_path)
    for block in re.findall(r"^```python\n(.*?)^```", MANUAL, re.DOTALL | re.MULTILINE):
        exec(block, {})
    assert load_policy("mine.zip").max_neighbors == 8


def test_it_lists_every_key_of_a_recipe():
    groups = "network", "ppo", "lagrangian", "validation"
    recipe = Recipe(lagrangian={"cost_limit": 1}).model_dump()
    keys = {f"{group}.{key}" for group in groups for key in recipe[group]} | recipe.keys() - set(groups)
    section = MANUAL.split("## Recipes\n")[1].split("### ")[0]
    first_cells = "".join(re.findall(r"^\|([^|]*)", section, re.MULTILINE))
    assert set(re.findall(r"`(.*?)`", first_cells)) == keys
