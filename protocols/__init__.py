"""Scheduling protocols that tell aircraft to go or wait, as action wrappers for uam_env."""

from protocols.base import Protocol
from protocols.csma_cd import CsmaCd
from protocols.decentralised import DecentralisedProtocol
from protocols.intents import Intents
from protocols.registry import NAMES, make
from protocols.right_of_way import RightOfWay
from protocols.round_robin import RoundRobin
from protocols.slots import Slots
from protocols.srtf import Srtf
from protocols.tickets.sight import RangeTooShort
from protocols.wrappers import wrap
from uam_env import SpeedBounds, Traffic

__all__ = [
    "NAMES",
    "CsmaCd",
    "DecentralisedProtocol",
    "Intents",
    "Protocol",
    "RangeTooShort",
    "RightOfWay",
    "RoundRobin",
    "Slots",
    "SpeedBounds",
    "Srtf",
    "Traffic",
    "make",
    "wrap",
]
