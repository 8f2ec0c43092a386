"""Cities like the built-in `metro`, from a seed."""

import math
from itertools import combinations, permutations
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from uam_env.errors import InputError, non_negative, whole_number
from uam_env.scenario import limits
from uam_env.scenario.model import Scenario
from uam_env.scenario.vehicles import Vehicle

ACCESS_ALTITUDE_M, MESH_ALTITUDE_M, EXPRESS_ALTITUDE_M = 300.0, 360.0, 420.0
SPACING_M = 5000.0  # the least between two vertiports or junctions: room for a queue between their intersections
AREA_PER_PLACE_M2 = 36e6
MESH_SHARE = 0.65  # of the city's radius, in which the junctions lie
PAD_TIME_S = 60.0
BUSIEST_PAD_SHARE = 0.8  # A vertiport gets the fewest pads that its demand keeps busy for no more than this.
SHARPEST_ANGLE_DEG = 40.0  # between links that meet
CLEARANCE_M = 1200.0  # from a link to the places that it passes
COMM_RANGE_M = 3000.0
VEHICLES = (
    Vehicle(name="winged", share=0.6, max_speed_mps=50, acceleration_mps2=2, battery_kwh=140, reserve_kwh=40),
    Vehicle(
        name="multirotor",
        share=0.4,
        max_speed_mps=35,
        acceleration_mps2=3,
        mass_kg=900,
        power_kw=((0, 150), (10, 135), (20, 105), (35, 125)),
        battery_kwh=90,
        reserve_kwh=25,
    ),
)

_MOST_VERTIPORTS = math.isqrt(limits.MAX_ROUTES)  # Every pair is a route.

Points = NDArray[np.float64]
Ends = tuple[int, int]


