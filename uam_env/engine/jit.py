"""How kernels are compiled."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler import Compiler

from uam_env.engine.helper_compiler import HelperCompiler
from uam_env.engine.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting is off: it would cost more than the work of most helpers.
# They release the GIL and start no threads of their own, which keeps them safe to fork.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_HELPER_OPTIONS: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk where there is somewhere to write.

    It is compiled again when its file changes, or a helper's file or a constant that it reaches. With
    `NUMBA_DISABLE_JIT=1` it stays plain Python, for a debugger.

    Args:
        function: In Numba's subset of Python. It cannot make arrays, so it writes into those that it is given.
    """
    compiled = numba.njit(**_OPTIONS)(function)
    if compiled is function:
        return cast(F, _interpreted(function))
    compiled._cache = KernelCache(compiled)  # Should Numba rename this, kernels would merely go uncached.
    return cast(F, _for_any_constants(compiled))


def helper(function: F) -> F:
    """Compile a function that only kernels and other helpers call, into each of them.

    Args:
        function: As for `kernel`.
    """
    # Optimising each helper by itself too makes kernels about a tenth quicker, and a third slower to compile. That is
    # worth it for the engine's, which every step runs.
    compiler = Compiler if function.__module__.startswith("uam_env.") else HelperCompiler
    return cast(F, _for_any_constants(numba.njit(pipeline_class=compiler, **_HELPER_OPTIONS)(function)))


def rare_helper(function: F) -> F:
    """A long helper that is seldom reached. It stays a call, so that the loop around it keeps its registers."""
    options: dict[str, Any] = _HELPER_OPTIONS | {"forceinline": False}
    return cast(F, _for_any_constants(numba.njit(pipeline_class=HelperCompiler, **options)(function)))


def slicing_helper(function: F) -> F:
    """A helper that returns part of an array. Without reference counts, Numba allows that only if it is pasted in."""
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))


def _for_any_constants(compiled: Any) -> Any:
    """Numba would compile it again for each whole number or truth value that a caller writes out."""
    if hasattr(compiled, "get_call_template"):
        compiled.get_call_template = partial(_call_template, compiled)
    return compiled


def _call_template(compiled: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    return type(compiled).get_call_template(compiled, tuple(map(numba.types.unliteral, arguments)), keywords)


def _interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel as plain Python that behaves as the compiled one does."""

    @wraps(function)
    def run(*arguments: Any, **keywords: Any) -> Any:
        # Compiled code wraps integers round, which the random draws rely on, and divides by zero, without a word.
        with np.errstate(all="ignore"):
            return function(*_as_records(arguments), **{name: _as_records(value) for name, value in keywords.items()})

    return run


def _as_records(value: Any) -> Any:
    """The same data, with the fields of structured rows as attributes."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_as_records, value))
    if isinstance(value, np.ndarray | np.void) and value.dtype.names:
        return value.view(np.dtype((np.record, value.dtype)))
    return value
