"""KML, KMZ, GPX, shapefiles and GeoPackage give what the same GeoJSON gives."""

import sys
import zipfile

import numpy as np
import pyproj
import pytest
import shapely

from uam_env import InputError
from uam_env.formats import InputWarning, load_scenario

pyogrio = pytest.importorskip("pyogrio", reason="needs the gis extra")
pytestmark = pytest.mark.filterwarnings("error")
LINES = {"Süd": [[8.0, 47.0], [8.1, 47.0]], "Hill": [[8.05, 46.97], [8.05, 47.03]]}
KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">
<Document><name>My Places</name>
<Style id="red"><LineStyle><color>ff0000ff</color></LineStyle></Style>
<Placemark><name>Süd</name><styleUrl>#red</styleUrl>
  <ExtendedData><Data name="first_departure_s"><value>10</value></Data></ExtendedData>
  <LineString><tessellate>1</tessellate><coordinates>
    8,47,0 8.1,47,0
  </coordinates></LineString></Placemark>
<Folder><name>Tracks</name><Folder><name>Empty</name></Folder><Placemark><name>Hill</name><gx:Track>
  <when>2026-01-01T08:00:00Z</when><when>2026-01-01T08:05:00Z</when>
  <gx:coord>8.05 46.97 0</gx:coord><gx:coord>8.05 47.03 0</gx:coord></gx:Track></Placemark></Folder>
<GroundOverlay><name>Chart</name><Icon><href>chart.png</href></Icon>
  <LatLonBox><north>47.1</north><south>46.9</south><east>8.2</east><west>7.9</west></LatLonBox></GroundOverlay>
</Document></kml>"""
GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" creator="a GPS unit" xmlns="http://www.topografix.com/GPX/1/1">
<wpt lat="47" lon="8"><name>Pad</name></wpt>
<rte><name>Süd</name>
<rtept lat="47" lon="8"><ele>400</ele></rtept><rtept lat="47" lon="8.1"><ele>400</ele></rtept></rte>
<trk><name>Hill</name><trkseg><trkpt lat="46.97" lon="8.05"><ele>700</ele><time>2026-01-01T08:00:00Z</time></trkpt>
<trkpt lat="47.03" lon="8.05"><ele>700</ele></trkpt></trkseg><trkseg></trkseg></trk></gpx>"""


def check(path, first_departure_s=10):
    scenario = load_scenario(path)
    assert {r.name: r.length_m for r in scenario.routes} == pytest.approx({"Süd": 7606, "Hill": 6670}, rel=1e-3)
    assert (scenario.origin, scenario.routes[0].first_departure_s) == ((8.05, 47), first_departure_s)
    return scenario


def save(path, code=2056, **options):
    project = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform
    shapes = shapely.to_wkb([shapely.LineString([project(*point) for point in line]) for line in LINES.values()])
    fields = ["name", "first_depa" if path.suffix == ".shp" else "first_departure_s"]
    columns = [np.array(list(LINES), dtype=object), np.array([10, np.nan])]
    pyogrio.raw.write(path, shapes, columns, fields, geometry_type="LineString", crs=f"EPSG:{code}", **options)
    return path


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "ISO-8859-1"])
def test_kml_as_google_earth_saves_it(write, encoding):
    check(write("places!.KML", KML.replace("UTF-8", encoding).encode(encoding)))


def test_kmz(tmp_path):
    assert check(zipped(tmp_path / "places.kmz", {"doc.kml": KML, "chart.png": "x"})).intersections is None


def test_gpx_routes_and_tracks(write):
    with pytest.warns(InputWarning, match=r"(?s)Points without radius_m: 'Pad'\n.*400 to 700"):
        check(write("unit.gpx", GPX), first_departure_s=0)


def test_heights_where_a_gps_unit_lost_some(write):
    with pytest.warns(InputWarning, match="filled in missing heights along: 'Süd'"):
        scenario = load_scenario(write("unit.gpx", GPX.replace("<ele>400</ele>", "", 1)), heights=True)
    assert [route.altitude_m for route in scenario.routes] == [400, 700]


def test_a_projected_shapefile_loose_or_zipped(tmp_path):
    check(save(tmp_path / "routes.shp"))
    parts = {f"export/{part.name.upper()}": part.read_bytes() for part in tmp_path.iterdir()}
    check(zipped(tmp_path / "routes.zip", parts | {"__MACOSX/export/._ROUTES.SHP": "x"}))


def test_a_shapefile_with_parts_missing(tmp_path):
    path = save(tmp_path / "routes.shp", 4326)
    path.with_suffix(".prj").unlink()
    with pytest.warns(InputWarning, match="routes.prj is missing, so WGS 84"):
        check(path)
    path.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match=r"routes\.shx is missing"):
        load_scenario(path)


def test_every_layer_of_a_geopackage(tmp_path):
    path = save(tmp_path / "city.gpkg", layer="routes")
    circle = shapely.to_wkb([shapely.Point(8.05, 47)])
    pyogrio.raw.write(
        path, circle, [np.array([900])], ["radius_m"], layer="hub", geometry_type="Point", crs="EPSG:4326"
    )
    pyogrio.raw.write(path, None, [np.array([1])], ["style"], layer="layer_styles")
    check(path)
    assert [(area.center, area.radius_m) for area in load_scenario(path).intersections] == [((0, 0), 900)]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.kml", KML[:-30], "cannot be read as KML"),
        ("a.kml", "<kml/>", "no routes|cannot be read as KML"),
        ("a.kml", GPX, "this is not KML"),
        ("a.gpkg", "text", "this is not GeoPackage"),
        ("a.kmz", "text", "cannot be unpacked"),
    ],
)
def test_refusals(write, name, content, cause):
    with pytest.raises(InputError, match=f"{name}: ({cause})"):
        load_scenario(write(name, content))


def test_without_the_extra_the_message_names_it(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"a\.kml: .*uam-env\[gis\]"):
        load_scenario(write("a.kml", KML))
