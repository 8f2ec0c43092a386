"""Reading a sweep's results."""

import warnings
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uam_env import InputError, InputWarning
from uam_env.formats.notices import some
from uam_experiments.evaluation.plan import Cell, Row
from uam_experiments.results.columns import Columns
from uam_experiments.results.rows import EPISODES_FILE, Episodes
from uam_experiments.results.settings import SETTINGS_FILE, read_settings

if TYPE_CHECKING:
    import pandas as pd


class Results:
    """The episodes of a sweep, and what they were flown with. `run_sweep` and `load_results` return one.

    Attributes:
        settings: The contents of `settings.json`.
        cells, seeds, max_cycles: As they were given to `run_sweep`.
        measures: The names of the measures that these results hold, which may be fewer or more than `MEASURES`.
    """

    def __init__(self, settings: dict[str, Any], columns: Columns, source: Path | bytes) -> None:
        self.settings, self.columns, self.measures = settings, columns, columns.measures
        self.cells, self.seeds, self.max_cycles = columns.plan.cells, columns.plan.seeds, columns.plan.max_cycles
        self._source = source

    def rows(self) -> Iterator[Row]:
        """A dict an episode, read one at a time."""
        return (record.row for record in Episodes(self._source, self.columns))

    @cached_property
    def episodes(self) -> "pd.DataFrame":
        """A row an episode. Where a scenario has no `aircraft_per_route` it is NA, so group with `dropna=False`."""
        import pandas as pd

        table = pd.DataFrame([tuple(row.values()) for row in self.rows()], columns=list(self.columns.names))
        return table.astype({"aircraft_per_route": "Int64"}) if table["aircraft_per_route"].isna().any() else table

    def cell_of(self, row: Any) -> Cell:
        """The exact scenario, protocol and policy of a row.

        Args:
            row: From `rows()` or `episodes`: a dict, a Series or a named tuple.
        """
        plan = self.columns.plan
        values = row._asdict() if isinstance(row, tuple) else row  # type: ignore[attr-defined]
        labels = plan.labels_of({key: _none_if_missing(values[key]) for key in plan.labels[0].columns})
        if labels not in plan.cell_index:
            raise InputError(f"these results have no cell with {labels}")
        return self.cells[plan.cell_index[labels]]


def load_results(folder: str | Path) -> Results:
    """Read what a sweep wrote. It runs no code, and warns if the sweep is unfinished.

    Args:
        folder: The sweep's `out`, or either of the two files in it.
    """
    folder = Path(folder).expanduser()
    if folder.name in (EPISODES_FILE, SETTINGS_FILE) and folder.is_file():
        folder = folder.parent
    settings, columns = read_settings(folder)
    if not (path := folder / EPISODES_FILE).is_file():
        raise InputError(f"{folder}: it has no {EPISODES_FILE}")
    episodes = Episodes(path, columns)
    if (count := sum(1 for _ in episodes)) < (planned := columns.plan.episodes):
        message = f"{path}: the sweep is unfinished, with {count:,} of {planned:,} episodes; --resume completes it"
        warnings.warn(message, InputWarning, stacklevel=2)
    if episodes.ignored:
        message = f"{path}: ignored the columns that the sweep did not write: {some(episodes.ignored)}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return Results(settings, columns, path.absolute())


def _none_if_missing(value: Any) -> Any:
    """pandas holds None as NaN, or as NA, which is neither equal nor unequal to itself."""
    try:
        return value if value == value else None
    except TypeError:
        return None
