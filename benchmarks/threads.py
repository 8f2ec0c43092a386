"""Two threads against one, on the batched paths."""

from functools import partial

import numpy as np

from benchmarks.markdown import duration, table
from benchmarks.timing import BenchmarkError, interleave
from benchmarks.workload import Workload


def report(workload: Workload, repeats: int) -> str:
    check_identical(workload)
    large = Workload(workload.scenario.traffic.aircraft_per_route, 4 * workload.worlds, workload.episodes)
    paths = {f"batched `step`, for each of {each.worlds} worlds": each.batched_step_s for each in (workload, large)}
    paths["scripted episode"] = workload.episode_s
    trials = {(path, threads): partial(trial, threads) for path, trial in paths.items() for threads in (1, 2)}
    timings = interleave(trials, repeats)
    rows = []
    for path in paths:
        one, two = timings[path, 1].median_s, timings[path, 2].median_s
        rows.append([path, duration(one), duration(two), f"{one / two:.2f}×"])
    return (
        f"{table(['path', 'one thread', 'two threads', 'speed-up'], rows)}\n\n"
        f"Results were identical on both paths. Medians of {repeats}; the widest range of any is "
        f"{max(each.spread for each in timings.values()):.0%} of its median."
    )


def check_identical(workload: Workload) -> None:
    """Compare everything that `step` returns until each world has ended once, and the measures of every episode."""
    (one, actions), (two, _) = workload.batch(1), workload.batch(2)
    ended: set[int] = set()
    try:
        while len(ended) < workload.worlds:
            (*arrays, infos), (*other_arrays, other_infos) = one.step(actions), two.step(actions)
            episodes, other_episodes = infos.pop("episodes"), other_infos.pop("episodes")
            pairs = zip([*arrays, *infos.values()], [*other_arrays, *other_infos.values()], strict=True)
            if episodes != other_episodes or not all(np.array_equal(*pair) for pair in pairs):
                raise BenchmarkError("the batched step differs between one thread and two")
            ended.update(episodes)
    finally:
        two.close()
    if workload.measures(1) != workload.measures(2):
        raise BenchmarkError("scripted episodes differ between one thread and two")
