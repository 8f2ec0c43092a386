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

from uam_env.drawing import style
from uam_env.drawing.close_ups import choose_close_ups, named_close_ups
from uam_experiments.replay.recording import Flag, Recording, titles_of

FORMAT = 1
SCRIPTS = ("common.js", "episode.js", "lens.js", "map.js", "diagram.js", "events.js", "controls.js", "main.js")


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
    script = '"use strict";\n' + "\n".join(map(_source, SCRIPTS))
    return Template(_source("page.html")).substitute(
        title=html.escape(style.shortened(f"{first.scenario.name}: {' | '.join(titles)}", 200)),
        style=_source("page.css"),
        data=packed.decode(),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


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
    network = recording.network
    inside = network.corridors[network.corridors["intersection"] >= 0]
    return {
        "losM": recording.scenario.los_distance_m,
        "routes": [
            {
                "name": name,
                "points": points.round(3).tolist(),
                "touchdownM": network.touchdown_m[route],
                "passages": inside[inside["route"] == route][["intersection", "start_m", "end_m"]].tolist(),
            }
            for route, (name, points) in enumerate(zip(network.route_names, network.waypoints, strict=True))
        ],
        "intersections": [area.model_dump() for area in network.intersections],
        "zones": [shapely.get_coordinates(line).round(1).tolist() for line in network.zone_lines()],
    }


def _episode(recording: Recording, title: str) -> dict[str, Any]:
    changes, scenario = recording.changes, recording.scenario
    speeds, speed_index = np.unique(changes["speed"], return_inverse=True)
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
        # Small, repeating numbers compress best. The page adds up the steps, and the distances from the speeds.
        "speeds": speeds.tolist(),
        "changes": {
            "count": np.bincount(changes["aircraft"]).tolist(),
            "steps": (recording.last_steps - changes["step"] + 1).tolist(),
            "speed": speed_index.tolist(),
            "flags": changes["flags"].tolist(),
        },
    }
