"""One pane of a picture: a part of the map, at one scale, with everything on it that stands still."""

import math
from collections.abc import Container, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle

from uam_env.airspace.arrays import expand
from uam_env.airspace.network import Network
from uam_env.airspace.segments import segment_at
from uam_env.drawing import style
from uam_env.drawing.close_ups import CloseUp

DART = np.array([(1.0, 0.0), (-0.8, 0.7), (-0.35, 0.0), (-0.8, -0.7)])  # pointing along x
ARROW_SPACING_PX = 130
MOST_ARROWS = 20_000
MOST_NAMES = 150  # more never fit


def darts(points: np.ndarray, directions: np.ndarray, size_m: float) -> np.ndarray:
    """The corners of a dart at each point, given unit vectors."""
    left = directions[:, ::-1] * (-1, 1)
    return points[:, None] + size_m * (DART[:, :1] * directions[:, None] + DART[:, 1:] * left[:, None])


def directions_at(network: Network, route: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    segments = network.segments[segment_at(network.segments, route, distance_m)]
    return np.column_stack([segments["dx"], segments["dy"]])


class View:
    """Shows a close-up, or without one the whole network."""

    def __init__(
        self,
        figure: Figure,
        box: style.Box,
        network: Network,
        close_up: CloseUp | None = None,
        route_colors: Sequence[str] = (style.ROUTE,),
    ) -> None:
        self.network, self.close_up = network, close_up
        self.axes = style.add_axes(figure, box)
        self._colors = np.resize(np.array(route_colors), len(network.route_names))
        size_px = np.array([box.width, box.height])
        if close_up:
            center, self.m_per_px = np.array([close_up.x, close_up.y]), 2 * close_up.half_m / size_px.min()
        else:
            low, high = _extent(network)
            center, self.m_per_px = (low + high) / 2, ((high - low) / (0.9 * size_px)).max()
        self.low, self.high = center - size_px / 2 * self.m_per_px, center + size_px / 2 * self.m_per_px
        self.axes.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]), xticks=[], yticks=[])
        self._frame = shapely.box(*self.low, *self.high)
        self._lettered: list[shapely.Geometry] = []
        self._draw_areas()
        self._draw_routes()
        self._draw_scale()
        if close_up:
            corner = np.array([self.low[0], self.high[1]]) + np.array([6, -12]) * self.m_per_px
            title = style.shortened(close_up.title, int(box.width / 9))
            self._letter(title, corner + np.array([self._width_m(title, 9) / 2, 0]), 0, style.INK, 9, always=True)

    def shows(self, points: np.ndarray, margin_m: float = 0) -> np.ndarray:
        return ((points >= self.low - margin_m) & (points <= self.high + margin_m)).all(axis=-1)

    def outline(self, close_up: CloseUp) -> None:
        """Mark where a close-up lies."""
        corner, side = (close_up.x - close_up.half_m, close_up.y - close_up.half_m), 2 * close_up.half_m
        self.axes.add_patch(Rectangle(corner, side, side, fill=False, edgecolor=style.FAINT_INK, linewidth=0.6))

    def name_intersections(self, only: Container[str]) -> None:
        """Name each at a corner, where there is room."""
        areas = [area for area in self.network.intersections if area.name in only]
        for area in areas:
            name = style.shortened(area.name, 20)
            reach_m = area.radius_m or np.abs(np.subtract(area.polygon or (), area.center or ())).max()
            offset = 0.85 * reach_m + np.array([self._width_m(name, 8) / 2, 0]) + np.array([5, 9]) * self.m_per_px
            for corner in ((1, 1), (-1, 1), (1, -1), (-1, -1)):
                if self._letter(name, area.center + offset * corner, 0, style.FAINT_INK, 8):
                    break

    def name_routes(self) -> None:
        """Write each name along its route, to the right of travel and as early as there is room."""
        lines = [shapely.LineString(points) for points in self.network.waypoints]
        shown = np.flatnonzero(shapely.intersects(lines, self._frame)).tolist()
        for route in shown[:MOST_NAMES]:
            name = style.shortened(self.network.route_names[route])
            corners = shapely.points(shapely.get_coordinates(shapely.intersection(lines[route], self._frame)))
            marks = shapely.line_locate_point(lines[route], corners)
            inset_m = min(self._width_m(name, 8) / 2 + 10 * self.m_per_px, np.ptp(marks) / 2)
            spots = np.linspace(marks.min() + inset_m, marks.max() - inset_m, 12)
            points = self.network.locate(route, spots)
            color = style.FAINT_INK if self._colors[route] == style.ROUTE else self._colors[route]
            for point, (dx, dy) in zip(points, directions_at(self.network, np.array(route), spots), strict=True):
                upright = 90 - (90 - math.degrees(math.atan2(dy, dx))) % 180
                if self._letter(name, point + 12 * self.m_per_px * np.array([dy, -dx]), upright, color, 8):
                    break

    def _width_m(self, text: str, size: float) -> float:
        return 0.6 * size * style.PX_PER_POINT * len(text) * self.m_per_px

    def _letter(self, text: str, at: np.ndarray, angle: float, color: str, size: float, always: bool = False) -> bool:
        """Write a text unless it would leave the pane or cover another. Returns whether it did."""
        along = np.array([math.cos(math.radians(angle)), math.sin(math.radians(angle))]) * self._width_m(text, size) / 2
        room = shapely.LineString([at - along, at + along]).buffer(0.75 * size * self.m_per_px, cap_style="flat")
        if not always and (not self._frame.contains(room) or shapely.intersects(room, self._lettered).any()):
            return False
        self._lettered.append(room)
        placing: dict[str, Any] = {
            "ha": "center",
            "va": "center",
            "rotation": angle,
            "rotation_mode": "anchor",
            "zorder": 5,
        }
        weight = "bold" if always else "normal"
        self.axes.text(at[0], at[1], text, color=color, size=size, weight=weight, **placing, **style.PLAIN)
        return True

    def _draw_areas(self) -> None:
        shapes = [
            Polygon(area.polygon) if area.polygon else Circle(area.center or (0, 0), area.radius_m or 0)
            for area in self.network.intersections
        ]
        areas = PatchCollection(shapes, facecolor=style.INTERSECTION, edgecolor=style.INTERSECTION_EDGE, linewidth=0.8)
        self.axes.add_collection(areas, autolim=False)
        zones = self.network.derived(Network.zone_lines)
        lines = [shapely.get_coordinates(zone) for zone in zones[shapely.intersects(zones, self._frame)]]
        width = 7 if self.close_up else 4
        self.axes.add_collection(LineCollection(lines, color=style.ZONE, linewidth=width, zorder=1.5), autolim=False)

    def _draw_routes(self) -> None:
        network = self.network
        self.axes.add_collection(LineCollection(network.waypoints, color=self._colors, linewidth=1), autolim=False)
        x, y = np.array([points[0] for points in network.waypoints]).T
        self.axes.scatter(x, y, s=14, marker="s", facecolor="white", edgecolor=self._colors, linewidth=1, zorder=3)
        spacing_m = max(ARROW_SPACING_PX * self.m_per_px, network.lengths_m.sum() / MOST_ARROWS)
        counts = np.ceil(network.lengths_m / spacing_m).astype(int)
        route, number = expand(counts)
        distance_m = (number + 0.6) / counts[route] * network.lengths_m[route]
        points = network.locate(route, distance_m)
        shown = self.shows(points)
        # Open chevrons, which nobody takes for aircraft.
        corners = darts(points, directions_at(network, route, distance_m), 3.5 * self.m_per_px)[shown][:, [1, 0, 3]]
        arrows = PolyCollection(corners, closed=False, facecolor="none", edgecolor=self._colors[route[shown]], lw=1)
        self.axes.add_collection(arrows, autolim=False)

    def _draw_scale(self) -> None:
        length_m = style.round_length_m((self.high[0] - self.low[0]) / 4)
        x, y = self.low + 9 * self.m_per_px
        tick = y + 4 * self.m_per_px
        self.axes.plot([x, x, x + length_m, x + length_m], [tick, y, y, tick], color=style.INK, linewidth=1, zorder=6)
        self.axes.text(x + 4 * self.m_per_px, tick, style.length_text(length_m), size=8, color=style.INK, zorder=6)
        self._lettered.append(shapely.box(x, y, x + max(length_m, 45 * self.m_per_px), y + 16 * self.m_per_px))


def _extent(network: Network) -> tuple[np.ndarray, np.ndarray]:
    points = list(network.waypoints)
    for area in network.intersections:
        reach_m = area.radius_m or 0.0
        points.append(np.array(area.polygon) if area.polygon else np.add(area.center or (), [[-reach_m], [reach_m]]))
    everything = np.concatenate(points)
    return everything.min(axis=0), everything.max(axis=0)
