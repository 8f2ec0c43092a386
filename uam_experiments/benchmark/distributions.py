"""How the scenarios of each task are drawn: anew for training, and once, from other numbers, for the test set."""

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from uam_env import Scenario, city_scenario, load_scenario, metro_scenario
from uam_experiments.workers.jobs import refusal

RANGE_M = 4000.0  # on cities and metro networks; at the default, right-of-way refuses many
PAPER_STAGGER_S = 360.0

Draw = Callable[[np.random.Generator], Scenario]


def _crossing(generator: np.random.Generator) -> Scenario:
    angle, arms_m = np.radians(generator.uniform(45, 135)), generator.uniform(2000, 6000, 2)
    headings = np.array([[1, 0], [np.cos(angle), np.sin(angle)]])
    timed_to_meet_s = (arms_m.max() - arms_m) / Scenario.model_fields["max_speed_mps"].default
    starts_s = np.round(timed_to_meet_s + generator.uniform(0, 20, 2)).tolist()
    routes: Any = [
        {"name": name, "waypoints": np.round([-arm_m * heading, 2000 * heading]).tolist(), "first_departure_s": start_s}
        for name, heading, arm_m, start_s in zip(("one", "two"), headings, arms_m, starts_s, strict=True)
    ]
    return Scenario(name="crossing", routes=routes).replace(aircraft_per_route=10, headway_s=20, jitter_s=15)


def _paper(generator: np.random.Generator) -> Scenario:
    """Each route starts at its own time. Jitter alone could be waited out on the pad, and one plan then replayed."""
    paper = load_scenario("paper", aircraft_per_route=25, jitter_s=15)
    routes = [
        route.model_dump() | {"first_departure_s": round(generator.uniform(0, PAPER_STAGGER_S))}
        for route in paper.routes
    ]
    return paper.replace(routes=routes)


def _shortened_paper(generator: np.random.Generator) -> Scenario:
    """The paper's intersections, with routes that end 3 to 7 km from them: never the network that is tested on."""
    paper = _paper(generator)
    centre = np.abs(np.array((paper.intersections or ())[0].center))
    routes = []
    for route in paper.routes:
        waypoints = np.array(route.waypoints)
        bounds = centre + np.round(generator.uniform(3000, 7000, (2, 1)))
        waypoints[[0, -1]] = waypoints[[0, -1]].clip(-bounds, bounds)
        routes.append(route.model_dump() | {"waypoints": waypoints.tolist()})
    return paper.replace(name="shortened-paper", routes=routes)


def _city(generator: np.random.Generator, **settings: Any) -> Scenario:
    routes = city_scenario(_network_number(generator)).routes
    to_the_metre: Any = [{"name": route.name, "waypoints": np.round(route.waypoints).tolist()} for route in routes]
    traffic = {"aircraft_per_route": 10, "headway_s": 30, "jitter_s": 20}
    return Scenario(name="city", routes=to_the_metre).replace(comm_range_m=RANGE_M, **traffic, **settings)


def _metro(generator: np.random.Generator) -> Scenario:
    return metro_scenario(_network_number(generator), 8, 300, name="metro", duration_s=1800, comm_range_m=RANGE_M)


def _network_number(generator: np.random.Generator) -> int:
    """One that no seed of an episode can name, so that nobody trains on it by way of the plain generators."""
    return 2**96 + int.from_bytes(generator.bytes(12), "little")


_TESTED: dict[str, Draw] = {
    "crossing": _crossing,
    "paper": _paper,
    "cities": _city,
    "metro": _metro,
    "sensing": partial(_city, position_noise_m=30, latency_s=4, dropout=0.2),
    "uncooperative": partial(_city, uncooperative=0.2),
}
_TRAINED = _TESTED | {"paper": _shortened_paper}


def draw(task: str, seed: int, *, for_test: bool = False) -> Scenario:
    """The first of a seed's draws that right-of-way accepts. No shipped protocol asks more of a network."""
    generator = np.random.default_rng([seed, list(_TESTED).index(task), for_test])
    scenarios = ((_TESTED if for_test else _TRAINED)[task](generator) for _ in count())
    return next(scenario for scenario in scenarios if not refusal(scenario, "right-of-way"))
