"""Splits a BlueSky scenario file into timed commands, and a command into its arguments."""

import io
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from uam_env.errors import InputError
from uam_env.formats.bluesky.findings import Findings
from uam_env.formats.bluesky.performance import FOOT_M
from uam_env.formats.limits import MAX_LINE_CHARACTERS
from uam_env.formats.values import seconds
from uam_env.scenario.model import KNOT_MPS

# Arguments are parted by spaces or by one comma, so two commas leave an empty one.
_ARGUMENT = re.compile(r"""\s*(?:["']([^"']*)["']?|([^\s,]*))\s*,?\s*""")
LAST_TIME_S = 1e13  # After this, a step of BlueSky's would be lost in rounding.
_LARGEST_FIGURE = 1e9
_SHORTEST_LINE = 10


class PassedOver(Exception):
    """BlueSky would refuse this command, and go on with the next."""


class Command(NamedTuple):
    time_s: float
    where: str  # for messages: "line 7"
    text: str


def read_commands(text: str, findings: Findings, file: str = "") -> list[Command]:
    """The commands in the order in which BlueSky runs them. `file` goes in front of their line numbers."""
    commands = []
    times: dict[str, float] = {}
    for line, content in _joined_lines(text, findings, file):
        where = f"{file}line {line}"
        stamp, arrow, rest = content.partition(">")
        if not (arrow and stamp[:1].isdigit()):
            findings.add("ignored lines that do not start with a time and '>': {}", [f"{file}{line}"])
            continue
        if stamp not in times:
            try:
                times[stamp] = seconds(":".join(part.strip() for part in stamp.split(":")[:3]))
            except InputError as error:
                findings.passed_over(where, str(error))
                continue
        if times[stamp] > LAST_TIME_S:
            raise InputError(f"{where}: {stamp!r:.40} is later than {LAST_TIME_S:g} s")
        commands += [Command(times[stamp], where, part.strip()) for part in rest.split(";") if part.strip()]
    return sorted(commands, key=lambda command: command.time_s)


def _joined_lines(text: str, findings: Findings, file: str) -> Iterator[tuple[int, str]]:
    """Lines without their comments. A backslash continues one on the next that is neither empty nor a comment."""
    begun = ""
    for line, written in enumerate(io.StringIO(text), start=1):
        written = written.strip()
        if not written or written.startswith("#"):
            continue
        if begun and len(written) < _SHORTEST_LINE:
            findings.add(
                "read continued lines that BlueSky skips as too short, which garbles their command and the next: {}",
                [f"{file}{line}"],
            )
        content = begun + written
        if not content.endswith("\\"):
            content = content.partition("#")[0].strip()
        if len(content) > MAX_LINE_CHARACTERS:
            raise InputError(f"line {line}: longer than {MAX_LINE_CHARACTERS:,} characters")
        begun = f"{content[:-1].strip()} " if content.endswith("\\") else ""
        if not begun:
            yield line, content
    if begun:
        yield line, begun.partition("#")[0]


class Arguments:
    """What is left of a command. Each method takes the next argument, and gives None for a number that is left out."""

    def __init__(self, text: str) -> None:
        self.rest = text

    def __bool__(self) -> bool:
        return bool(self.rest)

    def as_typed(self) -> str:
        found = _ARGUMENT.match(self.rest)
        assert found
        self.rest = self.rest[found.end() :]
        return found[1] or found[2] or ""

    def word(self) -> str:
        return self.as_typed().upper()

    def peek(self) -> str:
        return Arguments(self.rest).word()

    def words(self) -> list[str]:
        """All that are left."""
        words = []
        while self:
            words.append(self.word())
        return words

    def end(self) -> None:
        if self:
            raise PassedOver(f"too many arguments, from {self.rest!r:.40}")

    def number(self) -> float:
        word = self.word()
        return _figure(word, word, "a number")

    def altitude_m(self) -> float | None:
        """From feet, or from a flight level such as `FL050`."""
        if (word := self.word()) in ("", "*"):
            return None
        return _figure(word.removeprefix("FL"), word, "an altitude") * FOOT_M * (100 if word.startswith("FL") else 1)

    def airspeed(self) -> float | None:
        """In m/s from calibrated knots, or a Mach number. As in BlueSky, only its size tells which it is."""
        if (word := self.word()) in ("", "*"):
            return None
        figure = _figure(re.sub(r"^M(0?\.)?", ".", word), word, "a speed")
        return figure if word.startswith("M") or 0.1 < figure < 1 else figure * KNOT_MPS

    def time_s(self) -> float:
        """From seconds, mm:ss or hh:mm:ss."""
        word = self.word()
        parts = reversed(word.split(":"))
        return sum(
            _figure(part or "0", word, "a time") * unit for part, unit in zip(parts, (1, 60, 3600), strict=False)
        )

    def switch(self) -> bool | None:
        if not (word := self.word()):
            return None
        if word not in ("ON", "TRUE", "YES", "Y", "1", "OFF", "FALSE", "NO", "N", "0"):
            raise PassedOver(f"expected ON or OFF, not {word!r:.40}")
        return word in ("ON", "TRUE", "YES", "Y", "1")


def _figure(text: str, word: str, expected: str) -> float:
    try:
        figure = float(text)
    except ValueError:
        figure = math.nan
    if not abs(figure) < _LARGEST_FIGURE:
        raise PassedOver(f"expected {expected}, not {word!r:.40}")
    return figure
