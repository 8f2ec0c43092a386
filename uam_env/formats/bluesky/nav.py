"""Positions as BlueSky writes them, and the files that give named waypoints theirs."""

import io
import re
from collections.abc import Iterator
from pathlib import Path

from uam_env.errors import InputError
from uam_env.formats.limits import MAX_VALUES
from uam_env.formats.notices import at
from uam_env.formats.projection import LonLat
from uam_env.formats.tables.reading import read_table
from uam_env.formats.text import Reading
from uam_env.formats.values import number

_ANGLE = re.compile(r"""([NSEW+-]?)(\d+(?:\.\d*)?|\.\d+)(E[+-]?\d+)?(?:[°'"]([\d.]*)(?:['"]([\d.]*)['"]*)?)?""")
_HEADINGS = {"name": ("name", "id", "ident"), "lat": ("lat", "latitude"), "lon": ("lon", "longitude", "long", "lng")}
_NAVAID_TYPES = ("2", "3", "12", "13")  # NDB, VOR, DME and TACAN: those that BlueSky reads


def is_latitude(text: str) -> bool:
    """BlueSky takes a word such as `N52` for a latitude, even where a waypoint has that name."""
    return bool(_ANGLE.fullmatch(text)) and text[0] not in "EW"


def position(latitude: str, longitude: str) -> LonLat:
    """From decimal degrees, or from the form `N52'14'13.5`, `E004'23'10`."""
    lat, lon = _degrees(latitude.upper(), "latitude", "NS"), _degrees(longitude.upper(), "longitude", "EW")
    return _on_earth(lat, lon)


def _on_earth(lat: float, lon: float) -> LonLat:
    if abs(lat) > 90 or abs(lon) > 180:
        swapped = abs(lon) <= 90 and abs(lat) <= 180
        cause = "latitude and longitude look swapped" if swapped else "these are not degrees"
        raise InputError(f"latitude {lat:.10g}, longitude {lon:.10g} is not on Earth: {cause}")
    return lon, lat


def _degrees(text: str, what: str, hemispheres: str) -> float:
    angle = _ANGLE.fullmatch(text)
    if not angle or angle[1] not in ("", "+", "-", *hemispheres):
        raise InputError(f"expected a {what}, not {text!r:.60}")
    degrees = number(angle[2] + (angle[3] or "")) + number(angle[4] or 0) / 60 + number(angle[5] or 0) / 3600
    return -degrees if angle[1] in ("S", "W", "-") else degrees


def read_nav(path: Path, reading: Reading) -> dict[str, list[LonLat]]:
    """Every position of each name in a nav.dat, a fix.dat, or a CSV file with the columns name, lat and lon."""
    text = reading.text(path)
    positions: dict[str, list[LonLat]] = {}
    for name, place in _table_entries(text) if path.suffix.lower() in (".csv", ".tsv") else _dat_entries(text):
        positions.setdefault(name.upper(), []).append(place)
    if not positions:
        raise InputError(
            "no waypoints: expected lines of `type lat lon elevation frequency range variation name` as in nav.dat, "
            "or of `lat lon name` as in fix.dat"
        )
    return positions


def _table_entries(text: str) -> Iterator[tuple[str, LonLat]]:
    for line, cells in read_table(text, _HEADINGS, tuple(_HEADINGS), MAX_VALUES).rows:
        with at(f"line {line}"):
            place = position(*(cells[column].replace(",", ".").replace("−", "-") for column in ("lat", "lon")))
        yield cells["name"], place


def _dat_entries(text: str) -> Iterator[tuple[str, LonLat]]:
    for line, content in enumerate(io.StringIO(text), start=1):
        fields = content.split(maxsplit=8)
        if len(fields) >= 8 and fields[0] in _NAVAID_TYPES:
            name, lat, lon = fields[7], fields[1], fields[2]
        elif len(fields) >= 3 and re.fullmatch(r"[+-]?\d+[.,]\d+", fields[0]):
            name, lat, lon = fields[2], fields[0], fields[1]
        else:
            continue  # A comment, the version line, or a part of a landing system.
        try:
            place = _on_earth(number(lat.replace(",", ".")), number(lon.replace(",", ".")))
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        yield name, place
