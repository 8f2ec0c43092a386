"""The format of `episodes.csv`."""

import csv
import io
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, BinaryIO, NamedTuple

from uam_env import MEASURES, InputError
from uam_env.engine.state import LOS_COUNTS
from uam_env.formats.tables.spreadsheet import protect, restore
from uam_experiments.evaluation.plan import Labels, Plan, Sorter

Row = dict[str, Any]
EPISODES_FILE = "episodes.csv"
COLUMNS = (*Labels._fields, "seed", *MEASURES)
HEADER = (",".join(COLUMNS) + "\n").encode()
TEXT_COLUMNS = ("scenario", "protocol", "policy")
COUNT_COLUMNS = ("seed", *LOS_COUNTS, "aircraft", "landed")

_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(COLUMNS, float),
    **dict.fromkeys(TEXT_COLUMNS, restore),
    **dict.fromkeys(COUNT_COLUMNS, int),
    "aircraft_per_route": lambda text: int(text) if text else None,
}


class Record(NamedTuple):
    position: int
    row: Row
    end: int  # the offset in the file just past this row


def labels_of(row: Mapping[str, Any]) -> Labels:
    """Of a row as it was read, or as pandas holds it."""
    scenario, protocol, policy, per_route, non_compliant = (row[column] for column in Labels._fields)
    try:
        per_route = None if math.isnan(per_route) else per_route
    except TypeError:  # None, or pandas' NA
        per_route = None
    return Labels(scenario, protocol, policy, per_route, non_compliant)


def encode(row: Row) -> bytes:
    """Floats get as many digits as it takes to read them back exactly."""
    line = io.StringIO()
    # Written with the default CR LF, since the writer quotes only the line breaks that its own terminator has.
    csv.writer(line).writerow(protect(row[column]) if column in TEXT_COLUMNS else row[column] for column in COLUMNS)
    return line.getvalue().removesuffix("\r\n").encode() + b"\n"


def read_records(file: BinaryIO, name: object, plan: Plan) -> Iterator[Record]:
    """Every whole row. One that a crash cut short, at the end, is passed over; any other damage is an error."""
    end, exhausted = 0, False

    def whole_lines() -> Iterator[str]:
        nonlocal end, exhausted
        for line in file:
            if line.endswith(b"\n"):
                end += len(line)
                yield line.decode()
        exhausted = True

    reader = csv.reader(whole_lines(), strict=True)
    seen: Sorter[None] = Sorter()
    last_line = 0
    try:
        header = next(reader, None)
        if header is not None and ",".join(header).removeprefix("\ufeff") != ",".join(COLUMNS):
            raise ValueError(f"expected the columns {', '.join(COLUMNS)}")
        last_line = reader.line_num
        for fields in reader:
            if fields:
                row = _parse(fields)
                if (position := plan.position(labels_of(row), row["seed"])) is None:
                    raise ValueError(f"the settings have no episode with {labels_of(row)}, seed {row['seed']}")
                if position in seen:
                    raise ValueError(f"a second row for {labels_of(row)}, seed {row['seed']}")
                seen.add(position, None)
                yield Record(position, row, end)
            last_line = reader.line_num
    except (csv.Error, ValueError) as error:
        # A quote left open is a row cut short only if it spans no more lines than a row of this sweep can.
        most_lines = max("".join(labels[:3]).count("\n") for labels in plan.labels)
        if not (exhausted and reader.line_num - last_line <= most_lines):
            raise InputError(f"{name}, line {last_line + 1}: {error}") from None


def _parse(fields: list[str]) -> Row:
    if len(fields) != len(COLUMNS):
        raise ValueError(f"expected {len(COLUMNS)} values, not {len(fields)}")
    row = {}
    for (column, parse), text in zip(_PARSERS.items(), fields, strict=True):
        try:
            row[column] = parse(text)
        except ValueError:
            kind = "a number" if parse is float else "a whole number"
            raise ValueError(f"{column}: {text!r:.60} is not {kind}") from None
    return row
