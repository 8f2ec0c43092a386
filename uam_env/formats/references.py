"""How a scenario document names other files, and how one file's network replaces another's."""

import os
from pathlib import Path
from typing import Any

from uam_env.errors import InputError, unknown
from uam_env.formats.geometry import Document
from uam_env.formats.resources import CONFIGS

LISTS_OR_FILES = ("routes", "vertiports", "junctions", "links", "demand")
"""The keys that hold a list, or the path of a file with that list."""

FILE_KEYS = ("coordinates", "heights", "nav", "speeds", "timetable", "$schema")
"""The keys that say how to read files, and are no part of a `Scenario`."""


def built_in(scenario: object) -> Path | None:
    """The file of the built-in scenario with this name. A string that is such a name means it, a `Path` may not."""
    path = _built_in_files().get(str(scenario)) if isinstance(scenario, str | os.PathLike) else None
    return path if isinstance(scenario, str) or not os.path.isfile(str(scenario)) else None


def _built_in_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONFIGS / "scenarios").glob("*.yaml"))}


def find(scenario: object) -> Path:
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(f"scenario must be a name, a path or a Scenario, not {scenario!r:.60}")
    path = built_in(scenario) or Path(os.path.expanduser(scenario))
    if not (path.suffix or len(path.parts) > 1 or os.path.isfile(path)):
        raise InputError(unknown("scenario", str(scenario), _built_in_files()))
    return path


def take_files(settings: Document) -> Document:
    """Remove and return the settings that concern files."""
    options = ("heights", "nav", "speeds", "timetable")
    files = {key: value for key in options if (value := settings.pop(key, None)) is not None}
    return files | {key: settings.pop(key) for key in LISTS_OR_FILES if _is_path(settings.get(key))}


def with_paths(document: Document, folder: Path) -> Document:
    """A copy in which the names of other files are paths, taken from `folder`. That of the demand is at the top."""

    def path(key: str, name: Any) -> Path:
        if not _is_path(name) or not str(name):
            raise InputError(f"{key}: expected the path of a file, not {name!r:.60}")
        as_typed = folder / os.path.expanduser(name)
        if key in LISTS_OR_FILES and not (as_typed.suffix or os.path.exists(as_typed)):
            raise InputError(f"{key}: expected a list or the path of a file, and there is no file {str(name)!r:.60}")
        return as_typed if os.path.exists(as_typed) else Path(str(as_typed).replace("\\", "/"))  # Typed on Windows.

    document = dict(document)
    if isinstance(traffic := document.get("traffic"), dict) and "demand" in traffic:
        if document.get("demand") is not None:
            raise InputError("demand is given twice, at the top and under `traffic:`")
        if _is_path(traffic["demand"]):
            document["traffic"] = dict(traffic)
            document["demand"] = document["traffic"].pop("demand")
    document |= {key: path(key, document[key]) for key in LISTS_OR_FILES if _is_path(document.get(key))}
    if document.get("timetable") is not None:
        document["timetable"] = path("timetable", document["timetable"])
    if (nav := document.get("nav")) is not None:
        document["nav"] = [path("nav", name) for name in (nav if isinstance(nav, list | tuple) else [nav])]
    return document


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def without_network(document: Document, other: Path) -> Document:
    """The settings that still make sense on the network in another file."""
    tied = (*LISTS_OR_FILES, "intersections", "origin", *FILE_KEYS)
    kept = {key: value for key, value in document.items() if key not in tied}
    if isinstance(kept.get("traffic"), dict):
        kept["traffic"] = {key: value for key, value in kept["traffic"].items() if key not in ("departures", "demand")}
    return kept | {"name": f"{document['name']}+{other.stem}"[:200]}


def unaliased(settings: Document, aliases: dict[str, str]) -> Document:
    """A copy in which departures on `route-1` are on the route that goes by its id."""
    if aliases and isinstance(traffic := settings.get("traffic"), dict):
        settings = {**settings, "traffic": unaliased(traffic, aliases)}
    if not (aliases and isinstance(departures := settings.get("departures"), list | tuple)):
        return settings

    def renamed(departure: Any) -> Any:
        alias = str(departure.get("route")) if isinstance(departure, dict) else ""
        return {**departure, "route": aliases[alias]} if alias in aliases else departure

    return {**settings, "departures": [renamed(each) for each in departures]}
