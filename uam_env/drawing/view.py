"""One pane of a picture: a part of the map, at one scale, with everything on it that stands still."""

from collections.abc import Container, Sequence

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
from uam_env.drawing.lanes import find_lanes, find_zone_lines
from uam_env.drawing.lettering import Lettering
from uam_env.scenario.model import Scenario

ARROW_SPACING_PX = 130
LEAST_ARROWED_PX = 40  # a shorter line gets no arrow
MOST_ARROWS = 20_000
MOST_NAMES = 150  # more never fit
FEW_ROUTES = 8  # With no more than this, a name may cross a line. With more it would be lost among them.
VERTIPORT_PX = 6


def darts(points: np.ndarray, directions: np.ndarray, size_m: float, shape: np.ndarray = style.DART) -> np.ndarray:
    """The corners of a shape at each point, given unit vectors."""
    left = directions[:, ::-1] * (-1, 1)
    return points[:, None] + size_m * (shape[:, :1] * directions[:, None] + shape[:, 1:] * left[:, None])


def directions_at(network: Network, route: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    segments = network.segments[segment_at(network.segments, route, distance_m)]
    return np.column_stack([segments["dx"], segments["dy"]])


def routes_from_pads(scenario: Scenario) -> list[int]:
    """Those that do not leave from a vertiport."""
    return [number for number, route in enumerate(scenario.routes) if route.origin is None]


class View:
    """Shows a close-up, or without one the whole network.

    Lines are coloured by layer. A network without layers or demand routes may have `route_colors` instead.
    """

    def __init__(
        self,
        figure: Figure,
        box: style.Box,
        scenario: Scenario,
        close_up: CloseUp | None = None,
        route_colors: Sequence[str] = (),
    ) -> None:
        self.scenario, self.network, self.close_up = scenario, Network.of(scenario), close_up
        self.axes = style.add_axes(figure, box)
        self.lanes = self.network.derived(find_lanes)
        self._vertiports = np.array([each.position for each in scenario.vertiports]).reshape(-1, 2)
        self._by_route = bool(route_colors) and not scenario.layered and len(scenario.routes) == self._drawn
        self._route_colors = np.resize(route_colors if self._by_route else [style.FAINT_INK], len(scenario.routes))
        size_px = np.array([box.width, box.height])
        if close_up:
            center, self.m_per_px = np.array([close_up.x, close_up.y]), 2 * close_up.half_m / size_px.min()
        else:
            low, high = _extent(self.network, self._vertiports)
            center, self.m_per_px = (low + high) / 2, ((high - low) / (0.9 * size_px)).max()
        self.low, self.high = center - size_px / 2 * self.m_per_px, center + size_px / 2 * self.m_per_px
        self.axes.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]), xticks=[], yticks=[])
        self._frame = shapely.box(*self.low, *self.high)
        self.lettering = Lettering(self.axes, self._frame, self.m_per_px, self.lanes.lines)
        self._draw_areas()
        self._draw_routes()
        self._draw_pads()
        self._draw_scale()
        if close_up:
            title = style.shortened(close_up.title, int(box.width / 9))
            x, y = np.array([self.low[0], self.high[1]]) + np.array([6, -12]) * self.m_per_px
            self.lettering.write(
                title, np.array([x, y]), style.INK, 9, weight="bold", ha="left", path_effects=style.HALO
            )
            width_m = self.lettering.width_m(title, 9, bold=True)
            self.lettering.keep_clear(shapely.box(x, y - 7 * self.m_per_px, x + width_m, self.high[1]))

    def shows(self, points: np.ndarray, margin_m: float = 0) -> np.ndarray:
        return ((points >= self.low - margin_m) & (points <= self.high + margin_m)).all(axis=-1)

    def outline(self, close_up: CloseUp) -> None:
        """Mark where a close-up lies."""
        corner, side = (close_up.x - close_up.half_m, close_up.y - close_up.half_m), 2 * close_up.half_m
        self.axes.add_patch(Rectangle(corner, side, side, fill=False, edgecolor=style.FAINT_INK, linewidth=0.6))
        self.lettering.keep_clear(shapely.box(*corner, corner[0] + side, corner[1] + side).exterior)

    def name_vertiports(self, second_line: str) -> dict[int, np.ndarray]:
        """Name those that have room, the largest first. Returns, by vertiport, where a text like `second_line` fits."""
        vertiports, spots = self.scenario.vertiports, {}
        shown = sorted(np.flatnonzero(self.shows(self._vertiports)), key=lambda number: -(vertiports[number].pads or 0))
        for number in shown[:MOST_NAMES]:
            name, reach_m = style.shortened(vertiports[number].name, 24), VERTIPORT_PX * self.m_per_px
            spot = self.lettering.beside(name, self._vertiports[number], reach_m, style.INK, True, second_line)
            if spot is not None:
                spots[int(number)] = spot
        return spots

    def name_intersections(self, only: Container[str]) -> None:
        """Name each at its edge, where there is room."""
        for area in self.network.intersections:
            if area.name in only:
                reach_m = area.radius_m or np.abs(np.subtract(area.polygon or (), area.center or ())).max()
                reach_m *= 1 if area.radius_m else 1.35  # past a square's corner
                self.lettering.beside(style.shortened(area.name, 20), np.array(area.center), reach_m, style.FAINT_INK)

    def name_routes(self) -> None:
        """Write each name along its route, to the right of travel and as early as there is room.

        A route that was made for a pair of vertiports gets none, since their names tell it.
        """
        lines = [shapely.LineString(points) for points in self.network.waypoints[: self._drawn]]
        shown = np.flatnonzero(shapely.intersects(np.array(lines, object), self._frame)).tolist()
        for route in shown[:MOST_NAMES]:
            name = style.shortened(self.network.route_names[route])
            corners = shapely.points(shapely.get_coordinates(shapely.intersection(lines[route], self._frame)))
            marks = shapely.line_locate_point(lines[route], corners)
            inset_m = min(self.lettering.width_m(name, 8) / 2 + 10 * self.m_per_px, np.ptp(marks) / 2)
            along_m = np.linspace(marks.min() + inset_m, marks.max() - inset_m, 24)
            dx, dy = directions_at(self.network, np.array(route), along_m).T
            spots = self.network.locate(route, along_m) + 12 * self.m_per_px * np.column_stack([dy, -dx])
            upright = 90 - (90 - np.degrees(np.arctan2(dy, dx))) % 180
            self.lettering.along(name, spots, upright, self._route_colors[route], may_cross=len(shown) <= FEW_ROUTES)

    @property
    def _drawn(self) -> int:
        return len(self.scenario.drawn_routes)

    def _draw_areas(self) -> None:
        shapes = [
            Polygon(area.polygon) if area.polygon else Circle(area.center or (0, 0), area.radius_m or 0)
            for area in self.network.intersections
        ]
        areas = PatchCollection(shapes, facecolor=style.INTERSECTION, edgecolor=style.INTERSECTION_EDGE, linewidth=0.8)
        self.axes.add_collection(areas, autolim=False)
        zones = self.network.derived(find_zone_lines)
        lines = [shapely.get_coordinates(zone) for zone in zones[shapely.intersects(zones, self._frame)]]
        width = 7 if self.close_up else 4
        self.axes.add_collection(LineCollection(lines, color=style.ZONE, linewidth=width, zorder=1.5), autolim=False)

    def _draw_routes(self) -> None:
        if self._by_route:
            lines, colors = np.array([shapely.LineString(each) for each in self.network.waypoints]), self._route_colors
        else:
            lines, colors = self.lanes.lines, np.array([*style.LAYER_COLORS, style.ROUTE])[self.lanes.layer]
        corners = [shapely.get_coordinates(line) for line in lines]
        self.axes.add_collection(LineCollection(corners, color=colors, linewidth=1), autolim=False)

        lengths_m = shapely.length(lines)
        spacing_m = max(ARROW_SPACING_PX * self.m_per_px, lengths_m.sum() / MOST_ARROWS)
        counts = np.ceil(lengths_m / spacing_m).astype(int) * (lengths_m >= LEAST_ARROWED_PX * self.m_per_px)
        line, number = expand(counts)
        along_m = (number + 0.6) / counts[line] * lengths_m[line]
        points, ahead = (
            shapely.get_coordinates(shapely.line_interpolate_point(lines[line], along_m + further_m))
            for further_m in (0, 0.1 * self.m_per_px)
        )
        directions = (ahead - points) / np.hypot(*(ahead - points).T).clip(min=1e-12)[:, None]
        # One arrow serves all the lines that run together.
        cells = np.column_stack([points // (spacing_m / 3), (2 * directions).round()])
        kept = np.unique(cells[::-1], axis=0, return_index=True)[1]
        kept = (len(cells) - 1 - kept)[self.shows(points[::-1][kept])]
        # Open chevrons, which nobody takes for aircraft.
        chevrons = list(darts(points[kept], directions[kept], 3.5 * self.m_per_px)[:, [1, 0, 3]])
        arrows = PolyCollection(chevrons, closed=False, facecolor="none", edgecolor=colors[line[kept]], lw=1, zorder=2)
        self.axes.add_collection(arrows, autolim=False)

    def _draw_pads(self) -> None:
        if routes := routes_from_pads(self.scenario):
            x, y = np.array([self.network.waypoints[route][0] for route in routes]).T
            edges = self._route_colors[routes] if self._by_route else style.ROUTE
            self.axes.scatter(x, y, s=14, marker="s", facecolor="white", edgecolor=edges, linewidth=1, zorder=3)
        shown = self._vertiports[self.shows(self._vertiports)]
        self.axes.plot(*shown.T, zorder=4, **style.VERTIPORT)
        for x, y in shown[:MOST_NAMES]:
            self.lettering.keep_clear(shapely.Point(x, y).buffer(VERTIPORT_PX * self.m_per_px))

    def _draw_scale(self) -> None:
        length_m = style.round_length_m((self.high[0] - self.low[0]) / 4)
        x, y = self.low + 9 * self.m_per_px
        tick = y + 4 * self.m_per_px
        self.axes.plot([x, x, x + length_m, x + length_m], [tick, y, y, tick], color=style.INK, linewidth=1, zorder=6)
        self.axes.text(x + 4 * self.m_per_px, tick, style.length_text(length_m), size=8, color=style.INK, zorder=6)
        self.lettering.keep_clear(shapely.box(x, y, x + max(length_m, 45 * self.m_per_px), y + 16 * self.m_per_px))


def _extent(network: Network, vertiports: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    points = [*network.waypoints, vertiports]
    for area in network.intersections:
        reach_m = area.radius_m or 0.0
        points.append(np.array(area.polygon) if area.polygon else np.add(area.center or (), [[-reach_m], [reach_m]]))
    everything = np.concatenate(points)
    return everything.min(axis=0), everything.max(axis=0)
