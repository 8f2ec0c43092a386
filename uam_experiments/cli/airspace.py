"""`uam check` and `uam export`."""

from pathlib import Path
from typing import Annotated

import typer

from uam_env import InputError, Scenario, load_scenario, save_scenario
from uam_experiments.cli.options import SetOption, parse_settings
from uam_experiments.cli.terminal import say

_MAP_SUFFIXES = (".png", ".svg", ".pdf")
_MOST_ROWS = 40

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario's name, or a YAML, JSON, map, .scn or CSV file.")
]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace the output file if it exists.")]


def check(
    scenario: ScenarioArgument,
    settings: SetOption = None,
    map_file: Annotated[
        Path | None, typer.Option("--map", help="Draw the map in this .png, .svg or .pdf file.")
    ] = None,
    every_row: Annotated[bool, typer.Option("--all", help=f"Print tables past {_MOST_ROWS} rows.")] = False,
    overwrite: OverwriteOption = False,
) -> None:
    """Print a scenario's vertiports, vehicles, layers, routes and conflicts, and warn of likely mistakes."""
    from uam_experiments.cli.airspace_review import concerns
    from uam_experiments.cli.airspace_tables import describe

    if map_file and map_file.suffix.lower() not in _MAP_SUFFIXES:
        raise InputError(f"--map {map_file}: the suffix must be one of {', '.join(_MAP_SUFFIXES)}")
    if map_file and map_file.exists() and not overwrite:
        raise InputError(f"{map_file}: the file exists; to replace it, give --overwrite")
    loaded = load_scenario(scenario, **parse_settings(settings))
    say(describe(loaded, None if every_row else _MOST_ROWS))
    say("\n".join(f"\nwarning: {concern}" for concern in concerns(loaded)) or "\nNo warnings about the airspace.")
    if map_file:
        _draw(loaded, map_file)
        say(f"\nWrote {map_file}")


def export(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Argument(help="A .geojson, .scn, .yaml or .json file, or a .csv for the timetable.")],
    settings: SetOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Write a scenario as GeoJSON, for BlueSky, or in another format that the suffix names."""
    save_scenario(load_scenario(scenario, **parse_settings(settings)), out, overwrite=overwrite)
    say(f"Wrote {out}")


def _draw(scenario: Scenario, path: Path) -> None:
    from uam_env.drawing import draw_map

    figure = draw_map(scenario)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=150)
