"""Pictures of an airspace and its traffic. Importing this package loads Matplotlib."""

from uam_env.drawing.map import draw_map

__all__ = ["draw_map"]
