"""Printing for any terminal."""

import sys

import typer


def say(text: str) -> None:
    """The terminal's code page may lack ±, or letters of a name."""
    encoding = sys.stdout.encoding or "utf-8"
    if not "±".encode(encoding, "ignore"):
        text = text.replace("±", "+-")
    typer.echo(text.encode(encoding, "backslashreplace").decode(encoding))


def visible(text: str) -> str:
    """A name in a file must not be able to move the terminal's cursor."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)
