"""The validated description of an airspace and its traffic. Every file format ends up as a `Scenario`."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from uam_env.errors import InputError, unknown
from uam_env.scenario import checks, limits
from uam_env.scenario.flown import flown_routes
from uam_env.scenario.routes import Intersection, Route
from uam_env.scenario.sensing import Sensing
from uam_env.scenario.settings import Altitude, Name, NonNegative, Number, Offset, Positive, Settings, Time, Versioned
from uam_env.scenario.settings import Point as Point
from uam_env.scenario.traffic import Departure as Departure
from uam_env.scenario.traffic import Flight, Traffic
from uam_env.scenario.vehicles import Performance, Vehicle, resolve_fleet
from uam_env.scenario.vertiports import Junction, Link, Vertiport

KNOT_MPS = 1852 / 3600
PAD_CLEARANCE_PER_LOS = 1.35


class _Derived(NamedTuple):
    routes: tuple[Route, ...]
    layered: bool
    fleet: tuple[Performance, ...]


class Scenario(Versioned):
    """An airspace, its traffic and its physical settings, in metres and seconds.

    The fields hold what the user described, and are what is saved, compared and copied. `routes`, `fleet` and
    `flights()` give what follows from them.

    Its keywords are the keys of a scenario file, with lists and dicts as there. docs/scenarios.md and docs/networks.md
    give their defaults.

    Args:
        format: The version of the format. By default the lowest that fits.
        name: In results.
        routes, intersections, origin: The airspace as it is drawn.
        vertiports, junctions, links: The airspace as planners give it.
        keep_right_m, cruise_altitude_m, climb_gradient: How routes are laid out.
        traffic: Who flies when: counts and headways, departures, or demand.
        sensing: The faults in the reports that aircraft hear.
        vehicles: A mixed fleet.
        max_speed_mps, min_speed_mps, acceleration_mps2: For vehicles that state none.
        step_s: The length of a step.
        los_distance_m, vertical_separation_m, collision_distance_m: What counts as too close.
        comm_range_m, intersection_radius_m, in_trail_gap_m: What protocols work with.
        landing_radius_m, pad_clearance_m, departure_patience_s: The rules of take-off and landing.
    """

    # In a slot, what is derived stays out of copies, pickles and comparisons.
    __slots__ = ("_cache",)

    FORMAT_2_KEYS = (
        *("vertiports", "junctions", "links", "vehicles", "keep_right_m", "cruise_altitude_m", "climb_gradient"),
        *("vertical_separation_m", "collision_distance_m", "departure_patience_s"),
    )

    format: Literal[1, 2] = Field(default=1, description="2 reads a waypoint's third coordinate as its altitude.")
    name: Name = "custom"
    routes: tuple[Route, ...] = Field(default=(), max_length=limits.MAX_ROUTES)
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
    vertiports: tuple[Vertiport, ...] = Field(default=(), max_length=limits.MAX_VERTIPORTS)
    junctions: tuple[Junction, ...] = Field(default=(), max_length=limits.MAX_JUNCTIONS)
    links: tuple[Link, ...] = Field(
        default=(), max_length=limits.MAX_LINKS, description="Leave out to join vertiports by straight lines."
    )
    vehicles: tuple[Vehicle, ...] = Field(default=(), max_length=limits.MAX_VEHICLES)
    keep_right_m: Offset = Field(default=0.0, description="Moves each drawn or imported route this far to its right.")
    cruise_altitude_m: Altitude | None = Field(
        default=None, description="For links and routes that state none. By default 300 m above the highest vertiport."
    )
    climb_gradient: Positive = Field(default=0.125, description="Metres of climb or descent a metre, on links.")
    vertical_separation_m: Positive = Field(default=30.0, description="Aircraft this far apart in height have no LOS.")
    collision_distance_m: Positive = Field(default=10.0, description="An encounter this close is a collision.")
    departure_patience_s: Time = Field(
        default=120.0, description="How long a departure waits for a pad before it goes ahead of arrivals."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        checks.check_settings(self)
        checks.check_names(self)
        checks.check_routes(self)
        checks.check_traffic(self)
        parts: list[Versioned] = [self, self.traffic, *self.drawn_routes, *(self.traffic.departures or ())]
        self.__dict__["format"] = 2 if any(part.format_2_keys() for part in parts) else 1
        return self

    def _keys_to_dump(self) -> Iterable[str]:
        return self.FORMAT_2_KEYS if self.format == 2 else self.format_2_keys()

    def _derived(self) -> _Derived:
        if not hasattr(self, "_cache"):
            routes = flown_routes(self)
            layered = len({altitude for route in routes for altitude in route.altitudes_m}) > 1
            fleet = resolve_fleet(self.vehicles, self.max_speed_mps, self.min_speed_mps, self.acceleration_mps2)
            object.__setattr__(self, "_cache", _Derived(routes, layered, fleet))
        return self._cache  # type: ignore[attr-defined, no-any-return]

    @property
    def drawn_routes(self) -> tuple[Route, ...]:
        """The routes as they were given. `routes` has them as flown, and then those made from the links."""
        return self.__dict__["routes"]  # type: ignore[no-any-return]

    @property
    def layered(self) -> bool:
        """Whether altitudes differ anywhere."""
        return self._derived().layered

    @property
    def fleet(self) -> tuple[Performance, ...]:
        """Each of `vehicles` with its defaults filled in, or else the one default vehicle."""
        return self._derived().fleet

    @property
    def top_speed_mps(self) -> float:
        """That of the fastest vehicle."""
        return max(vehicle.max_speed_mps for vehicle in self.fleet)

    @property
    def aircraft(self) -> int:
        """The number of flights in an episode."""
        return self.traffic.count(self.drawn_routes)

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
        """A time as whole steps, rounded up.

        Args:
            seconds: The time.
        """
        return math.ceil(seconds / self.step_s - 1e-9)

    def flights(self) -> list[Flight]:
        """The flights of `aircraft_0`, `aircraft_1`, ...: by route, then by time."""
        return self.traffic.flights(self.routes, len(self.drawn_routes), [vehicle.name for vehicle in self.fleet])

    def timetable(self) -> list[tuple[int, float, str | None]]:
        """(route index, scheduled time, call sign) of each of `flights()`. Demand has its earliest time, 0."""
        return [(flight.route, flight.due_s, flight.name) for flight in self.flights()]

    def replace(self, **settings: Any) -> "Scenario":
        """A validated copy with settings changed. Keys of `traffic` and `sensing` go by their own names.

        Args:
            **settings: Such as `jitter_s=15` or `comm_range_m=2700`.
        """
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
        if "routes" in settings and isinstance(fields["routes"], list | tuple):
            fields["routes"] = self._as_drawn(fields["routes"])
        changed = Scenario(**fields)
        checks.check_effect(changed, settings)
        return changed

    def _as_drawn(self, routes: Iterable[Any]) -> list[Any]:
        """Takes any of `self.routes` back to its description, so that none is moved or made from links twice."""
        drawn = {id(flown): route for flown, route in zip(self.routes, self.drawn_routes, strict=False)}
        made = {id(flown) for flown in self.routes[len(self.drawn_routes) :]}
        return [drawn.get(id(route), route) for route in routes if id(route) not in made]


class _FlownRoutes:
    """Makes `scenario.routes` the routes that are flown, while pydantic keeps that field as it was given."""

    def __get__(self, scenario: Scenario | None, owner: type) -> tuple[Route, ...]:
        if scenario is None:
            raise AttributeError("routes")  # Or pydantic would take this object for a subclass's default.
        return scenario._derived().routes

    def __set__(self, scenario: Scenario, value: object) -> None:
        raise AttributeError("a scenario is frozen; use replace()")


Scenario.routes = _FlownRoutes()  # type: ignore[assignment]
