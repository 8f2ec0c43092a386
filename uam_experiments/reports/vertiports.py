"""The part of a report on how each vertiport was used."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from uam_env import Scenario
from uam_env.task.vertiport_use import USES
from uam_experiments.evaluation.estimates import Estimate, Sample
from uam_experiments.evaluation.plan import Labels
from uam_experiments.reports import charts
from uam_experiments.reports.conditions import all_but, grouped, where
from uam_experiments.reports.document import Chart, Section, Table, numbered
from uam_experiments.reports.style import STALLED_LOOK, Series, add_legend, panels, wrapped
from uam_experiments.reports.tables import label_columns
from uam_experiments.results import Results
from uam_experiments.statistics import Tally

MOST_DRAWN = 20
_TITLES = {
    "pad_use_pct": "Pad time in use (%)",
    "ground_delay_s": "Departures' delay\non the ground (s)",
    "air_delay_s": "Arrivals' delay\nin the air (s)",
}
_MEANING = (
    "Pad time is counted up to the episode's end, so the share in use is higher at the peak. A flight's delay "
    "on the ground counts at its origin, and that in the air at its destination, whatever caused it."
)


class Use(NamedTuple):
    """One vertiport over the episodes of one cell."""

    pads: int | None
    estimates: dict[str, Estimate]

    @property
    def movements(self) -> float:
        return self.estimates["departures"].interval.mean + self.estimates["arrivals"].interval.mean


Uses = dict[Labels, dict[str, Use]]


def vertiport_sections(results: Results, samples: Sequence[Sample], series: Series) -> list[Section]:
    """None, if the results hold no use. Where each episode has its own network, there is nothing to average."""
    uses = _uses(results, samples)
    if not (samples := [sample for sample in samples if uses[sample.labels]]):
        return []
    drawn = []
    for group in grouped(samples, all_but("protocol", "policy")).values():
        count = len(uses[group[0].labels])
        which = f"the {MOST_DRAWN} busiest of {count}" if count > MOST_DRAWN else "busiest first"
        caption = f"Vertiports, {which}. {where(group[0].labels)}. Bars are 95% intervals. {_MEANING}"
        drawn.append(Chart("vertiports", caption, partial(_draw, group, uses, series)))
    return [Section("Vertiports", [*numbered(drawn), _table(samples, uses)])]


def _uses(results: Results, samples: Sequence[Sample]) -> Uses:
    plan = results.columns.plan
    tallies: dict[tuple[Labels, str], dict[str, Tally]] = defaultdict(lambda: {measure: Tally() for measure in USES})
    for row in results.vertiport_rows():
        for measure, tally in tallies[plan.labels_of(row), row["vertiport"]].items():
            if not math.isnan(row[measure]):
                tally.add(row[measure])
    uses: Uses = {sample.labels: {} for sample in samples}
    for sample in samples:
        scenario, flags = plan.cells[plan.cell_index[sample.labels]].scenario, (sample.repeated, sample.stalled)
        for vertiport in scenario.vertiports if isinstance(scenario, Scenario) else ():
            if own := tallies.get((sample.labels, vertiport.name)):
                estimates = {measure: Estimate(measure, own[measure].interval(), None, *flags) for measure in USES}
                uses[sample.labels][vertiport.name] = Use(vertiport.pads, estimates)
    return uses


def _table(samples: Sequence[Sample], uses: Uses) -> Table:
    titles, texts_of = label_columns(samples)
    rows, records = [], []
    for sample in (sample for group in grouped(samples, all_but("protocol")).values() for sample in group):
        for name, (pads, estimates) in uses[sample.labels].items():
            texts = [estimate.text() for estimate in estimates.values()]
            rows.append([*texts_of(sample.labels), name, str(pads or "no limit"), *texts])
            place = sample.labels.columns | {"vertiport": name, "pads": pads}
            records += [place | estimate.record() for estimate in estimates.values()]
    caption = "Movements per episode, the percentage of pad time in use, and mean delays in seconds."
    return Table("vertiports", caption, [*titles, "Vertiport", "Pads", *USES], rows, len(titles) + 1, records)


def _draw(samples: Sequence[Sample], uses: Uses, series: Series) -> Figure:
    """A row a vertiport, and in it a line for each protocol."""
    first = uses[min(samples, key=lambda sample: sample.stalled).labels]
    names = sorted(first, key=lambda name: -first[name].movements)[:MOST_DRAWN]
    figure, grid = panels(len(_TITLES), len(_TITLES), 0.5 + len(names) * (0.2 + 0.04 * len(samples)), sharey=True)
    for axes, (measure, title) in zip(grid, _TITLES.items(), strict=True):
        for index, sample in enumerate(samples):
            own = uses[sample.labels]
            mean, half_width = np.array([own[name].estimates[measure].interval[:2] for name in names]).T
            rows, endless = np.arange(len(names)) + 0.8 * ((index + 0.5) / len(samples) - 0.5), np.isinf(mean)
            mean, half_width = np.where(endless, np.nan, mean), np.nan_to_num(half_width)
            look: dict[str, Any] = series.look(sample.labels) | {
                "linestyle": "none",
                "markersize": 3,
                "elinewidth": 0.7,
            }
            axes.errorbar(mean, rows, xerr=[np.fmin(half_width, np.abs(mean)), half_width], **look)
            edge: dict[str, Any] = STALLED_LOOK | {"markersize": 5, "transform": axes.get_yaxis_transform()}
            axes.plot(np.full(endless.sum(), 0.97), rows[endless], **edge)
        for row in range(0, len(names), 2):
            axes.axhspan(row - 0.5, row + 0.5, color="#f4f6f8", linewidth=0, zorder=0)
        longest = 100 if measure == "pad_use_pct" else max(axes.dataLim.xmax, 1.0)
        axes.set(xlabel=title, xlim=(-0.04 * longest, 1.1 * longest), ylim=(len(names) - 0.5, -0.5))
        axes.xaxis.set_major_formatter("{x:,g}")
        axes.grid(False, axis="y")
        axes.tick_params(axis="y", length=0)
    grid[0].set_yticks(range(len(names)), [f"{wrapped(name, 24)}\n{_size(first[name])}" for name in names], size=7.5)
    add_legend(
        figure, {text: look | {"linestyle": "none"} for text, look in charts.legend_entries(samples, series).items()}
    )
    return figure


def _size(use: Use) -> str:
    pads = f"{use.pads} pad{'s' * (use.pads > 1)}, " if use.pads else ""
    return f"{pads}{use.movements:,.0f} movements"
