import json
import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
import typer

from uam_env import InputError, InputWarning
from uam_experiments.cli.sweep_options import interruptible
from uam_experiments.results import load_results
from uam_experiments.sweep import Cell, run_sweep
from uam_experiments.workers import jobs

posix = pytest.mark.skipif(sys.platform != "linux", reason="uses signals, limits and /proc")
GRID = ["--scenario", "crossing", "--set", "jitter_s=20", "--episodes", 210]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@posix
@pytest.mark.parametrize("blow", ["ctrl-c", "kill"])
@pytest.mark.slow
def test_after_a_signal_finished_rows_remain_and_resume_completes_them(lab, evaluate, tmp_path, blow):
    grid = [*GRID, "--protocol", "csma-cd,lab:Held"]
    out = tmp_path / "hit"
    lab.hold.touch()
    process = lab.start(*grid, "--workers", 2, "--out", out)
    lab.wait_until(lambda: len(lab.workers()) == 2 and (out / "episodes.csv").read_text().count("\n") == 211)
    assert "another sweep is writing there" in evaluate(*grid, "--out", out, "--overwrite")[2]
    if blow == "ctrl-c":
        os.killpg(process.pid, signal.SIGINT)  # A terminal signals the whole group.
    else:
        process.kill()
    _, errors = process.communicate(timeout=240)  # The pipes close only when every worker has gone too.
    if blow == "ctrl-c":
        assert process.returncode == 130
        assert "--resume" in errors
        assert "Traceback" not in errors
    assert not any(map(is_running, lab.workers()))
    with pytest.warns(InputWarning, match="210 of 420"):
        load_results(out)

    lab.hold.unlink()
    resumed = evaluate(*grid, "--workers", 1, "--out", out, "--resume")
    unbroken = evaluate(*grid, "--workers", 1, "--out", tmp_path / "calm")
    assert (out / "episodes.csv").read_bytes() == (tmp_path / "calm/episodes.csv").read_bytes()
    assert resumed[1].partition("Wrote")[0] == unbroken[1].partition("Wrote")[0] != ""


@posix
def test_a_full_disk_leaves_whole_rows_and_resume_completes_them(cells, tmp_path):
    import resource

    run_sweep(cells, range(210), tmp_path / "calm", workers=1)
    whole = (tmp_path / "calm/episodes.csv").read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    # The system then writes part of what it is given and fails, as on a full disk.
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(whole) * 3 // 5, limits[1]))
    try:
        with pytest.raises(OSError, match=r"cannot write .*episodes\.csv.* 210 of 420 episodes; add --resume"):
            run_sweep(cells, range(210), tmp_path / "full", workers=1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (tmp_path / "full/episodes.csv").read_bytes().splitlines(True) == whole.splitlines(True)[:211]
    run_sweep(cells, range(210), tmp_path / "full", workers=1, resume=True)
    assert contents(tmp_path / "full") == contents(tmp_path / "calm")


@pytest.mark.parametrize(
    ("keep", "batches"),
    [
        (lambda lines: lines, 0),
        (lambda lines: [*lines[:-1], lines[-1][:-2]], 1),
        (lambda lines: [*lines[:-1], b"\0" * 500], 1),
        (lambda lines: [lines[0], *lines[:100:-1]], 2),
        (lambda lines: [lines[0][:9]], 4),
    ],
    ids=["complete", "last number cut", "zeros after a power cut", "gaps and disorder", "header cut"],
)
def test_resume_flies_only_what_is_missing(cells, tmp_path, monkeypatch, keep, batches):
    run_sweep(cells, range(110), tmp_path, workers=1)
    before, flown, run = contents(tmp_path), [], jobs.Job.run
    (tmp_path / "episodes.csv").write_bytes(b"".join(keep(before["episodes.csv"].splitlines(True))))
    monkeypatch.setattr(jobs.Job, "run", lambda job, seeds: flown.append(seeds) or run(job, seeds))
    run_sweep(cells, range(110), tmp_path, workers=1, resume=True)
    assert contents(tmp_path) == before
    assert len(flown) == batches


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (["--seed", 1], "seeds.first was 0 and is now 1"),
        (["--episodes", 3], "seeds.count was 2 and is now 3"),
        (["--set", "comm_range_m=2700"], "comm_range_m was 1350.0 and is now 2700.0"),
        (["--protocol", "none,srtf"], "there were 1 cells and are now 2"),
        (["--policy", "random"], "policy was 'max-speed' and is now 'random'"),
        (["--max-cycles", 500], "max_cycles was None and is now 500"),
    ],
)
def test_resuming_with_other_settings_is_refused(evaluate, tmp_path, change, message):
    grid = ["--scenario", "crossing", "--protocol", "none", "--episodes", 2, "--out", tmp_path]
    evaluate(*grid)
    before = contents(tmp_path)
    status, _, errors = evaluate(*grid, *change, "--resume")
    assert status == 2
    assert message in errors
    assert contents(tmp_path) == before


