"""What a user waits for before the first step."""

import os
import statistics
import subprocess
import sys
import tempfile

from benchmarks.markdown import duration, table
from benchmarks.workload import PROTOCOL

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
        first = _row("import to first step, compiling (one run)", FIRST_STEP, 1, variables)
        rows = [first] if compile_afresh else []
        rows.append(_row("import to first step, warm cache", FIRST_STEP, repeats, variables))
        for network in (f"grid_scenario({routes // 2}, {routes // 2})", f"city_scenario(routes={routes})"):
            script = BUILD.replace("NETWORK", network)
            rows.append(_row(f"building `{network}`", script, repeats, variables))
    return f"{table(['wait', 'time'], rows)}\n\nMedians of {repeats}, each in a new process."


def _row(name: str, script: str, repeats: int, variables: dict[str, str]) -> list[str]:
    runs = [subprocess.check_output([sys.executable, "-c", script], env=variables) for _ in range(repeats)]
    return [name, duration(statistics.median(map(float, runs)))]
