"""The infos: a dict for each agent, or an array for each key."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from uam_env.engine.jit import kernel
from uam_env.engine.state import is_agent

FLAGS = ("active", "landed", "wait", "overridden")
_ACTIVE, _WAIT, _OVERRIDDEN, _UNDER_PROTOCOL, _EACH_LOS = 1, 2, 4, 8, 16


class _Templates(dict[int, dict[str, Any]]):
    """Few agents' infos differ, and copying one is quicker than building it."""

    def __missing__(self, code: int) -> dict[str, Any]:
        info = {"active": bool(code & _ACTIVE), "cost": float(code // _EACH_LOS)}
        if code & _UNDER_PROTOCOL:
            info |= {"wait": bool(code & _WAIT), "overridden": bool(code & _OVERRIDDEN)}
        return self.setdefault(code, info)


_template_for = _Templates().__getitem__


def infos_of(aircraft: np.ndarray, under_protocol: bool) -> Iterator[dict[str, Any]]:
    """A new dict for each aircraft of the first world."""
    codes = np.empty(aircraft.shape[1], np.int64)
    _encode(aircraft, _UNDER_PROTOCOL * under_protocol, codes)
    return map(dict.copy, map(_template_for, codes.tolist()))


@kernel
def _encode(fleet: np.ndarray, common: int, codes: np.ndarray) -> None:
    for number in range(len(codes)):
        own = fleet[0, number]
        flags = _ACTIVE * is_agent(own) + _WAIT * (own.wait & own.cooperative) + _OVERRIDDEN * own.overridden
        codes[number] = common + flags + _EACH_LOS * int(own.new_los) * own.acted


@kernel
def fill_infos(fleet: np.ndarray, first_world: int, flags: np.ndarray, costs: np.ndarray) -> None:
    """Write `FLAGS`, [flags, worlds, aircraft], and the costs, for the worlds from `first_world` on."""
    for row in range(fleet.shape[0]):
        world = first_world + row
        for number in range(fleet.shape[1]):
            own = fleet[row, number]
            flags[0, world, number], flags[1, world, number] = is_agent(own), own.landed & own.cooperative
            flags[2, world, number], flags[3, world, number] = own.wait & own.cooperative, own.overridden
            costs[world, number] = own.new_los * own.acted
