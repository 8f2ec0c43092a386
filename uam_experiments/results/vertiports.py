"""The format of `vertiports.jsonl`: a line for each episode whose scenario has vertiports, with the use of each."""

import json
import math
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from uam_env import InputError
from uam_env.formats.files import replacing
from uam_env.task.vertiport_use import USES, VertiportUse
from uam_experiments.evaluation.plan import Sorter

VERTIPORTS_FILE = "vertiports.jsonl"
FORMAT = 1


def encode(position: int, use: VertiportUse) -> bytes:
    """JSON has no infinity and no NaN, so those are written as text."""
    plain = {
        name: {key: value if math.isfinite(value) else str(value) for key, value in own.items()}
        for name, own in use.items()
    }
    return (json.dumps({"format": FORMAT, "row": position, "vertiports": plain}) + "\n").encode()


def read(source: Path | bytes) -> Iterator[tuple[int, VertiportUse]]:
    """Each episode's position in the plan, and its use. A last line that a crash cut short is passed over."""
    if isinstance(source, bytes):
        yield from _parsed(source.splitlines(keepends=True), VERTIPORTS_FILE)
    elif source.is_file():
        with source.open("rb") as file:
            yield from _parsed(file, source)


def append(path: Path, uses: dict[int, VertiportUse]) -> None:
    if uses:
        with path.open("ab") as file:
            file.write(b"".join(encode(*each) for each in uses.items()))
            file.flush()
            os.fsync(file.fileno())


def keep_only(path: Path, positions: Sorter[None]) -> None:
    """Drop the lines of episodes that will be flown again."""
    _rewrite(path, (encode(position, use) for position, use in read(path) if position in positions))


def sort(path: Path) -> None:
    """Into the plan's order, holding only the lines that are early."""

    def in_order() -> Iterator[bytes]:
        ranks = {position: rank for rank, position in enumerate(sorted(position for position, _ in read(path)))}
        sorter: Sorter[bytes] = Sorter()
        for position, use in read(path):
            yield from sorter.add(ranks[position], encode(position, use))

    _rewrite(path, in_order())


def _rewrite(path: Path, lines: Iterable[bytes]) -> None:
    if path.exists():
        with replacing(path) as draft, draft.open("wb") as file:
            file.writelines(lines)


def _parsed(lines: Iterable[bytes], name: str | Path) -> Iterator[tuple[int, VertiportUse]]:
    seen: Sorter[None] = Sorter()
    for number, line in enumerate(lines, 1):
        try:
            record = json.loads(line)
            if record["format"] != FORMAT:
                raise InputError(f"this version of uam-env reads format {FORMAT}, not {record['format']!r:.60}")
            if (position := int(record["row"])) in seen:
                raise InputError(f"a second line for row {position}")
            use = {place: {key: float(own[key]) for key in USES} for place, own in record["vertiports"].items()}
        except (InputError, ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
            if not (line.strip() and line.endswith(b"\n")):
                continue
            cause = error if isinstance(error, InputError) else "damaged; remove the file to go on without it"
            raise InputError(f"{name}, line {number}: {cause}") from None
        seen.add(position, None)
        yield position, use
