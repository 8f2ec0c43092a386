"""Routes, and the intersections where they meet."""

import math
from itertools import pairwise
from typing import Any, Self

import numpy as np
import shapely
from pydantic import Field, TypeAdapter, ValidationError, field_validator, model_validator

from uam_env.scenario import limits
from uam_env.scenario.settings import Altitude, Count, Name, Point, Positive, Settings, Time, Versioned, describe

_ONE_ALTITUDE: TypeAdapter[float] = TypeAdapter(Altitude)
_ALTITUDES: TypeAdapter[tuple[float, ...]] = TypeAdapter(tuple[Altitude, ...])
_SEQUENCE = list | tuple | np.ndarray


class Route(Versioned):
    """A one-way polyline, flown from its first waypoint to its last."""

    FORMAT_2_KEYS = ("altitude_m", "origin", "destination")

    name: Name
    waypoints: tuple[Point, ...] = Field(max_length=limits.MAX_WAYPOINTS, description="[x, y] in metres.")
    first_departure_s: Time = Field(default=0.0, description="When its first aircraft is due.")
    aircraft: Count | None = Field(default=None, description="Replaces traffic.aircraft_per_route on this route.")
    headway_s: Time | None = Field(default=None, description="Replaces traffic.headway_s on this route.")
    altitude_m: Altitude | tuple[Altitude, ...] | None = Field(
        default=None, description="One for the whole route, or one for each waypoint."
    )
    origin: Name | None = Field(default=None, description="The vertiport it leaves. By default, one that it starts at.")
    destination: Name | None = Field(default=None, description="The vertiport it lands at. By default, one it ends at.")

    @model_validator(mode="before")
    @classmethod
    def _third_coordinates_are_altitudes(cls, values: Any) -> Any:
        if not (isinstance(values, dict) and isinstance(points := values.get("waypoints"), _SEQUENCE)):
            return values
        high = [isinstance(point, _SEQUENCE) and len(point) == 3 for point in points]
        if not any(high):
            return values
        if not all(high):
            raise ValueError(f"waypoints[{high.index(False)}] has no altitude; give one for every waypoint or for none")
        if values.get("altitude_m") is not None:
            raise ValueError("give altitude_m or [x, y, altitude] waypoints, not both")
        return values | {"waypoints": [point[:2] for point in points], "altitude_m": [point[2] for point in points]}

    @field_validator("waypoints")
    @classmethod
    def _has_a_length(cls, waypoints: tuple[Point, ...]) -> tuple[Point, ...]:
        if all(point == waypoints[0] for point in waypoints):
            raise ValueError("a route needs at least two different waypoints")
        return waypoints

    @field_validator("altitude_m", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        """Left to itself, pydantic would report a mistake once for each of the two forms."""
        try:
            form = _ALTITUDES if isinstance(value, _SEQUENCE) else _ONE_ALTITUDE
            return None if value is None else form.validate_python(value)
        except ValidationError as error:
            raise ValueError(describe(error)) from None

    @model_validator(mode="after")
    def _drop_repeats(self) -> Self:
        points, altitudes = self.waypoints, self.altitudes_m
        if len(altitudes) != len(points):
            raise ValueError(f"altitude_m: {len(altitudes)} altitudes for {len(points)} waypoints")
        kept = [0]
        for index in range(1, len(points)):
            if points[index] != points[index - 1]:
                kept.append(index)
            elif altitudes[index] != altitudes[index - 1]:
                raise ValueError(
                    f"waypoints[{index}] is straight above or below the one before; aircraft climb as they fly "
                    "along, so move or remove one of the two"
                )
        if len(kept) < len(points):
            self.__dict__["waypoints"] = tuple(points[index] for index in kept)
        if isinstance(self.altitude_m, tuple):
            level = len(set(altitudes)) == 1
            self.__dict__["altitude_m"] = altitudes[0] if level else tuple(altitudes[index] for index in kept)
        return self

    @property
    def altitudes_m(self) -> tuple[float, ...]:
        """The altitude at each waypoint. It is linear between them."""
        if isinstance(self.altitude_m, tuple):
            return self.altitude_m
        return (self.altitude_m or 0.0,) * len(self.waypoints)

    @property
    def length_m(self) -> float:
        """Over the ground."""
        return sum(math.dist(start, end) for start, end in pairwise(self.waypoints))


class Intersection(Settings):
    """An area that holds conflict zones: a circle or a polygon."""

    name: Name
    center: Point | None = Field(default=None, description="[x, y] in metres; for a polygon, its centroid by default.")
    radius_m: Positive | None = Field(default=None, description="By default, intersection_radius_m.")
    polygon: tuple[Point, ...] | None = Field(default=None, min_length=3, max_length=limits.MAX_WAYPOINTS)

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.polygon is None:
            if self.center is None:
                raise ValueError("an intersection needs a center or a polygon")
        elif self.radius_m is not None:
            raise ValueError("give radius_m or polygon, not both")
        elif not (shape := shapely.Polygon(self.polygon)).is_valid:
            raise ValueError(f"polygon is not a simple area: {shapely.is_valid_reason(shape)}")
        return self
