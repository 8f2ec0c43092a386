"""Random draws inside kernels.

A draw is a hash of (seed, purpose, step, aircraft). With no generator to advance, it cannot depend on the batch, on
threads, or on what other aircraft have drawn.
"""

from enum import IntEnum

import numpy as np

from uam_env.engine.jit import helper


class Purpose(IntEnum):
    POLICY = 1
    BACK_OFF = 2
    DROPOUT = 3
    NOISE_RADIUS = 4
    NOISE_BEARING = 5
    PLAN = 6
    ORDER = 7


@helper
def _mix(bits: np.uint64) -> np.uint64:
    """The SplitMix64 finaliser of Steele, Lea and Flood."""
    bits += np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@helper
def uniform(seed: np.uint64, purpose: Purpose, step: int, aircraft: int) -> float:
    """A number in [0, 1)."""
    bits = _mix(_mix(_mix(seed) ^ np.uint64(step * 8 + purpose.value)) ^ np.uint64(aircraft))
    return float(bits >> np.uint64(11)) * 2.0**-53
