"""Reading a sweep's results."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uam_env import InputError, InputWarning
from uam_env.formats.notices import some
from uam_env.task.vertiport_use import USES
from uam_experiments.evaluation.estimates import Summary, summarise
from uam_experiments.evaluation.plan import Cell, Labels, Row, labelled
from uam_experiments.evaluation.scenario_sets import ScenarioSet
from uam_experiments.results import vertiports
from uam_experiments.results.columns import Columns
from uam_experiments.results.notebook import table_html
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
        left_out: For each cell that is missing because its protocol refused the scenario, the reason.
    """

    def __init__(self, settings: dict[str, Any], columns: Columns, source: Path | bytes, uses: bytes = b"") -> None:
        self.settings, self.columns, self.measures = settings, columns, columns.measures
        self.cells, self.seeds, self.max_cycles = columns.plan.cells, columns.plan.seeds, columns.plan.max_cycles
        self.left_out: dict[Labels, str] = {
            columns.plan.labels_of(each["cell"]): each["reason"] for each in settings.get("left_out", ())
        }
        self._source = source
        self._uses = source.with_name(vertiports.VERTIPORTS_FILE) if isinstance(source, Path) else uses

    def rows(self) -> Iterator[Row]:
        """A dict an episode, read one at a time."""
        return (record.row for record in Episodes(self._source, self.columns))

    @cached_property
    def episodes(self) -> "pd.DataFrame":
        """A row an episode. Where a scenario has no `aircraft_per_route` it is NA, so group with `dropna=False`."""
        import pandas as pd

        table = pd.DataFrame([tuple(row.values()) for row in self.rows()], columns=list(self.columns.names))
        return table.astype({"aircraft_per_route": "Int64"}) if table["aircraft_per_route"].isna().any() else table

    def vertiport_rows(self) -> Iterator[Row]:
        """A dict for each vertiport in each episode: the episode's labels and seed, `vertiport`, and its use."""
        plan, flown = self.columns.plan, {record.position for record in Episodes(self._source, self.columns)}
        for position, use in vertiports.read(self._uses):
            if position in flown:
                cell, index = divmod(position, len(plan.seeds))
                episode = plan.labels[cell].columns | {"seed": plan.seeds[index]}
                yield from (episode | {"vertiport": name} | own for name, own in use.items())

    @cached_property
    def vertiports(self) -> "pd.DataFrame":
        """`vertiport_rows` as a table. It is empty if no scenario has vertiports."""
        import pandas as pd

        columns = [*self.columns.plan.labels[0].columns, "seed", "vertiport", *USES]
        return pd.DataFrame(list(self.vertiport_rows()), columns=columns)

    def cell_of(self, row: Any) -> Cell:
        """The exact scenario, protocol, policy and parts of a row.

        Where each episode had its own scenario, it is this row's if that is stored, and else the function.

        Args:
            row: From `rows()` or `episodes`: a dict, a Series or a named tuple.
        """
        plan = self.columns.plan
        values = row._asdict() if isinstance(row, tuple) else row  # type: ignore[attr-defined]
        labels = plan.labels_of({key: _none_if_missing(values[key]) for key in plan.labels[0].columns})
        if labels not in plan.cell_index:
            raise InputError(f"these results have no cell with {labels}")
        cell = self.cells[plan.cell_index[labels]]
        if isinstance(cell.scenario, ScenarioSet) and (cell.scenario.function or cell.scenario.is_data(values["seed"])):
            return labelled(replace(cell, scenario=cell.scenario(int(values["seed"])), varied={}), cell.varied)
        return cell

    def _repr_html_(self) -> str:
        """Jupyter shows the means of each cell."""
        return table_html(summarise(self.rows(), self.columns, Summary), self.measures, self.left_out)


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
