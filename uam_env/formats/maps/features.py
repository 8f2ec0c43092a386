"""A map's features, whatever its format. A part of one is checked only when it is read."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from uam_env.errors import InputError
from uam_env.formats.geometry import Document, point
from uam_env.formats.limits import MAX_NESTING
from uam_env.formats.maps.systems import Points, converter
from uam_env.formats.values import label, trimmed

_SHAPES = {"point": "Point", "linestring": "LineString", "polygon": "Polygon"}
_SHAPEFILE_NAME_LENGTH = 10
_MAX_NAME_LENGTH = 200


@dataclass(frozen=True)
class Duplicate:
    """Stands for the different values that a file gives one key, so that only reading the key is an error."""

    key: str

    def __repr__(self) -> str:
        return f"the duplicate key {self.key!r}"


@dataclass
class Layer:
    """GeoJSON features as parsed, and the coordinate system that they share."""

    features: list[Any]
    crs: Any = None
    name: str = ""


@dataclass
class Map:
    layers: list[Layer] = field(default_factory=list)
    settings: Document = field(default_factory=dict)  # with the keys of a scenario file
    findings: list[str] = field(default_factory=list)  # for the warning

    def features(self) -> list["Feature"]:
        listed = [(layer, item) for layer in self.layers for item in layer.features]
        return [Feature(item, number, layer) for number, (layer, item) in enumerate(listed, start=1)]


class Feature:
    """`parts` holds the type and the unchecked coordinates of each single geometry. `unread` shrinks with `take`."""

    def __init__(self, item: Any, number: int, layer: Layer) -> None:
        item = item if isinstance(item, dict) else {}
        self.place = f"feature {number}"
        self.layer = layer
        self.unread = _filled(item.get("properties"))
        self._geometry = item.get("geometry", item if "coordinates" in item else None)
        self._id = item.get("id")

    @property
    def parts(self) -> list[tuple[str, Any]]:
        return list(_parts(self._geometry, MAX_NESTING))

    @property
    def called(self) -> str:
        """For a list of what was ignored."""
        name = self.unread.get("name")
        return repr(name) if isinstance(name, str) else self.place

    def take(self, *keys: str) -> Any:
        """The value of the first of these properties that has one, also under a name that a shapefile cut short."""
        if (key := self.heading(keys)) is None:
            return None
        if isinstance(value := self.unread.pop(key if key in self.unread else _cut_short(key)), Duplicate):
            raise InputError(f"properties: duplicate key {key!r}, with different values")
        return value

    def heading(self, keys: tuple[str, ...]) -> str | None:
        """Which of these properties `take` would take."""
        whole = (key for key in keys if key in self.unread)
        return next(whole, None) or next((key for key in keys if _cut_short(key) in self.unread), None)

    def take_all(self, *keys: str) -> Document:
        return {key: value for key in keys if (value := self.take(key)) is not None}

    def take_name(self) -> str | None:
        return as_name(self.take("name"))

    @property
    def id(self) -> str | None:
        """Its own `id` property, or else the one that GeoJSON gives every feature."""
        given = (value for value in (self.unread.get("id"), self._id) if isinstance(value, str | int | float))
        return as_name(next(given, None))

    def degrees(self, positions: Any) -> Points:
        """Positions as [longitude, latitude, height or NaN]."""
        points = [_position(each) for each in _list(positions)]
        return converter(self.layer.crs)(np.array(points)) if points else np.empty((0, 3))


def _cut_short(key: str) -> str:
    return key[:_SHAPEFILE_NAME_LENGTH].rstrip("_")


def as_name(value: Any) -> str | None:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if value is None:
        return None
    return (trimmed(value) if isinstance(value, str) else json.dumps(value, default=str))[:_MAX_NAME_LENGTH] or None


def _filled(properties: Any) -> Document:
    """The properties that have a value, by label: an attribute table gives every feature every column."""
    if not isinstance(properties, dict):
        return {}
    if isinstance(properties.get("tags"), dict):  # Where osmtogeojson keeps OpenStreetMap's tags.
        own = {key: value for key, value in properties.items() if key not in ("tags", "type", "relations", "meta")}
        properties = properties["tags"] | own
    filled: Document = {}
    plain: set[str] = set()
    # `name` and `Name` are one property. `@name` or `_name` stands in for it only where it is missing.
    for key, value in sorted(properties.items(), key=lambda pair: not pair[0].strip()[:1].isalnum()):
        if _is_blank(value):
            continue
        name = label(key) or key
        if key.strip()[:1].isalnum():
            filled[name] = Duplicate(name) if name in plain and filled[name] != value else value
            plain.add(name)
        else:
            filled.setdefault(name, value)
    return filled


def _is_blank(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip() in ("", "<Null>")
    return value is None or (isinstance(value, float) and math.isnan(value))


def _position(position: Any) -> list[float]:
    """A fourth number is a measure along the line, and a height may be null."""
    if not isinstance(position, list):
        return point(position)
    try:
        return point(position[:3]) if len(position) > 2 else [*point(position), math.nan]
    except InputError:
        return [*point(position[:2]), math.nan]


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"coordinates: expected a list, not {value!r:.60}")
    return value


def _parts(geometry: Any, depth: int) -> Iterator[tuple[str, Any]]:
    """The geometries inside the Multi- wrapping and the collections that GIS programs use."""
    if geometry in (None, {}, [], ""):
        return
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if not isinstance(kind, str):
        raise InputError(f"geometry: expected an object with a type, not {geometry!r:.60}")
    shape = _SHAPES.get(kind.strip().lower().removeprefix("multi"))
    if kind.lower() == "geometrycollection" and depth:
        for each in _list(geometry.get("geometries")):
            yield from _parts(each, depth - 1)
    elif shape is None:
        yield kind, None
    elif coordinates := geometry.get("coordinates"):
        pieces = _list(coordinates) if kind.strip().lower().startswith("multi") else [coordinates]
        yield from ((shape, piece) for piece in pieces if piece)
