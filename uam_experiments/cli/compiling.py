"""Tells the user why nothing seems to happen while kernels compile."""

from contextlib import AbstractContextManager
from typing import Any

import typer
from numba.core import event

NOTICE = "Compiling the simulator. This takes up to about 30 s, and is cached for later runs."


class _Notice(event.Listener):
    """Numba sends this event only when its disk cache has missed."""

    def __init__(self) -> None:
        self._shown = False

    def on_start(self, compilation: event.Event) -> None:
        package = compilation.data["dispatcher"].py_func.__module__.partition(".")[0]
        if package in ("uam_env", "protocols", "uam_experiments") and not self._shown:
            self._shown = True
            typer.echo(NOTICE, err=True)

    def on_end(self, compilation: event.Event) -> None:
        pass


def compilation_notice() -> AbstractContextManager[Any]:
    """Within this context, the first kernel to compile prints one line on standard error."""
    return event.install_listener("numba:compile", _Notice())
