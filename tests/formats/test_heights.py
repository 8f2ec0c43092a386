import json

import pytest

from uam_env import InputError
from uam_env.formats import InputWarning, load_scenario, save_scenario

pytestmark = pytest.mark.filterwarnings("error")
LAKE, HILL, FAR = [[8.0, 47.0], [8.1, 47.0]], [[8.05, 46.97], [8.05, 47.03]], [[8.0, 47.1], [8.1, 47.1]]
CROSSING = """routes:
  - {name: a, waypoints: [[-900, 0, 100], [900, 0, 100]]}
  - {name: b, waypoints: [[0, -900, 900], [0, 900, 900]]}
"""


def at(line, *heights):
    return [[*point, height] for point, height in zip(line, heights * 2, strict=False)]


@pytest.fixture
def drawn(write):
    def drawn(*lines, **properties):
        geometries = [{"type": "LineString", "coordinates": line} for line in lines]
        features = [{"type": "Feature", "properties": properties, "geometry": each} for each in geometries]
        return write("map.geojson", json.dumps({"type": "FeatureCollection", "features": features}))

    return drawn


def altitudes(scenario):
    return [route.altitude_m for route in scenario.routes]


@pytest.mark.parametrize(
    ("lines", "apart"),
    [
        ([at(LAKE, 100), at(HILL, 900)], True),
        ([at(LAKE, 100, 100), at(LAKE, 100, 400)], True),
        ([at(LAKE, 100), at(HILL, 110)], False),
        ([at(LAKE, 100), at(FAR, 900)], False),
        ([at(LAKE, 400, 600), at(HILL, 700, 300)], False),  # Both on one hillside.
        ([at(LAKE, 0, 900)], False),
    ],
)
def test_dropped_heights_name_the_setting_where_they_would_keep_routes_apart(drawn, lines, apart):
    with pytest.warns(InputWarning, match="ignored the third coordinate") as caught:
        assert not load_scenario(drawn(*lines)).layered
    assert ("heights: true" in str(caught[0].message)) == apart


def test_heights_are_flown_when_asked_for(drawn, write):
    path = drawn(at(LAKE, 100), at(HILL, 300, 900))
    scenario = load_scenario(path, heights=True)
    assert altitudes(scenario) == [100, (300, 900)]
    assert load_scenario(write("map.yaml", "routes: map.geojson\nheights: true")) == scenario
    assert load_scenario("crossing", routes=path, heights="true").routes == scenario.routes
    assert altitudes(load_scenario(drawn(at(LAKE, 0), altitude_m="250"), heights=True)) == [250]
    with pytest.raises(InputError, match=r"map\.geojson: heights: expected true or false"):
        load_scenario(path, heights="perhaps")


def test_gaps_and_vertical_legs_are_mended_aloud(drawn):
    line = [[8.0, 47.0, 0], [8.0, 47.0, 100], [8.05, 47.0], [8.1, 47.0, 300], [8.1, 47.0, 0]]
    with pytest.warns(InputWarning, match="(?s)no heights for the routes: 'route-2'.*missing heights.*vertical legs"):
        scenario = load_scenario(drawn(line, HILL), heights=True)
    assert scenario.routes[0].altitude_m == pytest.approx((100, 200, 300))


def test_a_scenario_file_has_heights_from_format_2_on(write):
    assert altitudes(load_scenario(write("a.yaml", f"format: 2\n{CROSSING}"))) == [100, 900]
    with pytest.warns(InputWarning, match="write `format: 2`"):
        assert altitudes(load_scenario(write("a.yaml", CROSSING))) == [None, None]
    with pytest.raises(InputError, match="heights has no effect"):
        load_scenario(write("a.yaml", CROSSING), heights=True)


def test_our_own_export_is_read_with_its_heights(drawn, tmp_path):
    scenario = load_scenario(drawn(at(LAKE, 100), at(HILL, 300, 900)), heights=True)
    save_scenario(scenario, tmp_path / "out.geojson")
    assert load_scenario(tmp_path / "out.geojson") == scenario
    with pytest.warns(InputWarning, match="third coordinate"):
        assert not load_scenario(tmp_path / "out.geojson", heights=False).layered
