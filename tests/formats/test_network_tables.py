"""Vertiports, links and demand from CSV files."""

import pyproj
import pytest

from uam_env import InputError, Scenario
from uam_env.formats import InputWarning, load_scenario, save_scenario

pytestmark = pytest.mark.filterwarnings("error")
PORTS = "name,x_m,y_m,pads\nOst,6000.5,0,2\nSüd,0,-5000,\n007,0,4000,1\n"
DEMAND = "from,to,per_hour\nOst,Süd,12.5\nOst,007,3\nSüd,Ost,4.5\n"
TYPED = Scenario(
    name="ports",
    vertiports=[
        {"name": "Ost", "position": [6000.5, 0], "pads": 2},
        {"name": "Süd", "position": [0, -5000]},
        {"name": "007", "position": [0, 4000], "pads": 1},
    ],
    traffic={
        "demand": [
            {"from": "Ost", "to": "Süd", "per_hour": 12.5},
            {"from": "Ost", "to": "007", "per_hour": 3},
            {"from": "Süd", "to": "Ost", "per_hour": 4.5},
        ]
    },
)


@pytest.fixture
def load(write):
    def load(ports=PORTS, demand=DEMAND, **tables):
        files = {key: write(f"{key}.csv", text) for key, text in {"demand": demand, **tables}.items() if text}
        return load_scenario(write("ports.csv", ports), **files)

    return load


def test_every_way_to_name_the_two_files(load, write, tmp_path):
    assert load() == TYPED
    for text in ("demand: demand.csv", "traffic: {demand: demand.csv}"):
        assert load_scenario(write("ports.yaml", f"vertiports: ports.csv\n{text}")) == TYPED
    ports, demand = tmp_path / "ports.csv", tmp_path / "demand.csv"
    assert load_scenario(ports, demand=TYPED.traffic.demand) == TYPED
    assert load_scenario(TYPED.replace(demand=TYPED.traffic.demand[:1]), demand=demand) == TYPED
    assert load_scenario(vertiports=ports, demand=demand).routes == TYPED.routes
    assert load_scenario(ports, demand=demand, duration_s=7200).aircraft == 40
    with pytest.raises(InputError, match=r"ports\.csv: .*--set demand=FILE"):
        load_scenario(ports)
    with pytest.raises(InputError, match=r"demand\.csv: demand needs vertiports"):
        load_scenario("paper", demand=demand)


def test_the_example_pair(samples):
    scenario = load_scenario(samples / "vertiports.csv", demand=samples / "demand.csv")
    assert (scenario.aircraft, len(scenario.routes), scenario.vertiports[0].pads) == (50, 7, 3)
    metres = pyproj.Geod(ellps="WGS84").inv(11.7861, 48.3538, 11.56, 48.1402)[2]
    assert scenario.routes[0].length_m == pytest.approx(metres, rel=5e-3)


@pytest.mark.parametrize(
    "ports",
    [
        "Vertiport;X (m);Y (m);Number of pads\r\nOst;6.000,5;0;2,0\r\nSüd;0;-5000;unlimited\r\n007;0;4000;1\r\n",
        "```csv\nname,x,y,pads\nOst,6000.5 m,0 m,2\nSüd,0m,-5 km,\n007,0 ft,4 km,1\n```",
        "Our sites\n\n,name,x_km,y_km,pads\n0,Ost,6.0005,0,2.0\n1,Süd,0,-5,NaN\n2,007,0,4,1.0\n".encode("utf-16"),
    ],
)
def test_vertiports_as_people_save_them(load, ports):
    assert load(ports) == TYPED


@pytest.mark.parametrize(
    "row", ["33.5;-70.25", "33,500;\u221270,250", "33.5 N;70.25 W", "33°30'N;70°15\u203200\u2033W", "N33 30 00;W70:15"]
)
def test_degrees_as_people_write_them(load, row):
    scenario = load(f"Name;Latitude (°);Longitude (°)\na;{row}\nb;33.6;-70.35", "from,to,per_hour\na,b,1")
    assert scenario.origin == (-70.3, 33.55)


def test_units_and_ids(load):
    ports = "id,name,x,y,Elevation (ft),pad_time_min\nV1,a,0,0,100,1.5\nV2,b,5000,0,,0:00:45"
    first, second = load(ports, "origin,destination,flights/h\nV1,v2,1").vertiports
    assert (first.elevation_m, first.pad_time_s, second.elevation_m, second.pad_time_s) == (30.48, 90, 0, 45)
    with pytest.warns(InputWarning, match="read 'Elevation' as metres"):
        assert load(ports.replace(" (ft)", ""), "from,to,per_hour\na,b,1").vertiports[0].elevation_m == 100


@pytest.mark.parametrize(
    "demand",
    [
        "Origin;Destination;Flights per hour\nost;SÜD;12,5\nOst;7;3\nSüd;Ost;4,5\n007;Ost;0\nTotal;;20",
        ",Ost,Süd,007\nOst,0,12.5,3\nSüd,4.5,0,0\n007,0,0,0",
        "Flights an hour\n\nfrom\\to;Ost;Süd;7;Total\nOst;x;12,5;3;15,5\nSüd;4,5;-;;4,5\nTotal;4,5;12,5;3;20",
        ",,Ost,Süd,007\n,Ost,,12.5,3\n,Süd,4.5",
        "to\\from\tOst\tSüd\nSüd\t12.5\t\n007\t3\t\nOst\t\t4.5",
    ],
)
def test_demand_as_a_list_or_a_matrix(load, demand):
    assert load(demand=demand) == TYPED


