"""Grouping cells by what they share, and putting that into words."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

from uam_experiments.evaluation.estimates import Sample
from uam_experiments.evaluation.plan import Labels

K = TypeVar("K", bound=Hashable)
_PROTOCOL_TITLES = {
    "none": "No protocol",
    "csma-cd": "CSMA/CD",
    "srtf": "SRTF",
    "round-robin": "Round Robin",
    "right-of-way": "Right of way",
    "slots": "Slots",
    "intents": "Intents",
}


def grouped(samples: Iterable[Sample], key: Callable[[Labels], K]) -> dict[K, list[Sample]]:
    groups: dict[K, list[Sample]] = {}
    for sample in samples:
        groups.setdefault(key(sample.labels), []).append(sample)
    return groups


def all_but(*columns: str) -> Callable[[Labels], tuple[Any, ...]]:
    """The key that groups the cells which differ in these columns alone."""
    return lambda labels: tuple(value for column, value in labels.columns.items() if column not in columns)


def condition(labels: Labels, without: str = "") -> str:
    """A cell's traffic and varied settings, leaving out one column."""
    words = {"aircraft_per_route": density(labels), "non_compliant": compliance(labels)}
    words |= zip(dict(labels.varied), labels.settings, strict=True)
    return ", ".join(word for column, word in words.items() if column != without)


def where(labels: Labels, without: str = "") -> str:
    return f"Scenario {labels.scenario}, {condition(labels, without)}"


def compliance(labels: Labels) -> str:
    return f"{percent(labels.non_compliant)} non-compliant" if labels.non_compliant else "all compliant"


def density(labels: Labels) -> str:
    return "its own traffic" if labels.aircraft_per_route is None else f"{labels.aircraft_per_route} per route"


def protocol_title(protocol: str) -> str:
    return _PROTOCOL_TITLES.get(protocol, protocol)


def percent(share: float) -> str:
    return f"{100 * share:g}%"
