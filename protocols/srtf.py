"""Shortest remaining time first, as in the paper."""

from protocols.csma_cd import ARBITRARY, NEAREST, CsmaCd
from uam_env import InputError

ORDERS = {"nearest": NEAREST, "arbitrary": ARBITRARY}


class Srtf(CsmaCd):
    """As `CsmaCd`, but in a collision one aircraft goes and the other waits.

    Rule 3 still holds, so an aircraft at rest never restarts in front of a moving one.

    Args:
        max_back_off: A back-off lasts from 1 to this many steps, uniformly.
        order: Who goes. "nearest", as in the paper's text: the one nearer to the centre, and on a tie both back off.
            "arbitrary", as in effect in its authors' runs: the seed fixes a winner for each pair of routes.
    """

    _winner = NEAREST

    def __init__(self, max_back_off: int = 100, order: str = "nearest") -> None:
        super().__init__(max_back_off)
        if not isinstance(order, str) or order not in ORDERS:
            raise InputError(f"order must be 'nearest' or 'arbitrary', not {order!r}")
        self.order, self._winner = order, ORDERS[order]
