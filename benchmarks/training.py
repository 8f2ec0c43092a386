"""Samples a second of `uam train no-protocol`, beside the first release's: `python -m benchmarks.training`.

Each runs in a process of its own, on one thread, and they take turns a rollout at a time, validation included.
"""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from benchmarks.timing import BenchmarkError
from benchmarks.turns import RELEASE, ROOT, unpack_release, worker

# It keeps to what both versions have. A first, short run takes compiling and importing out of the times.
_WORKER = """
import time
from pathlib import Path
from uam_experiments.training import recipe, trainer

out, chosen = Path({out!r}), recipe.load_recipe("no-protocol").replace({changes!r})
trainer.Trainer.start(chosen.replace({{"validation.episodes": 1, "ppo.seats": 32}}), out / "first").advance()
run, wall_s, cpu_s = None, 0, 0

def rollout():
    global run, wall_s, cpu_s
    wall_s, cpu_s = wall_s - time.perf_counter(), cpu_s - time.process_time()
    run = run or trainer.Trainer.start(chosen, out / "run")
    run.advance()
    wall_s, cpu_s = wall_s + time.perf_counter(), cpu_s + time.process_time()
    return dict(finished=run.finished, samples=run.samples, history=run.history, wall_s=wall_s, cpu_s=cpu_s)
"""


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.training", description=__doc__)
    parser.add_argument("--samples", type=int, default=4_000_000, help="default: the recipe's, %(default)s")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0], help="training seeds; default: 0")
    options = parser.parse_args(arguments)
    with tempfile.TemporaryDirectory() as scratch:
        sources = {RELEASE: unpack_release(Path(scratch, "release")), "this": ROOT}
        print("| Seed | Version | Samples a second | A CPU second | Validation `score`, at each checkpoint |")
        print("|---|---|---|---|---|")
        for seed in options.seeds:
            runs = _take_turns(sources, Path(scratch, str(seed)), {"samples": options.samples, "seed": seed})
            for name, run in runs.items():
                rates = (
                    f"{run['samples'] / run[clock]:,.0f} ({runs[RELEASE][clock] / run[clock]:.2f}×)"
                    for clock in ("wall_s", "cpu_s")
                )
                scores = ", ".join(f"{row['score']:.0f}" for row in run["history"])
                print(f"| {seed} | {name} | {' | '.join(rates)} | {scores} |", flush=True)


def _take_turns(sources: dict[str, Path], out: Path, changes: dict[str, int]) -> dict[str, dict[str, Any]]:
    """The last report of each version's run."""
    with ExitStack() as stack:
        workers = {
            name: stack.enter_context(worker(_WORKER.format(out=str(out / name), changes=changes), source))
            for name, source in sources.items()
        }
        while True:
            runs = {name: call("rollout") for name, call in workers.items()}
            if len({run["samples"] for run in runs.values()}) > 1:
                raise BenchmarkError("the versions' rollouts differ in size")
            if all(run["finished"] for run in runs.values()):
                return runs


if __name__ == "__main__":
    try:
        main()
    except BenchmarkError as error:
        sys.exit(f"benchmark failed: {error}")
