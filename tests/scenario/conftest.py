import pytest

from uam_env import Scenario


@pytest.fixture
def description():
    return {
        "vertiports": [
            {"name": "airport", "position": [0, 0], "pads": 2, "pad_time_s": 45},
            {"name": "centre", "position": [12000, 3000], "elevation_m": 40},
        ],
        "junctions": [{"name": "river", "position": [6000, 0]}],
        "links": [
            {"between": ["airport", "river"]},
            {"between": ["river", "centre"], "via": [[9000, 500]], "altitude_m": 300},
        ],
        "routes": [{"name": "medevac", "waypoints": [[3000, -4000], [3000, 6000]], "altitude_m": 150, "aircraft": 2}],
        "cruise_altitude_m": 200,
        "keep_right_m": 50,
        "vehicles": [
            {"name": "winged", "share": 7, "max_speed_mps": 60, "power_kw": [[0, 250], [60, 60]], "battery_kwh": 140},
            {"name": "multirotor", "share": 3, "max_speed_mps": 25, "acceleration_mps2": 2},
        ],
        "traffic": {
            "duration_s": 1800,
            "demand": [
                {"from": "airport", "to": "centre", "per_hour": 20},
                {"from": "centre", "to": "airport", "per_hour": 12},
            ],
        },
    }


@pytest.fixture
def town(description):
    return Scenario(**description)
