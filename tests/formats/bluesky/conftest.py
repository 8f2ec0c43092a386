import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import pytest

from uam_env.formats import load_scenario

PLACES = "".join(f"00:00:00.00>DEFWPT {name},48.{n},11.{n}\n" for n, name in enumerate("ABCD", start=1))


@pytest.fixture
def load(write):
    """Load commands, which are due at 0 s unless they say otherwise. A to D lie on a line, 13.4 km apart."""

    def load(*commands, **settings):
        lines = [command if ">" in command else f"00:00:00.00>{command}" for command in commands]
        return load_scenario(write("a.scn", PLACES + "\n".join(lines)), **settings)

    return load


@pytest.fixture(scope="session")
def bluesky(request):
    """Fly a file in BlueSky itself, in a process of its own, because BlueSky keeps its state in globals."""
    if importlib.util.find_spec("bluesky") is None:
        pytest.skip("BlueSky is not installed: make bluesky")
    folder = request.config.cache.mkdir("bluesky")  # It spends a while on its navigation data the first time.

    def fly(path, seconds, step_s):
        arguments = map(str, (Path(__file__).with_name("in_bluesky.py"), folder, path, seconds, step_s))
        done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=900)
        assert done.returncode == 0, done.stderr
        return json.loads(path.with_suffix(".json").read_text())

    return fly
