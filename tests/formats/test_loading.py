import json
import subprocess
import sys

import pyproj
import pytest

from uam_env import InputError, Scenario
from uam_env.formats import InputWarning, Projection, limits, load_scenario

pytestmark = pytest.mark.filterwarnings("error")
ROUTES = "routes: [{name: a, waypoints: [[0, 0], [5000, 0]]}]\n"


def lonlat(*routes):
    lines = [{"name": f"r{index}", "waypoints": waypoints} for index, waypoints in enumerate(routes)]
    return json.dumps({"coordinates": "lonlat", "routes": lines})


@pytest.mark.parametrize("name", ["paper", "city.yaml", "lonlat.yaml", "metres.yaml"])
@pytest.mark.parametrize("suffix", [".json", ".yaml"])
def test_a_dumped_scenario_loads_back_equal(samples, write, name, suffix):
    scenario = load_scenario(samples / name if "." in name else name, dropout=1e-5)
    assert load_scenario(write(f"dump{suffix}", json.dumps(scenario.model_dump(mode="json")))) == scenario


def test_a_dump_of_a_tiny_network_is_not_taken_for_degrees(write):
    scenario = Scenario(routes=[{"name": "🚁", "waypoints": [[0, 0], [10, 0]]}])
    assert load_scenario(write("dump.yaml", json.dumps(scenario.model_dump(mode="json")))) == scenario


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("name", ["metres.yaml", "city.geojson"])
def test_unicode_encodings_and_crlf(samples, write, name, encoding):
    text = (samples / name).read_text("utf-8").replace("\n", "\r\n")
    assert load_scenario(write(name, text.encode(encoding))) == load_scenario(samples / name)


def test_a_legacy_code_page_is_assumed_aloud_or_named(samples, write):
    path = write("metres.yaml", (samples / "metres.yaml").read_text("utf-8").encode("cp1252"))
    with pytest.warns(InputWarning, match="line 9 is not UTF-8.*Windows-1252"):
        assert load_scenario(path) == load_scenario(samples / "metres.yaml")
    with pytest.warns(InputWarning, match="line 1 is not UTF-8"):
        mixed = load_scenario(write("a.yaml", b"# \xe9\n" + (samples / "metres.yaml").read_bytes()))
    assert mixed.routes[2].name == "Süd"
    path = write("a.yaml", ROUTES.replace("name: a", "name: Юг").encode("cp1251"))
    assert load_scenario(path, encoding="cp1251").routes[0].name == "Юг"
    with pytest.raises(InputError, match="unknown code page"):
        load_scenario(path, encoding="klingon")


@pytest.mark.parametrize("name", ["no", "on", "635", "007", "1.10", "1e3", "1:30", "2026-01-01", "Süd", "=1+1"])
def test_a_name_stays_as_typed(write, name):
    assert load_scenario(write("a.yaml", ROUTES.replace("name: a", f"name: {name}"))).routes[0].name == name


def test_typed_quantities_aliases_and_empty_groups(write):
    text = """
routes:
  - &first {name: a, waypoints: [[0, 0, 120], [0, 0, 120], [5e3, 0, 120]], first_departure_s: 00:01:30}
  - {<<: *first, name: b}
traffic:
step_s: 2,5
"""
    scenario = load_scenario(write("a.yaml", text))
    assert [(route.name, route.first_departure_s) for route in scenario.routes] == [("a", 90), ("b", 90)]
    assert scenario.routes[1].waypoints == ((0, 0), (5000, 0))
    assert scenario.step_s == 2.5


def test_altitude_changes_are_reported_once(write):
    with pytest.warns(InputWarning, match=r"third coordinate \(0 to 300\)") as caught:
        load_scenario(write("a.yaml", "routes: [{name: a, waypoints: [[0, 0, 0], [900, 0, 300], [5000, 0, 0]]}]"))
    assert len(caught) == 1


@pytest.mark.parametrize(
    "line", [[[11.46, 48.15], [11.68, 48.1]], [[179.9, -16.8], [-179.9, -16.7]], [[18.9, 69.6], [19.9, 69.9]]]
)
def test_lengths_are_geodesic_and_the_projection_inverts(write, line):
    scenario = load_scenario(write("a.json", lonlat(line)))
    assert scenario.routes[0].length_m == pytest.approx(pyproj.Geod(ellps="WGS84").inv(*line[0], *line[1])[2], rel=1e-5)
    back = Projection(scenario.origin).to_lonlat(scenario.routes[0].waypoints)
    assert back.ravel() == pytest.approx([*line[0], *line[1]], abs=1e-7)


def test_a_swap_into_antarctica_is_reported(write):
    with pytest.warns(InputWarning, match="swapped"):
        load_scenario(write("a.json", lonlat([[40.7, -74.0], [40.8, -73.9]])))


