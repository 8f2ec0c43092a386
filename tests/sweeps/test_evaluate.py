import io
import os
import sys

import numba
import pytest

import protocols
from uam_env import MEASURES, __version__, save_scenario
from uam_experiments.cli import main
from uam_experiments.cli.compiling import NOTICE, compilation_notice
from uam_experiments.cli.summary import render
from uam_experiments.evaluation.estimates import Summary
from uam_experiments.evaluation.plan import Labels
from uam_experiments.results import load_results
from uam_experiments.statistics import mean_interval

SMALL = ["--scenario", "crossing", "--protocol", "none", "--episodes", 3]


def line_of(output, start):
    return next(line for line in output.splitlines() if line.startswith(start))


def table_of(width=80, **columns):
    summary = Summary(Labels("s", "p", "q", None, 0.0), MEASURES)
    for seed, values in enumerate(zip(*columns.values(), strict=True)):
        summary.add({"seed": seed, **dict.fromkeys(MEASURES, 1), **dict(zip(columns, values, strict=True))})
    return render([summary], width=width)


def test_by_default_every_protocol_flies_the_papers_network_and_nothing_is_written(evaluate, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, output, _ = evaluate("--episodes", 2)
    assert status == 0
    assert output.startswith("paper: 15 aircraft a route, 0% non-compliant, policy max-speed")
    assert line_of(output, "protocol").split()[1:3] == ["los", "los_paper"]
    assert [line.split()[0] for line in output.splitlines()[2 : 2 + len(protocols.NAMES)]] == list(protocols.NAMES)
    assert "los counts every loss of separation" in output
    assert max(map(len, output.splitlines())) <= 80
    assert not os.listdir()


def test_lists_span_a_grid_whose_table_matches_its_file(evaluate, tmp_path):
    grid = ["--scenario", "crossing", "--protocol", "none,round-robin(turn_steps=50)", "--policy", "max-speed,random"]
    grid += ["--aircraft", "2,4", "--non-compliant", "0,0.5", "--episodes", 6, "--seed", 7, "--set", "jitter_s=20"]
    status, output, _ = evaluate(*grid, "--out", tmp_path)
    assert status == 0
    cells = load_results(tmp_path).episodes.groupby(["protocol", "policy", "aircraft_per_route", "non_compliant"])
    assert cells["seed"].agg(list).tolist() == [list(range(7, 13))] * 16
    delay = mean_interval(cells.get_group(("none", "random", 4, 0.5))["mean_delay_s"])
    block = output.partition("crossing: 4 aircraft a route, 50% non-compliant, policy random")[2]
    assert f"{delay.mean:.1f} ± {delay.half_width:.1f}" in line_of(block, "none")
    assert output.startswith(evaluate(*grid)[1])


def test_a_zero_count_gets_a_bound_that_is_rounded_up():
    table = table_of(los=[0] * 100, mean_delay_s=range(100))
    assert "0 (<3.0%)" in line_of(table, "p ")  # 2.95%
    assert "± 0.0 " not in table
    assert "*" not in table
    assert "0 (<0.30%)" in table_of(los=[0] * 1000)


def test_one_episode_repeated_is_marked():
    table = table_of(los=[0] * 5, halt_pct=[float("nan")] * 5)
    assert line_of(table, "p *")
    assert "one episode repeated" in table


def test_a_rare_event_does_not_round_to_zero():
    assert "0.0002 ± 0.0004" in table_of(los=[1] + [0] * 4999)


def test_a_narrow_table_cuts_nothing():
    table = table_of(30, los=[1e9, 3e9], max_flight_s=[123456, 123456])
    assert "2000000000 ± 12706204736" in table
    assert "123456" in table
    assert "halt_pct" in table


def test_a_stall_is_reported_loudly(evaluate):
    _, output, errors = evaluate(*SMALL, "--max-cycles", 60)
    assert "STALLED" in line_of(output, "none")
    assert "inf" in line_of(output, "none")
    assert "In 3 of 3 episodes (first: seed 0), 18 aircraft in all had not landed" in " ".join(output.split())
    assert "3 of 3 episodes stalled" in errors


def test_more_measures_can_be_shown(evaluate):
    assert set(MEASURES) <= set(evaluate(*SMALL, "--show", "all")[1].split())


def test_a_timetable_needs_no_aircraft_option_and_takes_none(evaluate, crossing, tmp_path):
    path = tmp_path / "a,b.yaml"
    save_scenario(crossing.replace(name="[red]\x1b", departures=[{"route": "east", "time_s": 0}]), path)
    assert evaluate(*SMALL, "--scenario", path)[1].startswith(r"[red]\x1b: 0% non-compliant")
    assert "--aircraft has no effect" in evaluate(*SMALL, "--scenario", path, "--aircraft", 3)[2]


def test_an_ascii_terminal_gets_the_table(evaluate, monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "ascii"))
    evaluate(*SMALL, "--policy", "random")
    assert b" +- " in stream.buffer.getvalue()


