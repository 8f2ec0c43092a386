"""Flying whole episodes in batches."""

import os
from collections.abc import Iterator, Sequence, Sized
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import Any

import protocols
from uam_env import ActionType, Observation
from uam_env.engine.scenarios import Scenarios, ScenariosLike
from uam_env.errors import InputError, whole_number
from uam_env.task.measures import MeasuresLike
from uam_env.task.task import OBSERVATIONS, Parts, Task
from uam_experiments.evaluation.pilots import SCRIPTED, PolicyFunction, pilot_of
from uam_experiments.policies import load_policy

__all__ = ["run_episodes"]

BATCH_AIRCRAFT = 5_000  # Enough to hide Python's share of a step, and few enough to stay in the processor's cache.


def fly(
    scenario: ScenariosLike | Scenarios,
    protocol: str | protocols.Protocol,
    policy: str | PolicyFunction,
    seeds: Sequence[int],
    max_cycles: int | None = None,
    *,
    observation: str | Observation | None = None,
    action: str | ActionType | None = None,
    measures: MeasuresLike = None,
) -> Iterator[Task]:
    """Fly one world for each seed. Yields the same task after the reset and after each step, until all end."""
    scenarios = scenario if isinstance(scenario, Scenarios) else Scenarios(scenario)
    scripted = SCRIPTED.get(policy) if isinstance(policy, str) else None
    function: Any = None if scripted else _function_of(policy)
    parts = parts_for(function, observation, action, measures)
    task = Task(scenarios.roomy_for(seeds), len(seeds), parts, max_cycles)
    task.set_controller(protocols.make(protocol))
    pilot = scripted(task) if scripted else pilot_of(function, policy, task)
    task.reset(seeds)
    yield task
    done = task.simulator.status["done"]
    while not done.all():
        task.step(pilot())
        yield task


def run_episodes(
    scenario: ScenariosLike = "paper",
    protocol: str | protocols.Protocol = "none",
    policy: str | PolicyFunction = "max-speed",
    seeds: Sequence[int] = range(100),
    *,
    observation: str | Observation | None = None,
    action: str | ActionType | None = None,
    measures: MeasuresLike = None,
    max_aircraft: int | None = None,
    max_cycles: int | None = None,
    worlds: int | None = None,
    threads: int = 1,
) -> list[dict[str, float]]:
    """The seed and measures of each episode. They do not depend on `worlds` or `threads`.

    Args:
        scenario: As for `uam_env.parallel_env`: one, a list, or a function of the seed.
        protocol: As for `protocols.make`.
        policy: "max-speed", "random", what `load_policy` takes, or a function from the observations of n active
            aircraft, [n, ...], to their actions. If the function has a parameter `flights`, it gets an integer for
            each row that is the same throughout one flight and shared with no other. If it has one named
            `action_mask`, it gets what the protocol lets through.
        seeds: One an episode.
        observation: By default the policy's own `observation` and `max_neighbors` attributes, or else "paper".
        action: By default the policy's own `action` attribute, or else "paper".
        measures: Your own, as for `uam_env.parallel_env`.
        max_aircraft: Not needed, since each batch is made as large as its scenarios.
        max_cycles: Steps before an episode is given up.
        worlds: The size of a batch.
        threads: How many batches fly at once.
    """
    scenarios = Scenarios(scenario, max_aircraft)
    if not isinstance(seeds, Sized):
        raise InputError(f"seeds must be a list or a range, such as range(100), not {seeds!r}")
    threads = whole_number("threads", threads, 1)
    if worlds is None:
        # Without observations a step is short, and threads hand the GIL over at each kernel call: both need more work
        # between calls.
        batch_aircraft = BATCH_AIRCRAFT * (4 if threads > 1 or (isinstance(policy, str) and policy in SCRIPTED) else 1)
        worlds = max(1, min(batch_aircraft // scenarios.max_aircraft, -(-len(seeds) // threads)))
    size = whole_number("worlds", worlds, 1)

    def run_batch(first: int) -> list[dict[str, float]]:
        batch = seeds[first : first + size]
        parts: dict[str, Any] = {"observation": observation, "action": action, "measures": measures}
        steps = fly(scenarios, protocol, policy, batch, max_cycles, **parts)
        task = next(steps)
        for _ in steps:
            pass
        return [{"seed": seed, **task.metrics(world)} for world, seed in enumerate(batch)]

    firsts = range(0, len(seeds), size)
    if threads == 1:
        return list(chain.from_iterable(map(run_batch, firsts)))
    with ThreadPoolExecutor(threads) as pool:
        return list(chain.from_iterable(pool.map(run_batch, firsts)))


def _function_of(policy: str | PolicyFunction) -> Any:
    function = load_policy(policy) if isinstance(policy, str | os.PathLike) else policy
    if not callable(function):
        raise InputError(f"policy must be a name, a path or a function from observations to actions, not {policy!r}")
    return function


def parts_for(
    function: PolicyFunction | None,
    observation: str | Observation | None,
    action: str | ActionType | None,
    measures: MeasuresLike,
) -> Parts:
    """Those that were asked for, or else the policy's own. Without a function nothing is observed."""
    action = action or _own_part(function, "action", ActionType)
    if function is None:
        if observation:
            Parts.chosen(observation)  # It is not needed, but a wrong name is still an error.
        return Parts.chosen(None, action, measures=measures)
    observation = observation or _own_part(function, "observation", Observation)
    if isinstance(observation, str) and observation in OBSERVATIONS and hasattr(function, "max_neighbors"):
        return Parts.chosen(observation, action, measures=measures, max_neighbors=function.max_neighbors)
    return Parts.chosen(observation, action, measures=measures)


def _own_part(function: PolicyFunction | None, name: str, kind: type) -> Any:
    """A policy may use the attribute for something else, such as a method or its last action."""
    part = getattr(function, name, None)
    if isinstance(part, type) and issubclass(part, kind):
        raise InputError(f"the policy's {name} must be an instance, {part.__name__}(), and not the class")
    return part if isinstance(part, str | kind) else "paper"
