"""The log of encounters. The engine writes each loss of separation here once; measures and replays read it."""

from typing import NamedTuple

import numpy as np

from uam_env.engine.jit import helper
from uam_env.engine.state import Row, World

ENCOUNTER = np.dtype(
    [
        ("one", "i4"),  # the lower of the two aircraft's numbers
        ("two", "i4"),
        ("start_s", "f8"),
        ("end_s", "f8"),  # so far
        ("closest_s", "f8"),
        ("closest_m", "f8"),  # in three dimensions
        ("x", "f8"),  # midway between the two at their closest
        ("y", "f8"),
        ("hovering", "?"),  # whether either was at rest then
        ("between_steps", "?"),  # whether it began and ended within one step
        ("in_los_paper", "?"),
        ("previous", "i4"),  # the encounter before this one that has the same `one`, or -1
    ],
    align=True,
)
ENCOUNTER_FIELDS = [name for name in ENCOUNTER.names or () if name != "previous"]
SAME_INSTANT_S = 1e-6


class EncounterLog(NamedTuple):
    """Arrays are [worlds, ...], or one world's row."""

    rows: np.ndarray  # in the order in which they were found; the world's status counts them as `los`
    latest: np.ndarray  # by aircraft: the last row in which it is `one`, or -1


@helper
def encounter_of(world: World, status: Row, log: EncounterLog, one: int, two: int, time_s: float, begins: bool) -> int:
    """The row of the encounter that a pair is in at a time, added if it `begins` then. It is -1 if the log is full.

    Asking twice adds nothing, so a step can be looked at again once the log is longer.
    """
    if status.log_full:
        return -1
    index = log.latest[one]
    while index >= 0 and (log.rows[index].two != two or log.rows[index].start_s > time_s + SAME_INSTANT_S):
        index = log.rows[index].previous
    if index >= 0 and not (begins and log.rows[index].start_s < time_s):
        return index
    if status.los == len(log.rows):
        status.log_full = True
        return -1
    row = log.rows[status.los]
    row.one, row.two, row.start_s, row.closest_m = one, two, time_s, np.inf
    row.between_steps, row.in_los_paper = True, False
    row.previous, log.latest[one] = log.latest[one], status.los
    status.los += 1
    world.aircraft[one].new_los += 1
    world.aircraft[two].new_los += 1
    return status.los - 1
