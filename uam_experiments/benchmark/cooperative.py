"""Measures that leave out what no entry can change: uncooperative flights, and encounters between two of them."""

from collections.abc import Callable
from functools import wraps

import numpy as np

from uam_env import Traffic
from uam_env.engine.preparation import PreparedScenario


def _at_the_end(total: Callable[[Traffic, int], float]) -> Callable[[Traffic], np.ndarray]:
    """A measure is summed over steps, so one of the whole episode is zero in all but the last."""

    @wraps(total)
    def measure(traffic: Traffic) -> np.ndarray:
        return np.array([total(traffic, row) if done else 0.0 for row, done in enumerate(traffic.batch.status["done"])])

    return measure


def _flights(traffic: Traffic, world: int) -> np.ndarray:
    aircraft = traffic.batch.aircraft[world, : traffic.shape[1]]
    return aircraft[aircraft["cooperative"]]


def _mean(flights: np.ndarray, values: np.ndarray) -> float:
    return values.sum() / max(len(flights), 1) if flights["landed"].all() else np.inf


def _encounters(traffic: Traffic, world: int) -> np.ndarray:
    encounters, cooperative = traffic.encounters(world), traffic.batch.aircraft["cooperative"][world]
    return encounters[cooperative[encounters["one"]] | cooperative[encounters["two"]]]


@_at_the_end
def los(traffic: Traffic, world: int) -> float:
    return len(_encounters(traffic, world))


@_at_the_end
def los_s(traffic: Traffic, world: int) -> float:
    encounters = _encounters(traffic, world)
    return (encounters["end_s"] - encounters["start_s"]).sum()


@_at_the_end
def collisions(traffic: Traffic, world: int) -> float:
    return (_encounters(traffic, world)["closest_m"] < traffic.scenario.collision_distance_m).sum()


@_at_the_end
def mean_delay_s(traffic: Traffic, world: int) -> float:
    flights = _flights(traffic, world)
    undisturbed_steps = PreparedScenario(traffic.scenario).undisturbed_steps[flights["vehicle"], flights["route"]]
    late_steps = flights["takeoff_step"] + flights["flown_steps"] - undisturbed_steps
    return _mean(flights, late_steps * traffic.scenario.step_s - flights["due_s"])


@_at_the_end
def energy_kwh(traffic: Traffic, world: int) -> float:
    flights = _flights(traffic, world)
    return _mean(flights, flights["energy_kwh"])


@_at_the_end
def aircraft(traffic: Traffic, world: int) -> float:
    return len(_flights(traffic, world))


@_at_the_end
def landed(traffic: Traffic, world: int) -> float:
    return _flights(traffic, world)["landed"].sum()


PREFIX = "cooperative_"
MEASURES = {
    PREFIX + measure.__name__: measure
    for measure in (los, los_s, collisions, mean_delay_s, energy_kwh, aircraft, landed)
}
