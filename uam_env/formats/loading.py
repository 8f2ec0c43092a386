"""From a name or a path to a validated `Scenario`.

Every reader gives a document: a dict with the keys of a scenario file. This module follows a document's references
to other files, converts its points to metres, and validates it.
"""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from uam_env.errors import InputError, unknown
from uam_env.formats.bluesky.nav import read_nav
from uam_env.formats.bluesky.reader import read_scn
from uam_env.formats.documents import format_of
from uam_env.formats.geometry import Document, flatten
from uam_env.formats.maps.features import Map
from uam_env.formats.maps.network import ALIASES, read_network
from uam_env.formats.maps.reading import open_file
from uam_env.formats.notices import at
from uam_env.formats.projection import LonLat
from uam_env.formats.resources import CONFIGS
from uam_env.formats.tables.names import Names
from uam_env.formats.tables.timetable import read_timetable
from uam_env.formats.text import Reading
from uam_env.formats.values import number, seconds
from uam_env.scenario.model import Scenario, Sensing, Traffic

ScenarioLike = str | Path | Scenario

_FILE_KEYS = ("coordinates", "nav", "timetable", "$schema")
_IN_DEGREES = {"metres": False, "meters": False, "lonlat": True}


def load_scenario(scenario: ScenarioLike = "paper", **settings: Any) -> Scenario:
    """Return the built-in scenario with this name, or read a YAML, JSON, GeoJSON or BlueSky .scn file.

    `settings` are changed as by `Scenario.replace`. These four concern files:

        routes     a GeoJSON or .scn file whose network replaces the scenario's own
        timetable  a CSV file of departures
        nav        a file, or a list of files, with the named waypoints of a .scn
        encoding   the code page of files that are not Unicode

    Bad input raises `InputError`. What a file holds that a scenario cannot is reported in one `InputWarning`.
    """
    encoding = settings.pop("encoding", None)
    files = {key: value for key in ("nav", "timetable") if (value := settings.pop(key, None)) is not None}
    if isinstance(settings.get("routes"), str | os.PathLike):
        files["routes"] = settings.pop("routes")
    if isinstance(scenario, Scenario) and not files:
        return _changed(scenario, settings)
    loader = _Loader(Reading(encoding and str(encoding)), _with_paths(files, Path()))
    try:
        loaded = loader.load(scenario, settings.get("origin"))
    except InputError as error:
        guess = loader.reading.guess
        raise InputError(f"{error} ({guess})" if guess and not str(error).isascii() else str(error)) from None
    loaded = _changed(loaded, _unaliased(settings, loader.aliases))
    loader.refuse_degrees_as_metres(loaded)
    loader.reading.notices.report()
    return loaded


def _changed(scenario: Scenario, settings: Document) -> Scenario:
    for key in settings:
        if key not in (known := [*Scenario.model_fields, *Traffic.model_fields, *Sensing.model_fields]):
            raise InputError(unknown("setting", key, [*known, "nav", "timetable", "encoding"]))
    return scenario.replace(**settings)


def _find(scenario: object) -> Path:
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(f"scenario must be a name, a path or a Scenario, not {scenario!r:.60}")
    built_in = {path.stem: path for path in sorted((CONFIGS / "scenarios").glob("*.yaml"))}
    path = Path(os.path.expanduser(scenario))
    if str(scenario) in built_in and (isinstance(scenario, str) or not os.path.isfile(path)):
        return built_in[str(scenario)]
    if not (path.suffix or len(path.parts) > 1 or os.path.isfile(path)):
        raise InputError(unknown("scenario", str(scenario), built_in))
    return path


def _with_paths(document: Document, folder: Path) -> Document:
    """A copy in which the names of other files are paths, taken from `folder`."""

    def path(key: str, name: object) -> Path:
        if not isinstance(name, str | os.PathLike) or not str(name):
            raise InputError(f"{key}: expected the path of a file, not {name!r:.60}")
        as_typed = folder / os.path.expanduser(name)
        return as_typed if os.path.exists(as_typed) else Path(str(as_typed).replace("\\", "/"))  # Typed on Windows.

    document = dict(document)
    if isinstance(document.get("routes"), str | os.PathLike):
        document["routes"] = path("routes", document["routes"])
    if document.get("timetable") is not None:
        document["timetable"] = path("timetable", document["timetable"])
    if (nav := document.get("nav")) is not None:
        document["nav"] = [path("nav", name) for name in (nav if isinstance(nav, list | tuple) else [nav])]
    return document


