"""How charts look: the page's width, each protocol's colour and marker, legends, and users' text."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from uam_env import InputWarning
from uam_experiments.evaluation.estimates import Sample
from uam_experiments.evaluation.plan import Labels
from uam_experiments.reports.conditions import protocol_title
from uam_experiments.reports.document import Chart

WIDTH_IN = 7.0  # the text of a two-column paper
DOTS_PER_IN = 300
# Okabe and Ito's colours, then Tol's, which stay distinct under colour blindness. Markers do the same in grey.
COLORS = ("#555555", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#332288", "#999933")
_MARKERS = "osD^vP*<>hp"
_FIXED = ("none", "csma-cd", "srtf", "round-robin", "right-of-way", "slots", "intents")
_DASHES = ("-", "--", ":", "-.")
_RC = {
    "text.parse_math": False,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "legend.frameon": False,
    "figure.constrained_layout.wspace": 0.05,
    "figure.constrained_layout.hspace": 0.05,
}
PUBLISHED_LOOK: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "none", "markersize": 7, "mew": 0.7}
STALLED_LOOK: dict[str, Any] = {"linestyle": "none", "marker": "x", "markersize": 9, "color": "#b00020", "zorder": 5}


class Series:
    """Names and styles each protocol and policy, the same way in every chart of a report."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        self._protocols = list(dict.fromkeys([*_FIXED, *(sample.labels.protocol for sample in samples)]))
        self._policies = list(dict.fromkeys(sample.labels.policy for sample in samples))

    @staticmethod
    def key(labels: Labels) -> tuple[str, str]:
        return labels.protocol, labels.policy

    def title(self, labels: Labels) -> str:
        return protocol_title(labels.protocol) + f", {labels.policy}" * (len(self._policies) > 1)

    def look(self, labels: Labels) -> dict[str, Any]:
        protocol, policy = self._protocols.index(labels.protocol), self._policies.index(labels.policy)
        return {
            "color": COLORS[protocol % len(COLORS)],
            "marker": _MARKERS[(protocol + policy) % len(_MARKERS)],
            "linestyle": _DASHES[policy % len(_DASHES)],
        }


def protocol_look(name: str) -> dict[str, Any]:
    """The colour and marker that a built-in protocol has in reports."""
    return {"color": COLORS[_FIXED.index(name)], "marker": _MARKERS[_FIXED.index(name)]}


def panels(count: int, columns: int, height_in: float, **sharing: Any) -> tuple[Figure, list[Axes]]:
    rows = -(-count // columns)
    figure = Figure(figsize=(WIDTH_IN, 0.4 + height_in * rows), layout="constrained")
    grid = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in grid[count:]:
        spare.remove()
    for axes in grid[:count]:
        axes.tick_params(labelbottom=True)
    return figure, grid[:count]


def add_legend(figure: Figure, entries: dict[str, dict[str, Any]]) -> None:
    """Below the panels, in a figure that grows to make room for it."""
    texts = [wrapped(text, 45) for text in entries]
    widest = max(len(line) for text in texts for line in text.split("\n"))
    rows = -(-len(texts) // max(1, 105 // (widest + 6)))
    handles = [Line2D([], [], **look) for look in entries.values()]
    legend = figure.legend(handles, ["?"] * len(texts), loc="outside lower center", ncols=-(-len(texts) // rows))
    for label, text in zip(legend.get_texts(), texts, strict=True):
        label.set_text(text)  # Given directly, a label that starts with an underscore would be dropped.
    figure.set_figheight(figure.get_figheight() + 0.17 * (rows * max(text.count("\n") + 1 for text in texts) - 1))


def wrapped(text: str, width: int) -> str:
    """At most three lines. Paths differ at their ends, so a text that is too long loses its middle."""
    text = "".join(character if character.isprintable() else " " for character in text)
    if len(text) > 2 * width + 10:
        text = f"{text[:width]}…{text[-width:]}"
    return textwrap.fill(text, width, break_on_hyphens=False)


def render(chart: Chart) -> dict[str, bytes]:
    """The chart in each format, by suffix. The same results give the same bytes."""
    files = {}
    with matplotlib.style.context(["default", _RC]), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        figure = chart.draw()
        for suffix, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
            buffer = io.BytesIO()
            figure.savefig(buffer, format=suffix, dpi=DOTS_PER_IN, metadata=metadata)
            figure.set_layout_engine("none")  # Laying it out is half of the work, and once is enough.
            files[suffix] = buffer.getvalue()
    for warning in caught:
        if str(warning.message).startswith("Glyph"):
            message = "the figures' font lacks some characters of a name, and shows boxes; the tables have it in full"
            warnings.warn(message, InputWarning, stacklevel=1)
        else:
            warnings.warn(warning.message, stacklevel=1)
    return files
