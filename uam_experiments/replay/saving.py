"""Writing recordings in the form that a file's suffix names."""

import os
from collections.abc import Sequence
from pathlib import Path

from uam_env.errors import InputError, non_negative, unknown
from uam_env.formats.files import replacing
from uam_experiments.replay.recording import Recording

SUFFIXES = (".html", ".gif", ".csv", ".png", ".svg", ".pdf")
MOST_SIDE_BY_SIDE = 4


def save_replay(
    recordings: Recording | Sequence[Recording],
    path: str | os.PathLike,
    *,
    start_s: float = 0,
    end_s: float | None = None,
    speed: float | None = None,
    close_ups: Sequence[str] = (),
    routes: Sequence[str] = (),
    overwrite: bool = False,
) -> None:
    """Write a page (.html), an animation (.gif), trajectories (.csv) or a time-distance diagram (.png, .svg, .pdf).

    Args:
        recordings: Several play side by side, and must share a network.
        path: Its suffix picks the kind of file.
        start_s, end_s: The time to show. A page holds the whole episode, and opens at `start_s`.
        speed: Simulated seconds a second, for an animation or a page.
        close_ups: Names of the intersections that an animation enlarges. A page opens on the first.
        routes: Names of the routes of a diagram. A page opens with the first.
        overwrite: Replace a file that exists.
    """
    path = Path(path)
    runs = [recordings] if isinstance(recordings, Recording) else list(recordings)
    check_destination(path, overwrite)
    check_times(start_s, end_s, speed)
    _check_together(runs)
    close_ups = _known("intersection", close_ups, [area.name for area in runs[0].network.intersections])
    routes = _known("route", routes, runs[0].network.route_names)
    duration_s = max(run.duration_s for run in runs)
    if start_s >= duration_s:
        raise InputError(f"start: {start_s:g} s is not before the end of the episode, at {duration_s:g} s")
    eventful_s = max(run.eventful_s for run in runs)
    until_s = min(end_s or (eventful_s if eventful_s > start_s else duration_s), duration_s)

    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        if draft.suffix == ".html":
            from uam_experiments.replay.page import page_text

            draft.write_text(page_text(runs, start_s, speed, close_ups, routes), encoding="utf-8")
        elif draft.suffix == ".gif":
            from uam_experiments.replay.animation import write_animation

            write_animation(runs, draft, start_s, until_s, speed, close_ups)
        elif draft.suffix == ".csv":
            from uam_experiments.replay.trajectories import write_trajectories

            write_trajectories(runs, draft, start_s, end_s)
        else:
            from uam_experiments.replay.diagram import draw_diagram

            draw_diagram(runs, start_s, until_s, routes).savefig(draft, dpi=130)


def check_destination(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(f"{path}: this is a folder; name a file, such as {path / 'replay.html'}")
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the suffix must be one of {', '.join(SUFFIXES)}")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: the file exists; to replace it, give --overwrite")


def check_times(start_s: float, end_s: float | None, speed: float | None) -> None:
    non_negative("start", start_s)
    if end_s is not None and non_negative("end", end_s) <= start_s:
        raise InputError(f"end: {end_s:g} s is not after the start, {start_s:g} s")
    if speed is not None and non_negative("speed", speed) == 0:
        raise InputError("speed must be above 0")


def _known(kind: str, names: Sequence[str], known: Sequence[str]) -> list[str]:
    names = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    for name in names:
        if name not in known:
            raise InputError(unknown(kind, name, known) if known else f"{kind} {name!r}: the scenario has none")
    return names


def _check_together(runs: Sequence[Recording]) -> None:
    if not 1 <= len(runs) <= MOST_SIDE_BY_SIDE:
        raise InputError(f"a replay shows 1 to {MOST_SIDE_BY_SIDE} episodes, not {len(runs)}")
    maps = [
        (
            [(route.name, route.waypoints, route.altitudes_m) for route in run.scenario.routes],
            [(vertiport.name, vertiport.position) for vertiport in run.scenario.vertiports],
            [vehicle.name for vehicle in run.scenario.fleet],
            run.scenario.vertical_separation_m,
            run.network.intersections,
            run.scenario.los_distance_m,
            run.scenario.landing_radius_m,
        )
        for run in runs
    ]
    for run, own in zip(runs, maps, strict=True):
        if own != maps[0]:
            raise InputError(
                f"{runs[0].scenario.name!r} and {run.scenario.name!r} cannot play side by side: "
                "they differ in routes, vertiports, vehicles, intersections, separation or landing radius"
            )
