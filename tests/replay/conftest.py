import pytest

from uam_env import Scenario


@pytest.fixture(scope="session")
def awkward():
    """A crossing whose names are markup and formulas. With no protocol, each of its three pairs loses separation."""
    return Scenario(
        name="</title><i>y",
        origin=(-97.0, 32.8),
        routes=[
            {"name": "</script><b>x", "waypoints": [[-3000, 0], [3000, 0]]},
            {"name": "=1+1", "waypoints": [[0, -3050], [0, 500], [1500, 2500]]},
        ],
        intersections=[{"name": "<img src=x>", "polygon": [[-900, -900], [900, -900], [900, 900], [-900, 900]]}],
        traffic={
            "departures": [
                {"route": route, "time_s": 40 * number, "name": f"{sign}{number}"}
                for route, sign in (("</script><b>x", "<u>"), ("=1+1", "@SUM"))
                for number in range(3)
            ]
        },
    )


@pytest.fixture(scope="session")
def town():
    """Two routes that merge on the way to one pad, in two layers, with two vehicles. Its names are markup too."""
    return Scenario(
        vertiports=[
            {"name": "<b>a", "position": [0, 0]},
            {"name": "b", "position": [0, 3000]},
            {"name": "hub", "position": [6000, 0], "pads": 1, "pad_time_s": 120},
        ],
        junctions=[{"name": "fork", "position": [3000, 0]}],
        links=[
            {"between": ["<b>a", "fork"], "altitude_m": 100},
            {"between": ["b", "fork"], "altitude_m": 160},
            {"between": ["fork", "hub"], "altitude_m": 100},
        ],
        vehicles=[{"name": "<u>fast", "battery_kwh": 100}, {"name": "=slow", "max_speed_mps": 25}],
        traffic={
            "departures": [
                {"route": f"{origin} to hub", "time_s": time_s, "vehicle": vehicle}
                for origin, vehicle in (("<b>a", "<u>fast"), ("b", "=slow"))
                for time_s in (0, 40, 80)
            ]
        },
    )
