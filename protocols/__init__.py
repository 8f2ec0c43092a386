"""Scheduling protocols that tell aircraft to go or wait, as action wrappers for uam_env."""

from protocols.base import Protocol
from protocols.csma_cd import CsmaCd
from protocols.decentralised import DecentralisedProtocol
from protocols.registry import NAMES, make
from protocols.round_robin import RoundRobin
from protocols.srtf import Srtf
from protocols.traffic import Traffic
from protocols.wrappers import wrap

__all__ = [
    "NAMES",
    "CsmaCd",
    "DecentralisedProtocol",
    "Protocol",
    "RoundRobin",
    "Srtf",
    "Traffic",
    "make",
    "wrap",
]
