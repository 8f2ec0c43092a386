"""Seeded networks and settings chosen to be awkward for a protocol that promises separation."""

from itertools import pairwise, permutations

import numpy as np

import uam_env
from protocols.braking import Fleet
from uam_env import Scenario


def from_paths(*paths, **settings):
    routes = [{"name": f"r{number}", "waypoints": np.asarray(path).tolist()} for number, path in enumerate(paths)]
    return Scenario(routes=routes).replace(**settings)


def heading(degrees):
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def grid(rng):
    return uam_env.grid_scenario(int(rng.integers(1, 4)), int(rng.integers(2, 4)), rng.uniform(250, 1500))


def city(rng):
    return uam_env.city_scenario(int(rng.integers(2**31)), int(rng.integers(3, 9)), rng.uniform(3000, 10_000))


def shallow(rng):
    """Crossings from 3 degrees up, the same way or head on."""
    angles = [0, *(rng.choice([0, 180]) + rng.uniform(3, 40) * rng.choice([-1, 1]) for _ in range(rng.integers(1, 3)))]
    return from_paths(*([-rng.uniform(500, 4000) * heading(a), rng.uniform(500, 4000) * heading(a)] for a in angles))


def polygon(rng, sides=None, radius_m=None):
    """Straight routes along the sides of a triangle or a block, all the same way round: the shape of gridlock."""
    sides = sides or rng.integers(3, 6)
    corners = [(radius_m or rng.uniform(200, 1200)) * heading(360 * k / sides) for k in range(sides)]
    legs = [(corners[k - 1], corners[k] - corners[k - 1]) for k in range(sides)]
    return from_paths(*([at - 1500 * leg / np.hypot(*leg), at + leg + 1500 * leg / np.hypot(*leg)] for at, leg in legs))


def roundabout(rng, sides=None, radius_m=None):
    """Routes that each share two or more sides of a ring with the next."""
    sides, radius_m = sides or rng.integers(3, 7), radius_m or rng.uniform(300, 1200)
    paths = []
    for entry in range(sides):
        angles = [360 * (entry + k) / sides for k in range(rng.integers(3, sides + 1))]
        ring = [radius_m * heading(angle) for angle in angles]
        paths.append([ring[0] + 1500 * heading(angles[0] - 25), *ring, ring[-1] + 1500 * heading(angles[-1] + 25)])
    return from_paths(*paths)


def pinwheel(rng, gap_m=None, half_m=None):
    """A ring so tight that each route meets the next just after leaving the last."""
    gap_m = gap_m or rng.uniform(100, 400)
    half_m = half_m or gap_m + rng.uniform(20, 200)
    points = [(gap_m, -half_m - 1500), (gap_m, -half_m), (half_m, -half_m)]
    path = np.array([complex(x, y) for x, y in points + [(x, -y) for x, y in reversed(points)]])
    return from_paths(*((path * 1j**turn).view(float).reshape(-1, 2) for turn in range(4)))


def streets(rng):
    """Walks on a lattice: merges, splits, shared pads, head-on stretches, and routes that retrace themselves."""
    moves = [(1, 0), (0, 1), (1, 1), (1, -1), (-1, 0), (0, -1)][: rng.choice([2, 3, 4, 6])]
    spacing_m, blur_m = rng.uniform(200, 1200), rng.choice([0, 0, 2, 40])
    paths = []
    for _ in range(rng.integers(2, 7)):
        points = np.cumsum([rng.integers(0, 3, 2), *rng.choice(moves, rng.integers(2, 7))], axis=0)
        paths.append(points * spacing_m + rng.uniform(-blur_m, blur_m, points.shape))
    return from_paths(*paths)


def scribbles(rng):
    """Random polylines in a small square: hairpins, loops, double crossings, and pads beside other routes."""
    size_m = rng.uniform(1500, 5000)
    return from_paths(*(rng.uniform(0, size_m, (rng.integers(2, 6), 2)) for _ in range(rng.integers(1, 5))))


def roadside(rng):
    """Pads and destinations within a few hundred metres of a through route."""
    paths = [[(-3000, 0), (3000, 0)]]
    for _ in range(rng.integers(1, 5)):
        near = np.array([rng.uniform(-1500, 1500), rng.uniform(-300, 300)])
        paths.append([near, near + 2000 * heading(rng.uniform(0, 360))][:: rng.choice([-1, 1])])
    return from_paths(*paths)


def metro(rng):
    """A small city of links in layers, with more demand than its pads can serve."""
    city = uam_env.metro_scenario(int(rng.integers(2**31)), int(rng.integers(3, 8)))
    return city.replace(duration_s=300, demand_scale=rng.uniform(1, 3))


