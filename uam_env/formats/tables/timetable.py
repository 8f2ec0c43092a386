"""CSV timetables in and out: a row for each departure."""

import csv
import io
import re
from pathlib import Path

from uam_env.errors import InputError
from uam_env.formats.geometry import Document
from uam_env.formats.notices import at, some
from uam_env.formats.tables import spreadsheet
from uam_env.formats.tables.columns import FROM, TO
from uam_env.formats.tables.names import Names
from uam_env.formats.tables.places import ends
from uam_env.formats.tables.reading import Table, find_table, no_header
from uam_env.formats.text import Reading
from uam_env.formats.values import label, seconds
from uam_env.scenario import limits
from uam_env.scenario.model import Scenario
from uam_env.scenario.traffic import BY_SHARE, ROUTE_NAME_JOINT, Departure

_WRITTEN = ("route", "time_s", "name", "vehicle")
_IN_SECONDS = ("time_s", "departure_s", "departure_time_s", "time_seconds", "time_sec", "departure_time_seconds")
_LAST_RESORTS = ("dep_time", "take_off_time", "takeoff_time")
HEADINGS = {
    "route": ("route", "route_name", "route_id", "routename"),
    "time_s": (
        *("time_s", "time", "departure_time", *_IN_SECONDS[1:], "times", "time_hh_mm_ss", "departuretime"),
        *("departure_time_hh_mm_ss", "departure", *_LAST_RESORTS),
    ),
    "name": ("name", "call_sign", "callsign", "flight"),
    "vehicle": ("vehicle", "vehicle_type", "aircraft_type"),
    "from": FROM,
    "to": TO,
}
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3])\.?[0-5]\d|([01]\d|2[0-3])[0-5]\d[0-5]\d")  # 800, 0800, 08.00, 080000
_REMEDY = "write hh:mm:ss, or head the column time_s if it holds seconds"


def read_timetable(path: Path, routes: Names, vertiports: Names, vehicles: Names, reading: Reading) -> list[Document]:
    """The departures in a CSV file. Each names its route, or two vertiports."""
    unused = {*([] if vehicles else ["vehicle"]), *([] if vertiports else ["from", "to"])}
    headings = {column: names for column, names in HEADINGS.items() if column not in unused}

    def is_header(_: list[str], positions: dict[str, int]) -> bool:
        return "time_s" in positions and ("route" in positions or positions.keys() >= {"from", "to"})

    if (table := find_table(text := reading.text(path), headings, is_header, limits.MAX_AIRCRAFT)) is None:
        raise InputError(no_header(text, HEADINGS, ("from", "to", "time_s") if not routes else ("route", "time_s")))
    if table.cells and not any(cell in routes or cell in vertiports for cell in table.cells[-1][1]):
        for finding in table.drop_totals():
            reading.notices.add(path, finding)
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
            route = _route(table, cells, routes, vertiports)
            if not cells["time_s"]:
                raise InputError("time_s is empty")
            with at("time_s"):
                time_s = seconds(cells["time_s"], decimal)
            name = spreadsheet.restore(cells.get("name", ""))
            vehicle = vehicles.find(cells["vehicle"]) if cells.get("vehicle") else None
            departures.append(Departure(route=route, time_s=time_s, name=name or None, vehicle=vehicle).model_dump())
    return departures


def _route(table: Table, cells: dict[str, str], routes: Names, vertiports: Names) -> str:
    if not (cell := cells.get("route")):
        if not cells.keys() >= {"from", "to"}:
            raise InputError("route is empty")
        origin, destination = ends(table, cells, vertiports)
        if origin == destination:
            raise InputError(f"from and to are both {origin!r}; draw a round trip as a route")
        return origin + ROUTE_NAME_JOINT + destination
    if vertiports and cell not in routes:
        pairs = [(cell[: joint.start()], cell[joint.end() :]) for joint in re.finditer(ROUTE_NAME_JOINT, cell, re.I)]
        for pair in sorted(pairs, key=lambda pair: -sum(name in vertiports for name in pair))[:1]:
            return ROUTE_NAME_JOINT.join(map(vertiports.find, pair))
    return routes.find(cell)


def _time_column(table: Table) -> int:
    """Of several headings that could mean the time, the one that does: `Departure` may as well hold a pad."""
    labels = [label(cell) for cell in table.header]
    columns = {
        name: [row[labels.index(name)] for _, row in table.cells] for name in HEADINGS["time_s"] if name in labels
    }
    timed = [name for name, cells in columns.items() if any(re.fullmatch(r"\d[\d\W]*([ap]m)?", c, re.I) for c in cells)]
    best, *rivals = [name for name in timed if name in _IN_SECONDS][:1] or timed or list(columns)[:1]
    for rival in (name for name in rivals if name not in _LAST_RESORTS):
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
    """The scenario's flights, in the order of their agents, but for those of its demand, which have no set times."""
    flights = [flight for flight in scenario.flights() if not flight.spread_s]
    if not flights:
        raise InputError(f"{scenario.name!r} has no timetable: its flights are drawn from its demand, by the seed")
    width = 4 if any(flight.vehicle != BY_SHARE for flight in flights) else 3
    text = io.StringIO()
    text.write("\ufeff")  # Without the mark, Excel reads UTF-8 as a legacy code page.
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_WRITTEN[:width])
    for flight in flights:
        vehicle = "" if flight.vehicle == BY_SHARE else scenario.fleet[flight.vehicle].name
        route, *names = map(spreadsheet.protect, (scenario.routes[flight.route].name, flight.name or "", vehicle))
        writer.writerow([route, repr(flight.due_s).removesuffix(".0"), *names][:width])
    return text.getvalue()
