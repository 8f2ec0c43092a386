import csv
import shutil

import pytest

from uam_env import load_scenario
from uam_experiments.cli import main
from uam_experiments.results import load_results
from uam_experiments.sweep import Cell, run_sweep


@pytest.fixture
def uam(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(["replay", *map(str, arguments)])
        return ending.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results") / "a"
    scenario = load_scenario("crossing", jitter_s=25, non_compliant=0.2)
    cells = [Cell(scenario, protocol, "random") for protocol in ("none", "srtf")]
    run_sweep(cells, range(10, 16), folder, workers=1, progress=False)
    return folder


def test_the_default_is_a_page_and_nothing_is_overwritten_unasked(uam, tmp_path):
    code, out, _ = uam("--scenario", "crossing")
    assert code == 0
    assert "5 LOS, 10 of 10 landed" in out
    page = (tmp_path / "replay.html").read_bytes()
    code, _, error = uam("--scenario", "crossing", "--protocol", "srtf", "--out", "new.csv", "--out", "replay.html")
    assert (code, "--overwrite" in error) == (2, True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [page]
    assert uam("--scenario", "crossing", "--protocol", "srtf", "--overwrite")[0] == 0
    assert (tmp_path / "replay.html").read_bytes() != page


def test_a_row_and_its_settings_give_the_same_episode(uam, results, tmp_path):
    code, out, error = uam(results, "--row", 8, "--out", "row.csv")
    assert (code, error) == (0, "")
    assert "row 8: crossing, srtf, random, seed 12" in out
    assert "every measure is as stored" in out
    settings = "--scenario crossing --protocol srtf --policy random --non-compliant 0.2 --set jitter_s=25 --seed 12"
    uam(*settings.split(), "--out", "settings.csv")
    assert (tmp_path / "row.csv").read_bytes() == (tmp_path / "settings.csv").read_bytes()


def test_without_a_row_the_worst_plays_beside_the_same_seed_of_the_other_protocol(uam, results):
    episodes = load_results(results).episodes
    worst = (
        episodes[episodes["protocol"] == "none"]
        .sort_values(["los", "min_separation_m"], ascending=[False, True])
        .iloc[0]
    )
    _, out, _ = uam(results, "--protocol", "none,srtf")
    assert f"row {worst.name}: crossing, none, random, seed {worst['seed']}: {worst['los']} LOS" in out
    assert f"row {worst.name + 6}: crossing, srtf, random, seed {worst['seed']}" in out


def test_a_row_that_does_not_fly_again_as_stored_is_reported(uam, results, tmp_path):
    path = shutil.copytree(results, tmp_path / "edited") / "episodes.csv"
    with path.open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    rows[0][header.index("los")] = "999"
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])
    _, out, error = uam(path.parent, "--row", 0)
    assert "as stored" not in out
    assert "row 0: this is not the episode that was stored: los was 999 and is now" in error


def test_an_unfinished_episode_is_reported(uam):
    _, _, error = uam("--scenario", "crossing", "--max-cycles", 20)
    assert "10 aircraft had not landed after 20 steps" in error


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--row 1", "--row needs the folder"),
        ("RESULTS --row 12", "have 12 rows"),
        ("RESULTS --row -1", "count from 0"),
        ("RESULTS --row 1 --seed 10", "not both"),
        ("RESULTS --seed 3", "no row with seed 3"),
        ("RESULTS --set jitter_s=1", "keep their own settings"),
        ("nowhere", "no such folder"),
        ("--start 12:30", "seconds or h:mm:ss"),
        ("--seed -1", "seed must be"),
        ("--protocol srft", "did you mean 'srtf'"),
        ("--protocol none,none,none,none,none", "at most 4"),
        ("--aircraft 3 --set aircraft_per_route=4", "not both"),
        ("--out .", "this is a folder"),
    ],
)
def test_bad_arguments_get_a_message(uam, results, tmp_path, arguments, cause):
    code, _, error = uam(*(results if word == "RESULTS" else word for word in arguments.split()))
    assert code == 2
    assert cause in error
    assert not list(tmp_path.iterdir())
