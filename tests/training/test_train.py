import csv
import shlex
import shutil
import signal
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from uam_env import InputError, load_scenario
from uam_experiments.cli import main
from uam_experiments.episodes import run_episodes
from uam_experiments.evaluation.locking import LOCK
from uam_experiments.policies import load_policy
from uam_experiments.results import load_results
from uam_experiments.training.folder import write_atomically

pytest.importorskip("stable_baselines3")
from uam_experiments.training.trainer import Trainer


def uam(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    return stopped.value.code


def progress(folder):
    with (folder / "progress.csv").open() as file:
        return [{name: float(value) for name, value in row.items()} for row in csv.DictReader(file)]


def weights(path):
    return np.concatenate([layer.ravel() for _, stack in sorted(load_policy(path).layers.items()) for layer in stack])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != LOCK}


@pytest.fixture
def copy(run, tmp_path, monkeypatch):
    monkeypatch.setattr("uam_experiments.training.trainer.draw_curve", lambda *_: None)  # It takes longer than a run.
    return shutil.copytree(run, tmp_path / "copy")


@pytest.mark.slow
def test_learning_improves_on_crossing(tmp_path, capsys):
    assert uam("train", "crossing", "--out", tmp_path, "--with", "validation.every_samples=1000000") == 0
    scenario = load_scenario("crossing", jitter_s=15)
    learned, scripted = (
        run_episodes(scenario, "none", policy, range(50), max_cycles=300)
        for policy in (str(tmp_path / "latest.npz"), "max-speed")
    )
    assert sum(episode["los"] for episode in learned) < 0.5 * sum(episode["los"] for episode in scripted)
    assert all(episode["landed"] == 10 and episode["mean_delay_s"] < 60 for episode in learned)
    assert progress(tmp_path)[-1]["score"] < progress(tmp_path)[0]["score"]

    suggested = shlex.split(capsys.readouterr().out.partition("To score it: uam ")[2])
    assert uam(*suggested, "--episodes", 1, "--workers", 1, "--out", tmp_path / "scores") == 0
    flown = [(cell.scenario, cell.protocol, cell.policy) for cell in load_results(tmp_path / "scores").cells]
    assert flown == [(scenario, "none", "max-speed"), (scenario, "none", str(tmp_path))]


def test_the_curve_is_not_drawn_at_each_quick_checkpoint_but_is_whole_when_a_run_stops(tiny, tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr("uam_experiments.training.trainer.draw_curve", lambda _, rows, *__: drawn.append(len(rows)))
    trainer = Trainer.start(tiny.replace({"validation.every_samples": 128}), tmp_path)
    trainer.advance()
    trainer.advance()
    trainer.close()
    assert drawn == [1, 3]


def test_a_run_leaves_its_record(run):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    assert [row["samples"] for row in progress(run)] == [0, 512]
    assert (run / "curve.png").read_bytes().startswith(b"\x89PNG")
    events = EventAccumulator(str(run / "tensorboard")).Reload()
    assert [event.step for event in events.Scalars("validation/los")] == [0, 512]
    assert [event.step for event in events.Scalars("train/value_loss")] == [128, 256, 384, 512]
    best = min(reversed(progress(run)), key=lambda row: (-row["landed"], row["score"]))
    assert load_policy(run).about["samples"] == best["samples"]


@pytest.mark.slow
def test_a_runs_own_recipe_repeats_it_and_another_seed_does_not(run, tmp_path):
    for seed, same in ((0, True), (1, False)):
        assert uam("train", run / "recipe.yaml", "--seed", seed, "--out", tmp_path, "--overwrite") == 0
        assert np.array_equal(weights(tmp_path / "latest.npz"), weights(run / "latest.npz")) == same
    assert len(list((tmp_path / "tensorboard").iterdir())) == 1


@pytest.mark.slow
def test_several_seeds_at_once_learn_what_each_would_alone(run, tmp_path, capsys):
    assert uam("train", run / "recipe.yaml", "--seed", "1,0", "--workers", 1, "--out", tmp_path) == 0
    assert f"--policy max-speed,{tmp_path / 'seed-1'},{tmp_path / 'seed-0'}" in capsys.readouterr().out
    for seed, same in ((0, True), (1, False)):
        assert np.array_equal(weights(tmp_path / f"seed-{seed}" / "latest.npz"), weights(run / "latest.npz")) == same
    assert uam("train", run / "recipe.yaml", "--seed", "2,1", "--out", tmp_path) == 2
    assert not (tmp_path / "seed-2").exists()


@pytest.mark.slow
def test_ctrl_c_saves_and_resume_finishes(run, tmp_path, monkeypatch, capsys):
    advance = Trainer.advance
    with monkeypatch.context() as patch:
        patch.setattr(Trainer, "advance", lambda trainer: (signal.raise_signal(signal.SIGINT), advance(trainer)))
        assert uam("train", run / "recipe.yaml", "--out", tmp_path) == 130
    assert "--resume" in capsys.readouterr().out
    assert load_policy(tmp_path / "latest.npz").about["samples"] == 128

    trainer = Trainer.resume(tmp_path)
    saved = weights(tmp_path / "latest.npz")
    trainer.save("again")
    trainer.close()
    assert np.array_equal(weights(tmp_path / "again.npz"), saved)
    assert {int(state["step"]) for state in trainer.model.policy.optimizer.state.values()} == {4}

    assert uam("train", run / "recipe.yaml", "--out", tmp_path, "--resume") == 0
    assert [row["samples"] for row in progress(tmp_path)] == [0, 512]
    assert not np.array_equal(weights(tmp_path / "latest.npz"), saved)


def test_resume_can_lengthen_a_run(copy):
    assert uam("train", "--out", copy, "--resume", "--samples", 640) == 0
    rows = progress(copy)
    assert [row["samples"] for row in rows] == [0, 512, 640]
    assert rows[2]["training_los"] > rows[1]["training_los"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "--overwrite"),
        (["--resume", "--overwrite"], "not both"),
        (["--resume", "--protocol", "srtf"], "another protocol"),
        (["--resume", "--set", "jitter_s=1"], "another scenario"),
        (["--overwrite", "--protocol", "srft"], "did you mean 'srtf'"),
        (["--overwrite", "--with", "ppo.epoch=3"], "did you mean 'epochs'"),
        (["--overwrite", "--with", "po.epochs=3"], "did you mean 'ppo'"),
        (["--overwrite", "--with", "epochs"], "KEY=VALUE"),
        (["--overwrite", "--threads", "0"], "threads"),
        (["--seed", "1,1"], "given twice"),
        (["--seed", "1,x"], "not a whole number"),
        (["--seed", "1,2", "--protocol", "srft"], "did you mean 'srtf'"),
    ],
)
def test_a_refused_command_changes_nothing(arguments, message, copy, capsys):
    before = contents(copy)
    assert uam("train", "--out", copy, *arguments) == 2
    assert message in capsys.readouterr().err
    assert contents(copy) == before


