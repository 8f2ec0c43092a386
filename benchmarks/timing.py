"""Taking times that can be compared."""

import multiprocessing
import statistics
import time
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple, TypeVar

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")

Trial = Callable[[], float]  # sets itself up, and returns the seconds of the part that counts


class BenchmarkError(Exception):
    """A run did not do the work that its figure would claim."""


class Timing(NamedTuple):
    median_s: float
    spread: float  # the range of the repeats, as a share of the median


def interleave(trials: Mapping[K, Trial], repeats: int) -> dict[K, Timing]:
    """Run the trials in turn, round after round, so that a busy spell of the machine falls on all of them."""
    rounds = [[trial() for trial in trials.values()] for _ in range(repeats)]
    timings = {}
    for name, seconds in zip(trials, zip(*rounds, strict=True), strict=True):
        median = statistics.median(seconds)
        timings[name] = Timing(median, (max(seconds) - min(seconds)) / median)
    return timings


def seconds_of(function: Callable[..., Any], *arguments: Any, **options: Any) -> float:
    start = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - start


def new_process() -> ProcessPoolExecutor:
    """One worker that inherits nothing: no imports, no caches and no memory."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def in_new_process(function: Callable[..., T], *arguments: Any) -> T:
    with new_process() as process:
        return process.submit(function, *arguments).result()