def test_what_demand_leaves_open_is_reported(load):
    with pytest.warns(InputWarning, match="(?s)read 'trips' as flights an hour.*to itself: 'Ost'"):
        assert load(demand=DEMAND.replace("per_hour", "trips") + "Ost,Ost,9") == TYPED


def test_a_row_of_totals_is_no_vertiport(load):
    with pytest.warns(InputWarning, match="ignored line 5 as a row of totals"):
        assert load(PORTS + "Total,6000.5,-1000,3") == TYPED


def test_notes_beside_a_matrix_are_reported(load):
    with pytest.warns(InputWarning, match="ignored the columns: Remarks"):
        assert load(demand=",Ost,Süd,007,Remarks\nOst,,12.5,3,from 2030\nSüd,4.5") == TYPED


def test_links_and_junctions(load):
    ports = "name,kind,x_m,y_m\na,vertiport,0,0\nriver,junction,3000,4000\nb,,6000,0"
    links = "From;To;One way;Altitude (ft)\na;River;WAHR;1000\nriver;b;;"
    scenario = load(ports, "from,to,per_hour\na,b,2", links=links)
    assert [(link.between, link.one_way, link.altitude_m) for link in scenario.links] == [
        (("a", "river"), True, 304.8),
        (("river", "b"), False, None),
    ]
    assert scenario.routes[0].length_m == pytest.approx(10_000, rel=0.02)


def test_a_yaml_file_adds_points_in_the_unit_of_its_table(samples, write):
    text = f"vertiports: {samples / 'vertiports.csv'}\ndemand: {samples / 'demand.csv'}\n"
    text += "routes: [{name: tour, waypoints: [[11.5, 48.2], [11.6, 48.2]]}]\n"
    assert load_scenario(write("a.yaml", text)).routes[0].length_m == pytest.approx(7434, rel=1e-3)
    with pytest.raises(InputError, match=r"routes\['tour'\].waypoints is in metres and .* in degrees.*set origin"):
        load_scenario(write("a.yaml", text + "coordinates: metres"))


def test_a_timetable_between_vertiports_with_vehicles(write, tmp_path):
    write("ports.csv", PORTS)
    write("t.csv", "From,To,Time,Vehicle\nOst,süd,0:01:00,Winged\n7,Ost,5,")
    text = "vertiports: ports.csv\ntimetable: t.csv\nvehicles: [{name: rotor}, {name: winged, share: 0}]"
    scenario = load_scenario(write("a.yaml", text))
    flights = [(each.route, each.time_s, each.vehicle) for each in scenario.traffic.departures]
    assert flights == [("Ost to Süd", 60, "winged"), ("007 to Ost", 5, None)]
    save_scenario(scenario, tmp_path / "out.csv")
    assert load_scenario(scenario, timetable=tmp_path / "out.csv") == scenario
    with pytest.raises(InputError, match=r"t\.csv: line 2: unknown vehicle 'wingd'; did you mean 'winged'"):
        load_scenario(scenario, timetable=write("t.csv", "route,time_s,vehicle\nOst to Süd,0,wingd"))
    with pytest.raises(InputError, match="no timetable: its flights are drawn from its demand"):
        save_scenario(TYPED, tmp_path / "none.csv")


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        ("ports", "name,pads\na,1", "only a table of vertiports is a scenario"),
        ("ports", "name,x,y\na,11.5,48.1\nb,11.7,48.3", "x and y look like degrees"),
        ("ports", "name,lon,lat\na,690000,5330000", "line 2: .*looks like metres.*x_m"),
        ("ports", "name,lon,lat\na,32.8,-96.5", "line 2: .*swapped"),
        ("ports", "name,lon,lat\na,48.1 N,11.5 E", "line 2: lon: expected degrees, perhaps with E or W"),
        ("ports", "name;lon;lat\na;11.560.012;48", "line 2: lon: expected a number"),
        ("ports", PORTS + "Ost,1,2,", "line 5: the name 'Ost' is already on line 2"),
        ("ports", PORTS + "West,1,,", "line 5: y_m is empty"),
        ("ports", PORTS + "West,1,2,1.5", "line 5: pads: .*integer"),
        ("demand", DEMAND + "Ost,Sued,1", "line 5: to: unknown vertiport 'Sued'"),
        ("demand", DEMAND + "Ost,Süd,1", "line 5: 'Ost' to 'Süd' is already on line 2"),
        ("demand", DEMAND + "007,Süd,-1", "line 5: per_hour: .*greater than or equal to 0"),
        ("demand", DEMAND + "007,Süd,", "line 5: per_hour is empty"),
        ("demand", "from,to,per_day\nOst,Süd,100", "found no header with the columns .*per_hour"),
        ("demand", "from,to,per_hour\nOst,Süd,0", "no demand above 0"),
        ("demand", ",Ost,Süd\nOst,0,many", "line 2, column 'Süd': expected a number"),
        ("demand", ",Wets,Ost,Süd\nOst,1,0,1", "the header: unknown vertiport 'Wets'"),
        ("demand", "destination,Ost,Süd\nOst,0,1", "the corner 'destination' leaves open which way"),
        ("links", "from,to\nOst,Nord", "line 2: to: unknown vertiport or junction 'Nord'"),
        ("links", "from,to,one_way\nOst,Süd,mostly", "line 2: one_way: expected true or false"),
        ("links", "from,to\nOst,Ost", "line 2: between: both ends"),
    ],
)
def test_refusals(load, table, text, cause):
    with pytest.raises(InputError, match=rf"{table}\.csv: {cause}"):
        load(**{table: text})
