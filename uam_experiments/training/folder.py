"""The folder of a training run."""

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import yaml

from uam_env import InputError, save_scenario
from uam_env.formats.files import replacing
from uam_experiments.training.recipe import Recipe, load_recipe

RECIPE, PROGRESS, CURVE, TENSORBOARD = "recipe.yaml", "progress.csv", "curve.png", "tensorboard"
LATEST = "latest.zip"  # All that resuming needs besides the recipe, so that one rename commits it.
_SCENARIOS = {"scenario": "scenario.yaml", "validation.scenario": "validation.yaml"}
_RESULTS = (LATEST, "latest.npz", "best.zip", "best.npz", PROGRESS, CURVE)

History = list[dict[str, float]]  # a row for each validation


def check_unused(folder: Path) -> None:
    for name in (*_RESULTS, RECIPE, *_SCENARIOS.values()):
        if (folder / name).exists():
            resume = "--resume to go on with it, " if (folder / LATEST).exists() else ""
            raise InputError(f"{folder / name} exists: give {resume}--overwrite to replace it, or another --out")


def check_same_run(folder: Path, wanted: Recipe) -> None:
    """Refuse to resume with a recipe that differs from the run's own in more than its length."""
    if not (folder / RECIPE).is_file():
        raise InputError(f"nothing to resume: {folder} holds no {RECIPE}")
    stored = load_recipe(folder / RECIPE)
    ignored = {**_SCENARIOS, "settings": {}, "samples": 1}
    old, new = (dict(recipe.replace(ignored), scenario=recipe.scenarios()) for recipe in (stored, wanted))
    if changed := [key for key in old if old[key] != new[key]]:
        raise InputError(f"cannot resume {folder} with another {', '.join(changed)}: only --samples may change")


def begin(folder: Path, recipe: Recipe) -> None:
    """Clear away an earlier run's files, and no others. Copy the scenarios, so that the recipe stands on its own."""
    scenarios = recipe.scenarios()
    folder.mkdir(parents=True, exist_ok=True)
    for path in [*(folder / name for name in _RESULTS), *(folder / TENSORBOARD).glob("events.out.tfevents.*")]:
        path.unlink(missing_ok=True)
    for name, scenario in zip(_SCENARIOS.values(), scenarios, strict=True):
        save_scenario(scenario, folder / name, overwrite=True)
    write_recipe(folder, recipe)


def write_recipe(folder: Path, recipe: Recipe) -> None:
    document = recipe.replace({**_SCENARIOS, "settings": {}}).model_dump(mode="json")
    write_atomically(folder / RECIPE, lambda file: yaml.safe_dump(document, file, sort_keys=False, encoding="utf-8"))


def write_progress(folder: Path, history: History) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, history[-1], lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: round(value, 4) for name, value in row.items()} for row in history)
    write_atomically(folder / PROGRESS, lambda file: file.write(text.getvalue().encode()))


def write_atomically(path: Path, write: Callable[[BinaryIO], object]) -> None:
    """Whatever happens, `path` holds either all of its old content or all of the new."""
    with replacing(path) as draft, draft.open("wb") as file:
        write(file)
