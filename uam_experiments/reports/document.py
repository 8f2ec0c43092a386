"""The parts of a report, before they are given a format. All their text is plain, and escaped by each format."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from uam_experiments.evaluation.estimates import REPEATED, STALLED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CHARTS = 6  # of one kind
_KEYS = {
    "±": "± is a 95% interval for the mean.",
    "0 (<": "0 (<x%): never seen; with 95% confidence, fewer than x% of seeds give any.",
    REPEATED: f"{REPEATED} Every seed gave the same episode, which says nothing of other timetables.",
    STALLED: f"{STALLED} Some episodes ended before all had landed: times are infinite, and counts are incomplete.",
}


@dataclass(frozen=True)
class Table:
    """`rows` are for people, and `records` are the numbers behind them, for the CSV file."""

    name: str  # of its files
    caption: str
    header: list[str]
    rows: list[list[str]]
    label_columns: int  # how many columns, from the left, say what a row is
    records: list[dict[str, Any]]

    @property
    def key(self) -> str:
        """Explains the signs that this table uses."""
        cells = [self.caption, *(cell for row in self.rows for cell in row[self.label_columns :])]
        return " ".join(meaning for sign, meaning in _KEYS.items() if any(sign in cell for cell in cells))

    def grouped_rows(self) -> list[tuple[bool, list[str]]]:
        """The rows without the labels that repeat those above, each with whether it begins a group."""
        shown = []
        above: list[str] = []
        for row in self.rows:
            same = 0
            while same < self.label_columns - 1 and above[: same + 1] == row[: same + 1]:
                same += 1
            shown.append((self.label_columns > 1 and not same, [""] * same + row[same:]))
            above = row
        return shown


class Chart(NamedTuple):
    name: str  # of its files
    caption: str
    draw: Callable[[], "Figure"]


class Alert(NamedTuple):
    """A paragraph that the reader must not miss."""

    text: str


Block = str | Alert | Table | Chart


def numbered(drawn: list[Chart]) -> list[Block]:
    """File names come from numbers and the names of settings, never from users' text."""
    if len(drawn) == 1:
        return [*drawn]
    blocks: list[Block] = [chart._replace(name=f"{chart.name}-{n}") for n, chart in enumerate(drawn[:MOST_CHARTS], 1)]
    if len(drawn) > MOST_CHARTS:
        blocks.append(f"These are the first {MOST_CHARTS} of {len(drawn)} conditions; the tables have them all.")
    return blocks


class Section(NamedTuple):
    title: str
    blocks: list[Block]


class Report(NamedTuple):
    title: str
    opening: list[Block]
    sections: list[Section]

    @property
    def blocks(self) -> list[Block]:
        return [*self.opening, *(block for section in self.sections for block in section.blocks)]
