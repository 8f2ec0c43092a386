"""The benchmarks run, at tiny sizes, and their checks can fail. No time is asserted."""

import importlib.util
import re

import numpy as np
import pytest

import uam_env
from benchmarks import threads
from benchmarks.__main__ import main
from benchmarks.bluesky_process import start_bluesky
from benchmarks.fidelity import Case, compare
from benchmarks.recording import record
from benchmarks.timing import BenchmarkError, interleave
from benchmarks.tracks import encounters, landing_samples
from benchmarks.workload import Workload
from uam_experiments.episodes import fly

needs_bluesky = pytest.mark.skipif(
    importlib.util.find_spec("bluesky") is None, reason="BlueSky is not installed: pip install 'uam-env[bluesky]'"
)


def figures_in(printed):
    """The number that each cell starts with, by table and row. Headings and the rows' labels are left out."""
    tables = [table.splitlines()[2:] for table in re.findall(r"(?:^\|.*\n)+", printed, re.MULTILINE)]
    number = re.compile(r"\| (-?[\d,.]+|nan|inf)")
    return [[[float(cell.replace(",", "")) for cell in number.findall(row, 1)] for row in table] for table in tables]


def test_the_parts_without_bluesky_print_their_tables_and_plot(tmp_path, capsys):
    main(["threads", "scaling", "features", "--tiny", "--plot", str(tmp_path / "plot.png")])
    tables = figures_in(capsys.readouterr().out)
    assert len(tables) == 3
    assert all(row and max(row) > 0 and np.isfinite(row).all() for table in tables for row in table)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@needs_bluesky
def test_the_parts_with_bluesky_print_their_tables(capsys):
    main(["speed", "fidelity", "--tiny"])
    printed = capsys.readouterr().out
    speed, _ = figures_in(printed)
    assert all(min(row) > 0 for row in speed)
    assert float(re.search(r"Every flight time is within ([\d.]+)", printed)[1]) < 1


@needs_bluesky
def test_on_its_sphere_bluesky_follows_random_commands_to_within_a_metre():
    recording = record(uam_env.load_scenario("crossing"), "none", "random")
    slower = recording._replace(commands_mps=0.9 * recording.commands_mps)
    case = Case("none", on_sphere=True)
    with start_bluesky() as bluesky:
        assert compare(recording, case, bluesky).position_errors_m.max() < 1
        assert compare(slower, case, bluesky).flight_time_errors.min() > 0.01


def test_every_aircraft_is_airborne_in_every_timed_step():
    workload = Workload(aircraft_per_route=25, worlds=3, episodes=1)
    airborne = [
        each.simulator.aircraft["airborne"].all() for each in fly(workload.scenario, "srtf", "max-speed", range(3))
    ]
    assert np.flatnonzero(airborne).tolist() == [step + 1 for step in workload.window]


def test_a_difference_between_threads_is_caught(monkeypatch):
    workload = Workload(aircraft_per_route=1, worlds=2, episodes=2)

    def batch_seeded_by_threads(count):
        env, actions = Workload.batch(workload, count)
        env.reset(seed=count)
        return env, actions

    monkeypatch.setattr(workload, "batch", batch_seeded_by_threads)
    with pytest.raises(BenchmarkError, match="differs between one thread and two"):
        threads.check_identical(workload)


def test_tracks_show_the_landings_and_los_that_the_engine_counted():
    scenario = uam_env.load_scenario("crossing")
    recording = record(scenario, "none", "random")
    assert len(encounters(recording.track_m, scenario.los_distance_m)) == recording.measures["los"] > 0
    landings = recording.takeoff_step + recording.flown_steps
    assert landing_samples(scenario, recording.track_m).tolist() == landings.tolist()


def test_trials_take_turns_and_give_their_medians():
    seconds = iter([1, 10, 9, 30, 2, 20])
    timings = interleave({"a": lambda: next(seconds), "b": lambda: next(seconds)}, 3)
    assert timings == {"a": (2, 4), "b": (20, 1)}
