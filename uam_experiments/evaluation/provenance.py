"""Which code and which files made a result, so that a change to them is noticed."""

import hashlib
import os
import platform
import sys
from collections.abc import Iterable, Mapping
from functools import cache, partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from types import ModuleType
from typing import Any

import uam_env
from uam_experiments.training.naming import name_of

UNNAMED = "(...)"  # ends the name of something that cannot be made again from its name
_PACKAGES = ("numba", "numpy", "shapely")


def versions() -> dict[str, str]:
    libraries = {name: _version(name) for name in _PACKAGES}
    return {"uam-env": uam_env.__version__, **libraries, "python": platform.python_version(), "source": source()}


@cache
def source() -> str:
    """A digest of the simulator's and the protocols' code: a checkout can change while its version stays."""
    root = Path(__file__).parents[2]
    paths = [path for package in ("uam_env", "protocols") for path in (root / package).rglob("*.py")]
    # Line ends depend on how git checked the files out.
    return _digest(path.read_bytes().replace(b"\r\n", b"\n") for path in sorted(paths, key=Path.as_posix))


def label_of(part: Any, built_in: Mapping[str, type] | None = None) -> str:
    """The name of a function or an instance, or failing that, what it is and `UNNAMED`."""
    if name := name_of(part, built_in):
        return name
    while isinstance(part, partial):
        part = part.func
    kind = part if hasattr(part, "__name__") else type(part)
    return f"{kind.__module__}:{kind.__name__}{UNNAMED}"


def module_of(name: str) -> ModuleType | None:
    """The module that a name such as `my_module:X` has caused to be imported."""
    module, colon, _ = name.partition("(")[0].partition(":")
    return sys.modules.get(module.strip()) if colon else None


def fingerprint(name: str, loaded: object = None) -> str | None:
    """A digest of the files behind a name: its module, the file that it names, and those that `loaded` has read."""
    module = module_of(name)
    files = getattr(module, "__file__", None), getattr(loaded, "path", None) or (None if module else name)
    paths = [os.path.expanduser(file) for file in files if isinstance(file, str | Path)]
    return digest_of_files([*paths, *filter(None, [getattr(loaded, "statistics_path", None)])])


def module_digest(name: str | None) -> str | None:
    """Of the module alone, if the name has one."""
    return fingerprint(name) if name and module_of(name) else None


def digest_of_files(paths: Iterable[str | Path]) -> str | None:
    contents = [Path(path).read_bytes() for path in paths if os.path.isfile(path)]
    return _digest(contents) if contents else None


def _digest(contents: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "unknown"
