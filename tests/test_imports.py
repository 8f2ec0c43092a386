"""Imports point one way and are light, and nothing needs a place to write."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["uam_env", "protocols", "uam_experiments"]
FOLDERS = ["scenario", "formats", "airspace", "engine", "task", "drawing", "envs"]


def python(code, **options):
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout.split()


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_one_way(package):
    above = {*LAYERS[LAYERS.index(package) + 1 :], "tests", "examples", "benchmarks"}
    imports = {
        (path.name, name.partition(".")[0]) for path in (ROOT / package).rglob("*.py") for name in imported_by(path)
    }
    assert "uam_env" in {name for _, name in imports}
    assert {(file, name) for file, name in imports if name in above} == set()


@pytest.mark.parametrize("folder", FOLDERS)
def test_each_folder_of_uam_env_imports_only_from_those_above_it(folder):
    allowed = {"errors", "plugins", *FOLDERS[: FOLDERS.index(folder) + 1]}
    modules = {name for path in (ROOT / "uam_env" / folder).rglob("*.py") for name in imported_by(path)}
    assert {name.partition(".")[2].partition(".")[0] for name in modules if name.startswith("uam_env")} <= allowed


def test_the_top_of_uam_env_holds_only_its_public_modules():
    names = {path.stem for path in (ROOT / "uam_env").iterdir() if not path.name.startswith(("__", "py.typed"))}
    assert names == {*FOLDERS, "errors", "kernels", "plugins"}


def test_training_and_evaluation_do_not_import_policies():
    paths = [path for folder in ("training", "evaluation") for path in (ROOT / "uam_experiments" / folder).glob("*.py")]
    assert [path.name for path in paths if "uam_experiments.policies" in imported_by(path)] == []


def test_importing_loads_nothing_heavy():
    loaded = set(python("import sys, uam_env, protocols; print(*sys.modules)", cwd=ROOT))
    assert "numba" in loaded
    assert not loaded & {"torch", "matplotlib", "pandas", "pyproj", "ray", "scipy.stats", "typer", "uam_experiments"}


@pytest.mark.slow
def test_it_runs_where_no_cache_can_be_written(tmp_path):
    # A file stands in the way of every cache folder, since permissions would not stop root.
    shutil.copytree(ROOT / "uam_env", tmp_path / "uam_env", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(ROOT / "configs", tmp_path / "uam_env" / "configs")
    for package in list(tmp_path.rglob("__init__.py")):
        package.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"), str(tmp_path / "home" / "x"))
    before = set(tmp_path.rglob("*"))
    code = """
import uam_env
env = uam_env.parallel_env("crossing")
env.reset(seed=0)
while env.agents:
    env.step(dict.fromkeys(env.agents, 0))
print(env.metrics()["los"], uam_env.engine.motion.advance.stats.cache_path, uam_env.__file__)
"""
    los, cache, *path = python(code, cwd=tmp_path, env=os.environ | homes)
    assert (los, cache) == ("5", "None")
    assert Path(" ".join(path)).is_relative_to(tmp_path)
    assert set(tmp_path.rglob("*")) == before
