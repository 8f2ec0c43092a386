"""Reading the rows of `episodes.csv`: as a sweep left it, or as a spreadsheet saved it again."""

import codecs
import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from uam_env import InputError
from uam_env.formats.notices import at, some
from uam_env.formats.tables.reading import read_table
from uam_env.formats.text import Reading
from uam_env.formats.values import label
from uam_experiments.evaluation.plan import Row, Sorter
from uam_experiments.results.columns import Columns

EPISODES_FILE = "episodes.csv"
_CHUNK_BYTES = 2**14


class Record(NamedTuple):
    position: int
    row: Row
    end: int | None  # the offset just past this row, if more rows can be appended there


class _Line(NamedTuple):
    number: int
    cells: list[str]  # in the order of the sweep's columns
    end: int | None = None


class Episodes:
    """The whole rows of a file. One that a crash cut short, at the end, is passed over; other damage is an error.

    Attributes:
        as_written: Whether it is still laid out as a sweep writes it. Only then is it read a row at a time.
        ignored: The headings of columns that somebody has added.
    """

    def __init__(self, source: Path | bytes, columns: Columns) -> None:
        self._source, self._columns = source, columns
        self._name = source if isinstance(source, Path) else EPISODES_FILE
        self._decimal: str | None = None
        self.ignored: list[str] = []
        with self._open() as file:
            self.as_written = _is_as_written(file, columns.header)
        if isinstance(source, Path) and not self.as_written:
            with at(source):
                self._lines = self._saved_again(source)

    def __iter__(self) -> Iterator[Record]:
        plan, parse = self._columns.plan, self._columns.parser(self._decimal)
        seen: Sorter[None] = Sorter()
        for line, cells, end in self._streamed() if self.as_written else self._lines:
            try:
                row = parse(cells)
                labels = plan.labels_of(row)
                if (position := plan.position(labels, row["seed"])) is None:
                    raise InputError(f"the settings have no episode with {labels}, seed {row['seed']}")
                if position in seen:
                    raise InputError(f"a second row for {labels}, seed {row['seed']}")
            except InputError as error:
                raise InputError(f"{self._name}, line {line}: {error}") from None
            seen.add(position, None)
            yield Record(position, row, end)

    def _open(self) -> BinaryIO:
        return io.BytesIO(self._source) if isinstance(self._source, bytes) else self._source.open("rb")

    def _streamed(self) -> Iterator[_Line]:
        end, ended, exhausted = 0, True, False

        def lines(file: BinaryIO) -> Iterator[str]:
            nonlocal end, ended, exhausted
            for line in file:
                end, ended = end + len(line), line.endswith(b"\n")
                yield line.decode(errors="ignore")  # Only the last character of the file can be in part.
            exhausted = True

        columns, last_line = self._columns, 0
        width = len(columns.headings)
        with self._open() as file:
            reader = csv.reader(lines(file), strict=True)
            try:
                for cells in reader:
                    is_row = last_line and "".join(cells).strip() and tuple(cells) != columns.headings
                    if is_row and (ended or columns.is_whole(cells)):
                        if len(cells) < width or "".join(cells[width:]).strip():
                            raise csv.Error(f"expected {width} values, not {len(cells)}")
                        yield _Line(last_line + 1, cells, end if ended else None)
                    last_line = reader.line_num
            except csv.Error as error:
                # A quote left open is a row cut short only if it spans no more lines than a row of this sweep can.
                most_lines = max("".join(map(str, each.columns.values())).count("\n") for each in columns.plan.labels)
                if not ((exhausted or not ended) and reader.line_num - last_line <= most_lines + (not ended)):
                    raise InputError(f"{self._name}, line {last_line + 1}: {error}") from None

    def _saved_again(self, path: Path) -> list[_Line]:
        # A wrong guess of the code page cannot pass unnoticed: every name must be one of those in the settings.
        columns, text = self._columns, Reading().text(path)
        headings = {name: (label(name),) for name in columns.headings}
        table = read_table(text, headings, ("seed",), columns.plan.episodes + 1)
        self.ignored = table.ignored
        if not table.rows:
            return []
        present = table.rows[0][1]
        if missing := [name for name in columns.names if name not in present]:
            raise InputError(f"it lacks the column{'s' * (len(missing) > 1)} {some(missing)}")
        marks = {table.decimal(name) for name in columns.measures}
        self._decimal = "." if "." in marks else "," if "," in marks else None
        lines = [
            _Line(line, [cells.get(name, str(columns.format)) for name in columns.headings])
            for line, cells in table.rows
        ]
        return lines if columns.is_whole(lines[-1].cells, self._decimal) else lines[:-1]


def _is_as_written(file: BinaryIO, header: bytes) -> bool:
    """Whether it has the sweep's header, or as much of that as a crash left, and is in UTF-8."""
    first = file.readline(len(header) + 4).removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
    if not header.startswith(first):
        return False
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while chunk := file.read(_CHUNK_BYTES):
            decoder.decode(chunk)
    except UnicodeDecodeError:
        return False
    return True
