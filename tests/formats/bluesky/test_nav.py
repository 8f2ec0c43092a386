import zipfile

import pytest

from uam_env import InputError
from uam_env.formats import InputWarning, Projection, load_scenario
from uam_experiments.cli.options import parse_settings

pytestmark = pytest.mark.filterwarnings("ignore::uam_env.formats.InputWarning")
FILES = {
    "nav.dat": "2 48.5 11.5 0 300 25 0 BEACON Invented NDB\n",
    "fix.dat": "I\n 48.600000  011.600000 CORNR\n 48.710000  011.700000 XXPA\n99\n",
    "airports.dat": "# code,name,lat,lon\nXXPA, A Field, 48.7, 11.7, Small, , XX,\nXXPB, Old, 48, 11, Closed, , XX,\n",
}
# Runway 36 has its threshold 1,112 m in from its end.
APT = (
    "I\n1 100 0 0 XXPA A Field\n"
    "100 30 1 0 0.25 0 0 0 18 48.72 11.7 0 0 1 0 0 0 36 48.68 11.7 1112 0 1 0 0 0\n"
    "100 30 3 0 0.25 0 0 0 09 48.70 11.6 0 0 1 0 0 0 27 48.70 11.8 0 0 1 0 0 0\n"
)


@pytest.fixture
def navdata(write):
    folder = [write(f"navdata/{name}", text) for name, text in FILES.items()][-1].parent
    with zipfile.ZipFile(folder / "apt.zip", "w") as archive:
        archive.writestr("apt.dat", APT)
    return folder


def latitudes(scenario):
    return Projection(scenario.origin).to_lonlat(scenario.routes[0].waypoints)[:, 1].round(4).tolist()


@pytest.mark.parametrize(
    ("commands", "flown"),
    [
        ("CRE X EC35 XXPA; ADDWPT X CORNR; DEST X BEACON", [48.7, 48.6, 48.5]),
        ("CRE X EC35 A; ADDWPT X XXPA; DEST X XXPA", [48.1, 48.71, 48.7]),  # ADDWPT prefers a waypoint.
        ("CRE X EC35 XXPA/RW18; DEST X XXPA,RWY36", [48.72, 48.69]),
        ("CRE X EC35 XXPA RWY18 * 0 60; ADDWPT X TAKEOFF; DEST X A", [48.72, 48.6867, 48.1]),
        ("CRE X EC35 A; ADDWPT X B; ADDWPT X XXPA/RW36; DEST X XXPA", [48.1, 48.2, 48.69]),  # It lands.
    ],
)
def test_waypoints_airports_and_runways(load, navdata, commands, flown):
    assert latitudes(load(commands, nav=navdata)) == flown


@pytest.mark.parametrize("name", ["NOWHERE", "XXPB", "XXPA/RW09"])
def test_a_name_that_bluesky_lacks_too_is_passed_over(load, navdata, name):
    with pytest.warns(InputWarning, match=f"line 6: '{name}' is in no nav file"):
        assert latitudes(load("CRE X EC35 A; DEST X B", f"ADDWPT X {name}", nav=navdata)) == [48.1, 48.2]


@pytest.mark.parametrize(
    ("commands", "cause"),
    [
        ("CRE X EC35 A; DEST X XXPB", "did you mean 'XXPA'"),
        ("CRE X EC35 A; DEST X XXPA RW18", "'XXPA/RW18' needs an apt.dat"),
        ("CRE X EC35 BEACON; DEST X A", "X is created in line 5: .*'BEACON'"),
    ],
)
def test_a_name_that_bluesky_may_know_is_refused(load, navdata, commands, cause):
    with pytest.raises(InputError, match=cause):
        load(commands, nav=navdata / "airports.dat")


def test_a_damaged_archive_and_an_empty_folder(load, write):
    with pytest.raises(InputError, match=r"apt\.zip: expected an apt\.dat"):
        load("CRE X EC35 A; DEST X XXPA/RW18", nav=write("apt.zip", "not an archive"))
    with pytest.raises(InputError, match="holds none of"):
        load("CRE X EC35 A", nav=write("empty/notes.txt", "").parent)


def test_a_first_name_of_several_places_goes_by_the_waypoints_after_it(write):
    nav = write("fix.dat", "-30.5 020.0 PAD\n48.5 011.5 PAD")
    assert latitudes(load_scenario(write("a.scn", "0:0:0>CRE X EC35 PAD; DEST X 48 11"), nav=nav)) == [48.5, 48]


@pytest.mark.parametrize("pairs", [["nav={0}", "nav={1}"], ["nav={0},{1}"], ["nav=[{0}, '{1}']"]])
def test_several_files_on_the_command_line(load, navdata, pairs):
    settings = parse_settings([pair.format(navdata / "nav.dat", navdata / "airports.dat") for pair in pairs])
    assert latitudes(load("CRE X EC35 BEACON; DEST X XXPA", **settings)) == [48.5, 48.7]
