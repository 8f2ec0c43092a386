"""Names on a map, each where it covers no other and as few lines as it can."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.text import Text

from uam_env.drawing import style

SPACE_PX = 4  # after a name, so that two in a row do not read as one
LINE_PX = 13
_AROUND = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1.3, 0), (-1.3, 0), (0, 1.3), (0, -1.3)])


class Lettering:
    """The room that is left in one pane. Places are in metres, and sizes in points."""

    def __init__(self, axes: Axes, frame: shapely.Geometry, m_per_px: float, lines: np.ndarray) -> None:
        self._axes, self._frame, self._m_per_px = axes, frame, m_per_px
        self._lines = shapely.STRtree(lines)
        self._taken: list[shapely.Geometry] = []

    def keep_clear(self, room: shapely.Geometry) -> None:
        self._taken.append(room)

    def width_m(self, text: str, size: float, bold: bool = False) -> float:
        share = (0.6 + 0.08 * sum(map(str.isupper, text)) / max(len(text), 1)) * (1.1 if bold else 1)
        return share * size * style.PX_PER_POINT * len(text) * self._m_per_px

    def along(self, text: str, spots: np.ndarray, angles: np.ndarray, color: str, may_cross: bool) -> None:
        """Write at the first spot that is clear of lines. If none is, and it `may_cross`, where it crosses fewest."""
        rooms = [self._room(self.width_m(text, 8), at, angle, 6) for at, angle in zip(spots, angles, strict=True)]
        if (best := self._choose(rooms, may_cross)) is not None:
            self.write(text, spots[best], color, 8, rotation=angles[best])

    def beside(
        self, text: str, center: np.ndarray, reach_m: float, color: str, bold: bool = False, second_line: str = ""
    ) -> np.ndarray | None:
        """Write next to a round mark, if there is room, and say where a text like `second_line` fits under it.

        A bold name keeps close to its mark, and has a halo in case that puts it over a line.
        """
        lines = 1 + bool(second_line)
        width_m = max(self.width_m(text, 8, bold), self.width_m(second_line, 8, bold))
        half = np.array([width_m / 2, lines * LINE_PX / 2 * self._m_per_px])
        gaps_m = 0.75 * reach_m + np.array([3] if bold else [3, 11, 19]) * self._m_per_px
        sides = _AROUND * (1, -1 if second_line else 1)  # Two lines go below, where the name is next to the mark.
        spots = np.concatenate([center + sides * gap_m + np.sign(sides) * half for gap_m in gaps_m])
        best = self._choose([self._room(width_m, at, 0, lines * LINE_PX / 2) for at in spots], may_cross=True)
        if best is None:
            return None
        down = np.array([0, -LINE_PX * self._m_per_px])
        at = spots[best] - (lines - 1) / 2 * down
        self.write(text, at, color, 8, **({"weight": "bold", "path_effects": style.HALO} if bold else {}))
        return at + down

    def write(self, text: str, at: np.ndarray, color: str, size: float, **look: Any) -> Text:
        look = {"ha": "center", "va": "center", "rotation_mode": "anchor", "zorder": 5, **look}
        return self._axes.text(at[0], at[1], text, color=color, size=size, **look, **style.PLAIN)

    def _room(self, width_m: float, at: np.ndarray, angle: float, half_height_px: float) -> shapely.Geometry:
        along = np.array([math.cos(math.radians(angle)), math.sin(math.radians(angle))])
        along *= (width_m + SPACE_PX * self._m_per_px) / 2
        return shapely.LineString([at - along, at + along]).buffer(half_height_px * self._m_per_px, cap_style="flat")

    def _choose(self, rooms: list[shapely.Geometry], may_cross: bool) -> int | None:
        """Takes one of the rooms."""
        covering = shapely.intersects(np.array(rooms)[:, None], np.array(self._taken, object)).any(axis=1)
        crossed = np.bincount(self._lines.query(rooms, "intersects")[0], minlength=len(rooms))
        free = np.flatnonzero(shapely.contains(self._frame, rooms) & ~covering & (may_cross | (crossed == 0)))
        if not len(free):
            return None
        best = int(free[crossed[free].argmin()])
        self._taken.append(rooms[best])
        return best
