"""The measures of an episode: ours, which the manual defines, and users' own."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from uam_env.engine.energy import HOUR_S
from uam_env.engine.simulator import Simulator
from uam_env.engine.traffic import Traffic
from uam_env.errors import InputError
from uam_env.plugins import import_named
from uam_env.task.parts import AtWork, Part

LOS_COUNTS = ("los", "los_cross_route", "los_same_route", "los_mixed", "los_paper", "los_paper_mixed")
MEASURES = (
    *LOS_COUNTS,
    "min_separation_m",
    "max_flight_s",
    "mean_flight_s",
    "halt_pct",
    "slow_pct",
    "mean_delay_s",
    "max_delay_s",
    "aircraft",
    "landed",
    "energy_kwh",
    "reserve_breaches",
    "ground_delay_s",
    "air_delay_s",
    "flight_hours",
    "los_s",
    "collisions",
    "overridden_pct",
)
"""The names of an episode's measures, in the order of `metrics()`. docs/results.md defines them."""

MeasureFunction = Callable[[Traffic], np.ndarray]
MeasuresLike = Mapping[str, MeasureFunction | str] | None


def measure(simulator: Simulator, world: int) -> dict[str, float]:
    """One world's measures, in the order of `MEASURES`.

    A flight that has not landed takes for ever. Leaving it out, or writing a NaN that averages skip, would reward
    stranding the aircraft that are hard to get through.
    """
    prepared, status, encounters = simulator.prepared[world], simulator.status[world], simulator.encounters(world)
    scenario, aircraft = prepared.scenario, simulator.aircraft[world, : status["aircraft"]]
    step_s, landed, flown_steps = scenario.step_s, aircraft["landed"], aircraft["flown_steps"]
    flown, takeoff_step = flown_steps > 0, aircraft["takeoff_step"]
    undisturbed_steps = prepared.undisturbed_steps[aircraft["vehicle"], aircraft["route"]]
    flight_s = np.where(landed, flown_steps * step_s, np.inf)
    delay_s = flight_s + (takeoff_step - undisturbed_steps) * step_s - aircraft["due_s"]
    last_steps = np.where(landed, takeoff_step + flown_steps, status["step"])
    active_steps = (last_steps - aircraft["due_step"]).clip(min=0) @ aircraft["cooperative"]
    ground_s, air_s = delays_s(simulator, world)
    usable_kwh = np.array([(each.battery_kwh or np.inf) - each.reserve_kwh for each in scenario.fleet])

    def share_of_flight(steps: np.ndarray) -> float:
        return float(100 * np.mean(steps[flown] / flown_steps[flown])) if flown.any() else math.nan

    return {
        **_count_los(aircraft, encounters),
        "min_separation_m": float(status["min_separation_m"]),
        "max_flight_s": float(flight_s.max()),
        "mean_flight_s": float(flight_s.mean()),
        "halt_pct": share_of_flight(aircraft["halt_steps"]),
        "slow_pct": share_of_flight(aircraft["slow_steps"]),
        "mean_delay_s": float(delay_s.mean()),
        "max_delay_s": float(delay_s.max()),
        "aircraft": len(aircraft),
        "landed": int(status["landed"]),
        "energy_kwh": float(aircraft["energy_kwh"].mean()) if landed.all() else math.inf,
        "reserve_breaches": int(np.count_nonzero(aircraft["energy_kwh"] > usable_kwh[aircraft["vehicle"]])),
        "ground_delay_s": float(ground_s.mean()),
        "air_delay_s": float(air_s.mean()),
        "flight_hours": float(flown_steps.sum() * step_s / HOUR_S),
        "los_s": float((encounters["end_s"] - encounters["start_s"]).sum()),
        "collisions": int(np.count_nonzero(encounters["closest_m"] < scenario.collision_distance_m)),
        "overridden_pct": float(100 * status["overrides"] / max(active_steps, 1)),
    }


def delays_s(simulator: Simulator, world: int) -> tuple[np.ndarray, np.ndarray]:
    """Each flight's delay on the ground and in the air: infinite until it has taken off, and until it has landed."""
    prepared, aircraft = simulator.prepared[world], simulator.aircraft[world, : simulator.status["aircraft"][world]]
    step_s, flown_steps = prepared.scenario.step_s, aircraft["flown_steps"]
    undisturbed_steps = prepared.undisturbed_steps[aircraft["vehicle"], aircraft["route"]]
    return (
        np.where(flown_steps > 0, aircraft["takeoff_step"] * step_s - aircraft["due_s"], np.inf),
        np.where(aircraft["landed"], flown_steps * step_s - undisturbed_steps * step_s, np.inf),
    )


def _count_los(aircraft: np.ndarray, encounters: np.ndarray) -> dict[str, int]:
    one, two, paper = encounters["one"], encounters["two"], encounters["in_los_paper"]
    cross_route = aircraft["route"][one] != aircraft["route"][two]
    mixed = cross_route & (aircraft["compliant"][one] != aircraft["compliant"][two])
    kinds = cross_route | True, cross_route, ~cross_route, mixed, paper, paper & mixed
    return {name: int(np.count_nonzero(kind)) for name, kind in zip(LOS_COUNTS, kinds, strict=True)}


def check_measures(measures: MeasuresLike) -> dict[str, MeasureFunction]:
    """The functions that an environment's `measures` argument stands for."""
    if not isinstance(measures, Mapping | None):
        raise InputError(f"measures must be a dict from names to functions of the traffic, not {measures!r:.60}")
    functions = {}
    for name, given in (measures or {}).items():
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"measures: the name {name!r} must be letters, digits and underscores")
        if name in (*MEASURES, "seed"):
            raise InputError(f"measures: the name {name!r} is taken by a built-in measure")
        functions[name] = function = import_named(given) if isinstance(given, str) else given
        if not callable(function) or isinstance(function, type):
            raise InputError(f"measures: {name} must be a function of the traffic, not {given!r:.60}")
    return functions


class _Functions(Part):
    def __init__(self, functions: dict[str, Any]) -> None:
        self.functions = functions


class OwnMeasures:
    """Users' measures on one simulator, each summed over the steps of an episode."""

    def __init__(self, functions: dict[str, MeasureFunction], simulator: Simulator) -> None:
        self._at_work = AtWork(_Functions(functions), simulator)
        self._totals = {name: np.zeros(len(simulator.status)) for name in functions}

    def reset(self, worlds: Sequence[int]) -> None:
        self._at_work.reset(worlds)
        for totals in self._totals.values():
            totals[worlds] = 0

    def add(self, stepped: np.ndarray) -> None:
        """Count the latest step in the worlds that took it."""
        for part, traffic, (worlds, _) in self._at_work:
            for name, function in part.functions.items():
                values = np.asarray(function(traffic))
                if values.shape != traffic.shape[:1] or values.dtype.kind not in "biuf":
                    raise InputError(
                        f"measures: {name} must return a number for each world, shape {traffic.shape[:1]}, "
                        f"not {values.dtype} of shape {values.shape}"
                    )
                self._totals[name][worlds] += np.where(stepped[worlds], values, 0)

    def of(self, world: int) -> dict[str, float]:
        return {name: float(totals[world]) for name, totals in self._totals.items()}
