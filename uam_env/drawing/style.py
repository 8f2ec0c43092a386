"""The colours, lettering and page furniture that all pictures share."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

DPI = 100
PX_PER_POINT = DPI / 72

# The three states differ in lightness as well as hue, so that they survive colour blindness and grey print.
GO = "#1c6fd1"
WAIT = "#f0a202"
NON_COMPLIANT = "#16181d"
LOS = "#dc2626"
ROUTE = "#a9b2bf"
ZONE = "#d5c8f2"
INTERSECTION = "#edf2f8"
INTERSECTION_EDGE = "#bccadb"
INK = "#1f2733"
FAINT_INK = "#5f6b7c"
FRAME = "#d5dae1"
ROUTE_COLORS = ("#1c6fd1", "#c2570c", "#15803d", "#7e3fbf", "#0e8088", "#a16207", "#be2a78", "#475569")
LAYER_COLORS = ("#0f9d8a", "#9147d1", "#8f8a0b", "#e0569f", "#8a5433")  # from the lowest; none is that of a state
INTENT = "#9fdcb0"

# An outline for each vehicle, pointing along x: a dart, a drop, a cross and a block.
DART = np.array([(1.0, 0.0), (-0.8, 0.7), (-0.35, 0.0), (-0.8, -0.7)])
_ROUND = np.radians(np.linspace(60, 300, 9))
_HALF_CROSS = np.array([(0.3, 0.2), (0.2, 0.95), (-0.2, 0.95), (-0.2, 0.2), (-0.9, 0.2)])
SHAPES = (
    DART,
    np.vstack([(1.0, 0.0), 0.62 * np.column_stack([np.cos(_ROUND), np.sin(_ROUND)]) - (0.2, 0)]),
    np.vstack([(1.0, 0.0), _HALF_CROSS, _HALF_CROSS[::-1] * (1, -1)]),
    np.array([(1.0, 0.0), (0.4, 0.5), (-0.8, 0.5), (-0.8, -0.5), (0.4, -0.5)]),
)
VERTIPORT: dict[str, Any] = {
    "linestyle": "none",
    "marker": "H",
    "markersize": 8,
    "markerfacecolor": "white",
    "markeredgecolor": INK,
    "markeredgewidth": 1.3,
}
HALO = [withStroke(linewidth=2.5, foreground="white")]  # keeps a text legible over lines

# For every text that may hold a user's name: Matplotlib would otherwise read `$...$` as a formula.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


class Box(NamedTuple):
    """A part of a figure, in pixels from its lower left corner."""

    left: float
    bottom: float
    width: float
    height: float


def new_figure(width_px: int, height_px: int) -> Figure:
    """A figure that pyplot knows nothing of, and that needs no display."""
    figure = Figure(figsize=(width_px / DPI, height_px / DPI), dpi=DPI, facecolor="white")
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    return figure


def add_axes(figure: Figure, box: Box) -> Axes:
    width, height = figure.bbox.size
    axes = figure.add_axes((box.left / width, box.bottom / height, box.width / width, box.height / height))
    axes.set_facecolor("white")
    axes.grid(False)
    axes.spines[:].set(color=FRAME, visible=True)
    axes.tick_params(color=FRAME, labelcolor=FAINT_INK, labelsize=8)
    return axes


def marker_key(marker: Any, color: str, size: float = 8, **style: Any) -> Line2D:
    return Line2D([], [], linestyle="none", marker=marker, color=color, markersize=size, **style)


def shortened(name: str, most: int = 32) -> str:
    """A name as one printable line."""
    line = "".join(letter if letter.isprintable() else " " for letter in name)
    return line if len(line) <= most else line[: most - 1] + "…"


def clock(time_s: float) -> str:
    minutes, seconds = divmod(int(time_s + 1e-6), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def round_length_m(most_m: float) -> float:
    """The longest of 1, 2 or 5 times a power of ten that fits."""
    power = 10.0 ** math.floor(math.log10(most_m))
    return max(digit * power for digit in (1, 2, 5) if digit == 1 or digit * power <= most_m)


def length_text(length_m: float) -> str:
    return f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
