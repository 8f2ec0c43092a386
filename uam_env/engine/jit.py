"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting is off: it would cost more than the work of most helpers.
# They release the GIL and start no threads of their own, which keeps them safe to fork.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_HELPER_OPTIONS: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk where there is somewhere to write."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return cast(F, numba.njit(**_OPTIONS)(function))
    # Numba looks at a kernel's own file only, and would keep stale copies of helpers from other files.
    if index := getattr(getattr(compiled, "_cache", None), "_cache_file", None):
        index._version = index._version, _digest_of_sources()
    return cast(F, compiled)


def helper(function: F) -> F:
    """Compile a function that only kernels call, into each of them."""
    return cast(F, numba.njit(**_HELPER_OPTIONS)(function))


@cache
def _digest_of_sources() -> str:
    root = Path(__file__).parents[2]
    paths = sorted(path for package in ("uam_env", "protocols") for path in (root / package).rglob("*.py"))
    sources = [source for path in paths if b"engine.jit import" in (source := path.read_bytes())]
    return hashlib.sha256(b"".join(sources)).hexdigest()
