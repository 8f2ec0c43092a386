"""The picture of a run's progress."""

from typing import BinaryIO

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from uam_experiments.training.folder import History

SHOWN = {
    "los": "Losses of separation an episode",
    "mean_delay_s": "Mean delay (s)",
    "halt_pct": "Halted (% of flight)",
    "slow_pct": "Minimum speed or less (% of flight)",
}


def draw_curve(file: BinaryIO, history: History, baseline: dict[str, float], best: int, title: str) -> None:
    """Each validation's measures, against those of `max-speed` on the same seeds."""
    figure = Figure(figsize=(9, 6), layout="constrained")
    figure.suptitle(title, parse_math=False, wrap=True)
    samples = np.array([row["samples"] for row in history])
    stalled = np.array([row["landed"] < row["aircraft"] for row in history])
    for axes, (measure, label) in zip(figure.subplots(2, 2, sharex=True).flat, SHOWN.items(), strict=True):
        values = np.array([row[measure] for row in history])
        axes.plot(samples, values, marker=".", label="policy")
        axes.axhline(baseline[measure], color="grey", linestyle="--", label="max-speed")
        axes.plot(samples[best], values[best], "*", color="tab:orange", markersize=13, label="best checkpoint")
        if stalled.any():
            top = np.full(stalled.sum(), 0.96)
            axes.plot(samples[stalled], top, "rx", transform=axes.get_xaxis_transform(), label="not all landed")
        highest = max([value for value in (*values, baseline[measure]) if np.isfinite(value)], default=0) or 1
        axes.set(title=label, ylim=(-0.04 * highest, 1.12 * highest))
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.grid(alpha=0.3)
        if axes.get_subplotspec().is_last_row():
            axes.set_xlabel("samples")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(file, format="png", dpi=110)
