"""Each approach, widened to a hexagon in the plane of the two routes' distances, so that checks are linear.

Two of its sides run diagonally, so for two aircraft at one speed the hexagon gives nothing away.
"""

import numpy as np

from uam_env import Network
from uam_env.kernels import Precedence, kernel, limit

TOLERANCE_M = 0.25  # by which a lead may be overstated
ROUNDING_M = 0.02

# One that goes second stays at `start_m` until the other has passed `opens_m`, and then `lead_m` short of the other's
# distance until that has passed `other_end_m`. The row `mirror` holds the same for the other route.
APPROACH = np.dtype(
    [(name, "f8") for name in ("start_m", "end_m", "other_end_m", "opens_m", "lead_m")]
    + [(name, "i8") for name in ("mirror", "first_other", "end_other")]  # the last two: the other route's aircraft
)


def hexagons_of(network: Network, los_m: float) -> np.ndarray:
    """Rows of `APPROACH` by route and along it, but with routes in the place of their aircraft."""
    found = network.precedence.approaches
    rows = np.zeros(len(found), APPROACH)
    for name in ("start_m", "end_m", "other_end_m"):
        rows[name] = found[name]
    rows["first_other"], rows["end_other"] = found["other"], found["other"] + 1
    _bound_limits(network.precedence, rows)
    exact_m = _leads_of_straight_crossings(network, los_m)
    rows["lead_m"] = np.fmin(rows["lead_m"], exact_m)
    rows["opens_m"] = np.fmin(np.maximum(rows["opens_m"], rows["start_m"] + rows["lead_m"]), rows["start_m"] + exact_m)
    order = np.lexsort((found["start_m"], found["route"]))
    rows["mirror"] = np.argsort(order)[found["mirror"]]
    return rows[order]


@kernel
def _bound_limits(precedence: Precedence, rows: np.ndarray) -> None:
    """Fill in `opens_m` and `lead_m` from the limits. That these never recede covers what lies between the samples."""
    for index in range(len(rows)):
        approach, row = precedence.approaches[index], rows[index]
        # A take-off needs more room than flight does, so what holds an aircraft on its pad is left out of the lead.
        closed_m, other_m = approach.other_start_m, approach.other_start_m
        if approach.start_m == 0:
            other_m = approach.other_end_m + TOLERANCE_M
            while other_m - closed_m > TOLERANCE_M:
                middle_m = (closed_m + other_m) / 2
                opened = limit(precedence, approach, middle_m) > 0
                closed_m, other_m = (closed_m, middle_m) if opened else (middle_m, other_m)
        row.opens_m, row.lead_m = other_m, approach.other_start_m + TOLERANCE_M - approach.end_m
        row.lead_m = max(row.lead_m, approach.other_end_m - limit(precedence, approach, approach.other_end_m))
        while other_m <= approach.other_end_m:
            limit_m = limit(precedence, approach, other_m)
            row.lead_m = max(row.lead_m, other_m + TOLERANCE_M - limit_m)
            other_m = limit_m + row.lead_m


def _leads_of_straight_crossings(network: Network, los_m: float) -> np.ndarray:
    """Limits are tabulated in cells. Where two straight stretches cross, away from pads, a formula is tighter.

    It is NaN for the other approaches.
    """
    found = network.precedence.approaches
    start, end = (network.locate(found["route"], found[name]) for name in ("start_m", "end_m"))
    length_m, mirror = found["end_m"] - found["start_m"], found["mirror"]
    with np.errstate(all="ignore"):
        heading = ((end - start) / length_m[:, None]).view(complex)[:, 0]
        straight = ((1 - np.abs(heading)) * length_m < 1e-9) & (found["start_m"] > 0) & (length_m > 1)
        turn, apart = heading[mirror] / heading, (start[mirror] - start).view(complex)[:, 0] / heading
        other_m = -apart.imag / turn.imag  # this and the next: from the stretch's start to where the lines cross
        own_m = apart.real + other_m * turn.real
        level_m = found["other_start_m"] + other_m - found["start_m"] - own_m
        lead_m = level_m + (los_m + ROUNDING_M) / np.sqrt((1 + turn.real) / 2)
    return np.where(straight & straight[mirror] & (np.abs(turn.imag) > 0.2), lead_m, np.nan)
