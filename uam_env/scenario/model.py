"""The validated description of an airspace and its traffic. Every file format ends up as a `Scenario`."""

import math
from collections import Counter
from itertools import groupby, pairwise
from typing import Annotated, Any, Literal, Self

import shapely
from pydantic import Field, field_validator, model_validator

from uam_env.errors import InputError, unknown
from uam_env.scenario import limits
from uam_env.scenario.settings import Count, NonNegative, Number, Positive, PositiveCount, Probability, Settings

KNOT_MPS = 1852 / 3600
PAD_CLEARANCE_PER_LOS = 1.35

Coordinate = Annotated[Number, Field(ge=-limits.MAX_COORDINATE_M, le=limits.MAX_COORDINATE_M)]
Point = tuple[Coordinate, Coordinate]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Time = Annotated[NonNegative, Field(le=limits.MAX_DEPARTURE_S)]


class Route(Settings):
    """A one-way polyline, flown from its first waypoint to its last."""

    name: Name
    waypoints: tuple[Point, ...] = Field(max_length=limits.MAX_WAYPOINTS, description="[x, y] in metres.")
    first_departure_s: Time = Field(default=0.0, description="When its first aircraft is due.")
    aircraft: Count | None = Field(default=None, description="Replaces traffic.aircraft_per_route on this route.")
    headway_s: Time | None = Field(default=None, description="Replaces traffic.headway_s on this route.")

    @field_validator("waypoints")
    @classmethod
    def _drop_repeats(cls, waypoints: tuple[Point, ...]) -> tuple[Point, ...]:
        distinct = tuple(point for point, _ in groupby(waypoints))
        if len(distinct) < 2:
            raise ValueError("a route needs at least two different waypoints")
        return distinct

    @property
    def length_m(self) -> float:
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


class Departure(Settings):
    """One flight of an explicit timetable."""

    route: Name
    time_s: Time
    name: Name | None = Field(default=None, description="A call sign, for exports and replays.")


class Traffic(Settings):
    """Who flies, and when."""

    aircraft_per_route: PositiveCount = 10
    headway_s: Time = Field(default=15.0, description="Time between departures on one route.")
    jitter_s: Time = Field(default=0.0, description="Each departure is put back by a uniform draw of up to this.")
    non_compliant: Probability = Field(default=0.0, description="Chance that an aircraft ignores the protocol.")
    departures: tuple[Departure, ...] | None = Field(
        default=None,
        min_length=1,
        max_length=limits.MAX_AIRCRAFT,
        description="An explicit timetable, in place of counts and headways.",
    )


class Sensing(Settings):
    """How what an aircraft hears of others differs from the truth. Perfect by default."""

    position_noise_m: NonNegative = Field(default=0.0, description="Reports err uniformly within this radius.")
    latency_s: NonNegative = Field(default=0.0, description="Age of a report on arrival, rounded up to whole steps.")
    dropout: Probability = Field(default=0.0, description="Chance that a report is lost; the last one then stands.")
    max_dropouts: PositiveCount = Field(default=3, description="The most reports of one aircraft lost in a row.")

    @property
    def perfect(self) -> bool:
        return not (self.position_noise_m or self.latency_s or self.dropout)


