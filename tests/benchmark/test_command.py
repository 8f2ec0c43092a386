"""`uam benchmark`, and the files that it writes."""

import json
import shutil

import numpy as np
import pytest

import protocols
from uam_env import InputError, InputWarning
from uam_experiments.benchmark import TASKS, Entry, flying, load_entry, run_benchmark
from uam_experiments.benchmark.report import benchmark_report, percent
from uam_experiments.benchmark.standings import Standings
from uam_experiments.benchmark.suite import Task, load_task
from uam_experiments.cli import main
from uam_experiments.policies import pretrained
from uam_experiments.reports.document import Table
from uam_experiments.results import load_results

SMALL = [load_task("crossing").first(4)]


def uam(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["benchmark", "--workers", "1", *map(str, arguments)])
    return stop.value.code


def test_the_command_writes_a_page_tables_and_a_sweep_and_resumes(tmp_path, capsys):
    command = "--protocol", "slots", "--task", "crossing", "--name", "<b>50%", "--out", tmp_path
    assert uam(*command) == 0
    printed = capsys.readouterr().out
    assert "Given the truth: protocol" in printed
    assert load_entry(tmp_path).runs["crossing"] == load_entry("slots").runs["crossing"]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;b&gt;50%" in page
    assert "<b>" not in page
    latex = (tmp_path / "tables" / "benchmark.tex").read_text("utf-8")
    assert r"\textless{}b\textgreater{}50\% & 0 / " in latex
    assert "right-of-way & 0 / " in latex
    assert (tmp_path / "figures" / "risk-against-delay.pdf").stat().st_size
    assert uam(*command) == 2
    assert "--overwrite" in capsys.readouterr().err
    results = load_results(tmp_path / "crossing")
    assert results.cell_of(next(results.rows())).scenario == load_task("crossing").scenarios[0]


def test_resuming_completes_the_same_entry_and_refuses_another(tmp_path):
    whole = run_benchmark(protocol="srtf", out=tmp_path, tasks=SMALL, workers=1)
    episodes = tmp_path / "crossing" / "episodes.csv"
    episodes.write_bytes(b"".join(episodes.read_bytes().splitlines(keepends=True)[:3]))
    assert run_benchmark(protocol="srtf", out=tmp_path, tasks=SMALL, workers=2, resume=True) == whole
    with pytest.raises(InputError, match="srtf"):
        run_benchmark(protocol="slots", out=tmp_path, tasks=SMALL, resume=True)
    with pytest.raises(InputError, match="protocol"):
        run_benchmark(protocol="slot", out=tmp_path, tasks=SMALL, overwrite=True)
    assert load_entry(tmp_path) == whole


def test_a_folder_of_seeds_is_one_entry(tmp_path):
    for seed in (10, 2):
        (run := tmp_path / "mine" / f"seed-{seed}").mkdir(parents=True)
        shutil.copy(pretrained()["ppo-right-of-way"], run / "best.npz")
    entry = run_benchmark(tmp_path / "mine", "right-of-way", tasks=SMALL, workers=1)
    assert (entry.name, entry.observation, entry.truth) == ("mine under right-of-way", "paper(max_neighbors=6)", ())
    assert entry.values("crossing", "los").shape == (2, 4)
    assert str(tmp_path) not in entry.model_dump_json()


def test_each_policy_keeps_its_own_episodes():
    random, plain = run_benchmark(["random", "max-speed"], tasks=SMALL, workers=1).runs["crossing"]
    assert random.los != plain.los == load_entry("none").runs["crossing"][0].los[:4]


def test_unlike_policies_are_not_taken_for_seeds():
    with pytest.raises(InputError, match="training seeds of one entry"):
        run_benchmark(["max-speed", "ppo-no-protocol"], tasks=SMALL)


class OnBoard(protocols.DecentralisedProtocol):
    def must_wait(self, own, neighbors):
        return np.zeros(len(own.speed), bool)


class Peeking(OnBoard):
    def decide(self, traffic):
        return np.zeros(traffic.shape, bool)


def test_a_users_protocol_is_given_the_truth_unless_it_keeps_to_reports():
    assert (flying._on_board(OnBoard()), flying._on_board(Peeking())) == (True, False)


def test_an_installation_that_flies_the_reference_differently_is_warned():
    changed = Task("crossing", "", 60, 500, (SMALL[0].scenarios[0].replace(los_distance_m=160),))
    with pytest.warns(InputWarning, match="does not fly as suite v1 recorded"):
        run_benchmark(tasks=[changed], workers=1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"suite": "v0"}, "do not compare"), ({"policy_digests": ["a", "b"]}, "runs.crossing"), ({"format": 2}, "format")],
)
def test_scores_that_cannot_be_compared_are_refused(tmp_path, change, cause):
    (tmp_path / "scores.json").write_text(json.dumps(load_entry("slots").model_dump() | change))
    with pytest.raises(InputError, match=f"scores.json: .*{cause}"):
        load_entry(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--task", "citys"], "cities"), (["--beside", "nowhere"], "no such file"), (["--policy", "a.npz"], "a.npz")],
)
def test_bad_input_writes_nothing(tmp_path, capsys, arguments, cause):
    assert uam("--out", tmp_path / "out", *arguments) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_whole_report_has_each_entry_once_under_a_name_of_its_own():
    impostor = Entry(**dict(load_entry("srtf")) | {"name": "slots"})
    standings = Standings(load_entry("right-of-way"), [impostor])
    assert standings.names[:2] == ["right-of-way", "slots (2)"]
    assert len(set(standings.names)) == len(standings.names)
    tables = {block.name: block for block in benchmark_report(standings).blocks if isinstance(block, Table)}
    for name in ("benchmark", "overall", "entries", *(f"task-{task}" for task in TASKS)):
        assert sorted(row[0] for row in tables[name].rows) == sorted(standings.names)


def test_rounding_does_not_carry_a_risk_over_a_line():
    assert [percent(share) for share in (0, 1e-6, 0.00999, 0.01, 0.5)] == ["0", "0.01", "0.99", "1.0", "50"]
