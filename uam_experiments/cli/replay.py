"""`uam replay`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from uam_env import MEASURES, InputError
from uam_env.engine.scenarios import Scenarios
from uam_env.engine.simulator import MAX_SEED
from uam_env.errors import whole_number
from uam_experiments.cli.options import (
    ActionOption,
    MeasureOption,
    ObservationOption,
    SetOption,
    numeric,
    parse_list,
    parse_measures,
    parse_settings,
)
from uam_experiments.cli.terminal import say, visible
from uam_experiments.evaluation.plan import as_label

if TYPE_CHECKING:
    from uam_experiments.replay import Recording


def _episode(metavar: str, help: str, default: str | bool = False) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=default, rich_help_panel="Which episode")


def _output(*names: str, metavar: str | None = None, help: str, default: str | bool = False) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=default, rich_help_panel="What to write")


def replay(
    results: Annotated[
        Path | None,
        typer.Argument(
            metavar="RESULTS",
            help="An evaluation's folder. Replays --row, or else the worst row that matches the other options.",
            show_default=False,
        ),
    ] = None,
    row: Annotated[str | None, _episode("LIST", "Rows of RESULTS, counted from 0.")] = None,
    scenario: Annotated[str | None, _episode("NAME", "A name, a file, or my_module:name.", "paper")] = None,
    protocol: Annotated[str | None, _episode("LIST", "Two, as in none,srtf, play side by side.", "none")] = None,
    policy: Annotated[str | None, _episode("LIST", "As in `uam evaluate`.", "max-speed")] = None,
    aircraft: Annotated[int | None, _episode("N", "Aircraft per route.", "the scenario's")] = None,
    non_compliant: Annotated[
        float | None, _episode("CHANCE", "Chance that an aircraft ignores the protocol.", "the scenario's")
    ] = None,
    seed: Annotated[int | None, _episode("N", "The episode's seed.", "0")] = None,
    max_cycles: Annotated[int | None, _episode("N", "End the episode after this many steps.", "ample")] = None,
    settings: SetOption = None,
    observation: ObservationOption = None,
    action: ActionOption = None,
    measure: MeasureOption = None,
    out: Annotated[
        list[Path] | None,
        _output(
            metavar="FILE",
            help="A page (.html), an animation (.gif), trajectories (.csv) or a time-distance diagram "
            "(.png, .svg, .pdf). Repeatable.",
            default="replay.html",
        ),
    ] = None,
    start: Annotated[str, _output(metavar="TIME", help="Begin here, in seconds or h:mm:ss.")] = "0",
    end: Annotated[str | None, _output(metavar="TIME", help="End here. A page holds the whole episode.")] = None,
    speed: Annotated[float | None, _output(metavar="FACTOR", help="Simulated seconds a second.")] = None,
    close_up: Annotated[
        list[str] | None, _output(metavar="NAME", help="An intersection to enlarge. Repeatable.", default="most LOS")
    ] = None,
    route: Annotated[
        list[str] | None, _output(metavar="NAME", help="A route for the diagram. Repeatable.", default="most LOS")
    ] = None,
    overwrite: Annotated[bool, _output("--overwrite", help="Replace files that exist.")] = False,
) -> None:
    """Fly one episode again, and write it as a page, an animation, a table or a time-distance diagram."""
    from uam_experiments.replay import record, save_replay
    from uam_experiments.replay.saving import MOST_SIDE_BY_SIDE, check_destination, check_times

    paths = list(dict.fromkeys(out or [Path("replay.html")]))
    start_s, end_s = _seconds("--start", start), None if end is None else _seconds("--end", end)
    check_times(start_s, end_s, speed)
    for path in paths:
        check_destination(path, overwrite)
    shared = _given(scenario=scenario, aircraft_per_route=aircraft, non_compliant=non_compliant, seed=seed)
    protocols, policies = (
        [None] if text is None else parse_list(option, text, str)
        for option, text in (("--protocol", protocol), ("--policy", policy))
    )
    wanted = [shared | _given(protocol=one, policy=other) for other, one in product(policies, protocols)]
    numbers = None if row is None else parse_list("--row", row, int)
    if (count := len(numbers or wanted)) > MOST_SIDE_BY_SIDE:
        raise InputError(f"at most {MOST_SIDE_BY_SIDE} episodes play side by side, not {count}")

    parts = _given(observation=observation, action=action, measures=parse_measures(measure) or None)
    view: dict[str, Any] = {"speed": speed, "close_ups": close_up or (), "routes": route or ()}

    def save(recordings: list["Recording"]) -> None:
        for path in paths:
            save_replay(recordings, path, start_s=start_s, end_s=end_s, overwrite=overwrite, **view)
            say(f"Wrote {path} ({path.stat().st_size / 1000:,.0f} kB)")

    if results is not None:
        if max_cycles is not None:
            raise InputError("--max-cycles does not go with RESULTS, whose rows keep their own settings")
        if numbers and (shared.keys() - {"scenario"} or settings):
            raise InputError("give --row, or options that a row must match, not both")
        with _rows_flown(results.expanduser(), numbers, wanted, parse_settings(settings), parts) as recordings:
            save(recordings)
    elif numbers:
        raise InputError("--row needs the folder of an evaluation, as in: uam replay runs/a --row 3")
    else:
        changes = parse_settings(settings)
        for key, option in (("aircraft_per_route", "--aircraft"), ("non_compliant", "--non-compliant")):
            if key in shared and key in changes:
                raise InputError(f"give {option} or --set {key}, not both")
        seed = whole_number("seed", seed or 0, 0, MAX_SEED)
        traffic = _given(aircraft_per_route=aircraft, non_compliant=non_compliant)
        loaded = Scenarios("paper" if scenario is None else scenario, **changes, **traffic)
        recordings = [
            record(
                loaded.for_seed(seed),
                each.get("protocol", "none"),
                each.get("policy", "max-speed"),
                seed,
                max_cycles,
                **parts,
            )
            for each in wanted
        ]
        for recording in recordings:
            _describe(recording)
        save(recordings)


@contextmanager
def _rows_flown(
    folder: Path, numbers: list[int] | None, wanted: list[dict[str, Any]], varied: dict[str, Any], parts: dict[str, Any]
) -> Iterator[list["Recording"]]:
    """Until the context ends, nothing is imported from the folder unasked."""
    from uam_experiments.replay.rows import mismatch, numbered_rows, record_row, stored_cell, worst_rows
    from uam_experiments.replay.trust import code_of, code_of_measures, no_imports_from, permit
    from uam_experiments.results import load_results

    if folder.is_file() and folder.name not in ("episodes.csv", "settings.json"):
        raise InputError(f"{folder}: not the folder of an evaluation; for a scenario, give --scenario {folder}")
    results = load_results(folder)
    folder = folder.parent if folder.is_file() else folder
    if fixed := [key for key in varied if key not in results.columns.plan.varied]:
        raise InputError(f"--set {fixed[0]}: rows keep their own settings, and --set only picks among varied ones")
    varied = {key: as_label(numeric(key, value)) for key, value in varied.items()}
    rows = numbered_rows(results, numbers) if numbers else worst_rows(results, [each | varied for each in wanted])
    named = {(key, each[key]) for each in wanted for key in ("scenario", "protocol", "policy") if key in each}
    for key, name in named:
        if all(row[key] != name for _, row in rows):
            raise InputError(f"--{key} {name}: no --row has it; give rows, or options that a row must match, not both")
    stored = [code for _, row in rows for code in code_of(stored_cell(results, row) | parts, row["seed"])]
    codes = list(dict.fromkeys([*stored, *code_of_measures(parts.get("measures", {}))]))
    names = {name for _, name in named} | {
        parts.get("observation", ""),
        parts.get("action", ""),
        *parts.get("measures", {}).values(),
    }
    for notice in [permit(code, folder, names) for code in codes]:
        typer.echo(visible(notice), err=True)
    with no_imports_from(folder, codes):
        recordings = []
        for number, row in rows:
            recordings.append(record_row(results, row, **parts))
            difference = mismatch(results, row, recordings[-1])
            point = "".join(f" ({setting})" for setting in results.columns.plan.labels_of(row).settings)
            which = "measure" if recordings[-1].measures.keys() >= set(results.measures) else "built-in measure"
            _describe(recordings[-1], f"row {number}{point}: ", "" if difference else f"; every {which} is as stored")
            if difference:
                typer.secho(f"warning: row {number}: {difference}", err=True, fg="red", bold=True)
        yield recordings


def _describe(recording: "Recording", before: str = "", after: str = "") -> None:
    measures = recording.measures
    episode = visible(f"{before}{recording.scenario.name}, {recording.protocol}, {recording.policy}")
    outcome = f"{measures['los']:,} LOS, {measures['landed']:,} of {measures['aircraft']:,} landed"
    outcome += "".join(f", {name} {value:,.10g}" for name, value in measures.items() if name not in MEASURES)
    say(f"{episode}, seed {recording.seed}: {outcome}{after}")
    if stranded := measures["aircraft"] - measures["landed"]:
        message = f"warning: {stranded:,} aircraft had not landed after {recording.steps:,} steps"
        typer.secho(message, err=True, fg="red", bold=True)


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _seconds(option: str, text: str) -> float:
    """Two fields could be hours and minutes, or minutes and seconds, so a clock time needs all three."""
    match = re.fullmatch(r"(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d+)?)|(\d+(?:\.\d+)?)", text.strip())
    if not match:
        raise InputError(f"{option} {text}: write a time as seconds or h:mm:ss, as in 750 or 0:12:30")
    return float(match[4]) if match[4] else 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3])
