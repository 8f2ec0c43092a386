"""An entry's place among others."""

from collections.abc import Sequence

from uam_env import InputError
from uam_experiments.benchmark.entries import Entry, baseline_names, load_entry
from uam_experiments.benchmark.scores import ranks, score
from uam_experiments.benchmark.suite import load_task


class Standings:
    """An entry, those that are shown beside it and the baselines, in that order, on the tasks that it flew.

    Attributes:
        names: One for each of `entries`, and no two alike.
        given: How many of them are not baselines.
        scores, ranks: By task, one for each of `entries`.
    """

    def __init__(self, entry: Entry, beside: Sequence[Entry] = ()) -> None:
        given = [entry, *beside]
        for each in beside:
            check_comparable(each, list(entry.runs))
        # A baseline that was flown again would only tie with itself.
        baselines = [
            each for each in map(load_entry, baseline_names()) if not any(_repeats(own, each) for own in given)
        ]
        self.entries, self.given = [*given, *baselines], len(given)
        self.names: list[str] = [each.name for each in baselines]
        for each in reversed(given):
            names = (each.name + f" ({number})" * (number > 1) for number in range(1, len(self.entries) + 1))
            self.names.insert(0, next(name for name in names if name not in self.names))
        self.scores = {task: [score(each, task) for each in self.entries] for task in entry.runs}
        self.ranks = {task: ranks(scores) for task, scores in self.scores.items()}

    def order(self, task: str | None = None) -> list[int]:
        """Indices of `entries`, best first: on a task, or by mean rank."""
        tasks = [task] if task else list(self.scores)

        def key(index: int) -> tuple[int, float]:
            delay_s = sum(self.scores[each][index].delay_s.value for each in tasks)
            return sum(self.ranks[each][index] for each in tasks), delay_s

        return sorted(range(len(self.entries)), key=key)


def check_comparable(entry: Entry, tasks: Sequence[str]) -> None:
    for task in tasks:
        if entry.values(task, "los").shape[1] != len(load_task(task).seeds):
            raise InputError(f"entry {entry.name} has not flown the test episodes of the task {task}")


def _repeats(entry: Entry, baseline: Entry) -> bool:
    return entry.name == baseline.name and all(runs == baseline.runs[task] for task, runs in entry.runs.items())
