"""Frames of traffic: the whole network and its close-ups, for one episode or several side by side."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from uam_env.airspace.network import Network
from uam_env.drawing import legend, style
from uam_env.drawing.close_ups import CloseUp
from uam_env.drawing.lanes import find_lanes
from uam_env.drawing.traffic import Places, Snapshot, TrafficMarks
from uam_env.drawing.view import View, directions_at
from uam_env.scenario.model import Scenario

MOST_CLOSE_UPS = 2
GAP_PX, HEADER_PX, LEGEND_PX = 8, 48, 32
ALONE_PX, SIDE_BY_SIDE_PX = (960, 640), (480, 576)  # the size of an episode's panel, which suits video encoders


class Scene:
    """Draws what stands still once, and only the traffic for each frame. It has a panel for each scenario and title."""

    def __init__(self, scenarios: Sequence[Scenario], titles: Sequence[str], close_ups: Sequence[CloseUp]) -> None:
        alone = len(titles) == 1
        width, height = ALONE_PX if alone else SIDE_BY_SIDE_PX
        keys = legend.rows_of(_keys(scenarios), width * len(titles))
        boxes = _layout(len(close_ups), alone, LEGEND_PX + (len(keys) - 1) * legend.ROW_PX)
        self._figure = figure = style.new_figure(width * len(titles), height)
        self._panels = [
            _Panel(figure, [box._replace(left=box.left + place * width) for box in boxes], scenario, close_ups)
            for place, scenario in enumerate(scenarios)
        ]
        for place, title in enumerate(titles):
            at = (place * width + GAP_PX) / figure.bbox.width, 1 - 22 / height
            title = style.shortened(title, (width - 110) // 10)
            figure.text(*at, title, size=12, weight="bold", color=style.INK, **style.PLAIN)
        legend.add_legend(figure, keys)
        self._canvas = cast(FigureCanvasAgg, figure.canvas)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(figure.bbox)

    def draw(self, snapshots: Sequence[Snapshot]) -> np.ndarray:
        """A new [height, width, 3] array of bytes, given a snapshot for each title."""
        self._canvas.restore_region(self._background)
        for panel, snapshot in zip(self._panels, snapshots, strict=True):
            for artist in panel.update(snapshot):
                self._figure.draw_artist(artist)
        return np.asarray(self._canvas.buffer_rgba())[..., :3].copy()


def _keys(scenarios: Sequence[Scenario]) -> list[list[legend.Key]]:
    first = scenarios[0]
    looks = {"go": style.GO, "wait": style.WAIT, "non-compliant": style.NON_COMPLIANT}
    states: list[legend.Key] = [(name, legend.shape_key(style.DART, color)) for name, color in looks.items()]
    if any(scenario.traffic.uncooperative for scenario in scenarios):
        states.append(("uncooperative", legend.shape_key(style.DART, style.NON_COMPLIANT, markerfacecolor="white")))
    states += [
        (f"{style.length_text(first.los_distance_m)} ring", style.marker_key("o", style.ROUTE, 11, mfc="none")),
        ("loss of separation (LOS)", style.marker_key("o", style.LOS, 11, markerfacecolor=(style.LOS, 0.25))),
        ("conflict zone", style.marker_key("P", style.ZONE, 10)),
    ]
    names = legend.vehicle_names(first)
    vehicles: list[legend.Key] = [
        (name, legend.shape_key(shape, style.FAINT_INK)) for name, shape in zip(names, style.SHAPES, strict=False)
    ]
    queues: list[legend.Key] = [
        ("vertiport", Line2D([], [], **style.VERTIPORT)),
        ("waiting on the ground", style.marker_key("^", style.INK, 6)),
        ("hovering for a pad", style.marker_key("v", style.INK, 6)),
    ]
    layers = legend.layer_keys(Network.of(first).derived(find_lanes))
    if layers:
        layers.append(("apart in height", style.marker_key("$↕$", style.INK, 9, markeredgewidth=0)))
    return [states, vehicles, queues if first.vertiports else [], layers]


def _layout(close_ups: int, alone: bool, legend_px: int) -> list[style.Box]:
    """The boxes of one episode's overview and close-ups."""
    if alone:
        width, height = ALONE_PX
        tall = height - HEADER_PX - legend_px
        side = (tall - GAP_PX) // 2 if close_ups > 1 else 468
        wide = width - side - 3 * GAP_PX
        high = side if close_ups > 1 else tall
        boxes = [(GAP_PX, legend_px, wide, tall)]
        boxes += [
            (wide + 2 * GAP_PX, legend_px + tall - high - n * (high + GAP_PX), side, high) for n in range(close_ups)
        ]
    else:
        width, height = SIDE_BY_SIDE_PX
        wide = width - 2 * GAP_PX
        side = (wide - GAP_PX) // 2 if close_ups > 1 else wide
        high = min(side, 300) - 2 * (legend_px - LEGEND_PX)  # a network with more keys needs a larger overview
        boxes = [(GAP_PX, legend_px + high + GAP_PX, wide, height - HEADER_PX - legend_px - high - GAP_PX)]
        boxes += [(GAP_PX + n * (side + GAP_PX), legend_px, side, high) for n in range(close_ups)]
    return [style.Box(*box) for box in boxes]


class _Panel:
    """One episode's views, clock and counts."""

    def __init__(
        self, figure: Figure, boxes: list[style.Box], scenario: Scenario, close_ups: Sequence[CloseUp]
    ) -> None:
        views = [View(figure, box, scenario, up) for box, up in zip(boxes, [None, *close_ups], strict=True)]
        self._network = views[0].network
        self._marks = [TrafficMarks(view) for view in views]
        for close_up in close_ups:
            views[0].outline(close_up)
        views[0].name_intersections(only=[close_up.title for close_up in close_ups])
        width, height = figure.bbox.size
        left, right = boxes[0].left / width, max(box.left + box.width for box in boxes) / width
        upper, lower = 1 - 22 / height, 1 - 41 / height
        self._los = figure.text(right, upper, "", size=12, weight="bold", ha="right", animated=True)
        self._counts = figure.text(left, lower, "", size=9, color=style.FAINT_INK, animated=True)
        self._clock = figure.text(right, lower, "", size=10, color=style.INK, ha="right", animated=True)

    def update(self, now: Snapshot) -> list[Artist]:
        network, along = self._network, (now.route, now.distance_m)
        places = Places(network.locate(*along), directions_at(network, *along), network.altitude_at(*along))
        self._los.set(text=f"{now.los:,} LOS", color=style.LOS if now.los else style.INK)
        self._counts.set_text(
            f"{len(now.route):,} airborne, {len(now.held_routes):,} held on pads, {now.landed:,} landed"
        )
        self._clock.set_text(style.clock(now.time_s))
        moving = [artist for marks in self._marks for artist in marks.update(now, places)]
        return [*moving, self._los, self._counts, self._clock]
