"""The cells of the paper's study, and of the extras that go beyond it."""

import warnings
from collections.abc import Iterator, Sequence

import protocols
from uam_env import InputError, InputWarning, Scenario, load_scenario
from uam_env.formats import ScenarioLike
from uam_env.scenario.model import KNOT_MPS
from uam_experiments.evaluation.plan import Cell
from uam_experiments.evaluation.scenario_sets import aircraft_per_route
from uam_experiments.workers.jobs import refusal

AS_FLOWN = "paper-as-flown"
POLICY = "max-speed"
SCHEDULING_PROTOCOLS = ("csma-cd", "srtf", "round-robin")
PAPER_PROTOCOLS = ("none", *SCHEDULING_PROTOCOLS)
DENSITIES = (5, 10, 15, 20, 25)
NON_COMPLIANT_DENSITY = 15
SHARES = tuple(percent / 100 for percent in (*range(1, 11), *range(20, 101, 10)))
TABLE_5_SHARES = (0.1, 0.2, 0.3, 0.4)
VARIATIONS = {
    "15 s jitter": {"jitter_s": 15.0},  # one headway, so that departures take every phase
    "2,700 m range": {"comm_range_m": 2700.0},
    "60 kt": {"max_speed_mps": 60 * KNOT_MPS},
}


def study_cells(scenario: ScenarioLike = AS_FLOWN, extras: bool = False) -> list[Cell]:
    """The paper's study on a scenario, for `run_sweep`.

    Args:
        scenario: A name, a file or a `Scenario`. Some route must follow `aircraft_per_route`.
        extras: Add variants of the scenario, and every other protocol that accepts them.
    """
    base = load_scenario(scenario)
    if aircraft_per_route(base) is None:
        cause = "lists its departures one by one" if base.traffic.departures else "sets `aircraft` on every route"
        raise InputError(f"scenario {base.name!r} {cause}, and the study must vary aircraft_per_route")
    cells = list(_cells(base, PAPER_PROTOCOLS, SHARES))
    if extras:
        cells += _cells(base, _other_protocols(base), TABLE_5_SHARES)
        for variant in _variants(base):
            cells += _cells(variant, (*PAPER_PROTOCOLS, *_other_protocols(variant)), TABLE_5_SHARES)
    return cells


def base_of_study(cells: Sequence[Cell]) -> Scenario | None:
    """The scenario on which these cells are the whole study, or None if they are some other sweep."""
    base = cells[0].scenario
    if not isinstance(base, Scenario) or any(cell.action not in (None, "paper") or cell.measures for cell in cells):
        return None
    if aircraft_per_route(base) is None or any(cell.policy != POLICY or cell.varied for cell in cells):
        return None
    try:
        return base if set(study_cells(base)) <= set(cells) else None
    except InputError:  # The study would have too many aircraft.
        return None


def is_as_flown(scenario: Scenario) -> bool:
    """Whether the published figures apply. They belong to the settings, whatever the scenario is called."""
    varied = {"name": AS_FLOWN, "aircraft_per_route": NON_COMPLIANT_DENSITY, "non_compliant": 0.0}
    return scenario.replace(**varied) == load_scenario(AS_FLOWN).replace(**varied)


def _cells(scenario: Scenario, names: Sequence[str], shares: Sequence[float]) -> Iterator[Cell]:
    traffic = [(density, 0.0) for density in DENSITIES] + [(NON_COMPLIANT_DENSITY, share) for share in shares]
    for density, share in traffic:
        varied = scenario.replace(aircraft_per_route=density, non_compliant=share)
        # With no protocol there is nothing to disobey.
        yield from (Cell(varied, name, POLICY) for name in names if not (share and name == "none"))


def _variants(base: Scenario) -> Iterator[Scenario]:
    for title, settings in VARIATIONS.items():
        try:
            if (variant := base.replace(**settings)) != base:
                yield variant.replace(name=f"{base.name[:150]}, {title}")
        except InputError as error:
            warnings.warn(f"the extras leave out {title}: {error}", InputWarning, stacklevel=2)
    if is_as_flown(base) and base.name != "paper":
        yield load_scenario("paper")


def _other_protocols(scenario: Scenario) -> list[str]:
    """Ours refuse a network on which they cannot keep their guarantee, which should not cost the whole study."""
    accepted = []
    for name in protocols.NAMES:
        if name not in PAPER_PROTOCOLS:
            if reason := refusal(scenario, name):
                warnings.warn(f"the extras leave out {name} on {scenario.name!r}: {reason}", InputWarning, stacklevel=2)
            else:
                accepted.append(name)
    return accepted
