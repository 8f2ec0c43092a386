"""Vertiports, junctions and links from a map's points and lines, and back."""

import json

import pytest

from uam_env import InputError, Scenario
from uam_env.formats import InputWarning, load_scenario, save_scenario

pytestmark = pytest.mark.filterwarnings("error")
WEST, MIDDLE, EAST, NORTH = [8.0, 47.0], [8.05, 47.0], [8.1, 47.0], [8.05, 47.03]
DEMAND = [{"from": "west", "to": "east", "per_hour": 4}]


def feature(kind, coordinates, /, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def line(*points, **properties):
    return feature("LineString", points, **properties)


PORTS = [feature("Point", WEST, name="west", pads=2), feature("Point", EAST, name="east", elevation_ft="100")]


@pytest.fixture
def drawn(write):
    def drawn(*features, name="map.geojson"):
        return write(name, json.dumps({"type": "FeatureCollection", "features": features}))

    return drawn


def links(scenario):
    return [(*link.between, len(link.via)) for link in scenario.links]


def test_points_are_vertiports(drawn):
    scenario = load_scenario(drawn(*PORTS), demand=DEMAND)
    assert [(each.name, each.pads, each.elevation_m) for each in scenario.vertiports] == [
        ("west", 2, 0),
        ("east", None, 30.48),
    ]
    assert scenario.routes[0].length_m == pytest.approx(7606, rel=1e-3)


def test_a_map_of_routes_keeps_its_meaning_until_its_points_are_asked_for(drawn):
    path = drawn(*PORTS, line(WEST, EAST))
    with pytest.warns(InputWarning, match="(?s)name this file as vertiports too.*Points without radius_m"):
        assert load_scenario(path).format == 1
    (route,) = load_scenario(path, vertiports=path).routes
    assert (route.origin, route.destination) == ("west", "east")


def test_lines_are_tied_to_places_and_to_each_other(drawn):
    north = feature("Point", NORTH, name="north")
    path = drawn(*PORTS, north, line([8.001, 47], [8.02, 47], EAST, altitude_m=200), line(NORTH, MIDDLE, oneway="yes"))
    scenario = load_scenario(path, demand=[{"from": "north", "to": "west", "per_hour": 1}])
    assert links(scenario) == [("west", "junction-1", 1), ("junction-1", "east", 0), ("north", "junction-1", 0)]
    assert [(link.altitude_m, link.one_way) for link in scenario.links] == [(200, False), (200, False), (None, True)]
    assert scenario.routes[0].length_m == pytest.approx(3335 + 3803, rel=0.03)


def test_marks_names_and_heights(drawn):
    features = [
        feature("Point", [*NORTH, 9], name="bend", type="Junction"),
        line([*NORTH, 250], [*WEST, 250], **{"from": "west", "to": "bend"}),
        line(EAST, NORTH, oneway=-1),
        line([*WEST, 99], [*MIDDLE, 99], kind="route", name="tour", aircraft=1),
    ]
    scenario = load_scenario(drawn(*PORTS, *features), demand=DEMAND, heights=True)
    assert links(scenario) == [("west", "bend", 0), ("bend", "east", 0)]
    assert (scenario.links[0].altitude_m, scenario.routes[0].altitude_m, scenario.aircraft) == (250, 99, 5)
    with pytest.warns(
        InputWarning, match="(?s)coordinate of links.*heights: true.*coordinate of routes.*heights: true"
    ):
        assert load_scenario(drawn(*PORTS, *features), demand=DEMAND).links[0].altitude_m is None


def test_vertiports_from_a_table_and_links_from_a_map(drawn, write):
    ports = write("ports.csv", "name,lon,lat\nwest,8,47\neast,8.1,47")
    lines = drawn(line(WEST, NORTH), line(NORTH, EAST))
    for scenario in (
        load_scenario(ports, links=lines, demand=DEMAND),
        load_scenario(lines, vertiports=ports, demand=DEMAND),
    ):
        assert links(scenario) == [("west", "junction-1", 0), ("junction-1", "east", 0)]


def test_a_helipad_that_is_drawn_as_an_area(drawn):
    pad = feature(
        "Polygon", [[[8.0999, 46.9999], [8.1001, 46.9999], [8.1001, 47.0001], [8.0999, 47.0001]]], name="east"
    )
    scenario = load_scenario(vertiports=drawn(PORTS[0], pad), demand=DEMAND)
    assert scenario.routes[0].length_m == pytest.approx(7606, rel=1e-3)


def test_a_loose_end_is_reported(drawn):
    with pytest.warns(InputWarning, match="lines end at no vertiport, junction or other line: 1,112 m from 'east'"):
        load_scenario(drawn(*PORTS, line(WEST, EAST), line(EAST, [8.1, 47.01])), demand=DEMAND)


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ([line(WEST, EAST, **{"from": "west", "to": "eest"})], "feature 3: unknown vertiport or junction 'eest'"),
        ([line(WEST, MIDDLE, **{"from": "west", "to": "east"})], "feature 3: the line ends 3,803 m from 'east'"),
        ([line(WEST, MIDDLE)], "links: 'east' is unreachable from 'west'"),
        ([line(WEST, EAST, altitude_m="high")], "feature 3: altitude_m: expected a number"),
        ([feature("Point", NORTH, pads=0)], "feature 3: pads: "),
    ],
)
def test_refusals(drawn, features, cause):
    with pytest.raises(InputError, match=rf"map\.geojson: {cause}"):
        load_scenario(drawn(*PORTS, *features), demand=DEMAND)


@pytest.mark.parametrize("with_links", [True, False])
def test_a_network_survives_an_export(tmp_path, with_links):
    over_links = {
        "junctions": [{"name": "007", "position": [6000, 0]}],
        "links": [
            {"between": ["west", "007"], "via": [[10, 0], [3000, 700.125]], "return_altitude_m": 260},
            {"between": ["007", "east"], "one_way": True, "altitude_m": 300, "keep_right_m": 0},
        ],
    }
    scenario = Scenario(
        origin=(-96.8, 32.9),
        vertiports=[
            {"name": "west", "position": [0, 0], "pads": 2, "pad_time_s": 45},
            {"name": "east", "position": [12000, 3000], "elevation_m": 40},
        ],
        routes=[
            {"name": "medevac", "waypoints": [[0, 400, 0], [3000, 6000, 150]], "origin": "west"},
            {"name": "flat", "waypoints": [[0, -900], [5000, -900]]},
        ],
        intersections=[{"name": "hub", "center": [6000, 0], "radius_m": 900}],
        vehicles=[{"name": "winged", "share": 0.7, "power_kw": [[0, 250], [60, 60]]}, {"name": "rotor"}],
        traffic={"demand": DEMAND, "departures": [{"route": "flat", "time_s": 5, "vehicle": "rotor"}]},
        keep_right_m=50,
        **over_links if with_links else {},
    )
    save_scenario(scenario, path := tmp_path / "out.geojson")
    assert load_scenario(path) == scenario
    # QGIS leaves out the settings when it saves a layer anew.
    path.write_text(json.dumps({key: value for key, value in json.loads(path.read_text()).items() if key != "uam"}))
    with pytest.warns(InputWarning, match="no heights for the routes: 'flat'"):
        again = load_scenario(path, demand=DEMAND, origin=scenario.origin, heights=True)
    assert (again.vertiports, again.links, again.drawn_routes) == (
        scenario.vertiports,
        scenario.links,
        scenario.drawn_routes,
    )
