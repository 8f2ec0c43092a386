"""The parts that every report has."""

from collections.abc import Iterator, Sequence
from functools import partial

from uam_experiments.evaluation.estimates import Sample
from uam_experiments.evaluation.plan import Labels
from uam_experiments.evaluation.scenario_sets import ScenarioSet
from uam_experiments.reports import charts
from uam_experiments.reports.conditions import all_but, compliance, condition, density, grouped, protocol_title
from uam_experiments.reports.document import Alert, Block, Chart, Section
from uam_experiments.reports.style import Series
from uam_experiments.reports.tables import (
    COSTS,
    EXPOSURE,
    SAFETY,
    TIMES,
    cell_table,
    difference_table,
    held,
    users_measures,
)
from uam_experiments.results import Results

MOST_PANELS = 12
BARS = "Bars are 95% intervals."
APART = "Lines that touch zero may be set slightly apart sideways, so that none hides another."
NOT_A_MINIMUM = (
    "By default a LOS is within 150 m horizontally and 30 m vertically. That is aviation's near mid-air collision "
    "volume of 500 ft by 100 ft, far inside any separation minimum, so do not compare the rate per flight hour with "
    "rates of infringed minima."
)
TWO_COUNTS = (
    "Safety is measured by los: every encounter in which two airborne aircraft come closer than the loss-of-separation "
    "(LOS) distance, at any instant, moving or hovering. Beside it stands los_paper, the count of Murthy et al., which "
    "looks only at the ends of steps, and only at aircraft on different routes that are both moving inside an "
    "intersection."
)


def alerts(results: Results, samples: Sequence[Sample]) -> list[Block]:
    flown, planned = sum(sample.episodes for sample in samples), len(results.cells) * len(results.seeds)
    found: list[Block] = []
    if flown < planned:
        found.append(Alert(f"The sweep is unfinished: this report has {flown:,} of its {planned:,} episodes."))
    if stalled := sum(sample.stalled_episodes for sample in samples):
        found.append(
            Alert(
                f"{stalled:,} of {flown:,} episodes ended before every aircraft had landed. Their flight times and "
                "delays are infinite, and their low counts are no sign of safety. Tables mark those cells with ‡."
            )
        )
    return [*found, *_left_out(results)]


def _left_out(results: Results) -> Iterator[Alert]:
    """One for each protocol and reason. It names the conditions only if the protocol flew others of that scenario."""
    places: dict[tuple[str, str, str], list[Labels]] = {}
    for labels, reason in results.left_out.items():
        places.setdefault((labels.protocol, labels.scenario, reason), []).append(labels)
    flown = {(cell.protocol, cell.scenario.name) for cell in results.cells}
    for (protocol, scenario, reason), refused in places.items():
        which = f" ({'; '.join(dict.fromkeys(map(condition, refused)))})" * ((protocol, scenario) in flown)
        yield Alert(f"Left out: {protocol_title(protocol)}, which refuses {scenario}{which}. {reason}")


def episodes_and_seeds(results: Results) -> str:
    seeds = results.seeds
    if len(seeds) == 1:
        return f"1 episode a cell (seed {seeds[0]}), which is too few for an interval"
    return f"{len(seeds):,} episodes a cell" + f" (seeds {seeds[0]} to {seeds[-1]})" * isinstance(seeds, range)


def safety_against_delay(samples: Sequence[Sample], series: Series) -> Section:
    conditions, joined = {}, []
    for group in grouped(samples, all_but("protocol", "policy", "aircraft_per_route")).values():
        labels = group[0].labels
        densities = {sample.labels.aircraft_per_route for sample in group}
        joined += [count for count in densities if count and len(densities) > 1]
        traffic = f"{density(labels)}, " * (len(densities) == 1) + compliance(labels)
        conditions[labels.scenario, traffic, *labels.settings] = group
    caption = (
        "Safety against delay. The best place is the lower left corner. Everything in the shaded band had no los in "
        "any episode, whatever its height there; above the band the scale is logarithmic."
    )
    if joined:
        caption += f" Markers grow from {min(joined)} to {max(joined)} aircraft per route."
    if len(conditions) > MOST_PANELS:
        caption += f" These are the first {MOST_PANELS} of {len(conditions)} conditions; the tables have them all."
    draw = partial(charts.safety_against_delay, dict(list(conditions.items())[:MOST_PANELS]), series)
    return Section("Safety against delay", [Chart("safety-against-delay", f"{caption} {BARS}", draw)])


def every_cell(samples: Sequence[Sample]) -> Section:
    safety = (
        "LOS events per episode. los_cross_route leaves out aircraft on the same route; los_mixed and los_paper_mixed "
        "count only those between a compliant and a non-compliant aircraft on different routes."
    )
    times = (
        "Delay and flight time in seconds, and the percentage of a flight that is spent halted, or at minimum speed "
        "or less. Delay includes holds on the ground."
    )
    exposure = (
        "All LOS events over all hours flown; then, per episode, the hours flown, the seconds that pairs spent in LOS, "
        f"and the encounters that came within the collision distance. {NOT_A_MINIMUM}"
    )
    costs = (
        "Mean delay in seconds, split at take-off; mean energy of a flight; flights per episode that ended below their "
        "reserve; and the percentage of steps in which the protocol changed the action. Waiting on the ground takes no "
        "energy, so compare energy at equal delay."
    )
    tables: list[Block] = [
        cell_table(name, caption, samples, measures)
        for name, caption, measures in (
            ("safety", safety, SAFETY),
            ("exposure", exposure, held(EXPOSURE, samples)),
            ("times", times, TIMES),
            ("costs", costs, held(COSTS, samples)),
            ("own-measures", "The study's own measures, per episode.", users_measures(samples)),
        )
        if measures
    ]
    return Section("Every cell", tables)


def differences(samples: Sequence[Sample]) -> list[Section]:
    tables: list[Block] = [table for field in ("protocol", "policy") if (table := difference_table(samples, field))]
    return [Section("Paired differences", tables)] if tables else []


def _parts(results: Results) -> Iterator[str]:
    """What was not the paper's."""
    sentences = []
    for cell, stored in zip(results.cells, results.settings["cells"], strict=True):
        if own := [part for part in ("observation", "action") if stored.get(part) not in (None, "paper")]:
            parts = " and ".join(f"the {part} {stored[part]}" for part in own)
            sentences.append(f"Policy {cell.policy} flew with {parts}.")
        sentences += [f"{name} is {code}, summed over steps." for name, code in stored.get("measures", {}).items()]
        if isinstance(cell.scenario, ScenarioSet):
            sentences.append(f"In {cell.scenario.name} the seed decides the network too.")
    if sentences:
        yield " ".join(dict.fromkeys(sentences))


def method(results: Results) -> Section:
    versions = ", ".join(f"{name} {version}" for name, version in results.settings["versions"].items())
    limit = f" Episodes were cut off after {results.max_cycles:,} steps." if results.max_cycles else ""
    return Section(
        "Method",
        [
            "Values are means over episodes, with Student's t intervals; for a rare event such an interval is rough. "
            "All cells share their seeds. A count that was never seen gets the exact one-sided 95% binomial bound on "
            "the share of episodes that have any. It bounds episodes and not events, because events come in clusters. "
            f"Intervals and bounds cover what the seed decides, and no other network or timetable.{limit}",
            *_parts(results),
            "Each figure is also in figures/ as PNG and PDF, and each table in tables/ as LaTeX and, unrounded, as "
            f"CSV. The episodes were flown with {versions}.",
        ],
    )
