"""Which episode a reset begins."""

import os
import secrets
import warnings
from typing import Any

import numpy as np

from uam_env.formats import InputWarning


class EpisodeSeeds:
    """The seeds of resets that are given none: a sequence that the last seed given fixes, or else random ones.

    Libraries fill a batch with copies of one environment, and reset each without a seed. So a copy that is reset before
    it is stepped leaves the sequence for one of its own, unless it is the first copy.
    """

    def __init__(self) -> None:
        self.untouched_copy = False
        self._sequence: np.random.Generator | None = None
        self._for_wrappers: np.random.Generator | None = None
        self._seed, self._process, self._copies = 0, os.getpid(), 0
        self._identity: list[int] = []

    @property
    def for_wrappers(self) -> np.random.Generator:
        if self._for_wrappers is None:
            self._for_wrappers = np.random.default_rng([self._seed, 3, *self._identity] if self._sequence else None)
        return self._for_wrappers

    def restart(self, seed: int) -> None:
        self.__init__()  # type: ignore[misc]
        self._seed, self._sequence = seed, np.random.default_rng([seed, 1])

    def following(self) -> int:
        if self._sequence is None:
            return secrets.randbits(63)
        if self.untouched_copy and self._identity:
            self._sequence = np.random.default_rng([int(self._sequence.integers(2**63)), *self._identity])
            self._for_wrappers = None
        self.untouched_copy = False
        return int(self._sequence.integers(2**63))

    def __getstate__(self) -> dict[str, Any]:
        identity = self._identity if self.untouched_copy else []
        if self._copies or self._process != os.getpid():  # Each worker process counts its copies from the same number.
            identity = [*identity, self._copies + 1, (self._process != os.getpid()) * os.getpid()]
        self._copies += 1
        return {**vars(self), "untouched_copy": True, "_identity": identity, "_copies": 0}


def warn_of_options(options: Any) -> None:
    """Settings cannot change at a reset, and must not seem to."""
    if options and options != {"options": 1}:  # which PettingZoo's API test passes
        warnings.warn(
            f"reset ignores its options ({options!r:.80}). Give settings to the environment's constructor; to vary "
            "them by episode, give it a list of scenarios or a function of the seed.",
            InputWarning,
            stacklevel=3,
        )
