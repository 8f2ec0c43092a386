"""The tables of several scenarios side by side, so that one call of a kernel serves worlds that differ."""

from typing import Any, Generic, TypeVar

import numpy as np

T = TypeVar("T", bound=tuple)


class Stack(Generic[T]):
    """Holds a named tuple of arrays and numbers in each slot.

    Args:
        changing: Whether `put` will be called. If not, a single slot shares its arrays with `first`.

    Attributes:
        tables: A tuple of the same kind. Each field has a row a slot, padded to the longest.
    """

    def __init__(self, slots: int, first: T, changing: bool) -> None:
        self.tables: Any = type(first)(*(_repeated(np.asarray(field), slots, changing) for field in first))

    def put(self, slot: int, tables: T) -> None:
        fields = list(self.tables)
        for index, field in enumerate(tables):
            if np.ndim(field):
                fields[index] = widened(fields[index], len(field))
                fields[index][slot, : len(field)] = field
            else:
                fields[index][slot] = field
        self.tables = type(tables)(*fields)


def widened(array: np.ndarray, columns: int) -> np.ndarray:
    """The array itself if its second axis is that long, or else a copy with zeros added."""
    if array.shape[1] >= columns:
        return array
    wider = np.zeros((len(array), columns, *array.shape[2:]), array.dtype)
    wider[:, : array.shape[1]] = array
    return wider


def _repeated(field: np.ndarray, slots: int, changing: bool) -> np.ndarray:
    return np.repeat(field[None], slots, axis=0) if changing or slots > 1 else np.ascontiguousarray(field[None])
