"""A second process compiles protocols into the cache while the first is busy with others."""

import multiprocessing
import time
from types import SimpleNamespace

import numba
import pytest

import protocols
from uam_experiments.workers import head_start as module
from uam_experiments.workers.head_start import head_start

JOBS = [SimpleNamespace(protocol=protocols.make(name)) for name in ("none", "csma-cd", "round-robin")]


def miss_the_cache():
    numba.njit(lambda: 1)()


@pytest.fixture(autouse=True)
def _two_cores(monkeypatch):
    monkeypatch.setattr(module, "cores", lambda: 2)


@pytest.mark.slow
def test_a_miss_has_the_last_protocol_compiled_elsewhere_and_leaves_no_process(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "theirs"))
    monkeypatch.setattr(numba.config, "reload_config", lambda: None)  # or this process would move its cache too
    before, deadline = set(multiprocessing.active_children()), time.monotonic() + 120
    with head_start(JOBS, None):
        miss_the_cache()
        while not (compiled := list(tmp_path.rglob("round_robin.*.kernel"))) and time.monotonic() < deadline:
            time.sleep(0.1)
    assert compiled
    assert set(multiprocessing.active_children()) <= before


@pytest.mark.parametrize(
    ("jobs", "workers", "work"), [(JOBS, 1, miss_the_cache), (JOBS[:1] * 2, 2, miss_the_cache), (JOBS, 2, list)]
)
def test_no_process_starts_on_one_worker_for_one_protocol_or_with_a_warm_cache(jobs, workers, work, monkeypatch):
    started = []
    monkeypatch.setattr(module, "process_pool", started.append)
    with head_start(jobs, workers):
        work()
    assert not started
