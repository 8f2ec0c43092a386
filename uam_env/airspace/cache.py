"""Remembering networks, so that scenarios with the same geometry share one."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, Protocol, TypeVar
from weakref import WeakValueDictionary

import numpy as np


class Sized(Protocol):
    _bytes: int


T = TypeVar("T", bound=Sized)


class Cache(Generic[T]):
    """Holds the latest results of `build`, up to a number and a size, and finds any other that is still in use."""

    def __init__(self, build: Callable[..., T], most: int, most_bytes: int) -> None:
        self._build, self._most, self._most_bytes = build, most, most_bytes
        self._latest: OrderedDict[int, T] = OrderedDict()
        self._in_use: WeakValueDictionary[Hashable, T] = WeakValueDictionary()
        self._lock = threading.Lock()

    def get(self, *arguments: Hashable) -> T:
        if (found := self._in_use.get(arguments)) is None:
            found = self._in_use.setdefault(arguments, self._build(*arguments))
        with self._lock:
            self._latest[id(found)] = found
            self._latest.move_to_end(id(found))
            size = sum(kept._bytes for kept in self._latest.values())
            while len(self._latest) > 1 and (len(self._latest) > self._most or size > self._most_bytes):
                size -= self._latest.popitem(last=False)[1]._bytes
        return found


def bytes_in(value: object) -> int:
    """The size of an array, or of those in nested tuples."""
    if isinstance(value, tuple):
        return sum(map(bytes_in, value))
    return value.nbytes if isinstance(value, np.ndarray) else 0
