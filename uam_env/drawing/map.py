"""The map of a scenario."""

import io

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from uam_env.airspace.network import Network
from uam_env.drawing import legend, style
from uam_env.drawing.close_ups import choose_close_ups
from uam_env.drawing.lanes import find_lanes
from uam_env.drawing.view import View, routes_from_pads
from uam_env.formats import ScenarioLike, load_scenario
from uam_env.scenario.model import Scenario

OVERVIEW = style.Box(left=62, bottom=70, width=730, height=650)
GAP_PX = 10
MOST_CLOSE_UPS = 2
MOST_NAMED_INTERSECTIONS = 30  # with more, nobody can tell which name is whose


def draw_map(scenario: ScenarioLike = "paper") -> Figure:
    """Routes and their layers, vertiports, intersections and conflict zones, with close-ups of the busiest places.

    Names are left out where they would cover each other. Save the figure with `savefig`.

    Args:
        scenario: Anything that `load_scenario` takes.
    """
    scenario = load_scenario(scenario)
    network = Network.of(scenario)
    side = (OVERVIEW.height - GAP_PX) / MOST_CLOSE_UPS
    left = OVERVIEW.left + OVERVIEW.width + GAP_PX
    keys = legend.rows_of(_keys(scenario, network), left + side)
    whole = OVERVIEW._replace(bottom=OVERVIEW.bottom + (len(keys) - 1) * legend.ROW_PX)
    top = whole.bottom + whole.height
    figure = style.new_figure(int(left + side + 16), int(top + 44))

    overview = View(figure, whole, scenario, route_colors=style.ROUTE_COLORS)
    _name_vertiports(overview)
    close_ups = choose_close_ups(network, scenario.los_distance_m, MOST_CLOSE_UPS)
    for place, close_up in enumerate(close_ups):
        box = style.Box(left, top - side - place * (side + GAP_PX), side, side)
        view = View(figure, box, scenario, close_up, style.ROUTE_COLORS)
        _name_vertiports(view)
        view.name_routes()
        overview.outline(close_up)
    overview.name_intersections(only=[close_up.title for close_up in close_ups])
    overview.name_routes()
    if len(network.intersections) <= MOST_NAMED_INTERSECTIONS:
        overview.name_intersections(only={area.name for area in network.intersections} - {up.title for up in close_ups})
    for axis, label in ((overview.axes.xaxis, "x, km east"), (overview.axes.yaxis, "y, km north")):
        axis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda metres, _: f"{round(metres / 1000, 6) + 0:g}"))
        axis.set_label_text(label, size=8, color=style.FAINT_INK)

    counts = {"vertiport": len(scenario.vertiports)} if scenario.vertiports else {}
    counts |= {"route": len(scenario.routes), "intersection": len(network.intersections)}
    counts["conflict zone"] = len(network.zones)
    summary = ", ".join(_counted(count, noun) for noun, count in counts.items())
    title = f"{style.shortened(scenario.name, 50)}: {summary}"
    overview.axes.set_title(title, loc="left", size=12, color=style.INK, pad=10, **style.PLAIN)
    legend.add_legend(figure, keys)
    return figure


def map_png(scenario: Scenario) -> bytes:
    picture = io.BytesIO()
    draw_map(scenario).savefig(picture, format="png", dpi=style.DPI)
    return picture.getvalue()


def _name_vertiports(view: View) -> None:
    pads = [vertiport.pads for vertiport in view.scenario.vertiports]
    for number, spot in view.name_vertiports(second_line="0 pads" * any(pads)).items():
        if count := pads[number]:
            view.lettering.write(_counted(count, "pad"), spot, style.FAINT_INK, 8, path_effects=style.HALO)


def _keys(scenario: Scenario, network: Network) -> list[list[legend.Key]]:
    keys: list[legend.Key] = [("route", Line2D([], [], color=style.FAINT_INK, linewidth=1, marker="4", markersize=9))]
    if scenario.vertiports:
        keys.append(("vertiport", Line2D([], [], **style.VERTIPORT)))
    if routes_from_pads(scenario):
        keys.append(("pad", style.marker_key("s", style.FAINT_INK, 5, markerfacecolor="white")))
    keys += [
        ("intersection", style.marker_key("o", style.INTERSECTION_EDGE, 12, markerfacecolor=style.INTERSECTION)),
        ("conflict zone", Line2D([], [], color=style.ZONE, linewidth=6, solid_capstyle="butt")),
    ]
    return [keys, legend.layer_keys(network.derived(find_lanes))]


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
