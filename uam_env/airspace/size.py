"""Refusing a network that is too large, before its tables fill the memory."""

from collections.abc import Iterator
from contextlib import contextmanager

from uam_env.errors import InputError

_REMEDY = "use fewer routes or waypoints, and give routes that share a corridor the very same waypoints along it"


def check_size(count: float, most: int, what: str) -> None:
    """Raise `InputError` if a table would have more than `most` rows."""
    if count > most:
        raise InputError(f"routes: the network has more than {most:,} {what}; {_REMEDY}")


@contextmanager
def within_memory() -> Iterator[None]:
    """Turn a lack of memory, as under a cap that is below what the limits allow for, into an `InputError`."""
    try:
        yield
    except MemoryError:
        raise InputError(f"routes: there is not enough memory for this network; allow more, or {_REMEDY}") from None
