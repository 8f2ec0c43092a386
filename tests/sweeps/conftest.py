import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from uam_env import load_scenario
from uam_experiments.cli import main
from uam_experiments.sweep import Cell
from uam_experiments.training.features import NEIGHBOR_FEATURES, OWN_FEATURES
from uam_experiments.training.layout import Layout
from uam_experiments.training.network import NetworkPolicy

LAB = '''
import os
import time
from pathlib import Path

import numpy as np
import protocols
from lab_rules import action_for
from threadpoolctl import threadpool_info

HERE = Path(__file__).parent


class Held(protocols.Protocol):
    """Lets all go, but does not begin a batch while the file `hold` exists."""

    def reset(self, traffic, worlds):
        if len(worlds) > 1:
            assert {pool["num_threads"] for pool in threadpool_info()} <= {1}
            (HERE / f"pid-{os.getpid()}").touch()
            while (HERE / "hold").exists():
                time.sleep(0.02)

    def decide(self, traffic):
        return np.zeros(traffic.shape, bool)


class Crashes(Held):
    def reset(self, traffic, worlds):
        if len(worlds) > 1:
            os._exit(1)


class Refuses(Held):
    def prepare(self, traffic):
        from uam_env import InputError

        raise InputError("the range is too short")


def policy(observations):
    return action_for(observations)


def airborne(traffic):
    return traffic.airborne.sum(axis=1)


def wrong(observations):
    return np.full(len(observations), 7)


def wrong_in_a_crowd(observations):
    return np.full(len(observations), 7 if len(observations) > 10 else 0)
'''

RULES = """
import numpy as np


def action_for(observations):
    return np.zeros(len(observations), int)
"""


class Lab:
    """A user's folder of code, in which commands run as processes of their own."""

    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        folder.mkdir()
        (folder / "lab.py").write_text(LAB)
        (folder / "lab_rules.py").write_text(RULES)
        self.hold = folder / "hold"

    def start(self, *arguments, **options):
        command = [sys.executable, str(Path(__file__).parents[2] / "evaluate.py"), *map(str, arguments)]
        return self.popen(command, **options)

    def popen(self, command, **options):
        options = {"cwd": self.folder, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        self.processes.append(subprocess.Popen(command, text=True, start_new_session=True, **options))
        return self.processes[-1]

    def write_checkpoint(self, action):
        """A run's `best.npz`, of a network that always takes one action."""
        layer = np.zeros((OWN_FEATURES + NEIGHBOR_FEATURES + 1, 4), np.float32)
        layer[-1, action] = 1
        with (self.folder / "best.npz").open("wb") as file:
            NetworkPolicy({"actor": [layer]}, Layout.paper(1)).write(file)
        return self.folder / "best.npz"

    def workers(self):
        return sorted(int(path.name.removeprefix("pid-")) for path in self.folder.glob("pid-*"))

    def wait_until(self, condition):
        deadline = time.monotonic() + 240
        while not condition():
            assert self.processes[-1].poll() is None, self.processes[-1].communicate()
            assert time.monotonic() < deadline
            time.sleep(0.02)


@pytest.fixture
def lab(tmp_path, monkeypatch):
    lab = Lab(tmp_path / "lab")
    monkeypatch.syspath_prepend(lab.folder)
    yield lab
    lab.hold.unlink(missing_ok=True)
    for process in lab.processes:
        with process:
            process.kill()
    for name in ("lab", "lab_rules"):
        sys.modules.pop(name, None)


@pytest.fixture(scope="session")
def crossing():
    return load_scenario("crossing", jitter_s=20)


@pytest.fixture(scope="session")
def cells(crossing):
    return [Cell(crossing, protocol, "max-speed") for protocol in ("none", "csma-cd")]


@pytest.fixture
def evaluate(capsys):
    """Runs `uam evaluate` in this process, and returns its exit status, output and errors."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(["evaluate", *map(str, arguments)])
        return ended.value.code, *capsys.readouterr()

    return run
