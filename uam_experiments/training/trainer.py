"""A run of PPO, a rollout at a time, with validation and checkpoints."""

import dataclasses
import io
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.logger import configure
from stable_baselines3.common.utils import FloatSchedule

from uam_env import InputError
from uam_env.engine.scenarios import Scenarios
from uam_env.errors import whole_number
from uam_experiments.episodes import fly, run_episodes
from uam_experiments.evaluation.locking import locked
from uam_experiments.evaluation.provenance import versions
from uam_experiments.training import checkpoints, folder
from uam_experiments.training.curve import SHOWN, draw_curve
from uam_experiments.training.encoders import export
from uam_experiments.training.lagrangian import PricedCost
from uam_experiments.training.layout import Layout
from uam_experiments.training.naming import is_code
from uam_experiments.training.network import NetworkPolicy
from uam_experiments.training.ppo import Actor, new_model
from uam_experiments.training.recipe import TOTALS, Recipe, load_recipe
from uam_experiments.training.vec_env import PATIENCE, FlightVecEnv

REDRAW_S = 60  # The curve takes as long to draw as a rollout does to learn from.


class Trainer:
    """Make one with `start` or `resume`, and call `advance` until `finished`.

    Attributes:
        history: A row for each validation: the samples and `totals` so far, the score and the mean of each measure.
        baseline: The score and measures of `max-speed` on the validation seeds.
    """

    def __init__(self, recipe: Recipe, out: Path, threads: int, record: dict[str, Any] | None) -> None:
        self._clocks = time.perf_counter(), time.process_time()
        self.recipe, self.out, self._held = recipe, out, ExitStack()
        torch.set_num_threads(whole_number("threads", threads, 1, 1024))
        self._threads, self._validation_s = threads, 0.0
        self._drawn_at, self._drawn_rows = -np.inf, 0
        self._earlier = record["totals"] if record else dict.fromkeys(TOTALS, 0)
        self.history: folder.History = record["history"] if record else []

        self._scenarios, validation = recipe.scenarios()
        self._validation = _fixed(validation, recipe.validation.seeds)
        self.env = FlightVecEnv(self._scenarios, recipe.protocol, recipe.ppo.seats, **recipe.parts())
        self.layout, self._priced = self.env.layout, None
        if lagrangian := recipe.lagrangian:
            multiplier = (record or {}).get("multiplier", lagrangian.multiplier)
            self._priced = PricedCost(self.env, lagrangian, multiplier)
        # A resumed run must not fly the first run's episodes again.
        samples = record["samples"] if record else 0
        self._random = np.random.default_rng([recipe.seed, samples])
        self.model = new_model(recipe, self._priced or self.env, self.layout, seed=int(self._random.integers(2**31)))
        self.model.num_timesteps = samples
        if recipe.start_from and not record:
            self._take_weights(Path(recipe.start_from).expanduser(), f"start_from: {recipe.start_from}")
        self._actor = Actor(self.model.policy, self.layout)
        self.env.fly_others_with(partial(self._actor.sample, self._random))

        seeds = recipe.validation.seeds if self._validation.varied else recipe.validation.seeds[:1]
        trial = fly(self._validation, recipe.protocol, "max-speed", seeds)
        self._validation_steps = PATIENCE * sum(1 for _ in trial)
        self.baseline = self._validate("max-speed")

    @staticmethod
    def start(recipe: Recipe, out: Path, *, threads: int = 1, overwrite: bool = False) -> "Trainer":
        """Begin a run in the folder `out`."""
        trainer = Trainer.prepare({out: recipe}, threads=threads, overwrite=overwrite)
        with ExitStack() as held:
            held.enter_context(locked(out, "training run"))
            trainer._open_log()
            trainer._checkpoint()
            trainer._held = held.pop_all()
        return trainer

    @staticmethod
    def prepare(runs: dict[Path, Recipe], *, threads: int = 1, overwrite: bool = False) -> "Trainer":
        """Give each folder its recipe, for `resume` to train. They differ in seed alone, and the first is tried."""
        for out in () if overwrite else runs:
            folder.check_unused(out)
        out, recipe = next(iter(runs.items()))
        trainer = Trainer(recipe, out, threads, None)  # Whatever is wrong with the recipe shows before files change.
        for out, recipe in runs.items():
            out.mkdir(parents=True, exist_ok=True)
            with locked(out, "training run"):
                if not overwrite:
                    folder.check_unused(out)  # Another run may have come and gone meanwhile.
                folder.begin(out, recipe)
        return trainer

    @staticmethod
    def resume(out: Path, *, threads: int = 1, samples: int | None = None) -> "Trainer":
        """Go on from the latest checkpoint, if there is one yet, with new worlds. `samples` sets a new total."""
        latest = out / folder.LATEST
        nothing = InputError(f"nothing to resume: {out} holds no {folder.LATEST} from `uam train`")
        if not folder.can_resume(out):
            raise nothing
        with ExitStack() as held:
            held.enter_context(locked(out, "training run"))
            record = checkpoints.read_record(latest) or {} if latest.exists() else None
            if record is not None and "history" not in record:
                raise nothing
            recipe = load_recipe(out / folder.RECIPE)
            if samples is not None:
                recipe = recipe.replace({"samples": samples})
            trainer = Trainer(recipe, out, threads, record)
            if record:
                trainer._load(record)
            if samples is not None:
                folder.lengthen(out, samples)
            folder.remove_drafts(out)
            trainer._open_log()
            (trainer._repair if record else trainer._checkpoint)()
            trainer._held = held.pop_all()
        return trainer

    @property
    def samples(self) -> int:
        return self.model.num_timesteps

    @property
    def finished(self) -> bool:
        return self.samples >= self.recipe.samples

    @property
    def best(self) -> dict[str, float]:
        """The row of `history` with the fewest aircraft left in the air, then the lowest score, then the latest."""
        return min(self.history, key=lambda row: (-row["landed"], row["score"], -row["samples"]))

    @property
    def totals(self) -> dict[str, float]:
        """Counts and times over the whole run, across resumptions."""
        wall_s, cpu_s = time.perf_counter() - self._clocks[0], time.process_time() - self._clocks[1]
        now = self.env.los, self.env.empty_samples, wall_s, cpu_s, self.env.simulator_s, self._validation_s
        return {name: self._earlier[name] + value for name, value in zip(TOTALS, now, strict=True)}

    @property
    def _price(self) -> dict[str, float]:
        return {"multiplier": self._priced.multiplier} if self._priced else {}

    def advance(self) -> None:
        """Collect one rollout and learn from it. Validate and save, if that is due."""
        ppo, model, before = self.recipe.ppo, self.model, self.samples
        remaining = max(1 - before / self.recipe.samples, 0)
        model.lr_schedule, model.ent_coef = FloatSchedule(ppo.learning_rate * remaining), ppo.entropy * remaining
        model.learn(ppo.rollout_samples, reset_num_timesteps=False, log_interval=None)  # type: ignore[arg-type]
        model.logger.record("rollout/reward", float(model.rollout_buffer.rewards.mean()))
        model.logger.record("rollout/los_so_far", self.totals["training_los"])
        if self._priced and (cost := self._priced.update()) is not None:
            model.logger.record("rollout/cost_per_flight", cost)
            model.logger.record("rollout/multiplier", self._priced.multiplier)
        every = self.recipe.validation.every_samples
        if self.finished or self.samples // every > before // every:
            self._checkpoint()
        model.logger.dump(self.samples)

    def save(self, name: str = "latest") -> None:
        """Write the policy as it stands, as `name.zip` and then `name.npz`."""
        record = {
            **self.layout.record(),
            "samples": self.samples,
            "totals": self.totals,
            "history": self.history,
            **self._price,
        }
        setattr(self.model, checkpoints.RECORD, record)
        archive = io.BytesIO()
        self.model.save(archive, exclude=["_last_obs", "_last_episode_starts"])
        about = {"recipe": self._recipe_without_paths(), "samples": self.samples, "versions": versions()}
        policy = dataclasses.replace(export(self.model.policy, self.layout), about=about)
        folder.write_atomically(self.out / f"{name}.zip", lambda file: file.write(archive.getvalue()))
        folder.write_atomically(self.out / f"{name}.npz", policy.write)

    def close(self) -> None:
        self.model.logger.close()
        self.env.close()
        with self._held:
            if 0 < self._drawn_rows < len(self.history):
                self._draw()

    def _load(self, record: dict[str, Any]) -> None:
        latest, trained = self.out / folder.LATEST, dict(Layout.read(record))
        if changed := [key for key, value in self.layout if trained[key] != value]:
            raise InputError(f"{self.out / folder.RECIPE}: {changed[0]} has changed since {folder.LATEST} was written")
        self._take_weights(latest, str(latest))

    def _take_weights(self, path: Path, label: str) -> None:
        """With the optimiser's state. This reads tensors alone, and unpickles nothing else."""
        if not path.is_file():
            raise InputError(f"{label}: no such file; name a checkpoint's .zip")
        try:
            self.model.set_parameters(str(path), device="cpu")
        except (RuntimeError, ValueError):
            raise InputError(f"{label}: damaged, or not the network that {folder.RECIPE} describes") from None

    def _open_log(self) -> None:
        self.model.set_logger(configure(str(self.out / folder.TENSORBOARD), ["tensorboard"]))

    def _checkpoint(self) -> None:
        measures = self._validate(self._actor)
        self.history.append({"samples": self.samples, **self.totals, **measures, **self._price})
        for name in ("score", "landed", *SHOWN):
            if np.isfinite(measures[name]):
                self.model.logger.record(f"validation/{name}", measures[name])
        self.model.logger.dump(self.samples)
        self.save()  # First, since `_repair` can make all the rest from it.
        if self.best is self.history[-1]:
            self.save("best")
        self._show_history()

    def _repair(self) -> None:
        """Finish the checkpoint that a kill cut short."""
        for name in ("latest", "best") if self.best["samples"] == self.samples else ("latest",):
            path = self.out / f"{name}.npz"
            if not path.is_file() or NetworkPolicy.read(path).about["samples"] != self.samples:
                self.save(name)
        self._show_history()

    def _show_history(self) -> None:
        folder.write_progress(self.out, self.history)
        if self.finished or time.monotonic() - self._drawn_at >= REDRAW_S:
            self._draw()

    def _draw(self) -> None:
        self._drawn_at, self._drawn_rows = time.monotonic(), len(self.history)
        episodes, best = self.recipe.validation.episodes, self.history.index(self.best)
        title = f"{_title(self._validation)}, protocol {self.recipe.protocol}: means of {episodes} validation episodes"
        folder.write_view(
            self.out / folder.CURVE, lambda file: draw_curve(file, self.history, self.baseline, best, title)
        )

    def _validate(self, policy: str | Actor) -> dict[str, float]:
        started, validation = time.perf_counter(), self.recipe.validation
        parts = self.env.worlds.tasks[0].parts
        episodes = run_episodes(
            self._validation.known,
            self.recipe.protocol,
            policy,
            validation.seeds,
            observation=parts.observation,
            action=parts.action,
            measures=parts.measures,
            max_cycles=self._validation_steps,
            threads=self._threads,
        )
        means = {
            name: float(np.mean([episode[name] for episode in episodes])) for name in episodes[0] if name != "seed"
        }
        self._validation_s += time.perf_counter() - started
        return {"score": validation.score_of(means, means if policy == "max-speed" else self.baseline), **means}

    def _recipe_without_paths(self) -> dict[str, Any]:
        """Policies get shared, and a path can say more than its owner meant to."""
        recipe = self.recipe
        names: dict[str, Any] = {}
        for key, given, scenarios in (
            ("scenario", recipe.scenario, self._scenarios),
            ("validation.scenario", recipe.validation.scenario or recipe.scenario, self._validation),
        ):
            known = [scenario.name for scenario in scenarios.known]
            names[key] = given if is_code(given) else known if scenarios.varied else known[0]
        if recipe.start_from:
            names["start_from"] = Path(recipe.start_from).name
        settings = {key: value for key, value in recipe.settings.items() if key not in folder.FILE_SETTINGS}
        return recipe.replace({**names, "settings": settings}).document()


def _fixed(scenarios: Scenarios, seeds: range) -> Scenarios:
    """In place of a function, a list that gives these seeds the same scenarios, so that each is made only once."""
    if not scenarios.drawn:
        return scenarios
    return Scenarios([scenarios.for_seed(seed) for seed in sorted(seeds, key=lambda seed: seed % len(seeds))])


def _title(scenarios: Scenarios) -> str:
    return f"{len(scenarios.known)} scenarios" if scenarios.varied else scenarios.known[0].name
