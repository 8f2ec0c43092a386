"""Protocols with a margin removed, to show that a trial can fail."""

from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np

import protocols

NO_SENSING_MARGIN = "right-of-way(position_error_m=0, report_age_s=0)"


class NoBrakingMargin(protocols.RightOfWay):
    """Believes that aircraft stop dead."""

    def decide(self, traffic):
        with _stopping_dead(traffic):
            return super().decide(traffic)

    def in_trail_caps(self, traffic):
        with _stopping_dead(traffic):
            return super().in_trail_caps(traffic)


class EqualBraking(protocols.RightOfWay):
    """Each follower believes that its leader brakes as it does itself. With one vehicle, that is the real protocol."""

    def in_trail_caps(self, traffic):
        caps, reports = np.empty(traffic.shape), traffic.sensed.batch
        for speed_step in np.unique(traffic.speed_step):
            believed = reports.aircraft.copy()
            believed["speed_step"] = speed_step
            sensed = SimpleNamespace(batch=reports._replace(aircraft=believed))
            theirs = super().in_trail_caps(SimpleNamespace(batch=traffic.batch, sensed=sensed))
            np.copyto(caps, theirs, where=traffic.speed_step == speed_step)
        return caps


class NoOwnLane(protocols.Intents):
    """Checks an intent against other routes only."""

    def prepare(self, traffic):
        super().prepare(traffic)
        approaches = self._books.approaches
        own_lanes = approaches["mirror"] == np.arange(len(approaches))
        approaches["end_other"][own_lanes] = approaches["first_other"][own_lanes]


class NoPadClearance(protocols.Intents):
    """Believes that a take-off needs no more room than flight does."""

    def prepare(self, traffic):
        super().prepare(traffic)
        approaches = self._books.approaches
        approaches["opens_m"] = approaches["start_m"] + approaches["lead_m"]


class NoPadBookings(protocols.Intents):
    """Believes that there is always a pad."""

    def prepare(self, traffic):
        super().prepare(traffic)
        self._books.vertiports["pads"] = traffic.shape[1]


class NoCheckOnSlowing(protocols.Intents):
    """Believes that slowing down is always safe."""

    def decide(self, traffic):
        bounds = super().decide(traffic)
        self._books.intents["may_slow"][:, : traffic.shape[1]] = bounds.highest == traffic.max_speed
        return bounds


@contextmanager
def _stopping_dead(traffic):
    aircraft = traffic.batch.aircraft
    true = aircraft["speed_step"].copy()
    aircraft["speed_step"] = aircraft["max_speed"]
    yield
    aircraft["speed_step"] = true
