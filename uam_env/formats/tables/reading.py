"""Reads CSV as spreadsheets save it: any common separator, a title above the header, empty rows."""

import csv
import io
import re
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from uam_env.errors import InputError
from uam_env.formats.limits import MAX_TITLE_ROWS
from uam_env.formats.notices import some
from uam_env.formats.values import label, trimmed

Headings = Mapping[str, tuple[str, ...]]
"""Each column that we read, with the headings that mean it, the preferred one first."""

_SEPARATORS = ",;\t|"
_TOTALS = ("total", "totals", "grand_total", "sum", "all", "summe", "gesamt", "gesamtergebnis")


@dataclass
class Table:
    header: list[str]
    cells: list[tuple[int, list[str]]]  # line number, and a cell for each heading
    separator: str
    positions: dict[str, int]  # of the columns that are read

    @cached_property
    def rows(self) -> list[tuple[int, dict[str, str]]]:
        """Line numbers, with the cells by column."""
        return [(line, {column: row[index] for column, index in self.positions.items()}) for line, row in self.cells]

    @property
    def ignored(self) -> list[str]:
        """The headings of the other columns."""
        return [cell for index, cell in enumerate(self.header) if cell and index not in self.positions.values()]

    def drop_totals(self, names: Container[str] = ()) -> list[str]:
        """Remove a last row of totals, unless it starts with one of `names`. Returns the finding. Call it first."""
        line, row = self.cells[-1] if self.cells else (0, [])
        if not is_total(first := next(filter(None, row), ""), names):
            return []
        self.cells.pop()
        return [f"ignored line {line} as a row of totals, since it starts with {first!r}"]

    def heading(self, column: str) -> str:
        """What the file calls a column."""
        return self.header[self.positions[column]]

    def decimal(self, *columns: str) -> str | None:
        """The decimal mark of columns: one that their cells show beyond doubt, or that goes with the separator."""
        return self.decimal_in(cells.get(column, "") for _, cells in self.rows for column in columns)

    def decimal_in(self, cells: Iterable[str]) -> str | None:
        for cell in cells:
            if shown := re.fullmatch(r"[+-]?(?:\d*([.,])(?:\d{1,2}|\d{4,})|(?:0|\d{4,})([.,])\d+)", cell):
                return shown[1] or shown[2]
        return "," if self.separator == ";" else None


def is_total(cell: str, names: Container[str]) -> bool:
    return label(cell) in _TOTALS and cell not in names


def read_table(text: str, headings: Headings, required: tuple[str, ...], most_rows: int) -> Table:
    """The rows under the first line that holds all the `required` columns."""
    table = find_table(text, headings, lambda _, positions: positions.keys() >= set(required), most_rows)
    if table is None:
        raise InputError(no_header(text, headings, required))
    return table


def find_table(
    text: str, headings: Headings, is_header: Callable[[list[str], dict[str, int]], bool], most_rows: int
) -> Table | None:
    """The rows under the first line that `is_header`, given its cells and where `headings` stand among them."""
    for separator in _SEPARATORS:
        lines = _lines(text, separator)
        for line, header in islice(lines, MAX_TITLE_ROWS + 1):
            if is_header(header, positions := _positions(header, headings)):
                for column, position in positions.items():
                    if [label(cell) for cell in header].count(label(header[position])) > 1:
                        raise InputError(f"line {line}: duplicate column {column!r}")
                return Table(header, _cells(lines, header, most_rows), separator, positions)
    return None


def no_header(text: str, headings: Headings, required: tuple[str, ...]) -> str:
    """Word the complaint that a table lacks these columns."""
    first = text.strip().split("\n", 1)[0]
    others = {column: some((name for name in headings[column] if name != column), 4) for column in required}
    wanted = " and ".join(f"{column} (or {names})" if names else column for column, names in others.items())
    return f"found no header with the columns {wanted}; the first line is {first!r:.80}"


def _lines(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [trimmed(cell) for cell in row]) and cells != ["```"]:  # Copied with its fence.
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quotation mark left open?") from None


def _positions(header: list[str], headings: Headings) -> dict[str, int]:
    labels = [label(cell) for cell in header]
    found = {column: [labels.index(name) for name in names if name in labels] for column, names in headings.items()}
    return {column: positions[0] for column, positions in found.items() if positions}


def _cells(lines: Iterator[tuple[int, list[str]]], header: list[str], most: int) -> list[tuple[int, list[str]]]:
    rows: list[tuple[int, list[str]]] = []
    for line, cells in lines:
        if cells == header:
            continue  # Two exports pasted one under the other.
        if any(cells[len(header) :]):
            raise InputError(
                f"line {line}: {len(cells)} cells under {len(header)} headings; "
                "put quotation marks around a name or a decimal that holds the separator"
            )
        if len(rows) == most:
            raise InputError(f"more than {most:,} rows")
        rows.append((line, (cells + [""] * len(header))[: len(header)]))
    return rows