class _Loader:
    """One call of `load_scenario`. `files` holds the paths that were given as settings."""

    def __init__(self, reading: Reading, files: Document) -> None:
        self.reading = reading
        self.aliases: dict[str, str] = {}
        self._files = files
        self._source: Path | str = ""
        self._unit_assumed = False

    def load(self, scenario: ScenarioLike, origin: Any) -> Scenario:
        if isinstance(scenario, Scenario):
            self._source, document = scenario.name, scenario.model_dump(mode="json")
        else:
            self._source = _find(scenario)
            document = self._read(self._source)
        if "routes" in self._files:
            document = _without_network(document, self._files["routes"])
        document |= self._files
        if isinstance(document.get("routes"), Path):
            document = self._with_network(document)
        elif document.get("nav"):
            raise InputError(f"{self._source}: nav has no effect: only a BlueSky .scn file names its waypoints")
        timetable = document.get("timetable")
        if timetable and isinstance(document.get("traffic") or {}, dict):
            self._report_unused_counts(document, timetable)
            document["traffic"] = {**(document.get("traffic") or {}), "departures": None}
        document = _unaliased(document, self.aliases)
        with at(self._source):
            loaded = self._validate(document, origin)
        if not timetable:
            return loaded
        with at(timetable):
            routes = Names("route", (route.name for route in loaded.routes), self.aliases)
            return loaded.replace(departures=read_timetable(timetable, routes, self.reading))

    def _read(self, path: Path) -> Document:
        suffix = path.suffix.lower()
        if suffix == ".scn":
            return {"name": path.stem[:200], "routes": path}
        with at(path):
            if suffix in (".csv", ".tsv", ".xlsx"):
                raise InputError(
                    "a table holds departures, not routes; name a scenario, and add a CSV file to it with "
                    "`--set timetable=FILE` on the command line or `timetable=FILE` in Python"
                )
            if isinstance(document := open_file(path, self.reading), Map):
                document = self._network(document, path)
            if not isinstance(document, dict):
                raise InputError(f"expected settings such as `routes:`, not {document!r:.60}")
            return _with_paths({"name": path.stem[:200], **document}, path.parent)

    def _network(self, found: Map, path: Path) -> Document:
        network = read_network(found)
        self.aliases = network.pop(ALIASES)
        for finding in found.findings:
            self.reading.notices.add(path, finding)
        return network

    def _with_network(self, document: Document) -> Document:
        """The document, completed from the file that its `routes` names."""
        path = document.pop("routes")
        if path.suffix.lower() == ".scn":
            nav = self._nav(document["nav"]) if document.get("nav") else None
            with at(path):
                network = read_scn(path, nav, self.reading)
        elif document.get("nav"):
            raise InputError(f"{self._source}: nav has no effect: only a BlueSky .scn file names its waypoints")
        else:
            with at(path):
                if not isinstance(found := open_file(path, self.reading), Map):
                    raise InputError("routes must name a GeoJSON or a .scn file, or a map in another format")
                network = _with_paths(self._network(found, path), path.parent)
        if document.get("coordinates", "lonlat") != "lonlat":
            raise InputError(f"{self._source}: coordinates must be lonlat, as they are in {path}")
        for group in ("traffic", "sensing"):
            own, brought = document.get(group) or {}, network.get(group)
            if isinstance(own, dict) and isinstance(brought, dict):
                if brought.get("departures") and "departures" not in own:
                    self._report_unused_counts(document, path)
                document[group] = brought | own
        if path != self._source:
            self._source = f"{self._source} with {path}"
        return network | document

    def _nav(self, paths: list[Path]) -> dict[str, list[LonLat]]:
        known: dict[str, list[LonLat]] = {}
        for path in paths:
            with at(path):
                for name, places in read_nav(path, self.reading).items():
                    known.setdefault(name, []).extend(places)
        return known

    def _report_unused_counts(self, document: Document, flights: Path) -> None:
        # Flights given as a setting are meant to replace the counts; in one file, the two contradict each other.
        if flights not in self._files.values():
            for key in ("aircraft_per_route", "headway_s"):
                if key in (document.get("traffic") or {}):
                    self.reading.notices.add(self._source, f"ignored traffic.{key}: the flights come from {flights}")

    def _validate(self, document: Document, origin: Any) -> Scenario:
        format_of(document)
        for key in document:
            if key not in Scenario.model_fields and key not in _FILE_KEYS:
                raise InputError(_misplaced(key))
        unit = str(document.get("coordinates") or "metres")
        if unit not in _IN_DEGREES:
            raise InputError(f"coordinates: expected metres or lonlat, not {unit!r:.60}")
        # A file with every key is a saved Scenario, which is in metres however small it is.
        saved = document.keys() >= Scenario.model_fields.keys() - set(Scenario.FORMAT_2_KEYS)
        self._unit_assumed = not document.get("coordinates") and not saved
        fields: Document = {key: value for key, value in document.items() if key not in _FILE_KEYS} | {"format": 1}
        if origin is not None and _IN_DEGREES[unit]:
            fields["origin"] = origin
        flatten(fields, _IN_DEGREES[unit], self._source, self.reading.notices)
        try:
            return Scenario(**_with_numbers(fields))
        except InputError as error:
            message = _by_name(str(error), fields)
            if self._unit_assumed and "within landing_radius_m" in message and _fits_degrees(fields["routes"]):
                message += "; if the waypoints are degrees, add `coordinates: lonlat`"
            raise InputError(message) from None

    def refuse_degrees_as_metres(self, scenario: Scenario) -> None:
        if not (self._unit_assumed and _fits_degrees([dict(route) for route in scenario.routes])):
            return
        if (longest := max(route.length_m for route in scenario.routes)) < scenario.los_distance_m:
            raise InputError(
                f"{self._source}: the longest route is {longest:.3g} m, so the waypoints look like degrees given as "
                "metres; add `coordinates: lonlat`, or `coordinates: metres` if they are meant"
            )


