"""The energy that a step of flight takes."""

import math
from typing import NamedTuple

import numpy as np

from uam_env.airspace.arrays import table
from uam_env.engine.jit import helper
from uam_env.engine.state import Row
from uam_env.scenario.model import Scenario

HOUR_S = 3600
_AS_IN_FLEET = ("hover_kw", "inflow_mps", "drag_kw", "climb_kwh_per_m")

# A vehicle with `points` has a power table from row `first_point`. One without follows the formula of `_power_kw`.
# `hover_kwh` is for take-off and landing together. It is spent at take-off, so the energy left allows for landing.
VEHICLE = np.dtype(
    [(name, "f8") for name in (*_AS_IN_FLEET, "hover_kwh")] + [("first_point", "i4"), ("points", "i4")],
    align=True,
)
POINT = np.dtype([("speed", "f8"), ("kw", "f8")], align=True)


class PowerCurves(NamedTuple):
    vehicles: np.ndarray
    points: np.ndarray


def power_curves(scenario: Scenario) -> PowerCurves:
    fleet = scenario.fleet
    tables = [vehicle.power_kw or () for vehicle in fleet]
    counts = np.array([len(points) for points in tables])
    vehicles = table(
        VEHICLE,
        hover_kwh=[vehicle.hover_kw * vehicle.hover_s / HOUR_S for vehicle in fleet],
        first_point=np.cumsum(counts) - counts,
        points=counts,
        **{name: [getattr(each, name) for each in fleet] for name in _AS_IN_FLEET},
    )
    return PowerCurves(vehicles, np.array([tuple(point) for points in tables for point in points], POINT))


@helper
def price_step(curves: PowerCurves, aircraft: Row, step_s: float, climb_m: float) -> None:
    """Set what a step costs at the aircraft's present speed, with this much height gained."""
    vehicle, hours = curves.vehicles[aircraft.vehicle], step_s / HOUR_S
    aircraft.step_kwh = _power_kw(curves, vehicle, aircraft.speed) * hours + climb_m * vehicle.climb_kwh_per_m
    aircraft.effort = aircraft.step_kwh / (vehicle.hover_kw * hours) if vehicle.hover_kw > 0 else 0.0


@helper
def _power_kw(curves: PowerCurves, vehicle: Row, speed: float) -> float:
    if vehicle.points == 0:
        # The induced velocity u solves u²(v² + u²) = u0⁴. In this form nothing cancels at high speed.
        half = 0.5 * (speed / vehicle.inflow_mps) ** 2
        return vehicle.hover_kw / math.sqrt(half + math.sqrt(half * half + 1)) + vehicle.drag_kw * speed**3
    below = curves.points[vehicle.first_point]
    if speed <= below.speed:
        return below.kw
    for index in range(vehicle.first_point + 1, vehicle.first_point + vehicle.points):
        above = curves.points[index]
        if speed <= above.speed:
            return below.kw + (above.kw - below.kw) * (speed - below.speed) / (above.speed - below.speed)
        below = above
    return below.kw
