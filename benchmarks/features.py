"""What real airspace, and a network for each episode, cost in a batched step."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import protocols
import uam_env
from benchmarks.markdown import duration, table
from benchmarks.timing import interleave

STEPS_PER_TURN = 20


class _Batch:
    """Worlds at full speed that are timed a few steps at a time, over whole episodes and their beginnings."""

    def __init__(self, scenario: Any, worlds: int, protocol: str | None, **settings: Any) -> None:
        self.env = uam_env.VectorEnv(scenario, worlds, **settings)
        if protocol:
            protocols.wrap(self.env, protocol)
        self.env.reset(seed=0)
        self._actions = np.zeros((worlds, self.env.aircraft), int)
        self.env.step(self._actions)
        self.seconds, self.steps, self.flying = 0.0, 0, 0

    def turn(self) -> float:
        for _ in range(STEPS_PER_TURN):
            start = time.perf_counter()
            self.env.step(self._actions)
            self.seconds += time.perf_counter() - start
            self.steps += self.env.worlds
            self.flying += int(self.env.simulators[0].aircraft["active"].sum())
        return self.seconds


def report(worlds: int, cities: int, turns: int) -> str:
    many = [uam_env.city_scenario(seed) for seed in range(cities)]
    everything = {"uncooperative": 0.05, "reward": {"energy": 0.1}}
    makers: dict[str, Callable[[str | None], _Batch]] = {
        "`paper`, 25 a route": lambda protocol: _Batch("paper", worlds, protocol, aircraft_per_route=25, jitter_s=10),
        "`metro`, with everything on": lambda protocol: _Batch("metro", worlds, protocol, **everything),
        "one city": lambda protocol: _Batch(many[0], worlds, protocol, jitter_s=10),
        f"{cities} cities": lambda protocol: _Batch(many, worlds, protocol, jitter_s=10),
    }
    rows = []
    for protocol in (None, "srtf"):
        batches = {name: make(protocol) for name, make in makers.items()}
        interleave({name: batch.turn for name, batch in batches.items()}, turns)
        for name, batch in batches.items():
            counts = batch.steps, batch.steps * batch.env.aircraft, batch.flying
            times = (duration(batch.seconds / count) for count in counts)
            rows.append([name, protocol or "none", batch.env.aircraft, f"{batch.flying / batch.steps:.0f}", *times])
    header = ["scenario", "protocol", "roster", "active", "a world", "each of the roster", "each active aircraft"]
    return f"{table(header, rows)}\n\nMeans over {turns * STEPS_PER_TURN:,} steps of {worlds} worlds."
