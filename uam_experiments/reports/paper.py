"""The report on the paper's study: its figures and tables, with every encounter counted beside its own count."""

from collections.abc import Sequence
from functools import partial

from uam_env import Scenario
from uam_experiments.evaluation.estimates import Sample
from uam_experiments.reports import agreement, charts, sections
from uam_experiments.reports.charts import Panel
from uam_experiments.reports.conditions import grouped, percent
from uam_experiments.reports.document import Block, Chart, Report, Section
from uam_experiments.reports.published import CITATION, PUBLISHED, Values
from uam_experiments.reports.sections import APART, BARS
from uam_experiments.reports.study import AS_FLOWN, NON_COMPLIANT_DENSITY, PAPER_PROTOCOLS, TABLE_5_SHARES, is_as_flown
from uam_experiments.reports.style import Series
from uam_experiments.reports.tables import published_value, trend_table, unsafe_episodes_table
from uam_experiments.results import Results

_DENSITY, _SHARE = "aircraft_per_route", "non_compliant"
_WITH_NON_COMPLIANT = ("los_paper_mixed", "los_mixed", "los_cross_route", "los")


def paper_report(results: Results, samples: Sequence[Sample], base: Scenario) -> Report:
    series = Series(samples)
    on_base = [sample for sample in samples if sample.labels.scenario == base.name]
    study = [sample for sample in on_base if sample.labels.protocol in PAPER_PROTOCOLS]
    published = PUBLISHED if is_as_flown(base) and results.max_cycles is None else {}
    opening: list[Block] = [
        f"The study of {CITATION}, flown by uam-env on the scenario {base.name}, with "
        f"{sections.episodes_and_seeds(results)}. Figures and tables are numbered as in the paper.",
        *sections.alerts(results, samples),
    ]
    parts = []
    if published:
        checks = agreement.checks_of(study)
        opening.append(agreement.verdict(checks))
        credit = (
            "Published values are the paper's Tables 4 and 5 and, for Figures 3 and 4, means over the episodes that "
            "its authors logged and made public. They flew curved routes in BlueSky; ours are drawn straight."
        )
        parts.append(Section("Agreement", [credit, agreement.agreement_table(checks)]))
    else:
        opening.append(f"Published values are not shown: they belong to the network and settings of {AS_FLOWN}.")
    traded = [
        sample
        for sample in samples
        if not sample.labels.non_compliant or (sample in on_base and sample.labels.non_compliant == TABLE_5_SHARES[0])
    ]
    parts += [
        _safety(study, samples, series, published),
        _times(study, series, published),
        _non_compliance(study, series, published),
        *([_extras(samples, series)] if len(samples) > len(study) else []),
        sections.safety_against_delay(traded, series),
        sections.every_cell(samples),
        *sections.differences(samples),
        sections.method(results),
    ]
    return Report(f"Shared scheduling protocols on {base.name}", opening, parts)


def _all_compliant(samples: Sequence[Sample]) -> list[Sample]:
    return [sample for sample in samples if not sample.labels.non_compliant]


def _in_table_5(samples: Sequence[Sample]) -> list[Sample]:
    return [sample for sample in samples if sample.labels.non_compliant in TABLE_5_SHARES]


def _with_protocol(samples: Sequence[Sample]) -> list[Sample]:
    return [sample for sample in samples if sample.labels.protocol != "none"]


def _marks(published: Values) -> str:
    return BARS + " Open markers are the published values." * bool(published)


def _safety(study: Sequence[Sample], everything: Sequence[Sample], series: Series, published: Values) -> Section:
    samples = _all_compliant(study)
    caption = "LOS events per episode, with every aircraft compliant."
    measures = ("los_paper", "los")
    draw = partial(charts.trends, [Panel(samples, measure) for measure in measures], _DENSITY, series, published)
    return Section(
        "Loss of separation",
        [
            sections.TWO_COUNTS,
            Chart("figure-3", f"Figure 3. {caption} {APART} {_marks(published)}", draw),
            trend_table("figure-3", f"The values of Figure 3. {caption}", samples, _DENSITY, measures, published),
            unsafe_episodes_table(_with_protocol(_all_compliant(everything))),
        ],
    )


def _times(study: Sequence[Sample], series: Series, published: Values) -> Section:
    samples = _all_compliant(study)
    measures = ("max_flight_s", "mean_delay_s")
    draw = partial(charts.trends, [Panel(samples, measure) for measure in measures], _DENSITY, series, published)
    caption = "The longest flight of an episode, and the mean delay, which includes holds on the ground."
    halting = "The percentage of its flight for which an aircraft is halted, with every aircraft compliant."
    return Section(
        "Flight time",
        [
            Chart("figure-4", f"Figure 4. {caption} {_marks(published)}", draw),
            trend_table("figure-4", f"The values of Figure 4. {caption}", samples, _DENSITY, measures, published),
            trend_table("table-4", f"Table 4. {halting}", _with_protocol(samples), _DENSITY, ["halt_pct"], published),
        ],
    )


