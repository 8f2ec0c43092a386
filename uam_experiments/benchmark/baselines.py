"""Making the shipped baselines again: `python -m uam_experiments.benchmark.baselines [NAME ...]`."""

import argparse
import re
from contextlib import closing
from pathlib import Path

import protocols
from uam_env.formats.resources import CONFIGS
from uam_experiments.benchmark.entries import BASELINES, REFERENCE, load_entry
from uam_experiments.benchmark.flying import run_benchmark
from uam_experiments.benchmark.report import summary_table
from uam_experiments.benchmark.standings import Standings
from uam_experiments.policies import load_policy, pretrained
from uam_experiments.training.recipe import load_recipe

RECIPES = {path.stem: path for path in sorted((CONFIGS / "benchmark" / "recipes").glob("*.yaml"))}
TRAINING_SEEDS = (0, 1, 2)
MANUAL = CONFIGS.parent / "docs" / "benchmark.md"  # in a checkout


def train(name: str, seed: int, folder: Path) -> Path:
    """Train a recipe, or finish doing so. Returns its last checkpoint: none is picked for its score."""
    from uam_experiments.training.folder import can_resume
    from uam_experiments.training.trainer import Trainer

    out = folder / name / f"seed-{seed}"
    recipe = load_recipe(RECIPES[name]).replace({"seed": seed})
    with closing(Trainer.resume(out) if can_resume(out) else Trainer.start(recipe, out)) as trainer:
        while not trainer.finished:
            trainer.advance()
    return out / "latest.npz"


def make(name: str, folder: Path, workers: int | None = None) -> None:
    """Score a protocol under max-speed, a pretrained policy or a recipe's runs, and store that as a baseline."""
    policies: list[str | Path] = ["max-speed"]
    protocol = name
    if name in RECIPES:
        policies, protocol = [train(name, seed, folder) for seed in TRAINING_SEEDS], load_recipe(RECIPES[name]).protocol
    elif name in pretrained():
        policies, protocol = [name], load_policy(name).about["recipe"]["protocol"]  # type: ignore[attr-defined]
    entry = run_benchmark(policies, protocol, folder / name / "scores", name=name, workers=workers, overwrite=True)
    BASELINES.mkdir(exist_ok=True)
    entry.save(BASELINES / f"{name}.json")


def with_current_table(manual: str) -> str:
    """The manual's page, with the stored baselines in its table of them."""
    table = summary_table(Standings(load_entry(REFERENCE)))
    rows = [
        table.header,
        ["---", *["--:"] * len(table.header[1:])],
        *([f"`{name}`", *rest] for name, *rest in table.rows),
    ]
    return re.sub(r"^\| Entry \|.*\n(\|.*\n)*", "".join(f"| {' | '.join(row)} |\n" for row in rows), manual, flags=re.M)


def main() -> None:
    known = [*protocols.NAMES, *pretrained(), *RECIPES]
    parser = argparse.ArgumentParser(description="Train and score baselines, and store their scores in configs/.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"By default all: {', '.join(known)}.")
    parser.add_argument("--out", type=Path, default=Path("runs/baselines"), help="For training runs and episodes.")
    parser.add_argument("--workers", type=int, help="How many cores to score on.")
    arguments = parser.parse_args()
    if strays := [name for name in arguments.names if name not in known]:
        parser.error(f"no baseline is called {strays[0]}; there are {', '.join(known)}")
    for name in arguments.names or known:
        make(name, arguments.out, arguments.workers)
        print(f"Stored {BASELINES / name}.json", flush=True)
    if MANUAL.is_file():
        MANUAL.write_text(with_current_table(MANUAL.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
