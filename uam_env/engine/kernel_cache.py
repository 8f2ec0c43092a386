"""Compiled kernels on disk.

Numba's own cache looks at a kernel's file alone, so it keeps stale copies of helpers from other files. It also trusts
an index that it writes before the code, so a failed write leaves it pointing at old code. Here a compiled kernel is one
file, sealed with a digest of itself and of all that it was compiled from. Whatever goes wrong with it is a miss.
"""

import dis
import hashlib
import inspect
import os
import pickle
import re
import secrets
import sys
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum, EnumMeta
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

_SEAL_BYTES = hashlib.sha256().digest_size


class KernelCache:
    """Stands in for a Numba dispatcher's cache, and has the methods that the dispatcher calls."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    @cached_property
    def _format(self) -> Any:
        """Numba still chooses the folder, and turns machine code into bytes and back."""
        from numba.core.caching import CompileResultCacheImpl

        return CompileResultCacheImpl(self._dispatcher.py_func)

    @property
    def cache_path(self) -> str | None:
        with suppress(Exception):
            return str(self._format.locator.get_cache_path())
        return None

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):
            stored = self._path(signature, context).read_bytes()
            seal, body = stored[:_SEAL_BYTES], stored[_SEAL_BYTES:]
            if seal == self._seal(signature, body):
                stored_signature, code = pickle.loads(body)
                if stored_signature == signature:
                    return self._format.rebuild(context, code)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            path = self._path(signature, compiled.target_context)
            if self._format.check_cachable(compiled):
                body = dumps((signature, self._format.reduce(compiled)))
                draft = path.with_suffix(f".{secrets.token_hex(8)}")
                try:
                    draft.write_bytes(self._seal(signature, body) + body)
                    os.replace(draft, path)
                finally:
                    draft.unlink(missing_ok=True)

    def flush(self) -> None:
        """Nothing to forget: a file that is out of date fails its seal."""

    def _path(self, signature: Any, context: Any) -> Path:
        """One file for each variant that may be in use at once. New code replaces the old."""
        function = self._dispatcher.py_func
        machine = sys.version, numba.__version__, np.__version__, context.codegen().magic_tuple()
        switches = [getattr(numba.config, name, None) for name in ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT")]
        variant = _digest((machine, repr(switches), signature, _enclosed(function))).hex()[:16]
        name = re.sub(r"[^\w.]", "", f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}")
        return Path(self._format.locator.get_cache_path(), f"{name}-{variant}.kernel")

    def _seal(self, signature: Any, body: bytes) -> bytes:
        return hashlib.sha256(_digest((self._dispatcher, signature)) + body).digest()


def _digest(value: Any) -> bytes:
    return hashlib.sha256(repr(list(_facts(value, (), set()))).encode()).digest()


def _facts(value: Any, attributes: tuple[str, ...], seen: set[Any]) -> Iterator[Any]:
    """All that compiled code can take from a value, in a form that is the same in every process.

    Args:
        value: A function, a constant, a module, or the type of an argument.
        attributes: The names that the code which uses the value mentions. Of a module, only these count.
        seen: The functions and modules that have been described already.
    """
    parts: Any = ()
    if isinstance(value, ModuleType):
        yield value.__name__
        if (value, attributes) not in seen:
            seen.add((value, attributes))
            parts = [(name, vars(value)[name]) for name in attributes if name in vars(value)]
    elif isinstance(value, FunctionType):
        yield value.__qualname__
        if value not in seen and not _is_from_library(value):
            seen.add(value)
            yield _file_digest(value.__code__.co_filename)
            # The loaded code counts too, since the file may have been edited after it was imported.
            code, global_names, attributes = _read(value.__code__)
            yield code
            parts = [value.__defaults__, _enclosed(value), *(value.__globals__.get(name) for name in global_names)]
    elif isinstance(value, numba.types.BaseTuple):
        parts = [getattr(value, "instance_class", None), *getattr(value, "types", ())]
    elif isinstance(value, numba.types.Dispatcher):
        parts = [value.dispatcher]
    elif isinstance(value, np.ndarray | np.generic):
        yield repr(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, tuple | list):
        yield len(value)
        parts = [type(value), *value]
    elif isinstance(value, Enum):
        parts = [type(value), value.name]
    elif isinstance(value, EnumMeta):
        parts = [(name, member.value) for name, member in value.__members__.items()]  # type: ignore[var-annotated]
    elif isinstance(value, type):
        yield value.__qualname__, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
        if not (issubclass(value, tuple) or _is_from_library(value)):
            yield _file_digest(inspect.getfile(value))
    elif hasattr(value, "__wrapped__"):  # a kernel, a helper, or another of Numba's compiled functions
        yield sorted(getattr(value, "targetoptions", {}).items())
        parts = [value.__wrapped__]
    else:
        yield getattr(value, "__qualname__", None) or repr(value)
    for part in parts:
        yield from _facts(part, attributes, seen)


def _is_from_library(definition: Any) -> bool:
    """Whether a library's version stands for this function or class."""
    return (definition.__module__ or "").partition(".")[0] in ("builtins", "numba", "numpy")


def _enclosed(function: FunctionType) -> list[Any]:
    return [cell.cell_contents for cell in function.__closure__ or ()]


def _file_digest(path: str) -> bytes | None:
    """None for code that has no file, as in a notebook."""
    with suppress(OSError):
        return hashlib.sha256(Path(path).read_bytes()).digest()
    return None


@cache
def _read(code: CodeType) -> tuple[bytes, tuple[str, ...], tuple[str, ...]]:
    """A digest of code, the globals that it loads, and every name that it mentions; all with its inner functions'."""
    global_names = tuple(step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    names, constants = code.co_names, []
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            constant, inner_globals, inner_names = _read(constant)
            global_names, names = global_names + inner_globals, names + inner_names
        constants.append(sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant)
    digest = hashlib.sha256(repr((code.co_code, constants, names)).encode()).digest()
    return digest, tuple(dict.fromkeys(global_names)), names
