"""The three kinds of chart: trends, protocols side by side, and safety against delay."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from uam_experiments.evaluation.estimates import PER_COMPLIANT, Sample
from uam_experiments.evaluation.plan import typed
from uam_experiments.reports.conditions import grouped
from uam_experiments.reports.published import Values
from uam_experiments.reports.style import PUBLISHED_LOOK, STALLED_LOOK, Series, add_legend, panels, wrapped
from uam_experiments.reports.tables import published_value

_AXIS_TITLES = {
    "aircraft_per_route": "Aircraft per route",
    "non_compliant": "Non-compliant aircraft (%)",
    "los": "LOS events per episode",
    "los_paper": "LOS events per episode",
    "los_mixed_per_compliant": "LOS events per compliant aircraft",
    "los_paper_mixed_per_compliant": "LOS events per compliant aircraft",
    "max_flight_s": "Longest flight (s)",
    "mean_delay_s": "Mean delay (s)",
    "halt_pct": "Flight time halted (%)",
    "ground_delay_s": "Delay on the ground (s)",
    "air_delay_s": "Delay in the air (s)",
    "energy_kwh": "Energy of a flight (kWh)",
    "los_per_flight_hour": "LOS events per flight hour",
}
_PANEL_TITLES = {
    "los": "Every encounter (los)",
    "los_paper": "The paper's count (los_paper)",
    "los_mixed_per_compliant": "Hovering aircraft too (los_mixed)",
    "los_paper_mixed_per_compliant": "The paper's count (los_paper_mixed)",
}
_NUMBER = FuncFormatter(lambda value, _: f"{value:,g}".replace("-", "−"))
_ROUND_STEPS = (1, 2, 5, 10)
_STALLED_ENTRY = "Not all landed"


class Panel(NamedTuple):
    samples: Sequence[Sample]
    measure: str
    title: str | None = None  # by default, what the measure is


def trends(parts: Sequence[Panel], across: str, series: Series, published: Values, columns: int = 2) -> Figure:
    """A line for each protocol against `across`. Panels of the same quantity share their scale."""
    figure, grid = panels(len(parts), min(columns, len(parts)), 2.7 if len(parts) <= columns else 2.1)
    quoted = False
    first_of: dict[str, Axes] = {}
    for axes, (samples, measure, title) in zip(grid, parts, strict=True):
        quoted |= _draw_trend(axes, samples, measure, across, series, published)
        axes.set_title(wrapped(title or _PANEL_TITLES.get(measure, ""), 90 // columns))
        axes.set(xlabel=_axis_title(across), ylabel=_axis_title(measure))
        if (first := first_of.setdefault(_axis_title(measure), axes)) is not axes:
            axes.sharey(first)
    for axes in first_of.values():
        _scale_from_zero(axes)
    legend = legend_entries([sample for part in parts for sample in part.samples], series)
    add_legend(figure, legend | ({"Published": {"color": "black", "marker": "o", **PUBLISHED_LOOK}} if quoted else {}))
    return figure


def side_by_side(samples: Sequence[Sample], measures: Sequence[str], series: Series) -> Figure:
    """A bar for each protocol, with its value written beside it."""
    titles = [wrapped(series.title(sample.labels), 26) for sample in samples]
    lines = max(title.count("\n") for title in titles) + 1
    figure, grid = panels(len(measures), 2, 0.6 + (0.07 + 0.14 * lines) * len(samples), sharey=True)
    for axes, measure in zip(grid, measures, strict=True):
        lowest = longest = 0.0
        for row, sample in enumerate(samples):
            estimate = sample.estimate(measure)
            mean, below, above = (np.nan_to_num(part[0]) for part in _points([sample], measure))
            color = series.look(sample.labels)["color"]
            axes.barh(row, mean, 0.65, xerr=[[below], [above]], color=color, error_kw={"elinewidth": 0.8})
            if math.isinf(estimate.interval.mean):
                axes.axhspan(row - 0.325, row + 0.325, facecolor="none", edgecolor=color, hatch="///", alpha=0.4)
            end = max(0.0, mean + above)
            axes.annotate(estimate.text(), (end, row), (3, 0), textcoords="offset points", va="center", size=7)
            lowest, longest = min(lowest, mean - below), max(longest, end)
        axes.set(title=_PANEL_TITLES.get(measure, ""), xlabel=_axis_title(measure))
        axes.set_xlim(1.05 * lowest, longest + 0.4 * (longest - lowest) or 1)
        axes.set_yticks(range(len(samples)), titles)
        axes.set_ylim(len(samples) - 0.4, -0.6)
        axes.xaxis.set(major_formatter=_NUMBER, major_locator=MaxNLocator(5, steps=_ROUND_STEPS))
        axes.grid(False, axis="y")
    return figure


def safety_against_delay(conditions: Mapping[tuple[str, ...], Sequence[Sample]], series: Series) -> Figure:
    """A panel for each scenario and traffic. A line joins a protocol's densities, and its markers grow with them."""
    columns = len(conditions) if len(conditions) <= 3 else 2 if len(conditions) == 4 else 3
    figure, grid = panels(len(conditions), columns, 3.3 if columns == 1 else 2.8, sharey=True)
    everything = [sample for samples in conditions.values() for sample in samples]
    densities = sorted({sample.labels.aircraft_per_route or 0 for sample in everything})
    joined = any(len(grouped(samples, series.key)) < len(samples) for samples in conditions.values())
    sizes = dict(zip(densities, np.linspace(3.5, 7, len(densities)) if joined else [7] * len(densities), strict=True))
    band = _scale_by_decades(grid, _points(everything, "los")[0])
    # Each safe protocol gets its own lane in the band of zero, where it would otherwise hide the others.
    lines = grouped(everything, series.key)
    safe = [key for key, line in lines.items() if not all(sample.values("los").any() for sample in line)]
    lanes = {key: -band * (index + 1) / (len(safe) + 1) for index, key in enumerate(safe)}
    for axes, (title, samples) in zip(grid, conditions.items(), strict=True):
        for key, line in grouped(samples, series.key).items():
            line.sort(key=lambda sample: sample.labels.aircraft_per_route or 0)
            look = series.look(line[0].labels)
            (x, *x_errors), (y, *y_errors) = _points(line, "mean_delay_s"), _points(line, "los")
            y = np.where(y > 0, y, lanes.get(key, 0.0))
            axes.errorbar(x, y, y_errors, x_errors, **look, markersize=0, elinewidth=0.7, linewidth=0.9)
            areas = [sizes[sample.labels.aircraft_per_route or 0] ** 2 for sample in line]
            axes.scatter(x, y, areas, color=look["color"], marker=look["marker"], linewidths=0, zorder=3)
        axes.set_title(
            ("\n" if columns > 1 or len(title) > 2 else ", ").join(wrapped(part, 96 // columns) for part in title)
        )
        axes.set_xlabel(_AXIS_TITLES["mean_delay_s"])
        if stalled := dict.fromkeys(series.title(sample.labels) for sample in samples if sample.stalled_episodes):
            note = wrapped(f"Infinite delay, as not all landed: {'; '.join(stalled)}", 100 // columns)
            axes.text(0.99, 0.99, note, transform=axes.transAxes, ha="right", va="top", size=7, c=STALLED_LOOK["color"])
        delay, _, above = _points(samples, "mean_delay_s")
        longest = np.nanmax([1.0, *(delay + above)])
        axes.set_xlim(-0.05 * longest, 1.06 * longest)
        axes.xaxis.set(major_formatter=_NUMBER, major_locator=MaxNLocator(12 // columns, steps=_ROUND_STEPS))
    for axes in grid[::columns]:
        axes.set_ylabel("LOS events per episode (los)")
    entries = {series.title(sample.labels): series.look(sample.labels) for sample in everything}
    if joined and len(densities) > 1 and densities[0]:
        for density in (densities[0], densities[-1]):
            entries[f"{density} per route"] = {"color": "grey", "marker": "o", "ls": "", "markersize": sizes[density]}
    add_legend(figure, entries)
    return figure


def _draw_trend(
    axes: Axes, samples: Sequence[Sample], measure: str, across: str, series: Series, published: Values
) -> bool:
    """Returns whether it drew a published value."""
    values = list(dict.fromkeys(sample.labels.columns[across] for sample in samples))
    numeric = all(type(value) in (int, float) for value in values)

    def position(sample: Sample) -> float:
        value = sample.labels.columns[across]
        return value * (100 if across == "non_compliant" else 1) if numeric else values.index(value)

    ticks = sorted({position(sample) for sample in samples})
    lines = grouped(samples, series.key)
    # All but one of the lines that lie on zero would be hidden. Among many ticks, a shift would mislead.
    at_zero = [key for key, line in lines.items() if len(ticks) < 8 and not _points(line, measure)[0].all()]
    spacing = (ticks[-1] - ticks[0]) * 0.12 / max(4, len(at_zero))
    shifts = {key: spacing * (index - (len(at_zero) - 1) / 2) for index, key in enumerate(at_zero)}
    quoted = False
    for key, line in lines.items():
        line.sort(key=position)
        look = series.look(line[0].labels)
        if not numeric:
            look["linestyle"] = "none"  # Nothing lies between two files.
        x = np.array([position(sample) for sample in line]) + shifts.get(key, 0.0)
        y, *errors = _points(line, measure)
        axes.errorbar(x, y, errors, **look, elinewidth=0.8, markersize=4 if len(ticks) < 12 else 3)
        theirs = np.array([_published(sample, measure, published) for sample in line])
        axes.plot(x, theirs, **look | PUBLISHED_LOOK)
        quoted |= bool(np.isfinite(theirs).any())
        stalled = np.array([sample.stalled_episodes > 0 for sample in line])
        axes.plot(x[stalled], y[stalled], **STALLED_LOOK)
        for endless in x[stalled & np.isnan(y)]:
            axes.plot(endless, 0.97, transform=axes.get_xaxis_transform(), **STALLED_LOOK)
    margin = 0.09 * (ticks[-1] - ticks[0]) or 1.0
    axes.set_xlim(ticks[0] - margin, ticks[-1] + margin)
    if len(ticks) < 8 and min(np.diff(ticks), default=margin) >= margin:
        axes.set_xticks(ticks)
    axes.xaxis.set_major_formatter(_NUMBER)
    axes.yaxis.set_major_formatter(_NUMBER)
    if not numeric:
        axes.set_xticks(ticks, [wrapped(typed(value), max(6, 40 // len(values))) for value in values])
        axes.set_xlim(-0.5, len(values) - 0.5)
    return quoted


def _axis_title(column: str) -> str:
    return _AXIS_TITLES.get(column) or wrapped(column, 30)


def _points(samples: Sequence[Sample], measure: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Means, and how far their intervals reach below and above. None reaches below zero unless some value does."""
    mean, half_width = np.array([sample.estimate(measure).interval[:2] for sample in samples]).T
    mean, half_width = np.where(np.isfinite(mean), mean, np.nan), np.nan_to_num(half_width)
    signed = np.array([measure in sample.measures and (sample.values(measure) < 0).any() for sample in samples])
    return mean, np.where(signed, half_width, np.fmin(half_width, np.abs(mean))), half_width


def _published(sample: Sample, measure: str, published: Values) -> float:
    value = published_value(published, sample.labels, measure.removesuffix(PER_COMPLIANT))
    if value is None:
        return math.nan
    return value / sample.compliant_aircraft if measure.endswith(PER_COMPLIANT) else value


def legend_entries(samples: Sequence[Sample], series: Series) -> dict[str, dict[str, Any]]:
    looks = {series.title(sample.labels): series.look(sample.labels) for sample in samples}
    return looks | ({_STALLED_ENTRY: STALLED_LOOK} if any(sample.stalled_episodes for sample in samples) else {})


def _scale_from_zero(axes: Axes) -> None:
    limits = [sibling.dataLim for sibling in axes.get_shared_y_axes().get_siblings(axes)]
    ends = [0.0, *(end for limit in limits for end in (limit.ymin, limit.ymax) if math.isfinite(end))]
    span = max(ends) - min(ends)
    axes.set_ylim(min(ends) - 0.05 * (span or 1), max(ends) + 0.07 * span if span else 1.07)


def _scale_by_decades(grid: Sequence[Axes], means: np.ndarray) -> float:
    """Logarithmic, above a band for zero: the gap from rare to never is the one that matters. Returns its depth."""
    positive = means[means > 0].tolist() or [1.0]
    lowest, highest = min(0, math.floor(math.log10(min(positive)))), max(0, math.floor(math.log10(max(positive))))
    band, decades = 10.0**lowest, [10.0**power for power in range(lowest, highest + 2)]
    grid[0].set_yscale("symlog", linthresh=band, linscale=0.2 * len(decades))
    grid[0].set_yticks([-band / 2, *decades], ["none\nseen", *map(_NUMBER, decades)])
    grid[0].yaxis.set_minor_locator(NullLocator())
    grid[0].set_ylim(-band, 3 * max(1.0, *positive))
    for axes in grid:
        axes.axhspan(-band, 0, color="#eaf3ec", linewidth=0, zorder=1)
        axes.tick_params(axis="y", length=0)
    return band
