"""Tables of cells, and of the differences between them."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

from uam_experiments.evaluation.estimates import PER_FLIGHT_HOUR, STALLED, Sample
from uam_experiments.evaluation.plan import Labels, typed
from uam_experiments.reports.conditions import all_but, grouped, percent, protocol_title
from uam_experiments.reports.document import Table
from uam_experiments.reports.published import Key, Values
from uam_experiments.results.columns import FORMAT_1_MEASURES

SAFETY = ("los", "los_paper", "los_cross_route", "los_mixed", "los_paper_mixed")
TIMES = ("mean_delay_s", "max_delay_s", "mean_flight_s", "max_flight_s", "halt_pct", "slow_pct")
EXPOSURE = ("los_per_flight_hour", "flight_hours", "los_s", "collisions")
COSTS = ("ground_delay_s", "air_delay_s", "energy_kwh", "reserve_breaches", "overridden_pct")
COMPARED = ("los", "los_paper", "mean_delay_s", "halt_pct")
_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "scenario": ("Scenario", str),
    "aircraft_per_route": ("Per route", lambda count: "as listed" if count is None else str(count)),
    "non_compliant": ("Non-compliant", percent),
    "policy": ("Policy", str),
    "protocol": ("Protocol", protocol_title),
}


def held(measures: Sequence[str], samples: Sequence[Sample]) -> list[str]:
    """Those of `measures` that these results have, or can work out: older ones have fewer."""
    stored = samples[0].measures
    return [name for name in measures if ("flight_hours" if name.endswith(PER_FLIGHT_HOUR) else name) in stored]


def users_measures(samples: Sequence[Sample]) -> list[str]:
    """Those that have no place of their own in a report."""
    return [name for name in samples[0].measures if name not in (*FORMAT_1_MEASURES, *EXPOSURE, *COSTS)]


def published_value(published: Values, labels: Labels, measure: str) -> float | None:
    return published.get(Key(measure, labels.protocol, labels.aircraft_per_route, labels.non_compliant))


def label_columns(samples: Sequence[Sample]) -> tuple[list[str], Callable[[Labels], list[str]]]:
    """The titles of the columns that tell these cells apart, and a function from a cell's labels to its texts."""
    fields = [*_varying(samples, _fields_but("protocol", samples)), "protocol"]
    return _titles(fields), lambda labels: _label_texts(labels, fields)


def cell_table(name: str, caption: str, samples: Sequence[Sample], measures: Sequence[str]) -> Table:
    """A row a cell, and a column a measure."""
    titles, texts_of = label_columns(samples)
    in_order = [sample for group in grouped(samples, all_but("protocol")).values() for sample in group]
    rows, records = [], []
    for sample in in_order:
        estimates = [sample.estimate(measure) for measure in measures]
        rows.append(texts_of(sample.labels) + [estimate.text() for estimate in estimates])
        records += [sample.labels.columns | estimate.record() for estimate in estimates]
    return Table(name, caption, [*titles, *measures], rows, len(titles), records)


def trend_table(
    name: str, caption: str, samples: Sequence[Sample], across: str, measures: Sequence[str], published: Values
) -> Table:
    """The paper's layout: a column for each value of `across`, and rows for each protocol's measures."""
    fields = [*_varying(samples, ["scenario"]), "protocol"]
    values = sorted({getattr(sample.labels, across) for sample in samples})
    rows, records = [], []
    for labels, group in grouped(samples, lambda labels: tuple(_label_texts(labels, fields))).items():
        by_value = {getattr(sample.labels, across): sample for sample in group}
        for measure in measures:
            ours, theirs = dict.fromkeys(values, ""), {}
            for value, sample in by_value.items():
                estimate, quoted = sample.estimate(measure), published_value(published, sample.labels, measure)
                ours[value] = estimate.text()
                if quoted is not None:
                    theirs[value] = quoted
                records.append(sample.labels.columns | estimate.record() | {"published": quoted})
            if theirs:
                decimals = max(len(f"{quoted:g}".partition(".")[2]) for quoted in theirs.values())
                texts = [f"{theirs[value]:,.{decimals}f}" if value in theirs else "" for value in values]
                rows.append([*labels, f"{measure}, published", *texts])
            rows.append([*labels, measure + ", ours" * bool(theirs), *ours.values()])
    headings = [percent(value) if across == "non_compliant" else f"{value} per route" for value in values]
    return Table(name, caption, [*_titles(fields), "Measure", *headings], rows, len(fields) + 1, records)


