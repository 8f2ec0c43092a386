"""The cost of an aircraft-step, and memory, as the network grows at a constant density of traffic."""

import copy
import resource
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import protocols
import uam_env
from benchmarks.markdown import duration, table
from benchmarks.timing import in_new_process, interleave, seconds_of
from benchmarks.workload import JITTER_S, PROTOCOL

# SRTF carries this much through the largest grid. At 4,000 and 1,600 m its queues reach back to the pads.
SPACING_M = 6000.0
GAP_M = 2400.0
TIMED_STEPS = 20


class Size(NamedTuple):
    routes: int
    aircraft: int
    airborne: float
    neighbors: float  # in range of an airborne aircraft, on average
    alone_s: float  # for an aircraft-step, with one world
    batched_s: float  # the same, with as many worlds as make up the largest size
    peak_mb: float


def measure(sides: Sequence[int], repeats: int) -> list[Size]:
    """`sides` are the numbers of rows of square grids, smallest first."""
    _one_world_and_its_memory(sides[0])  # compiles the kernels if need be, which would add to a peak
    most_aircraft = _grid(sides[-1]).aircraft
    envs, peaks_mb = {}, {}
    for side in sides:
        envs[side, "alone"], peaks_mb[side] = in_new_process(_one_world_and_its_memory, side)
        worlds = round(most_aircraft / _grid(side).aircraft)
        envs[side, "batched"] = _filled(side, worlds) if worlds > 1 else envs[side, "alone"]
    traffic = {key: _traffic(env) for key, env in envs.items()}
    timings = interleave({key: partial(_step_s, env) for key, env in envs.items()}, repeats)
    cost_s = {key: timings[key].median_s / (traffic[key][0] * env.worlds) for key, env in envs.items()}
    return [
        Size(
            routes=2 * side,
            aircraft=envs[side, "alone"].aircraft,
            airborne=traffic[side, "batched"][0],
            neighbors=traffic[side, "batched"][1],
            alone_s=cost_s[side, "alone"],
            batched_s=cost_s[side, "batched"],
            peak_mb=peaks_mb[side],
        )
        for side in sides
    ]


def report(sizes: Sequence[Size]) -> str:
    header = ["aircraft", "routes", "airborne", "neighbours", "aircraft-step, one world", "in a batch", "peak memory"]
    rows = [
        [
            *(f"{size.aircraft:,}", size.routes, f"{size.airborne:,.0f}", f"{size.neighbors:.1f}"),
            *(duration(size.alone_s), duration(size.batched_s), f"{size.peak_mb:,.0f} MB"),
        ]
        for size in sizes
    ]
    first, last = sizes[0], sizes[-1]
    ratio = last.batched_s / first.batched_s
    growth_kb = 1000 * np.polyfit([size.aircraft for size in sizes], [size.peak_mb for size in sizes], 1)[0]
    return (
        f"{table(header, rows)}\n\n"
        f"An aircraft-step among {last.aircraft:,} costs {ratio:.2f}× that among {first.aircraft:,} in a batch, and "
        f"{last.alone_s / first.alone_s:.2f}× that in one world. Memory grows by {growth_kb:.1f} kB an aircraft."
    )


def _grid(side: int) -> uam_env.Scenario:
    """A grid whose routes are full, with an aircraft every `GAP_M`, just as the first ones land."""
    grid = uam_env.grid_scenario(side, side, SPACING_M)
    per_route = round(grid.routes[0].length_m / GAP_M)
    return grid.replace(aircraft_per_route=per_route, headway_s=GAP_M / grid.max_speed_mps, jitter_s=JITTER_S)


def _filled(side: int, worlds: int) -> uam_env.VectorEnv:
    """Flown until `TIMED_STEPS` before the first aircraft can land."""
    scenario = _grid(side)
    env = protocols.wrap(uam_env.VectorEnv(scenario, worlds), PROTOCOL)
    env.reset(seed=0)
    actions = _top_speed(env)
    for _ in range(scenario.steps(scenario.routes[0].length_m / scenario.max_speed_mps) - TIMED_STEPS):
        env.tasks[0].step(env.tasks[0].speeds_of(actions))  # Without observations, only to get there sooner.
    return env


def _one_world_and_its_memory(side: int) -> tuple[uam_env.VectorEnv, float]:
    env = _filled(side, 1)
    env.step(_top_speed(env))
    return env, _peak_mb()


def _peak_mb() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would report the parent's peak if that were higher.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def _step_s(filled: uam_env.VectorEnv) -> float:
    env, actions = copy.deepcopy(filled), _top_speed(filled)
    env.step(actions)  # brings the copy into the processor's cache
    return sum(seconds_of(env.step, actions) for _ in range(TIMED_STEPS)) / TIMED_STEPS


def _traffic(filled: uam_env.VectorEnv) -> tuple[float, float]:
    """Over the timed steps, the mean of airborne aircraft in a world, and of the neighbours that each observes."""
    env, actions = copy.deepcopy(filled), _top_speed(filled)
    env.step(actions)
    first_valid = len(uam_env.OWN_FIELDS) + uam_env.NEIGHBOR_FIELDS.index("valid")
    airborne = neighbors = 0.0
    for _ in range(TIMED_STEPS):
        observations = env.step(actions)[0][env.simulators[0].aircraft["airborne"]]
        airborne += len(observations)
        neighbors += observations[:, first_valid :: len(uam_env.NEIGHBOR_FIELDS)].sum()
    return airborne / TIMED_STEPS / env.worlds, neighbors / airborne


def _top_speed(env: uam_env.VectorEnv) -> np.ndarray:
    return np.full((env.worlds, env.aircraft), uam_env.Action.MAX)
