"""The format of `settings.json`: all that it takes to fly any row again."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from uam_env import InputError, Scenario
from uam_experiments.evaluation.plan import Cell, Plan
from uam_experiments.evaluation.provenance import versions

SETTINGS_FILE = "settings.json"
FORMAT = 1


def describe(plan: Plan, details: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """`details` adds to each cell what its names stood for. A scenario that cells share is stored once."""
    scenarios: dict[Scenario, int] = {}
    cells = [
        {
            "scenario": scenarios.setdefault(cell.scenario, len(scenarios)),
            "protocol": cell.protocol,
            "policy": cell.policy,
            **more,
        }
        for cell, more in zip(plan.cells, details, strict=True)
    ]
    seeds = plan.seeds
    return {
        "format": FORMAT,
        "versions": versions(),
        "seeds": {"first": seeds[0], "count": len(seeds)} if isinstance(seeds, range) else list(seeds),
        "max_cycles": plan.max_cycles,
        "cells": cells,
        "scenarios": [scenario.model_dump(mode="json") for scenario in scenarios],
    }


def read_settings(folder: Path) -> tuple[dict[str, Any], Plan]:
    path = folder / SETTINGS_FILE
    if not path.is_file():
        cause = f"it has no {SETTINGS_FILE}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder}: not the results of a sweep: {cause}")
    try:
        settings = json.loads(path.read_bytes())
        if settings["format"] != FORMAT:
            raise InputError(f"format: this version of uam-env reads format {FORMAT}, not {settings['format']!r:.60}")
        scenarios = [Scenario(**fields) for fields in settings["scenarios"]]
        cells = [Cell(scenarios[cell["scenario"]], cell["protocol"], cell["policy"]) for cell in settings["cells"]]
        seeds = settings["seeds"]
        if isinstance(seeds, dict):
            seeds = range(seeds["first"], seeds["first"] + seeds["count"])
        if not isinstance(settings["versions"], dict):
            raise InputError("versions: expected a version for each package")
        return settings, Plan(cells, seeds, settings["max_cycles"])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, TypeError, LookupError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path}: not the settings of a sweep: {cause}") from None


def differences(old: Any, new: Any, place: str = "") -> Iterator[str]:
    """Each way in which two JSON values differ, in words."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from differences(old.get(key), new.get(key), f"{place}.{key}".lstrip("."))
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield f"there were {len(old)} {place} and are now {len(new)}"
            return
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif old != new:
        yield f"{place} was {old!r:.70} and is now {new!r:.70}"
