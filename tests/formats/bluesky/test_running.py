"""Each command meets the aircraft as it is at that moment. At 60 kt a leg from A to B takes 431 s."""

import pytest

from uam_env import InputError
from uam_env.formats import InputWarning, Projection

pytestmark = pytest.mark.filterwarnings("ignore::uam_env.formats.InputWarning")
FLYING, PARKED = "CRE X EC35 A 34 400 60", "CRE X EC35 A 34 0 0"
B_C_D = "ADDWPT X B; ADDWPT X C; ADDWPT X D"


def latitudes(scenario, route=0):
    return Projection(scenario.origin).to_lonlat(scenario.routes[route].waypoints)[:, 1].round(3).tolist()


@pytest.mark.parametrize(
    ("commands", "flown"),
    [
        ([B_C_D, "DIRTO X C"], [48.3, 48.4]),
        ([B_C_D, "DELWP X C"], [48.2, 48.4]),
        ([B_C_D, "0:10:0>DELWPT X B"], [48.2, 48.3, 48.4]),  # It has been passed.
        ([B_C_D, "DELWPT X *", "DEST X C"], [48.3]),
        ([B_C_D, "X DELROUTE", "X WPTYPE B"], [48.2]),
        (["DEST X B", "DEST X D", "ADDWPT X C"], [48.3, 48.4]),
        (["ORIG X D", "ADDWPT X B"], [48.2]),
        (["ADDWPT X B; ADDWPT X C; ADDWPT X B", "DELWPT X 01"], [48.2, 48.3]),  # The second B has a number.
        (["ADDWPT X 48.2 11.2; ADDWPT X 48.4 11.4", "BEFORE X X002 ADDWPT '48.3,11.3'"], [48.2, 48.3, 48.4]),
        (["ADDWPT X B", "AT X B DO ADDWPT X C"], [48.2, 48.3]),
        ([B_C_D, "X AT B STACK X DIRECT D"], [48.2, 48.4]),
        ([B_C_D, "X AT B DO DEL X", "X AT B DEL ALL"], [48.2, 48.3, 48.4]),
        ([B_C_D, "X AT B DO DELAY 431 DEL X"], [48.2, 48.3]),
        ([B_C_D, "X ATDIST C 0.02 DEL X"], [48.2, 48.3]),
        (["ADDWPT X B", "SCHEDULE 1:00 DELAY 0:0:5 ADDWPT X C"], [48.2, 48.3]),
        (["ADDWPT X B", "DELAY 0 ADDWPT X D", "ADDWPT X C"], [48.2, 48.3, 48.4]),
        (["ADDWPT X \\\n# a remark\nB"], [48.2]),
        (["CRE Y EC35 C", "ADDWPT X Y"], [48.3]),  # An aircraft is a place.
        (["DEFWPT E B", "ADDWPT X E"], [48.2]),
        (["DEFWPT B 48.11 11.11", "DEFWPT B 0 0 DEL", "ADDWPT X B"], [48.2]),
        (["ADDWPT X C", "DEFWPT B 48.31 11.31", "ADDWPT X B"], [48.3, 48.31]),
        (["ADDWPT X E", "ADDWPT X B", "0:0:9>DEFWPT E 48.3 11.3"], [48.2]),
        (["ADDWPT X B", "ADDWPT X C high", "ADDWPT X D,,,NOWHERE"], [48.2]),
        (["0:00:00:00>ADDWPT\tX\tB"], [48.2]),
        (["ADDWAYPOINTS X 48.2 11.2,,60,TURNSPD,5,48.3 11.3,,,FLYBY,"], [48.2, 48.3]),
        (["ADDWAYPOINTS X 48.2,11.2,,,FLYBY,48.3,11.3,400,60,FLYOVER"], [48.2, 48.3]),
        (["ADDWAYPOINTS X " + "48.2,11.2,,,FLYBY,0," * 4 + "48.3,11.3,,,FLYBY,0"], [48.2, 48.3]),
        (["ADDWPT X B", "ECHO ADDWPT X C"], [48.2]),
        # Between waypoints, where it is follows from its speed.
        ([B_C_D, "0:10:46>DEL X"], [48.2, 48.25]),
        ([B_C_D, "0:10:46>DEL *"], [48.2, 48.25]),
        ([B_C_D, "GROUP TAXIS X", "0:10:46>DEL TAXIS"], [48.2, 48.25]),
        ([B_C_D, "0:7:5>DEL X"], [48.2]),
        (["ADDWPT X B", "0:3:35>DELRTE X; ADDWPT X A"], [48.15, 48.1]),
        (["ADDWPT X B", "0:10:46>ADDWPT X A"], [48.2, 48.25, 48.2, 48.1]),  # It overshoots, and turns back.
        (["HDG X 180", "0:1:0>ADDWPT X B"], [48.083, 48.2]),
        (["ADDWPT X B; ADDWPT X C", "AT X C DO DIRECT X B"], [48.2, 48.3, 48.2, 48.3]),
    ],
)
def test_the_track_that_is_flown(load, commands, flown):
    assert latitudes(load(FLYING, *commands)) == [48.1, *flown]


