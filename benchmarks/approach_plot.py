"""Draw docs/images/approach.png from the real tables: `python -m benchmarks.approach_plot`."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes

import uam_env
from protocols.braking import Fleet
from protocols.tickets.layout import find_layout
from uam_env.drawing import style

NOISE_M = 25.0
OTHER_M = 640.0  # where the aircraft that goes first is drawn
ROUTES = {"second": [(-600, 0), (600, 0)], "first": [(-385, -460), (385, 460)]}
LABEL: dict[str, Any] = {"fontsize": 10, "color": style.INK}


def save_plot(path: Path) -> None:
    routes = [{"name": name, "waypoints": points} for name, points in ROUTES.items()]
    scenario = uam_env.Scenario.model_validate({"routes": routes, "sensing": {"position_noise_m": NOISE_M}})
    network = uam_env.Network.of(scenario)
    block = find_layout(network, Fleet.of(scenario), NOISE_M, request_m=0.0).blocks[0]
    precedence = network.precedence
    (approach,) = precedence.approaches[(precedence.approaches["route"] == 0) & (precedence.approaches["other"] == 1)]
    part = precedence.parts[approach["first_part"]]
    limits_m = precedence.limits[part["first_cell"] : part["last_cell"] + 1]
    cells_m = part["other_start_m"] + np.arange(len(limits_m)) / precedence.cells_per_m
    limit_m = limits_m[cells_m <= OTHER_M][-1]

    figure = style.new_figure(1100, 500)
    above, plane = figure.add_axes((0.01, 0.1, 0.44, 0.82)), figure.add_axes((0.54, 0.11, 0.44, 0.81))
    _from_above(above, network, block, limit_m, scenario.los_distance_m)

    along_m = np.linspace(0, 1200, 601)
    apart_m = np.linalg.norm(network.locate(0, along_m)[:, None] - network.locate(1, along_m), axis=-1)
    plane.axhspan(block["line_m"], block["exit_m"], color=style.INTERSECTION)
    plane.contourf(along_m, along_m, apart_m, [0, scenario.los_distance_m], colors=[style.ZONE])
    end_m = approach["other_end_m"]
    plane.step([0, *cells_m, end_m, end_m], [limits_m[0], *limits_m, limits_m[-1], 1200], style.LOS, where="post")
    plane.plot(OTHER_M, limit_m, "o", color=style.WAIT, markeredgecolor=style.INK)
    plane.text(600, 610, "patch:\ntoo close", ha="center", va="center", **LABEL)
    plane.text(165, block["exit_m"] - 15, "block, from its line\nto its end", va="top", **LABEL)
    plane.text(165, block["line_m"] - 15, "limit $f(t)$", va="top", fontsize=10, color=style.LOS)
    plane.text(end_m + 12, 990, "the first has\nleft: no limit", va="top", fontsize=10, color=style.LOS)
    plane.text(720, 270, "the second stays able to stop\nat or below the limit", ha="center", **LABEL)
    plane.set(xlim=(150, 1050), ylim=(200, 1000), title="The plane of their distances")
    plane.set(xlabel="$t$: flown by the first, m", ylabel="$s$: flown by the second, m")
    plane.spines[["top", "right"]].set_visible(False)
    figure.savefig(path)


def _from_above(axes: Axes, network: uam_env.Network, block: np.void, limit_m: float, los_m: float) -> None:
    to_fly = shapely.LineString(network.locate(1, np.array([OTHER_M, network.touchdown_m[1]])))
    axes.fill(*to_fly.buffer(los_m).exterior.xy, color=style.ZONE, alpha=0.6, linewidth=0)
    ends = network.locate(0, np.array([block["line_m"], block["exit_m"]]))
    axes.plot(*ends.T, color=style.INTERSECTION_EDGE, linewidth=12, solid_capstyle="butt")
    for start, end in ROUTES.values():
        axes.annotate("", end, start, arrowprops={"arrowstyle": "->", "color": style.FAINT_INK})
    for name, route, distance_m, color, offset in (
        ("the first, at $t$", 1, OTHER_M, style.GO, (14, 8)),
        ("the second, at $f(t)$", 0, limit_m, style.WAIT, (-100, 12)),
    ):
        axes.plot(*(point := network.locate(route, distance_m)), "o", color=color, markeredgecolor=style.INK)
        axes.annotate(name, tuple(point), offset, textcoords="offset points", **LABEL)
    axes.text(ends[1, 0], -35, "block", ha="right", va="top", **LABEL)
    axes.text(40, 400, "within the LOS distance\nof what the first\nhas yet to fly", ha="right", va="top", **LABEL)
    axes.set(xlim=(-620, 620), ylim=(-480, 630), aspect="equal", title="From above")
    axes.set_axis_off()


if __name__ == "__main__":
    save_plot(Path(sys.argv[1] if sys.argv[1:] else "docs/images/approach.png"))
