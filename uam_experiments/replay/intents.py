"""Keeping the intents that a protocol holds for its aircraft: only when they change, and only their corners."""

import numpy as np

from uam_env.airspace.arrays import table

# From `filed_step` until its next intent, an aircraft means to be at `distance_m` after `step`, and to fly steadily
# from one such corner to the next.
CORNER = np.dtype([("aircraft", "i8"), ("filed_step", "i8"), ("step", "i8"), ("distance_m", "f8")])
SAME_PLACE_M = 1e-3


class IntentLog:
    """Follows a protocol that has `intended_distances`, as `protocols.Intents` does. Any other leaves it empty."""

    def __init__(self, protocol: object) -> None:
        self._distances_of = getattr(protocol, "intended_distances", None)
        self._held: dict[int, tuple[int, np.ndarray]] = {}  # by aircraft: when it was filed, and its distances
        self._parts = [np.zeros(0, CORNER)]

    def note(self, step: int, active: np.ndarray) -> None:
        if self._distances_of is None:
            return
        for number in np.flatnonzero(active).tolist():
            distances_m = np.array(self._distances_of(number), float)
            if len(distances_m) < 2 or self._is_held(number, step, distances_m):
                continue
            self._held[number] = step, distances_m
            bends = np.abs(np.diff(distances_m, 2)) > SAME_PLACE_M
            corners = np.flatnonzero(np.concatenate([[True], bends, [True]]))
            self._parts.append(
                table(CORNER, step=step + corners, aircraft=number, filed_step=step, distance_m=distances_m[corners])
            )

    def corners(self) -> np.ndarray:
        """By aircraft, then by intent, then by step."""
        corners = np.concatenate(self._parts)
        return corners[np.argsort(corners["aircraft"], kind="stable")]

    def _is_held(self, number: int, step: int, distances_m: np.ndarray) -> bool:
        filed_step, held_m = self._held.get(number, (step, distances_m[:0]))
        rest_m = held_m[step - filed_step :]
        return len(rest_m) == len(distances_m) and bool(np.abs(rest_m - distances_m).max() < SAME_PLACE_M)


def intent_at(corners: np.ndarray, aircraft: int, step: int) -> np.ndarray:
    """The corners of the intent that an aircraft holds after a step, or of its first if it has none yet."""
    first, end = np.searchsorted(corners["aircraft"], [aircraft, aircraft + 1])
    own = corners[first:end]
    filed = own["filed_step"]
    return own[filed == filed[max(int(filed.searchsorted(step, side="right")) - 1, 0)]] if len(own) else own