@pytest.mark.parametrize(
    ("commands", "due_s"),
    [
        (["0:1:0>SPD X 30"], 60),
        (["0:1:0>SPEED * 30"], 60),
        (["DELAY 1:30 X SPD M0.1"], 90),
        (["ALT X 500", "X ATALT 500 SPD X 30"], 20),
        (["ALT X 500 600", "X ATALT 100 SPD X 30"], 10),
        (["CRE Y EC35 C 0 0 0", "0:0:5>SPD Y 60", "Y ATSPD 34.02 SPD X 30"], 10),
        (["BEFORE X B ADDWPT A 400 30", "0:0:7>VNAV X ON"], 7),
    ],
)
def test_a_flight_is_due_when_it_first_moves(load, commands, due_s):
    assert load(PARKED, "ADDWPT X B", *commands).timetable() == [(0, pytest.approx(due_s, abs=0.06), "X")]


def test_commands_for_every_new_aircraft(load):
    scenario = load("CRECMD DEST C", FLYING, "0:0:5>CRE Y EC35 B 0 400 60", "0:0:6>CLRCRECMD; CRE Z EC35 B 0 400 60")
    assert [route.name for route in scenario.routes] == ["A-C", "B-C"]


def test_an_aircraft_may_have_the_name_of_a_plugins_command(load):
    assert load("CRE TAXI EC35 A 0 400 60", "TAXI DEST B").timetable() == [(0, 0, "TAXI")]


def test_a_parked_aircraft_turns_to_its_waypoint(load):
    scenario = load("CRE X EC35 B 34 0 0; DEST X A", "0:0:5>DELRTE X; SPD X 60", "0:2:0>DEST X C")
    assert latitudes(scenario) == [48.2, 48.174, 48.3]


def test_moving_an_aircraft_that_has_not_left(load):
    assert latitudes(load(PARKED, "0:0:5>MOVE X B; DEST X C; SPD X 30")) == [48.2, 48.3]


@pytest.mark.parametrize(("again", "flights"), [("0:5:0", 1), ("0:7:9", 2), ("0:9:0", 2)])
def test_a_call_sign_is_free_once_its_aircraft_is_deleted(load, again, flights):
    assert load(FLYING, "DEST X B; AT X B DO DEL X", f"{again}>{FLYING}; DEST X B").aircraft == flights


def test_called_files_take_arguments_and_count_from_the_call(load, write):
    write("Parts/Leg.SCN", "00:00:00.00>CRE %0 EC35 A 0 400 60\n00:00:00.00>DEST %0 %1\n00:00:01.00>ADDWPT %0 B")
    scenario = load("PCALL parts/leg X C", "DEST X D", "0:0:30>CALL Parts\\Leg.scn Y C")
    assert [latitudes(scenario, route) for route in (0, 1)] == [[48.1, 48.2, 48.4], [48.1, 48.2, 48.3]]
    assert scenario.timetable() == [(0, 0, "X"), (1, 30, "Y")]


def test_a_fault_in_a_called_file_names_it(load, write):
    write("more.scn", "\n00:00:00.00>CRE X EC35 -96.8 32.9")
    with pytest.raises(InputError, match=r"a\.scn: more\.scn line 2: .*swapped"):
        load("IC more")


def test_a_file_that_calls_itself_is_refused(load):
    with pytest.raises(InputError, match="call each other"):
        load("PCALL a")


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("TURN X 90", "HDG: in BlueSky the aircraft leaves its route"),
        ("X LNAV OFF", "LNAV: in BlueSky the aircraft leaves its route"),
        ("0:0:9>MOVE X C", "MOVE: .*jumps"),
        ("MCRE 5", "MCRE: .*missing here"),
        ("RTA X B 0:20:0", "RTA: .*times of arrival"),
        ("WIND 48 11 270 30", "WIND: .*times of arrival"),
        ("RESO MVP", "RESO: .*leave their routes"),
        ("RESO OFF", "RESO: they change no flight"),
        ("ADDWPT X FLYTURN", "every corner is sharp"),
        ("AREA 48 11 49 12", "AREA: BlueSky deletes"),
        ("0:1:0>STOP", "QUIT: BlueSky stops"),
        ("SCEN one; SCEN two", "all fly at once"),
        ("HOVER X", "HOVER: .*may create or steer"),
        ("PCALL more", "not read: more; any flights are missing"),
        ("0:1:0>DEL X", "are deleted between waypoints: X"),
        ("0:1:0>SPD X 0; DELAY 60 SPD X 60", "stops on the way.*: X"),
        ("CRE Y EC35 B 0 0 0; DEST Y C", "never move: Y"),
        ("CRE Y EC35 NOWHERE; SPD Y 30", "no waypoints to fly to: Y"),
        ("AT X B DO SPD 0", "line 7: SPD needs a call sign"),
        ("AFTER X B ADDWPT 48.3 11.3", "line 7: .*in quotes"),
        ("ADDWPT X \\\nC", "BlueSky skips as too short.*: 8"),
        ("DIRECT X D", "line 7: 'D' is not on the route of X"),
    ],
)
def test_what_is_not_modelled_is_named_with_its_consequence(load, command, said):
    with pytest.warns(InputWarning, match=said):
        load(FLYING, "ADDWPT X B", command)


def test_where_nothing_moves_the_routes_are_flown_as_they_stand(load):
    with pytest.warns(InputWarning, match="stand still in BlueSky.*: X"):
        assert load(f"0:0:8>{PARKED}; DEST X B").timetable() == [(0, 8, "X")]
