"""CSV timetables in and out: a row for each departure."""

import csv
import io
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from uam_env.errors import InputError, unknown
from uam_env.formats.geometry import Document
from uam_env.formats.notices import at, some
from uam_env.formats.tables import spreadsheet
from uam_env.formats.tables.reading import read_table
from uam_env.formats.text import Reading
from uam_env.formats.values import seconds
from uam_env.scenario import limits
from uam_env.scenario.model import Departure, Scenario

HEADINGS = {
    "route": ("route", "route_name"),
    "time_s": (
        *("time_s", "time", "departure_s", "departure", "departure_time", "departure_time_s"),
        *("times", "time_seconds", "time_hh_mm_ss", "departuretime"),
    ),
    "name": ("name", "call_sign", "callsign", "flight"),
}


def read_timetable(path: Path, routes: Sequence[str], reading: Reading) -> list[Document]:
    """The departures in a CSV file, on routes with these names."""
    table = read_table(reading.text(path), HEADINGS, ("route", "time_s"), limits.MAX_AIRCRAFT)
    if table.ignored:
        reading.notices.add(path, f"ignored the columns: {some(table.ignored)}")
    if not table.rows:
        raise InputError("no departures under the header")
    exact = set(routes)
    alike: dict[str, list[str]] = {}
    for name in routes:
        alike.setdefault(_loosely(name), []).append(name)
    decimal = table.decimal("time_s")
    departures = []
    for line, cells in table.rows:
        with at(f"line {line}"):
            for column in ("route", "time_s"):
                if not cells[column]:
                    raise InputError(f"{column} is empty")
            route = spreadsheet.restore(cells["route"])
            candidates = [route] if route in exact else alike.get(_loosely(route), [])
            if len(candidates) != 1:
                raise InputError(unknown("route", route[:200], routes))
            with at("time_s"):
                time_s = seconds(cells["time_s"], decimal)
            name = spreadsheet.restore(cells.get("name", ""))
            departures.append(Departure(route=candidates[0], time_s=time_s, name=name or None).model_dump())
    return departures


def _loosely(name: str) -> str:
    """Spreadsheets capitalise names by themselves, and pasted ones bring odd spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def write_timetable(scenario: Scenario) -> str:
    """The scenario's flights, in the order of their agents."""
    text = io.StringIO()
    text.write("\ufeff")  # Without the mark, Excel reads UTF-8 as a legacy code page.
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(HEADINGS)
    for route, time_s, name in scenario.timetable():
        cells = spreadsheet.protect(scenario.routes[route].name), spreadsheet.protect(name or "")
        writer.writerow([cells[0], repr(time_s).removesuffix(".0"), cells[1]])
    return text.getvalue()
