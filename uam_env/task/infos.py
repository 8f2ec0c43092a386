"""The info dict of each agent. Few of them differ, and copying one is quicker than building it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from uam_env.engine.jit import kernel
from uam_env.engine.simulator import Simulator

_ACTIVE, _WAIT, _OVERRIDDEN, _UNDER_PROTOCOL, _EACH_LOS = 1, 2, 4, 8, 16


class _Templates(dict[int, dict[str, Any]]):
    def __missing__(self, code: int) -> dict[str, Any]:
        info = {"active": bool(code & _ACTIVE), "cost": float(code // _EACH_LOS)}
        if code & _UNDER_PROTOCOL:
            info |= {"wait": bool(code & _WAIT), "overridden": bool(code & _OVERRIDDEN)}
        return self.setdefault(code, info)


_template_for = _Templates().__getitem__


def infos_of(simulator: Simulator) -> Iterator[dict[str, Any]]:
    """A new dict for each aircraft of the first world."""
    codes = np.empty(simulator.aircraft.shape[1], np.int64)
    _encode(simulator.aircraft, 0 if simulator.controller is None else _UNDER_PROTOCOL, codes)
    return map(dict.copy, map(_template_for, codes.tolist()))


@kernel
def _encode(fleet: np.ndarray, common: int, codes: np.ndarray) -> None:
    for number in range(len(codes)):
        own = fleet[0, number]
        flags = _ACTIVE * own.active + _WAIT * own.wait + _OVERRIDDEN * own.overridden
        codes[number] = common + flags + _EACH_LOS * own.new_los
