"""The table that `uam evaluate` prints."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from rich.cells import cell_len

from uam_env import Scenario
from uam_experiments.cli.terminal import visible
from uam_experiments.evaluation.estimates import Estimate, Summary, percent_rounded_up
from uam_experiments.evaluation.plan import Labels

DEFAULT_MEASURES = ("los", "los_paper", "mean_delay_s", "max_flight_s", "halt_pct")
_GAP = "  "


def default_measures(scenarios: Sequence[Scenario]) -> list[str]:
    """Pads and batteries make it matter where a flight waits."""
    beyond_the_paper = [bool(scenario.vertiports or scenario.vehicles) for scenario in scenarios]
    measures = ["los", "mean_delay_s"] if all(beyond_the_paper) else list(DEFAULT_MEASURES)
    if any(beyond_the_paper):
        measures += ["ground_delay_s", "air_delay_s", "energy_kwh"]
    if any(vehicle.battery_kwh for scenario in scenarios for vehicle in scenario.fleet):
        measures.append("reserve_breaches")
    return measures


def render(
    cells: Sequence[Summary],
    measures: Sequence[str] = DEFAULT_MEASURES,
    width: int = 80,
    left_out: Mapping[Labels, str] | None = None,
) -> str:
    """Plain text. Columns that do not fit the width go in a further block, so that nothing is cut short.

    `left_out` has the reason for each cell that its protocol refused.
    """
    tables = [_table(list(group), measures, width) for _, group in groupby(cells, lambda cell: _heading(cell.labels))]
    notes = [_wrap(note, width) for note in _notes(cells, measures)]
    warnings = [*_refusals(cells, left_out or {}), *(_stall(cell) for cell in cells if cell.stalled_episodes)]
    return "\n\n".join([*tables, "\n".join(notes), *(_wrap(warning, width) for warning in warnings)])


def _heading(labels: Labels) -> str:
    traffic = "" if labels.aircraft_per_route is None else f"{labels.aircraft_per_route:,} aircraft a route, "
    parts = [f"{traffic}{100 * labels.non_compliant:.10g}% non-compliant", *labels.settings, f"policy {labels.policy}"]
    return visible(f"{labels.scenario}: {', '.join(parts)}")


def _table(cells: list[Summary], measures: Sequence[str], width: int) -> str:
    names = [
        visible(cell.labels.protocol) + " *" * cell.repeated + " STALLED" * bool(cell.stalled_episodes)
        for cell in cells
    ]
    name_width = max(map(cell_len, ["protocol", *names]))
    first = [name + " " * (name_width - cell_len(name)) for name in ["protocol", *names]]
    blocks = [first]
    for measure in measures:
        column = _column(measure, cells)
        if blocks[-1] is not first and cell_len(blocks[-1][0] + _GAP + column[0]) > width:
            blocks.append(first)
        blocks[-1] = [line + _GAP + text for line, text in zip(blocks[-1], column, strict=True)]
    body = "\n\n".join("\n".join(line.rstrip() for line in block) for block in blocks)
    return f"{_wrap(_heading(cells[0].labels), width)}\n{body}"


def _column(measure: str, cells: list[Summary]) -> list[str]:
    """The title and the entries, all of one width, with the units digits of the means in line."""
    entries = [_entry(cell.estimate(measure)) for cell in cells]
    whole_digits = [len(re.split("[. ]", entry)[0]) for entry in entries]
    entries = [" " * (max(whole_digits) - digits) + entry for entry, digits in zip(entries, whole_digits, strict=True)]
    width = max(map(len, [measure, *entries]))
    return [text.ljust(width) for text in (measure, *entries)]


def _entry(estimate: Estimate) -> str:
    return estimate.digits(decimals=int(abs(estimate.interval.mean) < 1000))


def _notes(cells: Sequence[Summary], measures: Sequence[str]) -> Iterator[str]:
    episodes = cells[0].episodes
    if episodes == 1:
        yield "One episode a row, so there are no intervals."
    else:
        yield f"Means of {episodes:,} episodes ± 95% interval; no ± where all gave the same value."
    paper = "; los_paper, only those of different routes, both moving in an intersection, at a step's end"
    yield f"los counts every loss of separation, and is the measure of safety{paper * ('los_paper' in measures)}."
    if bounds := [bound for cell in cells for measure in measures if (bound := cell.estimate(measure).zero_bound)]:
        share = percent_rounded_up(bounds[0])
        yield f"0 (<{share}): none seen; at 95% confidence, under {share} of episodes have any."
    if any(cell.repeated for cell in cells):
        yield (
            "* Every seed gave the same measures: in effect one episode repeated, so a bound "
            "means little. To vary the episodes, add --set jitter_s=10."
        )


def _refusals(cells: Sequence[Summary], left_out: Mapping[Labels, str]) -> Iterator[str]:
    """A line for each protocol and reason. It names the cells only if others of that scenario had another fate."""
    places: dict[tuple[str, str, str], list[Labels]] = {}
    for labels, reason in left_out.items():
        places.setdefault((labels.protocol, labels.scenario, reason), []).append(labels)
    for (protocol, scenario, reason), refused in places.items():
        everywhere = len(refused) == len({_heading(cell.labels) for cell in cells if cell.labels.scenario == scenario})
        where = scenario if everywhere else "; ".join(map(_heading, refused))
        yield visible(f"LEFT OUT: {protocol} on {where}. {reason}")


def _stall(cell: Summary) -> str:
    return (
        f"STALLED: {visible(cell.labels.protocol)} on {_heading(cell.labels)}. In {cell.stalled_episodes:,} of "
        f"{cell.episodes:,} episodes (first: seed {cell.first_stalled_seed}), {cell.stranded_aircraft:,} aircraft in "
        "all had not landed by the last step. Their times are infinite, and a low los is then no sign of safety."
    )


def _wrap(text: str, width: int) -> str:
    return textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)
