"""From a name or a path to a validated `Scenario`.

Every reader gives a document: a dict with the keys of a scenario file. This module follows a document's references
to other files, converts its points to metres, and validates it.
"""

from pathlib import Path
from typing import Any

from uam_env.errors import InputError
from uam_env.formats import heights, references, validation
from uam_env.formats.bluesky.reader import read_scn
from uam_env.formats.documents import format_of
from uam_env.formats.geometry import Document, items_of, to_metres
from uam_env.formats.maps.features import Map
from uam_env.formats.maps.network import ALIASES, read_network
from uam_env.formats.maps.reading import open_file
from uam_env.formats.notices import at
from uam_env.formats.places import PlaceFiles, is_table
from uam_env.formats.tables.demand import read_demand
from uam_env.formats.tables.names import Names, name_of
from uam_env.formats.tables.places import find_places
from uam_env.formats.tables.timetable import read_timetable
from uam_env.formats.text import Reading
from uam_env.formats.values import flag
from uam_env.scenario.model import Scenario

ScenarioLike = str | Path | Scenario
"""A built-in name, the path of a file, or a scenario."""


def load_scenario(scenario: ScenarioLike = "paper", **settings: Any) -> Scenario:
    """Return a built-in scenario, or read a YAML, JSON, map or BlueSky .scn file, or a CSV file of vertiports.

    Bad input raises `InputError`. What a file holds that a scenario cannot is reported in one `InputWarning`.

    Args:
        scenario: A name, a path or a `Scenario`.
        **settings: Changed as by `Scenario.replace`. These concern files:

            - `routes`: a map or .scn file whose network replaces the scenario's own
            - `vertiports`, `junctions`, `links`: a CSV file or a map, in place of a list
            - `demand`: a CSV file of flights an hour, in place of a list
            - `timetable`: a CSV file of departures
            - `heights`: whether to fly the heights in a map or .scn file
            - `speeds`: whether to take the speeds in a .scn file as its aircraft's top speeds
            - `nav`: a file, a folder or a list of them, with the named places of a .scn
            - `encoding`: the code page of files that are not Unicode
    """
    encoding = settings.pop("encoding", None)
    files = references.take_files(settings)
    validation.check_settings(settings)
    if isinstance(scenario, Scenario) and not files:
        return scenario.replace(**settings)
    reading = Reading(encoding and str(encoding))
    try:
        loaded = _Loader(reading, references.with_paths(files, Path()), settings).load(scenario)
    except InputError as error:
        guess = reading.guess
        raise InputError(f"{error} ({guess})" if guess and not str(error).isascii() else str(error)) from None
    reading.notices.report()
    return loaded


