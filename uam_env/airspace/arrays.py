"""Small operations on NumPy tables."""

from collections.abc import Iterator

import numpy as np

CHUNK_ROWS = 8192  # so that temporaries stay in the processor's cache


def table(dtype: np.dtype, **columns: object) -> np.ndarray:
    """A structured array with these columns, the first of which gives its length. The rest are zero."""
    rows = np.zeros(np.size(next(iter(columns.values()))), dtype)  # type: ignore[arg-type]
    for name, column in columns.items():
        rows[name] = column
    return rows


def offsets(sorted_keys: np.ndarray, keys: int) -> np.ndarray:
    """Where each key's rows begin in a sorted table: key k owns rows `result[k]:result[k + 1]`."""
    return sorted_keys.searchsorted(np.arange(keys + 1))


def expand(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give item i `counts[i]` rows. Returns each row's item, and its position among that item's rows."""
    item = np.arange(len(counts)).repeat(counts)
    return item, np.arange(len(item)) - (counts.cumsum() - counts)[item]


def chunks(count: int) -> Iterator[slice]:
    """Some of `count` rows at a time."""
    return (slice(first, first + CHUNK_ROWS) for first in range(0, count, CHUNK_ROWS))


def expand_in_chunks(counts: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The same as `expand`, some rows at a time."""
    ends = counts.cumsum()
    starts, total = ends - counts, int(counts.sum())
    if 0 < total <= CHUNK_ROWS:
        yield expand(counts)
        return
    for rows in chunks(total):
        items = np.arange(np.searchsorted(ends, rows.start, side="right"), np.searchsorted(starts, rows.stop))
        item = np.repeat(items, np.minimum(ends[items], rows.stop) - np.maximum(starts[items], rows.start))
        yield item, np.arange(rows.start, rows.start + len(item)) - starts[item]


def bisect(values: np.ndarray, low: np.ndarray, high: np.ndarray, target: np.ndarray | float) -> np.ndarray:
    """For each target, the first index in its own ascending `values[low:high]` that holds more than it, or `high`."""
    index, values = low + np.zeros(np.shape(target), int), np.ascontiguousarray(values)
    for power in reversed(range(int(np.max(high - low, initial=0)).bit_length())):
        last = index + (2**power - 1)
        index += 2**power * ((last < high) & (values.take(last, mode="clip") <= target))
    return index


def changes(*columns: np.ndarray) -> np.ndarray:
    """Which rows differ from the one before, in any column. The first row does."""
    changed = np.zeros(len(columns[0]), bool)
    changed[:1] = True
    for column in columns:
        changed[1:] |= column[1:] != column[:-1]
    return changed


def run_ends(begins: np.ndarray) -> np.ndarray:
    """Which rows are the last of a run, given those that are the first."""
    return np.concatenate([begins[1:], begins[:1]])


def group_rows(*columns: np.ndarray) -> np.ndarray:
    """Number the distinct rows, in their sorted order."""
    order = np.lexsort(columns[::-1])
    group = np.empty(len(order), int)
    group[order] = np.cumsum(changes(*(column[order] for column in columns))) - 1
    return group


def running_best(group: np.ndarray, score: np.ndarray) -> np.ndarray:
    """For each row, the row of its group so far with the highest score; the first, on a tie. Groups must ascend."""
    backwards = np.arange(len(group))[::-1]
    order = backwards[np.lexsort((score[::-1], group[::-1]))]
    rank = np.empty(len(order), int)
    rank[order] = np.arange(len(order))
    return order[np.maximum.accumulate(rank)]


def join_stretches(
    group: np.ndarray, start: np.ndarray, end: np.ndarray, gap: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Join the stretches of each group that are no more than `gap` apart.

    Returns the rows that give each joined stretch its start and its end, sorted by group and then by start.
    """
    order = np.lexsort((end, start, group))
    furthest = order[running_best(group[order], end[order])]
    begins = changes(group[order])
    begins[1:] |= start[order[1:]] > end[furthest[:-1]] + gap
    return order[begins], furthest[run_ends(begins)]


def connected(count: int, one: np.ndarray, two: np.ndarray) -> np.ndarray:
    """Label each of `count` items with the first item that links `one[k]`-`two[k]` connect it to.

    SciPy does this too, but its graph module is slow to import.
    """
    labels = np.arange(count)
    while (apart := one != two).any():
        one, two = one[apart], two[apart]
        np.minimum.at(labels, np.maximum(one, two), np.minimum(one, two))
        while (labels != (firsts := labels[labels])).any():
            labels = firsts
        one, two = labels[one], labels[two]
    return labels


def components(count: int, one: np.ndarray, two: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same, with the connected groups numbered in order. Returns each item's group, and each group's first item."""
    labels = connected(count, one, two)
    is_first = labels == np.arange(count)
    return (np.cumsum(is_first) - 1)[labels], np.flatnonzero(is_first)


def joined(tables: list[np.ndarray]) -> np.ndarray:
    """Tables of one dtype, end to end. NumPy would copy them field by field."""
    dtype = tables[0].dtype
    return np.concatenate([rows.view(np.uint8) for rows in tables]).view(dtype)


def extents(group: np.ndarray, start: np.ndarray, end: np.ndarray, groups: int) -> tuple[np.ndarray, np.ndarray]:
    """The least start and the greatest end in each group."""
    least, greatest = np.full(groups, np.inf), np.full(groups, -np.inf)
    np.minimum.at(least, group, start)
    np.maximum.at(greatest, group, end)
    return least, greatest
