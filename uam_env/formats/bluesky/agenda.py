"""The commands that are yet to run, and the files that they come from."""

import heapq
import math
import os
from itertools import count
from pathlib import Path

from uam_env.errors import InputError
from uam_env.formats.bluesky.findings import Findings
from uam_env.formats.bluesky.syntax import Command, read_commands
from uam_env.formats.notices import at
from uam_env.formats.text import Reading

MAX_CALL_DEPTH = 1_000
MAX_ADDED_COMMANDS = 2_000_000


class Agenda:
    """Gives commands in time order, and those of one time in the order in which BlueSky came to know of them."""

    def __init__(self, path: Path, reading: Reading, findings: Findings) -> None:
        self._reading, self._findings = reading, findings
        # BlueSky looks in its folder `scenario`, whichever folder below it holds the calling file.
        above = [folder for folder in Path(os.path.abspath(path)).parents if folder.name.lower() == "scenario"]
        self._folders = [*above[:1], path.parent]
        self._called: dict[str, list[Command] | None] = {}
        text = reading.text(path)
        self.title = text.partition("\n")[0]
        self.written = read_commands(text, findings)
        self._queue: list[tuple[float, tuple[int, ...], Command]] = [
            (command.time_s, (turn,), command) for turn, command in enumerate(self.written)
        ]
        self._turns = count(len(self.written))
        self._turn: tuple[int, ...] = ()  # of the command that is running; those that it calls rank right behind it
        self._added = 0

    @property
    def next_s(self) -> float:
        return self._queue[0][0] if self._queue else math.inf

    def pop(self) -> Command:
        _, self._turn, command = heapq.heappop(self._queue)
        return command

    def add(self, command: Command, time_s: float) -> None:
        """Behind all that are due by then."""
        self._push(command._replace(time_s=time_s), (next(self._turns),))

    def add_now(self, command: Command) -> None:
        """Ahead of all others."""
        self._push(command, self._turn)

    def call(self, name: str, values: list[str], now_s: float, start_s: float) -> None:
        """Merge another file, with its times counted from `start_s`, and `values` for its %0, %1 and so on."""
        if name not in self._called:
            self._called[name] = self._read(path) if (path := self._find(name)) else None
        if (commands := self._called[name]) is None:
            self._findings.add(
                "PCALL or IC names files that were not found, so not read: {}; any flights are missing", [name]
            )
            return
        if len(self._turn) > MAX_CALL_DEPTH:
            raise InputError(f"files call each other more than {MAX_CALL_DEPTH:,} deep")
        for turn, command in enumerate(commands):
            text = command.text
            for index, value in enumerate(values):
                text = text.replace(f"%{index}", value)
            self._push(Command(max(start_s + command.time_s, now_s), command.where, text), (*self._turn, turn))

    def _push(self, command: Command, turn: tuple[int, ...]) -> None:
        self._added += 1 + len(command.text) // 1000  # A call can double a command's length each time.
        if self._added > MAX_ADDED_COMMANDS:
            raise InputError(
                f"more than {MAX_ADDED_COMMANDS:,} commands are called or put off; is there an endless loop?"
            )
        heapq.heappush(self._queue, (command.time_s, turn, command))

    def _read(self, path: Path) -> list[Command]:
        with at(path):
            return read_commands(self._reading.text(path), self._findings, f"{path.name} ")

    def _find(self, name: str) -> Path | None:
        """In any case of letters, since many of these files were written on Windows."""
        typed = name.replace("\\", "/")
        parts = Path(typed if typed.lower().endswith(".scn") else f"{typed}.scn").parts
        for path in self._folders:
            for part in parts:
                if not os.path.exists(path / part) and os.path.isdir(path) and os.access(path, os.R_OK):
                    part = next((entry for entry in sorted(os.listdir(path)) if entry.lower() == part.lower()), part)
                path /= part
            if os.path.isfile(path):
                return path
        return None
