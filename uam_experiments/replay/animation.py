"""The animated GIF."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.colors import to_rgb
from PIL import Image

from uam_env.drawing import style
from uam_env.drawing.close_ups import choose_close_ups, named_close_ups
from uam_env.drawing.scene import MOST_CLOSE_UPS, Scene
from uam_env.drawing.traffic import Snapshot
from uam_env.errors import InputError
from uam_experiments.replay.recording import Flag, Recording, titles_of

FRAME_MS = 80
USUAL_FRAMES = 300  # unless a speed is given
MOST_FRAMES = 1_500  # the encoder holds them all in memory
LAST_FRAME_MS = 1_500


def write_animation(
    recordings: Sequence[Recording],
    path: Path,
    start_s: float,
    end_s: float,
    speed: float | None,
    close_ups: Sequence[str],
) -> None:
    """`speed` is in simulated seconds a second."""
    first = recordings[0]
    network, los_m = first.network, first.scenario.los_distance_m
    times = frame_times(start_s, end_s, speed, first.scenario.step_s)
    if len(close_ups) > MOST_CLOSE_UPS:
        raise InputError(f"a GIF has room for {MOST_CLOSE_UPS} close-ups, not {len(close_ups)}")
    places = named_close_ups(network, los_m, close_ups)
    if not places:
        shown = [
            each for run in recordings for each in run.encounters if each.end_s >= start_s and each.start_s <= end_s
        ]
        trouble = np.array([(each.x, each.y) for each in shown]).reshape(-1, 2)
        places = choose_close_ups(network, los_m, MOST_CLOSE_UPS, trouble)
    scene = Scene([recording.scenario for recording in recordings], titles_of(recordings), places)
    palette = _palette(first.scenario.layered)
    cameras = [Camera(recording) for recording in recordings]
    frames = (
        Image.fromarray(scene.draw([camera.snapshot(time_s, since_s) for camera in cameras])).quantize(
            palette=palette, dither=Image.Dither.NONE
        )
        for since_s, time_s in zip([start_s, *times], times, strict=False)
    )
    durations = [FRAME_MS] * (len(times) - 1) + [LAST_FRAME_MS]
    next(frames).save(path, "GIF", save_all=True, append_images=frames, duration=durations, loop=0, optimize=True)


def frame_times(start_s: float, end_s: float, speed: float | None, step_s: float) -> list[float]:
    span_s = end_s - start_s
    gap_s = max(span_s / USUAL_FRAMES, step_s / 4) if speed is None else speed * FRAME_MS / 1000
    if span_s > MOST_FRAMES * gap_s:
        raise InputError(
            f"speed: {span_s:g} s at {speed:g} times real time is more than {MOST_FRAMES:,} frames; "
            f"choose a shorter time, or a speed of at least {math.ceil(span_s / MOST_FRAMES * 1000 / FRAME_MS)}"
        )
    return [min(start_s + frame * gap_s, end_s) for frame in range(math.ceil(span_s / gap_s - 1e-9) + 1)]


class Camera:
    """Takes snapshots of a recording."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        rows = [
            (each.start_s, each.end_s, each.closest_s, each.x, each.y, each.one, each.two)
            for each in recording.encounters
        ]
        columns = np.array(rows).reshape(-1, 7)
        self._start_s, self._end_s, self._closest_s = columns[:, :3].T
        self._points, self._pairs = columns[:, 3:5], columns[:, 5:].astype(int)

    def snapshot(self, time_s: float, since_s: float) -> Snapshot:
        """An instant, showing every LOS from `since_s` on so that none falls between two frames."""
        recording, step_s = self._recording, self._recording.scenario.step_s
        flown_s = min(time_s, recording.duration_s)
        step = recording.scenario.steps(flown_s)
        motion, commands = recording.after(step), recording.after(math.floor(flown_s / step_s + 1e-9))
        distance_m = recording.distances_m(motion, flown_s)
        arrived = distance_m >= recording.network.touchdown_m[recording.route] - 1e-6
        landed = (motion["flags"] & Flag.LANDED > 0) & arrived
        airborne = (motion["flags"] & Flag.FLEW > 0) & ~landed
        in_los = np.zeros(len(motion), bool)
        in_los[self._pairs[(self._start_s <= time_s) & (self._end_s >= since_s)]] = True
        was_due = recording.after(max(step - 1, 0))["flags"] & Flag.ACTIVE > 0
        return Snapshot(
            route=recording.route[airborne],
            distance_m=distance_m[airborne],
            vehicle=recording.vehicle[airborne],
            wait=commands["flags"][airborne] & Flag.WAIT > 0,
            compliant=recording.compliant[airborne],
            cooperative=recording.cooperative[airborne],
            in_los=in_los[airborne],
            hovering_for_pad=motion["flags"][airborne] & Flag.HOVERING_FOR_PAD > 0,
            held_routes=recording.route[was_due & (motion["flags"] & Flag.FLEW == 0) & (step > 0)],
            time_s=time_s,
            landed=int(landed.sum()),
            los=int((self._start_s <= time_s).sum()),
            los_points=self._points[self._closest_s <= time_s],
        )


def _palette(layered: bool) -> Image.Image:
    """One palette for all frames, so that only what moves is stored: each ink, fading into each paper."""
    inks = [style.GO, style.WAIT, style.NON_COMPLIANT, style.LOS, style.FAINT_INK, style.ROUTE, style.ZONE]
    inks += style.LAYER_COLORS * layered
    colors = [np.array(to_rgb(flat)) for flat in ("white", style.INTERSECTION, style.INTERSECTION_EDGE, style.FRAME)]
    colors += [share * np.array(to_rgb(ink)) + 1 - share for ink in inks for share in (0.25, 0.5, 0.75, 1)]
    palette = Image.new("P", (1, 1))
    palette.putpalette((255 * np.array(colors)).round().astype(np.uint8).tobytes())
    return palette
