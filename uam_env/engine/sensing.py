"""Imperfect sensing: the reports that aircraft hear, in place of the truth.

Each aircraft broadcasts a report every step. Everyone in range hears the same one: late, with an error in its
position, or not at all, in which case the last one heard still stands.
"""

import math

import numpy as np

from uam_env.engine.chance import Purpose, uniform
from uam_env.engine.jit import helper, kernel
from uam_env.engine.state import LANDED, ON_PAD, Airspace, Row, Sky, in_world, sort_routes
from uam_env.scenario.model import Scenario


class Radio:
    """Keeps `heard`, a sky of reports, up to date with the true one."""

    def __init__(self, scenario: Scenario, truth: Sky) -> None:
        sensing = scenario.sensing
        self.heard = Sky(truth.aircraft.copy(), truth.order.copy(), truth.along.copy(), truth.first)
        self._truth = truth
        self._in_transit = np.zeros((scenario.steps(sensing.latency_s) + 1, *truth.order.shape), truth.aircraft.dtype)
        self._settings = sensing.position_noise_m, sensing.dropout, scenario.max_report_age_steps

    def reset(self, worlds: np.ndarray) -> None:
        self._in_transit[:, worlds] = self.heard.aircraft[worlds] = self._truth.aircraft[worlds]
        self.heard.order[worlds] = self._truth.order[worlds]

    def broadcast(self, airspace: Airspace, worlds: np.ndarray) -> None:
        _broadcast(airspace, worlds, self._truth.aircraft, self._in_transit, self.heard, *self._settings)


@kernel
def _broadcast(
    airspace: Airspace,
    worlds: np.ndarray,
    truth: np.ndarray,
    in_transit: np.ndarray,
    skies: Sky,
    noise_m: float,
    dropout: float,
    max_age: int,
) -> None:
    latency = len(in_transit) - 1
    for index in range(len(worlds)):
        world, heard = worlds[index], in_world(skies, index)
        sent, arriving = (
            in_transit[world.step % (latency + 1), index],
            in_transit[(world.step + 1) % (latency + 1), index],
        )
        for rank in range(len(heard.order)):
            number = heard.order[rank]
            sent[number] = truth[index, number]
            report = heard.aircraft[number]
            if report.age < max_age and uniform(world.seed, Purpose.DROPOUT, world.step, number) < dropout:
                report.age += 1
            else:
                heard.aircraft[number] = arriving[number]
                report.age = latency
                if report.airborne and noise_m > 0:
                    _add_noise(airspace, world, number, report, noise_m)
            heard.along[rank] = report.distance_m if report.airborne else LANDED if report.landed else ON_PAD
        sort_routes(heard)


@helper
def _add_noise(airspace: Airspace, world: Row, number: int, report: Row, noise_m: float) -> None:
    radius = noise_m * math.sqrt(uniform(world.seed, Purpose.NOISE_RADIUS, world.step, number))
    bearing = 2 * math.pi * uniform(world.seed, Purpose.NOISE_BEARING, world.step, number)
    east, north = radius * math.cos(bearing), radius * math.sin(bearing)
    segment = airspace.segments[report.segment]
    distance = report.distance_m + east * segment.dx + north * segment.dy
    report.x += east
    report.y += north
    report.distance_m = min(max(distance, 0.0), airspace.touchdown_m[report.route])
    while report.distance_m > airspace.corridors[report.corridor].end_m:
        report.corridor += 1
    while report.distance_m < airspace.corridors[report.corridor].start_m:
        report.corridor -= 1
