"""`uam train`."""

import signal
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from uam_env import InputError
from uam_env.formats.documents import parse_yaml
from uam_experiments.cli.options import SetOption, parse_settings
from uam_experiments.training.extra import require_train_extra
from uam_experiments.training.recipe import DEFAULT_RECIPE, load_recipe

if TYPE_CHECKING:
    from uam_experiments.training.trainer import Trainer

_COLUMNS = {"los": ".2f", "mean_delay_s": ".1f", "halt_pct": ".2f", "slow_pct": ".2f", "landed": ".1f", "score": ".2f"}


def _option(help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help, show_default="the recipe's", **more)


def train(
    recipe: Annotated[
        str | None,
        typer.Argument(help="no-protocol, right-of-way, crossing, or a YAML file.", show_default=DEFAULT_RECIPE),
    ] = None,
    scenario: Annotated[str | None, _option("A scenario's name or file, to train and validate on.")] = None,
    protocol: Annotated[str | None, _option("A name, or my_module:MyProtocol.")] = None,
    samples: Annotated[int | None, _option("How many steps of single aircraft to learn from.")] = None,
    seed: Annotated[int | None, _option("The training seed.")] = None,
    settings: SetOption = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--with", metavar="KEY=VALUE", help="Change the recipe, as in network.encoder=mlp. Repeatable."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where the run goes.", show_default="runs/RECIPE")
    ] = None,
    threads: Annotated[int, typer.Option(help="Threads for torch and for validation.")] = 1,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the latest checkpoint in --out.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the run in --out.")] = False,
) -> None:
    """Train one policy, shared by all aircraft, with PPO. Ctrl-C saves and stops."""
    if resume and overwrite:
        raise InputError("give --resume or --overwrite, not both")
    out = (out or Path("runs", Path(recipe or DEFAULT_RECIPE).stem)).expanduser()
    options = {"scenario": scenario, "protocol": protocol, "samples": samples, "seed": seed}
    changed: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    if scenario is not None:
        changed["validation.scenario"] = None
    changed |= {f"settings.{key}": value for key, value in parse_settings(settings).items()} | _parse_changes(changes)
    # On resuming, a recipe is needed only to check that the command still means the same run.
    wanted = None
    if not resume or recipe or changed.keys() - {"samples"}:
        wanted = load_recipe(recipe or (out / "recipe.yaml" if resume else DEFAULT_RECIPE)).replace(changed)

    require_train_extra("training", "tensorboard")
    from uam_experiments.training.folder import check_same_run
    from uam_experiments.training.trainer import Trainer

    if wanted and not resume:
        trainer = Trainer.start(wanted, out, threads=threads, overwrite=overwrite)
    else:
        if wanted:
            check_same_run(out, wanted)
        trainer = Trainer.resume(out, threads=threads, samples=changed.get("samples"))
    with closing(trainer), _stop_requests() as stops:
        _run(trainer, stops)
        if not trainer.finished:
            trainer.save()
            typer.echo(f"Stopped and saved at {trainer.samples:,} samples. To go on: uam train --resume --out {out}")
            raise typer.Exit(128 + stops[0])
    _conclude(trainer)


def _parse_changes(pairs: list[str] | None) -> dict[str, Any]:
    changes = {}
    for pair in pairs or ():
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not (key and equals and text):
            raise InputError(f"--with {pair}: write it as KEY=VALUE")
        try:
            changes[key] = parse_yaml(text)
        except InputError as error:
            raise InputError(f"--with {pair}: {error}") from None
    return changes


@contextmanager
def _stop_requests() -> Iterator[list[int]]:
    """Collects Ctrl-C and SIGTERM, so that the run stops between updates. A second one acts at once."""
    stops: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()

    def request(number: int, _: object) -> None:
        stops.append(number)
        signal.signal(number, before[number])

    before: dict[int, Any] = {number: signal.signal(number, request) for number in numbers}
    try:
        yield stops
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _run(trainer: "Trainer", stops: list[int]) -> None:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(highlight=False, markup=False, soft_wrap=True)

    def show(label: str, row: dict[str, float]) -> None:
        console.print(f"{label:>11}" + "".join(f"{row[name]:{_width(name)}{form}}" for name, form in _COLUMNS.items()))

    console.print(f"Means of {trainer.recipe.validation.episodes} validation episodes:")
    console.print(f"{'samples':>11}" + "".join(name.rjust(_width(name)) for name in _COLUMNS))
    show("max-speed", trainer.baseline)
    shown = 0
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Training", total=trainer.recipe.samples, completed=trainer.samples)
        while True:
            for row in trainer.history[shown:]:
                show(f"{row['samples']:,}", row)
            shown = len(trainer.history)
            if trainer.finished or stops:
                return
            trainer.advance()
            bar.update(task, completed=trainer.samples)


def _width(column: str) -> int:
    return max(len(column), 7) + 2


def _conclude(trainer: "Trainer") -> None:
    totals, best = trainer.totals, trainer.best
    simulator, validation = (totals[name] / totals["wall_s"] for name in ("simulator_s", "validation_s"))
    typer.echo(
        f"\n{trainer.samples:,} samples in {totals['wall_s']:.0f} s ({totals['cpu_s']:.0f} s of CPU): "
        f"{simulator:.0%} in the simulator, {validation:.0%} in validation.\n"
        f"{totals['training_los']:,} losses of separation in training.\n"
        f"The best policy, from {best['samples']:,} samples, is {trainer.out / 'best.npz'}. "
        f"To score it: uam evaluate --policy max-speed,{trainer.out}"
    )
    if best["landed"] < best["aircraft"]:
        typer.echo("warning: no checkpoint landed every aircraft in validation", err=True)
    elif not best["samples"]:
        typer.echo("warning: no checkpoint did better in validation than the untrained policy", err=True)
