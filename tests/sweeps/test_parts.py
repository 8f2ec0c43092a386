"""Users' observations, actions, measures and scenario functions, from a sweep to the replay of one of its rows."""

import json
import sys
from functools import partial

import pytest

import uam_env
from uam_env import InputError
from uam_experiments.cli import main
from uam_experiments.episodes import run_episodes
from uam_experiments.evaluation.provenance import label_of
from uam_experiments.results import load_results, settings
from uam_experiments.sweep import Cell, run_sweep
from uam_experiments.workers import jobs
from uam_experiments.workers.shipping import pack, unpack

STUDY = """
import gymnasium
import numpy as np
import uam_env


class Progress(uam_env.Observation):
    def __init__(self, unit_m=1000):
        self.unit_m = unit_m

    def space(self, scenario):
        return gymnasium.spaces.Box(0, np.inf, (1,), np.float32)

    def observe(self, traffic):
        return traffic.distance_m[..., None] / self.unit_m


def easing(rows):
    return np.where(rows < 1, 1.0, 0.8)


def airborne(traffic):
    return traffic.airborne.sum(axis=1)


def grids(seed):
    return uam_env.grid_scenario(1, 1 + seed % 2, 1500 + 10 * seed, aircraft_per_route=2)


LISTED = [grids(0), grids(1)]
"""
PARTS = "--policy study:easing --observation study:Progress(unit_m=500) --action speed --measure aloft=study:airborne"
FEW = "--protocol none --episodes 3 --workers 1"


@pytest.fixture
def study(tmp_path, monkeypatch):
    (tmp_path / "study.py").write_text(STUDY)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield __import__("study")
    sys.modules.pop("study", None)


@pytest.fixture
def uam(capsys):
    def run(command):
        with pytest.raises(SystemExit) as ended:
            main(command.split())
        return ended.value.code, " ".join("".join(capsys.readouterr()).split())

    return run


@pytest.mark.parametrize("scenario", ["grids", "LISTED"])
def test_the_command_flies_users_parts_as_python_does(study, uam, scenario):
    status, said = uam(f"evaluate --scenario study:{scenario} {PARTS} {FEW} --vary headway_s=20,40 --out runs")
    assert (status, "aloft" in said) == (0, True)
    results = load_results("runs")
    parts = {"observation": study.Progress(500), "action": "speed", "measures": {"aloft": study.airborne}}
    rows = list(results.rows())
    assert [(row["scenario"], row["aircraft"]) for row in rows[:3]] == [(f"study:{scenario}", n) for n in (4, 6, 4)]
    for row in rows:
        flown = study.grids(row["seed"] % (3 if scenario == "grids" else 2)).replace(headway_s=row["headway_s"])
        assert results.cell_of(row).scenario == flown
        assert run_episodes(flown, "none", study.easing, [row["seed"]], **parts)[0].items() <= row.items()
        assert row["aloft"] > 0 < row["air_delay_s"]
    status, said = uam("replay runs --row 4 --out row.csv")
    assert (status, "Running study:Progress(unit_m=500)" in said) == (0, True)
    assert "every built-in measure is as stored" in said
    assert "every measure is as stored" in uam("replay runs --row 4 --measure aloft=study:airborne --out again.csv")[1]
    said = uam(f"replay --scenario study:{scenario} {PARTS} --seed 1 --set headway_s=40 --out direct.csv")[1]
    assert f"aloft {rows[4]['aloft']:.0f}" in said


def test_stored_scenarios_need_no_code_and_later_ones_need_trust(study, uam, tmp_path, monkeypatch):
    monkeypatch.setattr(settings, "MOST_DRAWN_AHEAD", 2)
    assert uam(f"evaluate --scenario study:grids --measure aloft=study:airborne {FEW} --aircraft 3 --out runs")[0] == 0
    del sys.modules["study"]
    (tmp_path / "study.py").write_text(STUDY + "\n# changed\n")
    assert "is as stored" in uam("replay runs --row 1 --out 1.csv")[1]
    status, said = uam("replay runs --row 2 --out 2.csv")
    assert (status, "name it with --scenario" in said, "study" in sys.modules) == (2, True, False)
    assert "is as stored" in uam("replay runs --row 2 --scenario study:grids --out 2.csv")[1]


@pytest.mark.parametrize("part", ["observation", "action"])
def test_a_part_that_a_folder_names_is_not_imported_unasked(study, uam, tmp_path, part):
    uam(f"evaluate --scenario crossing {FEW} --out runs")
    (tmp_path / "planted.py").write_text("open('ran', 'w').close()")
    stored = json.loads((path := tmp_path / "runs/settings.json").read_text())
    stored["cells"][0][part] = "planted:Part(size=1)"
    path.write_text(json.dumps(stored))
    status, said = uam("replay runs --out row.csv")
    assert (status, f"name it with --{part}" in said, (tmp_path / "ran").exists()) == (2, True, False)


def test_resuming_notices_other_parts(study, uam, tmp_path):
    command = (
        f"evaluate --scenario study:grids {FEW} --policy random --measure aloft=study:airborne --out runs --resume"
    )
    assert [uam(f"{command} --action speed")[0] for _ in range(2)] == [0, 0]
    assert "action was 'speed' and is now 'paper'" in uam(command)[1]
    (tmp_path / "study.py").write_text(STUDY + "\n# changed\n")
    assert "digests.study:airborne was" in uam(f"{command} --action speed")[1]


def test_a_cell_takes_objects_and_they_travel_to_a_worker_without_their_file(study, uam, tmp_path):
    parts = {"observation": study.Progress(500), "action": "speed", "measures": {"aloft": study.airborne}}
    cell = Cell(study.grids, "none", "study:easing", **parts, max_aircraft=6)
    results = run_sweep([cell], range(2), "runs", workers=1)
    assert load_results("runs").cells[0].observation == "study:Progress(unit_m=500)"
    packed = pack(jobs.prepare(results.columns.plan)[0][0])
    del sys.modules["study"]
    (tmp_path / "study.py").unlink()
    assert [episode["aloft"] for episode in unpack(packed).run([0, 1])] == results.episodes["aloft"].tolist()


def test_an_object_is_named_only_if_the_name_makes_it_again(study, uam):
    changed = study.Progress()
    changed.trained = True
    parts = study.Progress(), changed, partial(study.grids)
    assert [*map(label_of, parts)] == ["study:Progress", "study:Progress(...)", "study:grids(...)"]
    run_sweep([Cell("crossing", "none", "study:easing", observation=changed, action="speed")], [0], "runs")
    assert "give it as --observation" in uam("replay runs --out row.csv")[1]
    assert "is as stored" in uam("replay runs --observation study:Progress --out row.csv")[1]


def test_a_scenario_function_must_depend_on_the_seed_alone():
    calls = iter(range(1500, 9000))
    with pytest.raises(InputError, match="two scenarios for seed 0"):
        Cell(lambda seed: uam_env.grid_scenario(1, 1, next(calls)), "none", "max-speed")


def test_among_several_policies_a_trained_one_keeps_its_parts(study, lab, uam):
    both = PARTS.replace("study:easing", f"study:easing,{lab.write_checkpoint(0)}")
    assert uam(f"evaluate --scenario crossing {both} {FEW} --out runs")[0] == 0
    used = [(cell.observation, cell.action) for cell in load_results("runs").cells]
    assert used == [("study:Progress(unit_m=500)", "speed"), ("paper(max_neighbors=1)", "paper")]


def test_demand_has_no_count_per_route(uam):
    status, said = uam("evaluate --scenario metro --aircraft 5")
    assert (status, "--vary demand_scale" in said) == (2, True)
