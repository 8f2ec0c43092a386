"""The keys along the bottom of a picture."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path

from uam_env.drawing import style
from uam_env.drawing.lanes import NO_LAYER, Lanes
from uam_env.scenario.model import Scenario

Key = tuple[str, Artist]
ROW_PX = 19
_HANDLE_PX, _LETTER_PX = 48, 7.2


def rows_of(groups: Sequence[Sequence[Key]], width_px: float) -> list[list[Key]]:
    """The keys in as few lines as fit. A group is split only if it is too long for a line of its own."""
    rows: list[list[Key]] = [[]]
    for group in groups:
        for keys in [group] if _width_px(group) <= width_px else [[key] for key in group]:
            if rows[-1] and _width_px([*rows[-1], *keys]) > width_px:
                rows.append([])
            rows[-1] += keys
    return rows


def add_legend(figure: Figure, rows: Sequence[Sequence[Key]]) -> None:
    for place, row in enumerate(reversed(rows)):
        legend = figure.legend(
            [handle for _, handle in row],
            ["key"] * len(row),
            loc="lower center",
            bbox_to_anchor=(0.5, place * ROW_PX / figure.bbox.height),
            ncols=len(row),
            frameon=False,
            fontsize=9,
            labelcolor=style.INK,
            borderaxespad=0.2,
            handletextpad=0.4,
            columnspacing=1.4,
        )
        # Given at once, a name that begins with an underscore might be dropped.
        for text, (name, _) in zip(legend.get_texts(), row, strict=True):
            text.set(text=name, **style.PLAIN)


def layer_keys(lanes: Lanes) -> list[Key]:
    used = np.unique(lanes.layer).tolist() if lanes.layers.names else []
    names, colors = [*lanes.layers.names, "climb or descent"], [*style.LAYER_COLORS, style.ROUTE]
    used.sort(key=lambda layer: layer == NO_LAYER)
    return [(names[layer], Line2D([], [], color=colors[layer], linewidth=2)) for layer in used]


def vehicle_names(scenario: Scenario) -> list[str]:
    """By shape. A lone vehicle needs no key, and the last shape serves all that are left."""
    names = [style.shortened(vehicle.name, 20) for vehicle in scenario.fleet]
    if len(names) > len(style.SHAPES):
        names[len(style.SHAPES) - 1 :] = ["other vehicles"]
    return names if len(names) > 1 else []


def shape_key(shape: np.ndarray, color: str, **look: object) -> Line2D:
    return style.marker_key(Path(np.vstack([shape, shape[:1]]), closed=True), color, 10, **look)


def _width_px(keys: Sequence[Key]) -> float:
    return sum(_HANDLE_PX + _LETTER_PX * len(name) for name, _ in keys)
