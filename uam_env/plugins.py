"""Parts by name: built in, or users' own, such as `my_module:MyProtocol(patience_s=30)`."""

import ast
import importlib
import inspect
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from uam_env.errors import InputError, unknown

__all__ = ["make_part"]

T = TypeVar("T")


def make_part(kind: str, part: Any, base: Any, built_in: Mapping[str, type[T]], /, **settings: Any) -> T:
    """The instance that an argument such as `observation` or `protocol` stands for.

    Args:
        kind: What to call it in errors.
        part: An instance of `base`; or a name, built in or `my_module:Name`, which may end in `(key=value, ...)`.
        base: The class that it must be of.
        built_in: Classes by name.
        **settings: For the class's constructor. They replace those in brackets.
    """
    if isinstance(part, str):
        name, bracket, rest = part.partition("(")
        name, settings = name.strip(), (_settings_in(f"{kind} {part!r}", rest) if bracket else {}) | settings
        if ":" not in name and name not in built_in:
            raise InputError(unknown(kind, name, built_in))
        if not isinstance(part := built_in.get(name) or import_named(name), base):
            return _construct(f"{kind} {name}", part, base, settings)
    if not isinstance(part, base):
        raise InputError(f"{kind} must be a name or an instance of {base.__name__}, not {part!r}")
    if settings:
        raise InputError(f"give {', '.join(settings)} to {type(part).__name__}(...) itself")
    return part


def _construct(label: str, chosen: Any, base: type, settings: dict[str, Any]) -> Any:
    if not (isinstance(chosen, type) and issubclass(chosen, base)) or inspect.isabstract(chosen):
        missing = getattr(chosen, "__abstractmethods__", None) or base.__abstractmethods__  # type: ignore[attr-defined]
        raise InputError(f"{label} must subclass {base.__name__} and define {' and '.join(sorted(missing))}")
    signature = inspect.signature(chosen)
    try:
        signature.bind(**settings)
    except TypeError as error:
        strays = [key for key in settings if key not in signature.parameters]
        cause = unknown("setting", strays[0], signature.parameters) if strays and signature.parameters else error
        raise InputError(f"{label}: {cause}") from None
    return chosen(**settings)


def _settings_in(label: str, text: str) -> dict[str, Any]:
    try:
        call = ast.parse(f"f({text}", mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and not call.args:
            return {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
    except (SyntaxError, ValueError):
        pass
    raise InputError(f"{label}: write its settings as name(key=value, key=value)")


def import_named(reference: str) -> Any:
    """The attribute that `module:name` names. The working directory is searched too, as for a script."""
    module_name, _, name = reference.partition(":")
    if module_name.endswith(".py"):
        raise InputError(f"{reference}: name the module, not its file: {Path(module_name).stem}:{name}")
    if not all(part.isidentifier() for part in [*module_name.split("."), name]):
        raise InputError(f"{reference!r} is not of the form my_module:name")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        module = importlib.import_module(module_name)
    except (ImportError, SyntaxError) as error:
        raise InputError(f"{reference}: cannot import {module_name}: {error}") from error
    if not hasattr(module, name):
        own, found = Path(f"{module_name}.py"), getattr(module, "__file__", None)
        if own.is_file() and not (found and own.samefile(found)):
            raise InputError(f"{reference}: your {own} is hidden by another module of that name; rename it")
        raise InputError(f"{reference}: {unknown('name', name, (key for key in vars(module) if key[0] != '_'))}")
    return getattr(module, name)
