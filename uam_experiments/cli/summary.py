"""The table that `uam evaluate` prints, worked out in memory that does not grow with the episodes."""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from rich.cells import cell_len

from uam_env import MEASURES
from uam_env.engine.state import LOS_COUNTS
from uam_experiments.cli.terminal import visible
from uam_experiments.evaluation.plan import Labels
from uam_experiments.results.rows import Row, labels_of
from uam_experiments.statistics import Tally, zero_count_bound

DEFAULT_MEASURES = ("los", "los_paper", "mean_delay_s", "max_flight_s", "halt_pct")
_GAP = "  "
_ROUNDING_NOISE = 1e-9


class CellSummary:
    """What the table needs of one cell's episodes."""

    def __init__(self, labels: Labels, measures: Sequence[str]) -> None:
        self.labels = labels
        self.tallies = {measure: Tally() for measure in measures}
        self.episodes = self.stalls = self.stranded = 0
        self.first_stall: int | None = None
        self._outcomes: set[str] = set()

    def add(self, row: Row) -> None:
        self.episodes += 1
        for measure, tally in self.tallies.items():
            tally.add(row[measure])
        if len(self._outcomes) < 2:
            self._outcomes.add(repr([row[measure] for measure in MEASURES]))  # As text, NaN equals NaN.
        if row["landed"] < row["aircraft"]:
            self.stalls += 1
            self.stranded += row["aircraft"] - row["landed"]
            self.first_stall = row["seed"] if self.first_stall is None else self.first_stall

    @property
    def repeated(self) -> bool:
        """Whether every seed gave the same measures."""
        return self.episodes > 1 and len(self._outcomes) == 1


def summarise(rows: Iterable[Row], measures: Sequence[str] = DEFAULT_MEASURES) -> list[CellSummary]:
    cells: dict[Labels, CellSummary] = {}
    for row in rows:
        if (labels := labels_of(row)) not in cells:
            cells[labels] = CellSummary(labels, measures)
        cells[labels].add(row)
    return list(cells.values())


def render(cells: Sequence[CellSummary], width: int = 80) -> str:
    """Plain text. Columns that do not fit the width go in a further block, so that nothing is cut short."""
    tables = [_table(list(group), width) for _, group in groupby(cells, _heading)]
    notes = [_wrap(note, width) for note in _notes(cells)]
    stalls = [_wrap(_stall(cell), width) for cell in cells if cell.stalls]
    return "\n\n".join([*tables, "\n".join(notes), *stalls])


def _heading(cell: CellSummary) -> str:
    scenario, _, policy, per_route, non_compliant = cell.labels
    traffic = "" if per_route is None else f"{per_route:,} aircraft a route, "
    return visible(f"{scenario}: {traffic}{100 * non_compliant:.10g}% non-compliant, policy {policy}")


def _table(cells: list[CellSummary], width: int) -> str:
    names = [visible(cell.labels.protocol) + " *" * cell.repeated + " STALLED" * bool(cell.stalls) for cell in cells]
    name_width = max(map(cell_len, ["protocol", *names]))
    first = [name + " " * (name_width - cell_len(name)) for name in ["protocol", *names]]
    blocks = [first]
    for measure in cells[0].tallies:
        column = _column(measure, cells)
        if blocks[-1] is not first and cell_len(blocks[-1][0] + _GAP + column[0]) > width:
            blocks.append(first)
        blocks[-1] = [line + _GAP + text for line, text in zip(blocks[-1], column, strict=True)]
    body = "\n\n".join("\n".join(line.rstrip() for line in block) for block in blocks)
    return f"{_wrap(_heading(cells[0]), width)}\n{body}"


def _column(measure: str, cells: list[CellSummary]) -> list[str]:
    """The title and the entries, all of one width, with the units digits of the means in line."""
    entries = [_entry(measure, cell) for cell in cells]
    whole_digits = [len(re.split("[. ]", entry)[0]) for entry in entries]
    entries = [" " * (max(whole_digits) - digits) + entry for entry, digits in zip(entries, whole_digits, strict=True)]
    width = max(map(len, [measure, *entries]))
    return [text.ljust(width) for text in (measure, *entries)]


def _entry(measure: str, cell: CellSummary) -> str:
    mean, half_width, episodes = cell.tallies[measure].interval()
    if _is_zero_count(measure, cell):
        return f"0 (<{_bound(episodes)})"
    if not math.isfinite(mean):
        return str(mean)
    # Rare events must not round to zero, nor must an interval.
    needed = [-math.floor(math.log10(abs(value))) for value in (mean, half_width) if abs(value) > _ROUNDING_NOISE]
    digits = max([int(abs(mean) < 1000), *needed])
    return f"{mean:z.{digits}f}" + (f" ± {half_width:.{digits}f}" if half_width > _ROUNDING_NOISE else "")


def _is_zero_count(measure: str, cell: CellSummary) -> bool:
    return measure in LOS_COUNTS and cell.tallies[measure].interval().mean == 0


def _bound(episodes: int) -> str:
    """Two significant digits, rounded up so that it is still a bound."""
    percent = 100 * zero_count_bound(episodes)
    digits = max(0, 1 - math.floor(math.log10(percent)))
    return f"{math.ceil(percent * 10**digits - 1e-9) / 10**digits:.{digits}f}%"


def _notes(cells: Sequence[CellSummary]) -> Iterator[str]:
    episodes = cells[0].episodes
    if episodes == 1:
        yield "One episode a row, so there are no intervals."
    else:
        yield f"Means of {episodes:,} episodes ± 95% interval; no ± where all gave the same value."
    yield (
        "los counts every loss of separation, and is the measure of safety; los_paper, "
        "only those of different routes, both moving in an intersection, at a step's end."
    )
    if any(_is_zero_count(measure, cell) for cell in cells for measure in cell.tallies):
        yield f"0 (<{_bound(episodes)}): none seen; at 95% confidence, under {_bound(episodes)} of episodes have any."
    if any(cell.repeated for cell in cells):
        yield (
            "* Every seed gave the same measures: in effect one episode repeated, so a bound "
            "means little. To vary the episodes, add --set jitter_s=10."
        )


def _stall(cell: CellSummary) -> str:
    return (
        f"STALLED: {visible(cell.labels.protocol)} on {_heading(cell)}. In {cell.stalls:,} of {cell.episodes:,} "
        f"episodes (first: seed {cell.first_stall}), {cell.stranded:,} aircraft in all had not landed by the last "
        "step. Their times are infinite, and a low los is then no sign of safety."
    )


def _wrap(text: str, width: int) -> str:
    return textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)
