"""A cell with its names resolved, ready to be flown anywhere."""

import inspect
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import cache
from threading import Event
from typing import Any

from threadpoolctl import threadpool_limits

import protocols
from uam_env import InputError, Scenario, parallel_env
from uam_env.task.task import Task
from uam_experiments.episodes import fly
from uam_experiments.evaluation.plan import Batch, Cell, Plan
from uam_experiments.evaluation.provenance import fingerprint, module_of
from uam_experiments.policies import SCRIPTED, PolicyFunction, load_policy

Measures = list[dict[str, float]]  # a dict an episode
Finished = Generator[tuple[Batch, Measures], None, None]  # batches, as they finish
Runner = Callable[[Iterator[Batch]], Finished]


@dataclass(frozen=True)
class Job:
    """It holds objects and not paths, so that a worker needs no file, and a checkpoint is read only once."""

    cell: Cell
    protocol: str | protocols.Protocol
    policy: str | PolicyFunction
    max_cycles: int | None

    @property
    def compiled(self) -> bool:
        """Whether nearly all of its time goes to kernels, which release the GIL."""
        built_in = type(self.protocol).__module__.startswith("protocols.")
        return built_in and isinstance(self.policy, str) and self.policy in SCRIPTED

    def rehearse(self) -> tuple[str, ...]:
        """Fly until the policy has acted, and return the names of the measures.

        That raises what the policy or the protocol refuses, and compiles their kernels.
        """
        for task in self._fly([0]):
            if task.simulator.aircraft["acted"].any():
                break
        return tuple(task.metrics(0))

    def run(self, seeds: Sequence[int], stop: Event | None = None) -> Measures:
        steps = self._fly(seeds)
        task = next(steps)
        for _ in steps:
            if stop and stop.is_set():
                raise CancelledError
        return [task.metrics(world) for world in range(len(seeds))]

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
        return Job(cell, protocol, cell.policy if module_of(cell.policy) else self.policy, self.max_cycles)

    def _fly(self, seeds: Sequence[int]) -> Iterator[Task]:
        try:
            yield from fly(self.cell.scenario, self.protocol, self.policy, seeds, self.max_cycles)
        except InputError as error:
            cause = str(error).replace(str(self.policy), self.cell.policy)
            raise InputError(f"{cause} (in the cell with {self.cell.labels})") from None


def prepare(plan: Plan) -> tuple[list[Job], list[dict[str, Any]]]:
    """A job for each cell, and a record of what its names stood for."""
    policy_for = cache(lambda name: name if name in SCRIPTED else load_policy(name))
    policy_digest = cache(lambda name: None if name in SCRIPTED else fingerprint(name, policy_for(name)))
    jobs = [Job(cell, protocols.make(cell.protocol), policy_for(cell.policy), plan.max_cycles) for cell in plan.cells]
    details = [
        {
            "protocol_defaults": _defaults(type(job.protocol)),
            "protocol_digest": fingerprint(job.cell.protocol) if module_of(job.cell.protocol) else None,
            "policy_digest": policy_digest(job.cell.policy),
            "policy_module_digest": fingerprint(job.cell.policy) if module_of(job.cell.policy) else None,
        }
        for job in jobs
    ]
    return jobs, details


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
