"""Protocols by name."""

import ast
import inspect
from typing import Any

from protocols.base import NoProtocol, Protocol
from protocols.csma_cd import CsmaCd
from protocols.right_of_way import RightOfWay
from protocols.round_robin import RoundRobin
from protocols.slots import Slots
from protocols.srtf import Srtf
from uam_env.errors import InputError, unknown
from uam_env.plugins import import_named

_BUILT_IN: dict[str, type[Protocol]] = {
    "none": NoProtocol,
    "csma-cd": CsmaCd,
    "srtf": Srtf,
    "round-robin": RoundRobin,
    "right-of-way": RightOfWay,
    "slots": Slots,
}
NAMES = tuple(_BUILT_IN)


def make(protocol: str | Protocol, **settings: Any) -> Protocol:
    """The protocol for one of `NAMES` or `my_module:MyProtocol`, optionally with settings: `srtf(max_back_off=20)`."""
    if isinstance(protocol, Protocol):
        if settings:
            raise InputError(f"give {', '.join(settings)} to {type(protocol).__name__}(...) itself")
        return protocol
    if not isinstance(protocol, str):
        raise InputError(f"protocol must be a name or an instance of Protocol, not {protocol!r}")
    name, bracket, rest = protocol.partition("(")
    name, settings = name.strip(), (_settings_in(protocol, rest) if bracket else {}) | settings
    kind = import_named(name) if ":" in name else _BUILT_IN.get(name)
    if kind is None:
        raise InputError(unknown("protocol", name, NAMES))
    if not (isinstance(kind, type) and issubclass(kind, Protocol)) or inspect.isabstract(kind):
        raise InputError(f"{name} must subclass Protocol and define decide, or DecentralisedProtocol and must_wait")
    signature = inspect.signature(kind)
    try:
        signature.bind(**settings)
    except TypeError as error:
        strays = [key for key in settings if key not in signature.parameters]
        cause = unknown("setting", strays[0], signature.parameters) if strays and signature.parameters else error
        raise InputError(f"protocol {name}: {cause}") from None
    return kind(**settings)


def _settings_in(protocol: str, text: str) -> dict[str, Any]:
    try:
        call = ast.parse(f"f({text}", mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and not call.args:
            return {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
    except (SyntaxError, ValueError):
        pass
    raise InputError(f"protocol {protocol!r}: write its settings as name(key=value, key=value)")
