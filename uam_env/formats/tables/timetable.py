"""CSV timetables in and out: a row for each departure."""

import csv
import io
import re
from pathlib import Path

from uam_env.errors import InputError
from uam_env.formats.geometry import Document
from uam_env.formats.notices import at, some
from uam_env.formats.tables import spreadsheet
from uam_env.formats.tables.names import Names
from uam_env.formats.tables.reading import Table, read_table
from uam_env.formats.text import Reading
from uam_env.formats.values import label, seconds
from uam_env.scenario import limits
from uam_env.scenario.model import Departure, Scenario

_IN_SECONDS = ("time_s", "departure_s", "departure_time_s", "time_seconds", "time_sec", "departure_time_seconds")
HEADINGS = {
    "route": ("route", "route_name", "route_id", "routename"),
    "time_s": (
        *("time_s", "time", "departure_time", *_IN_SECONDS[1:], "times", "time_hh_mm_ss", "departuretime"),
        *("departure_time_hh_mm_ss", "dep_time", "take_off_time", "takeoff_time", "departure"),
    ),
    "name": ("name", "call_sign", "callsign", "flight", "flight_id", "flight_number", "flight_no"),
}
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3])\.?[0-5]\d|([01]\d|2[0-3])[0-5]\d[0-5]\d")  # 800, 0800, 08.00, 080000
_REMEDY = "write hh:mm:ss, or head the column time_s if it holds seconds"


def read_timetable(path: Path, routes: Names, reading: Reading) -> list[Document]:
    """The departures in a CSV file."""
    table = read_table(reading.text(path), HEADINGS, ("route", "time_s"), limits.MAX_AIRCRAFT)
    if not table.cells:
        raise InputError("no departures under the header")
    table.positions["time_s"] = _time_column(table)
    if table.ignored:
        reading.notices.add(path, f"ignored the columns: {some(table.ignored)}")
    if doubt := _doubt_about_unit(table):
        reading.notices.add(path, doubt)
    decimal = table.decimal("time_s")
    departures = []
    for line, cells in table.rows:
        with at(f"line {line}"):
            for column in ("route", "time_s"):
                if not cells[column]:
                    raise InputError(f"{column} is empty")
            route = routes.find(cells["route"])
            with at("time_s"):
                time_s = seconds(cells["time_s"], decimal)
            name = spreadsheet.restore(cells.get("name", ""))
            departures.append(Departure(route=route, time_s=time_s, name=name or None).model_dump())
    return departures


def _time_column(table: Table) -> int:
    """Of several headings that could mean the time, the one that does: `Departure` may as well hold a pad."""
    labels = [label(cell) for cell in table.header]
    columns = {
        name: [row[labels.index(name)] for _, row in table.cells] for name in HEADINGS["time_s"] if name in labels
    }
    timed = [name for name, cells in columns.items() if any(re.fullmatch(r"\d[\d\W]*([ap]m)?", c, re.I) for c in cells)]
    best, *rivals = [name for name in timed if name in _IN_SECONDS][:1] or timed or list(columns)[:1]
    for rival in rivals:
        if columns[rival] != columns[best] and (rival != "departure" or any(":" in cell for cell in columns[rival])):
            first, second = (table.header[labels.index(name)] for name in (best, rival))
            raise InputError(f"both {first!r} and {second!r} may be the time of departure; head the right one time_s")
    return labels.index(best)


def _doubt_about_unit(table: Table) -> str | None:
    """Bare numbers are seconds, but times of day and a spreadsheet's own times are bare numbers too."""
    heading, times = table.heading("time_s"), [(line, cells["time_s"]) for line, cells in table.rows]
    in_seconds = label(heading) in _IN_SECONDS
    # A spreadsheet keeps a time as days, since 1900 if it has a date, and shows that in a cell with no format.
    if all(re.fullmatch(r"(0|[45]\d{4})([.,]\d+)?|\d[.,]\d+E-\d+", text, re.I) for _, text in times):
        for line, text in times:
            if re.search(r"[.,]\d{5}", text):
                doubt = f"line {line}: {heading}: {text!r:.60} may be seconds, or a spreadsheet's time in days"
                if in_seconds:
                    return f"{doubt}; it was read as seconds"
                raise InputError(f"{doubt}; {_REMEDY}")
    if in_seconds:
        return None
    bare = [(line, text) for line, text in times if ":" not in text and text.strip("0.")]
    clocks = [(line, text) for line, text in bare if _TIME_OF_DAY.fullmatch(text) or text == "2400"]
    padded = [(line, text) for line, text in clocks if re.match(r"0\d", text)]
    if padded and clocks == bare:
        line, text = padded[0]
        raise InputError(f"line {line}: {heading}: {text!r} may be a time of day (hhmm) or seconds; {_REMEDY}")
    if padded or (len(clocks) == len(times) and all(text.isdigit() for _, text in clocks)):
        text = (padded or clocks)[0][1]
        return f"{heading}: read {text!r} and the like as seconds, not as times of day (hhmm); {_REMEDY}"
    return None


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
