"""The columns of `episodes.csv`, and how each value is written and read."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

from uam_env import InputError
from uam_env.formats.notices import some
from uam_env.formats.tables.spreadsheet import protect, restore
from uam_env.formats.values import number, trimmed
from uam_env.task.measures import LOS_COUNTS
from uam_experiments.evaluation.estimates import EVENT_COUNTS
from uam_experiments.evaluation.plan import Plan, Row

FORMAT = 2
_WHOLE_NUMBERS = ("seed", *EVENT_COUNTS, "aircraft", "landed")
# Format 1 does not list its measures. Every later folder has these too.
FORMAT_1_MEASURES = (
    *LOS_COUNTS,
    *("min_separation_m", "max_flight_s", "mean_flight_s", "halt_pct", "slow_pct", "mean_delay_s", "max_delay_s"),
    *("aircraft", "landed"),
)
_NOT_FINITE = {"inf": math.inf, "∞": math.inf, "-inf": -math.inf, "nan": math.nan}
_SPREADSHEET_PRECISION = 1e-8


class Columns:
    """Those of one sweep: its labels, the seed and its measures.

    From format 2 a row ends with the format's number. It is a single digit, so a row that has it was not cut short.
    """

    def __init__(self, plan: Plan, measures: Sequence[str], format: int = FORMAT) -> None:
        self.plan, self.measures, self.format = plan, tuple(measures), format
        labels = [each.columns for each in plan.labels]
        self._choices = {name: list(dict.fromkeys(each[name] for each in labels)) for name in labels[0]}
        self.names = (*self._choices, "seed", *self.measures)
        self.headings = (*self.names, *(["format"] if format > 1 else []))
        if twice := [name for name in self.headings if self.headings.count(name) > 1]:
            raise InputError(f"two columns would be called {twice[0]!r}; give the measure another name")
        self.header = _line(map(protect, self.headings))

    def encode(self, row: Row) -> bytes:
        """Floats get as many digits as it takes to read them back exactly."""
        labels = [_text_of(row[name]) for name in self._choices]
        numbers = [(int if name in _WHOLE_NUMBERS else float)(row[name]) for name in ("seed", *self.measures)]
        return _line([*labels, *numbers, *[self.format] * (self.format > 1)])

    def parser(self, decimal: str | None = None) -> Callable[[Sequence[str]], Row]:
        """A function from cells, in the order of `names`, to a row. `decimal` is the file's decimal mark, if known."""
        parsers: list[Callable[[str], Any]] = [
            *(lru_cache(1024)(partial(_choice, choices, decimal)) for choices in self._choices.values()),
            *(partial(_whole if name in _WHOLE_NUMBERS else _real, decimal) for name in ("seed", *self.measures)),
        ]

        def parse(cells: Sequence[str]) -> Row:
            row = {}
            for name, parse_cell, text in zip(self.names, parsers, cells, strict=False):
                try:
                    row[name] = parse_cell(text)
                except InputError as error:
                    raise InputError(f"{name}: {error}") from None
            # pandas writes NaN as nothing, but the built-in measures are NaN only if nobody has flown.
            if row["landed"] and (blank := [name for name in FORMAT_1_MEASURES if math.isnan(row[name])]):
                raise InputError(f"{blank[0]}: expected a number")
            return row

        return parse

    def is_whole(self, cells: Sequence[str], decimal: str | None = None) -> bool:
        """Whether a row that may have been cut short was not. `cells` are in the order of `headings`."""
        if len(cells) < len(self.headings) or not cells[len(self.headings) - 1].strip("\0 "):
            return False
        if self.format > 1:
            return True
        # Format 1 ends with `landed`, which may have lost digits. Delays are infinite just if some have not landed.
        row = dict(zip(self.headings, cells, strict=False))
        try:
            landed, aircraft, delay = (_real(decimal, row[name]) for name in ("landed", "aircraft", "mean_delay_s"))
        except InputError:
            return False
        return landed == aircraft or (math.isinf(delay) and (not landed or 10 * landed >= aircraft))


def _line(cells: Iterable[Any]) -> bytes:
    line = io.StringIO()
    # Written with the default CR LF, since the writer quotes only the line breaks that its own terminator has.
    csv.writer(line).writerow(cells)
    return line.getvalue().removesuffix("\r\n").encode() + b"\n"


def _text_of(label: Any) -> str:
    return protect(label) if isinstance(label, str) else "" if label is None else str(label)


def _real(decimal: str | None, text: str) -> float:
    if decimal != ",":
        with suppress(ValueError):
            return float(text)
    word = text.strip().lower() or "nan"
    return _NOT_FINITE[word] if word in _NOT_FINITE else number(text, decimal)


def _whole(decimal: str | None, text: str) -> int:
    with suppress(ValueError):
        return int(text)
    if not (value := number(text, decimal)).is_integer():
        raise InputError(f"expected a whole number, not {text!r:.60}")
    if value >= 1e15:
        raise InputError(f"{text!r:.60} has lost digits: spreadsheets keep only 15")
    return int(value)


def _choice(choices: Sequence[Any], decimal: str | None, text: str) -> Any:
    """Which of a column's values in the settings a cell holds, whatever a spreadsheet has made of it."""
    for matches in (_as_written, _as_saved_again, partial(_as_a_number, decimal)):
        if len(found := [choice for choice in choices if matches(choice, text)]) == 1:
            return found[0]
        if found:
            raise InputError(f"{text!r:.60} may be any of {some(map(repr, found))}; write it as in settings.json")
    advice = "" if text.isascii() else "; if its letters are garbled, save the file as UTF-8"
    raise InputError(f"the settings have no episode with {text!r:.60}, only with {some(map(repr, choices))}{advice}")


def _as_written(choice: Any, text: str) -> bool:
    return _text_of(choice) == text


def _as_saved_again(choice: Any, text: str) -> bool:
    """Spaces, line ends and the case of TRUE change, and a code page puts ? for the letters that it lacks."""

    def plain(name: str) -> str:
        return " ".join(trimmed(name).casefold().split())

    name = restore(_text_of(choice))
    forms = plain(name), plain(_text_of(choice)), plain(name.encode("cp1252", "replace").decode("cp1252"))
    return plain(text) in forms or plain(restore(text.strip())) in forms


def _as_a_number(decimal: str | None, choice: Any, text: str) -> bool:
    """A name such as 007 becomes a number too."""
    try:
        value = number(text.strip().removesuffix("%"), decimal) / (100 if text.strip().endswith("%") else 1)
        return math.isclose(number(choice), value, rel_tol=_SPREADSHEET_PRECISION)
    except InputError:
        return False
