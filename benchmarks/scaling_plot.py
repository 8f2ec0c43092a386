"""The picture of `scaling.measure`."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, StrMethodFormatter

from benchmarks.scaling import Size
from uam_env.drawing.style import FRAME, ROUTE_COLORS


def save_plot(sizes: Sequence[Size], path: Path) -> None:
    figure = Figure(figsize=(9, 3.4), dpi=110, layout="constrained")
    cost, memory = figure.subplots(1, 2)
    aircraft, (blue, orange) = [size.aircraft for size in sizes], ROUTE_COLORS[:2]

    cost.plot(aircraft, [size.alone_s * 1e9 for size in sizes], "s--", color=orange, label="one world")
    batch = f"a batch of about {aircraft[-1]:,} aircraft"
    cost.plot(aircraft, [size.batched_s * 1e9 for size in sizes], "o-", color=blue, label=batch)
    cost.set(title="Time for an aircraft-step", ylabel="ns", xscale="log", xticks=aircraft)
    cost.xaxis.set_minor_locator(NullLocator())
    cost.legend(frameon=False)

    memory.plot(aircraft, [size.peak_mb for size in sizes], "s--", color=orange)
    memory.set(title="Peak memory of the process, one world", ylabel="MB")
    memory.locator_params(axis="x", nbins=5)

    for axes in (cost, memory):
        axes.set(xlabel="aircraft in a world", ylim=(0, 1.15 * axes.dataLim.ymax))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color=FRAME)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path)
