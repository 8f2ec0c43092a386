"""A user's kernel, spread over several files, is loaded from the cache exactly when none of them has changed."""

import errno
import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from uam_env.engine.jit import helper, kernel

FILES = {
    "my_kernel": """
import my_outer
from my_shapes import Pair
from uam_env.engine.jit import kernel

@kernel
def total(pair):
    return my_outer.outer(pair.first) + 1000
""",
    "my_outer": """
import my_constants
from my_constants import TABLE, Kind
from my_inner import inner
from uam_env.engine.jit import helper

@helper
def outer(x):
    return inner(x) + my_constants.OFFSET + TABLE[0] + Kind.ONE.value
""",
    "my_inner": "from uam_env.engine.jit import helper\n\n@helper\ndef inner(x):\n    return x * 100\n",
    "my_constants": """
import enum, numpy, my_unrelated
OFFSET = 10
TABLE = numpy.array([20])
Kind = enum.IntEnum("Kind", {"ONE": 1})
""",
    "my_shapes": "import collections\nPair = collections.namedtuple('Pair', 'first second')\n",
    "my_unrelated": "OFFSET = 5\n",
}
COMPILED, LOADED = "compiled", "loaded"


class Project:
    def __init__(self, folder):
        self.folder = folder
        for name, text in FILES.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        before = path.stat()
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def load(self):
        self.forget()
        importlib.invalidate_caches()
        return importlib.import_module("my_kernel")

    def forget(self):
        for name in FILES:
            sys.modules.pop(name, None)

    def run(self, module=None):
        module = module or self.load()
        value = module.total(module.Pair(1, 2))
        return value, LOADED if module.total.stats.cache_hits else COMPILED

    def cached(self):
        return list((self.folder / "__pycache__").iterdir())


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    project = Project(tmp_path)
    assert project.run() == (1131, COMPILED)
    yield project
    project.forget()


def test_times_and_unrelated_files_do_not_count(project):
    project.edit("my_unrelated", "5", "6")
    for path in project.folder.glob("*.py"):
        os.utime(path, (0, 0))
    assert project.run() == (1131, LOADED)


def test_a_change_to_anything_that_it_reaches_does(project):
    for *edit, value in [
        ("my_kernel", "1000", "2000", 2131),
        ("my_outer", "inner(x) +", "inner(x) -", 2111),
        ("my_inner", "100", "300", 2311),
        ("my_constants", "OFFSET = 10", "OFFSET = 20", 2301),
        ("my_constants", "[20]", "[50]", 2331),
        ("my_constants", '"ONE": 1', '"ONE": 2', 2332),
    ]:
        project.edit(*edit)
        assert project.run() == (value, COMPILED), edit
    assert project.run() == (2332, LOADED)
    assert len(project.cached()) == 1
    project.edit("my_shapes", "first second", "second first")
    assert project.run() == (2632, COMPILED)


def test_code_imported_before_an_edit_is_not_kept_as_the_new_code(project):
    old = project.load()
    project.edit("my_inner", "100", "300")
    assert project.run(old)[0] == 1131
    assert project.run() == (1331, COMPILED)


def test_a_damaged_file_is_a_miss_and_is_mended(project):
    (path,) = project.cached()
    whole = path.read_bytes()
    middle = len(whole) // 2
    for damaged in (
        b"",
        b"garbage" * 99,
        whole[:middle],
        whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :],
    ):
        path.write_bytes(damaged)
        assert project.run() == (1131, COMPILED)
    assert project.run() == (1131, LOADED)


def test_a_full_disk_is_a_miss_and_leaves_nothing_stale(project, monkeypatch):
    def fill(path, _):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    project.edit("my_inner", "100", "300")
    with monkeypatch.context() as full:
        full.setattr(Path, "write_bytes", fill)
        assert project.run() == (1331, COMPILED)
    assert len(project.cached()) == 1
    assert project.run() == (1331, COMPILED)


def test_kernels_made_by_one_function_keep_their_own_constants():
    def adding(amount):
        return kernel(lambda x: x + amount)

    assert [adding(amount)(1) for amount in (1, 2, 1)] == [2, 3, 2]


@pytest.mark.filterwarnings("error")
def test_without_the_compiler_kernels_are_plain_python_with_the_same_arithmetic(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    visited = []

    @helper
    def double(bits):
        visited.append(bits)
        return bits * np.uint64(2)

    assert kernel(lambda bits: double(bits))(np.uint64(2**63 + 1)) == 2
    assert visited == [2**63 + 1]


@pytest.mark.slow
def test_without_the_compiler_every_protocol_flies_the_same_episode():
    code = """
import protocols, uam_env
from uam_experiments.episodes import run_episodes
scenario = uam_env.load_scenario("crossing", aircraft_per_route=2, jitter_s=9, position_noise_m=9, dropout=0.1)
rows = [run_episodes(scenario, name, "random", seeds=[1]) for name in protocols.NAMES]
for observation in ("paper", "conflicts"):
    env = uam_env.VectorEnv(uam_env.metro_scenario(0, 4, 12), 1, observation=observation)
    env.reset(seed=0)
    steps = [env.step([[0] * env.aircraft]) for _ in range(300)]
    rows.append(round(sum(step[0].sum(dtype=float) for step in steps), 1))
"""
    compiled = {}
    exec(code, compiled)
    command = sys.executable, "-W", "error::RuntimeWarning", "-c", code + "print(rows)"
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert (done.stderr, done.stdout.strip()) == ("", str(compiled["rows"]))


def test_a_helper_gets_no_machine_code_of_its_own(capsys):
    """That rests on private names of Numba's. Without them kernels only compile more slowly, and this fails."""

    def double(x):
        print(x)
        return 2 * x

    double = helper(double)
    assert numba.njit(lambda x: double(x) + 1)(3) == 7
    assert capsys.readouterr().out == "3\n"
    assert "define available_externally" in double.inspect_llvm(double.signatures[0])
