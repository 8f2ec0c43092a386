"""Finding users' own code by a name such as `my_module:MyProtocol`."""

import importlib
import os
import sys
from pathlib import Path
from typing import Any

from uam_env.errors import InputError, unknown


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
