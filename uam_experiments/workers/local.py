"""Flying batches on this machine's cores."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from multiprocessing import resource_tracker
from typing import Any

from uam_experiments.evaluation.plan import Batch, Plan
from uam_experiments.workers.jobs import Finished, Job, Measures, Runner

# Threads start at once but share the GIL for Python's part of each step; processes take a second or two to start.
_MOST_FLIGHTS_FOR_THREADS = 250_000
_MOST_DEATHS_IN_A_ROW = 3
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}


def cores() -> int:
    from loky import cpu_count  # It heeds affinity and container quotas.

    return cpu_count()


def local_runner(plan: Plan, jobs: Sequence[Job], workers: int | None) -> Runner:
    workers = sum(1 for _ in islice(plan.batches(), workers or cores()))
    if workers == 1:
        return lambda batches: ((batch, jobs[batch.cell].run_on_one_core(batch.seeds)) for batch in batches)
    flights = len(plan.seeds) * sum(cell.scenario.aircraft for cell in plan.cells)
    if flights <= _MOST_FLIGHTS_FOR_THREADS and all(job.compiled for job in jobs):
        return partial(_in_threads, jobs, workers)
    return partial(_in_processes, [job.by_name() for job in jobs], workers)


def as_finished(
    submit: Callable[[Batch], Future[Measures]],
    batches: Iterator[Batch],
    most_at_once: Callable[[], int],
    unfinished: dict[Future[Measures], Batch],
) -> Finished:
    """Keep a bounded number of batches under way. After an error, `unfinished` holds those that were."""
    while True:
        for batch in islice(batches, max(0, most_at_once() - len(unfinished))):
            try:
                future = submit(batch)
            except BrokenExecutor as error:
                future = Future()
                future.set_exception(error)
            unfinished[future] = batch
        if not unfinished:
            return
        done, _ = wait(unfinished, timeout=1, return_when=FIRST_COMPLETED)
        for future in sorted(done, key=lambda future: (bool(future.exception()), unfinished[future].positions.start)):
            measures = future.result()
            yield unfinished.pop(future), measures


def _in_threads(jobs: Sequence[Job], workers: int, batches: Iterator[Batch]) -> Finished:
    stop = threading.Event()
    with ThreadPoolExecutor(workers) as pool:
        try:
            yield from as_finished(
                lambda batch: pool.submit(jobs[batch.cell].run, batch.seeds, stop), batches, lambda: 2 * workers, {}
            )
        finally:
            stop.set()


def _in_processes(jobs: Sequence[Job], workers: int, batches: Iterator[Batch]) -> Finished:
    def submit(batch: Batch) -> Future[Measures]:
        with ctrl_c_held():
            return pool.submit(jobs[batch.cell].run_on_one_core, batch.seeds)

    deaths = 0
    while True:
        pool = process_pool(workers)
        unfinished: dict[Future[Measures], Batch] = {}
        try:
            for finished in as_finished(submit, batches, lambda: 2 * workers, unfinished):
                deaths = 0
                yield finished
            return
        except BrokenExecutor as error:
            if (deaths := deaths + 1) == _MOST_DEATHS_IN_A_ROW:
                raise ChildProcessError(
                    f"worker processes died {deaths} times in a row. If memory ran out, give fewer --workers; "
                    "with --workers 1 the sweep runs in this process, and shows any other cause"
                ) from error
            batches = chain(list(unfinished.values()), batches)
        finally:
            pool.shutdown(kill_workers=True)


def process_pool(workers: int) -> Any:
    """Loky's workers are not forks, so they inherit no held lock; nor do they run the caller's script again."""
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD)


@contextmanager
def ctrl_c_held() -> Iterator[None]:
    """Workers begun in this context inherit it, and so print no traceback on a Ctrl-C while they start."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # Starting it later would release the signal.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        threading.Thread(target=watch, daemon=True).start()
