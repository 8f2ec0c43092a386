"""The format of `settings.json`: all that it takes to fly any row again."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from uam_env import InputError, Scenario
from uam_experiments.evaluation.plan import Cell, Plan, labelled
from uam_experiments.evaluation.provenance import versions
from uam_experiments.results.columns import FORMAT, FORMAT_1_MEASURES, Columns

SETTINGS_FILE = "settings.json"


def describe(columns: Columns, details: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """`details` adds to each cell what its names stood for. A scenario that cells share is stored once."""
    plan = columns.plan
    scenarios: dict[Scenario, int] = {}
    cells = [
        {
            "scenario": scenarios.setdefault(cell.scenario, len(scenarios)),
            "protocol": cell.protocol,
            "policy": cell.policy,
            "varied": dict(cell.varied),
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
        "measures": list(columns.measures),
        "cells": cells,
        "scenarios": [scenario.model_dump(mode="json") for scenario in scenarios],
    }


def read_settings(folder: Path) -> tuple[dict[str, Any], Columns]:
    path = folder / SETTINGS_FILE
    if not path.is_file():
        cause = f"it has no {SETTINGS_FILE}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder}: not the results of a sweep: {cause}")
    try:
        settings = json.loads(path.read_bytes())
        if (format := settings["format"]) not in range(1, FORMAT + 1):
            raise InputError(f"format: this version of uam-env reads formats 1 to {FORMAT}, not {format!r:.60}")
        scenarios = [Scenario(**fields) for fields in settings["scenarios"]]
        cells = [
            labelled(Cell(scenarios[cell["scenario"]], cell["protocol"], cell["policy"]), dict(cell.get("varied", {})))
            for cell in settings["cells"]
        ]
        measures = settings["measures"] if format > 1 else FORMAT_1_MEASURES
        if not (set(FORMAT_1_MEASURES) <= set(measures) and all(isinstance(name, str) for name in measures)):
            raise InputError("measures: expected a list of names, the built-in ones among them")
        seeds = settings["seeds"]
        if isinstance(seeds, dict):
            seeds = range(seeds["first"], seeds["first"] + seeds["count"])
        if not isinstance(settings["versions"], dict):
            raise InputError("versions: expected a version for each package")
        return settings, Columns(Plan(cells, seeds, settings["max_cycles"]), measures, format)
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
