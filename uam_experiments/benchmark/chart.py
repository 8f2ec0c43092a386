"""Risk against delay: a panel a task, and a point an entry."""

import math
from itertools import count
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

import protocols
from uam_experiments.benchmark.scores import SAFE_RISK, Score
from uam_experiments.benchmark.standings import Standings
from uam_experiments.benchmark.suite import load_task
from uam_experiments.reports.style import COLORS, add_legend, panels

LEAST_PERCENT = 0.1  # The scale is logarithmic from here up, and has a band below it for no risk at all.
LEAST_DELAY_S = 1.0
MARKERS = "osD^vP<>Xh"


def risk_against_delay(standings: Standings) -> Figure:
    columns = min(3, len(standings.scores))
    figure, grid = panels(len(standings.scores), columns, 2.5 if columns > 1 else 3.3, sharey=True)
    looks = _looks(standings)
    shown = [score for scores in standings.scores.values() for score in scores]
    top = 2.5 * max([100, *(100 * score.risk.value for score in shown)])
    grid[0].set_yscale("symlog", linthresh=LEAST_PERCENT, linscale=0.5)
    decades = [10.0**power for power in range(-1, math.floor(math.log10(top)) + 1)]
    grid[0].set_yticks([0, *decades], ["none\nseen", *(f"{decade:,g}" for decade in decades)])
    grid[0].yaxis.set_minor_locator(NullLocator())
    grid[0].set_ylim(-0.7 * LEAST_PERCENT, top)
    for axes, (task, scores) in zip(grid, standings.scores.items(), strict=True):
        _draw_task(axes, task, scores, looks)
    for axes in grid[::columns]:
        axes.set_ylabel("Risk (% of max-speed's)")
    add_legend(figure, dict(zip(standings.names, looks, strict=True)))
    return figure


def _looks(standings: Standings) -> list[dict[str, Any]]:
    """Stars for those that were asked for. Of the baselines, protocols are hollow and learned policies solid."""
    looks, learned = [], count()
    for index, entry in enumerate(standings.entries):
        look: dict[str, Any]
        if index < standings.given:
            fill = ("black", "gold", *COLORS)[index % (len(COLORS) + 2)]
            look = {"marker": "*", "markersize": 10, "color": "black", "mfc": fill, "mew": 0.5, "zorder": 4}
        else:
            number = next(learned) + 1 if entry.observation else protocols.NAMES.index(entry.protocol)
            look = {"marker": MARKERS[number % len(MARKERS)], "color": COLORS[number % len(COLORS)], "zorder": 3}
            look |= {"markersize": 5, "mew": 0} if entry.observation else {"markersize": 6, "mfc": "none"}
        looks.append(look | {"linestyle": "none"})
    return looks


def _draw_task(axes: Axes, task: str, scores: list[Score], looks: list[dict[str, Any]]) -> None:
    cap_s = load_task(task).delay_cap_s
    delays_s = [max(score.delay_s.value, LEAST_DELAY_S) for score in scores if score.landed == 1]
    left_s, right_s = 0.6 * min([cap_s, *delays_s]), 1.5 * max([1.5 * cap_s, *delays_s])
    ticks = {at: f"{at:,}" for power in range(5) for at in (10**power, 3 * 10**power) if left_s < at < right_s}
    never_s, lane = right_s, (right_s / left_s) ** 0.08
    if len(delays_s) < len(scores):  # Those that left aircraft unlanded get a lane of their own.
        axes.axvline(right_s, color="white", linewidth=2, zorder=1)
        never_s, right_s = right_s * lane, right_s * lane**2
        ticks = {at: text for at, text in ticks.items() if at < never_s / lane**1.7} | {never_s: "∞"}
    axes.set(title=task, xlabel="Mean delay (s)", xscale="log", xlim=(left_s, right_s))
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.axvspan(cap_s, right_s, color="#ececec", linewidth=0, zorder=0.4)
    axes.fill_between([left_s, cap_s], -LEAST_PERCENT, 100 * SAFE_RISK, color="#eaf3ec", linewidth=0, zorder=0.4)
    for score, look in zip(scores, looks, strict=True):
        x, x_low, x_high = (min(max(each, LEAST_DELAY_S), never_s) for each in score.delay_s)
        y, y_low, y_high = (100 * each for each in score.risk)
        axes.plot([x_low, x_high], [y, y], [x, x], [y_low, y_high], color=look["color"], linewidth=0.6)
        axes.plot(x, y, **look)
