"""The copies of a part that are at work on a simulator: one for each network."""

import copy
from collections.abc import Iterator, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from uam_env.engine.scenarios import Scenarios
from uam_env.engine.simulator import Simulator
from uam_env.engine.traffic import Traffic
from uam_env.errors import InputError

Span = tuple[slice, slice]  # a copy's share of arrays [worlds, aircraft]


class Part:
    """What protocols, observations and action types have in common. Each environment works on its own copies."""

    per_network = True
    """Set it false in a part that never reads `traffic.scenario` or `traffic.network`, nor what follows from them.
    One copy then serves worlds of different networks in one call."""

    def prepare(self, traffic: Traffic) -> None:
        """Called once for a network, before any episode on it: allocate state here, or raise `InputError` to refuse it.

        Args:
            traffic: The worlds that this copy will serve. Only its shape, scenario, network and routes are settled.
        """

    def reset(self, traffic: Traffic, worlds: np.ndarray) -> None:
        """Called when some worlds begin an episode: clear their state here.

        Args:
            traffic: The worlds that this copy serves.
            worlds: The rows of those that have just begun.
        """


P = TypeVar("P", bound=Part)


class AtWork(Generic[P]):
    """Iterating gives each prepared copy of `part`, with the traffic that it sees and its span of the arrays."""

    def __init__(self, part: P, simulator: Simulator) -> None:
        self._part, self._simulator = part, simulator
        self._by_world = part.per_network and simulator.scenarios.varied
        self._copies = {0: self._prepared(Traffic(simulator, 0 if self._by_world else None))}

    def __iter__(self) -> Iterator[tuple[P, Traffic, Span]]:
        return iter(self._copies.values())

    @property
    def first(self) -> P:
        return self._copies[0][0]

    def reset(self, worlds: Sequence[int]) -> None:
        if not self._by_world:
            part, traffic, _ = self._copies[0]
            traffic._forget_views()
            part.reset(traffic, np.array(worlds))
            return
        for world in worlds:
            if world not in self._copies or self._copies[world][1]._prepared is not self._simulator.prepared[world]:
                self._copies[world] = self._prepared(Traffic(self._simulator, world))
            part, traffic, _ = self._copies[world]
            part.reset(traffic, np.zeros(1, int))

    def _prepared(self, traffic: Traffic) -> tuple[P, Traffic, Span]:
        return _prepared_copy(self._part, traffic), traffic, traffic._span


def try_on_each(part: Any, scenarios: Scenarios) -> None:
    """Let a part refuse any scenario of a list now, and not in the middle of a run."""
    for index in range(1, len(scenarios.known)):
        simulator = Simulator(scenarios)
        simulator.reset({0: index})
        _prepared_copy(part, Traffic(simulator, 0))


def _prepared_copy(part: P, traffic: Traffic) -> P:
    part = copy.deepcopy(part)
    try:
        part.prepare(traffic)
    except InputError as error:
        if traffic._prepared and traffic._simulator.scenarios.varied:
            error.args = (f"scenario {traffic.scenario.name!r}, of seed {traffic.seed[0]}: {error}",)
        raise
    return part
