"""BlueSky's units, its atmosphere, and the limits of its aircraft types."""

import math
from typing import NamedTuple

FOOT_M = 0.3048
NAUTICAL_MILE_M = 1852
MACH_BELOW = 2.0  # BlueSky takes an airspeed under this many m/s for a Mach number, until CASMACHTHR says otherwise.
CLIMB_MPS = 1500 * FOOT_M / 60  # of ALT, unless it states a rate
VNAV_GRADIENT = 3000 * FOOT_M / (10 * NAUTICAL_MILE_M)

_SEA_LEVEL_K, _TROPOPAUSE_K, _TROPOPAUSE_M = 288.15, 216.65, 11_000
_SEA_LEVEL_SOUND_MPS = 340.294
_FASTEST_MPS = 1000.0


class Performance(NamedTuple):
    max_speed_mps: float
    max_climb_mps: float
    max_descent_mps: float
    acceleration_mps2: float = 3.5


# The figures of BlueSky 1.1.1's OpenAP model.
ROTORCRAFT = {
    "EC35": Performance(71.95, 7.62, 7.62),
    "AMZN": Performance(44, 8, 8),
    "HORSEFLY": Performance(22.3, 8, 8),
    "M100": Performance(22, 5, 4),
    "M200": Performance(23, 5, 3),
    "M600": Performance(18, 5, 5),
    "MAVIC": Performance(18, 5, 3),
    "MNET": Performance(11, 5, 5),
    "PHAN4": Performance(20, 6, 4),
}
# Any other type is taken at its word.
WINGED = Performance(_FASTEST_MPS, math.inf, math.inf, acceleration_mps2=2)


def true_airspeed_mps(airspeed: float, altitude_m: float, mach_below: float) -> float:
    """From a calibrated airspeed in m/s or a Mach number, in the standard atmosphere."""
    altitude_m = min(max(altitude_m, -1000), 50_000)
    temperature = max(_SEA_LEVEL_K - 0.0065 * altitude_m, _TROPOPAUSE_K) / _SEA_LEVEL_K
    sound_mps = _SEA_LEVEL_SOUND_MPS * math.sqrt(temperature)
    if 0.1 < airspeed < mach_below:
        return airspeed * sound_mps
    pressure = temperature**5.256 * math.exp(-max(altitude_m - _TROPOPAUSE_M, 0) / 6341.6)
    impact_pressure = (1 + 0.2 * (max(airspeed, 0) / _SEA_LEVEL_SOUND_MPS) ** 2) ** 3.5 - 1
    return sound_mps * math.sqrt(5 * ((impact_pressure / pressure + 1) ** (2 / 7) - 1))
