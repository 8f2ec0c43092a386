"""CSV tables of vertiports, and of the links between them."""

import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from uam_env.errors import InputError
from uam_env.formats.geometry import IN_DEGREES, Document
from uam_env.formats.notices import at, some
from uam_env.formats.projection import check_degrees
from uam_env.formats.tables import columns, spreadsheet
from uam_env.formats.tables.columns import Column
from uam_env.formats.tables.names import Names
from uam_env.formats.tables.reading import Table, find_table, no_header, read_table
from uam_env.formats.text import Reading
from uam_env.formats.values import label, number
from uam_env.scenario import limits
from uam_env.scenario.vertiports import Junction, Link, Vertiport

_IN_DEGREES = ("", "_deg", "_degrees", "_dd", "_wgs84", "_e", "_n")
_METRES = {"x": columns.length("x", "easting", "east"), "y": columns.length("y", "northing", "north")}
_PLACE_HEADINGS = {
    "name": (
        "name",
        "vertiport",
        "vertiport_name",
        "site",
        "site_name",
        "id",
        "vertiport_id",
        "code",
        "ident",
        "label",
    ),
    "id": ("id", "vertiport_id", "code", "ident"),
    "lon": tuple(stem + unit for unit in _IN_DEGREES for stem in ("lon", "longitude", "long", "lng")),
    "lat": tuple(stem + unit for unit in _IN_DEGREES for stem in ("lat", "latitude")),
    "kind": columns.KIND,
    **{key: column.headings for key, column in (_METRES | columns.VERTIPORT).items()},
}
_LINK_HEADINGS = {"from": columns.FROM, "to": columns.TO, **{key: each.headings for key, each in columns.LINK.items()}}
_ANGLE = re.compile(r"([NSEW+-]?) *([\d.]+) *(?:[°O: ] *(?:([\d.]+) *(?:[': ] *(?:([\d.]+) *['\"]*)?)?)?)? *([NSEW]?)")
_LEAST_SPREAD_M = 150.0

OTHER_NAME = "other name"
"""The key, in a vertiport's or a junction's document, of an id by which other tables may know it."""


def find_places(text: str) -> Table | None:
    def is_header(_: list[str], positions: dict[str, int]) -> bool:
        return "name" in positions and (positions.keys() >= {"lon", "lat"} or positions.keys() >= {"x", "y"})

    return find_table(text, _PLACE_HEADINGS, is_header, limits.MAX_VERTIPORTS + limits.MAX_JUNCTIONS)


def read_places(path: Path, reading: Reading, usual_kind: str = "vertiport") -> Document:
    """The `vertiports` and `junctions` in a CSV file."""
    if (table := find_places(text := reading.text(path))) is None:
        raise InputError(no_header(text, _PLACE_HEADINGS, ("name", "lon", "lat")) + "; for metres, use x_m and y_m")
    in_degrees = table.positions.keys() >= {"lon", "lat"}
    for unused in ("x", "y") if in_degrees else ("lon", "lat"):
        table.positions.pop(unused, None)
    findings = table.drop_totals() + _ignored(table)
    decimal = table.decimal("x", "y", "lon", "lat", *columns.VERTIPORT)
    places: Document = {"vertiports": [], "junctions": []}
    lines: dict[str, int] = {}
    for line, cells in table.rows:
        with at(f"line {line}"):
            if not (name := spreadsheet.restore(cells["name"])):
                raise InputError(f"{table.heading('name')} is empty")
            if lines.setdefault(name, line) != line:
                raise InputError(f"the name {name!r} is already on line {lines[name]}")
            place: Document = {"name": name, "position": _position(table, cells, decimal)}
            kind = "junction" if (columns.kind_of(cells.get("kind")) or usual_kind) == "junction" else "vertiport"
            if kind == "vertiport":
                place |= _values(table, cells, columns.VERTIPORT, decimal, findings)
            (Vertiport if kind == "vertiport" else Junction)(**place)
            places[f"{kind}s"].append({**place, IN_DEGREES: in_degrees, OTHER_NAME: cells.get("id")})
    if not lines:
        raise InputError(f"no {usual_kind}s under the header")
    if not in_degrees:
        _refuse_degrees_as_metres(table, [place["position"] for group in places.values() for place in group])
    for finding in findings:
        reading.notices.add(path, finding)
    return places