def shuttles(rng):
    """Demand between vertiports so close that climbs, descents and hold points run into each other."""
    count, spacing_m = rng.integers(2, 6), rng.uniform(700, 3000)
    cells = rng.permutation(9)[:count]
    places = (np.column_stack(np.divmod(cells, 3)) + rng.uniform(-0.15, 0.15, (count, 2))) * spacing_m
    names = [f"v{number}" for number in range(count)]
    vertiports = [
        {"name": name, "position": place.tolist(), "elevation_m": rng.choice([0, 0, 40]), **pads(rng)}
        for name, place in zip(names, places, strict=True)
    ]
    chain = [{"between": ends, "altitude_m": rng.choice([60, 100, 200])} for ends in pairwise(names)]
    per_hour = rng.uniform(150, 500) / count / (count - 1)
    demand = [{"from": one, "to": two, "per_hour": per_hour} for one, two in permutations(names, 2)]
    links = chain if rng.random() < 0.6 else []
    return Scenario(vertiports=vertiports, links=links, traffic={"demand": demand, "duration_s": 300})


DRAWN = (grid, city, shallow, polygon, roundabout, pinwheel, streets, streets, scribbles, roadside)
NETWORKS = (*DRAWN, metro, shuttles, shuttles)


def layers(rng, scenario):
    """Routes that are level, or climb and descend, at heights just within and just beyond the vertical separation."""
    heights, routes = [100, 100, 120, 130, 131, 200], []
    for route in scenario.routes:
        altitudes = rng.choice(heights, len(route.waypoints) if rng.random() < 0.6 else None)
        routes.append(dict(route) | {"altitude_m": altitudes.tolist()})
    return {"routes": routes}


def pads(rng):
    return {"pads": int(rng.choice([1, 1, 2, 3])), "pad_time_s": float(rng.choice([1, 10, 30, 90]))}


def vertiports(rng, scenario):
    """One at most ends of routes. It serves every route that starts or ends within the LOS distance."""
    ends = sorted({route.waypoints[end] for route in scenario.routes for end in (0, -1)})
    kept = [end for end in ends if rng.random() < 0.8]
    return {
        "vertiports": [{"name": f"v{number}", "position": end, **pads(rng)} for number, end in enumerate(kept)],
        "departure_patience_s": float(rng.choice([0, 30, 120])),
    }


def vehicles(rng):
    """Any may be the faster, and any may brake the harder."""
    fleet = []
    for number in range(rng.integers(2, 6)):
        max_speed = rng.uniform(12, 70)
        speeds = {"max_speed_mps": max_speed, "min_speed_mps": rng.uniform(0.05, 0.6) * max_speed}
        fleet.append(
            {"name": f"type {number}", **speeds, "acceleration_mps2": rng.choice([0.8, 2, 6]) * rng.uniform(1, 1.5)}
        )
    return {"vehicles": fleet}


def traffic(rng):
    return {
        "aircraft_per_route": int(rng.integers(2, 16)),
        "headway_s": float(rng.choice([0, 8, 15, 40])),
        "jitter_s": float(rng.choice([5, 30, 120])),
    }


def physics(rng, shortest_route_m):
    los_m, max_speed = rng.uniform(50, 250), rng.uniform(12, 70)
    return {
        "step_s": float(rng.choice([2, 4, 7])),
        "max_speed_mps": max_speed,
        "min_speed_mps": rng.uniform(0.05, 0.6) * max_speed,
        "acceleration_mps2": rng.uniform(1, 6),
        "los_distance_m": los_m,
        "pad_clearance_m": los_m * rng.uniform(1, 2.5),
        "landing_radius_m": rng.choice([0, 0.4]) * shortest_route_m,
    }


def sensing(rng, scenario):
    """With noise up to the most that `right-of-way` accepts."""
    steepest = np.abs(uam_env.Network.of(scenario).segments["dz"]).max()
    least_gap_m = min(scenario.los_distance_m, scenario.vertical_separation_m / max(steepest, 1e-9))
    return {
        "position_noise_m": rng.choice([0, 1]) * rng.uniform(0, 0.499) * least_gap_m,
        "latency_s": float(rng.choice([0, 4, 12])),
        "dropout": float(rng.choice([0, 0.2, 0.8])),
        "max_dropouts": int(rng.integers(1, 4)),
    }


def random_case(seed, network=None):
    """A scenario with random traffic. Random physics, layers, pads, vehicles and sensing each come in about half."""
    rng = np.random.default_rng(seed)
    draw = NETWORKS[seed % len(NETWORKS)]
    scenario = network or draw(rng).replace(name=draw.__name__)
    if scenario.drawn_routes:
        scenario = scenario.replace(**traffic(rng))
    if rng.random() < 0.5 and not scenario.vehicles:
        scenario = scenario.replace(**physics(rng, min(route.length_m for route in scenario.routes)))
    for feature in (layers, vertiports):
        if rng.random() < 0.4 and scenario.drawn_routes:
            scenario = scenario.replace(**feature(rng, scenario))
    if rng.random() < 0.5:
        scenario = scenario.replace(**vehicles(rng))
    shortest_m = min(route.length_m for route in scenario.routes) - scenario.landing_radius_m
    if scenario.vertiports and shortest_m < Fleet.of(scenario).start_m + 1:  # A flight of one step cannot use a pad.
        unlimited = [each.model_dump(include={"name", "position", "elevation_m"}) for each in scenario.vertiports]
        scenario = scenario.replace(vertiports=unlimited)
    if rng.random() < 0.5:
        scenario = scenario.replace(**sensing(rng, scenario))
    return scenario
