"""BlueSky, detached, in a process of its own, where its many objects cannot slow our garbage collection."""

import contextlib
import io
import tempfile
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.recording import Recording, call_sign
from benchmarks.timing import BenchmarkError, new_process
from uam_env import InputWarning, save_scenario
from uam_env.formats.bluesky.writer import calibrated_knots
from uam_env.scenario.model import KNOT_MPS

OVERTIME_STEPS = 100  # An aircraft still flying this long after our episode ended is lost.


class Replay(NamedTuple):
    """What BlueSky did in each of our steps."""

    seconds: np.ndarray  # spent on speed commands and on stepping
    scenario_seconds: np.ndarray  # spent on creating aircraft with their routes, and on deleting them
    airborne: np.ndarray
    lonlat: np.ndarray  # [samples + 1, aircraft, 2], if tracked; NaN where an aircraft does not exist


class BlueSky:
    def __init__(self, process: ProcessPoolExecutor, folder: Path) -> None:
        self._process, self._folder = process, folder

    def replay(self, recording: Recording, *, as_text: bool = True, substeps: int = 1, samples: int = 0) -> Replay:
        """Fly a recording's export to its end, giving every airborne aircraft its speed command at every step.

        Args:
            as_text: Send SPD commands through the command stack. Otherwise call the autopilot once, with arrays.
            substeps: How many steps BlueSky takes for one of ours.
            samples: How many times in one of our steps to note positions. It must divide `substeps`.
        """
        path = self._folder / "export.scn"
        path.unlink(missing_ok=True)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # The file cannot hold intersections, and needs none.
            save_scenario(recording.as_flown(), path)
        knots = recording.commands_mps * calibrated_knots(1.0)
        cruise = np.full((OVERTIME_STEPS, knots.shape[1]), calibrated_knots(recording.scenario.max_speed_mps))
        arguments = path, np.vstack([knots, cruise]), recording.scenario.step_s, as_text, substeps, samples
        return self._process.submit(_replay, *arguments).result()


@contextlib.contextmanager
def start_bluesky() -> Iterator[BlueSky]:
    with tempfile.TemporaryDirectory() as folder, new_process() as process:
        process.submit(_start, Path(folder)).result()
        yield BlueSky(process, Path(folder))


def _start(folder: Path) -> None:
    import bluesky as bs

    defaults = (files("bluesky") / "resources" / "default.cfg").read_text()
    (folder / "settings.cfg").write_text(f"{defaults}\nenabled_plugins = []\n")
    with contextlib.redirect_stdout(io.StringIO()):
        bs.init(mode="sim", detached=True, workdir=folder)
    bs.stack.simstack.echo = _raise_errors
    threadpool_limits(1)


def _raise_errors(text: str = "", flags: int = 0, **_: object) -> None:
    if flags:
        raise BenchmarkError(f"BlueSky refused a command: {text}")


def _replay(path: Path, knots: np.ndarray, step_s: float, as_text: bool, substeps: int, samples: int) -> Replay:
    import bluesky as bs

    with contextlib.redirect_stdout(io.StringIO()):
        bs.stack.simstack.ic(str(path))
    bs.core.simtime.setdt(step_s / substeps)
    bs.sim.op()
    numbers = {call_sign(number): number for number in range(knots.shape[1])}

    def positions() -> np.ndarray:
        lonlat = np.full((len(numbers), 2), np.nan)
        lonlat[[numbers[sign] for sign in bs.traf.id]] = np.column_stack([bs.traf.lon, bs.traf.lat])
        return lonlat

    steps: list[tuple[float, float, int]] = []
    track = [positions()]
    for commands in knots:
        start = time.perf_counter()
        bs.stack.simstack.process()  # First, so that an aircraft created now can be given this step's command.
        created = time.perf_counter()
        if bs.traf.ntraf == 0 and not bs.stack.get_scendata()[0]:
            seconds, scenario_seconds, airborne = np.array(steps).T
            return Replay(seconds, scenario_seconds, airborne.astype(int), np.array(track))
        if samples:
            track[-1] = np.where(np.isnan(track[-1]), positions(), track[-1])
        speeds = commands[[numbers[sign] for sign in bs.traf.id]]
        if as_text:
            for sign, speed in zip(bs.traf.id, speeds.tolist(), strict=True):
                bs.stack.stack(f"SPD {sign},{speed:.3f}")
        else:
            bs.traf.ap.selspdcmd(slice(None), speeds * KNOT_MPS)
        for substep in range(1, substeps + 1):
            bs.sim.step()
            if samples and substep % (substeps // samples) == 0:
                track.append(positions())
        steps.append((time.perf_counter() - created, created - start, bs.traf.ntraf))
    raise BenchmarkError(f"BlueSky never landed {', '.join(bs.traf.id)}")
