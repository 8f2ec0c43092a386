"""Small operations on NumPy tables."""

from collections.abc import Iterator

import numpy as np


def table(dtype: np.dtype, **columns: object) -> np.ndarray:
    """A structured array with these columns, the first of which gives its length. The rest are zero."""
    rows = np.zeros(np.size(next(iter(columns.values()))), dtype)  # type: ignore[arg-type]
    for name, column in columns.items():
        rows[name] = column
    return rows


def offsets(sorted_keys: np.ndarray, keys: int) -> np.ndarray:
    """Where each key's rows begin in a sorted table: key k owns rows `result[k]:result[k + 1]`."""
    return np.searchsorted(sorted_keys, np.arange(keys + 1))


def expand(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give item i `counts[i]` rows. Returns each row's item, and its position among that item's rows."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - np.repeat(np.cumsum(counts) - counts, counts)


def chunks(*columns: np.ndarray, rows: int = 50_000) -> Iterator[tuple[np.ndarray, ...]]:
    """The columns, some rows at a time, so that temporaries stay small on large networks."""
    for first in range(0, len(columns[0]), rows):
        yield tuple(column[first : first + rows] for column in columns)


def connected(count: int, one: np.ndarray, two: np.ndarray) -> np.ndarray:
    """Label each of `count` items with the first item that links `one[k]`-`two[k]` connect it to.

    SciPy does this too, but its graph module is slow to import.
    """
    labels = np.arange(count)
    while (labels[one] != labels[two]).any():
        np.minimum.at(labels, np.maximum(labels[one], labels[two]), np.minimum(labels[one], labels[two]))
        while (labels != labels[labels]).any():
            labels = labels[labels]
    return labels
