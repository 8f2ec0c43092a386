"""Splits a BlueSky scenario file into timed commands, and a command into its arguments."""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from uam_env.errors import InputError
from uam_env.formats.limits import MAX_LINE_CHARACTERS
from uam_env.formats.values import seconds

# Arguments are parted by spaces or by one comma, so two commas leave an empty one.
_ARGUMENT = re.compile(r"""(?:"([^"]*)"|'([^']*)'|([^\s,]+)|(?=,))\s*,?\s*""")


class Command(NamedTuple):
    time_s: float
    line: int
    text: str


def read_commands(text: str) -> tuple[list[Command], list[int]]:
    """The commands in the order in which BlueSky runs them, and the numbers of the lines that are none."""
    commands, other_lines = [], []
    times: dict[str, float] = {}
    for line, content in _joined_lines(text):
        stamp, arrow, command = content.partition(">")
        if not (arrow and stamp[:1].isdigit()):
            other_lines.append(line)
            continue
        if stamp not in times:
            try:
                times[stamp] = seconds(stamp)
            except InputError as error:
                raise InputError(f"line {line}: {error}") from None
        if command := command.strip():
            commands.append(Command(times[stamp], line, command.upper()))
    return sorted(commands), other_lines


def _joined_lines(text: str) -> Iterator[tuple[int, str]]:
    begun = ""
    for line, content in enumerate(io.StringIO(text), start=1):
        content = begun + content.partition("#")[0].strip()
        if len(content) > MAX_LINE_CHARACTERS:
            raise InputError(f"line {line}: longer than {MAX_LINE_CHARACTERS:,} characters")
        begun = f"{content[:-1].strip()} " if content.endswith("\\") else ""
        if content and not begun:
            yield line, content
    if begun:
        yield line, begun


def arguments(text: str) -> list[str]:
    return ["".join(groups) for groups in _ARGUMENT.findall(text)]
