"""`uam benchmark`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from uam_experiments.cli.options import ActionOption, ObservationOption, parse_list
from uam_experiments.cli.sweep_options import OverwriteOption, RayOption, ResumeOption, WorkersOption, interruptible
from uam_experiments.cli.terminal import say, visible

if TYPE_CHECKING:
    from uam_experiments.benchmark.standings import Standings


def benchmark(
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="For the episodes, scores and page.", show_default=False)],
    policy: Annotated[
        str,
        typer.Option(
            metavar="LIST",
            help="As for `uam evaluate`. Several, or a folder of seed-N runs, are training seeds of one entry.",
        ),
    ] = "max-speed",
    protocol: Annotated[str, typer.Option(metavar="NAME", help="A name, or my_module:MyProtocol.")] = "none",
    name: Annotated[
        str | None, typer.Option(help="What the tables call this entry.", show_default="its policy and protocol")
    ] = None,
    task: Annotated[str | None, typer.Option(metavar="LIST", help="Fly only these tasks.", show_default="all")] = None,
    beside: Annotated[
        str | None, typer.Option(metavar="LIST", help="The folders of other entries, to rank them too.")
    ] = None,
    observation: ObservationOption = None,
    action: ActionOption = None,
    workers: WorkersOption = None,
    ray: RayOption = None,
    resume: ResumeOption = False,
    overwrite: OverwriteOption = False,
) -> None:
    """Score a policy, a protocol or both on a fixed suite of tasks, beside the baselines."""
    from uam_experiments.benchmark import TASKS, load_entry, run_benchmark
    from uam_experiments.benchmark.report import benchmark_report
    from uam_experiments.benchmark.standings import Standings, check_comparable
    from uam_experiments.reports.saving import check_folder, save

    folder = out.expanduser()
    tasks = TASKS if task is None else parse_list("--task", task, str)
    others = [load_entry(Path(each)) for each in ([] if beside is None else _paths("--beside", beside))]
    for other in others:
        check_comparable(other, tasks)
    check_folder(folder, overwrite or resume)
    with interruptible(out), redirect_stdout(sys.stderr):  # What Ray or users' code prints stays out of the table.
        entry = run_benchmark(
            _paths("--policy", policy),
            protocol,
            folder,
            name=name,
            tasks=tasks,
            observation=observation,
            action=action,
            workers=workers,
            ray=ray,
            resume=resume,
            overwrite=overwrite,
        )
        standings = Standings(entry, others)
        page = save(benchmark_report(standings), folder)
    say(_summary(standings))
    say(f"\nWrote {page}, with scores.json, figures/ and tables/ beside it.")


def _paths(option: str, text: str) -> list[str]:
    return [text] if text and Path(text).exists() else parse_list(option, text, str)


def _summary(standings: "Standings") -> str:
    from uam_experiments.benchmark.report import percent
    from uam_experiments.benchmark.suite import load_task

    entry = standings.entries[0]
    rows = [("task", "risk %", "collisions", "delay s", "cap s", "kWh", "landed %", "rank")]
    for task, (score, *others) in standings.scores.items():
        rows.append(
            (
                task,
                percent(score.risk.value),
                f"{score.collisions.value:.2f}",
                f"{score.delay_s.value:.1f}",
                f"{load_task(task).delay_cap_s:g}",
                f"{score.energy_kwh.value:.1f}",
                f"{1000 * score.landed // 1 / 10:g}",
                f"{standings.ranks[task][0]} of {len(others) + 1}" if score.counts else "last",
            )
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
    parts = f"protocol {entry.protocol}, observation {entry.observation or 'none'}, action {entry.action}"
    truth = f"Given the truth: {' and '.join(entry.truth) or 'no'}. Runs: {len(entry.policy_digests)}."
    return "\n".join([visible(f"{entry.name} on suite {entry.suite}: {parts}."), truth, "", *lines])
