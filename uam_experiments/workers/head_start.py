"""Compiling on two cores. Numba compiles one kernel at a time in a process, but processes share its cache."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import islice

from numba.core import event

import protocols
from uam_experiments.episodes import fly
from uam_experiments.workers.jobs import Job
from uam_experiments.workers.local import cores, ctrl_c_held, process_pool


@contextmanager
def head_start(jobs: Sequence[Job], workers: int | None) -> Iterator[None]:
    """If the cache misses in this context, another process compiles the jobs' built-in protocols, last first."""
    kinds = {type(job.protocol): job.protocol for job in jobs if type(job.protocol).__module__.startswith("protocols.")}
    with ExitStack() as stack:
        if workers != 1 and len(kinds) > 1:
            stack.enter_context(event.install_listener("numba:compile", _OnMiss([*kinds.values()][:0:-1], stack)))
        yield


class _OnMiss(event.Listener):
    def __init__(self, waiting: list[str | protocols.Protocol], stack: ExitStack) -> None:
        self._waiting, self._stack = waiting, stack

    def on_start(self, compilation: event.Event) -> None:
        waiting, self._waiting = self._waiting, []
        if waiting and cores() > 1:
            pool = process_pool(1)
            self._stack.callback(pool.shutdown, kill_workers=True)
            with ctrl_c_held():
                pool.submit(_compile, waiting)  # If that fails, this process compiles them when it gets to them.

    def on_end(self, compilation: event.Event) -> None:
        pass


def _compile(each: list[str | protocols.Protocol]) -> None:
    for protocol in each:
        list(islice(fly("crossing", protocol, "max-speed", [0]), 2))