def test_a_terminal_gets_a_progress_bar_and_a_pipe_does_not(evaluate, monkeypatch):
    assert "episodes" not in evaluate(*SMALL)[2]
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    assert "3/3" in evaluate(*SMALL)[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--scenario", "papre"], "did you mean 'paper'"),
        (["--protocol", "srtf,,none"], "--protocol srtf,,none: '' is not a name"),
        (["--aircraft", "5,5"], "5 is given twice"),
        (["--aircraft", "2.5"], "is not a whole number"),
        (["--aircraft", "0"], "aircraft_per_route"),
        (["--aircraft", "2", "--set", "aircraft_per_route=3"], "not both"),
        (["--non-compliant", "10"], "non_compliant"),
        (["--non-compliant", "nan"], "non_compliant"),
        (["--set", "comm_range_m=100"], "below los_distance_m"),
        (["--vary", "headway_s"], "write it as KEY=A,B"),
        (["--vary", "headway=5,6"], "did you mean 'headway_s'"),
        (["--vary", "headway_s=5,,6"], "a value is missing"),
        (["--vary", "headway_s=60,0:01:00"], "60.0 is given twice"),
        (["--vary", "comm_range_m=2,000"], "is 000 part of a number?"),
        (["--vary", "headway_s=5,6", "--set", "headway_s=7"], "not both"),
        (["--vary", "non_compliant=0,1", "--non-compliant", "0.5"], "not both"),
        (["--episodes", "0"], "--episodes must be"),
        (["--seed", "-1"], "--seed must be"),
        (["--workers", "0"], "workers must be"),
        (["--max-cycles", "0"], "max_cycles must be"),
        (["--show", "delay"], "unknown measure"),
        (["--resume"], "--resume needs --out"),
        (["--out", "new", "--resume", "--overwrite"], "not both"),
        (["--out", __file__], "is a file, not a folder"),
        (["--policy", "lab:wrong_in_a_crowd", "--episodes", "50"], "wrong_in_a_crowd: its actions[0] is 7"),
    ],
)
def test_bad_input_gets_one_clear_line(lab, evaluate, monkeypatch, arguments, message):
    monkeypatch.chdir(lab.folder)
    status, output, errors = evaluate(*SMALL, *arguments)
    assert (status, output) == (2, "")
    assert message in errors.splitlines()[-1]


def test_compiling_our_kernels_is_announced_once_and_others_never(capsys):
    def compile_one(module):
        def function():
            return 1

        function.__module__ = module
        numba.njit(function)()

    with compilation_notice():
        compile_one("numpy")
        assert capsys.readouterr().err == ""
        compile_one("uam_env.engine.motion")
        compile_one("protocols.srtf")
    assert capsys.readouterr().err == NOTICE + "\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--set", "jitter_s=5,10"], "give one value"),
        (["--policy", "mine.py:act"], "name the module, not its file: mine:act"),
        (["--policy", "fractions:Fraction"], "must be a function"),
    ],
)
def test_what_would_be_misread_is_refused(evaluate, arguments, cause):
    status, _, errors = evaluate(*SMALL, *arguments)
    assert status == 2
    assert cause in errors


def test_a_repeated_list_is_pointed_out(evaluate):
    assert "warning: only the last --protocol counts" in evaluate(*SMALL, "--protocol=srtf")[2]


def test_the_version_is_printed(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"uam-env {__version__}\n"
