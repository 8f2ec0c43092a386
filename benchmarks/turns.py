"""Other versions and other libraries, each in a process of its own, taking short turns.

Whole runs of the same code differ by a quarter on a shared machine. Turns of a fraction of a second see the same load.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.timing import BenchmarkError

RELEASE, RELEASE_COMMIT = "0.1.0", "d450c45"
ROOT = Path(__file__).parents[1]

# Follows a worker's script. Each line that it is sent names one of the script's functions, which returns JSON.
_SERVE = """
import json, sys
for line in sys.stdin:
    answer = json.dumps(globals()[line.strip()]())
    print("\\nanswer", answer, flush=True)
"""
_FROM_SOURCE = """
import pathlib, uam_env
assert pathlib.Path(uam_env.__file__).resolve().is_relative_to(pathlib.Path.cwd().resolve()), uam_env.__file__
"""


def unpack_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE_COMMIT], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise BenchmarkError(f"it needs a git clone with commit {RELEASE_COMMIT}: {archive.stderr.decode().strip()}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def variables_for(source: Path) -> dict[str, str]:
    """The environment in which Python imports uam-env from a folder, and computes on one thread."""
    return os.environ | {"PYTHONPATH": str(source), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@contextmanager
def worker(script: str, source: Path | None = ROOT, python: str = sys.executable) -> Iterator[Callable[[str], Any]]:
    """Runs a script, and yields the way to call its functions by name. `source` is the uam-env that it imports."""
    command = [python, "-c", (_FROM_SOURCE if source else "") + script + _SERVE]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen(command, cwd=source, env=variables_for(source or ROOT), **pipes) as process:

        def call(name: str) -> Any:
            assert process.stdin
            assert process.stdout
            process.stdin.write(f"{name}\n")
            for line in process.stdout:
                if line.startswith("answer "):
                    return json.loads(line.removeprefix("answer "))
            raise BenchmarkError(f"{name} failed in {source or python}")

        yield call
