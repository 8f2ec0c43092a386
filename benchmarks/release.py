"""This version against the first release, on the default task."""

import os
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks.markdown import duration, table
from benchmarks.timing import BenchmarkError
from benchmarks.turns import RELEASE, ROOT, unpack_release, variables_for, worker

RELEASED_PROTOCOLS = "none,csma-cd,srtf,round-robin,right-of-way,slots"
TURNS_PER_REPEAT = 5
PATHS = {"pettingzoo": "PettingZoo `step`", "batched": "batched `step`, for each world", "scripted": "scripted episode"}

# It keeps to released names. Each function returns its seconds, and a sum that both versions must agree on.
_SCRIPT = """
import copy, time
import numpy as np
import protocols, uam_env
from uam_experiments.episodes import run_episodes

scenario = uam_env.load_scenario("paper", aircraft_per_route={per_route}, jitter_s=10)
single = protocols.wrap(uam_env.parallel_env(scenario), "srtf")
batch = protocols.wrap(uam_env.VectorEnv(scenario, {worlds}), "srtf")
actions = np.zeros((batch.worlds, batch.aircraft), int)
single.reset(seed=0), batch.reset(seed=0)
for _ in range(6 * {per_route}):  # until all are airborne
    single.step(dict.fromkeys(single.agents, 0)), batch.step(actions)

def timed(step, steps):
    step()
    start = time.perf_counter()
    for _ in range(steps):
        result = step()
    return (time.perf_counter() - start) / steps, result

def pettingzoo():
    env = copy.deepcopy(single)
    seconds, result = timed(lambda: env.step(dict.fromkeys(env.agents, uam_env.Action.MAX)), 100)
    return seconds, float(np.sum(list(result[0].values()), dtype=float))

def batched():
    env = copy.deepcopy(batch)
    seconds, result = timed(lambda: env.step(actions), 40)
    return seconds / env.worlds, float(result[0].sum(dtype=float))

def scripted():
    start = time.perf_counter()
    rows = run_episodes(scenario, "srtf", "max-speed", range({episodes}))
    return (time.perf_counter() - start) / len(rows), sum(row["mean_delay_s"] + row["los"] for row in rows)
"""


def report(aircraft_per_route: int, worlds: int, repeats: int, *, compile_afresh: bool = True) -> str:
    script = _SCRIPT.format(per_route=aircraft_per_route, worlds=worlds, episodes=2 * worlds)
    turns = repeats * TURNS_PER_REPEAT
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        sources = unpack_release(Path(scratch, "release")), ROOT
        workers = [stack.enter_context(worker(script, source)) for source in sources]
        rows = []
        for name, path in PATHS.items():
            seconds = []
            for turn in range(turns + 1):
                order = (-1) ** turn  # Each goes first in half of the turns.
                (then_s, then_sum), (now_s, now_sum) = [call(name) for call in workers[::order]][::order]
                if then_sum != now_sum:
                    raise BenchmarkError(f"the versions' results differ for a {path}")
                seconds.append((then_s, now_s))
            rows.append(_row(path, seconds[1:]))
        if compile_afresh:
            rows.append(_row("`uam evaluate`, cold kernel cache", [_cold_evaluations(sources, Path(scratch))]))
    return (
        f"{table(['path', RELEASE, 'this version', 'speed-up', 'quartiles'], rows)}\n\n"
        f"Medians of {turns} turns each, with identical results. The cold runs are one each, at the same time."
    )


def _row(path: str, seconds: list[tuple[float, float]]) -> list[str]:
    ratios = [then_s / now_s for then_s, now_s in seconds]
    quartiles = "{:.2f} to {:.2f}".format(*statistics.quantiles(ratios)[::2]) if len(ratios) > 1 else ""
    medians = (duration(statistics.median(column)) for column in zip(*seconds, strict=True))
    return [path, *medians, f"{statistics.median(ratios):.2f}×", quartiles]


def _cold_evaluations(sources: tuple[Path, Path], scratch: Path) -> tuple[float, float]:
    """The processor time of each. They cannot take turns, so they share the machine, on one worker each."""
    command = [sys.executable, "-c", "from uam_experiments.cli import main; main()", "evaluate"]
    command += ["--protocol", RELEASED_PROTOCOLS, "--workers", "1"]
    runs = []
    for index, source in enumerate(sources):
        variables = variables_for(source) | {"NUMBA_CACHE_DIR": str(scratch / f"cache-{index}")}
        runs.append(subprocess.Popen(command, cwd=source, env=variables, stdout=subprocess.DEVNULL))
    (then_status, then), (now_status, now) = (os.wait4(run.pid, 0)[1:] for run in runs)
    if then_status or now_status:
        raise BenchmarkError("uam evaluate failed")
    return then.ru_utime + then.ru_stime, now.ru_utime + now.ru_stime