@pytest.mark.parametrize("killed_before", ["latest.npz", "best.npz", "progress.csv"])
def test_resume_repairs_a_kill_during_the_last_checkpoint(killed_before, copy, monkeypatch):
    def replace(draft, path, replace=Path.replace):
        if path.name == killed_before:
            shutil.copy(draft, draft.with_name(".draft-left.csv"))
            raise KeyboardInterrupt
        return replace(draft, path)

    monkeypatch.setattr(Trainer, "best", property(lambda trainer: trainer.history[-1]))
    with closing(Trainer.resume(copy, samples=640)) as trainer, monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        with pytest.raises(KeyboardInterrupt):
            trainer.advance()
    assert len(progress(copy)) == 2

    assert uam("train", "--out", copy, "--resume") == 0
    assert [row["samples"] for row in progress(copy)] == [0, 512, 640]
    assert not list(copy.glob(".draft*"))
    for name in ("latest.npz", "best.npz", "best.zip"):
        assert np.array_equal(weights(copy / name), weights(copy / "latest.zip"))


def test_a_progress_file_that_is_open_in_a_spreadsheet_loses_nothing(copy, monkeypatch, capsys):
    def as_on_windows(draft, path, replace=Path.replace):
        if path.name == "progress.csv":
            raise PermissionError(13, "Access is denied")
        return replace(draft, path)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        assert uam("train", "--out", copy, "--resume", "--samples", 640) == 0
    assert "progress.csv is open in another program; see progress-new.csv" in capsys.readouterr().err
    spare = (copy / "progress-new.csv").read_text()
    assert (len(progress(copy)), len(spare.splitlines())) == (2, 4)

    assert uam("train", "--out", copy, "--resume") == 0
    assert (copy / "progress.csv").read_text() == spare
    assert not (copy / "progress-new.csv").exists()


def test_two_runs_cannot_share_a_folder(copy, capsys):
    with closing(Trainer.resume(copy)):
        before = contents(copy)
        for option in ("--resume", "--overwrite"):
            assert uam("train", copy / "recipe.yaml", "--out", copy, option) == 2
            assert "another training run is writing there now" in capsys.readouterr().err
        assert contents(copy) == before


def test_resume_needs_a_run(tmp_path, capsys):
    assert uam("train", "--out", tmp_path, "--resume") == 2
    assert "nothing to resume" in capsys.readouterr().err


def test_training_under_right_of_way_has_no_los(run, tmp_path):
    options = "--protocol", "right-of-way", "--with", "network.encoder=mlp"
    assert uam("train", run / "recipe.yaml", "--out", tmp_path, *options) == 0
    assert progress(tmp_path)[-1]["training_los"] == 0 < progress(run)[-1]["training_los"]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def fail(file):
        file.write(b"half")
        raise OSError("disk full")

    (tmp_path / "best.npz").write_bytes(b"old")
    with pytest.raises(OSError, match="disk full"):
        write_atomically(tmp_path / "best.npz", fail)
    assert contents(tmp_path) == {tmp_path / "best.npz": b"old"}


def test_a_run_can_start_from_anothers_weights(run, tiny, tmp_path):
    with closing(Trainer.start(tiny.replace({"start_from": str(run / "latest.zip"), "seed": 1}), tmp_path / "next")):
        assert (weights(tmp_path / "next/latest.npz") == weights(run / "latest.npz")).all()
    assert load_policy(tmp_path / "next").about["recipe"]["start_from"] == "latest.zip"
    with pytest.raises(InputError, match=r"start_from: absent\.zip: no such file"):
        Trainer.start(tiny.replace({"start_from": "absent.zip"}), tmp_path / "other")
