"""`uam train`."""

import json
import shlex
import signal
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from uam_env import InputError
from uam_env.errors import whole_number
from uam_env.formats.documents import parse_yaml
from uam_experiments.cli.options import SetOption, parse_list, parse_settings
from uam_experiments.cli.sweep_options import interruptible
from uam_experiments.training.extra import require_train_extra
from uam_experiments.training.naming import is_code
from uam_experiments.training.recipe import DEFAULT_RECIPE, Recipe, load_recipe

if TYPE_CHECKING:
    from uam_experiments.training.trainer import Trainer

_COLUMNS = {"los": ".2f", "mean_delay_s": ".1f", "halt_pct": ".2f", "slow_pct": ".2f", "landed": ".1f", "score": ".2f"}


def _option(help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help, show_default="the recipe's", **more)


def train(
    recipe: Annotated[
        str | None,
        typer.Argument(
            help="no-protocol, right-of-way, lagrangian, crossing, or a YAML file.", show_default=DEFAULT_RECIPE
        ),
    ] = None,
    scenario: Annotated[str | None, _option("A scenario's name or file, to train and validate on.")] = None,
    protocol: Annotated[str | None, _option("A name, or my_module:MyProtocol.")] = None,
    observation: Annotated[str | None, _option("paper, conflicts, or my_module:MyObservation.")] = None,
    action: Annotated[str | None, _option("paper, speed, acceleration, or my_module:MyActions.")] = None,
    samples: Annotated[int | None, _option("How many steps of single aircraft to learn from.")] = None,
    seed: Annotated[
        str | None, _option("The training seed. Several, as in 0,1,2, run at once in FOLDER/seed-N.", metavar="LIST")
    ] = None,
    settings: SetOption = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--with", metavar="KEY=VALUE", help="Change the recipe, as in network.encoder=mlp. Repeatable."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where the run goes.", show_default="runs/RECIPE")
    ] = None,
    threads: Annotated[int, typer.Option(help="Threads for torch and for validation.")] = 1,
    workers: Annotated[
        int | None, typer.Option(help="How many seeds to train at once.", show_default="a core each")
    ] = None,
    ray: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Train on this Ray cluster.")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the latest checkpoint in --out.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the run in --out.")] = False,
) -> None:
    """Train one policy, shared by all aircraft, with PPO. Ctrl-C saves and stops."""
    if resume and overwrite:
        raise InputError("give --resume or --overwrite, not both")
    out = (out or Path("runs", Path(recipe or DEFAULT_RECIPE).stem)).expanduser()
    options = {
        "scenario": scenario,
        "protocol": protocol,
        "observation": observation,
        "action": action,
        "samples": samples,
    }
    changed: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    if scenario is not None:
        changed["validation.scenario"] = None
    changed |= {f"settings.{key}": value for key, value in parse_settings(settings).items()} | _parse_changes(changes)
    runs = {
        folder: _wanted(recipe, folder, changed | own, resume) for folder, own in _folders(out, seed, resume).items()
    }
    wanted = {folder: each for folder, each in runs.items() if each}
    workers = None if workers is None else whole_number("workers", workers, 1, 100_000)

    require_train_extra("training", "tensorboard")
    from uam_experiments.training.folder import check_same_run
    from uam_experiments.training.trainer import Trainer

    for folder, each in wanted.items() if resume else ():
        check_same_run(folder, each)
    if ray or out not in runs:
        if not resume:
            Trainer.prepare(wanted, threads=threads, overwrite=overwrite).env.close()
        _train_in_workers(list(runs), out, workers, ray, threads, changed.get("samples"))
        return
    if resume:
        trainer = Trainer.resume(out, threads=threads, samples=changed.get("samples"))
    else:
        trainer = Trainer.start(wanted[out], out, threads=threads, overwrite=overwrite)
    with closing(trainer), _stop_requests() as stops:
        _run(trainer, stops)
        if not trainer.finished:
            trainer.save()
            typer.echo(f"Stopped and saved at {trainer.samples:,} samples. To go on: uam train --resume --out {out}")
            raise typer.Exit(128 + stops[0])
    _conclude(trainer)


