"""Printing for any terminal."""

import sys

import typer


def say(text: str) -> None:
    """The terminal's code page may lack ±, or letters of a name."""
    encoding = sys.stdout.encoding or "utf-8"
    if not "±".encode(encoding, "ignore"):
        text = text.replace("±", "+-")
    typer.echo(text.encode(encoding, "backslashreplace").decode(encoding))
