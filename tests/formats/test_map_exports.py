"""GeoJSON and its relatives, as QGIS, ArcGIS and OpenStreetMap's tools export them."""

import json
import warnings
from pathlib import Path

import pyproj
import pytest

from uam_env import InputError
from uam_env.formats import InputWarning, Projection, load_scenario

pytestmark = pytest.mark.filterwarnings("error")
EXPORTS = Path(__file__).parent / "exports"
A, B, C, D, NORTH = [8.0, 47.0], [8.025, 47.0], [8.05, 47.0], [8.1, 47.0], [8.05, 47.03]
HILL = [[8.05, 46.97], NORTH]


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def line(*points, **properties):
    return feature("LineString", list(points), **properties)


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def read(path, **settings):
    """The scenario, and all that it warns of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return load_scenario(path, **settings), "\n".join(str(each.message) for each in caught)


def lengths(scenario):
    return pytest.approx({route.name: route.length_m for route in scenario.routes}, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "routes", "warning"),
    [
        ("ids.geojson", {"Lake": 7606, "Hill": 6670}, ""),
        ("line-in-two-features.geojson", {"Lake": 7606}, "joined lines"),
        ("parts-out-of-order.geojson", {"Lake": 7606}, ""),
        ("separate-parts.geojson", {"Network-1": 7606, "Network-2": 6670}, "numbered routes: 'Network'"),
        ("unused-properties.geojson", {"Lake": 7606}, ""),
        ("older-crs.geojson", {"route-1": 7606}, ""),
        ("antimeridian.geojson", {"x": 2130}, ""),
        ("esri.json", {"Lake": 7606}, ""),
        ("lines.geojsonl", {"route-1": 7606, "route-2": 6670}, ""),
    ],
)
def test_sample_exports(name, routes, warning):
    scenario, said = read(EXPORTS / name)
    assert routes == lengths(scenario)
    assert warning in said if warning else not said


def test_a_route_goes_by_its_id_and_by_its_position(write):
    ids = EXPORTS / "ids.geojson"
    by_id = load_scenario(ids, timetable=EXPORTS / "ids.csv")
    assert by_id.timetable() == [(0, 0, None)]
    assert load_scenario(ids, timetable=write("t.csv", "route,time_s\nroute-1,0")) == by_id
    assert load_scenario(ids, departures=[{"route": "route-1", "time_s": 0}]) == by_id
    listed = write("ids.yaml", f"routes: {ids}\ntraffic: {{departures: [{{route: route-1, time_s: 0}}]}}")
    assert load_scenario(listed) == by_id
    claimed = write("m.geojson", collection(line(A, D, id="Lake"), line(*HILL, id="route-1")))
    assert load_scenario(claimed, timetable=write("t.csv", "route,time_s\nroute-1,0")).timetable() == [(1, 0, None)]


@pytest.mark.parametrize(
    ("features", "routes"),
    [
        ([line(A, C, Id=0), line(C, D, Id=0)], {"route-1": 3803, "route-2": 3803}),
        ([line(A, C) | {"id": 7}, line(C, D, **{"@id": "way/5"})], {"7": 3803, "way/5": 3803}),
        ([line(C, D, name="a"), line(A, B, name="a"), line(B, C, name="a")], {"a": 7606}),
        ([line(A, C, name="a"), line([8.050001, 47.000002], D, name="a")], {"a": 7606}),
        ([line(A, D, name="a"), line(D, A, name="a")], {"a-1": 7606, "a-2": 7606}),
        ([line(*ends, name="a") for ends in ((A, B), (D, B), (B, D), (B, A))], {"a-1": 7606, "a-2": 7606}),
        ([line(*ends, name="a") for ends in ((A, C), (C, D), (C, NORTH))], {"a-1": 3803, "a-2": 3803, "a-3": 3335}),
        ([line(A, C, name="a", aircraft=1), line(C, D, name="a", aircraft=2)], {"a-1": 3803, "a-2": 3803}),
        (
            [line(A, C, name="a"), line(*HILL, name="a"), line(C, D, name="a-1")],
            {"a-2": 3803, "a-3": 6670, "a-1": 3803},
        ),
        ([feature("MultiLineString", [[A, B], [D, B]], name="a")], {"a": 7606}),
        ([feature("MultiLineString", [[A, D], [D, A]], name="a")], {"a": 15212}),
        ([feature("MultiLineString", [[[-180, -17], [-179.99, -17]], [[179.99, -17], [180, -17]]])], {"route-1": 2130}),
        ([line([179.99, -17], [180.01, -17])], {"route-1": 2130}),
        ([line(A, D, tags={"name": "Lake"}, type="way", id=5, meta={})], {"Lake": 7606}),
    ],
)
def test_names_and_pieces(write, features, routes):
    assert routes == lengths(read(write("m.geojson", collection(*features)))[0])


def test_a_part_that_was_drawn_backwards_follows_the_longest(write):
    scenario, said = read(write("m.geojson", collection(feature("MultiLineString", [[A, B], [D, B]]))))
    assert Projection(scenario.origin).to_lonlat(scenario.routes[0].waypoints)[0] == pytest.approx(D)
    assert "turned parts round" in said


LAKE = json.dumps(line(A, D, name="Lake"))
BOW_TIE = [[A, D, [8.0, 47.1], [8.1, 47.1], A]]


@pytest.mark.parametrize(
    "text",
    [
        collection(line(A, D, name="Lake", **{"name:de": "See", "name_de": "Weiher", "_name": "x", "%": 1, "#": 2})),
        collection(line(A, D, name="Lake", aircraft="helicopter", headway_s=float("nan"), altitude_m="low")),
        collection(line([*A, None, 5], [*D, "NaN", None], name="Lake"), bbox="?", routes=3),
        collection(json.loads(LAKE), None, feature("Point", ["x"], name=[1], Name=2), feature("CircularString", [1])),
        collection(json.loads(LAKE), line(A), line(A, A), line(), feature("Polygon", BOW_TIE, center="town")),
        collection(json.loads(LAKE), {"type": "Feature", "properties": "none", "geometry": {}}),
        LAKE.replace('"name"', '"note": 1, "note": 2, "deep": ' + "[" * 50 + "]" * 50 + ', "name"'),
        LAKE.replace('"name"', '"note": "two\nlines", "name"'),
        f"\x1e{LAKE}\n",
        f"[{LAKE}]",
        f"{collection()}\n{collection(json.loads(LAKE))}",
    ],
)
@pytest.mark.parametrize("name", ["m.geojson", "m.json"])
def test_what_is_not_read_refuses_nothing(write, name, text):
    assert lengths(read(write(name, text))[0]) == {"Lake": 7606}


@pytest.mark.parametrize(
    ("code", "crs"),
    [
        (2056, {"type": "EPSG", "properties": {"code": 2056}}),
        (2056, {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG:6.6:2056"}}),
        (2056, {"type": "name", "properties": {"name": "http://www.opengis.net/def/crs/EPSG/0/2056"}}),
        (2056, {"type": "link", "properties": {"href": "http://spatialreference.org/ref/epsg/2056/proj4/"}}),
        (3857, "ESRI:102100"),
        (4326, {"type": "OGC", "properties": {"urn": "urn:ogc:def:crs:OGC:1.3:CRS84"}}),
        (4326, {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4979"}}),
        (4326, {}),
    ],
)
def test_coordinate_systems(write, code, crs):
    project = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform
    scenario = load_scenario(write("m.geojson", collection(line(project(*A), project(*D)), crs=crs)))
    assert (lengths(scenario), scenario.origin) == ({"route-1": 7606}, (8.05, 47))


def test_esri_json_in_web_mercator_with_measures_and_holes(write):
    project = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform
    outer, hole = [[A, NORTH, D, A], [[8.04, 47.005], [8.06, 47.005], [8.05, 47.01], [8.04, 47.005]]]
    features = [
        {
            "attributes": {"OBJECTID": 1, "NAME": "Lake"},
            "geometry": {"paths": [[[*project(*A), 0], [*project(*D), 99]]]},
        },
        {"attributes": {"NAME": "Bay"}, "geometry": {"rings": [[project(*p) for p in ring] for ring in (outer, hole)]}},
    ]
    layer = {"hasM": True, "spatialReference": {"wkid": 102100}, "features": features, "exceededTransferLimit": True}
    scenario, said = read(write("m.json", json.dumps(layer)))
    assert (lengths(scenario), [area.name for area in scenario.intersections]) == ({"Lake": 7606}, ["Bay"])
    assert ("only part of the layer" in said, "holes in: 'Bay'" in said, "coordinate" in said) == (True, True, False)


def test_a_long_leg_is_the_shortest_way_and_says_so(write):
    with pytest.warns(InputWarning, match="long legs are flown the shortest way"):
        scenario = load_scenario(write("m.geojson", collection(line([8, 47], [9.315, 47]))))
    middle = [sum(pair) / 2 for pair in zip(*scenario.routes[0].waypoints, strict=True)]
    assert middle == pytest.approx([0, 210], abs=1)  # The figure in docs/files.md.


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("m.geojsonl", f"{LAKE}\n{LAKE}\n{LAKE[:-5]}", "line 3, column .*not valid JSON"),
        ("m.json", '{"type": "Topology", "arcs": []}', "TopoJSON.*convert it to GeoJSON"),
        ("m.json", '{"version": 0.6, "elements": []}', "Overpass.*export it as GeoJSON"),
        ("m.json", '{"geometryType": "", "features": [{"geometry": {"curvePaths": []}}]}', "true curves"),
        ("m.geojson", LAKE.replace('"name"', '"name": "x", "name"'), "duplicate key 'name'"),
        ("m.geojson", LAKE.replace('"coordinates"', '"coordinates": [], "coordinates"'), "duplicate key 'coordinates'"),
        ("m.geojson", collection(line(A, D), crs="local"), "unknown coordinate system 'local'"),
        ("m.geojson", collection(line(A, D), crs="EPSG:3857"), "look like degrees.*Pseudo-Mercator"),
        ("m.dbf", "x", "name its .shp file"),
    ],
)
def test_refusals(write, name, text, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        load_scenario(write(name, text))
