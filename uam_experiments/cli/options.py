"""Options that several commands share, and the parsing of their values."""

import re
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

from uam_env.errors import InputError
from uam_env.formats.documents import parse_yaml
from uam_env.formats.references import LISTS_OR_FILES
from uam_env.formats.values import seconds

T = TypeVar("T")
_FILE_SETTINGS = ("routes", "timetable", "nav", "encoding", "name")  # text, whatever it looks like

ScenarioOption = Annotated[str, typer.Option("--scenario", help="A scenario's name or file.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting of the scenario, as in jitter_s=10. Repeatable."),
]


def parse_settings(pairs: list[str] | None) -> dict[str, Any]:
    """The values of `--set`, as keyword arguments for `load_scenario`."""
    settings: dict[str, Any] = {}
    for pair in pairs or ():
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {pair}: write it as KEY=VALUE")
        if key in settings:
            raise InputError(f"--set: {key} is given twice")
        try:
            if key in _FILE_SETTINGS or (key in LISTS_OR_FILES and not text.startswith(("[", "null"))):
                settings[key] = text
            elif "," in text and not text.startswith(("[", "{")):
                raise InputError("give one value, with a point for decimals; --set spans no grid")
            else:
                settings[key] = seconds(text) if key.endswith("_s") else parse_yaml(text)
        except InputError as error:
            raise InputError(f"--set {pair}: {error}") from None
    return settings


def parse_list(option: str, text: str, convert: Callable[[str], T]) -> list[T]:
    """A comma-separated option. Commas inside brackets, as in `round-robin(turn_steps=50,hold_m=300)`, do not split."""
    values = []
    for item in re.split(r",(?![^(]*\))", text):
        try:
            if not item.strip():
                raise ValueError
            values.append(convert(item.strip()))
        except ValueError:
            kind = {"int": "a whole number", "float": "a number"}.get(convert.__name__, "a name")
            raise InputError(f"{option} {text}: {item.strip()!r} is not {kind}") from None
    return values