def test_files_are_found_from_the_scenario_file(samples, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    scenario = load_scenario(samples / "city.yaml")
    assert (scenario.name, scenario.aircraft, scenario.comm_range_m) == ("city", 6, 2000)
    assert scenario.routes == load_scenario(samples / "lonlat.yaml").routes


def test_other_routes_under_built_in_settings(samples):
    city = load_scenario(samples / "city.geojson")
    for base in ("paper-as-flown", load_scenario("paper-as-flown")):
        scenario = load_scenario(base, routes=str(samples / "city.geojson"), aircraft_per_route=2)
        assert (scenario.routes, scenario.intersections) == (city.routes, city.intersections)
        assert (scenario.name, scenario.max_speed_mps, scenario.aircraft) == ("paper-as-flown+city", 18, 6)


def test_a_small_network_is_accepted_when_its_settings_are_small_too(write):
    path = write("a.yaml", "routes: [{name: a, waypoints: [[0, 0], [20, 0]]}]")
    assert load_scenario(path, los_distance_m=1).routes[0].length_m == 20


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.yaml", ROUTES + "step_s: 1\nstep_s: 2", "line 3: duplicate key 'step_s'"),
        ("a.json", '{"step_s": 1, "step_s": 2}', "duplicate key 'step_s'"),
        ("a.yaml", "routes: [{name: a, waypoints: [[11.4, 48.1], [11.6, 48.2]]}]", "degrees given as metres"),
        ("a.json", lonlat([[32.8, -96.5], [32.9, -96.6]]), "look swapped"),
        ("a.json", lonlat([[0, 0], [5000, 0]]), "looks like metres"),
        ("a.json", lonlat(*[[[11, 48], [11.1, 48]]] * 2, [[48, 11], [48, 11.1]]), "'r2'.*swapped"),
        ("a.yaml", ROUTES + "comm_range_m: 1,350", "comm_range_m: '1,350' may mean 1350 or 1.35"),
        ("a.yaml", ROUTES + "traffic: {headway_s: 1:30}", "traffic.headway_s: .*hh:mm or mm:ss"),
        ("a.yaml", ROUTES + "timetabel: x.csv", "did you mean 'timetable'"),
        ("a.yaml", ROUTES + "headway_s: 5", "belongs under `traffic:`"),
        ("a.yaml", ROUTES + "format: 3", "reads formats 1 and 2"),
        ("a.yaml", ROUTES + "step_s: .nan", "step_s: expected a"),
        ("a.yaml", ROUTES + "nav: x.dat", "nav has no effect"),
        ("a.yaml", ROUTES + "---\n" + ROUTES, "second document"),
        ("a.yaml", "routes: a.yaml", "must name a GeoJSON or a .scn"),
        ("a.yaml", "routes: [{name: a, waypoints: [[0, 0]]}]", r"routes\['a'\].waypoints: .*two different"),
        ("a.yaml", "routes:\n\t- x", "line 2: .*tabs"),
        ("a.yaml", "routes: !!python/object/apply:print [1]", "tag"),
        ("a.yaml", "routes: &a [*a]", "alias"),
        ("a.yaml", "- 1", "expected settings"),
        ("a.yaml", " \n", "empty"),
        ("a.yaml", b"\x89PNG\x00\x00\x01", "not a text file"),
        ("a.json", '{"routes": [', "line 1, column 13"),
        ("a.csv", "route,time_s", "--set timetable=FILE"),
        ("a.qgs", "<qgis/>", "export the routes as GeoJSON"),
        pytest.param("a.yaml", "routes: " + "[" * 40 + "]" * 40, "nested more than 32", id="deep-yaml"),
        pytest.param("a.json", "[" * 100_000, "nested more than 32", id="deep-json"),
        pytest.param("a.json", "[" * 33 + "]" * 33, "nested more than 32", id="just-too-deep"),
        pytest.param("a.json", json.dumps({"routes": [{}] * 2001}), "limit is 2,000", id="routes"),
        pytest.param("a.json", lonlat([[0, 0]] * 100_001), "100,000 waypoints", id="waypoints"),
        pytest.param(
            "a.yaml",
            "k0: &k0 [1, 1]\n" + "".join(f"k{n + 1}: &k{n + 1} [*k{n}, *k{n}]\n" for n in range(40)),
            "once aliases are expanded",
            id="aliases",
        ),
    ],
)
def test_bad_files_are_refused_by_name_and_cause(write, name, content, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        load_scenario(write(name, content))


def test_a_file_past_the_size_limit_is_refused(write):
    path = write("a.yaml", ROUTES)
    with path.open("r+b") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 64 MB"):
        load_scenario(path)


@pytest.mark.parametrize(
    ("scenario", "settings", "cause"),
    [
        ("papr", {}, "did you mean 'paper'"),
        ("missing.yaml", {}, "missing.yaml: cannot be read"),
        (None, {}, "a name, a path or a Scenario"),
        ("paper", {"timetabl": "x.csv"}, "did you mean 'timetable'"),
        ("paper", {"timetable": 5}, "timetable: expected the path"),
    ],
)
def test_bad_arguments(scenario, settings, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(scenario, **settings)


def test_metres_need_no_projection_library():
    code = "import sys, uam_env; uam_env.load_scenario('paper'); sys.exit('pyproj' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
