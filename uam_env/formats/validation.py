"""From a document in metres to a `Scenario`, with errors worded for the person who typed the file."""

import re
from typing import Any

import numpy as np

from uam_env.errors import InputError, unknown
from uam_env.formats.documents import format_of
from uam_env.formats.geometry import Document
from uam_env.formats.notices import at
from uam_env.formats.references import FILE_KEYS
from uam_env.formats.values import number, seconds
from uam_env.scenario.model import Scenario, Sensing, Traffic

_IN_DEGREES = {"metres": False, "meters": False, "lonlat": True}
_QUANTITIES = (
    "_s",
    "_m",
    "_mps",
    "_mps2",
    "_kwh",
    "_kg",
    "non_compliant",
    "uncooperative",
    "dropout",
    "per_hour",
    "share",
)


def check_keys(document: Document) -> None:
    format_of(document)
    for key in document:
        if key not in Scenario.model_fields and key not in FILE_KEYS:
            raise InputError(_misplaced(key))


def check_settings(settings: Document) -> None:
    for key in settings:
        if key not in (known := [*Scenario.model_fields, *Traffic.model_fields, *Sensing.model_fields]):
            raise InputError(unknown("setting", key, [*known, *FILE_KEYS[1:-1], "encoding"]))


def in_degrees(unit: Any) -> bool:
    """Whether the value of `coordinates` says so."""
    if str(unit or "metres") not in _IN_DEGREES:
        raise InputError(f"coordinates: expected metres or lonlat, not {str(unit)!r:.60}")
    return _IN_DEGREES[unit or "metres"]


def with_settings(fields: Document, settings: Document) -> Document:
    """A copy with the settings that the fields may not be valid without, such as the demand between vertiports."""
    if not fields.get("vertiports"):
        settings = {key: value for key, value in settings.items() if key == "vehicles"}
    own = {key: value for key, value in settings.items() if key in Scenario.model_fields}
    fields = fields | {key: value for key, value in own.items() if key not in ("routes", "traffic", "sensing")}
    traffic = dict(own["traffic"]) if isinstance(own.get("traffic"), dict | Traffic) else {}
    return with_traffic(fields, traffic | {key: settings[key] for key in settings if key in Traffic.model_fields})


def with_traffic(fields: Document, traffic: Document) -> Document:
    own = fields.get("traffic") or {}
    return {**fields, "traffic": own | traffic} if traffic and isinstance(own, dict) else fields


def validated(fields: Document, unit_assumed: bool) -> Scenario:
    try:
        return Scenario(**fields)
    except InputError as error:
        message = _by_name(str(error), fields)
        if unit_assumed and "within landing_radius_m" in message and _fits_degrees(fields.get("routes")):
            message += "; if the waypoints are degrees, add `coordinates: lonlat`"
        if "nothing flies between" in message:
            message += "; a CSV file of demand is added with `--set demand=FILE`, or `demand=FILE` in Python"
        raise InputError(message) from None


def refuse_degrees_as_metres(scenario: Scenario) -> None:
    """For a file that states no unit."""
    if not _fits_degrees([dict(route) for route in scenario.drawn_routes]):
        return
    if (longest := max(route.length_m for route in scenario.drawn_routes)) < scenario.los_distance_m:
        raise InputError(
            f"the longest route is {longest:.3g} m, so the waypoints look like degrees given as "
            "metres; add `coordinates: lonlat`, or `coordinates: metres` if they are meant"
        )


def _fits_degrees(routes: Any) -> bool:
    return bool(routes) and all(np.abs(np.array(route["waypoints"])[:, :2]).max() <= 180 for route in routes)


def _misplaced(key: str) -> str:
    for group, model in (("traffic", Traffic), ("sensing", Sensing)):
        if key in model.model_fields:
            return f"{key} belongs under `{group}:`"
    return unknown("key", key[:200], [*Scenario.model_fields, *FILE_KEYS[:-1], "demand"])


def with_numbers(value: Any, place: str = "", depth: int = 0) -> Any:
    """A copy in which typed quantities, such as `00:01:30` and `7,5`, are numbers. A key tells its unit."""
    key = place.rpartition(".")[2]
    if isinstance(value, str) and key.endswith(_QUANTITIES):
        with at(place):
            return seconds(value) if key.endswith("_s") else number(value)
    if depth > 3 or key in ("waypoints", "polygon", "via"):
        return value
    if isinstance(value, list):
        return [with_numbers(item, f"{place}[{index}]", depth + 1) for index, item in enumerate(value)]
    if isinstance(value, dict):
        # `traffic:` with every line under it commented out is null.
        filled = {key: item for key, item in value.items() if not (item is None and key in ("traffic", "sensing"))}
        return {key: with_numbers(item, f"{place}.{key}".lstrip("."), depth + 1) for key, item in filled.items()}
    return value


def _by_name(message: str, fields: Document) -> str:
    """Call routes and the like by name: an index says little about a GeoJSON or .scn file."""

    def named(match: re.Match[str]) -> str:
        items = fields.get(match[1])
        item = items[int(match[2])] if isinstance(items, list) and int(match[2]) < len(items) else None
        return f"{match[1]}[{item['name']!r:.60}]" if isinstance(item, dict) and item.get("name") else match[0]

    return re.sub(r"\b(routes|intersections|vertiports|junctions|vehicles)\[(\d{1,9})\]", named, message)
