"""Reads CSV as spreadsheets save it: any common separator, a title above the header, empty rows."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from uam_env.errors import InputError
from uam_env.formats.limits import MAX_TITLE_ROWS
from uam_env.formats.notices import some
from uam_env.formats.values import label, trimmed

Headings = Mapping[str, tuple[str, ...]]
"""Each column that we read, with the headings that mean it, the preferred one first."""

_SEPARATORS = ",;\t|"


@dataclass
class Table:
    rows: list[tuple[int, dict[str, str]]]  # line number, and the cells by column
    ignored: list[str]  # headings of the other columns
    separator: str

    def decimal(self, column: str) -> str | None:
        """The decimal mark of a column: one that its cells show beyond doubt, or that goes with the separator."""
        for _, cells in self.rows:
            if shown := re.fullmatch(r"[+-]?(?:\d*([.,])(?:\d{1,2}|\d{4,})|(?:0|\d{4,})([.,])\d+)", cells[column]):
                return shown[1] or shown[2]
        return "," if self.separator == ";" else None


def read_table(text: str, headings: Headings, required: tuple[str, ...], most_rows: int) -> Table:
    """The rows under the first line that holds all the `required` columns."""
    for separator in _SEPARATORS:
        lines = _lines(text, separator)
        for line, header in islice(lines, MAX_TITLE_ROWS + 1):
            positions = _positions(header, headings)
            if all(column in positions for column in required):
                for column, position in positions.items():
                    if [label(cell) for cell in header].count(label(header[position])) > 1:
                        raise InputError(f"line {line}: duplicate column {column!r}")
                rows = _rows(lines, header, positions, most_rows)
                ignored = [cell for index, cell in enumerate(header) if cell and index not in positions.values()]
                return Table(rows, ignored, separator)
    first = text.strip().split("\n", 1)[0]
    wanted = " and ".join(f"{column} (or {some(headings[column][1:], 4)})" for column in required)
    raise InputError(f"found no header with the columns {wanted}; the first line is {first!r:.80}")


def _lines(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [trimmed(cell) for cell in row]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quotation mark left open?") from None


def _positions(header: list[str], headings: Headings) -> dict[str, int]:
    labels = [label(cell) for cell in header]
    found = {column: [labels.index(name) for name in names if name in labels] for column, names in headings.items()}
    return {column: positions[0] for column, positions in found.items() if positions}


def _rows(
    lines: Iterator[tuple[int, list[str]]], header: list[str], positions: dict[str, int], most: int
) -> list[tuple[int, dict[str, str]]]:
    rows: list[tuple[int, dict[str, str]]] = []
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
        rows.append((line, {column: cells[index] if index < len(cells) else "" for column, index in positions.items()}))
    return rows
