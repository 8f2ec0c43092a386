"""Claims: what each aircraft broadcasts with its report, and the order of the tickets in them."""

import numpy as np

from uam_env.kernels import Row, helper

NO_TICKET = 2**31 - 1

CLAIM = np.dtype(
    [
        ("reach_m", "f8"),  # the distance that it is sure to reach
        ("block", "i4"),  # the first that it is not cleared for
        ("ticket_step", "i4"),  # when it asked for that block, or NO_TICKET
        ("waited", "i4"),  # steps since it could first ask; it stands still while a ticket is undecided
        ("conflict", "i4"),  # the first that it has not left behind; it keeps this to itself, and `yielded` too
        ("counts_on_leader", "?"),  # it has room only if its leader's ticket is cleared
        ("yielded", "?"),  # it has slowed down to show that it gives way
    ],
    align=True,
)


@helper
def is_earlier(claim: Row, number: int, rival: Row, rival_number: int) -> bool:
    """Whether an aircraft holds a ticket, and a rival holds none or a later one.

    In one round the longest wait is first, but those that count on their leaders come after all that do not.
    """
    if claim.ticket_step != rival.ticket_step or claim.ticket_step == NO_TICKET:
        return claim.ticket_step < rival.ticket_step
    if claim.counts_on_leader != rival.counts_on_leader:
        return rival.counts_on_leader
    if claim.waited != rival.waited:
        return claim.waited > rival.waited
    return number < rival_number