def _folders(out: Path, seed: str | None, resume: bool) -> dict[Path, dict[str, int]]:
    """The folder of each run, and what its recipe has of its own."""
    seeds = [] if seed is None else parse_list("--seed", seed, int)
    if len(set(seeds)) < len(seeds):
        raise InputError(f"--seed {seed}: a seed is given twice")
    begun = [] if not resume or (out / "recipe.yaml").exists() else sorted(out.glob("seed-*/recipe.yaml"))
    if len(seeds) > 1 or (seeds and begun):
        return {out / f"seed-{each}": {"seed": each} for each in seeds}
    return {path.parent: {} for path in begun} or {out: {"seed": seeds[0]} if seeds else {}}


def _wanted(recipe: str | None, out: Path, changed: dict[str, Any], resume: bool) -> Recipe | None:
    """On resuming, a recipe is needed only to check that the command still means the same run."""
    if resume and not recipe and changed.keys() <= {"samples"}:
        return None
    chosen = load_recipe(recipe or (out / "recipe.yaml" if resume else DEFAULT_RECIPE))
    if resume and "seed" not in changed and out.name.startswith("seed-") and (out / "recipe.yaml").exists():
        changed = changed | {"seed": load_recipe(out / "recipe.yaml").seed}
    return chosen.replace(changed)


def _train_in_workers(
    folders: list[Path], out: Path, workers: int | None, ray: str | None, threads: int, samples: int | None
) -> None:
    from uam_experiments.workers import runs

    threads = whole_number("threads", threads, 1, 1024)
    with interruptible(out, f"Each run keeps its latest checkpoint. To go on: uam train --resume --out {out}"):
        if ray:
            bests = runs.train_on_cluster(folders, workers, threads, samples, ray)
        else:
            bests = runs.train_locally(folders, workers, threads, samples)
    typer.echo(f"\nThe best checkpoint of each run, in validation:\n{_heading('run')}")
    for folder, best in zip(folders, bests, strict=True):
        typer.echo(_line(folder.name, best))
    typer.echo(f"To score them: {_scoring(folders)}")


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

    console.print(f"Means of {trainer.recipe.validation.episodes} validation episodes:")
    console.print(_heading("samples"))
    console.print(_line("max-speed", trainer.baseline))
    shown = 0
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Training", total=trainer.recipe.samples, completed=trainer.samples)
        while True:
            for row in trainer.history[shown:]:
                console.print(_line(f"{row['samples']:,}", row))
            shown = len(trainer.history)
            if trainer.finished or stops:
                return
            trainer.advance()
            bar.update(task, completed=trainer.samples)


def _scoring(folders: list[Path]) -> str:
    """The command that scores these runs where they were validated. A checkpoint imports no parts, so it names them."""
    recipe = load_recipe(folders[0] / "recipe.yaml")
    scenario = recipe.validation.scenario or recipe.scenario
    words = ["--scenario", scenario if isinstance(scenario, str) else ",".join(scenario)]
    for key, value in recipe.settings.items():
        words += ["--set", f"{key}={value if isinstance(value, str) else json.dumps(value)}"]
    words += ["--protocol", recipe.protocol, "--policy", ",".join(["max-speed", *map(str, folders)])]
    for option, name in {"--observation": recipe.observation, "--action": recipe.action}.items():
        words += [option, name] if is_code(name) else []
    return shlex.join(["uam", "evaluate", *words])


def _heading(label: str) -> str:
    return f"{label:>11}" + "".join(name.rjust(_width(name)) for name in _COLUMNS)


def _line(label: str, row: dict[str, float]) -> str:
    return f"{label:>11}" + "".join(f"{row[name]:{_width(name)}{form}}" for name, form in _COLUMNS.items())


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
        f"To score it: {_scoring([trainer.out])}"
    )
    if best["landed"] < best["aircraft"]:
        typer.echo("warning: no checkpoint landed every aircraft in validation", err=True)
    elif not best["samples"]:
        typer.echo("warning: no checkpoint did better in validation than the untrained policy", err=True)
