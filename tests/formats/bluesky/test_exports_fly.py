"""Flies exports in BlueSky itself. `make bluesky` runs this."""

import numpy as np
import pytest
import shapely

from uam_env import Scenario
from uam_env.formats import Projection, save_scenario
from uam_env.formats.bluesky.writer import call_signs, departures


def check_flights(bluesky, scenario, path, seconds):
    """Returns the greatest errors: off the route and in height, in metres, and in speed and flight time, as shares."""
    save_scenario(scenario, path)
    flown = bluesky(path, seconds, 0.05)
    tracks = {flight["name"]: np.array(flight["track"]) for flight in flown["flights"]}
    assert flown["errors"] == []
    assert flown["left"] == 0
    assert sorted(tracks) == sorted(call_signs(scenario))
    errors = []
    for flight, (due_s, speed), sign in zip(
        scenario.flights(), departures(scenario), call_signs(scenario), strict=True
    ):
        route, track = scenario.routes[flight.route], tracks[sign]
        line, length_m = shapely.LineString(route.waypoints), route.length_m - scenario.landing_radius_m
        points = shapely.points(Projection(scenario.origin).to_metres(track[:, 1:3]))
        assert track[0, 0] == pytest.approx(due_s, abs=0.2)
        assert points[-1].distance(line.interpolate(length_m)) < 10
        along_m = shapely.line_locate_point(line, shapely.points(route.waypoints))
        altitudes_m = np.interp(shapely.line_locate_point(line, points), along_m, route.altitudes_m)
        flight_s = length_m / speed + speed / scenario.acceleration_mps2 / 2
        errors.append(
            [
                shapely.distance(points, line).max(),
                np.abs(track[:, 4] - (altitudes_m if scenario.layered else 400 * 0.3048)).max(),
                abs(np.median(track[:, 3]) / speed - 1),
                abs((track[-1, 0] - due_s) / flight_s - 1),
            ]
        )
    print("greatest errors:", np.max(errors, axis=0))
    return np.max(errors, axis=0)


def test_bluesky_flies_every_flight_along_its_route_and_lands_it(bluesky, tmp_path):
    scenario = Scenario(
        origin=(11.57, 48.14),
        landing_radius_m=200,
        routes=[
            {"name": "635", "waypoints": [[-2000, 0], [0, 0], [0, 1500], [-1000, 800]]},
            {"name": "Süd, #2", "waypoints": [[500, 2000], [500, -1500]]},
        ],
        traffic={
            "departures": [
                {"route": "635", "time_s": 0, "name": "taxi 1"},
                {"route": "635", "time_s": 30.5},
                {"route": "Süd, #2", "time_s": 61, "name": "DEL"},
            ]
        },
    )
    assert (check_flights(bluesky, scenario, tmp_path / "export.scn", 200) < [30, 1e-6, 1e-3, 0.02]).all()


@pytest.mark.filterwarnings("ignore::uam_env.formats.InputWarning")
def test_bluesky_flies_layers_climbs_vehicles_and_demand(bluesky, tmp_path):
    scenario = Scenario(
        origin=(11.57, 48.14),
        vertiports=[
            {"name": "port", "position": [0, 0]},
            {"name": "hill", "position": [7000, 2000], "elevation_m": 80},
        ],
        links=[{"between": ["port", "hill"], "via": [[4000, 0]], "altitude_m": 200, "return_altitude_m": 300}],
        routes=[
            {"name": "level", "waypoints": [[0, 3000], [5000, 3000]], "altitude_m": 900, "aircraft": 1},
            {"name": "dip", "waypoints": [[0, -2000, 400], [2000, -2000, 250], [2000, -5000, 450]], "aircraft": 2},
        ],
        vehicles=[{"name": "fast", "max_speed_mps": 50}, {"name": "slow", "max_speed_mps": 28}],
        traffic={
            "duration_s": 60,
            "demand": [
                {"from": "port", "to": "hill", "per_hour": 240},
                {"from": "hill", "to": "port", "per_hour": 240},
            ],
        },
    )
    assert {speed for _, speed in departures(scenario)} == {28, 50}
    assert (check_flights(bluesky, scenario, tmp_path / "export.scn", 360) < [30, 20, 0.01, 0.02]).all()
