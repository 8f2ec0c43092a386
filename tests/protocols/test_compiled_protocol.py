"""examples/compiled_protocol.py, from flying it to `uam evaluate`."""

import csv
import runpy
from pathlib import Path

import pytest

from examples.compiled_protocol import NearerGoesFirst
from tests.support import east, make_env, north, toy
from uam_experiments.cli import main

ROOT = Path(__file__).parents[2]


def test_it_runs_as_a_script(capsys):
    runpy.run_path(str(ROOT / "examples" / "compiled_protocol.py"), run_name="__main__")
    assert [line.split()[1] for line in capsys.readouterr().out.splitlines()] == ["5", "0"]


def test_the_further_aircraft_slows_just_enough_to_stop_short_of_the_crossing():
    # The second must keep 20 m short of the first's path. After ten steps it is 25 m short, so it may fly 4 m.
    env = make_env(toy(east(-115), north(-125)), NearerGoesFirst(), action="speed")
    env.reset(seed=0)
    for _ in range(11):
        infos = env.step(dict.fromkeys(env.agents, 1.0))[4]
    assert [info["overridden"] for info in infos.values()] == [False, True]
    assert env.unwrapped.simulator.aircraft["speed"].tolist() == [[10, 4]]


def test_it_works_on_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    options = "--scenario crossing --protocol examples.compiled_protocol:NearerGoesFirst --episodes 2 --workers 1"
    with pytest.raises(SystemExit) as ended:
        main(["evaluate", *options.split(), "--out", str(tmp_path / "run")])
    assert not ended.value.code
    with open(tmp_path / "run" / "episodes.csv", encoding="utf-8") as file:
        assert [(row["los"], row["landed"]) for row in csv.DictReader(file)] == [("0", "10")] * 2
