"""The `uam` command."""

import shlex
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

from uam_env import InputError, InputWarning, __version__
from uam_experiments.cli.compiling import compilation_notice

__all__ = ["uam"]

# command: its module in this package, which holds a function of the same name
_COMMANDS = {
    "evaluate": "evaluate",
    "report": "reports",
    "reproduce": "reports",
    "train": "train",
    "benchmark": "benchmark",
    "replay": "replay",
    "check": "airspace",
    "export": "airspace",
}


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"uam-env {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.", callback=_print_version)] = False,
) -> None:
    """Study how air taxis keep apart."""


def _build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for command, module in _COMMANDS.items():
        app.command(command)(getattr(import_module(f"{__name__}.{module}"), command))
    return app


def _warn_of_repeats(app: typer.Typer, arguments: list[str]) -> None:
    """A later option replaces an earlier one, which is easy to mistake for adding to a list."""
    commands = typer.main.get_command(app).commands  # type: ignore[attr-defined]
    given = [argument.partition("=")[0] for argument in arguments]
    for option in commands[arguments[0]].params if arguments and arguments[0] in commands else ():
        name = option.opts[0]
        if option.metavar == "LIST" and given.count(name) > 1:
            warnings.warn(f"only the last {name} counts; write a list as {name} a,b", InputWarning, stacklevel=1)


def uam(command: str) -> None:
    """Run a command from a script or a notebook. It returns if the command succeeds, and else raises `SystemExit`.

    Args:
        command: What follows `uam` in a POSIX shell, such as "evaluate --scenario crossing".
    """
    try:
        main(shlex.split(command))
    except SystemExit as ended:
        if ended.code:
            raise


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input and failing files end it with a message, and no traceback."""
    show_warning = warnings.showwarning

    def show_plainly(message: Warning | str, category: type[Warning], *details: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            typer.echo(f"warning: {message}", err=True)
        else:
            show_warning(message, category, *details, **more)

    with warnings.catch_warnings(), compilation_notice():
        warnings.showwarning = show_plainly
        try:
            app = _build_app()
            _warn_of_repeats(app, sys.argv[1:] if arguments is None else arguments)
            app(arguments, prog_name="uam")
        except (InputError, OSError) as error:
            typer.echo(f"error: {error}", err=True)
            sys.exit(2 if isinstance(error, InputError) else 1)
