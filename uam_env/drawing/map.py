"""The map of a scenario."""

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from uam_env.airspace.network import Network
from uam_env.drawing import style
from uam_env.drawing.close_ups import choose_close_ups
from uam_env.drawing.view import View
from uam_env.formats import ScenarioLike, load_scenario

OVERVIEW = style.Box(left=62, bottom=70, width=730, height=650)
GAP_PX = 10
MOST_CLOSE_UPS = 2
MOST_NAMED_INTERSECTIONS = 60  # with more, nobody can tell which name is whose


def draw_map(scenario: ScenarioLike = "paper") -> Figure:
    """Routes, intersections and conflict zones, with close-ups of the busiest places. Save it with `savefig`.

    Names are left out where they would cover each other.
    """
    scenario = load_scenario(scenario)
    network = Network.of(scenario)
    side = (OVERVIEW.height - GAP_PX) / MOST_CLOSE_UPS
    left, top = OVERVIEW.left + OVERVIEW.width + GAP_PX, OVERVIEW.bottom + OVERVIEW.height
    figure = style.new_figure(int(left + side + 16), int(top + 44))

    overview = View(figure, OVERVIEW, network, route_colors=style.ROUTE_COLORS)
    close_ups = choose_close_ups(network, scenario.los_distance_m, MOST_CLOSE_UPS)
    for place, close_up in enumerate(close_ups):
        box = style.Box(left, top - side - place * (side + GAP_PX), side, side)
        View(figure, box, network, close_up, style.ROUTE_COLORS).name_routes()
        overview.outline(close_up)
    overview.name_intersections(only=[close_up.title for close_up in close_ups])
    overview.name_routes()
    if len(network.intersections) <= MOST_NAMED_INTERSECTIONS:
        overview.name_intersections(only={area.name for area in network.intersections} - {up.title for up in close_ups})
    for axis, label in ((overview.axes.xaxis, "x, km east"), (overview.axes.yaxis, "y, km north")):
        axis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda metres, _: f"{round(metres / 1000, 6) + 0:g}"))
        axis.set_label_text(label, size=8, color=style.FAINT_INK)

    counts = {"route": network.route_names, "intersection": network.intersections, "conflict zone": network.zones}
    summary = ", ".join(f"{len(items):,} {noun}{'s' * (len(items) != 1)}" for noun, items in counts.items())
    title = f"{style.shortened(scenario.name, 60)}: {summary}"
    overview.axes.set_title(title, loc="left", size=12, color=style.INK, pad=10, **style.PLAIN)
    style.add_legend(
        figure,
        {
            "route": Line2D([], [], color=style.FAINT_INK, linewidth=1, marker="4", markersize=9),
            "pad": style.marker_key("s", style.FAINT_INK, 5, markerfacecolor="white"),
            "intersection": style.marker_key("o", style.INTERSECTION_EDGE, 12, markerfacecolor=style.INTERSECTION),
            "conflict zone": Line2D([], [], color=style.ZONE, linewidth=6, solid_capstyle="butt"),
        },
    )
    return figure
