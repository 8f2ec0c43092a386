"""What the encoders derive from an observation. Training and evaluation share this one implementation.

Of the paper's observation, position, heading, route and corridor are left out, so that a policy cannot learn one
network's map by heart. Distances are in communication ranges and speeds in top speeds, as in the observation.
"""

import math
from typing import NamedTuple

import numpy as np

from uam_env.engine.jit import helper, kernel
from uam_env.task.paper_observation import NEIGHBOR_FIELDS, OWN_FIELDS

FEATURES_VERSION = 1  # Raise it with any change here: saved policies would silently mean something else.
OWN_FEATURES = 10
NEIGHBOR_FEATURES = 24  # The first is the valid flag.

_OWN, _NEIGHBOR = len(OWN_FIELDS), len(NEIGHBOR_FIELDS)
_COPIED = tuple(
    OWN_FIELDS.index(name)
    for name in ("airborne", "speed", "acceleration", "inside", "to_intersection", "to_zone", "wait", "speed_cap")
)
_SPEED, _TO_ZONE = OWN_FIELDS.index("speed"), OWN_FIELDS.index("to_zone")
_NEAR = 0.25  # The scale of close quarters: about two LOS distances with the default settings.
_CLEARED = -0.125  # This far past a crossing point, an aircraft is out of the way.
_PARALLEL = 0.2  # Headings with a smaller sine between them are taken not to cross.


class Features(NamedTuple):
    own: np.ndarray  # [n, own features]
    neighbors: np.ndarray  # [valid.sum(), neighbour features]: those of each row in turn
    valid: np.ndarray  # [n, slots]

    def side_by_side(self) -> np.ndarray:
        """[n, features]: the own ones, then those of each slot, which are zero where it is empty."""
        slots = np.zeros((*self.valid.shape, self.neighbors.shape[1]), np.float32)
        slots[self.valid] = self.neighbors
        return np.hstack([self.own, slots.reshape(len(slots), -1)])


class Fields(NamedTuple):
    """Of an observation that holds own fields, then neighbour slots that each start with `valid`."""

    own: tuple[str, ...] = OWN_FIELDS
    neighbor: tuple[str, ...] = NEIGHBOR_FIELDS

    @property
    def widths(self) -> tuple[int, int]:
        """How many features the aircraft has, and how many each neighbour."""
        return (OWN_FEATURES, NEIGHBOR_FEATURES) if self == Fields() else (len(self.own), len(self.neighbor))

    def slots_in(self, shape: tuple[int, ...] | None) -> int | None:
        """How many slots an observation of this shape has, or None if it is not laid out so."""
        if shape is None or len(shape) != 1 or not self.own or self.neighbor[:1] != ("valid",):
            return None
        slots, rest = divmod(shape[0] - len(self.own), len(self.neighbor))
        return None if rest or slots < 0 else slots

    def features(self, observations: np.ndarray) -> Features:
        """Derived from the paper's observation. Those of any other are its fields as they are."""
        observations = np.ascontiguousarray(observations, np.float32)
        rows, first, width = len(observations), len(self.own), len(self.neighbor)
        slots = observations[:, first:].reshape(rows, (observations.shape[1] - first) // width, width)
        valid = slots[:, :, 0] > 0
        if self != Fields():
            return Features(observations[:, :first].copy(), slots[valid], valid)
        own = np.empty((rows, OWN_FEATURES), np.float32)
        neighbors = np.zeros((np.count_nonzero(valid), NEIGHBOR_FEATURES), np.float32)
        _derive(observations, valid, own, neighbors)
        return Features(own, neighbors, valid)


@kernel
def _derive(observations: np.ndarray, valid: np.ndarray, own: np.ndarray, neighbors: np.ndarray) -> None:
    filled = 0
    for index in range(len(observations)):
        row = observations[index]
        for column in range(len(_COPIED)):
            own[index, column] = row[_COPIED[column]]
        own[index, 8] = _closeness(2 * row[_TO_ZONE], 2 * _NEAR)
        own[index, 9] = _closeness(2 * row[_TO_ZONE], _NEAR / 2)
        for slot in range(valid.shape[1]):
            if valid[index, slot]:
                _describe(row[_SPEED], row[_OWN + slot * _NEIGHBOR :], neighbors[filled])
                filled += 1


@helper
def _describe(own_speed: float, neighbor: np.ndarray, out: np.ndarray) -> None:
    for column in range(_NEIGHBOR):
        out[column] = neighbor[column]
    ahead, left, cosine, sine, speed = neighbor[1], neighbor[2], neighbor[3], neighbor[4], neighbor[5]
    distance = math.sqrt(ahead * ahead + left * left)
    out[9] = distance
    out[10] = 2 * _closeness(distance, _NEAR)
    out[11] = speed - own_speed
    if cosine > 0.7 and abs(left) < 0.05 + 0.45 * abs(ahead):  # in trail, round a gentle bend too
        out[12 if ahead > 0 else 13] = 1
        out[14 if ahead > 0 else 15] = 3 * _closeness(distance, 1.5 * _NEAR)
    elif abs(sine) > _PARALLEL:
        # How far each has to fly to where the two headings cross.
        theirs = -left / sine
        mine = ahead + theirs * cosine
        if min(mine, theirs) > _CLEARED and max(mine, theirs) < 1.5:
            out[16] = 1
            out[17] = 2 * _closeness(mine, 2 * _NEAR)
            out[18] = 2 * _closeness(theirs, 2 * _NEAR)
            out[19] = min(max((mine - theirs) / _NEAR, -2), 2)
            out[20] = min(max((mine - theirs) * 8 / _NEAR, -1), 1)
            out[21] = 1 if sine > 0 else -1
            out[22] = _threat(ahead, left, speed * cosine - own_speed, speed * sine)
            out[23] = _threat(ahead, left, speed * cosine - 1, speed * sine)


@helper
def _closeness(distance: float, reach: float) -> float:
    return max(1 - distance / reach, 0.0)


@helper
def _threat(x: float, y: float, vx: float, vy: float) -> float:
    """How near the closest approach will be, at this relative position and velocity."""
    time = min(max(-(x * vx + y * vy) / (vx * vx + vy * vy + 1e-6), 0.0), 1.0)
    return 2 * _closeness(math.sqrt((x + time * vx) ** 2 + (y + time * vy) ** 2), _NEAR)
