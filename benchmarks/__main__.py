"""Measure speed beside BlueSky, the first release and other environments, for docs/performance.md."""

import argparse
import contextlib
import importlib.util
import os
import platform
import re
import sys
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from threadpoolctl import threadpool_limits

import uam_env
from benchmarks import features, fidelity, networks, peers, release, scaling, speed, startup, threads
from benchmarks.bluesky_process import start_bluesky
from benchmarks.fidelity import Case
from benchmarks.scaling_plot import save_plot
from benchmarks.timing import BenchmarkError
from benchmarks.workload import Workload

PARTS = ("speed", "release", "peers", "features", "threads", "scaling", "startup", "networks", "fidelity")
REPLAYED = ("srtf", "round-robin", "none")
NEED_BLUESKY = {"speed", "fidelity"}


class Sizes(NamedTuple):
    repeats: int
    aircraft_per_route: int
    worlds: int
    episodes: int
    grid_sides: tuple[int, ...]
    routes: int
    cities: int
    turns: int
    cases: tuple[Case, ...]


FULL = Sizes(
    repeats=3,
    aircraft_per_route=25,
    worlds=64,
    episodes=256,
    grid_sides=(5, 9, 17, 31, 55),
    routes=200,
    cities=100,
    turns=60,
    cases=(
        *(Case(protocol) for protocol in REPLAYED),
        Case("srtf", on_sphere=True),
        *(Case(protocol, substeps=8, on_sphere=True) for protocol in REPLAYED),
    ),
)
TINY = Sizes(
    repeats=1,
    aircraft_per_route=1,
    worlds=2,
    episodes=2,
    grid_sides=(1, 3),
    routes=4,
    cities=2,
    turns=1,
    cases=(Case("srtf"),),
)


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parse(arguments)
    sizes = TINY if options.tiny else FULL
    repeats = options.repeats or sizes.repeats
    with contextlib.ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))
        bluesky = cache(lambda: stack.enter_context(start_bluesky()))
        workload = cache(lambda: Workload(sizes.aircraft_per_route, sizes.worlds, sizes.episodes))

        def scale() -> str:
            measured = scaling.measure(sizes.grid_sides, repeats)
            save_plot(measured, options.plot)
            return f"{scaling.report(measured)}\n\nPlot: {options.plot}"

        reports = {
            "speed": lambda: speed.report(workload(), bluesky(), repeats),
            "release": lambda: release.report(
                sizes.aircraft_per_route, sizes.worlds, repeats, compile_afresh=not options.tiny
            ),
            "peers": lambda: peers.report(options.peers, repeats),
            "features": lambda: features.report(sizes.worlds, sizes.cities, sizes.turns),
            "threads": lambda: threads.report(workload(), repeats),
            "scaling": scale,
            "startup": lambda: startup.report(sizes.routes, repeats, compile_afresh=not options.tiny),
            "networks": lambda: networks.report(sizes.routes),
            "fidelity": lambda: fidelity.report(
                uam_env.load_scenario("paper", aircraft_per_route=sizes.aircraft_per_route), sizes.cases, bluesky()
            ),
        }
        print(_machine())
        for part in options.parts:
            print(f"\n## {part.capitalize()}\n", flush=True)
            print(reports[part](), flush=True)


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS, help=f"any of {', '.join(PARTS)}; by default, all")
    parser.add_argument("--repeats", type=int, help=f"how often to take each time (default: {FULL.repeats})")
    parser.add_argument("--plot", type=Path, default=Path("build/scaling.png"), help="default: %(default)s")
    parser.add_argument("--peers", type=Path, default=Path(".venv-peers"), help="the folder of their environments")
    parser.add_argument("--tiny", action="store_true", help="only show that the code runs; the figures mean nothing")
    options = parser.parse_args(arguments)
    if wrong := [part for part in options.parts if part not in PARTS]:
        parser.error(f"unknown part {wrong[0]!r}; choose from {', '.join(PARTS)}")
    if options.repeats is not None and options.repeats < 1:
        parser.error("--repeats must be 1 or more")
    if NEED_BLUESKY.intersection(options.parts) and not importlib.util.find_spec("bluesky"):
        parser.error("speed and fidelity need BlueSky: run `make bench`, or install the `bluesky` extra")
    return options


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    packages = ["uam-env", "numpy", "numba", *(["bluesky-simulator"] if importlib.util.find_spec("bluesky") else [])]
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f} at the "
        f"start; Python {platform.python_version()}, {', '.join(f'{name} {version(name)}' for name in packages)}."
    )


if __name__ == "__main__":
    try:
        main()
    except BenchmarkError as error:
        sys.exit(f"benchmark failed: {error}")
