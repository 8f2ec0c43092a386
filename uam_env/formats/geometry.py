"""Turns the points of a scenario document into metres."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uam_env.errors import InputError
from uam_env.formats.notices import Notices, at
from uam_env.formats.projection import LonLat, Projection, check_degrees, check_extent, looks_swapped, middle
from uam_env.formats.values import number
from uam_env.scenario import limits

Document = dict[str, Any]

IN_DEGREES = "in degrees"
"""The key by which an item from another file says what its points are in."""
DRAWN_LINE = "drawn line"
"""The key of all the points of a link from a map, until they are tied to places."""

_GROUPS = (
    ("routes", limits.MAX_ROUTES, ("waypoints",)),
    ("vertiports", limits.MAX_VERTIPORTS, ("position",)),
    ("junctions", limits.MAX_JUNCTIONS, ("position",)),
    ("links", limits.MAX_LINKS, ("via", DRAWN_LINE)),
    ("intersections", limits.MAX_INTERSECTIONS, ("center", "polygon")),
)
_SINGLE = ("center", "position")


@dataclass
class _Shape:
    """The points under one key of a route, a vertiport or the like."""

    place: str
    owner: Document
    key: str
    points: NDArray[np.float64]
    heights: list[list[float]]  # none or one for each point
    in_degrees: bool

    def store(self, points: NDArray[np.float64]) -> None:
        stored = points.tolist()
        if self.key == "waypoints":
            stored = [each + height for each, height in zip(stored, self.heights, strict=True)]
        self.owner[self.key] = stored[0] if self.key in _SINGLE else stored


def items_of(document: Document, group: str) -> list[Document]:
    """Those items of a list that are well enough formed to look into. Validation words what is wrong with the rest."""
    items = document.get(group)
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def to_metres(document: Document, in_degrees: bool, file: Path | str, notices: Notices) -> None:
    """Rewrite the document's points in metres; only waypoints keep a height. Points in degrees give it an origin."""
    shapes: list[_Shape] = []
    in_metres = None
    for shape in _shapes(document, in_degrees):
        if shape.in_degrees:
            shapes.append(shape)
        else:
            shape.store(shape.points)
            in_metres = in_metres or shape
    if not shapes:
        return
    for shape in shapes:
        with at(shape.place):
            check_degrees(shape.points)
    if document.get("origin") is None:
        if in_metres:
            raise InputError(
                f"{in_metres.place} is in metres and {shapes[0].place} in degrees; give both in one unit, or set "
                "origin to the [longitude, latitude] of the point (0, 0)"
            )
        places = [shape.points for shape in shapes if shape.key in ("waypoints", "position")] or [shapes[0].points]
        document["origin"] = middle(np.concatenate(places))
        if looks_swapped(document["origin"]):
            notices.add(file, f"the network lies at latitude {document['origin'][1]:g}°; are the coordinates swapped?")
    _project(shapes, _origin(document["origin"]))


def _project(shapes: list[_Shape], origin: LonLat) -> None:
    projection = Projection(origin)
    # Whole millimetres are the same on every platform, and survive an export.
    projected = [projection.to_metres(shape.points).round(3) + 0.0 for shape in shapes]
    try:
        check_extent(np.concatenate(projected))
    except InputError as error:
        typical = np.median(np.concatenate(projected), axis=0)
        stray = max(zip(shapes, projected, strict=True), key=lambda pair: np.abs(pair[1] - typical).max())[0]
        raise InputError(
            f"{stray.place}: {error}; are latitude and longitude swapped here, or is a minus sign missing?"
        ) from None
    for shape, metres in zip(shapes, projected, strict=True):
        shape.store(metres)


def _origin(value: Any) -> LonLat:
    with at("origin"):
        longitude, latitude = point(value)[:2]
        check_degrees(np.array([[longitude, latitude]]))
    return longitude, latitude


def point(value: Any) -> list[float]:
    """Two coordinates, and perhaps an altitude."""
    if not (isinstance(value, list | tuple) and 2 <= len(value) <= 3):
        raise InputError(f"expected a point such as [1200.5, -300], not {value!r:.60}")
    return [number(coordinate) for coordinate in value]


def _shapes(document: Document, in_degrees: bool) -> Iterator[_Shape]:
    for group, most, keys in _GROUPS:
        if not isinstance(document.get(group), list):
            continue  # Validation words what is wrong with it.
        if len(document[group]) > most:
            raise InputError(f"{group}: {len(document[group]):,} of them; the limit is {most:,}")
        # Copies, because a YAML alias can make two entries one object.
        document[group] = [dict(item) if isinstance(item, dict) else item for item in document[group]]
        lines = [owner.get(key) for owner in items_of(document, group) for key in ("waypoints", "via")]
        if sum(len(line) for line in lines if isinstance(line, list)) > limits.MAX_WAYPOINTS:
            raise InputError(f"{group}: more than {limits.MAX_WAYPOINTS:,} waypoints in all")
        for index, owner in enumerate(document[group]):
            if isinstance(owner, dict):
                unit = bool(owner.pop(IN_DEGREES, in_degrees))
                place = f"{group}[{owner.get('name', index)!r:.60}]"
                yield from (_shape(place, owner, key, unit) for key in keys if owner.get(key) not in (None, []))


def _shape(item: str, owner: Document, key: str, in_degrees: bool) -> _Shape:
    place = owner.get("feature", item) if key == DRAWN_LINE else f"{item}.{key}"
    with at(place):
        values = [owner[key]] if key in _SINGLE else owner[key]
        if not isinstance(values, list):
            raise InputError(f"expected a list of points, not {values!r:.60}")
        points = [point(value) for value in values]
        if key in ("position", "via") and any(len(each) == 3 for each in points):
            raise InputError("give two coordinates; a vertiport's height is its elevation_m, a link's its altitude_m")
    return _Shape(place, owner, key, np.array([each[:2] for each in points]), [each[2:] for each in points], in_degrees)
