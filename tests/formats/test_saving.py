import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from uam_env import InputError, Scenario
from uam_env.formats import InputWarning, load_scenario, save_scenario
from uam_env.formats.bluesky.writer import call_signs

NAMES = ["=1+1", "no", "null", "635", "N7", "Süd", "SUD", "</script><b>x", "a,b #c", "南"]


@pytest.fixture
def scenario():
    return Scenario(
        name="awkward",
        origin=(-96.8, 32.9),
        routes=[{"name": name, "waypoints": [[n * 500, -4000.25], [0, n], [n, 4000]]} for n, name in enumerate(NAMES)],
        intersections=[
            {"name": "round", "center": [0, 0], "radius_m": 800},
            {"name": "sharp", "polygon": [[0, 1000], [900, 1000], [0, 2000]], "center": [10, 1100]},
        ],
        traffic={"departures": [{"route": name, "time_s": n * 7.25, "name": name} for n, name in enumerate(NAMES)]},
        comm_range_m=2000,
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", [".yaml", ".json", ".geojson"])
def test_nothing_is_lost(scenario, tmp_path, suffix):
    save_scenario(scenario, tmp_path / f"out{suffix}")
    assert load_scenario(tmp_path / f"out{suffix}") == scenario


@settings(max_examples=60)
@given(name=st.text(min_size=1, max_size=20))
def test_any_name_survives_yaml(tmp_path_factory, name):
    scenario = Scenario(name=name, routes=[{"name": name, "waypoints": [[0, 0], [9, 1e-7]]}])
    path = tmp_path_factory.getbasetemp() / "named.yaml"
    save_scenario(scenario, path, overwrite=True)
    assert load_scenario(path) == scenario


def test_a_timetable_keeps_formulas_as_text(scenario, tmp_path):
    save_scenario(scenario, tmp_path / "out.csv")
    rows = list(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert rows[:2] == [["route", "time_s", "name"], ["'=1+1", "0", "'=1+1"]]
    assert load_scenario(scenario.replace(departures=None), timetable=tmp_path / "out.csv") == scenario


def test_a_scn_reads_back_as_the_same_flights(scenario, tmp_path):
    with pytest.warns(InputWarning, match="cannot hold: intersections"):
        save_scenario(scenario, tmp_path / "out.scn")
    with pytest.warns(InputWarning, match="ignored"):
        back = load_scenario(tmp_path / "out.scn", origin=scenario.origin)
    signs = call_signs(scenario)
    assert len(set(signs)) == len(NAMES)
    assert back.timetable() == [(*flight[:2], sign) for flight, sign in zip(scenario.timetable(), signs, strict=True)]
    for route, original in zip(back.routes, scenario.routes, strict=True):
        np.testing.assert_allclose(route.waypoints, original.waypoints, atol=0.002)


def test_a_scenario_without_an_origin_is_placed_aloud(tmp_path):
    with pytest.warns(InputWarning, match="longitude 0, latitude 0"):
        save_scenario("paper", tmp_path / "out.geojson")
    assert load_scenario(tmp_path / "out.geojson").routes == load_scenario("paper").routes


def test_nothing_is_overwritten_unasked(write):
    path = write("out.yaml", "mine")
    with pytest.raises(InputError, match="exists"):
        save_scenario("paper", path)
    with pytest.raises(InputError, match="cannot be written"):
        save_scenario("paper", path / "under.yaml")
    with pytest.raises(InputError, match="suffix"):
        save_scenario("paper", path.with_suffix(".kml"))
    assert path.read_text() == "mine"
    save_scenario("paper", path, overwrite=True)
    assert load_scenario(path) == load_scenario("paper")
    assert list(path.parent.iterdir()) == [path]
