import os
import pickle
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from uam_env import InputError
from uam_experiments.benchmark import load_entry, score
from uam_experiments.evaluation.plan import Cell, Plan
from uam_experiments.policies import load_policy
from uam_experiments.workers.jobs import prepare
from uam_experiments.workers.shipping import pack

pytest.importorskip("ray")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses signals")

HEAD = """
import sys
import ray

context = ray.init("local", num_cpus=2, include_dashboard=False, object_store_memory=80 << 20, _temp_dir=sys.argv[1])
print("address", context.address_info["gcs_address"], flush=True)
sys.stdin.read()
ray.shutdown()
"""


@pytest.fixture(scope="module")
def cluster():
    """The address of a real Ray on loopback, and the environment in which to join it."""
    with tempfile.TemporaryDirectory(prefix="ray") as home:  # pytest's own paths are too long for its sockets.
        # Without this file Ray asks cloud metadata services where it is, even with usage statistics off.
        Path(home, "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
        environment = {key: value for key, value in os.environ.items() if not key.startswith("RAY_")} | {
            "HOME": home,
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # On every system, this keeps Ray to loopback.
        }
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", HEAD, home], cwd=home, env=environment, **pipes) as head:
            address = next(line for line in head.stdout if line.startswith("address")).split()[1]
            assert address.startswith("127.0.0.1:")
            yield address, environment
            head.communicate(timeout=240)


@pytest.mark.slow
def test_a_cluster_without_our_files_gives_the_same_rows_though_a_worker_is_killed(cluster, lab, evaluate, tmp_path):
    address, environment = cluster
    (lab.folder / "mine.yaml").write_text(
        "routes: [{name: a, waypoints: [[-2000, 0], [2000, 0]]}, {name: b, waypoints: [[0, -2000], [0, 2000]]}]\n"
        "traffic: {aircraft_per_route: 3, jitter_s: 20}\n"
    )
    grid = ["--scenario", lab.folder / "mine.yaml", "--protocol", "csma-cd,lab:Held", "--episodes", 102]
    grid += ["--policy", f"lab:policy,{lab.write_checkpoint(action=0)}", "--measure", "aloft=lab:airborne"]
    evaluate(*grid, "--workers", 1, "--out", tmp_path / "local")

    # Ray lends its workers the driver's working directory, so the files must be gone before it connects.
    driver = f"""
import pathlib, shutil, sys
import ray
from uam_experiments.cli import main

def init_without_files(*arguments, init=ray.init, **options):
    shutil.rmtree("__pycache__", ignore_errors=True)
    for path in pathlib.Path().glob("*.*"):
        path.unlink()
    return init(*arguments, **options)

ray.init = init_without_files
main({["evaluate", *map(str, grid), "--ray", address, "--out", str(tmp_path / "ray")]!r})
"""
    for path in lab.folder.glob("pid-*"):
        path.unlink()
    lab.hold.touch()
    process = lab.popen([sys.executable, "-c", driver], env=environment)
    lab.wait_until(lambda: lab.workers() and (tmp_path / "ray/episodes.csv").read_text().count("\n") > 1)
    victim = lab.workers()[0]
    assert victim != process.pid
    os.kill(victim, signal.SIGKILL)
    lab.hold.unlink()
    output, errors = process.communicate(timeout=240)
    assert process.returncode == 0, errors
    assert output.startswith("mine: 3 aircraft a route")
    assert not (lab.folder / "lab.py").exists()
    assert (tmp_path / "ray/episodes.csv").read_bytes() == (tmp_path / "local/episodes.csv").read_bytes()


@pytest.mark.slow
def test_a_node_with_another_simulator_is_refused_before_anything_is_written(cluster, lab, tmp_path):
    address, environment = cluster
    arguments = ["evaluate", "--scenario", "crossing", "--protocol", "none", "--ray", address, "--out", "out"]
    imports = "from uam_experiments import cli\nfrom uam_experiments.evaluation import provenance"
    driver = f"{imports}\nprovenance.source = lambda: 'edited'\ncli.main({arguments!r})"
    process = lab.popen([sys.executable, "-c", driver], env=environment)
    _, errors = process.communicate(timeout=240)
    assert process.returncode == 2
    assert "(source edited); install the same on every node" in errors
    assert not (lab.folder / "out").exists()


@pytest.mark.slow
def test_the_benchmark_scores_on_a_cluster_as_its_baseline_did(cluster, lab):
    address, environment = cluster
    arguments = ["benchmark", "--protocol", "srtf", "--task", "crossing", "--ray", address, "--out", "out"]
    driver = f"from uam_experiments import cli\ncli.main({arguments!r})"
    process = lab.popen([sys.executable, "-c", driver], env=environment)
    _, errors = process.communicate(timeout=240)
    assert process.returncode == 0, errors
    assert score(load_entry(lab.folder / "out"), "crossing") == score(load_entry("srtf"), "crossing")


@pytest.mark.slow
def test_a_run_trains_on_a_cluster_that_lacks_the_users_code(cluster, lab):
    pytest.importorskip("stable_baselines3")
    address, environment = cluster
    (lab.folder / "mine.yaml").write_text(
        "{scenario: crossing, protocol: 'lab:Held', samples: 128, validation: {episodes: 1, every_samples: 64},"
        " ppo: {seats: 8, rollout_steps: 8, batch_size: 64}}"
    )
    driver = f"""
import pathlib, shutil
from uam_experiments.cli import main
from uam_experiments.workers import runs

def sources_then_gone(modules, read=runs.sources_of):
    sources = read(modules)
    shutil.rmtree("__pycache__", ignore_errors=True)
    for path in pathlib.Path().glob("*.py"):
        path.unlink()
    return sources

runs.sources_of = sources_then_gone
main(["train", "mine.yaml", "--seed", "1", "--ray", {address!r}, "--out", "out"])
"""
    process = lab.popen([sys.executable, "-c", driver], env=environment)
    output, errors = process.communicate(timeout=240)
    assert process.returncode == 0, errors
    assert "out: 64 samples" in output
    about = load_policy(lab.folder / "out/latest.npz").about
    assert (about["samples"], about["recipe"]["seed"]) == (128, 1)


def test_code_that_cannot_be_pickled_travels_by_name(lab, crossing):
    with (lab.folder / "lab_rules.py").open("a") as file:
        file.write("import threading\nLOCK = threading.Lock()\nplain = action_for\n")
        file.write("action_for = lambda observations: LOCK and plain(observations)\n")
    cell = Cell(crossing, "none", "lab:policy")
    (job,), _ = prepare(Plan([cell], [0]))
    assert pickle.loads(pack(job)).policy == "lab:policy"


def test_a_wrong_address_fails_at_once(cells, tmp_path):
    from uam_experiments.sweep import run_sweep

    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Bound and not listening, so it is nobody else's and it refuses.
        with pytest.raises(InputError, match="no cluster answers there"):
            run_sweep(cells, [0], tmp_path / "out", ray=f"127.0.0.1:{ours.getsockname()[1]}")
    with pytest.raises(InputError, match="expected HOST:PORT"):
        run_sweep(cells, [0], tmp_path / "out", ray="local")
    assert not (tmp_path / "out").exists()
