"""Flying every cell of a grid with every seed."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from pathlib import Path

from uam_env.errors import InputError, whole_number
from uam_env.task.vertiport_use import VertiportUse
from uam_experiments.evaluation.plan import Cell, Labels, Plan, Row, Sorter
from uam_experiments.results import Results, vertiports
from uam_experiments.results.columns import Columns
from uam_experiments.results.settings import describe
from uam_experiments.results.writing import check_destination, writing
from uam_experiments.workers.head_start import head_start
from uam_experiments.workers.jobs import BY_VERTIPORT, Runner, prepare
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
        cells: What to fly.
        seeds: The episodes of each cell, such as `range(100)`.
        out: A folder, to which rows are written as they finish. Without one they are kept in memory.
        workers: How many cores to use. By default all, of this machine or of the cluster.
        ray: The address of a running Ray cluster, to use in place of this machine.
        resume: Complete the results in `out`, which must have the same settings.
        overwrite: Replace the results in `out`.
        max_cycles: End an episode after this many steps. By default, far beyond any that makes progress.
        progress: Show a bar on standard error, if that is a terminal.
    """
    folder = None if out is None else Path(out).expanduser()
    check_destination(folder, resume, overwrite)
    sweep = Sweep(Plan(cells, seeds, max_cycles), workers, ray, progress)
    if folder is not None:
        return sweep.write(folder, resume, overwrite)
    rows, uses = [sweep.columns.header], []
    for position, (row, use) in enumerate(sweep.episodes()):
        rows.append(sweep.columns.encode(row))
        uses += [vertiports.encode(position, use)] if use else []
    return Results(sweep.settings, sweep.columns, b"".join(rows), b"".join(uses))


def stream_sweep(
    cells: Iterable[Cell],
    seeds: Iterable[int],
    *,
    workers: int | None = None,
    ray: str | None = None,
    max_cycles: int | None = None,
    progress: bool = True,
) -> Iterator[Row]:
    """The rows of `run_sweep`, one at a time, neither written nor kept.

    Args:
        cells, seeds, workers, ray, max_cycles, progress: As for `run_sweep`.
    """
    yield from Sweep(Plan(cells, seeds, max_cycles), workers, ray, progress).rows()


class Sweep:
    """A plan whose every cell has been tried, so that its columns are known before any work is done.

    `left_out` has the reason for each cell that is not in the plan because its protocol refused it.
    """

    def __init__(
        self,
        plan: Plan,
        workers: int | None,
        ray: str | None,
        progress: bool = True,
        left_out: Mapping[Labels, str] | None = None,
    ) -> None:
        self._plan, self._ray, self._progress = plan, ray, progress
        self._workers = None if workers is None else whole_number("workers", workers, 1, 100_000)
        self._jobs, details = prepare(plan)
        with head_start(self._jobs, self._workers):
            measures = [job.rehearse() for job in self._jobs]
        for labels, own in zip(plan.labels, measures, strict=True):
            if own != measures[0]:
                raise InputError(f"all cells must have the same measures, and the one with {labels} has others")
        self.columns = Columns(plan, measures[0])
        self.settings = describe(self.columns, details, left_out or {})

    def rows(self) -> Iterator[Row]:
        """Fly it, and yield the rows in the plan's order."""
        with closing(self.episodes()) as episodes:
            yield from (row for row, _ in episodes)

    def episodes(self) -> Generator[tuple[Row, VertiportUse], None, None]:
        """The same, each with the use of its vertiports."""
        plan = self._plan
        sorter: Sorter[tuple[Row, VertiportUse]] = Sorter()
        with (
            self._runner() as runner,
            _bar(plan, 0, self._progress) as advance,
            _flown(plan, runner, Sorter()) as flown,
        ):
            for rows in flown:
                advance(len(rows))
                for position, row in rows.items():
                    yield from sorter.add(position, (row, row.pop(BY_VERTIPORT, {})))

    def write(self, folder: Path, resume: bool, overwrite: bool) -> Results:
        """Fly what the folder lacks."""
        plan = self._plan
        with self._runner() as runner, writing(folder, self.columns, self.settings, resume, overwrite) as writer:
            finished = writer.finished
            with _bar(plan, len(finished), self._progress) as advance, _flown(plan, runner, finished) as flown:
                for rows in flown:
                    writer.append(
                        rows, {position: use for position, row in rows.items() if (use := row.get(BY_VERTIPORT))}
                    )
                    advance(len(rows))
            writer.sort()
        return Results(writer.settings, self.columns, writer.path.absolute())

    def _runner(self) -> AbstractContextManager[Runner]:
        if self._ray is None:
            return nullcontext(local_runner(self._plan, self._jobs, self._workers))
        from uam_experiments.workers.cluster import cluster_runner

        return cluster_runner(self._jobs, self._workers, self._ray)


@contextmanager
def _flown(plan: Plan, runner: Runner, finished: Sorter[None]) -> Iterator[Iterator[dict[int, Row]]]:
    """The missing rows by position, a batch at a time as they finish. Leaving the context stops the workers."""
    missing = (batch for batch in plan.batches() if not all(position in finished for position in batch.positions))
    with closing(runner(missing)) as results:
        yield (
            {
                position: {**plan.labels[batch.cell].columns, "seed": seed, **measures}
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