def _unaliased(settings: Document, aliases: dict[str, str]) -> Document:
    """A copy in which departures on `route-1` are on the route that goes by its id."""
    if aliases and isinstance(traffic := settings.get("traffic"), dict):
        settings = {**settings, "traffic": _unaliased(traffic, aliases)}
    if not (aliases and isinstance(departures := settings.get("departures"), list | tuple)):
        return settings
    renamed = [
        {**each, "route": aliases[each["route"]]}
        if isinstance(each, dict) and str(each.get("route")) in aliases
        else each
        for each in departures
    ]
    return {**settings, "departures": renamed}


def _fits_degrees(routes: list[Document]) -> bool:
    return all(np.abs(route["waypoints"]).max() <= 180 for route in routes)


def _without_network(document: Document, routes: Path) -> Document:
    """The settings that still make sense on other routes."""
    tied = ("routes", "intersections", "origin", *_FILE_KEYS)
    kept = {key: value for key, value in document.items() if key not in tied}
    if isinstance(kept.get("traffic"), dict):
        kept["traffic"] = {key: value for key, value in kept["traffic"].items() if key != "departures"}
    return kept | {"name": f"{document['name']}+{routes.stem}"[:200]}


def _misplaced(key: str) -> str:
    for group, model in (("traffic", Traffic), ("sensing", Sensing)):
        if key in model.model_fields:
            return f"{key} belongs under `{group}:`"
    return unknown("key", key[:200], [*Scenario.model_fields, *_FILE_KEYS[:-1]])


def _with_numbers(value: Any, place: str = "", depth: int = 0) -> Any:
    """A copy in which typed quantities, such as `00:01:30` and `7,5`, are numbers. A key tells its unit."""
    key = place.rpartition(".")[2]
    if isinstance(value, str) and key.endswith(("_s", "_m", "_mps", "_mps2", "non_compliant", "dropout")):
        with at(place):
            return seconds(value) if key.endswith("_s") else number(value)
    if depth > 3 or key in ("waypoints", "polygon"):
        return value
    if isinstance(value, list):
        return [_with_numbers(item, f"{place}[{index}]", depth + 1) for index, item in enumerate(value)]
    if isinstance(value, dict):
        # `traffic:` with every line under it commented out is null.
        filled = {key: item for key, item in value.items() if not (item is None and key in ("traffic", "sensing"))}
        return {key: _with_numbers(item, f"{place}.{key}".lstrip("."), depth + 1) for key, item in filled.items()}
    return value


def _by_name(message: str, fields: Document) -> str:
    """Call routes and intersections by name: an index says little about a GeoJSON or .scn file."""

    def named(match: re.Match[str]) -> str:
        items = fields.get(match[1])
        item = items[int(match[2])] if isinstance(items, list) and int(match[2]) < len(items) else None
        return f"{match[1]}[{item['name']!r:.60}]" if isinstance(item, dict) and item.get("name") else match[0]

    return re.sub(r"\b(routes|intersections)\[(\d{1,9})\]", named, message)
