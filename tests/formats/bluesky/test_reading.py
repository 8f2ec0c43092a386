import numpy as np
import pytest

from uam_env import InputError
from uam_env.formats import InputWarning, Projection, load_scenario


def latitudes(scenario):
    return Projection(scenario.origin).to_lonlat(scenario.routes[0].waypoints)[:, 1].round(6).tolist()


def test_the_sample_is_the_network_of_the_geojson_sample(samples):
    with pytest.warns(InputWarning, match=r"speeds \(60 kt\)"):
        scenario = load_scenario(samples / "city.scn", nav=samples / "city-nav.dat")
    assert [route.name for route in scenario.routes] == ["OST", "TAXI2", "SUED"]
    assert scenario.timetable() == [(0, 0, "TAXI1"), (0, 45, "TAXI3"), (1, 12.5, "TAXI2"), (2, 20, "MEDIC1")]
    for route, drawn in zip(scenario.routes, load_scenario(samples / "city.geojson").routes, strict=True):
        np.testing.assert_allclose(route.waypoints, drawn.waypoints, atol=0.002)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "commands",
    [
        ["ADDWPT X B", "ADDWPT X C"],
        ["x addwpt b  # a comment", "x dest c"],
        ["ORIG X A", "DEST X C", "ADDWPT X A", "ADDWPT X B", "ADDWPT X C"],
        ["ADDWPT X C", "BEFORE X C ADDWPT B"],
        ["ADDWPT X A", "ADDWPT X C", "ADDWPT X,B,,,A"],
        ["ADDWPT X D", "ADDWPT X B", "X AFTER B ADDWPT C", "DELWPT X D"],
        ["ADDWPT X B", "ADDWPT X C", "ADDWPT X D", "X AT C DO DEL X"],
        ["00:00:09.00>ADDWPT X C", "00:00:01.00>ADDWPT X \\\n N48'12'00\" E11'12"],
        ["ADDWAYPOINTS X 48.2,11.2,,,FLYBY,0,48.3,11.3,,,FLYBY,0"],
    ],
)
def test_ways_to_build_a_route(load, commands):
    assert latitudes(load("CRE X EC35 A", *commands)) == [48.1, 48.2, 48.3]


def test_sixty_seconds_and_a_call_sign_used_again(load):
    with pytest.warns(InputWarning, match="commands DEL"):
        scenario = load("CRE X EC35 A", "DEST X B", "0:0:30>DEL X", "00:00:60.00>CRE X EC35 A", "0:1:0>DEST X B")
    assert scenario.timetable() == [(0, 0, "X"), (0, 60, "X")]


@pytest.mark.parametrize(
    ("name", "content"),
    [("fix.dat", "I\n600 Version\n-30.5 020.0 FAR\n48.5 011.5 FAR\n99"), ("nav.csv", "Name;Lat;Lon\nfar;48,5;11,5")],
)
def test_nav_files_and_the_nearest_of_a_name(load, write, name, content):
    assert latitudes(load("CRE X EC35 A", "DEST X FAR", nav=write(name, content))) == [48.1, 48.5]


def test_all_that_is_ignored_comes_in_one_warning(load):
    commands = ["CRE X EC35 A 0 400", "DEST X B", "ALT X 900", "HDG X 9", "X HDG 10", "CRE Y EC35 A", "Z DEST B"]
    with pytest.warns(InputWarning) as caught:
        load(*commands, "PCALL more", "title > here")
    (warning,) = caught
    for part in ("altitude changes (", "HDG (2×)", "fly to: Y", "at the time: Z", "not read", "'>': 13"):
        assert part in str(warning.message)


@pytest.mark.parametrize(
    ("commands", "cause"),
    [
        (["CRE X EC35 A", "DEST X FAR"], "line 6: the waypoint 'FAR'.*--set nav=FILE"),
        (["CRE X EC35 -96.8 32.9"], "line 5: .*swapped"),
        (["CRE X EC35 48.1"], "no longitude"),
        (["CRE X EC35 A", "CRE X EC35 B"], "line 6: duplicate call sign"),
        (["00:10>CRE X EC35 A"], "hh:mm or mm:ss"),
        (["PCALL more"], "no routes.*PCALL"),
    ],
)
def test_refusals(load, commands, cause):
    with pytest.raises(InputError, match=rf"a\.scn: .*{cause}"):
        load(*commands)
