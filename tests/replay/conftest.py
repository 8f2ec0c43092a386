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
