"""`uam evaluate` as installed outside the checkout, with its declared dependencies and nothing else."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib.metadata import distribution, distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from uam_experiments.cli.compiling import NOTICE

ROOT = Path(__file__).parents[1]
SOURCES = ("uam_env", "protocols", "uam_experiments", "configs")
FILES = ("pyproject.toml", "README.md", "LICENSE", ".gitignore", "train.py", "evaluate.py")

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses symbolic links")


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy, so that this tests the working files and needs no history."""
    folder = tmp_path_factory.mktemp("source")
    for name in SOURCES:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in FILES:
        shutil.copy(ROOT / name, folder)
    return folder


def as_wheel(source, folder):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, source)  # by way of the sdist
    return next(folder.glob("*.whl"))


def as_git_url(source, folder):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    repository = shutil.copytree(source, folder / "repository")
    git = "git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    environment = {key: value for key, value in os.environ.items() if not key.startswith("GIT_")}
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Test"]):
        run(*git, *command, env=environment)
    return f"git+{repository.as_uri()}"


def link_dependencies(package, site, linked):
    """Borrow from this environment what the package requires, in place of downloading it."""
    for requirement in map(Requirement, package.requires or ()):
        if requirement.marker and not requirement.marker.evaluate({"extra": ""}):
            continue
        dependency = distribution(requirement.name)
        if dependency.name not in linked:
            linked.add(dependency.name)
            for top in {file.parts[0] for file in dependency.files} - {"..", "__pycache__"}:
                if not (site / top).exists():
                    (site / top).symlink_to(dependency.locate_file(top))
            link_dependencies(dependency, site, linked)


@pytest.mark.parametrize("package", [as_wheel, as_git_url])
@pytest.mark.slow
def test_evaluate_runs_once_installed_without_torch(source, tmp_path, package):
    # Both go in one place, so that they compile once between them.
    home, kernels = tmp_path.parent / "installed", tmp_path.parent / "installed-kernels"
    venv.create(home, symlinks=True, clear=True)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    pip = sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "--no-compile"
    run(*pip, "--target", site, package(source, tmp_path))
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {*SOURCES[:3], "bin"}
    link_dependencies(next(distributions(path=[str(site)])), site, set())

    python = home / "bin/python", "-I"
    options = {"cwd": home, "env": os.environ | {"NUMBA_CACHE_DIR": str(kernels)}}
    notice = "" if kernels.exists() else NOTICE + "\n"
    found = "import importlib.util as u; print(u.find_spec('torch'), u.find_spec('ray'), u.find_spec('uam_env').origin)"
    assert run(*python, "-c", found, **options).stdout.split() == ["None", "None", str(site / "uam_env/__init__.py")]
    done = run(*python, site / "bin/uam", "evaluate", "--protocol", "none", "--episodes", 2, "--out", "out", **options)
    assert done.stdout.startswith("paper: 15 aircraft a route")
    assert done.stderr == notice
    assert (home / "out/episodes.csv").read_text().count("\n") == 3
    scored = run(*python, site / "bin/uam", "benchmark", "--task", "crossing", "--out", "score", **options)
    assert re.search(r"crossing +100 ", scored.stdout)  # With no policy and no protocol, it is the reference.
