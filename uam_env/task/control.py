"""A protocol at work: its commands are posted for policies to see, and then held against the speeds asked for."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from uam_env.engine.jit import helper, kernel
from uam_env.engine.simulator import Simulator
from uam_env.engine.state import Batch, Row
from uam_env.engine.traffic import Traffic
from uam_env.errors import InputError
from uam_env.task.parts import AtWork, Part, try_on_each

# A continuous action is a float32, and cannot name a speed exactly. This near to a bound, it means the bound.
TOLERANCE_MPS = 1e-4


class SpeedBounds(NamedTuple):
    """A protocol's answer as the commanded speeds that it lets through. Any other becomes the nearest allowed action.

    Attributes:
        lowest, highest: In m/s, arrays [worlds, aircraft] or what broadcasts to them. *Wait* is a highest of zero.
    """

    lowest: np.ndarray | float
    highest: np.ndarray | float


class Controller(Part, ABC):
    """What an environment asks of a protocol. To write one, subclass `protocols.Protocol`."""

    @abstractmethod
    def decide(self, traffic: Traffic) -> np.ndarray | SpeedBounds:
        """The commands for the next step. Called once after each reset and each step.

        Args:
            traffic: The state now.

        Returns:
            Booleans [worlds, aircraft], true for those who must wait; or `SpeedBounds`.
        """

    def in_trail_caps(self, traffic: Traffic) -> np.ndarray | None:
        """The highest commanded speeds that keep followers behind leaders, [worlds, aircraft]; None for no such rule.

        Args:
            traffic: The state now. It is called after `decide`.
        """
        return None

    def review_commands(
        self, traffic: Traffic, commanded: np.ndarray, choices: np.ndarray | None
    ) -> SpeedBounds | None:
        """Look at what the policy asks for, just before the step. Return bounds to use in place of those of `decide`.

        Let through whatever `decide` did, since masks have promised it.

        Args:
            traffic: The state now.
            commanded: The speeds asked for, in m/s, [worlds, aircraft].
            choices: The speed of every action, [actions, worlds, aircraft]; None if actions are continuous.
        """
        return None


class Control:
    """A controller's copies on one simulator."""

    def __init__(self, controller: Controller, simulator: Simulator) -> None:
        self.at_work = AtWork(controller, simulator)
        try_on_each(controller, simulator.scenarios)
        self._simulator = simulator
        self._reviews = type(controller).review_commands is not Controller.review_commands
        self._under_bounds = np.zeros(len(simulator.status), bool)

    def reset(self, worlds: Sequence[int]) -> None:
        self.at_work.reset(worlds)

    def decide(self) -> None:
        for controller, traffic, (worlds, _) in self.at_work:
            self._post(controller, traffic, worlds, controller.decide(traffic))

    def enforce(self, commanded: np.ndarray, list_choices: Callable[[], np.ndarray] | None) -> np.ndarray:
        """The speeds to fly, given those asked for.

        Args:
            list_choices: Gives the speed of every action, [actions, worlds, aircraft]; None if they are continuous.
        """
        choices = list_choices() if list_choices and self._reviews else None
        if self._reviews:
            self._review(commanded, choices)
        truth, flown = self._simulator.truth, np.empty_like(commanded)
        if _enforce(truth, self._under_bounds, list_choices is None, commanded, flown) and list_choices:
            choices = list_choices() if choices is None else choices
            _choose_nearest(truth, self._under_bounds, choices, commanded, flown)
        return flown

    def _review(self, commanded: np.ndarray, choices: np.ndarray | None) -> None:
        for controller, traffic, span in self.at_work:
            offered = None if choices is None else choices[:, *span]
            bounds = controller.review_commands(traffic, np.minimum(commanded[span], traffic.max_speed), offered)
            if bounds is not None:
                self._post(controller, traffic, span[0], bounds)

    def _post(self, controller: Controller, traffic: Traffic, worlds: slice, answer: np.ndarray | SpeedBounds) -> None:
        caps = controller.in_trail_caps(traffic)
        if caps is not None and caps.shape != traffic.shape:
            raise InputError(f"{type(controller).__name__}.in_trail_caps must have shape {traffic.shape}")
        caps = _NO_CAPS if caps is None else np.ascontiguousarray(caps, float)
        self._under_bounds[worlds] = isinstance(answer, SpeedBounds)
        if isinstance(answer, SpeedBounds):
            lowest, highest = _check_bounds(controller, answer, traffic.shape)
            _post_bounds(traffic.batch, lowest, highest, caps)
        else:
            _post_waits(traffic.batch.aircraft, _check_waits(controller, answer, traffic.shape), caps)


_NO_CAPS = np.empty((0, 0))


