"""Random draws inside kernels.

A draw is a hash of (seed, purpose, step, aircraft). With no generator to advance, it cannot depend on the batch, on
threads, or on what other aircraft have drawn.
"""

from enum import IntEnum

import numpy as np

from uam_env.engine.jit import helper


class Purpose(IntEnum):
    POLICY = 1
    DROPOUT = 3
    NOISE_RADIUS = 4
    NOISE_BEARING = 5


_STREAMS = (2, 6, 7, 0)  # the numbers below 8 that are no `Purpose`


@helper
def _mix(bits: np.uint64) -> np.uint64:
    """The SplitMix64 finaliser of Steele, Lea and Flood."""
    bits += np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@helper
def _draw(seed: np.uint64, purpose: int, step: int, aircraft: int) -> float:
    bits = _mix(_mix(_mix(seed) ^ np.uint64(step * 8 + purpose)) ^ np.uint64(aircraft))
    return float(bits >> np.uint64(11)) * 2.0**-53


@helper
def uniform(seed: np.uint64, purpose: Purpose, step: int, aircraft: int) -> float:
    """A number in [0, 1)."""
    return _draw(seed, purpose.value, step, aircraft)


@helper
def random_draw(seed: np.uint64, stream: int, step: int, number: int) -> float:
    """A number in [0, 1) that depends on its arguments alone, and is independent of the engine's own draws.

    Args:
        seed: Usually `world.seed`.
        stream: 0 to 3, for a part that draws for more than one purpose.
        step, number: Any two whole numbers from 0, usually `world.step` and an aircraft's number.
    """
    return _draw(seed, _STREAMS[stream], step, number)
