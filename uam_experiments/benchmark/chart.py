"""Risk against delay: a panel a task, and a point an entry."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from uam_experiments.benchmark.scores import SAFE_RISK, Score
from uam_experiments.benchmark.standings import Standings
from uam_experiments.benchmark.suite import load_task
from uam_experiments.reports.style import COLORS, STALLED_LOOK, add_legend, panels

LEAST_PERCENT = 0.1  # The scale is logarithmic from here up, and has a band below it for no risk at all.
_SCRIPTED_MARKERS, _LEARNED_MARKERS = "oDs^v<>p", "osD^vPX<>h"
_NUMBER = FuncFormatter(lambda value, _: f"{value:,g}")


def risk_against_delay(standings: Standings) -> Figure:
    columns = min(3, len(standings.scores))
    figure, grid = panels(len(standings.scores), columns, 2.5 if columns > 1 else 3.3, sharey=True)
    looks = _looks(standings)
    shown = [score for scores in standings.scores.values() for score in scores if score.landed == 1]
    top = 2.5 * max([100, *(100 * score.risk.value for score in shown)])
    grid[0].set_yscale("symlog", linthresh=LEAST_PERCENT, linscale=0.5)
    decades = [10.0**power for power in range(-1, math.floor(math.log10(top)) + 1)]
    grid[0].set_yticks([0, *decades], ["none\nseen", *map(_NUMBER, decades)])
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
    looks, seen = [], {False: 0, True: 0}
    for index, entry in enumerate(standings.entries):
        look: dict[str, Any] = {"linestyle": "none", "markersize": 5, "mew": 1.0, "zorder": 3}
        if index < standings.given:
            fill = ("black", "gold", *COLORS)[index % (len(COLORS) + 2)]
            look |= {"marker": "*", "markersize": 10, "color": "black", "mfc": fill, "mew": 0.5, "zorder": 4}
        else:
            number = seen[learned := entry.observation is not None]
            seen[learned] += 1
            markers = _LEARNED_MARKERS if learned else _SCRIPTED_MARKERS
            look |= {"marker": markers[number % len(markers)], "color": COLORS[(number + learned) % len(COLORS)]}
            look |= {"mew": 0} if learned else {"mfc": "none", "markersize": 6}
        looks.append(look)
    return looks


def _draw_task(axes: Axes, task: str, scores: list[Score], looks: list[dict[str, Any]]) -> None:
    cap_s = load_task(task).delay_cap_s
    delays_s = [max(score.delay_s.value, 1.0) for score in scores if score.landed == 1]
    left_s, right_s = 0.6 * min([cap_s, *delays_s]), 1.6 * max([1.5 * cap_s, *delays_s])
    axes.set(title=task, xlabel="Mean delay (s)", xscale="log", xlim=(left_s, right_s))
    axes.xaxis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter=_NUMBER, minor_locator=NullLocator())
    axes.axvspan(cap_s, right_s, color="#ececec", linewidth=0, zorder=0.4)
    axes.fill_between([left_s, cap_s], -LEAST_PERCENT, 100 * SAFE_RISK, color="#eaf3ec", linewidth=0, zorder=0.4)
    for score, look in zip(scores, looks, strict=True):
        if score.landed == 1:
            (x, x_low, x_high), (y, y_low, y_high) = (
                (max(each, 1.0) for each in score.delay_s),
                (100 * each for each in score.risk),
            )
            axes.plot([x_low, x_high], [y, y], [x, x], [y_low, y_high], color=look["color"], linewidth=0.6)
            axes.plot(x, y, **look)
    # Their delay is infinite, and their risk incomplete, so they are only listed.
    if unlanded := [look for score, look in zip(scores, looks, strict=True) if score.landed < 1]:
        axes.text(0.03, 0.3, "Unlanded:", transform=axes.transAxes, size=7, color=STALLED_LOOK["color"], va="center")
        for place, look in enumerate(unlanded):
            axes.plot(0.06 + 0.07 * (place % 8), 0.235 - 0.06 * (place // 8), transform=axes.transAxes, **look)
