import warnings

import numpy as np
import pytest

from uam_env import InputError, Scenario
from uam_env.formats import InputWarning, load_scenario, save_scenario
from uam_env.formats.bluesky.writer import call_signs, departures, not_in_scn

pytestmark = pytest.mark.filterwarnings("ignore::uam_env.formats.InputWarning")
LEG_M = 13_380  # from A to B, to within 10 m
STACKED = ("CRE X EC35 A 0 400 60; ADDWPT X B", "CRE Y EC35 A 0 FL10 60; ADDWPT Y B")


def profile(route):
    along_m = np.cumsum([0, *np.hypot(*np.diff(route.waypoints, axis=0).T)])
    return np.column_stack([along_m, np.array(route.altitudes_m) / 0.3048])


@pytest.mark.parametrize(
    ("commands", "expected"),  # (metres along, feet) of each point
    [
        ("ADDWPT X B", [(0, 400), (LEG_M, 400)]),
        ("ADDWPT X B 1000", [(0, 400), (LEG_M, 400)]),
        ("ADDWPT X B; ALT X 1000", [(0, 400), (745, 1000), (LEG_M, 1000)]),  # 24 s at 1,500 ft a minute
        ("ADDWPT X B; ALT X 1000 300", [(0, 400), (3726, 1000), (LEG_M, 1000)]),
        ("ADDWPT X B 1000; VNAV X ON", [(0, 400), (3704, 1000), (LEG_M, 1000)]),  # 300 ft a nautical mile
        ("ADDWPT X B; AT X B ALT 100; VNAV X ON", [(0, 400), (LEG_M - 1852, 400), (LEG_M, 100)]),
        ("ADDWPT X B 9000; VNAV X ON", [(0, 400), (LEG_M, 9000)]),
        ("ADDWPT X B 1000; VNAV X ON; SWTOC X OFF", [(0, 400), (LEG_M, 1000)]),
        ("DEST X B", [(0, 400), (LEG_M - 2469, 400), (LEG_M, 0)]),
        ("SPD X 0; MOVE X A 0 0 0; ADDWPT X B; ALT X 900; ATALT X 900 SPD X 60", [(0, 900), (LEG_M, 900)]),
    ],
)
def test_altitudes_follow_the_autopilot(load, commands, expected):
    (route,) = load("CRE X EC35 A 34 400 60", commands, heights=True).routes
    np.testing.assert_allclose(profile(route), expected, rtol=0.01, atol=0.01)


def test_altitudes_that_bluesky_does_not_follow_are_named(load):
    with pytest.warns(InputWarning, match="only after VNAV ON.*: X"):
        load("CRE X EC35 A 34 400 60; ADDWPT X B 1000", heights=True)


def test_one_track_at_two_heights_is_two_routes_only_if_heights_are_read(load):
    assert [route.altitude_m for route in load(*STACKED, heights=True).routes] == [121.92, 304.8]
    with pytest.warns(InputWarning, match=r"400 to 1000 ft.*`heights: true`"):
        flat = load(*STACKED)
    assert (len(flat.routes), flat.layered, flat.format) == (1, False, 1)


def test_heights_that_keep_nothing_apart_do_not_call_for_the_setting(load):
    with pytest.warns(InputWarning, match="altitude changes") as caught:
        load(STACKED[0], "CRE Y EC35 C 0 FL10 60; ADDWPT Y D")
    assert "heights" not in str(caught[0].message).partition(".scn")[2]


def test_speeds_become_vehicles(load):
    scenario = load(
        "CRE V EC35 A 0 0 60; DEST V B",
        "CRE W EC35 A 0 0 20; ADDWPT W B,,60; ADDWPT W C; VNAV W ON",
        "CRE X Mavic A 0 0 60; ADDWPT X B",  # Its type is slower.
        "CRE Y B744 A 0 FL100 250; ADDWPT Y B",
        "CRE Z B744 A 0 FL350 M.8; ADDWPT Z B",
        speeds=True,
    )
    speeds = {flight.name: scenario.fleet[flight.vehicle].max_speed_mps for flight in scenario.flights()}
    assert speeds == pytest.approx({"V": 30.87, "W": 30.87, "X": 18, "Y": 148.5, "Z": 237.2}, rel=1e-3)
    assert [vehicle.name for vehicle in scenario.vehicles][:2] == ["EC35 60 kt", "MAVIC 35 kt"]


def test_speeds_are_only_for_a_scn():
    with pytest.raises(InputError, match="speeds has no effect"):
        load_scenario("paper", speeds=True)


def test_speeds_can_be_asked_for_in_a_scenario_file(load, write):
    load(*STACKED)
    assert len(load_scenario(write("a.yaml", "routes: a.scn\nspeeds: true")).vehicles) == 2


@pytest.fixture(scope="module")
def layered():
    return Scenario(
        origin=(11.57, 48.14),
        vertiports=[{"name": "port", "position": [0, 0]}, {"name": "hill", "position": [7000, 0], "elevation_m": 80}],
        links=[{"between": ["port", "hill"], "altitude_m": 200, "return_altitude_m": 300}],
        routes=[{"name": "level", "waypoints": [[0, 3000], [5000, 3000]], "altitude_m": 900, "aircraft": 1}],
        vehicles=[{"name": "fast", "max_speed_mps": 50}, {"name": "slow", "max_speed_mps": 28}],
        traffic={
            "demand": [{"from": "port", "to": "hill", "per_hour": 6}, {"from": "hill", "to": "port", "per_hour": 6}]
        },
    )


def test_a_layered_export_reads_back_with_its_heights_and_speeds(layered, tmp_path):
    with pytest.warns(InputWarning, match="vertiports.*times of demand.*by share"):
        save_scenario(layered, tmp_path / "out.scn")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        back = load_scenario(tmp_path / "out.scn", origin=layered.origin, speeds=True)
    assert "passed over" not in str(caught[0].message)
    assert (len(back.routes), len(back.vehicles)) == (3, 2)
    read = {flight.name: flight for flight in back.flights()}
    for flight, sign, (due_s, speed) in zip(layered.flights(), call_signs(layered), departures(layered), strict=True):
        route, original = back.routes[read[sign].route], layered.routes[flight.route]
        np.testing.assert_allclose(route.waypoints, original.waypoints, atol=0.002)
        np.testing.assert_allclose(route.altitudes_m, original.altitudes_m, atol=0.006)
        assert read[sign].due_s == pytest.approx(due_s, abs=0.006)
        assert back.fleet[read[sign].vehicle].max_speed_mps == pytest.approx(speed, rel=1e-3)


def test_only_altitudes_that_bluesky_cannot_fly_are_reported(layered):
    sunken = layered.replace(routes=[{"name": "low", "waypoints": [[0, 3000], [5000, 3000]], "altitude_m": -5}])
    assert "altitudes below 0" in ", ".join(not_in_scn(sunken))
    assert "altitudes below 0" not in ", ".join(not_in_scn(load_scenario("metro")))


def test_demand_is_spread_over_its_duration(layered):
    times = [due_s for due_s, _ in departures(layered)[1:]]
    assert len(set(times)) == 12
    assert 0 < min(times) < 1800 < max(times) < 3600
