"""Flying an entry through the suite: a sweep for each task, with a cell for each training seed."""

import math
import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePath
from typing import Any

import numpy as np

import protocols
from protocols.base import NoProtocol
from uam_env import ActionType, InputError, InputWarning, Observation
from uam_experiments.benchmark import cooperative
from uam_experiments.benchmark.entries import REFERENCE, SCORES_FILE, Entry, Run, baseline_names, load_entry
from uam_experiments.benchmark.suite import TASKS, VERSION, Task, load_task
from uam_experiments.episodes import BATCH_AIRCRAFT, run_episodes
from uam_experiments.evaluation.plan import Cell, Plan, Row
from uam_experiments.policies import SCRIPTED, load_policy
from uam_experiments.results.rows import EPISODES_FILE
from uam_experiments.results.settings import SETTINGS_FILE
from uam_experiments.results.writing import check_destination
from uam_experiments.sweep import Sweep
from uam_experiments.training.network import NetworkPolicy

BATCHES_A_TASK = 4  # so that several workers have something to do
_ON_BOARD = (NoProtocol, protocols.CsmaCd, protocols.Srtf, protocols.RightOfWay)

PolicyName = str | os.PathLike[str]


def run_benchmark(
    policy: PolicyName | Sequence[PolicyName] = "max-speed",
    protocol: str = "none",
    out: str | Path | None = None,
    *,
    name: str | None = None,
    tasks: Iterable[str | Task] = TASKS,
    observation: str | Observation | None = None,
    action: str | ActionType | None = None,
    workers: int | None = None,
    ray: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
) -> Entry:
    """Fly a policy, a protocol or both in every test episode. Every task is tried before anything is written.

    Args:
        policy: As for a `Cell`. Several training seeds of one method are a list, or a folder of `seed-N` runs.
        protocol: A name, as `protocols.make` takes it.
        out: A folder for `scores.json`, and for each task's sweep.
        name: What tables call the entry. By default it is made from the policy and the protocol.
        tasks: Some of `TASKS`.
        observation, action: As for a `Cell`. By default the policy's own.
        workers, ray, resume, overwrite: As for `run_sweep`.
    """
    given = [os.fspath(each) for each in ([policy] if isinstance(policy, str | os.PathLike) else policy)]
    policies = [run for each in given for run in _training_seeds(each)]
    chosen = [
        task if isinstance(task, Task) else load_task(task)
        for task in dict.fromkeys([tasks] if isinstance(tasks, str) else tasks)
    ]
    if not (policies and chosen):
        raise InputError("the benchmark needs at least one policy and one task")
    folder = None if out is None else Path(out).expanduser()
    for place in [None] if folder is None else [folder / task for task in TASKS]:
        check_destination(place, resume, overwrite)
    if folder and (folder / SCORES_FILE).exists() and not (resume or overwrite):
        raise InputError(f"{folder / SCORES_FILE} exists; give --overwrite to replace it, or another --out")

    sweeps = {task.name: Sweep(_plan(task, policies, protocol, observation, action), workers, ray) for task in chosen}
    about = _describe(next(iter(sweeps.values())).settings, policies, protocol)
    for task in chosen if REFERENCE in baseline_names() else ():
        _check_reference(task)
    if folder and overwrite:
        # If this run is cut short, --resume must not come upon the old one in the tasks that were still to fly.
        for file in (SCORES_FILE, *(f"{task}/{file}" for task in sweeps for file in (EPISODES_FILE, SETTINGS_FILE))):
            (folder / file).unlink(missing_ok=True)
    runs = {}
    for task_name, sweep in sweeps.items():
        rows: list[Row] = list((sweep.write(folder / task_name, resume, overwrite) if folder else sweep).rows())
        runs[task_name] = tuple(Run.of(row for row in rows if row["policy"] == each) for each in policies)
    entry = Entry(name=name or _default_name(given, protocol), **about, runs=runs)
    if folder:
        entry.save(folder / SCORES_FILE)
    return entry


