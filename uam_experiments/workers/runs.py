"""Several training runs at once, on this machine's cores or on a Ray cluster. Each has a folder, with its recipe."""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing
from pathlib import Path
from threading import Event
from typing import Any

from uam_env.plugins import import_named
from uam_experiments.evaluation.locking import locked
from uam_experiments.evaluation.provenance import module_of, versions
from uam_experiments.training import folder
from uam_experiments.training.recipe import load_recipe
from uam_experiments.training.trainer import Trainer
from uam_experiments.workers.local import cores, ctrl_c_held, process_pool
from uam_experiments.workers.shipping import sources_of

Best = dict[str, float]  # the row of a run's best checkpoint
Files = dict[str, bytes]  # by path within a folder


def train_locally(folders: Sequence[Path], workers: int | None, threads: int, samples: int | None) -> list[Best]:
    """Take each run to its end, as `Trainer.resume` would alone. By default, as many at once as cores allow."""
    pool = process_pool(min(workers or max(1, cores() // threads), len(folders)))
    try:
        with ctrl_c_held():
            runs = [pool.submit(_train, out, threads, samples) for out in folders]
        for run in as_completed(runs):
            run.result()
        return [run.result() for run in runs]
    except BrokenExecutor as error:
        raise ChildProcessError("a worker died; if memory ran out, give fewer --workers, and --resume") from error
    finally:
        pool.shutdown(kill_workers=True)


def train_on_cluster(
    folders: Sequence[Path], workers: int | None, threads: int, samples: int | None, address: str
) -> list[Best]:
    """The same on Ray. Files and users' modules travel there, and each checkpoint back, so no disk is shared."""
    from uam_experiments.workers.cluster import connected, plain_errors, ray

    code = load_recipe(folders[0] / folder.RECIPE).code
    for name in code:
        import_named(name)
    sources = sources_of([module for name in code if (module := module_of(name))])
    remote: Any = ray.remote(num_cpus=threads)(_RemoteRun)
    actors: list[Any] = []
    stop = Event()

    def train(out: Path) -> Best:
        with locked(out, "training run"):
            folder.remove_drafts(out)
            actors.append(actor := remote.remote())
            if stop.is_set():  # It came too late to be stopped with the others.
                ray.kill(actor)
            files = {name: file for name, file in _files_in(out).items() if not name.startswith(folder.TENSORBOARD)}
            ray.get(actor.open.remote(versions(), files, sources, threads, samples))
            while True:
                changed, row, best = ray.get(actor.next_checkpoint.remote())
                folder.write_files(out, changed)
                if row is None:
                    ray.kill(actor)
                    return best
                _show(out, row)

    with connected(address), plain_errors(address), ThreadPoolExecutor(workers or len(folders)) as pool:
        runs = [pool.submit(train, out) for out in folders]
        try:
            for run in as_completed(runs):
                run.result()
        finally:
            stop.set()
            pool.shutdown(wait=False, cancel_futures=True)
            for actor in actors:
                ray.kill(actor)
        return [run.result() for run in runs]


def _train(out: Path, threads: int, samples: int | None) -> Best:
    with closing(Trainer.resume(out, threads=threads, samples=samples)) as trainer:
        for row in _checkpoints(trainer):
            _show(out, row)
        return trainer.best


def _checkpoints(trainer: Trainer) -> Iterator[dict[str, float]]:
    """Train to the end. Yields the latest row of the history, and then each new one."""
    yield trainer.history[-1]
    while not trainer.finished:
        trainer.advance()
        if trainer.history[-1]["samples"] == trainer.samples:
            yield trainer.history[-1]


def _show(out: Path, row: dict[str, float]) -> None:
    measures = f"los {row['los']:.2f}, mean_delay_s {row['mean_delay_s']:.1f}, score {row['score']:.2f}"
    print(f"{out.name}: {row['samples']:,} samples, {measures}", flush=True)


class _RemoteRun:
    """A run in a temporary folder on a node of the cluster."""

    def open(self, expected: dict[str, str], files: Files, sources: Files, threads: int, samples: int | None) -> None:
        from uam_experiments.workers.cluster import require_same_simulator

        require_same_simulator(expected)
        self._held = ExitStack()
        self._out, code = (Path(self._held.enter_context(tempfile.TemporaryDirectory())) for _ in range(2))
        folder.write_files(self._out, files)
        folder.write_files(code, sources)
        sys.path.insert(0, str(code))
        self._trainer = Trainer.resume(self._out, threads=threads, samples=samples)
        self._rows, self._sent = _checkpoints(self._trainer), files

    def next_checkpoint(self) -> tuple[Files, dict[str, float] | None, Best]:
        """The files that have changed, the new row (None at the end), and the best so far."""
        if (row := next(self._rows, None)) is None:
            self._trainer.close()
        before, self._sent = self._sent, _files_in(self._out)
        if row is None:
            self._held.close()
        return {name: file for name, file in self._sent.items() if before.get(name) != file}, row, self._trainer.best


def _files_in(out: Path) -> Files:
    paths = (path for path in out.rglob("*") if path.is_file() and not path.name.startswith("."))
    return {path.relative_to(out).as_posix(): path.read_bytes() for path in paths}
