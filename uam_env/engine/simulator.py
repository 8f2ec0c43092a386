"""The one engine: many worlds of one scenario, stepped together."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from uam_env.airspace.arrays import offsets, table
from uam_env.airspace.network import Network
from uam_env.engine.motion import advance
from uam_env.engine.sensing import Radio
from uam_env.engine.separation import SEPARATION_CAP_LOS, search_radius_m
from uam_env.engine.state import AIRCRAFT, ON_PAD, WORLD, Action, Airspace, Physics, Sky
from uam_env.errors import InputError, whole_number
from uam_env.scenario import limits
from uam_env.scenario.model import Scenario
from uam_env.task.measures import measure

MAX_SEED = 2**64 - 1
MAX_STEPS = 2**31 - 1
STEPS_ALLOWED_PER_AIRCRAFT = 200  # two turns of Round Robin, or two longest back-offs


class Controller(Protocol):
    """What stands between a policy and the dynamics. The `protocols` package provides it."""

    def reset(self, worlds: np.ndarray) -> None:
        """Forget the worlds with these indices, which have just begun a new episode."""

    def override(self, actions: np.ndarray) -> np.ndarray:
        """The actions to fly, given those asked for."""

    def decide(self) -> None:
        """Give commands for the next step. Called once after each reset and each step."""


class Simulator:
    """Worlds that share a scenario and differ by seed. A world's episode depends on its seed and actions alone.

    Attributes:
        aircraft: The true state, [worlds, aircraft], with the fields of `engine.state.AIRCRAFT`.
        worlds: A row a world, with the fields of `engine.state.WORLD`.
        sky, heard: The truth and the reports of it, indexed for kernels. With perfect sensing they are one.
        undisturbed_m: The distance flown after each step of a flight at full speed, from 0 steps on.
    """

    def __init__(self, scenario: Scenario, worlds: int = 1, max_cycles: int | None = None) -> None:
        shape = check_batch(scenario, worlds), scenario.aircraft
        self.scenario = scenario
        self.network = network = Network.of(scenario)
        self.physics = Physics(
            step_s=scenario.step_s,
            max_speed=scenario.max_speed_mps,
            min_speed=scenario.min_speed_mps,
            speed_step=scenario.acceleration_mps2 * scenario.step_s,
            los_m=scenario.los_distance_m,
            range_m=scenario.comm_range_m,
            pad_m=scenario.pad_radius_m,
        )
        self.airspace = Airspace(network.segments, network.corridors, network.touchdown_m)
        self._nearby = network.nearby(search_radius_m(self.physics))
        self._on_pads = self._aircraft_on_pads()
        self.undisturbed_m = self._undisturbed_flight()
        self._undisturbed_steps = np.searchsorted(self.undisturbed_m, network.touchdown_m)
        self.max_cycles = (
            self._ample_cycles() if max_cycles is None else whole_number("max_cycles", max_cycles, 1, MAX_STEPS)
        )

        self.worlds = np.zeros(worlds, WORLD)
        self.worlds["done"] = True
        self.aircraft = np.zeros(shape, AIRCRAFT)
        self.aircraft[:] = self._on_pads
        first = offsets(self._on_pads["route"], len(network.route_names))
        self.sky = Sky(self.aircraft, np.zeros(shape, np.uint32), np.zeros(shape), first)
        self._radio = None if scenario.sensing.perfect else Radio(scenario, self.sky)
        self.heard = self._radio.heard if self._radio else self.sky
        self.controller: Controller | None = None
        self.started = False

    def reset(self, seeds: Sequence[int]) -> None:
        """Begin an episode in every world."""
        if len(seeds) != len(self.worlds):
            raise InputError(f"expected {len(self.worlds)} seeds, one a world, not {len(seeds)}")
        self._begin({world: whole_number("seed", seed, 0, MAX_SEED) for world, seed in enumerate(seeds)})
        self.started = True
        self._sense_and_decide()

    def step(self, actions: np.ndarray, restart: dict[int, int] | None = None) -> None:
        """Fly one step. Worlds that are done stand still, or begin again if `restart` gives them a seed."""
        if not self.started:
            raise RuntimeError("call reset() before step()")
        actions = check_actions(actions, self.aircraft.shape)
        if self.controller:
            actions = self.controller.override(actions)
        advance(self.physics, self.airspace, self._nearby, self.worlds, self.sky, actions, self.max_cycles)
        if restart:
            self._begin(restart)
        self._sense_and_decide()

    def metrics(self, world: int = 0) -> dict[str, float]:
        """The measures of one world's episode so far."""
        return measure(self.worlds[world], self.aircraft[world], self._undisturbed_steps, self.physics.step_s)

    def _begin(self, seeds: dict[int, int]) -> None:
        traffic, count = self.scenario.traffic, len(self._on_pads)
        for world, seed in seeds.items():
            # Both are always drawn, so that a seed means the same whichever of them a scenario uses.
            lateness, defiance = np.random.default_rng(seed).random((2, count))
            aircraft = self.aircraft[world]
            aircraft[:] = self._on_pads
            aircraft["due_s"] += traffic.jitter_s * lateness
            aircraft["due_step"] = np.ceil(aircraft["due_s"] / self.physics.step_s - 1e-9).clip(max=MAX_STEPS)
            aircraft["active"] = aircraft["due_step"] == 0
            aircraft["compliant"] = defiance >= traffic.non_compliant
            self.sky.order[world] = np.lexsort((-np.arange(count), -aircraft["due_s"], aircraft["route"]))
            self.sky.along[world] = ON_PAD
            self.worlds[world] = 0
            self.worlds["seed"][world] = seed
            self.worlds["min_separation_m"][world] = SEPARATION_CAP_LOS * self.physics.los_m
        for listener in (self._radio, self.controller):
            if listener:
                listener.reset(np.array(list(seeds)))

    def _sense_and_decide(self) -> None:
        if self._radio:
            self._radio.broadcast(self.airspace, self.worlds)
        if self.controller:
            self.controller.decide()

    def _aircraft_on_pads(self) -> np.ndarray:
        routes, due_s, _ = zip(*self.scenario.timetable(), strict=True)
        route = np.array(routes)
        segment, corridor = self.network.first_segment[route], self.network.first_corridor[route]
        x, y = self.network.locate(route, 0.0).T
        return table(AIRCRAFT, route=route, due_s=due_s, segment=segment, corridor=corridor, x=x, y=y, speed_cap=np.inf)

    def _undisturbed_flight(self) -> np.ndarray:
        physics = self.physics
        cruise = self.network.touchdown_m.max() / (physics.max_speed * physics.step_s)
        gains = np.full(math.ceil(cruise + physics.max_speed / physics.speed_step) + 2, physics.speed_step)
        return np.append(0.0, np.cumsum(np.minimum(np.cumsum(gains), physics.max_speed) * physics.step_s))

    def _ample_cycles(self) -> int:
        """Time for the last aircraft to wait for every other, and then crawl the longest route twice."""
        last_due_s = self._on_pads["due_s"].max() + self.scenario.traffic.jitter_s
        crawl_s = self.network.touchdown_m.max() / self.physics.min_speed
        steps = self.scenario.steps(last_due_s + 2 * crawl_s) + STEPS_ALLOWED_PER_AIRCRAFT * len(self._on_pads)
        return min(steps, MAX_STEPS)


def check_batch(scenario: Scenario, worlds: int) -> int:
    """Refuse a number of worlds that is past the limits."""
    if whole_number("worlds", worlds, 1, limits.MAX_WORLDS) * scenario.aircraft > limits.MAX_BATCH_AIRCRAFT:
        raise InputError(
            f"worlds: {worlds:,} worlds of {scenario.aircraft:,} aircraft is more than "
            f"{limits.MAX_BATCH_AIRCRAFT:,} aircraft in one batch"
        )
    return worlds


def check_actions(actions: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The actions as the array that kernels take."""
    actions = np.asarray(actions)
    if actions.shape != shape or actions.dtype.kind not in "iu":
        raise InputError(f"actions must be integers of shape {shape}, not {actions.dtype} of shape {actions.shape}")
    if not 0 <= np.bitwise_or.reduce(actions, axis=None) <= Action.HALT.value:
        where = np.argwhere((actions < 0) | (actions > Action.HALT.value))[0].tolist()
        raise InputError(f"actions{where} is {actions[tuple(where)]}; {ACTION_CHOICES}")
    return actions.astype(np.uint8, order="C")


ACTION_CHOICES = "an action is one of " + ", ".join(f"{action.value} ({action.name.lower()})" for action in Action)
