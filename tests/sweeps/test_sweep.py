import gc
import os
import signal
import tracemalloc
import weakref
from collections import deque

import numpy as np
import pytest

import protocols
from uam_env import MEASURES, InputError
from uam_experiments.episodes import fly, run_episodes
from uam_experiments.evaluation.estimates import Summary, summarise
from uam_experiments.evaluation.locking import LOCK
from uam_experiments.sweep import Cell, run_sweep, stream_sweep
from uam_experiments.workers import jobs, local

SEEDS = range(5, 215)  # three batches a cell


def test_rows_are_those_of_run_episodes(cells):
    rows = list(run_sweep(cells, [9, 3, 2**64 - 1], workers=1).rows())
    expected = [
        {**cell.labels.columns, **episode}
        for cell in cells
        for episode in run_episodes(cell.scenario, cell.protocol, cell.policy, [9, 3, 2**64 - 1], worlds=1)
    ]
    assert rows == expected


def test_one_core_threads_and_processes_write_the_same_bytes(cells, tmp_path, monkeypatch):
    alone = run_sweep(cells, SEEDS, tmp_path / "alone", workers=1)
    run_sweep(cells, SEEDS, tmp_path / "threads", workers=3)
    assert list(stream_sweep(cells, SEEDS, workers=3)) == list(alone.rows())
    monkeypatch.setattr(local, "_MOST_FLIGHTS_FOR_THREADS", 0)
    run_sweep(cells, SEEDS, tmp_path / "processes", workers=2)
    assert len({(tmp_path / way / "episodes.csv").read_bytes() for way in ("alone", "threads", "processes")}) == 1
    assert alone.episodes["los"].nunique() > 1


def test_batches_that_finish_in_any_order_end_up_in_order(cells, tmp_path, monkeypatch):
    def backwards(plan, jobs, workers):
        return lambda batches: ((batch, jobs[batch.cell].run(batch.seeds)) for batch in reversed(list(batches)))

    expected = list(run_sweep(cells, SEEDS, workers=1).rows())
    monkeypatch.setattr("uam_experiments.sweep.local_runner", backwards)
    assert list(run_sweep(cells, SEEDS, tmp_path).rows()) == expected
    assert list(stream_sweep(cells, SEEDS)) == expected
    assert set(os.listdir(tmp_path)) - {LOCK} == {"episodes.csv", "settings.json"}


def test_all_cores_are_used_by_default(cells, monkeypatch):
    pools = []
    real = local.ThreadPoolExecutor
    monkeypatch.setattr("loky.cpu_count", lambda: 5)
    monkeypatch.setattr(local, "ThreadPoolExecutor", lambda workers: pools.append(workers) or real(workers))
    run_sweep(cells, SEEDS)
    assert pools == [5]


@pytest.mark.slow
def test_a_killed_local_worker_is_replaced(lab, evaluate, tmp_path):
    grid = ["--scenario", "crossing", "--protocol", "lab:Held", "--policy", "lab:policy", "--set", "jitter_s=20"]
    grid += ["--episodes", 120]
    lab.hold.touch()
    process = lab.start(*grid, "--workers", 2, "--out", tmp_path / "hit")
    lab.wait_until(lab.workers)
    os.kill(lab.workers()[0], signal.SIGKILL)
    lab.hold.unlink()
    assert process.wait(240) == 0, process.communicate()
    evaluate(*grid, "--workers", 1, "--out", tmp_path / "calm")
    assert (tmp_path / "hit/episodes.csv").read_bytes() == (tmp_path / "calm/episodes.csv").read_bytes()


@pytest.mark.slow
def test_workers_that_keep_dying_end_the_sweep(lab, crossing, monkeypatch):
    monkeypatch.setattr(local, "_MOST_DEATHS_IN_A_ROW", 1)
    with pytest.raises(ChildProcessError, match="worker processes died"):
        run_sweep([Cell(crossing, "lab:Crashes", "max-speed")], SEEDS, workers=2)


@pytest.mark.parametrize(
    ("protocol", "policy", "message"),
    [
        ("srft", "max-speed", "did you mean 'srtf'"),
        ("none", "max-sped", "did you mean 'max-speed'"),
        ("lab:Refuses", "max-speed", "the range is too short .*protocol 'lab:Refuses'"),
        ("none", "lab:wrong", r"policy lab:wrong: its actions\[0\] is 7"),
        ("none", "max-speed", "two cells have .* list each value once"),
    ],
)
def test_every_cell_is_checked_before_anything_is_written(lab, cells, crossing, tmp_path, protocol, policy, message):
    with pytest.raises(InputError, match=message):
        run_sweep([*cells, Cell(crossing, protocol, policy)], SEEDS, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_variants_that_rows_could_not_tell_apart_are_refused(cells, crossing):
    with pytest.raises(InputError, match="different names"):
        run_sweep([*cells, Cell(crossing.replace(comm_range_m=2700), "none", "max-speed")], SEEDS)


@pytest.mark.parametrize("seeds", [[], range(0), [1, 1], [-1], range(-1, 2), [0.5], 100, range(2**64 - 1, 2**64 + 1)])
def test_bad_seeds_are_refused(cells, seeds):
    with pytest.raises(InputError, match="seed"):
        run_sweep(cells, seeds)


def test_seeds_may_be_an_array(cells, tmp_path):
    assert run_sweep(cells, np.array([4, 2]), tmp_path).settings["seeds"] == [4, 2]


@pytest.mark.slow
def test_memory_does_not_grow_with_the_episodes(cells, tmp_path, monkeypatch):
    """Flying is left out, to afford enough rows: a batch's simulator is freed with the batch."""
    monkeypatch.setattr(jobs.Job, "run", lambda job, seeds, stop=None: [dict.fromkeys(MEASURES, 1) for _ in seeds])

    def peak(episodes):
        gc.collect()
        tracemalloc.start()
        try:
            for resume in (False, True):
                results = run_sweep(cells[:1], range(episodes), tmp_path / str(episodes), workers=1, resume=resume)
            assert summarise(results.rows(), results.columns, Summary)[0].episodes == episodes
            deque(stream_sweep(cells[:1], range(episodes), workers=1), maxlen=0)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    few = peak(300)
    assert peak(3300) - few < 3000 * 25  # A row takes about 1,000 bytes, and a position in a set 60.


@pytest.mark.parametrize("protocol", protocols.NAMES)
def test_a_batch_is_freed_without_the_cycle_collector(protocol):
    deque(fly("crossing", protocol, "random", [0], max_cycles=3), maxlen=0)  # Compiling makes cycles of its own.
    gc.disable()
    try:
        *_, task = fly("crossing", protocol, "random", [0], max_cycles=3)
        simulator = weakref.ref(task.simulator)
        del task, _
        assert simulator() is None
    finally:
        gc.enable()