@pytest.mark.parametrize(("protocol", "policy"), [("lab:Held", "max-speed"), ("none", "lab:policy")])
def test_resuming_notices_changed_code(lab, crossing, tmp_path, protocol, policy):
    cells = [Cell(crossing, protocol, policy)]
    run_sweep(cells, [0], tmp_path / "out")
    with (lab.folder / "lab.py").open("a") as file:
        file.write("EDITED = True\n")
    with pytest.raises(InputError, match="_digest was"):
        run_sweep(cells, [0], tmp_path / "out", resume=True)


@pytest.mark.parametrize("file", ["best.npz", ""], ids=["file", "run folder"])
def test_resuming_notices_a_changed_checkpoint(lab, crossing, tmp_path, file):
    cells = [Cell(crossing, "none", str(lab.folder / file))]
    lab.write_checkpoint(action=0)
    run_sweep(cells, [0], tmp_path / "out")
    run_sweep(cells, [0], tmp_path / "out", resume=True)
    lab.write_checkpoint(action=1)
    with pytest.raises(InputError, match="policy_digest was"):
        run_sweep(cells, [0], tmp_path / "out", resume=True)


def test_sigterm_is_an_interruption(tmp_path, capsys):
    before = signal.getsignal(signal.SIGTERM)
    with pytest.raises(typer.Exit) as ended, interruptible(tmp_path):
        signal.raise_signal(signal.SIGTERM)
    assert ended.value.exit_code == 143
    assert "--resume" in capsys.readouterr().err
    assert signal.getsignal(signal.SIGTERM) == before


def test_another_release_is_refused_and_other_libraries_are_warned_of(cells, tmp_path):
    settings = run_sweep(cells, [0], tmp_path).settings
    settings["versions"]["numpy"] = "1.0"
    (tmp_path / "settings.json").write_text(json.dumps(settings))
    with pytest.warns(InputWarning, match=f"numpy was '1.0' and is now '{np.__version__}'"):
        run_sweep(cells, [0], tmp_path, resume=True)
    settings["versions"]["uam-env"] = "0.0"
    (tmp_path / "settings.json").write_text(json.dumps(settings))
    with pytest.raises(InputError, match=r"uam-env was '0\.0'"):
        run_sweep(cells, [0], tmp_path, resume=True)


def test_results_are_replaced_only_when_asked_and_only_by_a_valid_sweep(cells, crossing, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    run_sweep(cells, [0], tmp_path, resume=True)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"--resume .* --overwrite"):
        run_sweep(cells, [1], tmp_path)
    with pytest.raises(InputError, match="unknown protocol"):
        run_sweep([Cell(crossing, "nothing", "max-speed")], [1], tmp_path, overwrite=True)
    assert contents(tmp_path) == before
    run_sweep(cells, [1], tmp_path, overwrite=True)
    assert load_results(tmp_path).episodes["seed"].tolist() == [1, 1]
    assert (tmp_path / "notes.txt").read_text() == "mine"
