"""The format of `settings.json`: all that it takes to fly any row again."""

import json
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from uam_env import InputError, Scenario
from uam_experiments.evaluation.plan import Cell, Labels, Plan, labelled
from uam_experiments.evaluation.provenance import versions
from uam_experiments.evaluation.scenario_sets import MOST_DRAWN_AHEAD, ScenarioSet
from uam_experiments.results.columns import FORMAT, FORMAT_1_MEASURES, Columns

SETTINGS_FILE = "settings.json"
_SET_LABELS = ("name", "aircraft_per_route", "non_compliant", "aircraft")


def describe(columns: Columns, details: Sequence[dict[str, Any]], left_out: Mapping[Labels, str]) -> dict[str, Any]:
    """`details` adds to each cell what its names stood for. A scenario that cells share is stored once."""
    plan = columns.plan
    scenarios: dict[Scenario, int] = {}

    @cache
    def stored(scenario: Scenario | ScenarioSet) -> Any:
        if isinstance(scenario, Scenario):
            return scenarios.setdefault(scenario, len(scenarios))
        labels = {key: getattr(scenario, key) for key in _SET_LABELS}
        if scenario.listed:
            return labels | {"listed": [stored(each) for each in scenario.listed]}
        drawn = {str(seed): stored(scenario(seed)) for seed in plan.seeds[:MOST_DRAWN_AHEAD]}
        return labels | {"settings": json.loads(scenario.settings), "drawn": drawn}

    cells = [
        {
            "scenario": stored(cell.scenario),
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
        "left_out": [{"cell": labels.columns, "reason": reason} for labels, reason in left_out.items()],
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
        cells = list(_cells_in(settings))
        if not all(
            isinstance(each["reason"], str) and each["cell"].keys() == cells[0].labels.columns.keys()
            for each in settings.get("left_out", ())
        ):
            raise InputError("left_out: expected the labels of a cell, and a reason")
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
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path}: not the settings of a sweep: {cause}") from None


def _cells_in(settings: dict[str, Any]) -> Iterator[Cell]:
    """Nothing that they name is imported."""
    documents = settings["scenarios"]
    scenario_at = cache(lambda index: Scenario(**documents[index]))
    for cell in settings["cells"]:
        scenario: Scenario | ScenarioSet
        if isinstance(stored := cell["scenario"], dict):
            scenario = ScenarioSet(
                name=str(stored["name"]),
                aircraft_per_route=stored["aircraft_per_route"] and int(stored["aircraft_per_route"]),
                non_compliant=float(stored["non_compliant"]),
                aircraft=int(stored["aircraft"]),
                listed=tuple(map(scenario_at, stored.get("listed", ()))),
                settings=json.dumps(dict(stored.get("settings", {}))),
                drawn={int(seed): dict(documents[index]) for seed, index in stored.get("drawn", {}).items()},
            )
        else:
            scenario = scenario_at(stored)
        parts: dict[str, Any] = {part: cell.get(part) and str(cell[part]) for part in ("observation", "action")}
        parts["measures"] = {name: str(function) for name, function in cell.get("measures", {}).items()}
        if not isinstance(cell.get("digests", {}), dict):
            raise InputError("digests: expected one for each name")
        yield labelled(Cell(scenario, cell["protocol"], cell["policy"], **parts), dict(cell.get("varied", {})))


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
