"""Writing results so that a crash at any moment loses nothing that was finished."""

import json
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

from uam_env import InputError, InputWarning
from uam_experiments.evaluation.plan import Plan, Sorter
from uam_experiments.results.rows import EPISODES_FILE, HEADER, Record, Row, encode, read_records
from uam_experiments.results.settings import SETTINGS_FILE, differences, read_settings


def check_destination(folder: Path | None, resume: bool, overwrite: bool) -> None:
    """Refuse to go on if that would replace results unasked."""
    if resume and overwrite:
        raise InputError("give --resume or --overwrite, not both")
    if folder is None:
        if resume or overwrite:
            raise InputError(f"--{'resume' if resume else 'overwrite'} needs --out, the folder of the results")
        return
    if not (nearest := next(path for path in (folder, *folder.absolute().parents) if path.exists())).is_dir():
        raise InputError(f"--out {folder}: {nearest} is a file, not a folder")
    if not (resume or overwrite) and (found := _existing(folder)):
        raise InputError(
            f"{found[0]} exists; give --resume to complete those results, --overwrite to replace them, or another --out"
        )


class Writer:
    """Appends rows as they come, and puts them in the plan's order at the end.

    Attributes:
        finished: The positions of the rows in the file.
        settings: Those on disk, which are the first run's if this one resumes it.
    """

    def __init__(self, folder: Path, plan: Plan, settings: dict[str, Any], resume: bool) -> None:
        self.path = folder / EPISODES_FILE
        self.finished: Sorter[None] = Sorter()
        self.settings = settings
        self._plan = plan
        self._in_order = True
        if resume and _existing(folder):
            self.settings = _same_settings(folder, settings)
        else:
            # Old rows go after the new settings are safely written, and before they take the old ones' place.
            text = json.dumps(settings, indent=1) + "\n"
            _replace(folder / SETTINGS_FILE, [text.encode()], first_remove=self.path)
        end = 0
        if self.path.exists():
            for record in self._records():
                self._note(record.position)
                end = record.end
        if not end:
            _replace(self.path, [HEADER])
        elif end < self.path.stat().st_size:
            os.truncate(self.path, end)

    def append(self, rows: dict[int, Row]) -> None:
        """Put rows, given by position, on the disk: all of them or none."""
        data = memoryview(b"".join(map(encode, rows.values())))
        with self.path.open("ab", buffering=0) as file:
            size = file.tell()
            try:
                while data:
                    data = data[file.write(data) :]
                os.fsync(file.fileno())
            except OSError as error:
                with suppress(OSError):  # Readers pass over a row that is cut short in any case.
                    file.truncate(size)
                raise self._cannot_write(error) from error
        for position in rows:
            self._note(position)

    def sort(self) -> None:
        if self._in_order:
            return
        sorter: Sorter[bytes] = Sorter()
        lines = (line for record in self._records() for line in sorter.add(record.position, encode(record.row)))
        try:
            _replace(self.path, chain([HEADER], lines, self._confirm_all_sorted(sorter)))
        except OSError as error:
            raise self._cannot_write(error) from error

    def _confirm_all_sorted(self, sorter: Sorter[bytes]) -> Iterator[bytes]:
        """A gap would leave the rows after it in the sorter, and out of the new file."""
        if len(sorter) != self._plan.episodes:
            raise InputError(f"{self.path}: rows were removed while the sweep ran; --resume restores them")
        yield b""

    def _note(self, position: int) -> None:
        self._in_order &= position == len(self.finished)
        self.finished.add(position, None)

    def _records(self) -> Iterator[Record]:
        with self.path.open("rb") as file:
            yield from read_records(file, self.path, self._plan)

    def _cannot_write(self, error: OSError) -> OSError:
        return OSError(
            f"cannot write {self.path}: {error.strerror or error}. It holds {len(self.finished):,} of "
            f"{self._plan.episodes:,} episodes; add --resume to complete it"
        )


@contextmanager
def writing(folder: Path, plan: Plan, settings: dict[str, Any], resume: bool, overwrite: bool) -> Iterator[Writer]:
    """A writer that has the folder to itself."""
    folder.mkdir(parents=True, exist_ok=True)
    with _locked(folder):
        check_destination(folder, resume, overwrite)
        yield Writer(folder, plan, settings, resume)


def _existing(folder: Path) -> list[Path]:
    return [folder / name for name in (EPISODES_FILE, SETTINGS_FILE) if os.path.lexists(folder / name)]


def _same_settings(folder: Path, settings: dict[str, Any]) -> dict[str, Any]:
    stored, _ = read_settings(folder)

    def binding(settings: dict[str, Any]) -> dict[str, Any]:
        return settings | {"versions": {"uam-env": settings["versions"].get("uam-env")}}

    if changes := list(islice(differences(binding(stored), binding(settings)), 3)):
        raise InputError(
            f"{folder}: cannot resume with other settings: {'; '.join(changes)}. "
            "Repeat the first command with --resume added, or give another --out"
        )
    if changes := list(differences(stored["versions"], settings["versions"])):
        message = f"{folder}: the software has changed since this sweep began, so rows may differ: {'; '.join(changes)}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return stored


def _replace(path: Path, chunks: Iterable[bytes], first_remove: Path | None = None) -> None:
    """A reader finds the old file or the whole new one."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        if first_remove:
            first_remove.unlink(missing_ok=True)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system drops this lock when the process ends, however it ends, so none is ever stale."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder}: another sweep is writing there now") from None
        except OSError:
            pass  # Some network file systems have no locks.
        yield
    finally:
        os.close(descriptor)
