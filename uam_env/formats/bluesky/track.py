"""The line that an aircraft has flown, and the route that is made of it."""

import math
from functools import cache
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from uam_env.formats.projection import LonLat

# Where a command finds an aircraft between waypoints is known to about this, since BlueSky's turns are round.
ESTIMATE_M = 100.0
_HEIGHT_TOLERANCE_M = 1.0


class Fix(NamedTuple):
    place: LonLat
    altitude_m: float
    stated: bool = False  # The file gives this place; others are worked out from speeds and times.
    name: str | None = None


@cache
def _earth() -> Any:
    from pyproj import Geod  # Scenarios in metres do without it.

    return Geod(ellps="WGS84")


def course(start: LonLat, end: LonLat) -> tuple[float, float]:
    """The heading in degrees and the distance in metres."""
    heading, _, distance_m = _earth().inv(*start, *end)
    return heading, distance_m


def ahead(start: LonLat, heading: float, distance_m: float) -> LonLat:
    longitude, latitude, _ = _earth().fwd(*start, heading, distance_m)
    return longitude, latitude


def corners(track: list[Fix], heights: bool) -> list[Fix]:
    """The stated fixes, both ends, and of the others those at which the track bends (Douglas-Peucker).

    With `heights`, the start or the end of a climb is a bend too.
    """
    kept = {0, len(track) - 1, *(index for index, fix in enumerate(track) if fix.stated)}
    spans = list(pairwise(sorted(kept)))
    while spans:
        first, last = spans.pop()
        if last - first < 2:
            continue
        leg = course(track[first].place, track[last].place)
        bends = {at: _bend(track[first], track[last], leg, track[at], heights) for at in range(first + 1, last)}
        if bends[sharpest := max(bends, key=bends.__getitem__)] > 1:
            kept.add(sharpest)
            spans += [(first, sharpest), (sharpest, last)]
    return [next(same) for _, same in groupby((track[index] for index in sorted(kept)), key=lambda fix: fix.place)]


def _bend(start: Fix, end: Fix, leg: tuple[float, float], fix: Fix, heights: bool) -> float:
    """How far `fix` lies from the leg between `start` and `end`, in tolerances."""
    leg_heading, leg_m = leg
    heading, distance_m = course(start.place, fix.place)
    angle = math.radians(heading - leg_heading)
    along_m, across_m = distance_m * math.cos(angle), distance_m * math.sin(angle)
    nearest_m = min(max(along_m, 0), leg_m)
    aside = math.hypot(along_m - nearest_m, across_m) / ESTIMATE_M
    if not (heights and leg_m):
        return aside
    altitude_m = start.altitude_m + (end.altitude_m - start.altitude_m) * nearest_m / leg_m
    return max(aside, abs(fix.altitude_m - altitude_m) / _HEIGHT_TOLERANCE_M)
