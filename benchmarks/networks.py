"""How long large networks take to build under each protocol, and in how much memory."""

import resource
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import protocols
import uam_env
from benchmarks.markdown import duration, figure, table
from benchmarks.timing import BenchmarkError, in_new_process
from uam_env import InputError, Scenario
from uam_experiments.episodes import run_episodes

PROTOCOLS = ("none", "csma-cd", "round-robin", "right-of-way", "slots", "intents")
TRACK_POINTS_PER_ROUTE = 100
FLIGHTS_PER_ROUTE = 10


def corridor(routes: int) -> Scenario:
    """Routes that fan in from pads of their own, 200 m apart, share a winding 20 km corridor, and fan out again."""
    middle = [(20_000 * k / 9, 300 * (k % 2)) for k in range(10)]
    return _scenario([[(-3000, y), *middle, (23_000, y)] for y in 200.0 * (np.arange(routes) - routes // 2)])


def street(routes: int) -> Scenario:
    """Routes along one winding street of 40 points, which join it among the first ten and leave among the last ten."""
    points = [(500.0 * k, 200 * np.sin(k)) for k in range(40)]
    return _scenario([points[route % 10 : 40 - route // 10 % 10] for route in range(routes)])


def street_grid(routes: int, side: int = 20) -> Scenario:
    """Routes between random corners of a grid of two-way streets, with one turn and a waypoint every 100 m."""
    generator, paths = np.random.default_rng(0), []
    for _ in range(routes):
        (x, last_x), (y, last_y) = (5 * generator.choice(side, 2, replace=False) for _ in range(2))
        along = [(step, y) for step in range(x, last_x, np.sign(last_x - x))]
        across = [(last_x, step) for step in range(y, last_y, np.sign(last_y - y))]
        paths.append(100.0 * np.array([*along, *across, (last_x, last_y)]))
    return _scenario(paths)


def track(points: int) -> Scenario:
    """One winding route with a waypoint every 1.5 m, as a satellite receiver records it."""
    x = 1.5 * np.arange(points)
    return _scenario([np.column_stack([x, 300 * np.sin(x / 2000)])])


def report(routes: int) -> str:
    """The networks with `routes` routes, or 100 times as many points; then, under `slots`, with ten times that."""
    rows = []
    for make in (corridor, street, street_grid, track):
        count, unit = (TRACK_POINTS_PER_ROUTE * routes, "points") if make is track else (routes, "routes")
        cells = [in_new_process(_build, make, count, protocol) for protocol in PROTOCOLS]
        tenfold = in_new_process(_build, make, 10 * count, "slots")
        rows.append([f"{make.__name__.replace('_', ' ')}, {count:,} {unit}", *cells, tenfold])
    flown = in_new_process(_fly, max(3, routes * 3 // 20), FLIGHTS_PER_ROUTE * routes)
    return f"{table(['network', *PROTOCOLS, 'ten times the size'], rows)}\n\n{flown}"


def _scenario(paths: list) -> Scenario:
    routes: Any = [{"name": f"r{number}", "waypoints": np.asarray(path).tolist()} for number, path in enumerate(paths)]
    traffic: Any = {"aircraft_per_route": 1}
    return Scenario(routes=routes, traffic=traffic)


def _build(make: Callable[[int], Scenario], size: int, protocol: str) -> str:
    """The time and peak memory to the first step. `right-of-way` gets a range that sees the whole network."""
    protocols.wrap(uam_env.VectorEnv("crossing", worlds=1), protocol).reset(seed=0)  # Compiling is not counted.
    start, outcome = time.process_time(), ""
    try:
        scenario = make(size).replace(comm_range_m=1e6 if protocol == "right-of-way" else 1350)
        protocols.wrap(uam_env.VectorEnv(scenario, worlds=1), protocol).reset(seed=0)
    except InputError:
        outcome = "refused: "
    return outcome + _cost(start)


def _fly(count: int, flights: int) -> str:
    run_episodes("crossing", protocol="slots", seeds=[0])
    start = time.process_time()
    (measures,) = run_episodes(uam_env.metro_scenario(0, count, flights), protocol="slots", seeds=[0])
    if measures["los"]:
        raise BenchmarkError(f"slots lost separation between {count} vertiports")
    return f"{count} vertiports under slots: {measures['landed']:,} of {flights:,} flights landed in {_cost(start)}."


def _cost(start: float) -> str:
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{duration(time.process_time() - start)}, {figure(peak_mb)} MB"
