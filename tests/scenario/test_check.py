"""What `uam check` says of vertiports, layers, vehicles and opposite routes."""

import pytest

from uam_env import Scenario, load_scenario
from uam_experiments.cli import traffic_review
from uam_experiments.cli.airspace_review import concerns
from uam_experiments.cli.airspace_tables import describe

PORTS = [{"name": "a", "position": [0, 0], "pads": 1}, {"name": "b", "position": [9000, 0]}]
THERE = {"name": "there", "waypoints": [[0, 0], [9000, 0]]}


def back(y, **more):
    return {"name": "back", "waypoints": [[9000, y], [0, y]], **more}


def demand(*rates):
    return {
        "demand": [{"from": a, "to": b, "per_hour": rate} for (a, b), rate in zip(["ab", "ba"], rates, strict=True)]
    }


def test_the_tables_describe_vertiports_vehicles_and_layers(town):
    rows = [" ".join(line.split()) for line in describe(town).splitlines()]
    assert "18 aircraft at up to 60 m/s" in rows[0]
    assert "airport 0 0 0 2 45 10 6 20" in rows  # 16 movements of 45 s, on 2 pads in 1,800 s
    assert "centre 12,000 3,000 40 no limit - 6 10 -" in rows
    assert "winged 70 60 3.5 250 60 140" in rows
    assert "150 10 1" in rows
    assert "medevac 10,000 150 2 2 0 15" in rows
    assert next(row for row in rows if row.startswith("airport to centre")).endswith("10 0 1,800")
    assert not {"Vertiports", "Vehicles", "Layers"} & set(describe(load_scenario("crossing")).replace(":", "").split())


@pytest.mark.parametrize(
    ("description", "advice"),
    [
        ({"routes": [THERE, back(0)]}, "keep_right_m=100` moves each route to its right and parts them"),
        ({"routes": [THERE, back(-100)]}, "keep_right_m=200`"),
        ({"routes": [THERE, back(0)], "keep_right_m": 100}, None),
        ({"routes": [THERE, back(0, altitude_m=270)]}, None),
        ({"routes": [THERE, {"name": "across", "waypoints": [[9000, -2000], [0, 2000]]}]}, None),
        ({"vertiports": PORTS, "traffic": demand(1, 1)}, None),
        (
            {"vertiports": PORTS, "traffic": demand(1, 1), "links": [{"between": ["a", "b"], "keep_right_m": 50}]},
            "a link's keep_right_m",
        ),
    ],
)
def test_opposite_routes_get_advice_that_mends_them(description, advice):
    found = [concern for concern in concerns(Scenario(**description)) if concern.startswith("Opposite")]
    assert [advice in concern for concern in found] == ([True] if advice else [])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"traffic": demand(30, 30)}, None),
        ({"traffic": demand(45, 45)}, "'a' needs 1.5 and has 1. Add pads, shorten pad_time_s, or lower demand_scale"),
        ({"traffic": demand(45, 45) | {"uncooperative": 0.4}}, None),
        ({"routes": [THERE], "traffic": {"headway_s": 60}}, None),
        ({"routes": [THERE], "traffic": {"headway_s": 59}}, "spread the departures out"),
        ({"routes": [THERE | {"waypoints": [[0, 0], [8000, 0]], "aircraft": 1}]}, "at these vertiports: 'b'"),
        # 9 km at 30 m/s and a minute of hover, all at 100 kW, take 10 kWh.
        *(
            (
                {
                    "routes": [THERE | {"aircraft": 1}],
                    "vehicles": [{"name": "v", "max_speed_mps": 30, "power_kw": [[0, 100]], **battery}],
                },
                expected,
            )
            for battery, expected in (
                ({"battery_kwh": 12, "reserve_kwh": 1.9}, None),
                ({"battery_kwh": 12, "reserve_kwh": 2.1}, "reserve: 'v' on 'there'"),
            )
        ),
    ],
)
def test_each_warning_of_traffic_appears_only_with_its_cause(changes, expected):
    found = traffic_review.concerns(Scenario(vertiports=PORTS, **changes))
    assert [expected in concern for concern in found] == ([True] if expected else [])


def test_metro_has_no_warnings():
    assert concerns(load_scenario("metro")) == []
