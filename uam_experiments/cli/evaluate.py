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
from uam_env import InputError, Scenario
from uam_env.engine.simulator import MAX_SEED
from uam_env.errors import unknown, whole_number
from uam_experiments.cli.options import (
    ActionOption,
    MeasureOption,
    ObservationOption,
    SetOption,
    parse_list,
    parse_measures,
    parse_settings,
    parse_varied,
)
from uam_experiments.cli.sweep_options import OverwriteOption, RayOption, ResumeOption, WorkersOption, interruptible
from uam_experiments.cli.terminal import say
from uam_experiments.evaluation.plan import MAX_EPISODES, Cell, Labels, Plan, labelled
from uam_experiments.evaluation.scenario_sets import ScenarioSet, aircraft_per_route, load_scenarios, scenarios_of

T = TypeVar("T")


def _list_option(help: str, default: str | bool = True) -> Any:
    return typer.Option(metavar="LIST", help=help, show_default=default)


def evaluate(
    scenario: Annotated[
        str, _list_option("Names or files; or my_module:name, a list or a function of the seed.")
    ] = "paper",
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
    observation: ObservationOption = None,
    action: ActionOption = None,
    measure: MeasureOption = None,
    workers: WorkersOption = None,
    ray: RayOption = None,
    resume: ResumeOption = False,
    overwrite: OverwriteOption = False,
) -> None:
    """Compare protocols and policies. Comma-separated lists span a grid."""
    from uam_experiments.cli.summary import default_measures, render
    from uam_experiments.evaluation.estimates import Summary, summarise
    from uam_experiments.results.writing import check_destination
    from uam_experiments.sweep import Sweep

    whole_number("--episodes", episodes, 1, MAX_EPISODES)
    seeds = range(whole_number("--seed", seed, 0, MAX_SEED - episodes + 1), seed + episodes)
    changes = parse_settings(settings)
    axes = _axes(aircraft, non_compliant, vary, changes)
    names = protocols.NAMES if protocol is None else _distinct("--protocol", protocol, str)
    policies, own_measures = _distinct("--policy", policy, str), parse_measures(measure)
    folder = None if out is None else out.expanduser()
    check_destination(folder, resume, overwrite)

    with interruptible(out), redirect_stdout(sys.stderr):  # What Ray or users' code prints stays out of the table.
        parts = _parts_by_policy(policies, {"observation": observation, "action": action})
        cells = [
            labelled(Cell(variant, protocol_name, policy_name, **parts[policy_name], measures=own_measures), varied)
            for (variant, varied), policy_name, protocol_name in product(
                _variants(scenario, axes, changes), policies, names
            )
        ]
        left_out = _refusals(cells, seeds) if protocol is None else {}
        cells = [cell for cell in cells if cell.labels not in left_out]
        sweep = Sweep(Plan(cells, seeds, max_cycles), workers, ray, left_out=left_out)
        flown = [each for cell in cells for each in scenarios_of(cell.scenario, seeds[:1])]
        measures = _measures([*default_measures(flown), *own_measures], show, sweep.columns.measures)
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
) -> Iterator[tuple[Scenario | ScenarioSet, dict[str, Any]]]:
    """Each scenario at each point of the grid, with that point."""
    for name in [names] if Path(names).is_file() else _distinct("--scenario", names, str):
        for values in product(*axes.values()):
            point = dict(zip(axes, values, strict=True))
            count = {key: point.pop(key) for key in ["aircraft_per_route"] if key in point}
            loaded = load_scenarios(name, **settings, **point)
            if count and aircraft_per_route(loaded) is None:
                _require_count_per_route(scenarios_of(loaded, [0])[0])
            yield load_scenarios(loaded, **count), point


def _require_count_per_route(scenario: Scenario) -> None:
    if aircraft_per_route(scenario) is None:
        cause = "lists its departures one by one" if scenario.traffic.departures else "gives each route its own count"
        if scenario.traffic.demand:
            cause = "takes its flights from demand; to scale that, give --vary demand_scale=0.5,1"
        raise InputError(f"--aircraft has no effect: scenario {scenario.name!r} {cause}")


def _parts_by_policy(policies: list[str], given: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Among several policies, one that was trained with a built-in part keeps it, so that they can be compared."""
    from uam_experiments.policies import SCRIPTED, load_policy
    from uam_experiments.workers.jobs import trained_with

    def parts_of(name: str) -> dict[str, Any]:
        policy = load_policy(name) if len(policies) > 1 and any(given.values()) and name not in SCRIPTED else None
        own = {part: trained_with(policy, part) for part in given}
        return given | {part: None for part, name in own.items() if name and ":" not in name}

    return {name: parts_of(name) for name in policies}


def _refusals(cells: list[Cell], seeds: Sequence[int]) -> dict[Labels, str]:
    from uam_experiments.workers.jobs import refusal

    @cache
    def reason_for(scenario: Scenario | ScenarioSet, protocol: str) -> str | None:
        for each in flown(scenario):
            if reason := refusal(each, protocol):
                return reason if each is scenario else f"On {each.name}: {reason}"
        return None

    flown = cache(lambda scenario: scenarios_of(scenario, seeds))
    return {cell.labels: reason for cell in cells if (reason := reason_for(cell.scenario, cell.protocol))}


def _measures(usual: Sequence[str], show: str | None, known: Sequence[str]) -> list[str]:
    more = [] if show is None else known if show == "all" else _distinct("--show", show, str)
    for measure in more:
        if measure not in known:
            raise InputError(f"--show: {unknown('measure', measure, known)}")
    return list(dict.fromkeys([*usual, *more]))


def _distinct(option: str, text: str, kind: Callable[[str], T]) -> list[T]:
    values = parse_list(option, text, kind)
    for index, value in enumerate(values):
        if value in values[:index]:
            raise InputError(f"{option} {text}: {value!r} is given twice")
    return values
