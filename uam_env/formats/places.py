"""Brings a scenario's vertiports, junctions and links together from the tables and maps that it names."""

from pathlib import Path
from typing import Any

from uam_env.errors import InputError
from uam_env.formats.geometry import DRAWN_LINE, IN_DEGREES, Document, items_of
from uam_env.formats.maps.features import Map
from uam_env.formats.maps.network import read_parts
from uam_env.formats.maps.places import tie
from uam_env.formats.maps.reading import open_file
from uam_env.formats.notices import at
from uam_env.formats.tables.names import Names, name_of
from uam_env.formats.tables.places import OTHER_NAME, read_links, read_places
from uam_env.formats.text import Reading

_GROUPS = ("vertiports", "junctions", "links")


def is_table(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".tsv", ".tab", ".xlsx", ".xls", ".ods")


class PlaceFiles:
    """`read` comes before a document's points become metres, and `tie` after."""

    def __init__(self, reading: Reading, heights: bool) -> None:
        self.in_degrees = False  # Whether any of the files is.
        self._reading = reading
        self._heights = heights
        self._links: Path | None = None
        self._aliases: dict[str, str] = {}

    def read(self, document: Document, network: Path | None) -> Document:
        """The document with lists in place of paths. Any links that it has already come from the map `network`."""
        paths = {group: document[group] for group in _GROUPS if isinstance(document.get(group), Path)}
        document = {key: value for key, value in document.items() if key not in paths}
        self._links = paths.get("links", network)
        for path in dict.fromkeys(paths.values()):
            groups = {group for group in paths if paths[group] == path}
            if groups == {"links"} and not (document.get("vertiports") or "vertiports" in paths or _is_csv(path)):
                groups.add("vertiports")
            with at(path):
                for group, items in self._read(path, groups).items():
                    self.in_degrees |= any(item[IN_DEGREES] for item in items)
                    if items and isinstance(own := document.get(group) or [], list):
                        document[group] = own + items
        return document

    def _read(self, path: Path, groups: set[str]) -> Document:
        if _is_csv(path):
            if groups == {"links"}:
                return {}  # It holds no points, and waits for the places' names.
            return read_places(path, self._reading, "vertiport" if "vertiports" in groups else "junction")
        if not isinstance(found := open_file(path, self._reading), Map):
            raise InputError(f"{min(groups)} must name a CSV file or a map")
        parts = read_parts(found, groups, self._heights)
        self._report(path, found.findings)
        return {group: [{**item, IN_DEGREES: True} for item in items] for group, items in parts.items()}

    def tie(self, fields: Document) -> Document:
        """The document, with the links of a table, or with ends for the lines of a map."""
        places = [*items_of(fields, "vertiports"), *items_of(fields, "junctions")]
        self._aliases = {other: name_of(place) for place in places if (other := place.pop(OTHER_NAME, None))}
        names = Names("vertiport or junction", map(name_of, places), self._aliases)
        drawn = [link for link in items_of(fields, "links") if DRAWN_LINE in link]
        if self._links is None or not (drawn or _is_csv(self._links)):
            return fields
        with at(self._links):
            if not (positions := {name_of(place): place["position"] for place in places if place.get("position")}):
                raise InputError("links need vertiports, and the scenario has none")
            if not drawn:
                return {**fields, "links": read_links(self._links, names, self._reading)}
            findings: list[str] = []
            links, junctions = tie(drawn, positions, names, findings)
        self._report(self._links, findings)
        return {**fields, "links": links, "junctions": [*items_of(fields, "junctions"), *junctions]}

    def vertiports(self, fields: Document) -> Names:
        listed: Any = fields.get("vertiports")
        names = {name_of(each): None for each in listed} if isinstance(listed, list | tuple) else {}
        return Names("vertiport", names, {alias: name for alias, name in self._aliases.items() if name in names})

    def _report(self, path: Path, findings: list[str]) -> None:
        for finding in findings:
            self._reading.notices.add(path, finding)


def _is_csv(path: Path) -> bool:
    """Excel calls a table with tabs .txt, which as a whole scenario is YAML."""
    return is_table(path) or path.suffix.lower() == ".txt"
