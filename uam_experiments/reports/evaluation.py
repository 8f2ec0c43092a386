"""The report on any sweep."""

from collections.abc import Callable, Sequence
from functools import partial

from uam_experiments.evaluation.plan import Labels
from uam_experiments.reports import charts, sections
from uam_experiments.reports.document import Block, Chart, Report, Section
from uam_experiments.reports.estimates import Sample, grouped, protocol_title
from uam_experiments.reports.style import Series
from uam_experiments.reports.tables import COMPARED
from uam_experiments.results import Results

MOST_CHARTS = 6  # of one kind
_MOST_LISTED = 8


def evaluation_report(results: Results, samples: Sequence[Sample]) -> Report:
    series = Series(samples)

    def listed(word: Callable[[Labels], str]) -> str:
        words = list(grouped(samples, word))
        return "; ".join(words[:_MOST_LISTED]) + f"; and {len(words) - _MOST_LISTED} more" * (len(words) > _MOST_LISTED)

    scenarios = list(grouped(samples, lambda labels: labels.scenario))
    summary = (
        f"Scenario: {listed(lambda labels: labels.scenario)}. "
        f"Protocol: {listed(lambda labels: protocol_title(labels.protocol))}. "
        f"Policy: {listed(lambda labels: labels.policy)}. "
        f"Traffic: {listed(sections.density)}. Compliance: {listed(sections.compliance)}. "
        f"{sections.episodes_and_seeds(results)}."
    )
    return Report(
        f"Evaluation on {scenarios[0] if len(scenarios) == 1 else f'{len(scenarios)} scenarios'}",
        [summary, *sections.alerts(results, samples), sections.TWO_COUNTS],
        [
            sections.safety_against_delay(samples, series),
            *(_trends(samples, series) or [_side_by_side(samples, series)]),
            sections.every_cell(samples),
            *sections.differences(samples),
            sections.method(results),
        ],
    )


def _trends(samples: Sequence[Sample], series: Series) -> list[Section]:
    found = []
    for across, name, title, fixed in (
        ("aircraft_per_route", "by-density", "By density", sections.compliance),
        ("non_compliant", "by-non-compliance", "By non-compliance", sections.density),
    ):
        drawn = []
        for group in grouped(samples, partial(_with_scenario, fixed)).values():
            values = {getattr(sample.labels, across) for sample in group}
            if len(values) > 1 and None not in values:
                draw = partial(
                    charts.trends, [charts.Panel(group, measure) for measure in COMPARED], across, series, {}
                )
                caption = f"{title}. {_with_scenario(fixed, group[0].labels)}. {sections.APART} {sections.BARS}"
                drawn.append(Chart(name, caption, draw))
        found += [Section(title, _numbered(drawn))] if drawn else []
    return found


def _side_by_side(samples: Sequence[Sample], series: Series) -> Section:
    def condition(labels: Labels) -> str:
        return f"{_with_scenario(sections.density, labels)}, {sections.compliance(labels)}"

    drawn = [
        Chart(
            "side-by-side",
            f"Side by side. {title}. Values and signs are those of the tables below. {sections.BARS}",
            partial(charts.side_by_side, group, COMPARED, series),
        )
        for title, group in grouped(samples, condition).items()
    ]
    return Section("Side by side", _numbered(drawn))


def _with_scenario(word: Callable[[Labels], str], labels: Labels) -> str:
    return f"Scenario {labels.scenario}, {word(labels)}"


def _numbered(drawn: list[Chart]) -> list[Block]:
    """File names come from numbers, never from users' text."""
    if len(drawn) == 1:
        return [*drawn]
    blocks: list[Block] = [chart._replace(name=f"{chart.name}-{n}") for n, chart in enumerate(drawn[:MOST_CHARTS], 1)]
    if len(drawn) > MOST_CHARTS:
        blocks.append(f"These are the first {MOST_CHARTS} of {len(drawn)} conditions; the tables have them all.")
    return blocks
