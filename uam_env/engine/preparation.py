"""What the engine works out once for a scenario, and the aircraft that a seed then draws."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from uam_env.airspace.arrays import offsets, table
from uam_env.airspace.nearby import Nearby
from uam_env.airspace.network import Network
from uam_env.engine.energy import PowerCurves, power_curves
from uam_env.engine.pads import Pads, pads_of
from uam_env.engine.separation import SEPARATION_CAP_LOS, search_radius_m
from uam_env.engine.state import AIRCRAFT, STATUS
from uam_env.scenario.model import Scenario

MAX_STEPS = 2**31 - 1
STEPS_ALLOWED_PER_AIRCRAFT = 200  # two turns of Round Robin, or two longest back-offs


class RouteTables(NamedTuple):
    """The fields of `Batch` that come from the scenario."""

    first: np.ndarray
    segments: np.ndarray
    corridors: np.ndarray


class PreparedScenario:
    """A scenario in the form that kernels take.

    Attributes:
        status: One row of `STATUS`, as an episode begins.
        undisturbed_steps: [vehicles, routes], the length of a flight at full speed.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.network = network = Network.of(scenario)
        flights = scenario.flights()
        self._spread_s, self._vehicle = np.array([(flight.spread_s, flight.vehicle) for flight in flights]).T
        self._limits = {
            "max_speed": np.array([vehicle.max_speed_mps for vehicle in scenario.fleet]),
            "min_speed": np.array([vehicle.min_speed_mps for vehicle in scenario.fleet]),
            "speed_step": np.array([vehicle.acceleration_mps2 * scenario.step_s for vehicle in scenario.fleet]),
        }
        self.on_pads = self._on_pads(np.array([flight.route for flight in flights]), [each.due_s for each in flights])
        first = offsets(self.on_pads["route"], len(network.route_names))
        self.routes = RouteTables(first, network.segments, network.corridors)
        self.nearby: Nearby = network.nearby(search_radius_m(scenario))
        self.curves: PowerCurves = power_curves(scenario)
        self.pads: Pads = pads_of(scenario, network)
        self.status = table(
            STATUS,
            step_s=scenario.step_s,
            los_m=scenario.los_distance_m,
            vertical_m=network.vertical_m,
            range_m=scenario.comm_range_m,
            pad_m=scenario.pad_radius_m,
            min_separation_m=SEPARATION_CAP_LOS * scenario.los_distance_m,
            max_cycles=self._ample_cycles(),
            aircraft=len(flights),
            routes=len(network.route_names),
            layered=scenario.layered,
        )

    @cached_property
    def undisturbed_steps(self) -> np.ndarray:
        touchdown_m, step_s = self.network.touchdown_m, self.scenario.step_s
        steps = []
        for max_speed, speed_step in zip(self._limits["max_speed"], self._limits["speed_step"], strict=True):
            ample = math.ceil(touchdown_m.max() / (max_speed * step_s) + max_speed / speed_step) + 2
            gains = np.full(ample, speed_step)
            steps.append(1 + np.searchsorted(np.cumsum(np.minimum(np.cumsum(gains), max_speed) * step_s), touchdown_m))
        return np.array(steps)

    def draw(self, seed: int, aircraft: np.ndarray) -> None:
        """Fill `aircraft` with those of the episode of `seed`, on their pads."""
        traffic, fleet, generator = self.scenario.traffic, self.scenario.fleet, np.random.default_rng(seed)
        # All are always drawn, so that a seed means the same whichever of them a scenario uses.
        lateness, compliance, timing, vehicle, cooperation = generator.random((5, len(aircraft)))
        aircraft[:] = self.on_pads
        aircraft["due_s"] += traffic.jitter_s * lateness + self._spread_s * timing
        aircraft["due_step"] = np.ceil(aircraft["due_s"] / self.scenario.step_s - 1e-9).clip(max=MAX_STEPS)
        aircraft["active"] = aircraft["due_step"] == 0
        aircraft["cooperative"] = cooperation >= traffic.uncooperative
        aircraft["compliant"] = (compliance >= traffic.non_compliant) & aircraft["cooperative"]
        if len(fleet) > 1:
            shares = np.cumsum([each.share for each in fleet])
            drawn = np.searchsorted(shares / shares[-1], vehicle, side="right")
            aircraft["vehicle"] = np.where(self._vehicle < 0, drawn, self._vehicle)
            for name, by_vehicle in self._limits.items():
                aircraft[name] = by_vehicle[aircraft["vehicle"]]

    def _on_pads(self, route: np.ndarray, due_s: list[float]) -> np.ndarray:
        network = self.network
        start = network.segments[network.first_segment[route]]
        return table(
            AIRCRAFT,
            route=route,
            due_s=due_s,
            segment=network.first_segment[route],
            corridor=network.first_corridor[route],
            x=start["x"],
            y=start["y"],
            altitude_m=start["z"],
            touchdown_m=network.touchdown_m[route],
            speed_cap=np.inf,
            **{name: by_vehicle[0] for name, by_vehicle in self._limits.items()},
        )

    def _ample_cycles(self) -> int:
        """Time for the last aircraft to wait for every other, and then crawl the longest route twice."""
        last_due_s = (self.on_pads["due_s"] + self._spread_s).max() + self.scenario.traffic.jitter_s
        crawl_s = self.network.touchdown_m.max() / self._limits["min_speed"].min()
        each = STEPS_ALLOWED_PER_AIRCRAFT + 2 * int(self.pads.vertiports["pad_steps"].max(initial=0))
        return min(self.scenario.steps(last_due_s + 2 * crawl_s) + each * len(self.on_pads), MAX_STEPS)
