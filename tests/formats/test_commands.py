import json

import pytest

from uam_env import Scenario, load_scenario
from uam_experiments.cli import main
from uam_experiments.cli.airspace_review import concerns

EAST = {"name": "east", "waypoints": [[-3000, 0], [3000, 0]]}
NORTH = {"name": "north", "waypoints": [[0, -3000], [0, 3000]]}
CENTRE = {"name": "centre", "center": [0, 0], "radius_m": 600}
SQUARE = {"name": "square", "polygon": [[-900, -900], [900, -900], [900, 900], [-900, 900]]}


@pytest.fixture
def uam(capsys):
    def uam(*arguments):
        with pytest.raises(SystemExit) as exit:
            main([str(argument) for argument in arguments])
        return exit.value.code, *capsys.readouterr()

    return uam


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"comm_range_m": 1200}, []),
        ({"comm_range_m": 1199}, ["range of 1,200 m"]),
        ({"intersections": [SQUARE]}, ["range of 1,800 m"]),
        ({"intersections": []}, ["outside every intersection"]),
        ({"intersections": [{**CENTRE, "radius_m": 140}]}, ["'east' with 'north'"]),
        ({"intersections": [CENTRE, {**CENTRE, "name": "b", "center": [1200, 0]}]}, ["no effect: 'b'"]),
        ({"intersections": [CENTRE, {**CENTRE, "name": "b", "center": [1100, 0]}]}, ["overlap", "no effect"]),
        ({"routes": [EAST, {**NORTH, "waypoints": [[0, -100], [0, 3000]]}]}, ["'north' beside 'east'"]),
        ({"routes": [EAST, {**NORTH, "waypoints": [[0, -900], [0, 2000], [500, 1500], [-500, 1500]]}]}, ["themselves"]),
        ({"traffic": {"departures": [{"route": "east", "time_s": 28_800}]}}, ["times of day"]),
    ],
)
def test_each_warning_appears_only_with_its_cause(changes, expected):
    found = concerns(Scenario(**{"routes": [EAST, NORTH], "intersections": [CENTRE], **changes}))
    assert len(found) == len(expected), found
    for concern, words in zip(found, expected, strict=True):
        assert words in concern


def test_check_prints_routes_intersections_zones_and_warnings(uam):
    status, out, _ = uam("check", "crossing")
    rows = [line.split() for line in out.splitlines()]
    assert status == 0
    assert ["east", "6,000", "2", "5", "0", "120"] in rows
    assert ["centre", "0", "0", "1,350", "east,", "north"] in rows
    assert ["north", "east", "2,850", "3,150", "centre"] in rows
    assert "warning: comm_range_m (1,350) is too short" in out
    assert "No warnings" in uam("check", "crossing", "--set", "comm_range_m=2700")[1]


def test_check_shows_names_as_text_and_cuts_long_tables(uam, write):
    routes = [{"name": f"[b]{n}\x1b[2J", "waypoints": [[0, n * 500], [900, n * 500]]} for n in range(45)]
    path = write("a.json", json.dumps({"routes": routes}))
    out = uam("check", path)[1]
    assert r"[b]0\x1b[2J" in out
    assert "and 5 more" in out
    assert "Conflict zones: none" in out
    assert "[b]44" in uam("check", path, "--all")[1]


def test_a_scn_asks_for_its_nav_file_then_reports_what_it_ignored(uam, samples):
    status, _, err = uam("check", samples / "city.scn")
    assert status == 2
    assert "--set nav=FILE" in err
    status, out, err = uam("check", samples / "city.scn", "--set", f"nav={samples / 'city-nav.dat'}")
    assert status == 0
    assert "latitude 48.1450 N, longitude 11.5700 E" in out
    assert err.count("warning:") == 1


def test_check_draws_the_map_but_not_over_a_file(uam, tmp_path):
    path = tmp_path / "map.png"
    assert uam("check", "crossing", "--map", path)[0] == 0
    drawn = path.read_bytes()
    assert drawn.startswith(b"\x89PNG")
    assert uam("check", "paper", "--map", path)[0] == 2
    assert path.read_bytes() == drawn


def test_export(uam, tmp_path):
    path = tmp_path / "out.geojson"
    assert uam("export", "paper-as-flown", path, "--set", "origin=[11.57, 48.14]") == (0, f"Wrote {path}\n", "")
    assert uam("export", "crossing", path)[0] == 2
    assert load_scenario(path) == load_scenario("paper-as-flown", origin=(11.57, 48.14))
    assert uam("export", "crossing", path, "--overwrite")[0] == 0
    assert load_scenario(path).name == "crossing"
