"""A protocol at work on one simulator: it posts the commands, and turns them into actions."""

import copy

import numpy as np

from protocols.base import Protocol, check_commands
from protocols.in_trail import cap_speeds
from protocols.traffic import Traffic
from uam_env.engine.jit import kernel
from uam_env.engine.motion import commanded_speed
from uam_env.engine.simulator import Simulator
from uam_env.engine.state import Action, Physics


class Controller:
    """Every wrapper, and evaluation, applies a protocol through this."""

    def __init__(self, protocol: Protocol, simulator: Simulator) -> None:
        self.protocol = copy.deepcopy(protocol)
        self._simulator = simulator
        self._traffic = Traffic(simulator)
        self.protocol.prepare(self._traffic)
        self._in_trail = self.protocol._in_trail_rule(self._traffic)

    def reset(self, worlds: np.ndarray) -> None:
        self.protocol.reset(self._traffic, worlds)

    def decide(self) -> None:
        aircraft = self._simulator.aircraft
        _post(aircraft, check_commands(self.protocol, self.protocol.decide(self._traffic), aircraft.shape))
        if self._in_trail:
            cap_speeds(*self._in_trail, aircraft)

    def override(self, actions: np.ndarray) -> np.ndarray:
        flown = np.empty_like(actions)
        _override(self._simulator.physics, self._simulator.aircraft, actions, flown)
        return flown


@kernel
def _post(fleet: np.ndarray, wait: np.ndarray) -> None:
    for world in range(fleet.shape[0]):
        for number in range(fleet.shape[1]):
            fleet[world, number].wait = wait[world, number] & fleet[world, number].active


@kernel
def _override(physics: Physics, fleet: np.ndarray, actions: np.ndarray, flown: np.ndarray) -> None:
    for world in range(fleet.shape[0]):
        for number in range(fleet.shape[1]):
            aircraft, action = fleet[world, number], int(actions[world, number])
            cap = 0.0 if aircraft.wait else aircraft.speed_cap
            aircraft.overridden = aircraft.compliant and commanded_speed(physics, action, aircraft.speed) > cap
            if aircraft.overridden:
                action = Action.MIN.value if cap > 0 else Action.HALT.value
            flown[world, number] = action
