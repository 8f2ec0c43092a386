"""Generated networks, for testing protocols and policies away from the paper's."""

from itertools import pairwise
from typing import Any

import numpy as np

from uam_env.errors import InputError, non_negative, whole_number
from uam_env.scenario import limits
from uam_env.scenario.model import Scenario

HUB_SHARE = 0.25  # of city routes, how many start at another's pad, and how many end at another's destination
TRUNK_SHARE = 0.3  # how many join another route for a leg


def grid_scenario(rows: int = 3, columns: int = 3, spacing_m: float = 4000.0, **settings: Any) -> Scenario:
    """Straight east-west and north-south routes in alternating directions, starting one spacing outside the grid.

    Args:
        rows, columns: How many routes run east-west, and north-south.
        spacing_m: Between neighbouring routes.
        **settings: Those of `Scenario.replace`.
    """
    rows, columns = (whole_number(*size, 1, limits.MAX_ROUTES) for size in (("rows", rows), ("columns", columns)))
    spacing_m = _positive("spacing_m", spacing_m)
    routes = []
    for row in range(rows):
        ends = [(-spacing_m, row * spacing_m), (columns * spacing_m, row * spacing_m)]
        routes.append({"name": f"row-{row}", "waypoints": ends[:: -1 if row % 2 else 1]})
    for column in range(columns):
        ends = [(column * spacing_m, rows * spacing_m), (column * spacing_m, -spacing_m)]
        routes.append({"name": f"column-{column}", "waypoints": ends[:: -1 if column % 2 else 1]})
    return _scenario(f"grid-{rows}x{columns}", routes, settings)


def city_scenario(seed: int = 0, routes: int = 8, size_m: float = 20_000.0, **settings: Any) -> Scenario:
    """Bending routes across a square city. They cross at any angle, and some share pads, legs and destinations.

    Its shallow crossings often make `right-of-way` ask for a longer `comm_range_m`.

    Args:
        seed: The same seed gives the same network.
        routes: How many there are.
        size_m: The side of the square.
        **settings: Those of `Scenario.replace`.
    """
    generator = np.random.default_rng(whole_number("seed", seed, 0))
    size_m = _positive("size_m", size_m)
    paths: list[np.ndarray] = []
    for _ in range(whole_number("routes", routes, 1, limits.MAX_ROUTES)):
        paths.append(_city_path(generator, size_m, paths))
    named = [{"name": f"route-{number}", "waypoints": path.tolist()} for number, path in enumerate(paths)]
    return _scenario(f"city-{seed}", named, settings)


def _scenario(name: str, routes: Any, settings: dict[str, Any]) -> Scenario:
    return Scenario(name=name, routes=routes).replace(**settings)


def _city_path(generator: np.random.Generator, size_m: float, others: list[np.ndarray]) -> np.ndarray:
    bearing = generator.uniform(0, 2 * np.pi)
    across = np.array([np.cos(bearing), np.sin(bearing)])
    middle = generator.uniform(-0.25, 0.25, 2) * size_m
    shares = np.linspace(-1, 1, generator.integers(3, 7)) * generator.uniform(0.3, 0.5)
    path = middle + (shares[:, None] * across + generator.normal(0, 0.04, (len(shares), 2))) * size_m
    if not others:
        return path
    for end, inward in ((0, 1), (-1, -1)):
        hub = others[generator.integers(len(others))][end]
        if generator.random() < HUB_SHARE and (path[end + inward] - hub) @ across * inward > 0.1 * size_m:
            path[end] = hub
    if generator.random() < TRUNK_SHARE:
        legs = [leg for other in others for leg in pairwise(other) if _lies_ahead(path[0], *leg, path[-1])]
        if legs:
            return np.array([path[0], *legs[generator.integers(len(legs))], path[-1]])
    return path


def _lies_ahead(*points: np.ndarray) -> bool:
    """Whether the points can be flown in order with no turn of 90 degrees or more."""
    legs = np.diff(points, axis=0)
    return bool(((legs[:-1] * legs[1:]).sum(axis=1) > 0).all())


def _positive(name: str, value: float) -> float:
    if non_negative(name, value) == 0:
        raise InputError(f"{name} must be above 0")
    return float(value)
