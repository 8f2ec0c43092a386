"""`uam reproduce` and `uam report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from uam_env import InputError, load_scenario
from uam_env.errors import whole_number
from uam_experiments.cli.options import ScenarioOption, SetOption, parse_settings
from uam_experiments.cli.sweep_options import OverwriteOption, RayOption, ResumeOption, WorkersOption, interruptible

if TYPE_CHECKING:
    from uam_experiments.results import Results


def reproduce(
    out: Annotated[Path, typer.Option(help="The folder for the episodes and the report.", show_default=False)],
    scenario: ScenarioOption = "paper-as-flown",
    settings: SetOption = None,
    extras: Annotated[
        bool,
        typer.Option(
            "--extras", help="Also fly with jitter, a 2,700 m range and 60 kt, and our own protocols. Slower."
        ),
    ] = False,
    episodes: Annotated[int, typer.Option(help="Episodes in each cell.")] = 100,
    seed: Annotated[int, typer.Option(help="The first episode's seed.")] = 0,
    workers: WorkersOption = None,
    ray: RayOption = None,
    resume: ResumeOption = False,
    overwrite: OverwriteOption = False,
) -> None:
    """Run the study of Murthy et al., and write its figures, its tables and a report."""
    from uam_experiments.reports import study_cells
    from uam_experiments.reports.saving import check_folder
    from uam_experiments.results.writing import check_destination
    from uam_experiments.sweep import run_sweep

    changes, folder = parse_settings(settings), out.expanduser()
    for key in ("aircraft_per_route", "non_compliant"):
        if key in changes:
            raise InputError(f"--set {key}: the study varies it; use `uam evaluate` for a grid of your own")
    seeds = range(whole_number("--seed", seed, 0), seed + whole_number("--episodes", episodes, 1))
    check_destination(folder, resume, overwrite)
    check_folder(folder, overwrite or resume)
    with interruptible(out):
        cells = study_cells(load_scenario(scenario, **changes), extras)
        typer.echo(f"Flying {len(cells)} cells, {len(cells) * episodes:,} episodes in all.", err=True)
        results = run_sweep(cells, seeds, folder, workers=workers, ray=ray, resume=resume, overwrite=overwrite)
        _write(results, folder)


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out of `uam evaluate` or `uam reproduce`.")],
    out: Annotated[Path | None, typer.Option(help="The folder for the report.", show_default="DIR")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier report.")] = False,
) -> None:
    """Make figures, tables and a web page from results."""
    from uam_experiments.reports.saving import check_folder
    from uam_experiments.results import load_results

    folder = folder.expanduser()
    results = load_results(folder)
    destination = out.expanduser() if out else folder.parent if folder.is_file() else folder
    check_folder(destination, overwrite)
    _write(results, destination)


def _write(results: "Results", folder: Path) -> None:
    from uam_experiments.reports.document import Alert
    from uam_experiments.reports.saving import compose, save

    typer.echo("Drawing the report.", err=True)
    composed = compose(results)
    page = save(composed, folder)
    for block in composed.opening:
        if isinstance(block, Alert):
            typer.echo(block.text)
    typer.echo(f"Wrote {page}, with figures/ and tables/ beside it.")
