"""Protocols by name."""

from typing import Any

from protocols.base import NoProtocol, Protocol
from protocols.csma_cd import CsmaCd
from protocols.intents import Intents
from protocols.right_of_way import RightOfWay
from protocols.round_robin import RoundRobin
from protocols.slots import Slots
from protocols.srtf import Srtf
from uam_env.plugins import make_part

_BUILT_IN: dict[str, type[Protocol]] = {
    "none": NoProtocol,
    "csma-cd": CsmaCd,
    "srtf": Srtf,
    "round-robin": RoundRobin,
    "right-of-way": RightOfWay,
    "slots": Slots,
    "intents": Intents,
}
NAMES = tuple(_BUILT_IN)
"""Those of the built-in protocols."""


def make(protocol: str | Protocol, **settings: Any) -> Protocol:
    """The protocol that a name stands for.

    Args:
        protocol: One of `NAMES` or `my_module:MyProtocol`, perhaps with settings: `srtf(max_back_off=20)`. An instance
            is returned as it is.
        **settings: For its constructor.
    """
    return make_part("protocol", protocol, Protocol, _BUILT_IN, **settings)
