"""Delay against demand for every protocol: `python -m benchmarks.demand_plot`. Nothing here is timed."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator, StrMethodFormatter

import protocols
from uam_env import Scenario, load_scenario
from uam_env.drawing.style import FRAME
from uam_experiments.episodes import run_episodes
from uam_experiments.reports.style import protocol_look

ROUTE_FLIGHTS_PER_HOUR = (60, 100, 140, 180, 240, 300)
METRO_SCALES = (0.25, 0.5, 0.75, 1, 1.25, 1.5)


def _draw(axes: Axes, demands: Sequence[float], scenarios: Sequence[Scenario], episodes: int) -> None:
    for name in protocols.NAMES:
        flown = [run_episodes(scenario, name, seeds=range(episodes)) for scenario in scenarios]
        delay_s, los = np.array([[(e["mean_delay_s"], e["los"]) for e in each] for each in flown]).mean(axis=1).T
        look = protocol_look(name)
        axes.plot(demands, delay_s, **look, label=name, linewidth=2.2 if name == "intents" else 1.2, markersize=5.5)
        axes.plot(np.array(demands)[los > 0], delay_s[los > 0], **look, ls="none", mfc="white", markersize=5.5)
        print(
            name, *(f"{delay:.0f} s ({count:.1f} los)" for delay, count in zip(delay_s, los, strict=True)), flush=True
        )
    axes.set(yscale="log", xticks=demands, ylim=(1, None))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color=FRAME)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("docs/images/demand.png"), help="default: %(default)s")
    parser.add_argument("--episodes", type=int, default=6, help="for each point (default: %(default)s)")
    options = parser.parse_args(arguments)
    figure = Figure(figsize=(9, 4.3), dpi=110, layout="constrained")
    left, right = figure.subplots(1, 2)

    headways_s = [3600 / rate for rate in ROUTE_FLIGHTS_PER_HOUR]
    papers = [load_scenario("paper", aircraft_per_route=25, headway_s=each, jitter_s=each) for each in headways_s]
    _draw(left, ROUTE_FLIGHTS_PER_HOUR, papers, options.episodes)
    left.set(title="paper, 25 aircraft a route", xlabel="flights an hour on each route", ylabel="mean delay, s")
    metros = [load_scenario("metro", demand_scale=scale) for scale in METRO_SCALES]
    _draw(right, [metro.aircraft for metro in metros], metros, options.episodes)
    right.set(title="metro, one hour", xlabel="flights an hour")

    hollow = Line2D([], [], linestyle="none", marker="o", color="black", markerfacecolor="white")
    handles, labels = left.get_legend_handles_labels()
    figure.legend([*handles, hollow], [*labels, "lost separation"], loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(options.out)


if __name__ == "__main__":
    main()