class Scenario(Settings):
    """An airspace, its traffic and its physical settings, in metres and seconds."""

    format: Literal[1] = 1
    name: Name = "custom"
    routes: tuple[Route, ...] = Field(min_length=1, max_length=limits.MAX_ROUTES)
    intersections: tuple[Intersection, ...] | None = Field(
        default=None, max_length=limits.MAX_INTERSECTIONS, description="Leave out to have them found."
    )
    origin: tuple[Annotated[Number, Field(ge=-180, le=180)], Annotated[Number, Field(ge=-90, le=90)]] | None = Field(
        default=None, description="[longitude, latitude] of the point (0, 0)."
    )
    traffic: Traffic = Traffic()
    sensing: Sensing = Sensing()
    step_s: Positive = 4.0
    max_speed_mps: Positive = 60 * KNOT_MPS
    min_speed_mps: Positive = 5 * KNOT_MPS
    acceleration_mps2: Positive = 3.5
    los_distance_m: Positive = Field(default=150.0, description="Closer than this is a loss of separation.")
    comm_range_m: Positive = Field(default=1350.0, description="How far an aircraft sees others.")
    intersection_radius_m: Positive = Field(default=1350.0, description="For intersections that state no radius.")
    landing_radius_m: NonNegative = Field(default=0.0, description="An aircraft lands with this much route left.")
    pad_clearance_m: Positive | None = Field(
        default=None, description="Nobody takes off with an aircraft this near. By default 1.35 LOS distances."
    )
    in_trail_gap_m: Positive | None = Field(
        default=None, description="Use the paper's fixed-gap in-trail rule, in place of stopping distance."
    )

    @model_validator(mode="after")
    def _consistent_settings(self) -> Self:
        for name in ("comm_range_m", "pad_clearance_m", "in_trail_gap_m"):
            if (value := getattr(self, name)) is not None and value < self.los_distance_m:
                raise ValueError(f"{name} ({value:g}) is below los_distance_m ({self.los_distance_m:g})")
        if self.min_speed_mps > self.max_speed_mps:
            raise ValueError(f"min_speed_mps ({self.min_speed_mps:g}) is above max_speed_mps ({self.max_speed_mps:g})")
        if self.max_speed_mps > limits.MAX_BRAKING_STEPS * self.acceleration_mps2 * self.step_s:
            raise ValueError(
                f"step_s and acceleration_mps2 are so small that braking takes over {limits.MAX_BRAKING_STEPS:,} steps"
            )
        if self.max_report_age_steps > limits.MAX_REPORT_AGE_STEPS:
            raise ValueError(
                f"sensing: latency_s and max_dropouts add up to more than {limits.MAX_REPORT_AGE_STEPS} steps"
            )
        return self

    @model_validator(mode="after")
    def _consistent_network(self) -> Self:
        for field, items in (("routes", self.routes), ("intersections", self.intersections or ())):
            for name, count in Counter(item.name for item in items).items():
                if count > 1:
                    raise ValueError(f"{field}: the name {name!r} is used {count} times")
        if sum(len(route.waypoints) for route in self.routes) > limits.MAX_WAYPOINTS:
            raise ValueError(f"routes: more than {limits.MAX_WAYPOINTS:,} waypoints in all")
        lengths = [route.length_m for route in self.routes]
        if sum(lengths) > limits.MAX_NETWORK_LENGTH_LOS * self.los_distance_m:
            raise ValueError(f"routes: longer in all than {limits.MAX_NETWORK_LENGTH_LOS:,} times los_distance_m")
        for route, length in zip(self.routes, lengths, strict=True):
            if length <= self.landing_radius_m:
                raise ValueError(
                    f"routes: {route.name!r} is {length:g} m long, within landing_radius_m ({self.landing_radius_m:g})"
                )
            if length > limits.MAX_FLIGHT_STEPS * self.max_speed_mps * self.step_s:
                raise ValueError(f"routes: {route.name!r} takes more than {limits.MAX_FLIGHT_STEPS:,} steps to fly")
        return self

    @model_validator(mode="after")
    def _consistent_traffic(self) -> Self:
        names = {route.name: None for route in self.routes}
        for index, departure in enumerate(self.traffic.departures or ()):
            if departure.route not in names:
                raise ValueError(f"traffic.departures[{index}]: {unknown('route', departure.route, names)}")
        if not 1 <= self.aircraft <= limits.MAX_AIRCRAFT:
            raise ValueError(f"traffic: {self.aircraft:,} aircraft; a world holds 1 to {limits.MAX_AIRCRAFT:,}")
        return self

    @property
    def aircraft(self) -> int:
        """The number of flights in an episode."""
        if self.traffic.departures:
            return len(self.traffic.departures)
        return sum(self._aircraft_on(route) for route in self.routes)

    @property
    def pad_radius_m(self) -> float:
        """`pad_clearance_m`, or its default."""
        return self.pad_clearance_m or PAD_CLEARANCE_PER_LOS * self.los_distance_m

    @property
    def max_report_age_steps(self) -> int:
        """The oldest that a report can be while it is still in use."""
        lost = self.sensing.max_dropouts if self.sensing.dropout else 0
        return self.steps(self.sensing.latency_s) + lost

    def steps(self, seconds: float) -> int:
        """A time as whole steps, rounded up."""
        return math.ceil(seconds / self.step_s - 1e-9)

    def timetable(self) -> list[tuple[int, float, str | None]]:
        """(route index, scheduled time, call sign) of `aircraft_0`, `aircraft_1`, ...: by route, then by time."""
        if self.traffic.departures:
            index = {route.name: number for number, route in enumerate(self.routes)}
            flights = [(index[flight.route], flight.time_s, flight.name) for flight in self.traffic.departures]
            return sorted(flights, key=lambda flight: flight[:2])
        return [
            (number, route.first_departure_s + position * self._headway_on(route), None)
            for number, route in enumerate(self.routes)
            for position in range(self._aircraft_on(route))
        ]

    def replace(self, **settings: Any) -> "Scenario":
        """A validated copy with settings changed. Keys of `traffic` and `sensing` go by their own names."""
        if not settings:
            return self
        fields = dict(self)
        groups: dict[str, type[Settings]] = {"traffic": Traffic, "sensing": Sensing}
        owner = {key: group for group, model in groups.items() for key in model.model_fields}
        for key, value in sorted(settings.items(), key=lambda setting: setting[0] in owner):
            if key in owner:
                fields[owner[key]] = {**dict(fields[owner[key]]), key: value}
            elif key in groups and isinstance(value, dict):
                fields[key] = {**dict(fields[key]), **value}
            elif key in fields:
                fields[key] = value
            else:
                raise InputError(unknown("setting", key, [*fields, *owner]))
        changed = Scenario(**fields)
        for key in ("aircraft_per_route", "headway_s"):
            if key in settings and changed.traffic.departures:
                raise InputError(f"{key} has no effect: scenario {self.name!r} lists its departures one by one")
        areas = changed.intersections
        if "intersection_radius_m" in settings and areas and all(area.radius_m or area.polygon for area in areas):
            raise InputError(f"intersection_radius_m has no effect: {self.name!r} sizes each of its intersections")
        return changed

    def _aircraft_on(self, route: Route) -> int:
        return self.traffic.aircraft_per_route if route.aircraft is None else route.aircraft

    def _headway_on(self, route: Route) -> float:
        return self.traffic.headway_s if route.headway_s is None else route.headway_s
