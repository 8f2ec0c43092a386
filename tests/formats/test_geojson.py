import json

import pyproj
import pytest

from uam_env import InputError
from uam_env.formats import InputWarning, load_scenario

pytestmark = pytest.mark.filterwarnings("error")
LINE = [[11.46, 48.15], [11.52, 48.142], [11.68, 48.138]]
SQUARE = [[11.5, 48.13], [11.54, 48.13], [11.54, 48.15], [11.5, 48.15], [11.5, 48.13]]


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


@pytest.fixture
def load(write):
    def load(*features, name="map.geojson", **members):
        return load_scenario(write(name, json.dumps({"type": "FeatureCollection", "features": features, **members})))

    return load


@pytest.mark.parametrize(
    "saved",
    [
        feature("MultiLineString", [LINE], name="635"),
        feature("MultiLineString", [LINE[:2], LINE[1:]], name="635"),
        feature("LineString", [[*point, 120] for point in LINE], name="635"),
        feature("LineString", [LINE[0], *LINE, LINE[-1]], name="635"),
        feature("LineString", LINE, NAME=635, fid=1, radius_m=None, stroke="#555"),
        feature("LineString", LINE, Name=635.0),
        feature("LineString", LINE, **{" name ": " 635 ", "First departure (s)": "00:00:00"}),
    ],
)
def test_as_gis_programs_save_it(load, saved):
    assert load(saved) == load(saved, name="map.json") == load(feature("LineString", LINE, name="635"))


def test_a_projected_layer_is_converted(load):
    to_utm = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    assert load(feature("LineString", [to_utm(*point) for point in LINE]), crs=crs) == load(feature("LineString", LINE))


def test_points_and_polygons_are_intersections(load):
    scenario = load(
        feature("LineString", LINE),
        feature("Point", LINE[2], radius_m="900,5"),
        feature("MultiPolygon", [[SQUARE]], name="intersection-1"),
    )
    circle, square = scenario.intersections
    assert (circle.name, circle.radius_m, circle.center) == ("intersection-2", 900.5, scenario.routes[0].waypoints[2])
    assert len(square.polygon) == 4


def test_all_that_is_ignored_comes_in_one_warning(load):
    with pytest.warns(InputWarning) as caught:
        scenario = load(
            feature("LineString", LINE, speed=40),
            feature("LineString", LINE[::-1], speed=50),
            feature("Point", LINE[0], name="pad"),
            {"type": "Feature", "properties": None, "geometry": None},
        )
    (warning,) = caught
    for part in ("properties: speed", "without radius_m: 'pad'", "without geometry: feature 4"):
        assert str(warning.message).count(part) == 1
    assert scenario.intersections is None


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ([feature("Polygon", [SQUARE])], "no routes"),
        ([feature("LineString", LINE, name="a", Name="b")], "duplicate key 'name'"),
        ([feature("LineString", [[690000, 5330000], [695000, 5330000]])], "looks like metres"),
        ([feature("LineString", LINE), feature("Point", LINE[0], name="x", radius_m=-1)], r"\['x'\].radius_m"),
        ([feature("Curve", LINE)], "unknown geometry type"),
    ],
)
def test_refusals(load, features, cause):
    with pytest.raises(InputError, match=rf"map\.geojson: .*{cause}"):
        load(*features)