def _non_compliance(study: Sequence[Sample], series: Series, published: Values) -> Section:
    at_density = [sample for sample in study if sample.labels.aircraft_per_route == NON_COMPLIANT_DENSITY]
    samples = _with_protocol(at_density)

    def chart(number: int, most: float, remark: str) -> Chart:
        shown = [sample for sample in samples if sample.labels.non_compliant <= most]
        parts = [Panel(shown, f"{count}_per_compliant") for count in ("los_paper_mixed", "los_mixed")]
        caption = (
            f"Figure {number}. LOS events between a compliant and a non-compliant aircraft on different routes, over "
            f"the expected number of compliant aircraft, at {NON_COMPLIANT_DENSITY} per route. {remark} {BARS}"
        )
        caption += " Open markers are the published Table 5, divided likewise." * bool(published)
        return Chart(f"figure-{number}", caption, partial(charts.trends, parts, _SHARE, series, published))

    def ranking(measure: str) -> str:
        first = [sample for sample in samples if sample.labels.non_compliant == TABLE_5_SHARES[0]]
        first.sort(key=lambda sample: sample.estimate(measure).interval.mean)
        return ", ".join(f"{series.title(sample.labels)} {sample.estimate(measure).text()}" for sample in first)

    baseline = next(sample for sample in at_density if sample.labels.protocol == "none")
    quoted = published_value(published, baseline.labels, "los_paper")
    caption = (
        f"Table 5. LOS events per episode at {NON_COMPLIANT_DENSITY} per route, by the chance that an aircraft is "
        "non-compliant. los_paper_mixed is the paper's count, and los_mixed adds the encounters that it leaves out; "
        "los_cross_route adds pairs that are both compliant or both not; los adds aircraft on the same route. "
        f"With no protocol, los_paper is {baseline.estimate('los_paper').text()}"
        + ("" if quoted is None else f" (published: {quoted:.0f})")
        + f" and los is {baseline.estimate('los').text()}."
    )
    return Section(
        "Non-compliant aircraft",
        [
            f"At {percent(TABLE_5_SHARES[0])} non-compliant, from fewest events to most. By the paper's count, "
            f"los_paper_mixed: {ranking('los_paper_mixed')}. By los_mixed, the same pairs with hovering aircraft "
            f"counted: {ranking('los_mixed')}. By los_cross_route, which has every pair on different routes: "
            f"{ranking('los_cross_route')}.",
            "A non-compliant aircraft also flies through the queue on its own route. The paper sets those encounters "
            "aside, as its protocols are not meant to prevent them; they are part of los.",
            chart(5, 1.0, "At 100% there is no compliant aircraft, and so no point."),
            chart(6, 0.1, "This is Figure 5 up to 10%."),
            trend_table("table-5", caption, _in_table_5(samples), _SHARE, _WITH_NON_COMPLIANT, published),
        ],
    )


def _extras(samples: Sequence[Sample], series: Series) -> Section:
    compliant = _all_compliant(samples)
    scenarios = grouped(compliant, lambda labels: labels.scenario)
    parts = [
        Panel(group, measure, f"{name}: {measure}")
        for name, group in list(scenarios.items())[: sections.MOST_PANELS // 2]
        for measure in ("los_paper", "los")
    ]
    caption = "LOS events per episode in each variant, with every aircraft compliant."
    mixed = f"LOS events per episode in each variant, at {NON_COMPLIANT_DENSITY} per route, by non-compliance."
    measures = ("los_paper", "los", "mean_delay_s")
    in_table_5 = [
        sample for sample in _in_table_5(samples) if sample.labels.aircraft_per_route == NON_COMPLIANT_DENSITY
    ]
    return Section(
        "Beyond the paper",
        [
            "The same study with the one setting changed that follows the scenario's name, and with protocols that "
            "are not the paper's. Jitter puts each departure back by a uniform draw, so that every seed has its own "
            "timetable." + " The scenario paper has all the settings of the paper's text." * ("paper" in scenarios),
            Chart("extras", f"Variants. {caption} {APART} {BARS}", partial(charts.trends, parts, _DENSITY, series, {})),
            trend_table("extras", f"{caption} Delay is in seconds.", compliant, _DENSITY, measures, {}),
            trend_table("extras-non-compliant", mixed, in_table_5, _SHARE, _WITH_NON_COMPLIANT, {}),
        ],
    )
