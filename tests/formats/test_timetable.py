from pathlib import Path

import pytest

from uam_env import InputError, Scenario
from uam_env.formats import InputWarning, load_scenario

pytestmark = pytest.mark.filterwarnings("error")
EXPORTS = Path(__file__).parent / "exports"


@pytest.fixture
def flights(samples, write):
    city = load_scenario(samples / "city.geojson")
    return lambda content: load_scenario(city, timetable=write("times.csv", content)).timetable()


@pytest.mark.parametrize(
    "content",
    [
        "route,time_s\nOst,12.5\nSüd,1200\n",
        "route;time_s\r\nOst;12,5\r\nSüd;1200\r\n",
        "route;time_s\nOst;12,500\nSüd;1.200,0\n",
        'route,time_s\nOst,"12,5"\nSüd,1 200\n',
        "sep=;\nroute;time_s\nOst;12.5\nSüd;1200\n",
        "Route\tTime (s)\r\nOst\t12.5\r\nSüd\t1200\r\n".encode("utf-16"),
        "\ufeffMonday, early,,\n\n TIME , Route ,\n,,\n 1200 , su\u0308d ,\n\n12.5,Ost,\n,,\n",
        "route,departure\nOst,00:00:12.5\nSüd,0:20:00\n",
        "route,time\nOst,12:00:12.5 AM\nSüd,12:20:00 AM\n",
    ],
)
def test_as_spreadsheets_save_it(flights, content):
    assert flights(content) == [(0, 12.5, None), (2, 1200, None)]


def test_other_columns_are_reported(flights):
    with pytest.warns(InputWarning, match="ignored the columns: Seats"):
        assert flights("Call sign,Route,Time,Seats\n007,West,3,4") == [(1, 3, "007")]


def test_a_row_of_totals_is_reported_and_a_flight_of_that_name_is_flown(flights):
    with pytest.warns(InputWarning, match="ignored line 3 as a row of totals"):
        assert flights("route,time_s\nWest,3\nTotal,3") == [(1, 3, None)]
    assert flights("name,route,time_s\nTotal,West,3") == [(1, 3, "Total")]


def test_counts_beside_a_timetable_are_reported(samples, write):
    write("t.csv", "route,time_s\nOst,0")
    text = f"routes: {samples / 'city.geojson'}\ntimetable: t.csv\ntraffic: {{headway_s: 5, jitter_s: 2}}"
    with pytest.warns(InputWarning, match="ignored traffic.headway_s"):
        assert load_scenario(write("a.yaml", text)).traffic.jitter_s == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("route,time_s\nOst,0\nWets,1", "line 3: unknown route 'Wets'; did you mean 'West'"),
        ('route,time_s\nOst,"1,200"', "line 2: time_s: '1,200' may mean 1200 or 1.2"),
        ("route;time_s\nOst;1.200", "may mean 1200 or 1.2"),
        ("route,time_s\nOst,12,5", "3 cells under 2 headings"),
        ("route,time_s\nOst,8:15", "hh:mm or mm:ss"),
        ("route,time\nOst,08.15\nOst,12.00", "'08.15' may be a time of day"),
        ("route,time\nOst,081500", "'081500' may be a time of day"),
        ("route,time\nOst,0\nOst,0.000694444", "line 3: .*a spreadsheet's time in days"),
        ("route,time,departure time\nOst,0:10:00,0:01:00", "both 'time' and 'departure time'"),
        ("route,time_s\n01-Feb,0", "turned the name into a date"),
        ("route,time_s\nOst,-1", "line 2: time_s"),
        ("route,time_s\nOst", "time_s is empty"),
        ("route,time_s,Time_s\nOst,1,2", "duplicate column"),
        ("route,time (min)\nOst,1", "no header"),
        ("route,time_s\n", "no departures"),
        ("route,time_s\nSüd,1".encode("mac_roman"), "unknown route.*setting encoding"),
        (b"PK\x03\x04", "save it as CSV"),
        pytest.param("route,time_s\n" + "Ost,1\n" * 100_001, "more than 100,000 rows", id="rows"),
    ],
)
def test_refusals(flights, content, cause):
    with pytest.raises(InputError, match=rf"times\.csv: .*{cause}"):
        flights(content)


def test_times_of_day_are_not_taken_for_seconds(write):
    routes, table = EXPORTS / "two-routes.yaml", (EXPORTS / "hhmm.csv").read_text()
    with pytest.raises(InputError, match=r"hhmm\.csv: line 2: Departure time: '0800' may be a time of day"):
        load_scenario(routes, timetable=EXPORTS / "hhmm.csv")
    in_seconds = load_scenario(routes, timetable=write("t.csv", table.replace("Departure time", "time_s")))
    assert [time_s for _, time_s, _ in in_seconds.timetable()] == [800, 900, 805]
    with pytest.warns(InputWarning, match="read '800' and the like as seconds"):  # A spreadsheet drops the zeros.
        assert load_scenario(routes, timetable=write("t.csv", table.replace(",0", ","))) == in_seconds


@pytest.mark.parametrize(
    "content",
    [
        (EXPORTS / "two-time-columns.csv").read_text(),
        "Route,Departure,Departure time\nLake,2,60",
        "Route,Time,Departure (s)\nLake,00:08:00,60",
        "Route,Time,Departure\nLake,morning,60",
    ],
)
def test_of_two_columns_the_one_with_the_time_is_read(write, content):
    with pytest.warns(InputWarning, match="ignored the columns"):
        assert load_scenario(EXPORTS / "two-routes.yaml", timetable=write("t.csv", content)).timetable() == [
            (0, 60, None)
        ]


def test_names_that_a_spreadsheet_took_for_numbers(write):
    names = ["007", "1.10", "A-B", "08", "8.0"]
    routes = [{"name": name, "waypoints": [[0, n], [5000, n]]} for n, name in enumerate(names)]
    scenario = load_scenario(Scenario(routes=routes), timetable=write("t.csv", "route;time_s\n7;0\n1,1;1\na–b;2"))
    assert [departure.route for departure in scenario.traffic.departures] == names[:3]
    with pytest.raises(InputError, match=r"'8' may be '08' or '8\.0'"):
        load_scenario(scenario, timetable=write("t.csv", "route,time_s\n8,0"))
