"""What a user waits for before the first step."""

import os
import statistics
import subprocess
import sys
import tempfile

from benchmarks.markdown import duration, table, verdict
from benchmarks.workload import PROTOCOL

MOST_WARM_S = 1.5
MOST_COLD_S = 30
MOST_BUILD_S = 5
PATIENCE = 4  # A run is stopped at this many times its target.

FIRST_STEP = f"""
import time
start = time.perf_counter()
import protocols, uam_env
env = protocols.wrap(uam_env.parallel_env("paper"), "{PROTOCOL}")
env.reset(seed=0)
env.step({{agent: uam_env.Action.MAX for agent in env.agents}})
print(time.perf_counter() - start)
"""

# Until reset, so that every table which a step reads is counted. The small grid loads the kernels beforehand.
BUILD = f"""
import time
import protocols, uam_env
protocols.wrap(uam_env.parallel_env(uam_env.grid_scenario(1, 1)), "{PROTOCOL}").reset(seed=0)
start = time.perf_counter()
protocols.wrap(uam_env.parallel_env(uam_env.NETWORK), "{PROTOCOL}").reset(seed=0)
print(time.perf_counter() - start)
"""


def report(routes: int, repeats: int, *, compile_afresh: bool = True) -> str:
    with tempfile.TemporaryDirectory() as folder:
        variables = {**os.environ, **({"NUMBA_CACHE_DIR": folder} if compile_afresh else {})}
        first = _row("import to first step, compiling (one run)", FIRST_STEP, MOST_COLD_S, 1, variables)
        rows = [first] if compile_afresh else []
        rows.append(_row("import to first step, warm cache", FIRST_STEP, MOST_WARM_S, repeats, variables))
        for network in (f"grid_scenario({routes // 2}, {routes // 2})", f"city_scenario(routes={routes})"):
            script = BUILD.replace("NETWORK", network)
            rows.append(_row(f"building `{network}`", script, MOST_BUILD_S, repeats, variables))
    return f"{table(['wait', 'time', 'target'], rows)}\n\nMedians of {repeats}, each in a new process."


def _row(name: str, script: str, most_s: float, repeats: int, variables: dict[str, str]) -> list[str]:
    command, limit_s = [sys.executable, "-c", script], PATIENCE * most_s
    try:
        runs = [subprocess.check_output(command, env=variables, timeout=limit_s) for _ in range(repeats)]
    except subprocess.TimeoutExpired:
        return [name, f"stopped after {limit_s:g} s", verdict(f"under {most_s} s", met=False)]
    seconds = statistics.median(map(float, runs))
    return [name, duration(seconds), verdict(f"under {most_s} s", seconds < most_s)]
