"""Flying whole episodes in batches."""

from collections.abc import Iterator, Sequence, Sized
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import protocols
from protocols.controller import Controller
from uam_env import load_scenario
from uam_env.engine.simulator import Simulator
from uam_env.errors import InputError, whole_number
from uam_env.formats import ScenarioLike
from uam_experiments.policies import PolicyFunction, pilot_for

__all__ = ["run_episodes"]

BATCH_AIRCRAFT = 5_000  # Enough to hide Python's share of a step, and few enough to stay in the processor's cache.


def fly(
    scenario: ScenarioLike,
    protocol: str | protocols.Protocol,
    policy: str | PolicyFunction,
    seeds: Sequence[int],
    max_cycles: int | None = None,
) -> Iterator[Simulator]:
    """Fly one world for each seed. Yields the same simulator after the reset and after each step, until all end."""
    simulator = Simulator(load_scenario(scenario), len(seeds), max_cycles)
    simulator.controller = Controller(protocols.make(protocol), simulator)
    pilot = pilot_for(policy, simulator)
    simulator.reset(seeds)
    yield simulator
    done = simulator.worlds["done"]
    while not done.all():
        simulator.step(pilot())
        yield simulator


def run_episodes(
    scenario: ScenarioLike = "paper",
    protocol: str | protocols.Protocol = "none",
    policy: str | PolicyFunction = "max-speed",
    seeds: Sequence[int] = range(100),
    *,
    max_cycles: int | None = None,
    worlds: int | None = None,
    threads: int = 1,
) -> list[dict[str, float]]:
    """The seed and measures of each episode. They do not depend on `worlds`, the size of a batch, or on `threads`."""
    scenario = load_scenario(scenario)
    if not isinstance(seeds, Sized):
        raise InputError(f"seeds must be a list or a range, such as range(100), not {seeds!r}")
    threads = whole_number("threads", threads, 1)
    if worlds is None:
        # Threads hand the GIL over at each kernel call, so they need more work between calls.
        batch_aircraft = BATCH_AIRCRAFT * (1 if threads == 1 else 4)
        worlds = max(1, min(batch_aircraft // scenario.aircraft, -(-len(seeds) // threads)))
    size = whole_number("worlds", worlds, 1)

    def run_batch(first: int) -> list[dict[str, float]]:
        batch = seeds[first : first + size]
        steps = fly(scenario, protocol, policy, batch, max_cycles)
        simulator = next(steps)
        for _ in steps:
            pass
        return [{"seed": seed, **simulator.metrics(world)} for world, seed in enumerate(batch)]

    firsts = range(0, len(seeds), size)
    if threads == 1:
        return list(chain.from_iterable(map(run_batch, firsts)))
    with ThreadPoolExecutor(threads) as pool:
        return list(chain.from_iterable(pool.map(run_batch, firsts)))
