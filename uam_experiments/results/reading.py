"""Reading a sweep's results."""

import io
import warnings
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uam_env import InputError, InputWarning
from uam_experiments.evaluation.plan import Cell, Plan
from uam_experiments.results.rows import COLUMNS, EPISODES_FILE, Row, labels_of, read_records
from uam_experiments.results.settings import SETTINGS_FILE, read_settings

if TYPE_CHECKING:
    import pandas as pd


class Results:
    """The episodes of a sweep, and what they were flown with.

    Attributes:
        settings: The contents of `settings.json`.
        cells, seeds, max_cycles: As they were given to `run_sweep`.
    """

    def __init__(self, settings: dict[str, Any], plan: Plan, source: Path | bytes) -> None:
        self.settings = settings
        self.cells, self.seeds, self.max_cycles = plan.cells, plan.seeds, plan.max_cycles
        self._plan = plan
        self._source = source

    def rows(self) -> Iterator[Row]:
        """A dict an episode, read one at a time."""
        with io.BytesIO(self._source) if isinstance(self._source, bytes) else self._source.open("rb") as file:
            for record in read_records(file, getattr(file, "name", EPISODES_FILE), self._plan):
                yield record.row

    @cached_property
    def episodes(self) -> "pd.DataFrame":
        """A row an episode. Where a scenario has no `aircraft_per_route` it is NA, so group with `dropna=False`."""
        import pandas as pd

        table = pd.DataFrame([tuple(row.values()) for row in self.rows()], columns=list(COLUMNS))
        return table.astype({"aircraft_per_route": "Int64"}) if table["aircraft_per_route"].isna().any() else table

    def cell_of(self, row: Any) -> Cell:
        """The exact scenario, protocol and policy of a row: a Series, a dict or a named tuple."""
        labels = labels_of(row._asdict() if isinstance(row, tuple) else row)  # type: ignore[attr-defined]
        if labels not in self._plan.cell_index:
            raise InputError(f"these results have no cell with {labels}")
        return self.cells[self._plan.cell_index[labels]]


def load_results(folder: str | Path) -> Results:
    """Read what a sweep wrote in a folder. Warns if the sweep is unfinished."""
    folder = Path(folder).expanduser()
    if folder.name in (EPISODES_FILE, SETTINGS_FILE) and folder.is_file():
        folder = folder.parent
    settings, plan = read_settings(folder)
    if not (path := folder / EPISODES_FILE).is_file():
        raise InputError(f"{folder}: it has no {EPISODES_FILE}")
    results = Results(settings, plan, path.absolute())
    if (count := sum(1 for _ in results.rows())) < plan.episodes:
        warnings.warn(
            f"{path}: the sweep is unfinished, with {count:,} of {plan.episodes:,} episodes; --resume completes it",
            InputWarning,
            stacklevel=2,
        )
    return results