def _check_waits(controller: Controller, wait: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    wait = np.asarray(wait, order="C")
    if wait.shape != shape or wait.dtype != bool:
        raise InputError(
            f"{type(controller).__name__} must return booleans of shape {shape}, or SpeedBounds, "
            f"not {wait.dtype} of shape {wait.shape}"
        )
    return wait


def _check_bounds(controller: Controller, bounds: SpeedBounds, shape: tuple[int, ...]) -> np.ndarray:
    both = np.empty((2, *shape))
    try:
        both[0], both[1] = bounds
    except (TypeError, ValueError):
        raise InputError(f"{type(controller).__name__} must return SpeedBounds of shape {shape}") from None
    if not (sound := (both[0] <= both[1]) & (both[1] >= 0)).all():
        lowest, highest = both[:, ~sound][:, 0]
        raise InputError(f"{type(controller).__name__} returned bounds that allow no speed: {lowest:g} to {highest:g}")
    return both


@kernel
def _post_waits(fleet: np.ndarray, wait: np.ndarray, caps: np.ndarray) -> None:
    for world in range(wait.shape[0]):
        for number in range(wait.shape[1]):
            aircraft = fleet[world, number]
            aircraft.wait = wait[world, number] & aircraft.active
            aircraft.speed_floor = 0.0
            aircraft.speed_cap = caps[world, number] if len(caps) and aircraft.active else np.inf


@kernel
def _post_bounds(batch: Batch, lowest: np.ndarray, highest: np.ndarray, caps: np.ndarray) -> None:
    for world in range(lowest.shape[0]):
        for number in range(lowest.shape[1]):
            aircraft = batch.aircraft[world, number]
            aircraft.wait, aircraft.speed_floor, aircraft.speed_cap = False, 0.0, np.inf
            if aircraft.active:
                aircraft.wait = highest[world, number] == 0
                aircraft.speed_cap = min(highest[world, number], caps[world, number] if len(caps) else np.inf)
                aircraft.speed_floor = max(min(lowest[world, number], aircraft.speed_cap, aircraft.max_speed), 0.0)


@helper
def allowed_speeds(aircraft: Row, continuous: bool) -> tuple[float, float]:
    """The lowest and highest commanded speeds that are not overridden.

    A continuous command is judged by its effect: past what one step can reach, all are the same.
    """
    if not aircraft.compliant:
        return 0.0, aircraft.max_speed
    lowest, highest = aircraft.speed_floor, 0.0 if aircraft.wait else min(aircraft.speed_cap, aircraft.max_speed)
    if continuous:
        slowest, fastest = aircraft.speed - aircraft.speed_step, aircraft.speed + aircraft.speed_step
        lowest = 0.0 if lowest <= slowest else min(lowest, fastest)
        highest = aircraft.max_speed if highest >= fastest else max(highest, slowest)
    return lowest, highest


@kernel
def _enforce(batch: Batch, under_bounds: np.ndarray, continuous: bool, asked: np.ndarray, flown: np.ndarray) -> bool:
    """Returns whether any speed was clipped to a protocol's bounds."""
    clipped, tolerance = False, TOLERANCE_MPS * continuous
    for world in range(asked.shape[0]):
        overrides = 0
        for number in range(asked.shape[1]):
            aircraft = batch.aircraft[world, number]
            speed = flown[world, number] = asked[world, number]
            if not (aircraft.wait | (aircraft.speed_cap < np.inf) | (aircraft.speed_floor > 0)):
                aircraft.overridden = False
                continue
            speed, (lowest, highest) = min(speed, aircraft.max_speed), allowed_speeds(aircraft, continuous)
            aircraft.overridden = (speed < lowest - tolerance) | (speed > highest + tolerance)
            overrides += aircraft.overridden
            cap = 0.0 if aircraft.wait else aircraft.speed_cap
            if aircraft.overridden and not under_bounds[world]:
                speed = min(aircraft.min_speed, cap)
            elif aircraft.compliant:
                speed = min(max(speed, aircraft.speed_floor), cap)
            flown[world, number] = speed
        if not batch.status[world].done:
            batch.status[world].overrides += overrides
        clipped |= overrides > 0 and under_bounds[world]
    return clipped


@kernel
def _choose_nearest(
    batch: Batch, under_bounds: np.ndarray, choices: np.ndarray, asked: np.ndarray, flown: np.ndarray
) -> None:
    """Replace each clipped speed with that of the nearest allowed action, if there is one."""
    for world in range(asked.shape[0]):
        for number in range(asked.shape[1] * under_bounds[world]):
            aircraft = batch.aircraft[world, number]
            if aircraft.overridden:
                (lowest, highest), least = allowed_speeds(aircraft, False), np.inf
                for choice in choices[:, world, number]:
                    away = abs(choice - min(asked[world, number], aircraft.max_speed))
                    if lowest <= choice <= highest and away < least:
                        flown[world, number], least = choice, away


@kernel
def find_allowed_speeds(batch: Batch, continuous: bool, bounds: np.ndarray) -> None:
    """Fill `bounds`, [2, worlds, aircraft], with `allowed_speeds`."""
    for world in range(bounds.shape[1]):
        for number in range(bounds.shape[2]):
            bounds[0, world, number], bounds[1, world, number] = allowed_speeds(
                batch.aircraft[world, number], continuous
            )
