"""The options of every command that runs a sweep."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

_PANEL = "Running"

WorkersOption = Annotated[
    int | None, typer.Option("--workers", help="How many cores to use.", show_default="all", rich_help_panel=_PANEL)
]
RayOption = Annotated[
    str | None,
    typer.Option("--ray", metavar="ADDRESS", help="Run on this Ray cluster.", rich_help_panel=_PANEL),
]
ResumeOption = Annotated[
    bool, typer.Option("--resume", help="Complete the unfinished results in --out.", rich_help_panel=_PANEL)
]
OverwriteOption = Annotated[
    bool, typer.Option("--overwrite", help="Replace the results in --out.", rich_help_panel=_PANEL)
]


@contextmanager
def interruptible(out: Path | None, advice: str | None = None) -> Iterator[None]:
    """On Ctrl-C, or the SIGTERM of a job scheduler, stop the workers and say how to carry on."""
    cause = signal.SIGINT

    def terminate(*_: object) -> None:
        nonlocal cause
        cause = signal.SIGTERM
        raise KeyboardInterrupt

    in_main_thread = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, terminate) if in_main_thread else None
    try:
        yield
    except KeyboardInterrupt:
        kept = f"Finished episodes are in {out}; --resume completes them." if out else "Without --out, nothing is kept."
        typer.echo(f"Interrupted. {advice or kept}", err=True)
        raise typer.Exit(128 + cause) from None
    finally:
        if before is not None:
            signal.signal(signal.SIGTERM, before)
