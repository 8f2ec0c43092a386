"""Pictures of an airspace and its traffic. Importing this package loads Matplotlib."""

from uam_env.drawing.map import draw_map
from uam_env.drawing.viewer import Viewer

__all__ = ["Viewer", "draw_map"]
