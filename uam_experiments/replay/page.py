"""The replay page: one HTML file that holds its data, script and style, and asks the network for nothing."""

import base64
import gzip
import hashlib
import html
import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np
import shapely
from numpy.lib.recfunctions import structured_to_unstructured

from uam_env.drawing import style
from uam_env.drawing.close_ups import choose_close_ups, named_close_ups
from uam_env.drawing.lanes import find_lanes, find_zone_lines
from uam_env.drawing.legend import vehicle_names
from uam_experiments.replay.recording import Flag, Recording, titles_of
from uam_experiments.replay.shared_stretches import SharedStretches

FORMAT = 2
SCRIPTS = ("common", "airspace", "episode", "lens", "ground", "traffic", "map", "diagram", "events", "controls", "main")
FRAME_HEIGHT_PX = 760


def page_text(
    recordings: Sequence[Recording],
    start_s: float,
    speed: float | None,
    close_ups: Sequence[str],
    routes: Sequence[str],
) -> str:
    first = recordings[0]
    titles = titles_of(recordings)
    data = {
        "format": FORMAT,
        "flags": {flag.name: flag.value for flag in Flag},
        "airspace": _airspace(first),
        "episodes": [_episode(recording, title) for recording, title in zip(recordings, titles, strict=True)],
        "opening": {"time": start_s, "speed": speed, **_opening(recordings, close_ups, routes)},
    }
    # In Base64 no name can close the element that holds it.
    packed = base64.b64encode(
        gzip.compress(json.dumps(data, separators=(",", ":"), allow_nan=False).encode(), 6, mtime=0)
    )
    script = '"use strict";\n' + "\n".join(_source(f"{name}.js") for name in SCRIPTS)
    return Template(_source("page.html")).substitute(
        title=html.escape(style.shortened(f"{first.scenario.name}: {' | '.join(titles)}", 200)),
        style=_source("page.css"),
        data=packed.decode(),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def framed_page(recording: Recording) -> str:
    """The page as a part of another, such as a notebook, whose styles and scripts it cannot reach."""
    page = html.escape(page_text([recording], 0, None, (), ()))
    look = f"width: 100%; height: {FRAME_HEIGHT_PX}px; border: 1px solid {style.FRAME}"
    return f'<div><iframe title="Replay" sandbox="allow-scripts" style="{look}" srcdoc="{page}"></iframe></div>'


def _source(name: str) -> str:
    return (files(__package__) / "web" / name).read_text(encoding="utf-8")


def _opening(recordings: Sequence[Recording], close_ups: Sequence[str], routes: Sequence[str]) -> dict[str, Any]:
    """The place and the route that the page shows first: those asked for, or else those with most LOS."""
    network, los_m = recordings[0].network, recordings[0].scenario.los_distance_m
    encounters = [(run, each) for run in recordings for each in run.encounters]
    trouble = np.array([(each.x, each.y) for _, each in encounters]).reshape(-1, 2)
    place = (named_close_ups(network, los_m, close_ups) or choose_close_ups(network, los_m, 1, trouble))[0]
    involved = [run.route[number] for run, each in encounters for number in (each.one, each.two)]
    busiest = np.bincount(involved or recordings[0].route).argmax()
    return {
        "place": place._asdict(),
        "zoomed": bool(close_ups),
        "route": network.route_names.index(routes[0]) if routes else int(busiest),
    }


def _airspace(recording: Recording) -> dict[str, Any]:
    network, scenario = recording.network, recording.scenario
    inside = network.corridors[network.corridors["intersection"] >= 0]
    lanes, sharing = network.derived(find_lanes), SharedStretches(network)
    vertiports = {vertiport.name: number for number, vertiport in enumerate(scenario.vertiports)}
    return {
        "losM": scenario.los_distance_m,
        "verticalM": network.vertical_m,
        "routes": [
            {
                "name": route.name,
                "drawn": number < len(scenario.drawn_routes),
                "points": network.waypoints[number].round(3).tolist(),
                "altitudes": network.altitudes_m[number].round(3).tolist(),
                "origin": vertiports.get(route.origin or ""),
                "destination": vertiports.get(route.destination or ""),
                "touchdownM": network.touchdown_m[number],
                "passages": inside[inside["route"] == number][["intersection", "start_m", "end_m"]].tolist(),
                "shared": structured_to_unstructured(sharing.of(number)).round(1).tolist(),
            }
            for number, route in enumerate(scenario.routes)
        ],
        "lanes": [
            {"points": shapely.get_coordinates(line).round(1).tolist(), "layer": layer}
            for line, layer in zip(lanes.lines, lanes.layer.tolist(), strict=True)
        ],
        "layered": scenario.layered,
        "layers": [{"name": name, "lowM": low, "highM": high} for name, low, high in zip(*lanes.layers, strict=True)],
        "vertiports": [{"name": each.name, "position": each.position} for each in scenario.vertiports],
        "shapes": [shape.round(3).tolist() for shape in style.SHAPES],
        "shapeNames": vehicle_names(scenario),
        "intersections": [area.model_dump() for area in network.intersections],
        "zones": [shapely.get_coordinates(line).tolist() for line in network.derived(find_zone_lines)],
    }


def _episode(recording: Recording, title: str) -> dict[str, Any]:
    changes, scenario = recording.changes, recording.scenario
    paces, pace = np.unique(
        np.column_stack([changes["speed"], changes["step_kwh"].round(7)]), axis=0, return_inverse=True
    )
    flown = changes[changes["flags"] & Flag.FLEW > 0]
    first_flown = flown[np.unique(flown["aircraft"], return_index=True)[1]]
    take_off_kwh = np.zeros(len(recording.route))
    take_off_kwh[first_flown["aircraft"]] = first_flown["energy_kwh"] - first_flown["step_kwh"]
    return {
        "title": title,
        "scenario": scenario.name,
        "policy": recording.policy,
        "seed": str(recording.seed),  # may be past what a JavaScript number holds
        "stepS": scenario.step_s,
        "steps": recording.steps,
        "eventfulS": recording.eventful_s,
        "measures": {name: value if math.isfinite(value) else None for name, value in recording.measures.items()},
        "encounters": [
            {key: round(value, 3) if isinstance(value, float) else value for key, value in asdict(each).items()}
            for each in recording.encounters
        ],
        "route": recording.route.tolist(),
        "callSigns": recording.call_signs,
        "dueS": recording.due_s.round(1).tolist(),
        "compliant": recording.compliant.tolist(),
        "cooperative": recording.cooperative.tolist(),
        "vehicle": recording.vehicle.tolist(),
        "fleet": [
            {"name": each.name, "batteryKwh": each.battery_kwh, "reserveKwh": each.reserve_kwh}
            for each in scenario.fleet
        ],
        "hasVehicles": bool(scenario.vehicles),
        "takeOffKwh": take_off_kwh.round(5).tolist(),
        "intents": _intents(recording),
        # Small, repeating numbers compress best. The page adds up the steps, distances and energies.
        "speeds": paces[:, 0].tolist(),
        "stepKwh": paces[:, 1].tolist(),
        "changes": {
            "count": np.bincount(changes["aircraft"]).tolist(),
            "steps": (recording.last_steps - changes["step"] + 1).tolist(),
            "pace": pace.ravel().tolist(),
            "flags": changes["flags"].tolist(),
        },
    }


def _intents(recording: Recording) -> list[list[list[int]]]:
    """By aircraft and intent: the step and the metres of its first corner, and then how far each is from the last."""
    corners = recording.intents
    intents: list[list[list[int]]] = [[] for _ in recording.route]
    values = np.column_stack([corners["step"], corners["distance_m"].round()]).astype(int)
    starts = np.flatnonzero(corners["step"] == corners["filed_step"])
    for aircraft, own in zip(corners["aircraft"][starts], np.split(values, starts[1:]), strict=False):
        intents[aircraft].append(np.diff(own, axis=0, prepend=0).ravel().tolist())
    return intents
