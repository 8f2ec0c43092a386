"""Shortest remaining time first, as in the paper."""

from protocols.csma_cd import CsmaCd


class Srtf(CsmaCd):
    """As `CsmaCd`, but in a collision the aircraft nearer to the centre goes and the other waits.

    On a tie both back off. Rule 3 still holds, so an aircraft at rest never restarts in front of a moving one.
    """

    _nearer_goes = True
