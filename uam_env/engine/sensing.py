"""Imperfect sensing: the reports that aircraft hear, in place of the truth.

Each aircraft broadcasts a report every step. Everyone in range hears the same one: late, with an error in its
position, or not at all, in which case the last one heard still stands.
"""

import math

import numpy as np

from uam_env.engine.chance import Purpose, uniform
from uam_env.engine.jit import helper, kernel
from uam_env.engine.stack import widened
from uam_env.engine.state import LANDED, ON_PAD, Batch, Row, World, sort_route, world_at
from uam_env.scenario.model import Scenario

FAULTS = np.dtype(
    [("noise_m", "f8"), ("dropout", "f8"), ("latency", "i8"), ("max_age", "i8"), ("imperfect", "?")], align=True
)


class Radio:
    """Keeps the reports of every world up to date with the truth."""

    def __init__(self, truth: Batch) -> None:
        self._heard = {name: getattr(truth, name).copy() for name in ("aircraft", "order", "along")}
        self._in_transit = truth.aircraft[:, None].copy()  # [worlds, steps, aircraft]
        self._faults = np.zeros(len(truth.status), FAULTS)

    def reports(self, truth: Batch) -> Batch:
        return truth._replace(**self._heard)

    def reset(self, truth: Batch, world: int, scenario: Scenario) -> None:
        sensing, latency = scenario.sensing, scenario.steps(scenario.sensing.latency_s)
        age = scenario.max_report_age_steps
        self._faults[world] = sensing.position_noise_m, sensing.dropout, latency, age, not sensing.perfect
        self._in_transit = widened(self._in_transit, latency + 1)
        self._in_transit[world] = self._heard["aircraft"][world] = truth.aircraft[world]
        self._heard["order"][world] = truth.order[world]

    def broadcast(self, truth: Batch, reports: Batch) -> None:
        _broadcast(truth, reports, self._faults, self._in_transit)


@kernel
def _broadcast(truth: Batch, reports: Batch, faults: np.ndarray, in_transit: np.ndarray) -> None:
    for index in range(len(faults)):
        heard = world_at(reports, index)
        if faults[index].imperfect:
            _receive(heard, truth.aircraft[index], faults[index], in_transit[index])
            continue
        for number in range(len(heard.aircraft)):
            heard.aircraft[number] = truth.aircraft[index, number]
            heard.order[number], heard.along[number] = truth.order[index, number], truth.along[index, number]


@helper
def _receive(heard: World, truth: np.ndarray, faults: Row, in_transit: np.ndarray) -> None:
    sent, arriving = in_transit[heard.step % (faults.latency + 1)], in_transit[(heard.step + 1) % (faults.latency + 1)]
    for rank in range(len(heard.aircraft)):
        number = heard.order[rank]
        sent[number] = truth[number]
        report = heard.aircraft[number]
        if report.age < faults.max_age and uniform(heard.seed, Purpose.DROPOUT, heard.step, number) < faults.dropout:
            report.age += 1
        else:
            heard.aircraft[number] = arriving[number]
            report.age = faults.latency
            if report.airborne and faults.noise_m > 0:
                _add_noise(heard, number, report, faults.noise_m)
        heard.along[rank] = report.distance_m if report.airborne else LANDED if report.landed else ON_PAD
    for route in range(len(heard.first) - 1):
        sort_route(heard, route)


@helper
def _add_noise(heard: World, number: int, report: Row, noise_m: float) -> None:
    radius = noise_m * math.sqrt(uniform(heard.seed, Purpose.NOISE_RADIUS, heard.step, number))
    bearing = 2 * math.pi * uniform(heard.seed, Purpose.NOISE_BEARING, heard.step, number)
    east, north = radius * math.cos(bearing), radius * math.sin(bearing)
    segment = heard.segments[report.segment]
    distance = report.distance_m + east * segment.dx + north * segment.dy
    report.x += east
    report.y += north
    report.distance_m = min(max(distance, 0.0), report.touchdown_m)
    while report.distance_m > heard.corridors[report.corridor].end_m:
        report.corridor += 1
    while report.distance_m < heard.corridors[report.corridor].start_m:
        report.corridor -= 1
