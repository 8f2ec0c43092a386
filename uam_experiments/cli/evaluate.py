"""`uam evaluate`."""

import shutil
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from itertools import product
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

import protocols
from uam_env import MEASURES, InputError, Scenario, load_scenario
from uam_env.engine.simulator import MAX_SEED
from uam_env.errors import unknown, whole_number
from uam_experiments.cli.options import SetOption, parse_list, parse_settings
from uam_experiments.cli.sweep_options import OverwriteOption, RayOption, ResumeOption, WorkersOption, interruptible
from uam_experiments.cli.terminal import say
from uam_experiments.evaluation.plan import MAX_EPISODES, Cell, aircraft_per_route

T = TypeVar("T")


def _list_option(help: str, default: str | bool = True) -> Any:
    return typer.Option(metavar="LIST", help=help, show_default=default)


def evaluate(
    scenario: Annotated[str, _list_option("Scenarios' names or files.")] = "paper",
    protocol: Annotated[
        str, _list_option("Names, my_module:MyProtocol, or with settings: 'round-robin(turn_steps=50)'.")
    ] = ", ".join(protocols.NAMES),
    policy: Annotated[
        str, _list_option("max-speed, random, pretrained policies, checkpoints or my_module:my_policy.")
    ] = "max-speed",
    aircraft: Annotated[str | None, _list_option("Aircraft per route.", "the scenario's")] = None,
    non_compliant: Annotated[
        str | None, _list_option("Chances, from 0 to 1, that an aircraft ignores the protocol.", "the scenario's")
    ] = None,
    settings: SetOption = None,
    episodes: Annotated[int, typer.Option(help="Episodes in each cell of the grid.")] = 100,
    seed: Annotated[int, typer.Option(help="The first seed. All cells share their seeds.")] = 0,
    max_cycles: Annotated[
        int | None, typer.Option(help="End an episode after this many steps.", show_default="ample")
    ] = None,
    show: Annotated[str | None, _list_option("More measures to print, or `all`. --out always gets all.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write episodes.csv and settings.json here.")
    ] = None,
    workers: WorkersOption = None,
    ray: RayOption = None,
    resume: ResumeOption = False,
    overwrite: OverwriteOption = False,
) -> None:
    """Compare protocols and policies. Comma-separated lists span a grid."""
    from uam_experiments.cli.summary import render, summarise
    from uam_experiments.results.writing import check_destination
    from uam_experiments.sweep import run_sweep, stream_sweep

    whole_number("--episodes", episodes, 1, MAX_EPISODES)
    seeds = range(whole_number("--seed", seed, 0, MAX_SEED - episodes + 1), seed + episodes)
    measures = _measures(show)
    scenarios = _scenarios(scenario, aircraft, non_compliant, parse_settings(settings))
    grid = product(scenarios, _distinct("--policy", policy, str), _distinct("--protocol", protocol, str))
    cells = [Cell(variant, protocol_name, policy_name) for variant, policy_name, protocol_name in grid]

    with interruptible(out), redirect_stdout(sys.stderr):  # What Ray or a policy prints stays out of the table.
        if out is None:
            check_destination(out, resume, overwrite)
            rows = stream_sweep(cells, seeds, workers=workers, ray=ray, max_cycles=max_cycles)
        else:
            rows = run_sweep(
                cells, seeds, out, workers=workers, ray=ray, resume=resume, overwrite=overwrite, max_cycles=max_cycles
            ).rows()
        summaries = summarise(rows, measures)
    say(render(summaries, shutil.get_terminal_size().columns if sys.stdout.isatty() else 80))
    if out is not None:
        say(f"\nWrote {len(cells) * episodes:,} episodes to {out}")
        if (out / "report.html").exists():
            say(f"The report there is of earlier episodes. To renew it: uam report {out} --overwrite")
    if stalls := sum(summary.stalls for summary in summaries):
        typer.secho(f"warning: {stalls:,} of {len(cells) * episodes:,} episodes stalled", err=True, fg="red", bold=True)


def _scenarios(names: str, aircraft: str | None, non_compliant: str | None, settings: dict[str, Any]) -> list[Scenario]:
    axes: dict[str, list[Any]] = {}
    for key, option, text, kind in (
        ("aircraft_per_route", "--aircraft", aircraft, int),
        ("non_compliant", "--non-compliant", non_compliant, float),
    ):
        if text is not None:
            if key in settings:
                raise InputError(f"give {option} or --set {key}, not both")
            axes[key] = _distinct(option, text, kind)
    scenarios = []
    for name in [names] if Path(names).is_file() else _distinct("--scenario", names, str):
        loaded = load_scenario(name, **settings)
        if aircraft is not None and aircraft_per_route(loaded) is None:
            cause = "lists its departures one by one" if loaded.traffic.departures else "gives each route its own count"
            raise InputError(f"--aircraft has no effect: scenario {loaded.name!r} {cause}")
        scenarios += [loaded.replace(**dict(zip(axes, values, strict=True))) for values in product(*axes.values())]
    return scenarios


def _measures(show: str | None) -> list[str]:
    from uam_experiments.cli.summary import DEFAULT_MEASURES

    more = [] if show is None else MEASURES if show == "all" else _distinct("--show", show, str)
    for measure in more:
        if measure not in MEASURES:
            raise InputError(f"--show: {unknown('measure', measure, MEASURES)}")
    return list(dict.fromkeys([*DEFAULT_MEASURES, *more]))


def _distinct(option: str, text: str, kind: Callable[[str], T]) -> list[T]:
    values = parse_list(option, text, kind)
    for index, value in enumerate(values):
        if value in values[:index]:
            raise InputError(f"{option} {text}: {value!r} is given twice")
    return values
