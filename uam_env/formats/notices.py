"""Gathers what a file holds that the result does not, so that it is reported once."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from uam_env.errors import InputError


class InputWarning(UserWarning):
    """Something in a file was ignored or assumed, or cannot be written in the chosen format."""


@dataclass
class Notices:
    """The findings of one load or save."""

    by_file: dict[Path | str, list[str]] = field(default_factory=dict)

    def add(self, file: Path | str, finding: str) -> None:
        if finding not in (findings := self.by_file.setdefault(file, [])):
            findings.append(finding)

    def report(self) -> None:
        """Warn once for each file, on behalf of whoever called our caller."""
        for file, findings in self.by_file.items():
            lead = " " if len(findings) == 1 else "\n  - "
            warnings.warn(f"{file}:{lead}{lead.join(findings)}", InputWarning, stacklevel=3)


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put `place` in front of the message of an `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def some(items: Iterable[str], most: int = 8) -> str:
    """A list of the different items, short enough for a message."""
    distinct = list(dict.fromkeys(items))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(item[:60] for item in distinct[:most]) + more