def read_links(path: Path, places: Names, reading: Reading) -> list[Document]:
    """The straight links in a CSV file."""
    table = read_table(reading.text(path), _LINK_HEADINGS, ("from", "to"), limits.MAX_LINKS)
    findings = table.drop_totals(places) + _ignored(table)
    if not table.rows:
        raise InputError("no links under the header")
    decimal, links = table.decimal(*columns.LINK), []
    for line, cells in table.rows:
        with at(f"line {line}"):
            settings = columns.link_settings(_values(table, cells, columns.LINK, decimal, findings))
            links.append(Link(between=ends(table, cells, places), **settings).model_dump(mode="json"))
    for finding in findings:
        reading.notices.add(path, finding)
    return links


def ends(table: Table, cells: dict[str, str], places: Names) -> tuple[str, str]:
    """The places that a row names under `from` and `to`."""

    def end(column: str) -> str:
        if not cells[column]:
            raise InputError(f"{table.heading(column)} is empty")
        with at(table.heading(column)):
            return places.find(cells[column])

    return end("from"), end("to")


def _ignored(table: Table) -> list[str]:
    return [f"ignored the columns: {some(table.ignored)}"] if table.ignored else []


def _values(
    table: Table, cells: dict[str, str], known: Mapping[str, Column], decimal: str | None, findings: list[str]
) -> dict[str, Any]:
    read = {key: known[key].read(table.heading(key), cells[key], decimal, findings) for key in known if key in cells}
    return {key: value for key, value in read.items() if value is not None}


def _position(table: Table, cells: dict[str, str], decimal: str | None) -> list[float]:
    for key in ("lon", "lat", "x", "y"):
        if columns.is_nothing(cells.get(key)):
            raise InputError(f"{table.heading(key)} is empty")
    if "x" in cells:
        return list(_values(table, cells, _METRES, decimal, []).values())
    position = []
    for key, hemispheres in (("lon", "EW"), ("lat", "NS")):
        with at(table.heading(key)):
            position.append(_degrees(cells[key], hemispheres))
    check_degrees(np.array([position]), "for metres, head the columns x_m and y_m")
    return position


def _degrees(cell: str, hemispheres: str) -> float:
    """From `11.5`, `11,5`, `11.5 E` or `11°30'00"E`. An angle has no thousands, so a comma is the decimal mark."""
    text = unicodedata.normalize("NFKC", spreadsheet.restore(cell)).upper().replace(",", ".").replace("\u2212", "-")
    angle = _ANGLE.fullmatch(re.sub("[\u2018\u2019\u201d\u2032]", "'", text))
    if not angle or text.count(".") > 1:
        return number(text if text.count(".") == 1 else cell)
    sign, (whole, minutes, seconds) = angle[1] + angle[5], (number(part or 0) for part in angle.group(2, 3, 4))
    if sign not in ("", "+", "-", *hemispheres) or max(minutes, seconds) >= 60:
        raise InputError(f"expected degrees, perhaps with {' or '.join(hemispheres)}, not {cell!r:.60}")
    return (whole + minutes / 60 + seconds / 3600) * (-1 if sign in ("-", "S", "W") else 1)


def _refuse_degrees_as_metres(table: Table, positions: list[list[float]]) -> None:
    x, y = table.heading("x"), table.heading("y")
    small = np.abs(positions).max() <= 180 and np.ptp(positions, axis=0).max() < _LEAST_SPREAD_M
    if small and np.any(positions) and label(x) in _METRES["x"].bare:
        raise InputError(
            f"{x} and {y} look like degrees or kilometres, not metres; "
            "head the columns lon and lat, x_km and y_km, or x_m and y_m"
        )
