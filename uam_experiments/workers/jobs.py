"""A cell with its names resolved, ready to be flown anywhere."""

import inspect
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from functools import cache, cached_property
from threading import Event
from typing import Any

from threadpoolctl import threadpool_limits

import protocols
from uam_env import InputError, InputWarning, Scenario, parallel_env
from uam_env.task.actions import ACTION_TYPES
from uam_env.task.task import OBSERVATIONS, Parts, Task
from uam_env.task.vertiport_use import vertiport_use
from uam_experiments.episodes import fly, parts_for
from uam_experiments.evaluation.plan import Batch, Cell, Plan
from uam_experiments.evaluation.provenance import UNNAMED, fingerprint, label_of, module_digest, module_of
from uam_experiments.evaluation.scenario_sets import ScenarioSet
from uam_experiments.policies import SCRIPTED, PolicyFunction, load_policy
from uam_experiments.training.layout import UNKNOWN

BY_VERTIPORT = "by vertiport"  # No measure can have this name.
Measures = list[dict[str, Any]]  # a dict an episode: its measures, and `BY_VERTIPORT`
Finished = Generator[tuple[Batch, Measures], None, None]  # batches, as they finish
Runner = Callable[[Iterator[Batch]], Finished]


@dataclass(frozen=True)
class Job:
    """It holds objects and not paths, so that a worker needs no file, and a checkpoint is read only once."""

    cell: Cell
    protocol: str | protocols.Protocol
    policy: str | PolicyFunction
    parts: Parts
    max_cycles: int | None
    first_seed: int

    @property
    def part_names(self) -> dict[str, Any]:
        """Of the parts that it flies with. A scripted policy has no observation."""
        cell, parts = self.cell, self.parts

        def name(given: object, part: object, built_in: Any) -> str | None:
            label = label_of(given if isinstance(given, str) else part, built_in)
            return None if given is None and label.endswith(UNNAMED) else label  # The policy brings it along.

        return {
            "observation": parts.observation and name(cell.observation, parts.observation, OBSERVATIONS),
            "action": name(cell.action, parts.action, ACTION_TYPES),
            "measures": {key: label_of(function) for key, function in (cell.measures or {}).items()},
        }

    @property
    def code(self) -> list[str]:
        """Every name in it that may be of the user's code."""
        cell, parts = self.cell, self.part_names
        drawn = [cell.scenario.name] if isinstance(cell.scenario, ScenarioSet) and cell.scenario.function else []
        names = cell.protocol, cell.policy, parts["observation"], parts["action"], *parts["measures"].values(), *drawn
        return [name for name in names if name]

    @cached_property
    def compiled(self) -> bool:
        """Whether nearly all of its time goes to kernels, which release the GIL."""
        built_in = type(self.protocol).__module__.startswith("protocols.") and not any(
            ":" in name for name in self.code
        )
        return built_in and isinstance(self.policy, str) and self.policy in SCRIPTED

    def rehearse(self) -> tuple[str, ...]:
        """Fly until the policy has acted, and return the names of the measures.

        That raises what the policy or the protocol refuses, and compiles their kernels.
        """
        for task in self._fly([self.first_seed]):
            if task.simulator.aircraft["acted"].any():
                break
        return tuple(task.metrics(0))

    def run(self, seeds: Sequence[int], stop: Event | None = None) -> Measures:
        steps = self._fly(seeds)
        task = next(steps)
        for _ in steps:
            if stop and stop.is_set():
                raise CancelledError
        return [
            task.metrics(world) | {BY_VERTIPORT: vertiport_use(task.simulator, world)} for world in range(len(seeds))
        ]

    def run_on_one_core(self, seeds: Sequence[int]) -> Measures:
        """With BLAS and OpenMP threads, workers would compete for cores, and sums could round differently."""
        if self.compiled:
            return self.run(seeds)
        with threadpool_limits(1):
            return self.run(seeds)

    def by_name(self) -> "Job":
        """The job with users' code named, for a worker that can import it. Not all code can be pickled."""
        cell = self.cell
        protocol = cell.protocol if module_of(cell.protocol) else self.protocol
        return replace(self, protocol=protocol, policy=cell.policy if module_of(cell.policy) else self.policy)

    def _fly(self, seeds: Sequence[int]) -> Iterator[Task]:
        scenario, parts = self.cell.scenario, self.parts
        several = isinstance(scenario, ScenarioSet)
        try:
            yield from fly(
                scenario.listed or scenario if several else scenario,
                self.protocol,
                self.policy,
                seeds,
                self.max_cycles,
                observation=parts.observation,
                action=parts.action,
                measures=parts.measures,
            )
        except InputError as error:
            cause = str(error).replace(str(self.policy), self.cell.policy)
            which = f", in one of the seeds {seeds[0]} to {seeds[-1]}" * (several and len(seeds) > 1)
            raise InputError(f"{cause} (in the cell with {self.cell.labels}{which})") from None


def prepare(plan: Plan) -> tuple[list[Job], list[dict[str, Any]]]:
    """A job for each cell, and a record of what its names stood for."""
    policy_for = cache(lambda name: name if name in SCRIPTED else load_policy(name))
    policy_digest = cache(lambda name: None if name in SCRIPTED else fingerprint(name, policy_for(name)))
    jobs, details = [], []
    for cell in plan.cells:
        protocol, policy = protocols.make(cell.protocol), policy_for(cell.policy)
        parts = parts_for(None if isinstance(policy, str) else policy, cell.observation, cell.action, cell.measures)
        jobs.append(job := Job(cell, protocol, policy, parts, plan.max_cycles, plan.seeds[0]))
        _warn_of_other_parts(job)
        details.append(
            {
                **job.part_names,
                "protocol_defaults": _defaults(type(protocol)),
                "protocol_digest": module_digest(cell.protocol),
                "policy_digest": policy_digest(cell.policy),
                "policy_module_digest": module_digest(cell.policy),
                "digests": {name: digest for name in job.code[2:] if (digest := module_digest(name))},
            }
        )
    return jobs, details


def _warn_of_other_parts(job: Job) -> None:
    """A script's own classes are recorded as those of `__main__`, so modules are not compared."""
    for part in ("observation", "action"):
        trained, given = trained_with(job.policy, part), getattr(job.cell, part)
        if trained and isinstance(given, str) and trained.split(":", 1)[-1] != given.split(":", 1)[-1]:
            message = f"policy {job.cell.policy} was trained with the {part} {trained}, and is flown with {given}"
            warnings.warn(message, InputWarning, stacklevel=1)


def trained_with(policy: object, part: str) -> str | None:
    """The name that a checkpoint records for its observation or its action, if it does."""
    name = getattr(getattr(policy, "layout", None), part, None)
    return name if isinstance(name, str) and name != UNKNOWN else None


def refusal(scenario: Scenario, protocol: str) -> str | None:
    """Why a built-in protocol will not fly a scenario, if it will not."""
    env = parallel_env(scenario)
    try:
        protocols.wrap(env, protocol)
    except InputError as error:
        return str(error)
    return None


def _defaults(kind: type) -> dict[str, Any]:
    parameters = inspect.signature(kind).parameters.values()
    plain = (bool, int, float, str, type(None))
    # As text, since JSON has no infinity.
    return {parameter.name: repr(parameter.default) for parameter in parameters if type(parameter.default) in plain}
