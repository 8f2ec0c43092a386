"""A fixed suite of tasks, on which the results of different papers can be compared. See docs/benchmark.md."""

from uam_experiments.benchmark.entries import Entry, load_entry
from uam_experiments.benchmark.flying import run_benchmark
from uam_experiments.benchmark.scores import Score, score
from uam_experiments.benchmark.suite import TASKS, VERSION
from uam_experiments.benchmark.training import training_env

__all__ = ["TASKS", "VERSION", "Entry", "Score", "load_entry", "run_benchmark", "score", "training_env"]
