"""`uam evaluate`."""

import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import redirect_stdout
from functools import cache
from itertools import product
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

import protocols
from uam_env import InputError, Scenario, load_scenario
from uam_env.engine.simulator import MAX_SEED
from uam_env.errors import unknown, whole_number
from uam_experiments.cli.options import SetOption, parse_list, parse_settings, parse_varied
from uam_experiments.cli.sweep_options import OverwriteOption, RayOption, ResumeOption, WorkersOption, interruptible
from uam_experiments.cli.terminal import say
from uam_experiments.evaluation.plan import MAX_EPISODES, Cell, Labels, Plan, aircraft_per_route, labelled

T = TypeVar("T")


def _list_option(help: str, default: str | bool = True) -> Any:
    return typer.Option(metavar="LIST", help=help, show_default=default)


def evaluate(
    scenario: Annotated[str, _list_option("Scenarios' names or files.")] = "paper",
    protocol: Annotated[
        str | None,
        _list_option(
            "Names, my_module:MyProtocol, or with settings: 'round-robin(turn_steps=50)'.",
            f"those that accept the scenario, of {', '.join(protocols.NAMES)}",
        ),
    ] = None,
    policy: Annotated[
        str, _list_option("max-speed, random, pretrained policies, checkpoints or my_module:my_policy.")
    ] = "max-speed",
    aircraft: Annotated[str | None, _list_option("Aircraft per route.", "the scenario's")] = None,
    non_compliant: Annotated[
        str | None, _list_option("Chances, from 0 to 1, that an aircraft ignores the protocol.", "the scenario's")
    ] = None,
    settings: SetOption = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B", help="Fly each of these values of a setting, as in headway_s=15,30. Repeatable."
        ),
    ] = None,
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
    from uam_experiments.cli.summary import render
    from uam_experiments.evaluation.estimates import Summary, summarise
    from uam_experiments.results.writing import check_destination
    from uam_experiments.sweep import Sweep

    whole_number("--episodes", episodes, 1, MAX_EPISODES)
    seeds = range(whole_number("--seed", seed, 0, MAX_SEED - episodes + 1), seed + episodes)
    changes = parse_settings(settings)
    variants = _variants(scenario, _axes(aircraft, non_compliant, vary, changes), changes)
    names = protocols.NAMES if protocol is None else _distinct("--protocol", protocol, str)
    cells = [
        labelled(Cell(variant, protocol_name, policy_name), varied)
        for (variant, varied), policy_name, protocol_name in product(
            variants, _distinct("--policy", policy, str), names
        )
    ]
    folder = None if out is None else out.expanduser()
    check_destination(folder, resume, overwrite)

    with interruptible(out), redirect_stdout(sys.stderr):  # What Ray or a policy prints stays out of the table.
        left_out = _refusals(cells) if protocol is None else {}
        cells = [cell for cell in cells if cell.labels not in left_out]
        sweep = Sweep(Plan(cells, seeds, max_cycles), workers, ray)
        measures = _measures(show, sweep.columns.measures)
        rows = sweep.rows() if folder is None else sweep.write(folder, resume, overwrite).rows()
        summaries = summarise(rows, sweep.columns, Summary)
    say(render(summaries, measures, shutil.get_terminal_size().columns if sys.stdout.isatty() else 80, left_out))
    if out is not None:
        say(f"\nWrote {len(cells) * episodes:,} episodes to {out}")
        if (out / "report.html").exists():
            say(f"The report there is of earlier episodes. To renew it: uam report {out} --overwrite")
    if stalls := sum(summary.stalled_episodes for summary in summaries):
        typer.secho(f"warning: {stalls:,} of {len(cells) * episodes:,} episodes stalled", err=True, fg="red", bold=True)


def _axes(
    aircraft: str | None, non_compliant: str | None, vary: list[str] | None, settings: dict[str, Any]
) -> dict[str, list[Any]]:
    """The values of each setting that spans the grid."""
    varied, axes = parse_varied(vary), {}
    for key, option, text, kind in (
        ("aircraft_per_route", "--aircraft", aircraft, int),
        ("non_compliant", "--non-compliant", non_compliant, float),
    ):
        if text is not None:
            if key in settings or key in varied:
                raise InputError(f"give {option} or {'--set' if key in settings else '--vary'} {key}, not both")
            axes[key] = _distinct(option, text, kind)
    if both := [key for key in varied if key in settings]:
        raise InputError(f"give --set {both[0]} or --vary {both[0]}, not both")
    return axes | varied


def _variants(
    names: str, axes: dict[str, list[Any]], settings: dict[str, Any]
) -> Iterator[tuple[Scenario, dict[str, Any]]]:
    """Each scenario at each point of the grid, with that point."""
    for name in [names] if Path(names).is_file() else _distinct("--scenario", names, str):
        for values in product(*axes.values()):
            point = dict(zip(axes, values, strict=True))
            count = {key: point.pop(key) for key in ["aircraft_per_route"] if key in point}
            loaded = load_scenario(name, **settings, **point)
            if count and aircraft_per_route(loaded) is None:
                listed = loaded.traffic.departures
                cause = "lists its departures one by one" if listed else "gives each route its own count"
                raise InputError(f"--aircraft has no effect: scenario {loaded.name!r} {cause}")
            yield loaded.replace(**count), point


def _refusals(cells: list[Cell]) -> dict[Labels, str]:
    from uam_experiments.workers.jobs import refusal

    reason_for = cache(refusal)
    return {cell.labels: reason for cell in cells if (reason := reason_for(cell.scenario, cell.protocol))}


def _measures(show: str | None, known: Sequence[str]) -> list[str]:
    from uam_experiments.cli.summary import DEFAULT_MEASURES

    more = [] if show is None else known if show == "all" else _distinct("--show", show, str)
    for measure in more:
        if measure not in known:
            raise InputError(f"--show: {unknown('measure', measure, known)}")
    return list(dict.fromkeys([*DEFAULT_MEASURES, *more]))


def _distinct(option: str, text: str, kind: Callable[[str], T]) -> list[T]:
    values = parse_list(option, text, kind)
    for index, value in enumerate(values):
        if value in values[:index]:
            raise InputError(f"{option} {text}: {value!r} is given twice")
    return values
