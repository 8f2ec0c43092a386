"""What `env.render()` draws."""

import time
import warnings
from typing import Any

import numpy as np

from uam_env.drawing import style
from uam_env.drawing.close_ups import choose_close_ups
from uam_env.drawing.scene import MOST_CLOSE_UPS, Scene
from uam_env.drawing.traffic import Snapshot
from uam_env.engine.simulator import Simulator
from uam_env.task.vertiport_use import hovering_for_pad

FRAMES_PER_S = 20  # the environments' `render_fps`
_FILE_BACKENDS = ("agg", "cairo", "pdf", "pgf", "ps", "svg", "template")


class Viewer:
    """Draws the first world of a simulator, as an array (`rgb_array`) or in a window (`human`)."""

    def __init__(self, simulator: Simulator, render_mode: str) -> None:
        self._simulator = simulator
        self._window = _Window() if render_mode == "human" else None
        self._scene: Scene | None = None
        self._drawn = simulator.prepared[0]

    def render(self) -> np.ndarray | None:
        if self._window is None:
            return self._frame()
        if self._window.usable:
            self._window.show(self._frame())
        return None

    def close(self) -> None:
        if self._window:
            self._window.close()

    def _frame(self) -> np.ndarray:
        prepared = self._simulator.prepared[0]
        if self._scene is None or prepared is not self._drawn:
            network, scenario, self._drawn = prepared.network, prepared.scenario, prepared
            close_ups = choose_close_ups(network, scenario.los_distance_m, MOST_CLOSE_UPS)
            self._scene = Scene([scenario], [scenario.name], close_ups)
        return self._scene.draw([snapshot_of(self._simulator)])


def snapshot_of(simulator: Simulator) -> Snapshot:
    """The end of the latest step. A LOS at any instant of that step shows, since many fall between two frames."""
    world = simulator.status[0]
    aircraft = simulator.aircraft[0, : world["aircraft"]]
    shown = aircraft[aircraft["airborne"]]
    was_due = aircraft["active"] & (aircraft["due_step"] < world["step"]) & (world["step"] > 0)
    return Snapshot(
        route=shown["route"],
        distance_m=shown["distance_m"],
        vehicle=shown["vehicle"],
        wait=shown["wait"],
        compliant=shown["compliant"],
        cooperative=shown["cooperative"],
        in_los=shown["in_los"],
        hovering_for_pad=hovering_for_pad(simulator, 0)[aircraft["airborne"]],
        held_routes=aircraft["route"][was_due & ~aircraft["flew"]],
        time_s=world["step"] * world["step_s"],
        landed=int(world["landed"]),
        los=int(world["los"]),
    )


class _Window:
    """The only use of pyplot. Once the user closes the window, the episode runs on unseen and at full speed."""

    def __init__(self) -> None:
        import matplotlib.pyplot as plt

        self._image: Any = None
        self._next_frame_s = 0.0
        backend = plt.get_backend().lower()
        self.usable = backend not in _FILE_BACKENDS and "inline" not in backend
        if not self.usable:
            # A warning and not an error: PettingZoo's render test tries every mode, also on servers.
            warnings.warn(
                "render_mode='human' draws nothing here: there is no display, or no window toolkit such as Tk or Qt "
                f"(Matplotlib's backend is {backend!r}). Use render_mode='rgb_array', or `uam replay`.",
                stacklevel=4,
            )

    def show(self, frame: np.ndarray) -> None:
        import matplotlib.pyplot as plt

        if self._image is None:
            figure = plt.figure(figsize=(frame.shape[1] / style.DPI, frame.shape[0] / style.DPI), dpi=style.DPI)
            axes = figure.add_axes((0, 0, 1, 1))
            axes.set_axis_off()
            self._image = axes.imshow(frame)
            figure.show()
        figure = self._image.figure
        if not plt.fignum_exists(figure.number):
            self.usable = False
            return
        self._image.set_data(frame)
        figure.canvas.draw_idle()
        figure.canvas.flush_events()
        time.sleep(max(0.0, self._next_frame_s - time.monotonic()))
        self._next_frame_s = time.monotonic() + 1 / FRAMES_PER_S

    def close(self) -> None:
        import matplotlib.pyplot as plt

        if self._image is not None:
            plt.close(self._image.figure)
            self._image = None