def unsafe_episodes_table(samples: Sequence[Sample]) -> Table:
    """How many episodes had any loss of separation, by each count, over all the cells of a scenario and protocol."""
    rows, records = [], []
    for (scenario, protocol), group in grouped(samples, lambda labels: (labels.scenario, labels.protocol)).items():
        counts = {
            "episodes": sum(sample.episodes for sample in group),
            "different_episodes": sum(sample.different_episodes for sample in group),
            "with_los_paper": sum(int((sample.values("los_paper") > 0).sum()) for sample in group),
            "with_los": sum(int((sample.values("los") > 0).sum()) for sample in group),
        }
        title = protocol_title(protocol) + STALLED * any(sample.stalled_episodes for sample in group)
        rows.append([scenario, title, *(f"{count:,}" for count in counts.values())])
        records.append({"scenario": scenario, "protocol": protocol, **counts})
    caption = (
        "Episodes with any loss of separation when every aircraft complies, over all densities. Episodes whose "
        "measures are all equal are not different, and add no evidence."
    )
    header = ["Scenario", "Protocol", "Episodes", "Different", "With los_paper", "With los"]
    return Table("unsafe-episodes", caption, header, rows, 2, records)


def difference_table(samples: Sequence[Sample], compared: str) -> Table | None:
    """Every pair of cells that differ in `compared` alone: the protocol, or the policy."""
    fields = _varying(samples, _fields_but(compared, samples))
    title, word = _COLUMNS[compared]
    rows, records = [], []
    for group in grouped(samples, all_but(compared)).values():
        for earlier, later in combinations(group, 2):
            names = getattr(later.labels, compared), getattr(earlier.labels, compared)
            differences = {name: later.minus(earlier, name) for name in later.measures if name != "aircraft"}
            texts = [differences[measure].text(signed=True) for measure in COMPARED]
            rows.append([*_label_texts(later.labels, fields), " − ".join(map(word, names)), *texts])
            pair = later.labels.columns | {f"minus_{compared}": names[1]}
            records += [pair | difference.record() for difference in differences.values()]
    caption = (
        f"One {compared} minus another, paired by seed. Below zero, the first is the safer or the quicker. "
        "A value without ± was the same in every seed. Intervals are not adjusted for the number of comparisons."
    )
    header = [*_titles(fields), title, *COMPARED]
    return Table(f"{compared}-differences", caption, header, rows, len(fields) + 1, records) if rows else None


def _fields_but(left_out: str, samples: Sequence[Sample]) -> list[str]:
    """The label columns, from what changes least often down a table."""
    fields = list(_COLUMNS)
    return [field for field in (*fields[:-2], *dict(samples[0].labels.varied), *fields[-2:]) if field != left_out]


def _varying(samples: Sequence[Sample], fields: Sequence[str]) -> list[str]:
    return [field for field in fields if len({sample.labels.columns[field] for sample in samples}) > 1]


def _titles(fields: Sequence[str]) -> list[str]:
    return [_COLUMNS[field][0] if field in _COLUMNS else field for field in fields]


def _label_texts(labels: Labels, fields: Sequence[str]) -> list[str]:
    return [(_COLUMNS[field][1] if field in _COLUMNS else typed)(labels.columns[field]) for field in fields]
