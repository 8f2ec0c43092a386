"""Frames of traffic: the whole network and its close-ups, for one episode or several side by side."""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.path import Path

from uam_env.airspace.network import Network
from uam_env.drawing import style
from uam_env.drawing.close_ups import CloseUp
from uam_env.drawing.view import DART, View, darts, directions_at

MOST_CLOSE_UPS = 2
GAP_PX, HEADER_PX, LEGEND_PX = 8, 48, 32
_STATE_COLORS = to_rgba_array([style.GO, style.WAIT, style.NON_COMPLIANT])


class Snapshot(NamedTuple):
    """One instant of an episode. The first five arrays have a row for each airborne aircraft."""

    route: np.ndarray
    distance_m: np.ndarray
    wait: np.ndarray
    compliant: np.ndarray
    in_los: np.ndarray
    time_s: float
    held: int  # due, and still on a pad
    landed: int
    los: int
    los_points: np.ndarray = np.zeros((0, 2))  # where separation has been lost so far


class Scene:
    """Draws what stands still once, and only the traffic for each frame."""

    def __init__(self, network: Network, los_m: float, titles: Sequence[str], close_ups: Sequence[CloseUp]) -> None:
        (width, height), boxes = _layout(len(close_ups), alone=len(titles) == 1)
        self._figure = figure = style.new_figure(width * len(titles), height)
        self._panels = [
            _Panel(figure, [box._replace(left=box.left + place * width) for box in boxes], network, los_m, close_ups)
            for place in range(len(titles))
        ]
        for place, title in enumerate(titles):
            at = (place * width + GAP_PX) / figure.bbox.width, 1 - 22 / height
            title = style.shortened(title, (width - 110) // 10)
            figure.text(*at, title, size=12, weight="bold", color=style.INK, **style.PLAIN)
        dart = Path(np.vstack([DART, DART[:1]]), closed=True)
        style.add_legend(
            figure,
            {
                "go": style.marker_key(dart, style.GO, 10),
                "wait": style.marker_key(dart, style.WAIT, 10),
                "non-compliant": style.marker_key(dart, style.NON_COMPLIANT, 10),
                f"{style.length_text(los_m)} ring": style.marker_key("o", style.ROUTE, 11, markerfacecolor="none"),
                "loss of separation (LOS)": style.marker_key("o", style.LOS, 11, markerfacecolor=(style.LOS, 0.25)),
                "conflict zone": style.marker_key("P", style.ZONE, 10),
            },
        )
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


def _layout(close_ups: int, alone: bool) -> tuple[tuple[int, int], list[style.Box]]:
    """The size of one episode's panel, and the boxes of its overview and close-ups. Sizes suit video encoders."""
    if alone:
        width, height = 960, 640
        tall = height - HEADER_PX - LEGEND_PX
        side = (tall - GAP_PX) // 2 if close_ups > 1 else 468
        wide = width - side - 3 * GAP_PX
        high = side if close_ups > 1 else tall
        boxes = [(GAP_PX, LEGEND_PX, wide, tall)]
        boxes += [
            (wide + 2 * GAP_PX, LEGEND_PX + tall - high - n * (high + GAP_PX), side, high) for n in range(close_ups)
        ]
    else:
        width, height = 480, 576
        wide = width - 2 * GAP_PX
        side = (wide - GAP_PX) // 2 if close_ups > 1 else wide
        high = min(side, 300)
        boxes = [(GAP_PX, LEGEND_PX + high + GAP_PX, wide, height - HEADER_PX - LEGEND_PX - high - GAP_PX)]
        boxes += [(GAP_PX + n * (side + GAP_PX), LEGEND_PX, side, high) for n in range(close_ups)]
    return (width, height), [style.Box(*box) for box in boxes]


class _Panel:
    """One episode's views, clock and counts."""

    def __init__(
        self, figure: Figure, boxes: list[style.Box], network: Network, los_m: float, close_ups: Sequence[CloseUp]
    ) -> None:
        self._network = network
        views = [View(figure, box, network, up) for box, up in zip(boxes, [None, *close_ups], strict=True)]
        for close_up in close_ups:
            views[0].outline(close_up)
        views[0].name_intersections(only=[close_up.title for close_up in close_ups])
        self._layers = [_TrafficLayer(view, los_m) for view in views]
        width, height = figure.bbox.size
        left, right = boxes[0].left / width, max(box.left + box.width for box in boxes) / width
        upper, lower = 1 - 22 / height, 1 - 41 / height
        self._los = figure.text(right, upper, "", size=12, weight="bold", ha="right", animated=True)
        self._counts = figure.text(left, lower, "", size=9, color=style.FAINT_INK, animated=True)
        self._clock = figure.text(right, lower, "", size=10, color=style.INK, ha="right", animated=True)

    def update(self, now: Snapshot) -> list[Artist]:
        points = self._network.locate(now.route, now.distance_m)
        directions = directions_at(self._network, now.route, now.distance_m)
        self._los.set(text=f"{now.los:,} LOS", color=style.LOS if now.los else style.INK)
        self._counts.set_text(f"{len(points):,} airborne, {now.held:,} held on pads, {now.landed:,} landed")
        self._clock.set_text(style.clock(now.time_s))
        moving = [artist for layer in self._layers for artist in layer.update(now, points, directions)]
        return [*moving, self._los, self._counts, self._clock]


class _TrafficLayer:
    """The aircraft of one view."""

    def __init__(self, view: View, los_m: float) -> None:
        self._view, self._los_m = view, los_m
        ring_px = los_m / view.m_per_px
        self._dart_m = float(np.clip(0.55 * ring_px, 3.5, 9)) * view.m_per_px
        self._has_rings = ring_px >= 5
        self._rings = self._circles(los_m, facecolor="none", linewidth=0.7)
        # Where the true ring would be a dot, a LOS still has to catch the eye.
        self._alarms = self._circles(max(los_m, 7 * view.m_per_px), facecolor=(style.LOS, 0.25), edgecolor=style.LOS)
        self._darts = PolyCollection([], linewidth=0, animated=True)
        view.axes.add_collection(self._darts, autolim=False)
        size = 5 if view.close_up else 3
        (self._past,) = view.axes.plot([], [], "x", color=style.LOS, markersize=size, animated=True)

    def _circles(self, radius_m: float, **look: object) -> EllipseCollection:
        axes, width_m = self._view.axes, 2 * radius_m
        circles = EllipseCollection(width_m, width_m, 0, units="xy", offset_transform=axes.transData, **look)
        circles.set_animated(True)
        axes.add_collection(circles, autolim=False)
        return circles

    def update(self, now: Snapshot, points: np.ndarray, directions: np.ndarray) -> list[Artist]:
        shown = self._view.shows(points, self._los_m)
        colors = _STATE_COLORS[np.where(now.compliant, now.wait, 2)[shown]]
        self._past.set_data(*now.los_points.T)
        self._rings.set_offsets(points[shown])
        self._rings.set_edgecolor(colors * (1, 1, 1, 0.55))
        self._alarms.set_offsets(points[shown & now.in_los])
        self._darts.set_verts(list(darts(points[shown], directions[shown], self._dart_m)))
        self._darts.set_facecolor(colors)
        # A collection with no offsets would be drawn once, at the origin.
        wanted = {
            self._past: len(now.los_points),
            self._rings: self._has_rings and shown.any(),
            self._alarms: (shown & now.in_los).any(),
            self._darts: shown.any(),
        }
        return [artist for artist, needed in wanted.items() if needed]
