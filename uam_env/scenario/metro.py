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

LAYERS_M = (300.0, 360.0, 420.0)  # links that run more east and west, more north and south, and the express
SPACING_M = 4500.0  # the least distance between two vertiports or junctions
AREA_PER_PLACE_M2 = 36e6
PAD_TIME_S = 60.0
BUSIEST_PAD_SHARE = 0.8  # A vertiport gets the fewest pads that its demand keeps busy for no more than this.
LONGEST_DETOUR = 1.5  # Two places are linked if the way between them would be this much longer than straight.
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

_DOWNTOWN, _AIRPORT = 0, 1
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
    points = _places(generator, count, junctions=count // 2)
    links = _links(points)
    rates = _demand(generator, count) * per_hour
    pads = np.ceil((rates.sum(axis=0) + rates.sum(axis=1)) * PAD_TIME_S / 3600 / BUSIEST_PAD_SHARE).astype(int)
    elevations_m = generator.integers(0, 9, count) * 10.0
    names = ["downtown", "airport", *(f"port-{number}" for number in range(2, count))]
    names += [f"junction-{number}" for number in range(len(points) - count)]
    places = [{"name": name, "position": point} for name, point in zip(names, points.tolist(), strict=True)]
    description: dict[str, Any] = {
        "vertiports": [
            place | {"elevation_m": elevation_m, "pads": number, "pad_time_s": PAD_TIME_S}
            for place, elevation_m, number in zip(places, elevations_m.tolist(), pads.tolist(), strict=False)
        ],
        "junctions": places[count:],
        "links": [{"between": (names[one], names[two]), "altitude_m": _layer(points, one, two)} for one, two in links],
        "traffic": {
            "demand": [
                {"from": names[origin], "to": names[destination], "per_hour": round(rates[origin, destination], 6)}
                for origin, destination in permutations(range(count), 2)
            ]
        },
    }
    city = Scenario(name=f"metro-{seed}", vehicles=VEHICLES, comm_range_m=COMM_RANGE_M, **description)
    return city.replace(**settings)


def _places(generator: np.random.Generator, vertiports: int, junctions: int) -> Points:
    """Downtown in the middle, the airport on the edge, the other vertiports, and then the junctions, nearer in."""
    radius_m = math.sqrt((vertiports + junctions) * AREA_PER_PLACE_M2 / math.pi)

    def at(distance_m: float) -> Points:
        bearing = generator.uniform(0, 2 * math.pi)
        return np.round([distance_m * math.cos(bearing), distance_m * math.sin(bearing)], -1) + 0.0

    points = [np.zeros(2), at(radius_m)]
    express = shapely.LineString(points)
    for share in [0.55] * junctions + [1.0] * (vertiports - 2):
        reach_m = share * radius_m
        while True:
            point = at(reach_m * math.sqrt(generator.random()))
            spaced = min(math.dist(point, other) for other in points) >= SPACING_M
            if spaced and express.distance(shapely.Point(point)) >= CLEARANCE_M:
                break
            reach_m *= 1.002  # A crowded city grows, so that there is always room in the end.
        points.append(point)
    return np.array([*points[:2], *points[2 + junctions :], *points[2 : 2 + junctions]])


def _links(points: Points) -> list[Ends]:
    """The express, and then from short to long each link that saves a long detour and keeps clear of the others."""
    straight_m = np.linalg.norm(points[:, None] - points, axis=-1)
    way_m = np.where(straight_m == 0, 0, np.inf)
    links: list[Ends] = []
    pairs = [(_DOWNTOWN, _AIRPORT), *sorted(combinations(range(len(points)), 2), key=lambda ends: straight_m[ends])]
    for choosy in (True, False):  # The second pass joins whatever the first left cut off.
        for one, two in pairs:
            if choosy:
                wanted = way_m[one, two] > LONGEST_DETOUR * straight_m[one, two] and _fits(points, links, (one, two))
            else:
                wanted = math.isinf(way_m[one, two])
            if wanted:
                links.append((one, two))
                over_link_m = way_m[:, one, None] + straight_m[one, two] + way_m[two]
                way_m = np.minimum(way_m, np.minimum(over_link_m, over_link_m.T))
    return links


def _fits(points: Points, links: list[Ends], ends: Ends) -> bool:
    line = shapely.LineString(points[list(ends)])
    if (shapely.distance(line, shapely.points(np.delete(points, ends, axis=0))) < CLEARANCE_M).any():
        return False
    for other in links:
        if shared := set(ends) & set(other):
            (corner,), (one,), (two,) = shared, set(ends) - shared, set(other) - shared
            cosine = _direction(points, corner, one) @ _direction(points, corner, two)
        elif line.intersects(shapely.LineString(points[list(other)])):
            cosine = abs(_direction(points, *ends) @ _direction(points, *other))
        else:
            continue
        if cosine > math.cos(math.radians(SHARPEST_ANGLE_DEG)):
            return False
    return True


def _direction(points: Points, start: int, end: int) -> Points:
    return (points[end] - points[start]) / math.dist(points[start], points[end])


def _layer(points: Points, one: int, two: int) -> float:
    if (one, two) == (_DOWNTOWN, _AIRPORT):
        return LAYERS_M[2]
    east, north = np.abs(points[two] - points[one])
    return LAYERS_M[0] if east >= north else LAYERS_M[1]


def _demand(generator: np.random.Generator, vertiports: int) -> NDArray[np.float64]:
    """[origins, destinations] shares of the flights, in proportion to the sizes of both ends."""
    sizes = np.array([3.5, 3.0, *generator.uniform(0.7, 1.3, vertiports - 2)])
    shares = np.outer(sizes, sizes)
    np.fill_diagonal(shares, 0)
    return shares / shares.sum()