def _training_seeds(policy: str) -> list[str]:
    folder = Path(policy).expanduser()
    if not policy or not os.path.isdir(folder) or (folder / "best.npz").exists():
        return [policy]
    runs = [run for run in folder.glob("seed-*") if run.is_dir() and run.name.removeprefix("seed-").isdecimal()]
    return [str(run) for run in sorted(runs, key=lambda run: int(run.name.removeprefix("seed-")))] or [policy]


def _plan(task: Task, policies: list[str], protocol: str, observation: Any, action: Any) -> Plan:
    scenarios, batch_episodes = task.scenario_set(), math.ceil(len(task.scenarios) / BATCHES_A_TASK)
    options: dict[str, Any] = {
        "observation": observation,
        "action": action,
        "measures": _measures_of(task),
        "max_aircraft": max(scenarios.aircraft, BATCH_AIRCRAFT // batch_episodes),
    }
    return Plan([Cell(scenarios, protocol, policy, **options) for policy in policies], task.seeds, task.max_cycles)


def _measures_of(task: Task) -> dict[str, Any]:
    return cooperative.MEASURES if task.scenarios[0].traffic.uncooperative else {}


def _describe(settings: dict[str, Any], policies: list[str], protocol: str) -> dict[str, Any]:
    cells = settings["cells"]
    parts = {part: cells[0][part] for part in ("observation", "action")}
    for policy, cell in zip(policies, cells, strict=True):
        for part in (part for part in parts if cell[part] != parts[part]):
            raise InputError(
                f"several policies are training seeds of one entry, but {policies[0]} has the {part} {parts[part]} and "
                f"{policy} has {cell[part]}; score them one at a time, and compare them with --beside"
            )
    given_truth = {
        "policy": any(":" in (part or "") for part in parts.values()),  # Users' own parts are shown the true `Traffic`.
        "protocol": not _on_board(protocols.make(protocol)),
    }
    learned = [load_policy(policy) for policy in policies if policy not in SCRIPTED]
    samples = [each.about.get("samples") for each in learned if isinstance(each, NetworkPolicy)]
    return parts | {
        "protocol": protocol,
        "truth": [part for part, given in given_truth.items() if given],
        "policy_digests": [cell["policy_digest"] for cell in cells],
        "samples": max((count for count in samples if isinstance(count, int)), default=None),
        "versions": settings["versions"],
    }


def _on_board(protocol: protocols.Protocol) -> bool:
    """Whether it is known to decide from reports alone."""
    kind, base = type(protocol), protocols.DecentralisedProtocol
    inherited = (getattr(kind, method) is getattr(base, method) for method in ("decide", "in_trail_caps"))
    return kind in _ON_BOARD or (issubclass(kind, base) and all(inherited))


def _check_reference(task: Task) -> None:
    """The reference is stored, so make sure that this installation still flies the episodes that it flew."""
    parts: dict[str, Any] = {"measures": _measures_of(task), "max_cycles": task.max_cycles}
    flown = Run.of(run_episodes(task.scenarios[0], seeds=task.seeds[:1], **parts))
    stored = [load_entry(REFERENCE).values(task.name, measure)[0, 0] for measure, _ in flown]
    if not np.allclose([values[0] for _, values in flown], stored, atol=0.01):
        message = f"task {task.name}: max-speed does not fly as suite {VERSION} recorded, so scores may not compare"
        warnings.warn(message, InputWarning, stacklevel=3)


def _default_name(policies: list[str], protocol: str) -> str:
    """A run is known by its folder, and no more of its path is told."""
    path = PurePath(policies[0] if ":" in policies[0] else os.path.abspath(policies[0]))
    while path.parent.name and (path.stem in ("best", "latest") or path.name.startswith("seed-")):
        path = path.parent
    policy = path.name.removesuffix(".npz").removesuffix(".zip")
    return protocol if policy == "max-speed" else policy if protocol == "none" else f"{policy} under {protocol}"
