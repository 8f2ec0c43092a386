"""examples/custom_protocol.py, everywhere that a protocol can go."""

import csv
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pettingzoo import test as checks

import protocols
import uam_env
from tests.support import make_env, record
from uam_experiments.episodes import run_episodes

ROOT = Path(__file__).parents[2]
EXAMPLES = [f"examples.custom_protocol:{name}" for name in ("OneAtATime", "GiveWayToTheRight")]


def test_it_runs_as_a_script(capsys):
    runpy.run_path(str(ROOT / "examples" / "custom_protocol.py"), run_name="__main__")
    assert [line.split()[1] for line in capsys.readouterr().out.splitlines()] == ["5", "0", "0"]


@pytest.mark.parametrize("name", EXAMPLES)
def test_it_flies_alike_in_every_wrapper(name):
    scenario = uam_env.load_scenario("crossing", jitter_s=10)
    expected = [{"seed": seed, **record(make_env(scenario, name), seed=seed).metrics} for seed in range(3)]
    assert all(episode["los"] == 0 and episode["landed"] == 10 and episode["halt_pct"] > 0 for episode in expected)
    assert run_episodes(scenario, name, seeds=range(3)) == expected

    vector, ended = protocols.wrap(uam_env.VectorEnv(scenario, 3, threads=2), name), {}
    vector.reset(seed=0)
    while len(ended) < 3:
        ended = vector.step(np.zeros((3, 10), int))[4]["episodes"] | ended
    vector.close()
    assert [ended[world] for world in range(3)] == expected

    aec = protocols.wrap(uam_env.env(scenario), name)
    aec.reset(seed=0)
    for _ in aec.agent_iter():
        aec.step(None if any(aec.last()[2:4]) else 0)
    assert {"seed": 0, **aec.unwrapped.metrics()} == expected[0]
    checks.parallel_api_test(make_env(scenario, name, roster="dynamic", aircraft_per_route=1))


def test_it_works_on_the_command_line(tmp_path):
    names = [EXAMPLES[0], f"{EXAMPLES[1]}(look_m=1100)"]
    command = [sys.executable, "evaluate.py", "--scenario", "crossing", "--protocol", ",".join(names)]
    subprocess.run([*command, "--episodes", "2", "--out", tmp_path / "run"], cwd=ROOT, check=True)
    with open(tmp_path / "run" / "episodes.csv", encoding="utf-8") as file:
        rows = [(row["protocol"], row["los"], row["landed"]) for row in csv.DictReader(file)]
    assert sorted(rows) == sorted([(name, "0", "10") for name in names] * 2)


def test_one_instance_serves_many_environments():
    protocol = protocols.CsmaCd(max_back_off=30)
    one, two = make_env("crossing", protocol), make_env("paper", protocol)
    two.reset(seed=0)
    assert record(one).metrics == record(make_env("crossing", "csma-cd(max_back_off=30)")).metrics
    assert record(one).metrics != record(make_env("crossing", "csma-cd")).metrics
