"""Gives every route, intersection and vertiport of a map a name of its own."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count


def by_position(names: Sequence[str | None], kind: str) -> list[str]:
    """The names, with `route-3` for a third route that has none, or the next number that is free."""
    taken, result = set(names), []
    for number, name in enumerate(names, start=1):
        result.append(name or free(kind, number, taken))
    return result


def by_id(names: Sequence[str | None], ids: Sequence[str | None], kind: str) -> list[str]:
    """The names, with its id for a feature that has none. An id that is not unique, as ArcGIS's 0, names nothing."""
    uses = Counter(name or id for name, id in zip(names, ids, strict=True))
    return by_position([name or (id if uses[id] == 1 else None) for name, id in zip(names, ids, strict=True)], kind)


def numbered(names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The names, with `-1`, `-2` and so on after those that are shared; and those that were."""
    uses, taken = Counter(names), set(names)
    numbers = {name: count(1) for name, times in uses.items() if times > 1}
    result = [free(name[:190], next(numbers[name]), taken) if name in numbers else name for name in names]
    return result, list(numbers)


def free(stem: str, least: int, taken: set[str] | set[str | None]) -> str:
    """The first name from `stem-least` on that is not taken. It is taken from now on."""
    candidates: Iterable[str] = (f"{stem}-{number}" for number in count(least))
    taken.add(name := next(name for name in candidates if name not in taken))
    return name
