"""The trajectory CSV: a row for each aircraft at the end of each step, from when it is due until it has landed."""

import csv
import math
from collections.abc import Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from uam_env.airspace.segments import point_on, segment_at
from uam_env.formats import Projection
from uam_env.formats.tables.spreadsheet import protect
from uam_experiments.replay.recording import Flag, Recording

FORMAT_1_COLUMNS = (
    *("scenario", "protocol", "policy", "seed", "time_s", "aircraft", "call_sign", "route"),
    *("x_m", "y_m", "longitude", "latitude", "distance_m", "speed_mps", "heading_deg"),
    *("airborne", "landed", "compliant", "wait", "in_los", "new_los", "run", "format"),
)
COLUMNS = (*FORMAT_1_COLUMNS, "altitude_m", "vehicle", "energy_kwh", "cooperative", "hovering_for_pad")


def write_trajectories(recordings: Sequence[Recording], path: Path, start_s: float, end_s: float | None) -> None:
    version = max(recording.scenario.format for recording in recordings)
    names = FORMAT_1_COLUMNS if version == 1 else COLUMNS
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(names)
        for run, recording in enumerate(recordings):
            scenario, rows = recording.scenario, _Rows(recording, run, version)
            last = recording.steps if end_s is None else math.floor(end_s / scenario.step_s + 1e-9)
            for step in range(scenario.steps(start_s), min(last, recording.steps) + 1):
                columns = rows.after(step)
                writer.writerows(zip(*(columns[name] for name in names), strict=False))


class _Rows:
    def __init__(self, recording: Recording, run: int, version: int) -> None:
        self._recording, scenario = recording, recording.scenario
        self._projection = Projection(scenario.origin) if scenario.origin else None
        names = {"scenario": scenario.name, "protocol": recording.protocol, "policy": recording.policy}
        fixed = {column: protect(name) for column, name in names.items()}
        self._fixed = {**fixed, "seed": recording.seed, "run": run, "format": version, "longitude": "", "latitude": ""}
        self._routes = np.array([protect(name) for name in recording.network.route_names], object)
        self._vehicles = np.array([protect(vehicle.name) for vehicle in scenario.fleet], object)
        self._call_signs = np.array([protect(name or "") for name in recording.call_signs], object)

    def after(self, step: int) -> dict[str, Any]:
        """The columns of the rows for one step."""
        recording = self._recording
        changes = recording.after(step)
        changes = changes[changes["flags"] & (Flag.ACTIVE | Flag.FLEW) > 0]
        numbers, flags, time_s = changes["aircraft"], changes["flags"], step * recording.scenario.step_s
        route, distance_m = recording.route[numbers], recording.distances_m(changes, time_s)
        segment = segment_at(recording.network.segments, route, distance_m)
        points = point_on(recording.network.segments[segment], distance_m)
        airborne = flags & (Flag.FLEW | Flag.LANDED) == Flag.FLEW
        arrays = {
            "call_sign": self._call_signs[numbers],
            "route": self._routes[route],
            "x_m": points[:, 0].round(3) + 0.0,  # adding zero turns -0.0 into 0.0
            "y_m": points[:, 1].round(3) + 0.0,
            "distance_m": distance_m.round(3),
            "speed_mps": (changes["speed"] * airborne).round(4),
            "heading_deg": recording.network.headings_deg[segment].round(2) % 360,
            "airborne": airborne.astype(int),
            "landed": np.sign(flags & Flag.LANDED),
            "compliant": recording.compliant[numbers].astype(int),
            "wait": np.sign(flags & Flag.WAIT),
            "in_los": np.sign(flags & Flag.IN_LOS),
            "new_los": changes["new_los"],
            "altitude_m": recording.network.altitude_at(route, distance_m).round(3) + 0.0,
            "vehicle": self._vehicles[recording.vehicle[numbers]],
            "energy_kwh": recording.energies_kwh(changes, time_s).round(4),
            "cooperative": recording.cooperative[numbers].astype(int),
            "hovering_for_pad": np.sign(flags & Flag.HOVERING_FOR_PAD),
        }
        if self._projection and len(points):
            arrays["longitude"], arrays["latitude"] = self._projection.to_lonlat(points).round(7).T
        return {
            **{column: repeat(value) for column, value in self._fixed.items()},
            **{column: array.tolist() for column, array in arrays.items()},
            "time_s": repeat(round(time_s, 6)),
            "aircraft": [f"aircraft_{number}" for number in numbers.tolist()],
        }
