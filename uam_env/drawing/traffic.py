"""What moves in a pane: aircraft, their rings, and the queues at vertiports."""

from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.text import Text

from uam_env.drawing import style
from uam_env.drawing.view import View, darts

MOST_HEIGHT_NOTES = 8
HEIGHT_NOTE_PX = np.array([55, 13])
ON_GROUND, HOVERING = "▲", "▼"  # waiting to go up, and to come down
_FACES = to_rgba_array([style.GO, style.WAIT, style.NON_COMPLIANT, "white"])
_EDGES = to_rgba_array([style.GO, style.WAIT, style.NON_COMPLIANT, style.NON_COMPLIANT])
_LAYER_RINGS = to_rgba_array([*style.LAYER_COLORS, style.FAINT_INK])


class Snapshot(NamedTuple):
    """One instant of an episode. The arrays up to `hovering_for_pad` have a row for each airborne aircraft."""

    route: np.ndarray
    distance_m: np.ndarray
    vehicle: np.ndarray
    wait: np.ndarray
    compliant: np.ndarray
    cooperative: np.ndarray
    in_los: np.ndarray
    hovering_for_pad: np.ndarray
    held_routes: np.ndarray  # of those that are due, and still on the ground
    time_s: float
    landed: int
    los: int
    los_points: np.ndarray = np.zeros((0, 2))  # where separation has been lost so far


class Places(NamedTuple):
    """Where the aircraft of a snapshot are."""

    points: np.ndarray
    directions: np.ndarray
    altitude_m: np.ndarray


class TrafficMarks:
    """The aircraft and queues of one view."""

    def __init__(self, view: View) -> None:
        self._view, scenario = view, view.scenario
        self._los_m = los_m = scenario.los_distance_m
        ring_px = los_m / view.m_per_px
        least_px = 5 if len(scenario.fleet) > 1 else 3.5  # at which shapes can be told apart
        self._dart_m = float(np.clip(0.55 * ring_px, least_px, 9)) * view.m_per_px
        self._has_rings = ring_px >= 5
        self._rings = self._circles(los_m, facecolor="none", linewidth=0.7)
        # Where the true ring would be a dot, a LOS still has to catch the eye.
        self._alarms = self._circles(max(los_m, 7 * view.m_per_px), facecolor=(style.LOS, 0.25), edgecolor=style.LOS)
        self._darts = PolyCollection([], animated=True)
        view.axes.add_collection(self._darts, autolim=False)
        size = 5 if view.close_up else 3
        (self._past,) = view.axes.plot([], [], "x", color=style.LOS, markersize=size, animated=True)
        notes = MOST_HEIGHT_NOTES * (scenario.layered and self._has_rings)
        self._height_notes = [self._note(view.low, ha="left") for _ in range(notes)]
        spots = view.name_vertiports(second_line=f"{ON_GROUND}00 {HOVERING}0")
        self._queues = {number: self._note(spot) for number, spot in spots.items()}
        numbers = {vertiport.name: number for number, vertiport in enumerate(scenario.vertiports)}
        ends = [(route.origin or "", route.destination or "") for route in scenario.routes]
        self._origin, self._destination = np.array([[numbers.get(name, -1) for name in pair] for pair in ends]).T

    def update(self, now: Snapshot, places: Places) -> list[Artist]:
        points, directions, altitude_m = places
        shown = np.flatnonzero(self._view.shows(points, self._los_m))
        shown = shown[np.argsort(altitude_m[shown], kind="stable")]  # the higher covers the lower
        look = np.where(now.compliant, now.wait, 3 - now.cooperative)[shown]
        rings = _EDGES[look]
        if self._view.scenario.layered:
            rings = _LAYER_RINGS[self._view.lanes.layers.at(altitude_m[shown])]
        self._past.set_data(*now.los_points.T)
        self._rings.set_offsets(points[shown])
        self._rings.set_edgecolor(rings * (1, 1, 1, 0.55))
        self._alarms.set_offsets(points[shown[now.in_los[shown]]])
        outlines = [darts(points[shown], directions[shown], self._dart_m, shape) for shape in style.SHAPES]
        shapes = now.vehicle[shown].clip(max=len(outlines) - 1)
        self._darts.set_verts([outlines[shape][row] for row, shape in enumerate(shapes)])
        self._darts.set(facecolor=_FACES[look], edgecolor=_EDGES[look], linewidth=0.8 * ~now.cooperative[shown])
        # A collection with no offsets would be drawn once, at the origin.
        wanted = {
            self._past: len(now.los_points),
            self._rings: self._has_rings and len(shown),
            self._alarms: now.in_los[shown].any(),
            self._darts: len(shown),
        }
        marks: list[Artist] = [artist for artist, needed in wanted.items() if needed]
        return marks + self._note_heights(points[shown], altitude_m[shown]) + self._note_queues(now)

    def _note_heights(self, points: np.ndarray, altitude_m: np.ndarray) -> list[Artist]:
        """From above, two that pass in different layers would look like a LOS: say how far one is over the other."""
        if not self._height_notes:
            return []
        above_m = altitude_m[:, None] - altitude_m
        near = np.linalg.norm(points[:, None] - points, axis=-1) < self._los_m
        pairs = np.argwhere(near & (above_m >= self._view.network.vertical_m))
        gaps_m = above_m[*pairs.T]
        spots = np.column_stack([points[pairs, 0].max(axis=1) + self._los_m, points[pairs, 1].mean(axis=1)])
        notes: list[Artist] = []
        while len(spots) and len(notes) < len(self._height_notes):  # Where notes would overlap, the least gap is told.
            note, least = self._height_notes[len(notes)], gaps_m.argmin()
            note.set(text=f" ↕ {gaps_m[least]:,.0f} m", position=spots[least])
            notes.append(note)
            clear = (np.abs(spots - spots[least]) > HEIGHT_NOTE_PX * self._view.m_per_px).any(axis=1)
            spots, gaps_m = spots[clear], gaps_m[clear]
        return notes

    def _note_queues(self, now: Snapshot) -> list[Artist]:
        queues = {
            ON_GROUND: self._origin[now.held_routes],
            HOVERING: self._destination[now.route[now.hovering_for_pad]],
        }
        for number, note in self._queues.items():
            counts = {sign: np.count_nonzero(vertiports == number) for sign, vertiports in queues.items()}
            note.set_text(" ".join(f"{sign}{count}" for sign, count in counts.items() if count))
        return [note for note in self._queues.values() if note.get_text()]

    def _note(self, at: np.ndarray, **look: object) -> Text:
        return self._view.lettering.write(
            "", at, style.INK, 8, animated=True, clip_on=True, path_effects=style.HALO, **look
        )

    def _circles(self, radius_m: float, **look: object) -> EllipseCollection:
        axes, width_m = self._view.axes, 2 * radius_m
        circles = EllipseCollection(width_m, width_m, 0, units="xy", offset_transform=axes.transData, **look)
        circles.set_animated(True)
        axes.add_collection(circles, autolim=False)
        return circles
