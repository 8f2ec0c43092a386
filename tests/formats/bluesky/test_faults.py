"""Small files that stand for what real ones do. The figures are BlueSky 1.1.1's."""

from pathlib import Path

import pytest

from uam_env.formats import InputWarning, load_scenario

FAULTS = Path(__file__).with_name("faults")


@pytest.mark.parametrize(
    ("name", "flights"),  # (points, length, due) of each
    [
        ("semicolon", [(3, 7136, 0)]),
        ("automatic-names", [(4, 2831, 0)]),
        ("redefined", [(2, 1339, 0)]),
        ("route-replaced", [(2, 3803, 0)]),
        ("scheduled", [(3, 1858, 0), (2, 746, 10)]),
        ("continued", [(3, 1858, 0)]),
        ("parked", [(2, 2282, 0), (2, 2223, 240)]),
        ("created-twice", [(2, 3803, 0), (2, 4447, 40)]),
        ("call-sign-reused", [(2, 746, 0), (2, 746, 50)]),
        ("airport", [(2, 7606, 0)]),
    ],
)
def test_each_gives_blueskys_flights(name, flights):
    with pytest.warns(InputWarning) as caught:
        scenario = load_scenario(FAULTS / f"{name}.scn", nav=FAULTS / "airports.dat" if name == "airport" else None)
    read = [(scenario.routes[route], due_s) for route, due_s, _ in scenario.timetable()]
    assert [(len(route.waypoints), route.length_m, due_s) for route, due_s in read] == [
        (points, pytest.approx(length_m, rel=1e-3), due_s) for points, length_m, due_s in flights
    ]
    assert ("line 3: duplicate call sign" in str(caught[0].message)) == (name == "created-twice")


@pytest.mark.filterwarnings("ignore::uam_env.formats.InputWarning")
@pytest.mark.parametrize("heights", [False, True])
def test_austin_has_all_its_flights(reference, heights):
    scenario = load_scenario(reference / "austin.scn", nav=reference / "austin-nav.dat", heights=heights)
    assert (scenario.aircraft, len(scenario.routes)) == (136, 26)
    assert max(route.altitudes_m[-1] for route in scenario.routes) == (243.84 if heights else 0)
