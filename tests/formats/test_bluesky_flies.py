"""Flies an export in BlueSky itself, which the `bluesky` extra installs."""

import importlib.util
import json
import subprocess
import sys

import numpy as np
import pytest
import shapely

from uam_env import Scenario
from uam_env.formats import Projection, save_scenario
from uam_env.formats.bluesky.writer import call_signs

pytestmark = pytest.mark.skipif(
    importlib.util.find_spec("bluesky") is None, reason="BlueSky is not installed: pip install 'uam-env[bluesky]'"
)

# A process of its own, because BlueSky keeps its state in globals. Detached, it opens no socket.
FLY = """
import json, sys
import bluesky as bs

folder, seconds = sys.argv[1], float(sys.argv[2])
bs.init(mode="sim", detached=True, workdir=folder)
errors, tracks = [], {}
bs.stack.simstack.echo = lambda text="", flags=0, **_: flags and errors.append(text)
bs.stack.stack(f"IC {folder}/export.scn")
bs.sim.step()
bs.sim.op()
while bs.sim.simt < seconds:
    bs.sim.step()
    for row in zip(bs.traf.id, bs.traf.lon, bs.traf.lat, bs.traf.gs, bs.traf.alt):
        tracks.setdefault(row[0], []).append([bs.sim.simt, *row[1:]])
with open(f"{folder}/flown.json", "w") as file:
    json.dump({"tracks": tracks, "errors": errors, "left": bs.traf.ntraf}, file)
"""


def test_bluesky_flies_every_flight_along_its_route_and_lands_it(tmp_path):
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
    save_scenario(scenario, tmp_path / "export.scn")
    subprocess.run([sys.executable, "-c", FLY, str(tmp_path), "200"], check=True, timeout=600)
    flown = json.loads((tmp_path / "flown.json").read_text())

    assert flown["errors"] == []
    assert flown["left"] == 0
    assert sorted(flown["tracks"]) == sorted(call_signs(scenario))
    for (index, due_s, _), sign in zip(scenario.timetable(), call_signs(scenario), strict=True):
        route, track = scenario.routes[index], np.array(flown["tracks"][sign])
        line = shapely.LineString(route.waypoints)
        points = shapely.points(Projection(scenario.origin).to_metres(track[:, 1:3]))
        speeding_up_s = scenario.max_speed_mps / scenario.acceleration_mps2 / 2
        flight_s = (route.length_m - 200) / scenario.max_speed_mps + speeding_up_s
        assert track[0, 0] == pytest.approx(due_s, abs=0.2)
        assert track[-1, 0] - due_s == pytest.approx(flight_s, rel=0.02)
        assert shapely.distance(points, line).max() < 30
        assert points[-1].distance(line.interpolate(route.length_m - 200)) < 10
        assert np.median(track[:, 3]) == pytest.approx(scenario.max_speed_mps, rel=1e-3)
        assert track[:, 4] == pytest.approx(400 * 0.3048)
