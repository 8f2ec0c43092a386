"""Reading the table of limits inside kernels."""

import numpy as np

from uam_env.airspace.precedence import Precedence
from uam_env.engine.jit import helper
from uam_env.engine.state import Row


@helper
def limit(precedence: Precedence, approach: Row, other_m: float) -> float:
    """How far along its route an aircraft may fly while another, which goes first, has yet to pass.

    Up to there the two are apart, wherever the other flies on to. It is infinite once the other has left the approach.

    Args:
        precedence: `traffic.network.precedence`.
        approach: A row of `precedence.approaches`, whose `route` is that of the aircraft that yields.
        other_m: The other's distance along its own route.
    """
    least_m, index = np.inf, np.uint32(approach.first_part)
    while True:  # Every approach has a part, and most have only one.
        part = precedence.parts[index]
        if other_m < part.other_start_m:
            return min(least_m, part.least_m)
        if other_m <= part.other_end_m:
            cell = min(part.first_cell + int((other_m - part.other_start_m) * precedence.cells_per_m), part.last_cell)
            least_m = min(least_m, precedence.limits[np.uint32(cell)])
        index = np.uint32(index + 1)
        if index == approach.end_part:
            return least_m
