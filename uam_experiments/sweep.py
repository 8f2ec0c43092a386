"""Flying every cell of a grid with every seed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from pathlib import Path

from uam_env.errors import whole_number
from uam_experiments.evaluation.plan import Cell, Plan, Sorter
from uam_experiments.results import Results
from uam_experiments.results.rows import HEADER, Row, encode
from uam_experiments.results.settings import describe
from uam_experiments.results.writing import check_destination, writing
from uam_experiments.workers.jobs import Job, Runner, prepare
from uam_experiments.workers.local import local_runner

__all__ = ["Cell", "run_sweep", "stream_sweep"]


def run_sweep(
    cells: Iterable[Cell],
    seeds: Iterable[int],
    out: str | Path | None = None,
    *,
    workers: int | None = None,
    ray: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    max_cycles: int | None = None,
    progress: bool = True,
) -> Results:
    """Fly each cell once with each seed. The rows do not depend on how the sweep is run.

    Every cell is checked before anything is written.

    Args:
        out: A folder, to which rows are written as they finish. Without one they are kept in memory.
        workers: How many cores to use. By default all, of this machine or of the cluster.
        ray: The address of a running Ray cluster, to use in place of this machine.
        resume: Complete the results in `out`, which must have the same settings.
        overwrite: Replace the results in `out`.
        max_cycles: End an episode after this many steps. By default, far beyond any that makes progress.
        progress: Show a bar on standard error, if that is a terminal.
    """
    plan = Plan(cells, seeds, max_cycles)
    folder = None if out is None else Path(out).expanduser()
    check_destination(folder, resume, overwrite)
    jobs, details = prepare(plan)
    settings = describe(plan, details)
    with _runner(plan, jobs, workers, ray) as runner:
        if folder is None:
            return Results(settings, plan, HEADER + b"".join(map(encode, _in_order(plan, runner, progress))))
        with writing(folder, plan, settings, resume, overwrite) as writer:
            with _bar(plan, len(writer.finished), progress) as advance, _flown(plan, runner, writer.finished) as flown:
                for rows in flown:
                    writer.append(rows)
                    advance(len(rows))
            writer.sort()
    return Results(writer.settings, plan, writer.path.absolute())


def stream_sweep(
    cells: Iterable[Cell],
    seeds: Iterable[int],
    *,
    workers: int | None = None,
    ray: str | None = None,
    max_cycles: int | None = None,
    progress: bool = True,
) -> Iterator[Row]:
    """The rows of `run_sweep`, one at a time, neither written nor kept."""
    plan = Plan(cells, seeds, max_cycles)
    jobs, _ = prepare(plan)
    with _runner(plan, jobs, workers, ray) as runner:
        yield from _in_order(plan, runner, progress)


def _runner(plan: Plan, jobs: Sequence[Job], workers: int | None, ray: str | None) -> AbstractContextManager[Runner]:
    if workers is not None:
        workers = whole_number("workers", workers, 1, 100_000)
    if ray is None:
        return nullcontext(local_runner(plan, jobs, workers))
    from uam_experiments.workers.cluster import cluster_runner

    return cluster_runner(jobs, workers, ray)


def _in_order(plan: Plan, runner: Runner, progress: bool) -> Iterator[Row]:
    sorter: Sorter[Row] = Sorter()
    with _bar(plan, 0, progress) as advance, _flown(plan, runner, Sorter()) as flown:
        for rows in flown:
            advance(len(rows))
            for position, row in rows.items():
                yield from sorter.add(position, row)


@contextmanager
def _flown(plan: Plan, runner: Runner, finished: Sorter[None]) -> Iterator[Iterator[dict[int, Row]]]:
    """The missing rows by position, a batch at a time as they finish. Leaving the context stops the workers."""
    missing = (batch for batch in plan.batches() if not all(position in finished for position in batch.positions))
    with closing(runner(missing)) as results:
        yield (
            {
                position: {**plan.labels[batch.cell]._asdict(), "seed": seed, **measures}
                for position, seed, measures in zip(batch.positions, batch.seeds, episodes, strict=True)
                if position not in finished
            }
            for batch, episodes in results
        )


@contextmanager
def _bar(plan: Plan, finished: int, wanted: bool) -> Iterator[Callable[[int], None]]:
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    if not (wanted and console.is_terminal):
        yield lambda episodes: None
        return
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), "episodes", progress.TimeRemainingColumn(), "left"
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=plan.episodes, completed=finished)
        yield lambda episodes: bar.advance(task, episodes)
