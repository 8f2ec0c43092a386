"""What a user waits for before the first step."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

import protocols
import uam_env
from benchmarks.markdown import duration, table, verdict
from benchmarks.timing import in_new_process, interleave
from benchmarks.workload import PROTOCOL

MOST_WARM_S = 1.5
MOST_COLD_S = 30
MOST_BUILD_S = 5

FIRST_STEP = f"""
import time
start = time.perf_counter()
import protocols, uam_env
env = protocols.wrap(uam_env.parallel_env("paper"), "{PROTOCOL}")
env.reset(seed=0)
env.step({{agent: uam_env.Action.MAX for agent in env.agents}})
print(time.perf_counter() - start)
"""


def report(routes: int, repeats: int, *, compile_afresh: bool = True) -> str:
    figures: list[tuple[str, float, float]] = []
    with tempfile.TemporaryDirectory() as folder:
        cache = {"NUMBA_CACHE_DIR": folder} if compile_afresh else {}
        first_s = _first_step_s(cache)
        if compile_afresh:
            figures.append(("import to first step, compiling (one run)", first_s, MOST_COLD_S))
        warm = interleave({"warm": partial(_first_step_s, cache)}, repeats)["warm"]
        figures.append(("import to first step, warm cache", warm.median_s, MOST_WARM_S))

    side = routes // 2
    networks = {
        f"building `grid_scenario({side}, {side})`": partial(uam_env.grid_scenario, side, side),
        f"building `city_scenario(routes={routes})`": partial(uam_env.city_scenario, routes=routes),
    }
    builds = {name: partial(in_new_process, _build_s, generate) for name, generate in networks.items()}
    figures += [(name, timing.median_s, MOST_BUILD_S) for name, timing in interleave(builds, repeats).items()]
    rows = [[name, duration(seconds), verdict(f"under {most} s", seconds < most)] for name, seconds, most in figures]
    return f"{table(['wait', 'time', 'target'], rows)}\n\nMedians of {repeats}, each in a new process."


def _first_step_s(variables: dict[str, str]) -> float:
    return float(subprocess.check_output([sys.executable, "-c", FIRST_STEP], env=os.environ | variables))


def _build_s(generate: Callable[[], uam_env.Scenario]) -> float:
    """From nothing to an environment that has been reset: all geometry, and every table that a step reads."""

    def build(scenario: uam_env.Scenario) -> None:
        protocols.wrap(uam_env.parallel_env(scenario), PROTOCOL).reset(seed=0)

    build(uam_env.grid_scenario(1, 1))  # loads the kernels
    start = time.perf_counter()
    build(generate())
    return time.perf_counter() - start
