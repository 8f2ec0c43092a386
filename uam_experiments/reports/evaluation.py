"""The report on any sweep."""

from collections.abc import Callable, Sequence
from functools import partial

from uam_experiments.evaluation.estimates import Sample
from uam_experiments.evaluation.plan import Labels, typed
from uam_experiments.reports import charts, sections
from uam_experiments.reports.conditions import all_but, compliance, density, grouped, protocol_title, where
from uam_experiments.reports.document import Chart, Report, Section, numbered
from uam_experiments.reports.style import Series
from uam_experiments.reports.tables import COMPARED, held, users_measures
from uam_experiments.reports.vertiports import vertiport_sections
from uam_experiments.results import Results

_MOST_LISTED = 8
_MOST_OWN_PANELS = 4
_ALSO_DRAWN = ("ground_delay_s", "air_delay_s", "energy_kwh", "los_per_flight_hour")
_TRENDS = {"aircraft_per_route": "density", "non_compliant": "non-compliance"}


def evaluation_report(results: Results, samples: Sequence[Sample]) -> Report:
    series = Series(samples)

    def listed(word: Callable[[Labels], str]) -> str:
        words = list(grouped(samples, word))
        return "; ".join(words[:_MOST_LISTED]) + f"; and {len(words) - _MOST_LISTED} more" * (len(words) > _MOST_LISTED)

    scenarios = list(grouped(samples, lambda labels: labels.scenario))
    varied = "".join(f"{key}: {listed(partial(_value_of, key))}. " for key in results.columns.plan.varied)
    summary = (
        f"Scenario: {listed(lambda labels: labels.scenario)}. "
        f"Protocol: {listed(lambda labels: protocol_title(labels.protocol))}. "
        f"Policy: {listed(lambda labels: labels.policy)}. "
        f"Traffic: {listed(density)}. Compliance: {listed(compliance)}. {varied}"
        f"{sections.episodes_and_seeds(results)}."
    )
    return Report(
        f"Evaluation on {scenarios[0] if len(scenarios) == 1 else f'{len(scenarios)} scenarios'}",
        [summary, *sections.alerts(results, samples), sections.TWO_COUNTS],
        [
            sections.safety_against_delay(samples, series),
            *(_trends(samples, series) or [_side_by_side(samples, series)]),
            *vertiport_sections(results, samples, series),
            sections.every_cell(samples),
            *sections.differences(samples),
            sections.method(results),
        ],
    )


def _trends(samples: Sequence[Sample], series: Series) -> list[Section]:
    found, measures = [], _drawn_measures(samples)
    for across, word in (_TRENDS | {key: key for key, _ in samples[0].labels.varied}).items():
        drawn = []
        for group in grouped(samples, all_but("protocol", "policy", across)).values():
            values = {sample.labels.columns[across] for sample in group}
            if len(values) > 1 and not (across in _TRENDS and None in values):
                draw = partial(charts.trends, [charts.Panel(group, name) for name in measures], across, series, {})
                caption = f"By {word}. {where(group[0].labels, across)}. {sections.APART} {_signs(measures)}"
                drawn.append(Chart(f"by-{word.replace('_', '-')}", caption, draw))
        found += [Section(f"By {word}", numbered(drawn))] if drawn else []
    return found


def _side_by_side(samples: Sequence[Sample], series: Series) -> Section:
    measures = _drawn_measures(samples)
    drawn = [
        Chart(
            "side-by-side",
            f"Side by side. {title}. Values and signs are those of the tables below. {_signs(measures)}",
            partial(charts.side_by_side, group, measures, series),
        )
        for title, group in grouped(samples, where).items()
    ]
    return Section("Side by side", numbered(drawn))


def _drawn_measures(samples: Sequence[Sample]) -> list[str]:
    return [*COMPARED, *held(_ALSO_DRAWN, samples), *users_measures(samples)[:_MOST_OWN_PANELS]]


def _signs(measures: Sequence[str]) -> str:
    return sections.BARS + f" {sections.NOT_A_MINIMUM}" * ("los_per_flight_hour" in measures)


def _value_of(key: str, labels: Labels) -> str:
    return typed(labels.columns[key])
