"""Samples a second of `uam train no-protocol`, beside the first release's: `python -m benchmarks.training`.

Each runs in a process of its own, on one thread, and they take turns a rollout at a time, validation included.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from benchmarks.timing import BenchmarkError

RELEASE = "d450c45"
ROOT = Path(__file__).parents[1]

# It keeps to what both versions have. A first, short run takes compiling and importing out of the times.
_WORKER = """
import json, sys, time
from pathlib import Path
from uam_experiments.training import recipe, trainer

out, changes = Path(sys.argv[1]), json.loads(sys.argv[2])
chosen = recipe.load_recipe("no-protocol").replace(changes)
trainer.Trainer.start(chosen.replace({"validation.episodes": 1, "ppo.seats": 32}), out / "first").advance()
run, wall_s, cpu_s = None, 0, 0
for _ in sys.stdin:
    wall_s, cpu_s = wall_s - time.perf_counter(), cpu_s - time.process_time()
    if run is None:
        run = trainer.Trainer.start(chosen, out / "run")
    run.advance()
    wall_s, cpu_s = wall_s + time.perf_counter(), cpu_s + time.process_time()
    state = {"finished": run.finished, "samples": run.samples, "history": run.history, "source": trainer.__file__}
    print(json.dumps(state | {"wall_s": wall_s, "cpu_s": cpu_s}), flush=True)
"""


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.training", description=__doc__)
    parser.add_argument("--samples", type=int, default=4_000_000, help="default: the recipe's, %(default)s")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0], help="training seeds; default: 0")
    options = parser.parse_args(arguments)
    with tempfile.TemporaryDirectory() as scratch:
        sources = {"0.1.0": _unpack_release(Path(scratch, "release")), "this": ROOT}
        print("| Seed | Version | Samples a second | A CPU second | Validation `score`, at each checkpoint |")
        print("|---|---|---|---|---|")
        for seed in options.seeds:
            runs = _take_turns(sources, Path(scratch, str(seed)), {"samples": options.samples, "seed": seed})
            for name, run in runs.items():
                rates = (
                    f"{run['samples'] / run[clock]:,.0f} ({runs['0.1.0'][clock] / run[clock]:.2f}×)"
                    for clock in ("wall_s", "cpu_s")
                )
                scores = ", ".join(f"{row['score']:.0f}" for row in run["history"])
                print(f"| {seed} | {name} | {' | '.join(rates)} | {scores} |", flush=True)


def _unpack_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise BenchmarkError(f"it needs a git clone that holds commit {RELEASE}: {archive.stderr.decode().strip()}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def _take_turns(sources: dict[str, Path], out: Path, changes: dict[str, int]) -> dict[str, dict[str, Any]]:
    """The last report of each version's run."""
    with ExitStack() as stack:
        workers = {}
        for name, source in sources.items():
            command = [sys.executable, "-c", _WORKER, str(out / name), json.dumps(changes)]
            environment = os.environ | {"PYTHONPATH": str(source), "OMP_NUM_THREADS": "1"}
            pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
            workers[name] = stack.enter_context(subprocess.Popen(command, cwd=source, env=environment, **pipes))
        while True:
            runs = {}
            for name, worker in workers.items():
                assert worker.stdin
                assert worker.stdout
                worker.stdin.write("\n")
                if not (line := worker.stdout.readline()):
                    raise BenchmarkError(f"the run of version {name} failed")
                runs[name] = json.loads(line)
                if not Path(runs[name]["source"]).resolve().is_relative_to(sources[name].resolve()):
                    raise BenchmarkError(f"version {name} ran the code in {runs[name]['source']}")
            if len({run["samples"] for run in runs.values()}) > 1:
                raise BenchmarkError("the versions' rollouts differ in size")
            if all(run["finished"] for run in runs.values()):
                return runs


if __name__ == "__main__":
    try:
        main()
    except BenchmarkError as error:
        sys.exit(f"benchmark failed: {error}")
