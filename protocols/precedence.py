"""How far an aircraft may fly while another has precedence over it.

For each approach between two routes, a table gives the *limit*: the first place on this route that is within the LOS
distance of anywhere that the other aircraft has yet to fly. Since nobody flies backwards, a limit never recedes. One
rule then covers following, crossing, merging, bends and pads: stay able to stop short of the limit.
"""

import inspect
from typing import NamedTuple

import numpy as np

from uam_env.airspace.approaches import Approaches, find_approaches
from uam_env.airspace.arrays import chunks, expand, offsets, table
from uam_env.airspace.network import Network
from uam_env.airspace.segments import point_on, stretch_near
from uam_env.engine.jit import helper
from uam_env.engine.state import Physics, Row

CELLS_PER_LOS = 15
ROUNDING_M = 0.01  # so that rounding cannot turn "exactly the LOS distance" into less

# An approach, seen from `route`. In a `lane` the two share a stretch, so one follows the other through it.
APPROACH = np.dtype(
    [(name, "i4") for name in ("route", "other", "mirror", "first_cell")]
    + [(name, "f8") for name in ("start_m", "end_m", "other_start_m", "other_end_m")]
    + [("lane", "?")],
    align=True,
)


class Precedence(NamedTuple):
    approaches: np.ndarray  # sorted by route
    limits: np.ndarray  # by approach, and by cell of the other route
    cells_per_m: float
    own_lane: np.ndarray  # by route: its approach to itself
    lanes: np.ndarray  # the other approaches that are lanes
    first_lane: np.ndarray  # by route


def find_precedence(network: Network, los_m: float, pad_m: float) -> Precedence:
    found = find_approaches(network.segments, los_m + ROUNDING_M, pad_m + ROUNDING_M)
    rows, mirror = found.rows, found.rows["mirror"]
    approaches = table(APPROACH, **{name: rows[name] for name in ("route", "other", "mirror", "start_m", "end_m")})
    approaches["other_start_m"], approaches["other_end_m"] = rows["start_m"][mirror], rows["end_m"][mirror]
    approaches["lane"][list(found.shared)] = True
    cells_per_m = CELLS_PER_LOS / los_m
    cells = ((approaches["other_end_m"] - approaches["other_start_m"]) * cells_per_m).astype(int) + 1
    approaches["first_cell"] = np.cumsum(cells) - cells

    limits = _first_contacts(found, approaches, cells_per_m, cells.sum())
    for start_m, ahead in zip(rows["start_m"], np.split(limits, approaches["first_cell"][1:]), strict=True):
        ahead[:] = np.maximum(np.minimum.accumulate(ahead[::-1])[::-1], start_m)

    own_lane = mirror == np.arange(len(rows))
    lanes = np.flatnonzero(approaches["lane"] & ~own_lane)
    first_lane = offsets(approaches["route"][lanes], len(network.route_names))
    return Precedence(approaches, limits, cells_per_m, np.flatnonzero(own_lane), lanes, first_lane)


def _first_contacts(found: Approaches, approaches: np.ndarray, cells_per_m: float, cells: int) -> np.ndarray:
    """For each cell of the other route, the first place on this one that is too close to it."""
    pairs, contacts = found.pairs, np.full(cells, np.inf)
    origin = approaches["other_start_m"][pairs["approach"]]
    start, end = pairs["start_m"][pairs["mirror"]], pairs["end_m"][pairs["mirror"]]
    first, last = (((edge - origin) * cells_per_m).astype(int) for edge in (start, end))
    # Most cells are on a segment that is paired with itself, where the contact is simply one radius back.
    itself = pairs["own"] == pairs["other"]
    for row in np.flatnonzero(itself):
        cells_m = origin[row] + np.arange(first[row], last[row] + 1) / cells_per_m
        behind = contacts[approaches["first_cell"][pairs["approach"][row]] + first[row] :][: len(cells_m)]
        np.minimum(behind, np.maximum(cells_m - pairs["radius_m"][row], start[row]), out=behind)
    for pair, position in chunks(*expand((last - first + 1) * ~itself)):
        cell = first[pair] + position
        own, other = found.segments[pairs["own"][pair]], found.segments[pairs["other"][pair]]
        edges = (np.clip(origin[pair] + (cell + side) / cells_per_m, start[pair], end[pair]) for side in (0, 1))
        piece_start, piece_end = (point_on(other, edge) for edge in edges)
        contact, _ = stretch_near(own, piece_start, piece_end, pairs["radius_m"][pair] + 1e-6)
        np.minimum.at(contacts, approaches["first_cell"][pairs["approach"][pair]] + cell, contact)
    return contacts


def cells_of(precedence: Precedence) -> tuple[np.ndarray, np.ndarray]:
    """For each entry of `limits`: its approach, and where on the other route its cell starts."""
    approaches = precedence.approaches
    approach, position = expand(np.diff(approaches["first_cell"], append=len(precedence.limits)))
    return approach, approaches["other_start_m"][approach] + position / precedence.cells_per_m


@helper
def limit(precedence: Precedence, approach: Row, other_m: float) -> float:
    """How far one may fly while the other, which goes first, is at `other_m` along its own route."""
    if other_m > approach.other_end_m:
        return np.inf
    cell = int(max(other_m - approach.other_start_m, 0.0) * precedence.cells_per_m)
    return precedence.limits[approach.first_cell + cell]


@helper
def stopping_distance(physics: Physics, speed: float) -> float:
    """The distance covered by one step at `speed` and then halting."""
    steps = np.ceil(speed / physics.speed_step)
    return physics.step_s * steps * (speed - physics.speed_step * (steps - 1) / 2)


def longest_stop_m(physics: Physics) -> float:
    """The room that an aircraft needs to go on at full speed."""
    return float(inspect.unwrap(stopping_distance)(physics, physics.max_speed))


def start_room_m(physics: Physics, commanded: float) -> float:
    """The room that an aircraft at rest needs to set off toward a speed."""
    return min(commanded, physics.speed_step) * physics.step_s


@helper
def stays_behind(
    physics: Physics,
    precedence: Precedence,
    approach: Row,
    distance_m: float,
    speed: float,
    other_m: float,
    other_speed: float,
) -> bool:
    """Whether one step at `speed`, and then halting, keeps within the limit even if the other halts at once.

    The end of each step is held against the other's place at its start, so this holds between steps too.
    """
    while speed > 0:
        distance_m += speed * physics.step_s
        if distance_m > limit(precedence, approach, other_m):
            return False
        speed -= physics.speed_step
        other_speed = max(other_speed - physics.speed_step, 0.0)
        other_m += other_speed * physics.step_s
    return True
