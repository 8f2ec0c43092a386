"""Replaying rows of an evaluation's results."""

import math
from collections.abc import Sequence
from typing import Any

from uam_env import InputError, Scenario
from uam_experiments.evaluation.plan import Row
from uam_experiments.evaluation.provenance import UNNAMED, versions
from uam_experiments.replay.recording import Recording, record
from uam_experiments.results import Results
from uam_experiments.results.settings import differences


def numbered_rows(results: Results, numbers: Sequence[int]) -> list[tuple[int, Row]]:
    """Rows count from 0, as in `results.episodes`."""
    found, count = {}, 0
    for count, row in enumerate(results.rows(), 1):
        if count - 1 in numbers:
            found[count - 1] = row
    for number in numbers:
        if number not in found:
            raise InputError(f"--row {number}: the results have {count:,} rows, which count from 0")
    return [(number, found[number]) for number in numbers]


def worst_rows(results: Results, wanted: Sequence[dict[str, Any]]) -> list[tuple[int, Row]]:
    """The worst row with the first set of values; then, for each other set, the row of the same episode."""
    number, worst = _worst(results, wanted[0])
    same = results.columns.plan.labels_of(worst).columns | {"seed": worst["seed"]}
    return [(number, worst), *(_worst(results, same | values) for values in wanted[1:])]


def _worst(results: Results, values: dict[str, Any]) -> tuple[int, Row]:
    """Most aircraft stranded, then most LOS, then the closest approach, then the longest delay."""
    matching = (item for item in enumerate(results.rows()) if all(item[1][key] == values[key] for key in values))
    worst = max(matching, key=lambda item: _badness(item[1]), default=None)
    if worst is None:
        wording = ", ".join(f"{column} {value!r}" for column, value in values.items())
        raise InputError(f"the results have no row{' with ' * bool(values)}{wording}")
    return worst


def _badness(row: Row) -> tuple[float, ...]:
    return row["aircraft"] - row["landed"], row["los"], -row["min_separation_m"], row["max_delay_s"]


def stored_cell(results: Results, row: Row) -> dict[str, Any]:
    """The row's entry under `cells` in `settings.json`."""
    plan = results.columns.plan
    return results.settings["cells"][plan.cell_index[plan.labels_of(row)]]


def record_row(results: Results, row: Row, **parts: Any) -> Recording:
    """`parts` replace those that are stored. The row's own measures are code that the episode does not need."""
    cell = results.cell_of(row)
    parts = {"observation": cell.observation, "action": cell.action} | parts
    for part in ("observation", "action"):
        if isinstance(name := parts[part], str) and name.endswith(UNNAMED):
            raise InputError(
                f"this row's {part} was an object, {name}, that has no name; give it as --{part} my_module:Name"
            )
    scenario = cell.scenario if isinstance(cell.scenario, Scenario) else cell.scenario(row["seed"])
    return record(scenario, cell.protocol, cell.policy, row["seed"], results.max_cycles, **parts)


def mismatch(results: Results, row: Row, recording: Recording) -> str | None:
    """How the episode flown again differs from its row, if it does."""
    changes = [
        f"{name} was {row[name]:.10g} and is now {recording.measures[name]:.10g}"
        for name in results.measures
        if name in recording.measures and not _same(row[name], recording.measures[name])
    ]
    if not changes:
        return None
    causes = list(differences(results.settings["versions"], versions()))
    cause = "; ".join(causes) or "the protocol, the policy or the row may have changed, or the policy may be unseeded"
    return f"this is not the episode that was stored: {', '.join(changes)} ({cause})"


def _same(stored: float, flown: float) -> bool:
    """To eight digits, since another processor may add up a mean in another order, and a spreadsheet rounds."""
    return math.isclose(stored, flown, rel_tol=1e-8, abs_tol=1e-8) or (math.isnan(stored) and math.isnan(flown))
