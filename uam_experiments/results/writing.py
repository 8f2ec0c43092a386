"""Writing results so that a crash at any moment loses nothing that was finished."""

import json
import os
import shutil
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

from uam_env import InputError, InputWarning
from uam_env.formats.files import replacing
from uam_env.task.vertiport_use import VertiportUse
from uam_experiments.evaluation.locking import locked
from uam_experiments.evaluation.plan import Row, Sorter
from uam_experiments.results import vertiports
from uam_experiments.results.columns import Columns
from uam_experiments.results.rows import EPISODES_FILE, Episodes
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

    def __init__(self, folder: Path, columns: Columns, settings: dict[str, Any], resume: bool) -> None:
        self.path = folder / EPISODES_FILE
        self._uses = folder / vertiports.VERTIPORTS_FILE
        self.finished: Sorter[None] = Sorter()
        self.settings = settings
        self._columns, self._plan = columns, columns.plan
        self._in_order = True
        if resume and _existing(folder):
            self.settings = _same_settings(folder, settings)
        else:
            # Old rows go after the new settings are safely written, and before they take the old ones' place.
            with replacing(folder / SETTINGS_FILE) as draft:
                draft.write_bytes((json.dumps(settings, indent=1) + "\n").encode())
                self.path.unlink(missing_ok=True)
                self._uses.unlink(missing_ok=True)
        end = 0
        if self.path.exists():
            self._restore_layout()
            for record in Episodes(self.path, columns):
                if record.end:  # A last row that lacks its line end is flown again.
                    self._note(record.position)
                    end = record.end
        if not end:
            self._rewrite([])
        elif end < self.path.stat().st_size:
            os.truncate(self.path, end)
        vertiports.keep_only(self._uses, self.finished)

    def append(self, rows: dict[int, Row], uses: dict[int, VertiportUse]) -> None:
        """Put rows, given by position, on the disk: all of them or none."""
        data = memoryview(b"".join(map(self._columns.encode, rows.values())))
        try:
            vertiports.append(self._uses, uses)  # First, so that no row is without its use.
            with self.path.open("ab", buffering=0) as file:
                size = file.tell()
                try:
                    while data:
                        data = data[file.write(data) :]
                    os.fsync(file.fileno())
                except OSError:
                    with suppress(OSError):  # Readers pass over a row that is cut short in any case.
                        file.truncate(size)
                    raise
        except OSError as error:
            raise self._cannot_write(error) from error
        for position in rows:
            self._note(position)

    def sort(self) -> None:
        vertiports.sort(self._uses)
        if self._in_order:
            return
        sorter: Sorter[bytes] = Sorter()
        records, encode = Episodes(self.path, self._columns), self._columns.encode
        lines = (line for record in records for line in sorter.add(record.position, encode(record.row)))
        self._rewrite(chain(lines, self._confirm_all_sorted(sorter)))

    def _restore_layout(self) -> None:
        """Rows cannot be added to a file that a spreadsheet has laid out anew. It may hold notes, so it is kept."""
        episodes = Episodes(self.path, self._columns)
        if not episodes.as_written:
            lines = [self._columns.encode(record.row) for record in episodes]
            copies = (self.path.with_stem(f"episodes-edited-{number}") for number in count(1))
            copy = shutil.copy(self.path, next(path for path in copies if not os.path.lexists(path)))
            self._rewrite(lines)
            message = f"{self.path} had been saved by another program, and is written anew; that version is now {copy}"
            warnings.warn(message, InputWarning, stacklevel=2)

    def _rewrite(self, lines: Iterable[bytes]) -> None:
        try:
            with replacing(self.path) as draft, draft.open("wb") as file:
                file.writelines(chain([self._columns.header], lines))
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

    def _cannot_write(self, error: OSError) -> OSError:
        return OSError(
            f"cannot write {self.path}: {error.strerror or error}. It holds {len(self.finished):,} of "
            f"{self._plan.episodes:,} episodes; add --resume to complete it"
        )


@contextmanager
def writing(
    folder: Path, columns: Columns, settings: dict[str, Any], resume: bool, overwrite: bool
) -> Iterator[Writer]:
    """A writer that has the folder to itself."""
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder, "sweep"):
        check_destination(folder, resume, overwrite)
        for draft in folder.glob(".draft-*"):  # of a sweep that was killed
            draft.unlink()
        yield Writer(folder, columns, settings, resume)


def _existing(folder: Path) -> list[Path]:
    names = EPISODES_FILE, SETTINGS_FILE, vertiports.VERTIPORTS_FILE
    return [folder / name for name in names if os.path.lexists(folder / name)]


def _same_settings(folder: Path, settings: dict[str, Any]) -> dict[str, Any]:
    stored, _ = read_settings(folder)
    if (release := stored["versions"].get("uam-env")) != settings["versions"]["uam-env"]:
        raise InputError(
            f"{folder}: cannot resume: uam-env was {release!r:.60} and is now {settings['versions']['uam-env']!r}. "
            "Complete the sweep with that release, or give another --out"
        )

    def binding(settings: dict[str, Any]) -> dict[str, Any]:
        return settings | {"versions": None}

    if changes := list(islice(differences(binding(stored), binding(settings)), 3)):
        raise InputError(
            f"{folder}: cannot resume with other settings: {'; '.join(changes)}. "
            "Repeat the first command with --resume added, or give another --out"
        )
    if changes := list(differences(stored["versions"], settings["versions"])):
        message = f"{folder}: the software has changed since this sweep began, so rows may differ: {'; '.join(changes)}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return stored
