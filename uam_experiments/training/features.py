"""What the encoders derive from an observation. Training and evaluation share this one implementation.

Position, heading, route and corridor are left out, so that a policy cannot learn one network's map by heart.
Distances are in communication ranges and speeds in top speeds, as in the observation.
"""

import math

import numpy as np

from uam_env.engine.jit import helper, kernel
from uam_env.task.observation import NEIGHBOR_FIELDS, OWN_FIELDS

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


def derive_features(observations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Own features [n, OWN_FEATURES] and the neighbours' [n, neighbours, NEIGHBOR_FEATURES], zero where not valid."""
    rows, neighbors = len(observations), (observations.shape[1] - _OWN) // _NEIGHBOR
    own = np.empty((rows, OWN_FEATURES), np.float32)
    others = np.zeros((rows, neighbors, NEIGHBOR_FEATURES), np.float32)
    _derive(np.ascontiguousarray(observations, np.float32), own, others)
    return own, others


@kernel
def _derive(observations: np.ndarray, own: np.ndarray, others: np.ndarray) -> None:
    for index in range(len(observations)):
        row = observations[index]
        for column in range(len(_COPIED)):
            own[index, column] = row[_COPIED[column]]
        own[index, 8] = _closeness(2 * row[_TO_ZONE], 2 * _NEAR)
        own[index, 9] = _closeness(2 * row[_TO_ZONE], _NEAR / 2)
        for slot in range(others.shape[1]):
            neighbor = row[_OWN + slot * _NEIGHBOR :]
            if neighbor[0]:
                _describe(row[_SPEED], neighbor, others[index, slot])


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
