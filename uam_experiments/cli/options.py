"""Options that several commands share, and the parsing of their values."""

import os
import re
from collections.abc import Callable, Container
from contextlib import suppress
from typing import Annotated, Any, TypeVar

import typer

from uam_env.errors import InputError
from uam_env.formats.documents import parse_yaml
from uam_env.formats.notices import at
from uam_env.formats.references import LISTS_OR_FILES
from uam_env.formats.values import number, seconds

T = TypeVar("T")
_FILE_SETTINGS = ("routes", "timetable", "nav", "encoding", "name")  # text, whatever it looks like

ScenarioOption = Annotated[str, typer.Option("--scenario", help="A scenario's name or file.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting of the scenario, as in jitter_s=10. Repeatable."),
]
_PARTS = "Your own parts"
ObservationOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="paper, conflicts or my_module:Name.", show_default="the policy's", rich_help_panel=_PARTS
    ),
]
ActionOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="paper, speed, acceleration or my_module:Name.",
        show_default="the policy's",
        rich_help_panel=_PARTS,
    ),
]
MeasureOption = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=my_module:function", help="A measure of your own. Repeatable.", rich_help_panel=_PARTS),
]


def parse_measures(pairs: list[str] | None) -> dict[str, str]:
    """The values of `--measure`, as the `measures` of an environment."""
    measures: dict[str, str] = {}
    for pair in pairs or ():
        name, function = _split("--measure", pair, measures, "NAME=my_module:function")
        measures[name] = function
    return measures


def parse_settings(pairs: list[str] | None) -> dict[str, Any]:
    """The values of `--set`, as keyword arguments for `load_scenario`."""
    settings: dict[str, Any] = {}
    for pair in pairs or ():
        key, text = _split("--set", pair, settings.keys() - {"nav"}, "KEY=VALUE")
        if key == "nav":
            names = [*_nav_files(settings.get(key, [])), *_nav_files(text)]
            settings[key] = names if len(names) > 1 else names[0]
            continue
        with at(f"--set {pair}"):
            if not _is_text(key, text) and "," in text and not text.startswith(("[", "{")):
                raise InputError("give one value, with a point for decimals; for a grid, `uam evaluate` has --vary")
            settings[key] = _value(key, text)
    return settings


def _nav_files(given: str | list[str]) -> list[str]:
    """Several may be given as `a,b` or `[a, b]`, or by setting nav again."""
    if isinstance(given, list):
        return given
    if os.path.exists(os.path.expanduser(given)):
        return [given]
    return [name.strip(" \"'") for name in given.removeprefix("[").removesuffix("]").split(",")]


def parse_varied(pairs: list[str] | None) -> dict[str, list[Any]]:
    """The values of `--vary`, by setting."""
    axes: dict[str, list[Any]] = {}
    for pair in pairs or ():
        key, text = _split("--vary", pair, axes, "KEY=A,B")
        with at(f"--vary {pair}"):
            if not all(items := _items(text)):
                raise InputError("a value is missing")
            if padded := [item for item in items[1:] if re.fullmatch(r"0\d+", item) and key not in _FILE_SETTINGS]:
                raise InputError(f"is {padded[0]} part of a number? Commas part the values, so write 1000 and 0.05")
            axes[key] = [numeric(key, _value(key, item)) for item in items]
            if twice := [value for index, value in enumerate(axes[key]) if value in axes[key][:index]]:
                raise InputError(f"{twice[0]!r} is given twice")
    return axes


def numeric(key: str, value: Any) -> Any:
    """A value as a number if it reads as one, for a column and an axis. Loading would convert it only later."""
    if isinstance(value, list):
        return [numeric(key, item) for item in value]
    if isinstance(value, str) and key not in _FILE_SETTINGS:
        with suppress(InputError):
            return int(value) if value.isdecimal() else number(value)
    return value


def _split(option: str, pair: str, earlier: Container[str], form: str) -> tuple[str, str]:
    key, equals, text = (part.strip() for part in pair.partition("="))
    if not (key and equals and text):
        raise InputError(f"{option} {pair}: write it as {form}")
    if key in earlier:
        raise InputError(f"{option}: {key} is given twice")
    return key, text


def _is_text(key: str, text: str) -> bool:
    return key in _FILE_SETTINGS or (key in LISTS_OR_FILES and not text.startswith(("[", "null")))


def _value(key: str, text: str) -> Any:
    return text if _is_text(key, text) else seconds(text) if key.endswith("_s") else parse_yaml(text)


def _items(text: str) -> list[str]:
    """What stands between the commas that are outside all brackets."""
    items, depth = [""], 0
    for character in text:
        depth = max(0, depth + (character in "([{") - (character in ")]}"))
        if character == "," and not depth:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items]


def parse_list(option: str, text: str, convert: Callable[[str], T]) -> list[T]:
    """A comma-separated option. Commas inside brackets, as in `round-robin(turn_steps=50,hold_m=300)`, do not split."""
    values = []
    for item in _items(text):
        try:
            if not item:
                raise ValueError
            values.append(convert(item))
        except ValueError:
            kind = {"int": "a whole number", "float": "a number"}.get(convert.__name__, "a name")
            raise InputError(f"{option} {text}: {item!r} is not {kind}") from None
    return values
