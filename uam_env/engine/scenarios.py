"""Which scenario the episode of each seed flies."""

import os
import re
from collections.abc import Callable, Sequence
from typing import Any

from uam_env.engine.preparation import PreparedScenario
from uam_env.errors import InputError, whole_number
from uam_env.formats import ScenarioLike, load_scenario
from uam_env.plugins import import_named
from uam_env.scenario import limits
from uam_env.scenario.model import Scenario

ScenariosLike = ScenarioLike | Sequence[ScenarioLike] | Callable[[int], ScenarioLike]

_USERS_CODE = re.compile(r"[A-Za-z_][\w.]*:[A-Za-z_]\w*")


class Scenarios:
    """One scenario for every episode, a list in which seed s takes item s modulo its length, or a function of the seed.

    Args:
        source: Any of those, or `my_module:name` for one.
        max_aircraft: The size of the roster. By default that of the largest in a list, or of a function's seed 0.
        **settings: Changes to each scenario, as for `load_scenario`.

    Attributes:
        known: Those that can be known in advance: of a function, that of seed 0.
        varied: Whether episodes can differ in their scenario.
    """

    known: list[Scenario]
    max_aircraft: int

    def __init__(self, source: "ScenariosLike | Scenarios", max_aircraft: int | None = None, **settings: Any) -> None:
        if isinstance(source, str) and _USERS_CODE.fullmatch(source) and not os.path.exists(source):
            source = import_named(source)
        if isinstance(source, Scenarios):
            max_aircraft = source.max_aircraft if max_aircraft is None and not settings else max_aircraft
            source = source.for_seed if source.drawn else source.known
        self._function = source if callable(source) else None
        self._settings = settings
        if self._function:
            self.known = [self.for_seed(0)]
        elif isinstance(source, Sequence) and not isinstance(source, str | bytes):
            self.known = [load_scenario(each, **settings) for each in source]
        else:
            self.known = [load_scenario(source, **settings)]  # type: ignore[arg-type]
        if not self.known:
            raise InputError("scenario: the list is empty")
        self.varied = self.drawn or len(self.known) > 1
        self.max_aircraft = max(scenario.aircraft for scenario in self.known)
        if max_aircraft is not None:
            self.max_aircraft = whole_number("max_aircraft", max_aircraft, self.max_aircraft, limits.MAX_AIRCRAFT)
        self._prepared: dict[int, PreparedScenario] = {}

    @property
    def drawn(self) -> bool:
        """Whether they come from a function."""
        return self._function is not None

    def for_seed(self, seed: int) -> Scenario:
        if self._function is None:
            return self.known[seed % len(self.known)]
        scenario = self._function(seed)
        if not isinstance(scenario, ScenarioLike):
            raise InputError(f"the scenario function must return a Scenario, a name or a path, not {scenario!r:.60}")
        return load_scenario(scenario, **self._settings)

    def roomy_for(self, seeds: Sequence[int]) -> "Scenarios":
        """The same, with a roster that holds the scenario of each of these seeds."""
        if not self.drawn:
            return self
        return Scenarios(self, max(self.max_aircraft, *(self.for_seed(seed).aircraft for seed in seeds)))

    def prepared(self, seed: int) -> PreparedScenario:
        """`for_seed`, ready for the engine. The known ones are prepared only once."""
        if self.drawn and seed:
            scenario = self.for_seed(seed)
            if scenario.aircraft > self.max_aircraft:
                raise InputError(
                    f"the scenario of seed {seed} has {scenario.aircraft} aircraft, and the roster has "
                    f"{self.max_aircraft}: give max_aircraft, the most that the scenario function returns"
                )
            return PreparedScenario(scenario)
        index = seed % len(self.known)
        if index not in self._prepared:  # Threads that prepare it at the same time must all get one copy.
            self._prepared.setdefault(index, PreparedScenario(self.known[index]))
        return self._prepared[index]
