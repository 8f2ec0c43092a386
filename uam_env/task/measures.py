"""The measures of an episode. docs/results.md defines them."""

import math

import numpy as np

from uam_env.engine.state import LOS_COUNTS, Row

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
)


def measure(world: Row, aircraft: np.ndarray, undisturbed_steps: np.ndarray, step_s: float) -> dict[str, float]:
    """One world's measures, in the order of `MEASURES`.

    A flight that has not landed takes for ever. Leaving it out, or writing a NaN that averages skip, would reward
    stranding the aircraft that are hard to get through.
    """
    flight_s = np.where(aircraft["landed"], aircraft["flown_steps"] * step_s, np.inf)
    delay_s = flight_s + (aircraft["takeoff_step"] - undisturbed_steps[aircraft["route"]]) * step_s - aircraft["due_s"]
    flown = aircraft["flown_steps"] > 0

    def share_of_flight(steps: np.ndarray) -> float:
        return float(100 * np.mean(steps[flown] / aircraft["flown_steps"][flown])) if flown.any() else math.nan

    return {
        **{name: int(world[name]) for name in LOS_COUNTS},
        "min_separation_m": float(world["min_separation_m"]),
        "max_flight_s": float(flight_s.max()),
        "mean_flight_s": float(flight_s.mean()),
        "halt_pct": share_of_flight(aircraft["halt_steps"]),
        "slow_pct": share_of_flight(aircraft["slow_steps"]),
        "mean_delay_s": float(delay_s.mean()),
        "max_delay_s": float(delay_s.max()),
        "aircraft": len(aircraft),
        "landed": int(world["landed"]),
    }
