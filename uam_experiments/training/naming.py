"""Names for parts that were given as objects, since recipes and checkpoints hold text."""

import ast
import inspect
import re
import sys
from collections.abc import Mapping
from typing import Any

from uam_env import InputError

_CODE = re.compile(r"[A-Za-z_][\w.]*:[A-Za-z_]\w*(\(.*\))?", re.DOTALL)


def is_code(name: object) -> bool:
    """Whether it has the form `my_module:Name`, with or without settings in brackets."""
    return isinstance(name, str) and bool(_CODE.fullmatch(name))


def name_of(part: Any, built_in: Mapping[str, type] | None = None) -> str | None:
    """The text that stands for a function or an instance, such as `my_module:Gap(reach_m=900)`, if there is any."""
    if isinstance(part, str):
        return part
    if inspect.isfunction(part) or (settings := _settings_of(part)) is None:
        return _variable_holding(part, getattr(part, "__module__", ""))
    known = (name for name, kind in (built_in or {}).items() if kind is type(part))
    name = next(known, None) or _variable_holding(type(part), type(part).__module__)
    return name and name + (f"({settings})" if settings else "")


def require_name(part: Any, built_in: Mapping[str, type] | None = None) -> str:
    if (name := name_of(part, built_in)) is None:
        raise InputError(
            f"a recipe is saved as text, and {part!r:.60} has no name: assign it at the top of a module, "
            "and give my_module:name"
        )
    return name


def _variable_holding(value: object, module: str) -> str | None:
    variables = vars(sys.modules[module]) if module in sys.modules else {}
    return next((f"{module}:{name}" for name, each in variables.items() if each is value), None)


def _settings_of(part: Any) -> str | None:
    """The arguments that make its like, if they are plain values that it keeps under their own names."""
    try:
        parameters = inspect.signature(type(part)).parameters.values()
        named = [each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
        values = {
            each.name: value for each in named if (value := getattr(part, each.name, each.default)) != each.default
        }
        if vars(type(part)(**ast.literal_eval(repr(values)))) == vars(part):
            return ", ".join(f"{name}={value!r}" for name, value in values.items())
    except (TypeError, ValueError, SyntaxError):
        pass
    return None