class _Loader:
    """One call of `load_scenario`. `files` holds the settings that concern files, and `settings` the others."""

    def __init__(self, reading: Reading, files: Document, settings: Document) -> None:
        self._reading = reading
        self._files = files
        self._settings = settings
        self._source: Path | str = ""
        self._map: Path | None = None  # The map or .scn file that the routes come from.
        self._aliases: dict[str, str] = {}

    def load(self, scenario: ScenarioLike) -> Scenario:
        document = self._gather(scenario)
        with at(self._source):
            use_heights = self._wants_heights(document)
            places = PlaceFiles(self._reading, _states_heights(document))
        document = places.read(document, self._map)
        demand = document.pop("demand") if isinstance(document.get("demand"), Path) else None
        # A file with every key is a saved Scenario, which is in metres however small it is.
        saved = document.keys() >= Scenario.model_fields.keys() - set(Scenario.FORMAT_2_KEYS)
        unit_assumed = not (document.get("coordinates") or saved)
        with at(self._source):
            fields = self._in_metres(document, places.in_degrees)
            routes = [route for route in items_of(fields, "routes") if route.get("waypoints")]
            dropped = [] if use_heights else heights.drop_heights(routes)
            if use_heights and self._map:
                self._report(heights.keep_heights(routes))
            fields = validation.with_numbers(fields)
        fields = places.tie(references.unaliased(fields, self._aliases))
        settings = references.unaliased(self._settings, self._aliases)
        fields = validation.with_settings(fields, settings)
        if demand:
            with at(demand):
                flows = read_demand(demand, places.vertiports(fields), self._reading)
            fields = validation.with_traffic(fields, {"demand": flows})
        if timetable := document.get("timetable"):
            fields = self._with_timetable(fields, timetable, places, isinstance(scenario, Scenario))
        with at(self._source):
            loaded = validation.validated(fields, unit_assumed)
        loaded = loaded.replace(**settings)
        if unit_assumed:
            with at(self._source):
                validation.refuse_degrees_as_metres(loaded)
        remedy = heights.TO_FLY_THEM if self._map else "to fly them, write `format: 2`"
        if loaded.layered:
            self._report(heights.dropped_beside_layers(dropped, remedy))
        else:
            self._report(heights.dropped(dropped, loaded.los_distance_m, loaded.vertical_separation_m, remedy))
        return loaded

    def _gather(self, scenario: ScenarioLike) -> Document:
        """The scenario's document, with the files that were given as settings, and its routes."""
        if isinstance(scenario, Scenario):
            self._source, document = scenario.name, scenario.model_dump(mode="json")
        else:
            self._source = references.find(scenario)
            document = self._read(self._source)
        if other := self._files.get("routes") or (references.built_in(scenario) and self._files.get("vertiports")):
            document, self._map, self._aliases = references.without_network(document, other), None, {}
        document |= self._files
        if document.get("nav") and not str(document.get("routes")).lower().endswith(".scn"):
            raise InputError(f"{self._source}: nav has no effect: only a BlueSky .scn file names its waypoints")
        if _states(document, "speeds") and not str(document.get("routes")).lower().endswith(".scn"):
            raise InputError(f"{self._source}: speeds has no effect: it is for BlueSky .scn files")
        return self._with_network(document) if isinstance(document.get("routes"), Path) else document

    def _read(self, path: Path) -> Document:
        name = {"name": path.stem[:200]}
        if path.suffix.lower() == ".scn":
            return {**name, "routes": path}
        with at(path):
            if is_table(path):
                if find_places(self._reading.text(path)):
                    return {**name, "vertiports": path}
                raise InputError(
                    "only a table of vertiports is a scenario, with the columns name, and lon and lat or x_m and y_m; "
                    "add other tables to a scenario with `--set timetable=FILE` or `--set demand=FILE` on the command "
                    "line, or `timetable=FILE` or `demand=FILE` in Python"
                )
            if isinstance(document := open_file(path, self._reading), Map):
                demanded = bool(self._files.get("demand") or self._settings.get("demand"))
                document = self._network(document, path, self._files, demanded)
            if not isinstance(document, dict):
                raise InputError(f"expected settings such as `routes:`, not {document!r:.60}")
            return references.with_paths(name | document, path.parent)

    def _network(self, found: Map, path: Path, options: Document, demanded: bool = False) -> Document:
        self._map = path
        if named_twice := options.get("vertiports") == path:
            del options["vertiports"]
        network = read_network(found, demanded, named_twice, _states_heights(found.settings | options))
        self._aliases = network.pop(ALIASES)
        self._report(found.findings)
        return network

    def _with_network(self, document: Document) -> Document:
        """The document, completed from the file that its `routes` names."""
        self._map = path = document.pop("routes")
        if path.suffix.lower() == ".scn":
            nav = document.get("nav") or []
            with at(path):
                network = read_scn(path, nav, self._reading, _states_heights(document), _states(document, "speeds"))
        else:
            with at(path):
                if is_table(path) or not isinstance(found := open_file(path, self._reading), Map):
                    raise InputError("routes must name a GeoJSON or a .scn file, or a map in another format")
                network = references.with_paths(self._network(found, path, document), path.parent)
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

    def _wants_heights(self, document: Document) -> bool:
        """Whether the routes keep their third coordinates: a map's if asked, a scenario file's own in format 2."""
        asked = _states_heights(document)
        if self._map:
            return asked
        if asked and format_of(document) == 1:
            raise InputError("heights has no effect: it is for maps and .scn files; in this one, write `format: 2`")
        return format_of(document) == 2

    def _in_metres(self, document: Document, files_in_degrees: bool) -> Document:
        validation.check_keys(document)
        fields = {key: value for key, value in document.items() if key not in references.FILE_KEYS} | {"format": 1}
        # Beside a file in degrees, a scenario's own points are in degrees too, unless it is already placed on Earth.
        unit = document.get("coordinates") or ("lonlat" if files_in_degrees and not document.get("origin") else None)
        if self._settings.get("origin") is not None and (validation.in_degrees(unit) or files_in_degrees):
            fields["origin"] = self._settings["origin"]
        to_metres(fields, validation.in_degrees(unit), self._source, self._reading.notices)
        return fields

    def _with_timetable(self, fields: Document, path: Path, places: PlaceFiles, already_loaded: bool) -> Document:
        self._report_unused_counts(fields, path)
        names = [name_of(route) for route in items_of(fields, "routes")]
        aliases = self._aliases
        if already_loaded and fields.get("origin") and not self._map:  # It no longer knows which routes go by ids.
            aliases = {f"route-{n}": name for n, name in enumerate(names, start=1) if not name.startswith("route-")}
        routes = Names("route", names, aliases)
        vehicles = Names(
            "vehicle", map(name_of, listed if isinstance(listed := fields.get("vehicles"), list | tuple) else ())
        )
        with at(path):
            departures = read_timetable(path, routes, places.vertiports(fields), vehicles, self._reading)
        if aliases is not self._aliases:
            for alias, name in list(routes.aliases_used.items())[:1]:
                self._reading.notices.add(path, f"took names such as {alias!r} for the route in that place, {name!r}")
        return validation.with_traffic(fields, {"departures": departures})

    def _report_unused_counts(self, document: Document, flights: Path) -> None:
        # Flights given as a setting are meant to replace the counts; in one file, the two contradict each other.
        if flights not in self._files.values() and isinstance(traffic := document.get("traffic"), dict):
            for key in ("aircraft_per_route", "headway_s"):
                if key in traffic:
                    self._reading.notices.add(self._source, f"ignored traffic.{key}: the flights come from {flights}")

    def _report(self, findings: list[str]) -> None:
        for finding in findings:
            self._reading.notices.add(self._map or self._source, finding)


def _states_heights(document: Document) -> bool:
    return _states(document, "heights")


def _states(document: Document, option: str) -> bool:
    with at(option):
        return flag(document.get(option) or False)
