"""Positions as BlueSky writes them, and the files that give waypoints, airports and runways theirs."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

from uam_env.errors import InputError
from uam_env.formats.bluesky.track import ahead, course
from uam_env.formats.limits import MAX_LINE_CHARACTERS, MAX_VALUES
from uam_env.formats.notices import at
from uam_env.formats.projection import LonLat
from uam_env.formats.tables.reading import read_table
from uam_env.formats.text import Reading
from uam_env.formats.values import number

_ANGLE = re.compile(r"""([NSEW+-]?)(\d+(?:\.\d*)?|\.\d+)(E[+-]?\d+)?(?:[°'"]([\d.]*)(?:['"]([\d.]*)['"]*)?)?""")
_AIRPORT = re.compile(r"\s*([^\s,#]+)\s*,[^,]*,\s*([-+\d.]+)\s*,\s*([-+\d.]+)\s*(?:$|,(?!\s*Closed))")
_HEADINGS = {"name": ("name", "id", "ident"), "lat": ("lat", "latitude"), "lon": ("lon", "longitude", "long", "lng")}
_NAVAID_TYPES = ("2", "3", "12", "13")  # NDB, VOR, DME and TACAN: those that BlueSky reads
_NAVDATA = ("nav.dat", "fix.dat", "airports.dat")
_RUNWAY_FILES = ("apt.zip", "apt.dat")
_MAX_RUNWAY_FILE_BYTES = 500_000_000
_PAVED = ("1", "2")  # asphalt and concrete


def is_latitude(text: str) -> bool:
    """BlueSky takes a word such as `N52` for a latitude, even where a waypoint has that name."""
    return bool(_ANGLE.fullmatch(text)) and text[0] not in "EW"


def position(latitude: str, longitude: str) -> LonLat:
    """From decimal degrees, or from the form `N52'14'13.5`, `E004'23'10`."""
    lat, lon = _degrees(latitude.upper(), "latitude", "NS"), _degrees(longitude.upper(), "longitude", "EW")
    return _on_earth(lat, lon - 360 if 180 < lon <= 360 else lon)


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


class NavData:
    """The named places of some nav files. A folder stands for the files that BlueSky would read from it."""

    def __init__(self, paths: list[Path], reading: Reading) -> None:
        self.waypoints: dict[str, list[LonLat]] = {}
        self.airports: dict[str, LonLat] = {}
        self.files = [file for path in paths for file in (_files_in(path) if path.is_dir() else [path])]
        self.runway_files = [file for file in self.files if file.name.lower() in _RUNWAY_FILES and file.is_file()]
        for path in self.files:
            if path not in self.runway_files:
                with at(path):
                    self._read(path, reading)

    @property
    def complete(self) -> bool:
        """Whether these are all the names that BlueSky itself knows."""
        return {file.name.lower() for file in self.files} >= set(_NAVDATA)

    @cached_property
    def runways(self) -> dict[str, tuple[LonLat, float]]:
        """The threshold and the heading of each, by names such as `EHAM/RW06`. Read on first use: the file is large."""
        runways: dict[str, tuple[LonLat, float]] = {}
        for path in self.runway_files:
            with at(path):
                try:
                    runways.update(_thresholds(_runway_lines(path)))
                except (OSError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
                    raise InputError(f"expected an apt.dat, or an archive that holds one: {error}") from None
        return runways

    def _read(self, path: Path, reading: Reading) -> None:
        text = reading.text(path)
        entries = list(_table_entries(text) if path.suffix.lower() in (".csv", ".tsv") else _dat_entries(text))
        if not entries:
            raise InputError(
                "no waypoints: expected lines of `type lat lon elevation frequency range variation name` as in "
                "nav.dat, of `lat lon name` as in fix.dat, or of `code, name, lat, lon, class` as in airports.dat; "
                "a file of runways must be called apt.dat or apt.zip"
            )
        if all(name.isascii() for name, _, _ in entries):
            reading.notices.by_file.pop(path, None)  # Then its code page does not matter; BlueSky's own hold a ©.
        for name, place, is_airport in entries:
            if is_airport:
                self.airports.setdefault(name.upper(), place)
            else:
                self.waypoints.setdefault(name.upper(), []).append(place)


def _files_in(folder: Path) -> list[Path]:
    if files := [folder / name for name in (*_NAVDATA, *_RUNWAY_FILES) if (folder / name).is_file()]:
        return files
    raise InputError(f"{folder}: this folder holds none of {', '.join((*_NAVDATA, *_RUNWAY_FILES))}")


def _table_entries(text: str) -> Iterator[tuple[str, LonLat, bool]]:
    for line, cells in read_table(text, _HEADINGS, tuple(_HEADINGS), MAX_VALUES).rows:
        with at(f"line {line}"):
            place = position(*(cells[column].replace(",", ".").replace("−", "-") for column in ("lat", "lon")))
        yield cells["name"], place, False


def _dat_entries(text: str) -> Iterator[tuple[str, LonLat, bool]]:
    for line, content in enumerate(io.StringIO(text), start=1):
        fields = content.split(maxsplit=8)
        airport = None
        if len(fields) >= 8 and fields[0] in _NAVAID_TYPES:
            name, lat, lon = fields[7], fields[1], fields[2]
        elif len(fields) >= 3 and re.fullmatch(r"[+-]?\d+[.,]\d+", fields[0]):
            name, lat, lon = fields[2], fields[0], fields[1]
        elif airport := _AIRPORT.match(content):
            name, lat, lon = airport.groups()
        else:
            continue  # A comment, the version line, a closed airport, or a part of a landing system.
        try:
            place = _on_earth(number(lat.replace(",", ".")), number(lon.replace(",", ".")))
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        yield name, place, bool(airport)


def _runway_lines(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The number and the fields of each line of an apt.dat that begins an airport (1) or gives a runway (100)."""
    source = zipfile.Path(path, "apt.dat") if path.suffix.lower() == ".zip" else path
    with source.open("rb") as raw:
        file, size = io.BufferedReader(raw), 0  # type: ignore[type-var]
        for line, content in enumerate(iter(lambda: file.readline(MAX_LINE_CHARACTERS), b""), start=1):
            if (size := size + len(content)) > _MAX_RUNWAY_FILE_BYTES:
                raise InputError(f"larger than the limit of {_MAX_RUNWAY_FILE_BYTES // 1_000_000} MB")
            if content.lstrip().startswith((b"1 ", b"100 ", b"1\t", b"100\t")):
                yield line, content.decode("ascii", "ignore").upper().split()


def _thresholds(lines: Iterable[tuple[int, list[str]]]) -> Iterator[tuple[str, tuple[LonLat, float]]]:
    airport = ""
    for line, fields in lines:
        if fields[0] == "1" and len(fields) > 4:
            airport = fields[4]
        elif fields[0] == "100" and len(fields) > 20 and fields[2].lstrip("0") in _PAVED:
            with at(f"line {line}"):
                ends = [
                    (name, _on_earth(number(lat), number(lon)), number(displaced_m))
                    for name, lat, lon, displaced_m in (fields[8:12], fields[17:21])
                ]
            for (name, end, displaced_m), (_, far_end, _) in (ends, ends[::-1]):
                heading = course(end, far_end)[0]
                yield f"{airport}/RW{name}", (ahead(end, heading, displaced_m), heading)
