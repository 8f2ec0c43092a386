"""The time-distance diagram: a chart for each route, a line for each flight. Queues show as flat stretches."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from uam_env.drawing import legend, style
from uam_env.errors import InputError
from uam_experiments.replay.intents import intent_at
from uam_experiments.replay.recording import Flag, Recording, titles_of
from uam_experiments.replay.shared_stretches import SharedStretches

USUAL_ROUTES, MOST_ROUTES = 8, 40
LEFT_PX, TOP_PX, BOTTOM_PX, GAP_PX = 64, 40, 76, 30
BAND = "#dde6f1"
INTENT_WIDTH = 3
_COLORS = to_rgba_array([style.GO, style.WAIT, style.NON_COMPLIANT])


def draw_diagram(recordings: Sequence[Recording], start_s: float, end_s: float, routes: Sequence[str] = ()) -> Figure:
    """A row for each route and a column for each recording."""
    first = recordings[0]
    chosen = _choose_routes(recordings, routes)
    sharing = SharedStretches(first.network)
    shared = {route: sharing.of(route) for route in chosen}
    width, height = (1000 if len(recordings) == 1 else 620), max(190, 560 // len(chosen))
    total = TOP_PX + len(chosen) * (height + GAP_PX) + BOTTOM_PX
    figure = style.new_figure(LEFT_PX + len(recordings) * (width + GAP_PX), total)
    for column, (recording, title) in enumerate(zip(recordings, titles_of(recordings), strict=True)):
        left = LEFT_PX + column * (width + GAP_PX)
        heading = f"{style.shortened(title, 48)}: {len(recording.encounters):,} LOS"
        at = left / figure.bbox.width, 1 - 28 / total
        figure.text(*at, heading, size=12, weight="bold", color=style.INK, **style.PLAIN)
        for row, route in enumerate(chosen):
            axes = style.add_axes(
                figure, style.Box(left, total - TOP_PX - (row + 1) * (height + GAP_PX), width, height)
            )
            if column:
                axes.sharey(figure.axes[row])
            _draw_others(axes, recording, shared[route])
            _draw_intents(axes, recording, route, start_s)
            _draw_route(axes, recording, route, start_s, end_s)
            axes.tick_params(labelbottom=row == len(chosen) - 1, labelleft=column == 0)
            axes.set_ylabel("km along the route" if column == 0 else "", size=8, color=style.FAINT_INK)
        axes.set_xlabel("minutes", size=8, color=style.FAINT_INK)
    if len(chosen) < (flown := len(set(first.route.tolist()))):
        note = f"{len(chosen)} of {flown:,} routes"
        figure.text(0.99, 14 / total, note, size=8, color=style.FAINT_INK, ha="right")
    black = "non-compliant" + " or uncooperative" * any(not recording.cooperative.all() for recording in recordings)
    lines = {"go": style.GO, "wait": style.WAIT, black: style.NON_COMPLIANT}
    if any(map(len, shared.values())):
        lines["other routes"] = style.ROUTE
    keys: list[legend.Key] = [(name, Line2D([], [], color=color)) for name, color in lines.items()]
    if any(len(recording.intents) for recording in recordings):
        keys.append(("first intent", Line2D([], [], color=style.INTENT, linewidth=INTENT_WIDTH)))
    legend.add_legend(
        figure, [[*keys, ("LOS", style.marker_key("x", style.LOS, 6)), ("intersection", Patch(color=BAND))]]
    )
    return figure


def _choose_routes(recordings: Sequence[Recording], names: Sequence[str]) -> list[int]:
    """Those named; or else those with most LOS, and then with most aircraft."""
    known = recordings[0].network.route_names
    if len(names) > MOST_ROUTES:
        raise InputError(f"a diagram has room for {MOST_ROUTES} routes, not {len(names)}")
    if names:
        return [known.index(name) for name in names]
    involved = [run.route[number] for run in recordings for each in run.encounters for number in (each.one, each.two)]
    los = np.bincount(np.array(involved, int), minlength=len(known))
    flights = np.bincount(np.concatenate([run.route for run in recordings]), minlength=len(known))
    return sorted(route for route in np.lexsort((-flights, -los))[:USUAL_ROUTES].tolist() if flights[route])


def _draw_others(axes: Axes, recording: Recording, stretches: np.ndarray) -> None:
    lines = list(shared_lines(recording, stretches) / (60, 1000))
    axes.add_collection(LineCollection(lines, color=style.ROUTE, linewidth=0.6, zorder=1), autolim=False)


def _draw_intents(axes: Axes, recording: Recording, route: int, start_s: float) -> None:
    """Under each flight, the first intent that it holds in the time shown. The two part where that was changed."""
    step_s = recording.scenario.step_s
    flights = np.flatnonzero(recording.route == route).tolist()
    intents = [intent_at(recording.intents, number, recording.scenario.steps(start_s)) for number in flights]
    lines = [np.column_stack([each["step"] * step_s / 60, each["distance_m"] / 1000]) for each in intents if len(each)]
    axes.add_collection(LineCollection(lines, color=style.INTENT, linewidth=INTENT_WIDTH, zorder=1.5), autolim=False)


def _draw_route(axes: Axes, recording: Recording, route: int, start_s: float, end_s: float) -> None:
    network = recording.network
    for corridor in network.corridors[(network.corridors["route"] == route) & (network.corridors["intersection"] >= 0)]:
        axes.axhspan(corridor["start_m"] / 1000, corridor["end_m"] / 1000, color=BAND, linewidth=0, zorder=0)
    lines, states = flight_lines(recording, route)
    axes.add_collection(LineCollection(list(lines / (60, 1000)), color=_COLORS[states], linewidth=0.8), autolim=False)
    marks = []
    for each in recording.encounters:
        for number in (each.one, each.two):
            if recording.route[number] == route:
                motion = recording.after(recording.scenario.steps(each.closest_s))[number]
                marks.append((each.closest_s / 60, recording.distances_m(motion, each.closest_s) / 1000))
    axes.plot(*np.array(marks).reshape(-1, 2).T, "x", color=style.LOS, markersize=4)

    # Fit the stretch that is flown in the time shown.
    shown = lines[(lines[:, 1, 0] > start_s) & (lines[:, 0, 0] < end_s)]
    (time0, at0), (time1, at1) = shown.transpose(1, 2, 0)
    reached = np.append(
        *(at0 + (at1 - at0) * (np.clip(edge, time0, time1) - time0) / (time1 - time0) for edge in (start_s, end_s))
    )
    axes.ignore_existing_data_limits = True
    axes.update_datalim(
        [(0, metres / 1000) for metres in (reached if len(reached) else (0, network.touchdown_m[route]))]
    )
    axes.set(xlim=(start_s / 60, end_s / 60), ymargin=0.03)
    axes.autoscale(axis="y")
    name = style.shortened(network.route_names[route], 60)
    axes.set_title(name, loc="left", size=9, color=style.INK, pad=4, **style.PLAIN)


def shared_lines(recording: Recording, stretches: np.ndarray) -> np.ndarray:
    """Other routes' flights over the stretches that they share with a route, as in `flight_lines` for that route."""
    parts = [np.zeros((0, 2, 2))]
    for route, start_m, end_m, shift_m in stretches.tolist():
        lines = flight_lines(recording, route)[0]
        lines = lines[(lines[:, 1, 1] >= start_m) & (lines[:, 0, 1] <= end_m)]
        times_s, along_m = lines[..., 0], lines[..., 1]
        within_m, flown_m = along_m.clip(start_m, end_m), np.diff(along_m)
        pace = np.diff(times_s) / np.where(flown_m > 0, flown_m, np.inf)
        parts.append(np.stack([times_s + (within_m - along_m) * pace, within_m + shift_m], axis=-1))
    return np.concatenate(parts)


def flight_lines(recording: Recording, route: int) -> tuple[np.ndarray, np.ndarray]:
    """Straight lines, [line, end, (time, distance)], and for each 0 (go), 1 (wait) or 2 (non-compliant)."""
    step_s = recording.scenario.step_s
    index = np.flatnonzero((recording.route[recording.changes["aircraft"]] == route) & (recording.changes["step"] > 0))
    changes, before = recording.changes[index], recording.changes[index - 1]
    # A change's first step is flown under the command of the change before, and its other steps under its own.
    cuts = (changes["step"] - 1) * step_s, changes["step"] * step_s, recording.last_steps[index] * step_s
    lines, states = [], []
    for begin_s, end_s, commands in ((cuts[0], cuts[1], before), (cuts[1], cuts[2], changes)):
        drawn = (commands["flags"] & Flag.ACTIVE > 0) & (end_s > begin_s)
        ends = [np.column_stack([time_s, recording.distances_m(changes, time_s)]) for time_s in (begin_s, end_s)]
        lines.append(np.stack(ends, axis=1)[drawn])
        states.append(np.where(recording.compliant[changes["aircraft"]], commands["flags"] & Flag.WAIT > 0, 2)[drawn])
    return np.concatenate(lines), np.concatenate(states)
