"""The folder of a training run."""

import csv
import io
import warnings
from collections.abc import Callable
from contextlib import suppress
from operator import methodcaller
from pathlib import Path
from typing import Any, BinaryIO

import yaml

from uam_env import InputError, InputWarning, Scenario, save_scenario
from uam_env.formats.documents import parse_yaml
from uam_env.formats.files import replacing
from uam_env.formats.references import FILE_KEYS
from uam_env.formats.text import Reading
from uam_experiments.training.recipe import Recipe, load_recipe

RECIPE, PROGRESS, CURVE, TENSORBOARD = "recipe.yaml", "progress.csv", "curve.png", "tensorboard"
LATEST = "latest.zip"  # All that resuming needs besides the recipe, so that one rename commits it.
FILE_SETTINGS = ("routes", "vertiports", "links", "demand", "encoding", *FILE_KEYS)  # those that may name files
_SCENARIOS = {"scenario": "scenario.yaml", "validation.scenario": "validation.yaml"}
# What people keep open during a run, and the name that each is written under while Windows refuses to replace it.
_SPARES = {PROGRESS: "progress-new.csv", CURVE: "curve-new.png"}
_RESULTS = (*_SPARES, *_SPARES.values(), LATEST, "latest.npz", "best.zip", "best.npz")

History = list[dict[str, float]]  # a row for each validation


def check_unused(folder: Path) -> None:
    for name in (LATEST, *_RESULTS, RECIPE, *_SCENARIOS.values(), "scenarios/scenario-0.yaml"):
        if (folder / name).exists():
            resume = "--resume to go on with it, " if can_resume(folder) else ""
            raise InputError(f"{folder / name} exists: give {resume}--overwrite to replace it, or another --out")


def can_resume(folder: Path) -> bool:
    """Whether it holds a run's latest checkpoint, or the recipe of a run that has made none yet."""
    begun = any((folder / name).exists() for name in _RESULTS)
    return (folder / LATEST).is_file() or ((folder / RECIPE).is_file() and not begun)


def check_same_run(folder: Path, wanted: Recipe) -> None:
    """Refuse to resume with a recipe that differs from the run's own in more than its length."""
    if not (folder / RECIPE).is_file():
        raise InputError(f"nothing to resume: {folder} holds no {RECIPE}")
    stored = load_recipe(folder / RECIPE)
    ignored = {**_SCENARIOS, "settings": {}, "samples": 1, "format": 1}
    old, new = (dict(recipe.replace(ignored), scenario=_flown(recipe)) for recipe in (stored, wanted))
    if changed := [key for key in old if old[key] != new[key]]:
        raise InputError(f"cannot resume {folder} with another {', '.join(changed)}: only --samples may change")


def _flown(recipe: Recipe) -> list[object]:
    names = recipe.scenario, recipe.validation.scenario or recipe.scenario
    return [(each.known, each.drawn and name) for name, each in zip(names, recipe.scenarios(), strict=True)]


def begin(folder: Path, recipe: Recipe) -> None:
    """Clear away an earlier run's files, and no others. Copy the scenarios, so that the recipe stands on its own."""
    recipe, copies = _with_copies(recipe)
    remove_drafts(folder)
    # A file that is open elsewhere comes first, so that it stops this before any checkpoint is lost.
    for path in [*(folder / name for name in _RESULTS), *(folder / TENSORBOARD).glob("events.out.tfevents.*")]:
        path.unlink(missing_ok=True)
    for name, scenario in copies.items():
        (folder / name).parent.mkdir(exist_ok=True)
        save_scenario(scenario, folder / name, overwrite=True)
    _write_recipe(folder, recipe.document())


def _with_copies(recipe: Recipe) -> tuple[Recipe, dict[str, Scenario]]:
    """The recipe as it is kept in a folder, and the scenarios that it names there."""
    settings = {}
    if any(scenarios.drawn for scenarios in recipe.scenarios()):
        # A function keeps its name and needs the settings, so the copies must not hold them as well.
        settings = {key: value for key, value in recipe.settings.items() if key not in FILE_SETTINGS}
    copied = recipe.replace({"settings": {key: value for key, value in recipe.settings.items() if key not in settings}})
    changes: dict[str, Any] = {"settings": settings}
    copies: dict[str, Scenario] = {}
    for (key, name), scenarios in zip(_SCENARIOS.items(), copied.scenarios(), strict=True):
        if scenarios.drawn or (scenarios.varied and key != "scenario" and recipe.validation.scenario is None):
            continue
        names = [f"scenarios/{Path(name).stem}-{index}.yaml" for index in range(len(scenarios.known))]
        changes[key] = names if scenarios.varied else name
        copies |= zip(names if scenarios.varied else [name], scenarios.known, strict=True)
    return recipe.replace(changes), copies


def remove_drafts(folder: Path) -> None:
    """Those that a killed run left. Hold the folder's lock."""
    for draft in folder.glob(".draft-*"):
        draft.unlink()


def lengthen(folder: Path, samples: int) -> None:
    _write_recipe(folder, parse_yaml(Reading().text(folder / RECIPE)) | {"samples": samples})


def _write_recipe(folder: Path, document: dict[str, Any]) -> None:
    write_atomically(folder / RECIPE, lambda file: yaml.safe_dump(document, file, sort_keys=False, encoding="utf-8"))


def write_progress(folder: Path, history: History) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, history[-1], lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: round(value, 4) for name, value in row.items()} for row in history)
    write_view(folder / PROGRESS, lambda file: file.write(text.getvalue().encode()))


def write_view(path: Path, write: Callable[[BinaryIO], object]) -> None:
    """Write the table or the picture of the history. `LATEST` holds all that they show, so neither may end a run."""
    spare = path.with_name(_SPARES[path.name])
    try:
        write_atomically(path, write)
    except PermissionError:
        try:
            write_atomically(spare, write)
            meanwhile = f"see {spare.name} meanwhile"
        except PermissionError:
            meanwhile = f"so is {spare.name}"
        message = (
            f"{path} is open in another program; {meanwhile}. Once it is closed, a checkpoint or --resume updates it"
        )
        warnings.warn(message, InputWarning, stacklevel=1)
    else:
        with suppress(PermissionError):
            spare.unlink(missing_ok=True)


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    """Write files that were made elsewhere, in the order of a checkpoint."""
    for name in sorted(files, key=lambda name: (name != LATEST, not name.endswith(".zip"))):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (write_view if name in _SPARES else write_atomically)(folder / name, methodcaller("write", files[name]))


def write_atomically(path: Path, write: Callable[[BinaryIO], object]) -> None:
    """Whatever happens, `path` holds either all of its old content or all of the new."""
    with replacing(path) as draft, draft.open("wb") as file:
        write(file)
