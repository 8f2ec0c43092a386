"""Our episodes flown again in BlueSky, with the same take-offs and speed commands and no feedback."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pyproj

from benchmarks.bluesky_process import BlueSky
from benchmarks.markdown import table
from benchmarks.recording import Recording, record
from benchmarks.timing import BenchmarkError
from benchmarks.tracks import Pair, encounters, landing_samples
from uam_env import Scenario
from uam_env.formats import Projection

BLUESKY_EARTH_RADIUS_M = 6_371_000


class Case(NamedTuple):
    protocol: str
    substeps: int = 1  # BlueSky's steps in one of ours
    on_sphere: bool = False  # a control: lay the routes out on the sphere on which BlueSky moves, not on WGS 84


class Comparison(NamedTuple):
    position_errors_m: np.ndarray  # one for each aircraft at the end of each step in which it flew in both
    flight_time_errors: np.ndarray  # by aircraft: BlueSky's time less ours, as a share of ours
    deletion_errors: np.ndarray  # the same, were a flight to end only when BlueSky deletes the aircraft
    our_encounters: list[Pair]
    their_encounters: list[Pair]


def report(scenario: Scenario, cases: Sequence[Case], bluesky: BlueSky) -> str:
    rows, worst = [], 0.0
    for case in cases:
        recording = record(scenario, case.protocol)
        compared = compare(recording, case, bluesky)
        errors, ours, theirs = compared.position_errors_m, compared.our_encounters, compared.their_encounters
        if len(ours) != recording.measures["los"]:
            raise BenchmarkError(f"the engine counted {recording.measures['los']} LOS, and its tracks show {len(ours)}")
        worst = max(worst, np.abs(compared.flight_time_errors).max())
        rows.append(
            [
                f"`{case.protocol}`",
                f"{scenario.step_s / case.substeps:g} s",
                "sphere" if case.on_sphere else "WGS 84",
                f"{errors.mean():.1f} / {errors.max():.1f}",
                _percentages(compared.flight_time_errors),
                _percentages(compared.deletion_errors),
                f"{len(ours)} / {len(theirs)} / {(Counter(ours) & Counter(theirs)).total()}",
            ]
        )
    header = [
        *("protocol", "BlueSky's step", "map", "position, m: mean / most", "flight time, %: mean / most"),
        *("to deletion, %: mean / most", "`los`: ours / BlueSky / both"),
    ]
    summary = f"`{scenario.name}`, {scenario.aircraft} aircraft, seed 0. Every flight time is within {worst:.2%}."
    return f"{table(header, rows)}\n\n{summary}"


def compare(recording: Recording, case: Case, bluesky: BlueSky) -> Comparison:
    scenario = recording.scenario
    exported, to_metres = _on_sphere(scenario) if case.on_sphere else (scenario, Projection(scenario.origin).to_metres)
    samples = math.gcd(case.substeps, 4)
    replay = bluesky.replay(recording._replace(scenario=exported), substeps=case.substeps, samples=samples)
    track = to_metres(replay.lonlat)
    track[np.isnan(replay.lonlat)] = np.nan

    def time_errors(last_samples: np.ndarray) -> np.ndarray:
        """A flight ends with the step in which it lands, as ours do."""
        return (np.ceil(last_samples / samples) - recording.takeoff_step) / recording.flown_steps - 1

    sample = np.arange(len(track))[:, None]
    landings, deletions = landing_samples(scenario, track), (sample * ~np.isnan(track[..., 0])).max(axis=0)
    track[sample > landings] = np.nan

    ours, theirs = recording.track_m, track[::samples]
    steps = min(len(ours), len(theirs))
    step = np.arange(steps)[:, None]
    # We stop an aircraft at its landing point and BlueSky flies on, so the step of landing is left out.
    in_both = (recording.takeoff_step < step) & (step < recording.takeoff_step + recording.flown_steps)
    in_both &= step * samples < landings
    return Comparison(
        np.linalg.norm(theirs[:steps] - ours[:steps], axis=2)[in_both],
        time_errors(landings),
        time_errors(deletions),
        encounters(ours, scenario.los_distance_m),
        encounters(track, scenario.los_distance_m),
    )


def _on_sphere(scenario: Scenario) -> tuple[Scenario, Callable[[np.ndarray], np.ndarray]]:
    """A scenario whose export has this one's lengths on BlueSky's sphere, and the way back from degrees."""
    longitude, latitude = scenario.origin or (0.0, 0.0)
    sphere = pyproj.Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, R=BLUESKY_EARTH_RADIUS_M)
    routes = []
    for route in scenario.routes:
        x, y = np.array(route.waypoints).T
        lonlat = np.column_stack(sphere(x, y, inverse=True))
        routes.append({**dict(route), "waypoints": Projection(scenario.origin).to_metres(lonlat).tolist()})
    return scenario.replace(routes=routes), lambda lonlat: np.stack(sphere(lonlat[..., 0], lonlat[..., 1]), axis=-1)


def _percentages(errors: np.ndarray) -> str:
    return f"{100 * np.abs(errors).mean():.2f} / {100 * np.abs(errors).max():.2f}"
