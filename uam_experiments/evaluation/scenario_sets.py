"""The scenarios of a cell in which each episode has its own: a list, or a function of the seed."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import mean
from typing import Any

from uam_env import InputError, Scenario, load_scenario
from uam_env.engine.scenarios import Scenarios, ScenariosLike
from uam_experiments.evaluation.provenance import UNNAMED, label_of

MOST_DRAWN_AHEAD = 200  # The scenarios of a function's first seeds are tried, and stored with the results.
_SAMPLED_SEEDS = range(4)


@dataclass(frozen=True)
class ScenarioSet:
    """Called with a seed, it gives that episode's scenario.

    Attributes:
        name: For the `scenario` column.
        aircraft_per_route, non_compliant: For those columns: the common value, or else None and the mean.
        aircraft: The most that any is known to have.
        listed: The list, if it is one.
        settings: The changes to what a function returns, as JSON.
        drawn: By seed, what a function returned in a stored sweep, as in `settings.json`.
        function: None in a stored sweep, where it is imported by `name` for a seed that is not in `drawn`.
    """

    name: str
    aircraft_per_route: int | None
    non_compliant: float
    aircraft: int
    listed: tuple[Scenario, ...] = field(default=(), repr=False)
    settings: str = "{}"
    drawn: Mapping[int, dict[str, Any]] = field(default_factory=dict, repr=False, compare=False)
    function: Callable[[int], Scenario] | None = field(default=None, repr=False)

    def __call__(self, seed: int) -> Scenario:
        if self.listed:
            return self.listed[seed % len(self.listed)]
        if seed in self.drawn:
            return Scenario(**self.drawn[seed])
        if self.function:
            return self.function(seed)
        if self.name.endswith(UNNAMED) or ":" not in self.name:
            raise InputError(f"the scenario of seed {seed} is not stored, and {self.name} cannot be imported")
        return Scenarios(self.name, **json.loads(self.settings)).for_seed(seed)

    def is_data(self, seed: int) -> bool:
        """Whether a seed's scenario can be had without running the user's code."""
        return bool(self.listed) or seed in self.drawn


def load_scenarios(source: ScenariosLike, **settings: Any) -> Scenario | ScenarioSet:
    """Whatever an environment takes as its scenario, with these settings changed."""
    if isinstance(source, Scenario):
        return load_scenario(source, **settings)
    if isinstance(source, ScenarioSet) and not settings:
        return source
    given, earlier = source, {}
    if isinstance(source, ScenarioSet):
        given, earlier = source.name, json.loads(source.settings)
        source = source.listed or source
    scenarios = Scenarios(source, **settings)
    if not scenarios.varied:
        return scenarios.known[0]
    known = [scenarios.for_seed(seed) for seed in _SAMPLED_SEEDS] if scenarios.drawn else scenarios.known
    if known[0] != scenarios.known[0]:
        raise InputError("the scenario function gave two scenarios for seed 0; let the seed decide all that it draws")
    named = isinstance(given, str) or scenarios.drawn
    per_route = {aircraft_per_route(each) for each in known}
    return ScenarioSet(
        name=label_of(given) if named else f"{known[0].name} and {len(known) - 1} more",
        aircraft_per_route=per_route.pop() if len(per_route) == 1 else None,
        non_compliant=mean(each.traffic.non_compliant for each in known),
        aircraft=max(each.aircraft for each in known),
        listed=() if scenarios.drawn else tuple(known),
        settings=json.dumps(earlier | settings, default=str) if scenarios.drawn else "{}",
        function=scenarios.for_seed if scenarios.drawn else None,
    )


def scenarios_of(scenario: Scenario | ScenarioSet, seeds: Sequence[int]) -> list[Scenario]:
    """The different ones that a sweep's first episodes fly."""
    return [scenario] if isinstance(scenario, Scenario) else [*dict.fromkeys(map(scenario, seeds[:MOST_DRAWN_AHEAD]))]


def aircraft_per_route(scenario: Scenario | ScenarioSet) -> int | None:
    """The scenario's setting, or None if no route follows it."""
    if isinstance(scenario, ScenarioSet):
        return scenario.aircraft_per_route
    unused = scenario.traffic.departures or all(route.aircraft is not None for route in scenario.routes)
    return None if unused else scenario.traffic.aircraft_per_route
