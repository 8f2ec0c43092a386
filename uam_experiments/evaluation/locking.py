"""Keeping two commands from writing to one folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from uam_env import InputError

LOCK = ".lock"


@contextmanager
def locked(folder: Path, writer: str) -> Iterator[None]:
    """Hold an existing folder, or say that another `writer` does. The system drops the lock when the process ends."""
    lock = FileLock(folder / LOCK, thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(f"{folder}: another {writer} is writing there now") from None
    except NotImplementedError:
        pass  # Some network file systems have no locks.
    try:
        yield
    finally:
        lock.release()
