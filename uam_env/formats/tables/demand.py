"""CSV tables of demand: a row for each origin and destination, or a matrix."""

import re
from collections.abc import Iterator
from pathlib import Path

from uam_env.errors import InputError
from uam_env.formats.geometry import Document
from uam_env.formats.notices import at, some
from uam_env.formats.tables import columns
from uam_env.formats.tables.names import Names
from uam_env.formats.tables.places import ends
from uam_env.formats.tables.reading import Table, find_table, is_total, no_header
from uam_env.formats.text import Reading
from uam_env.formats.values import label, number
from uam_env.scenario import limits
from uam_env.scenario.traffic import Demand

_COUNTS = ("flights", "demand", "trips", "rate", "frequency", "departures", "count")
_HOURLY = ("per_hour", "per_hr", "per_h", "an_hour", "hour", "hr", "h", "ph", "flights_per_hour", "flights_h")
_RATES = ("per_hour", *(f"{count}_{unit}" for unit in _HOURLY for count in _COUNTS), "perhour", "flightsperhour")
_HEADINGS = {"from": columns.FROM, "to": columns.TO, "per_hour": (*_RATES, "hourly_flights", "hourly_demand", *_COUNTS)}

_Entry = tuple[str, str, str, float]  # where it stands, from, to, per_hour


def read_demand(path: Path, vertiports: Names, reading: Reading) -> list[Document]:
    """The flights an hour between vertiports in a CSV file."""
    if not vertiports:
        raise InputError("demand needs vertiports, and the scenario has none; add them with the setting vertiports")
    text = reading.text(path)
    findings: list[str] = []

    def is_header(cells: list[str], positions: dict[str, int]) -> bool:
        named = sum(cell in vertiports for cell in cells[1:])
        return _is_list(positions) or (cells[0] not in vertiports and named >= min(2, len(cells) - 1) > 0)

    table = find_table(text, _HEADINGS, is_header, limits.MAX_DEMAND_PAIRS)
    if table is None or (_is_list(table.positions) and "per_hour" not in table.positions):
        raise InputError(f"{no_header(text, _HEADINGS, tuple(_HEADINGS))}; a matrix has vertiports' names as headings")
    entries = (_listed if _is_list(table.positions) else _matrix)(table, vertiports, findings)
    places: dict[tuple[str, str], str] = {}
    demand, round_trips = [], []
    for place, origin, destination, per_hour in entries:
        with at(place):
            if (first := places.get((origin, destination))) is not None:
                raise InputError(f"{origin!r} to {destination!r} is already on {first}; give each pair one rate")
            places[origin, destination] = place
            if per_hour and origin == destination:
                round_trips.append(repr(origin))
            elif per_hour:
                flow: Document = {"from": origin, "to": destination, "per_hour": per_hour}
                demand.append(Demand(**flow).model_dump())
    if not demand:
        raise InputError("no demand above 0 between two vertiports")
    if round_trips:
        findings.append(f"ignored demand from a vertiport to itself: {some(round_trips)}")
    for finding in findings:
        reading.notices.add(path, finding)
    return demand


def _is_list(positions: dict[str, int]) -> bool:
    return positions.keys() >= {"from", "to"}


def _listed(table: Table, vertiports: Names, findings: list[str]) -> Iterator[_Entry]:
    heading, decimal = table.heading("per_hour"), table.decimal("per_hour")
    if table.ignored:
        findings.append(f"ignored the columns: {some(table.ignored)}")
    if label(heading) in _COUNTS:
        findings.append(f"read {heading!r} as flights an hour; if that is meant, head it per_hour")
    for line, cells in table.rows:
        if is_total(cells["from"] or cells["to"], vertiports):
            continue
        with at(place := f"line {line}"):
            origin, destination = ends(table, cells, vertiports)
            if not cells["per_hour"]:
                raise InputError(f"{heading} is empty")
            with at(heading):
                per_hour = number(cells["per_hour"], decimal)
        yield place, origin, destination, per_hour


def _matrix(table: Table, vertiports: Names, findings: list[str]) -> Iterator[_Entry]:
    """Rows are origins and columns destinations. An empty cell is no demand."""
    filled = [index for index in range(len(table.header)) if any(row[index] for _, row in table.cells)]
    if not filled:
        return
    side, transposed = filled[0], _is_transposed(table.header[filled[0]])
    across, notes = {}, []
    for index in filled[1:]:
        heading = table.header[index]
        if heading not in vertiports and not any(re.fullmatch(r"[\d.,]+", row[index]) for _, row in table.cells):
            notes.append(heading or f"column {index + 1}")
        elif not is_total(heading, vertiports):
            with at("the header"):
                across[index] = vertiports.find(heading)
    if notes:
        findings.append(f"ignored the columns: {some(notes)}")
    decimal = table.decimal_in(row[index] for _, row in table.cells for index in across)
    for line, row in table.cells:
        if is_total(row[side], vertiports) or (label(row[side]) in columns.FROM and not any(row[side + 1 :])):
            continue
        with at(f"line {line}"):
            name = vertiports.find(row[side])
        for index, other in across.items():
            if not (columns.is_nothing(row[index]) or (name == other and not re.search(r"\d", row[index]))):
                with at(place := f"line {line}, column {table.header[index]!r}"):
                    per_hour = number(row[index], decimal)
                yield (place, other, name, per_hour) if transposed else (place, name, other, per_hour)


def _is_transposed(corner: str) -> bool:
    """A matrix's corner may say what its rows are."""
    if label(corner).split("_")[0] not in ("to", "destination", "destinations", "dest"):
        return False
    if "\\" not in corner:
        raise InputError(
            f"the corner {corner!r:.60} leaves open which way the flights go; write from\\to there if the rows are "
            "origins, or to\\from if they are destinations"
        )
    return True
