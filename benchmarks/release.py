"""This version against the first release, on the default task."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.markdown import duration, table
from benchmarks.timing import BenchmarkError
from benchmarks.turns import RELEASE, ROOT, unpack_release, variables_for, worker

RELEASED_PROTOCOLS = "none,csma-cd,srtf,round-robin,right-of-way,slots"
TURNS = 6  # in each repeat
COLD_RUNS = {"all cores": [], "`--workers 1`": ["--workers", "1"]}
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
    with tempfile.TemporaryDirectory() as scratch:
        sources = unpack_release(Path(scratch, "release")), ROOT
        seconds: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for repeat in range(repeats):
            # New processes each time, since where their memory happens to lie changes their speed by several percent.
            with worker(script, sources[0]) as then, worker(script, sources[1]) as now:
                for name, path in PATHS.items():
                    turns = [_in_turn(turn, partial(then, name), partial(now, name)) for turn in range(TURNS + 1)]
                    if any(then_sum != now_sum for (_, then_sum), (_, now_sum) in turns):
                        raise BenchmarkError(f"the versions' results differ for a {path}")
                    seconds[path] += [(then_s, now_s) for (then_s, _), (now_s, _) in turns[1:]]
            for name, options in COLD_RUNS.items() if compile_afresh else ():
                runs = (partial(_cold_evaluation_s, source, options) for source in sources)
                seconds[f"`uam evaluate`, cold kernel cache, {name}"].append(_in_turn(repeat, *runs))
    rows = [_row(*each) for each in seconds.items()]
    return (
        f"{table(['path', RELEASE, 'this version', 'speed-up', 'quartiles'], rows)}\n\n"
        f"Medians of {repeats * TURNS} turns each, with identical results; of {repeats} for the cold runs."
    )


def _in_turn(turn: int, then: Callable[[], Any], now: Callable[[], Any]) -> tuple[Any, Any]:
    """What both give. Each goes first in half of the turns."""
    order = (-1) ** turn
    then_gave, now_gave = [run() for run in (then, now)[::order]][::order]
    return then_gave, now_gave


def _row(path: str, seconds: list[tuple[float, float]]) -> list[str]:
    ratios = [then_s / now_s for then_s, now_s in seconds]
    quartiles = "{:.2f} to {:.2f}".format(*statistics.quantiles(ratios)[::2]) if len(ratios) > 1 else ""
    medians = (duration(statistics.median(column)) for column in zip(*seconds, strict=True))
    return [path, *medians, f"{statistics.median(ratios):.2f}×", quartiles]


def _cold_evaluation_s(source: Path, options: list[str]) -> float:
    command = [sys.executable, "-c", "from uam_experiments.cli import main; main()", "evaluate"]
    command += ["--protocol", RELEASED_PROTOCOLS, *options]
    with tempfile.TemporaryDirectory() as cache:
        variables, start = variables_for(source) | {"NUMBA_CACHE_DIR": cache}, time.perf_counter()
        if subprocess.run(command, cwd=source, env=variables, capture_output=True, check=False).returncode:
            raise BenchmarkError(f"uam evaluate failed in {source}")
        return time.perf_counter() - start