def metro_scenario(seed: int = 0, vertiports: int = 10, per_hour: float = 200.0, **settings: Any) -> Scenario:
    """A city like `metro`: vertiports with pads, two-way links in three layers, two vehicles and an hour of demand.

    Args:
        seed: The same seed gives the same city.
        vertiports: How many there are, `downtown` and `airport` among them. The city grows with their number.
        per_hour: The flights an hour, over all pairs of vertiports. Pads are sized for it; to load the same pads
            more heavily, set `demand_scale`.
        **settings: Those of `Scenario.replace`.
    """
    generator = np.random.default_rng(whole_number("seed", seed, 0))
    count = whole_number("vertiports", vertiports, 2, _MOST_VERTIPORTS)
    if not 1 <= non_negative("per_hour", per_hour) <= limits.MAX_AIRCRAFT:
        raise InputError(f"per_hour must be from 1 to {limits.MAX_AIRCRAFT:,}, not {per_hour!r}")
    city = _Layout(generator, junctions=count // 2, vertiports=count)
    rates = _demand(generator, count) * per_hour
    pads = np.ceil((rates.sum(axis=0) + rates.sum(axis=1)) * PAD_TIME_S / 3600 / BUSIEST_PAD_SHARE).astype(int)
    ports = ["downtown", "airport", *(f"port-{number}" for number in range(2, count))]
    names = {place: f"junction-{place}" for place in city.junctions} | dict(zip(city.vertiports, ports, strict=True))
    description: dict[str, Any] = {
        "vertiports": [
            {
                "name": names[place],
                "position": city.points[place].tolist(),
                "elevation_m": 10 * int(generator.integers(9)),
                "pads": number,
                "pad_time_s": PAD_TIME_S,
            }
            for place, number in zip(city.vertiports, pads.tolist(), strict=True)
        ],
        "junctions": [{"name": names[place], "position": city.points[place].tolist()} for place in city.junctions],
        "links": [{"between": (names[one], names[two]), "altitude_m": m} for (one, two), m in city.links.items()],
        "traffic": {
            "demand": [
                {"from": ports[origin], "to": ports[destination], "per_hour": round(rates[origin, destination], 6)}
                for origin, destination in permutations(range(count), 2)
            ]
        },
    }
    metro = Scenario(name=f"metro-{seed}", vehicles=VEHICLES, comm_range_m=COMM_RANGE_M, **description)
    return metro.replace(**settings)


class _Layout:
    """A mesh of junctions, a link from each vertiport to the nearest of them, and an express link.

    No shortest way passes over a vertiport, so climbs and descents have their links to themselves.

    Attributes:
        points: The position of each place.
        junctions, vertiports: Their places. The express, if there is room for one, joins the first two vertiports.
        links: The altitude for each pair of linked places.
    """

    def __init__(self, generator: np.random.Generator, junctions: int, vertiports: int) -> None:
        self.junctions, self.vertiports = range(junctions), list(range(junctions, junctions + vertiports))
        self.points: Points = np.zeros((1, 2))
        self.links: dict[Ends, float] = {}
        self._generator = generator
        self._way_m = np.where(np.eye(junctions + vertiports), 0, np.inf)  # the shortest between each two places
        radius_m = math.sqrt((junctions + vertiports) * AREA_PER_PLACE_M2 / math.pi)
        for _ in self.junctions[1:]:
            self._add_junction(MESH_SHARE * radius_m)
        for _ in self.vertiports:
            self._add_place(radius_m, ACCESS_ALTITUDE_M)
        self._add_express()

    def _add_place(self, radius_m: float, altitude_m: float) -> Ends:
        """A place at random, linked to the nearest junction. Strictness fades, so that there is room in the end."""
        strictness = 1.0
        while True:
            strictness *= 0.999
            reach_m = radius_m / strictness * math.sqrt(self._generator.random())
            bearing = self._generator.uniform(0, 2 * math.pi)
            point = np.round([reach_m * math.cos(bearing), reach_m * math.sin(bearing)], -1) + 0.0
            away_m, points = np.linalg.norm(self.points - point, axis=1), np.vstack([self.points, point])
            ends = len(self.points), int(away_m[: len(self.junctions)].argmin())
            if away_m.min() >= SPACING_M and self._fits(points, ends, altitude_m, strictness):
                self.points = points
                self._link(ends, altitude_m)
                return ends

    def _add_junction(self, radius_m: float) -> None:
        """Its second link, if one fits, closes a triangle.

        No flight takes two sides of a triangle, so the mesh has no loop round which a queue could wait for itself.
        """
        new, nearest = self._add_place(radius_m, MESH_ALTITUDE_M)
        sides = [(new, other) for other in range(new) if {(nearest, other), (other, nearest)} & self.links.keys()]
        for ends in sorted(sides, key=self._straight_m):
            if self._fits(self.points, ends, MESH_ALTITUDE_M):
                return self._link(ends, MESH_ALTITUDE_M)

    def _add_express(self) -> None:
        """The longest link between two vertiports that fits, and is a short cut for nobody else."""
        for ends in sorted(combinations(self.vertiports, 2), key=self._straight_m, reverse=True):
            access_m = self._way_m[np.ix_(ends, self.junctions)].min()
            saved_m = self._way_m[ends] - self._straight_m(ends)
            if saved_m < 2 * access_m and self._fits(self.points, ends, EXPRESS_ALTITUDE_M):
                self._link(ends, EXPRESS_ALTITUDE_M)
                inner_first = sorted(ends, key=lambda place: math.hypot(*self.points[place]))
                self.vertiports = [*inner_first, *(place for place in self.vertiports if place not in ends)]
                return

    def _link(self, ends: Ends, altitude_m: float) -> None:
        self.links[ends] = altitude_m
        over_link_m = self._way_m[:, ends[0], None] + self._straight_m(ends) + self._way_m[ends[1]]
        self._way_m = np.minimum(self._way_m, np.minimum(over_link_m, over_link_m.T))

    def _straight_m(self, ends: Ends) -> float:
        return math.dist(*self.points[list(ends)])

    def _fits(self, points: Points, ends: Ends, altitude_m: float, strictness: float = 1.0) -> bool:
        """Whether a link keeps clear of other places, meet no link at a sharp angle, and cross none in its layer."""
        line = shapely.LineString(points[list(ends)])
        if (shapely.distance(line, shapely.points(np.delete(points, ends, axis=0))) < strictness * CLEARANCE_M).any():
            return False
        for other, other_altitude_m in self.links.items():
            other_line = shapely.LineString(points[list(other)])
            if shared := set(ends) & set(other):
                (corner,), (one,), (two,) = shared, set(ends) - shared, set(other) - shared
                cosine = _direction(points, corner, one) @ _direction(points, corner, two)
                if cosine > math.cos(math.radians(strictness * SHARPEST_ANGLE_DEG)):
                    return False
            elif shapely.distance(other_line, shapely.points(points[list(ends)])).min() < strictness * CLEARANCE_M:
                return False
            if not shared and other_altitude_m == altitude_m and line.intersects(other_line):
                return False
        return True


def _direction(points: Points, start: int, end: int) -> Points:
    return (points[end] - points[start]) / math.dist(points[start], points[end])


def _demand(generator: np.random.Generator, vertiports: int) -> NDArray[np.float64]:
    """[origins, destinations] shares of the flights, in proportion to the sizes of both ends."""
    sizes = np.array([3.5, 3.0, *generator.uniform(0.7, 1.3, vertiports - 2)])
    shares = np.outer(sizes, sizes)
    np.fill_diagonal(shares, 0)
    return shares / shares.sum()
