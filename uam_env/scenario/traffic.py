"""Who flies, and when: counts and headways, a timetable, or demand between vertiports."""

import math
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import ConfigDict, Field, SerializerFunctionWrapHandler, model_serializer

from uam_env.scenario import limits
from uam_env.scenario.routes import Route
from uam_env.scenario.settings import Name, NonNegative, Positive, PositiveCount, Probability, Settings, Time, Versioned

BY_SHARE = -1
ROUTE_NAME_JOINT = " to "

Rate = Annotated[NonNegative, Field(le=1e9)]


class Flight(NamedTuple):
    """One aircraft of an episode.

    Attributes:
        route: An index into `scenario.routes`.
        due_s: The earliest that it is due.
        spread_s: It is due a uniform draw of up to this much later, before jitter.
        vehicle: An index into `scenario.fleet`, or -1 if it is drawn by share.
        name: Its call sign, if it has one.
    """

    route: int
    due_s: float
    spread_s: float = 0.0
    vehicle: int = BY_SHARE
    name: str | None = None


class Departure(Versioned):
    """One flight of an explicit timetable."""

    FORMAT_2_KEYS = ("vehicle",)

    route: Name
    time_s: Time
    name: Name | None = Field(default=None, description="A call sign, for exports and replays.")
    vehicle: Name | None = Field(default=None, description="One of vehicles. By default it is drawn by share.")


class Demand(Settings):
    """Flights from one vertiport to another, at random times."""

    model_config = ConfigDict(populate_by_name=True)

    origin: Name = Field(alias="from")
    destination: Name = Field(alias="to")
    per_hour: Rate

    @model_serializer(mode="wrap")
    def _as_in_files(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {{"origin": "from", "destination": "to"}.get(key, key): value for key, value in dump(self).items()}


class Traffic(Versioned):
    """Who flies, and when."""

    FORMAT_2_KEYS = ("demand", "duration_s", "demand_scale", "uncooperative")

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
    demand: tuple[Demand, ...] = Field(
        default=(), max_length=limits.MAX_DEMAND_PAIRS, description="Flights between vertiports, beside any others."
    )
    duration_s: Annotated[Positive, Field(le=limits.MAX_DEPARTURE_S)] = Field(
        default=3600.0, description="How long the demand lasts."
    )
    demand_scale: Rate = Field(default=1.0, description="Multiplies every per_hour.")
    uncooperative: Probability = Field(
        default=0.0, description="Chance that an aircraft flies at top speed, whatever policy and protocol say."
    )

    def _keys_to_dump(self) -> Iterable[str]:
        return self.FORMAT_2_KEYS if self.demand else self.format_2_keys()

    def demanded_flights(self) -> dict[tuple[str, str], int]:
        """The number of flights for each origin and destination with demand.

        The total is rounded, and the flights that whole parts leave over go to the largest remainders.
        """
        hours = self.demand_scale * self.duration_s / 3600
        exact = {(pair.origin, pair.destination): pair.per_hour * hours for pair in self.demand if pair.per_hour}
        counts = {pair: math.floor(flights) for pair, flights in exact.items()}
        left_over = math.floor(round(math.fsum(exact.values()), 9) + 0.5) - sum(counts.values())
        # Equal remainders are served in a scattered order, or the first origins of an even matrix would get them all.
        golden = (math.sqrt(5) - 1) / 2
        rank = {pair: (round(counts[pair] - exact[pair], 9), index * golden % 1) for index, pair in enumerate(exact)}
        for pair in sorted(rank, key=rank.__getitem__)[:left_over]:
            counts[pair] += 1
        return counts

    def count(self, drawn_routes: Sequence[Route]) -> int:
        """The number of flights, without listing them."""
        scheduled = len(self.departures) if self.departures else sum(map(self._aircraft_on, drawn_routes))
        return scheduled + sum(self.demanded_flights().values())

    def flights(self, routes: Sequence[Route], drawn: int, vehicles: Sequence[str]) -> list[Flight]:
        """Every flight, by route and then by time.

        Args:
            routes: The routes that are flown.
            drawn: How many of them were drawn. The rest carry the demand.
            vehicles: The names of the fleet.
        """
        if self.departures:
            route_of = {route.name: index for index, route in enumerate(routes)}
            vehicle_of = {None: BY_SHARE} | {name: index for index, name in enumerate(vehicles)}
            flights = [
                Flight(route_of[each.route], each.time_s, 0.0, vehicle_of[each.vehicle], each.name)
                for each in self.departures
            ]
        else:
            flights = [
                Flight(index, route.first_departure_s + position * self._headway_on(route))
                for index, route in enumerate(routes[:drawn])
                for position in range(self._aircraft_on(route))
            ]
        for index in range(drawn, len(routes)):
            flights += [Flight(index, 0.0, self.duration_s)] * self._aircraft_on(routes[index])
        return sorted(flights, key=lambda flight: (flight.route, flight.due_s))

    def _aircraft_on(self, route: Route) -> int:
        return self.aircraft_per_route if route.aircraft is None else route.aircraft

    def _headway_on(self, route: Route) -> float:
        return self.headway_s if route.headway_s is None else route.headway_s
