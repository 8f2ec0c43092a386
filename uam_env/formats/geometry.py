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


@dataclass
class _Shape:
    """The points under one key of a route or an intersection."""

    place: str
    owner: Document
    key: str
    points: NDArray[np.float64]

    def store(self, points: NDArray[np.float64]) -> None:
        self.owner[self.key] = points[0].tolist() if self.key == "center" else points.tolist()


def flatten(document: Document, in_degrees: bool, file: Path | str, notices: Notices) -> None:
    """Rewrite the document's points as [x, y] in metres. Points in degrees also give it an origin."""
    altitudes: set[float] = set()
    shapes = list(_shapes(document, altitudes))
    if len(altitudes) > 1:
        notices.add(
            file,
            f"ignored the third coordinate ({min(altitudes):g} to {max(altitudes):g}): all routes share one altitude",
        )
    if not (in_degrees and shapes):
        for shape in shapes:
            shape.store(shape.points)
        return
    for shape in shapes:
        with at(shape.place):
            check_degrees(shape.points)
    if document.get("origin") is None:
        waypoints = [shape.points for shape in shapes if shape.key == "waypoints"] or [shapes[0].points]
        document["origin"] = middle(np.concatenate(waypoints))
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


def _shapes(document: Document, altitudes: set[float]) -> Iterator[_Shape]:
    groups = (
        ("routes", limits.MAX_ROUTES, ("waypoints",)),
        ("intersections", limits.MAX_INTERSECTIONS, ("center", "polygon")),
    )
    for group, most, keys in groups:
        if not isinstance(document.get(group), list):
            continue  # Validation words what is wrong with it.
        if len(document[group]) > most:
            raise InputError(f"{group}: {len(document[group]):,} of them; the limit is {most:,}")
        # Copies, because a YAML alias can make two entries one object.
        document[group] = [dict(item) if isinstance(item, dict) else item for item in document[group]]
        owners = [(index, item) for index, item in enumerate(document[group]) if isinstance(item, dict)]
        lines = [owner.get(keys[-1]) for _, owner in owners]
        if group == "routes" and sum(len(line) for line in lines if isinstance(line, list)) > limits.MAX_WAYPOINTS:
            raise InputError(f"routes: more than {limits.MAX_WAYPOINTS:,} waypoints in all")
        for index, owner in owners:
            for key in keys:
                if owner.get(key) in (None, []):
                    continue
                place = f"{group}[{owner.get('name', index)!r:.60}].{key}"
                with at(place):
                    values = [owner[key]] if key == "center" else owner[key]
                    if not isinstance(values, list):
                        raise InputError(f"expected a list of points, not {values!r:.60}")
                    points = [point(value) for value in values]
                if key == "waypoints":
                    altitudes.update(each[2] for each in points if len(each) == 3)
                yield _Shape(place, owner, key, np.array([each[:2] for each in points]))
