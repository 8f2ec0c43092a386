"""Flies a .scn in BlueSky, and writes what happened beside it. Detached and without plugins, it opens no socket.

python in_bluesky.py WORK_FOLDER FILE SECONDS STEP_S
"""

import json
import sys
from importlib.resources import files
from pathlib import Path

import bluesky as bs


def main(folder, path, seconds, step_s):
    defaults = (files("bluesky") / "resources" / "default.cfg").read_text()
    (folder / "settings.cfg").write_text(f"{defaults}\nenabled_plugins = []\n")
    bs.init(mode="sim", detached=True, workdir=folder)
    errors, flights = [], {}
    bs.stack.simstack.echo = lambda text="", flags=0, **_: flags and errors.append(text)
    bs.stack.simstack.ic(str(path))
    bs.core.simtime.setdt(step_s)
    bs.sim.op()
    traffic, check_passing = bs.traf, bs.traf.ap.wppassingcheck

    def flight(index):
        # Each creation makes a new route object, also under an old call sign.
        record = {"name": traffic.id[index], "created_s": bs.sim.simt, "track": [], "passed": []}
        return flights.setdefault(traffic.ap.route[index], record)

    def note_passing(*arguments):
        targets = list(zip(traffic.actwp.lon, traffic.actwp.lat, strict=True))
        check_passing(*arguments)
        for index in traffic.ap.idxreached:
            flight(index)["passed"].append([bs.sim.simt, *targets[index]])

    traffic.ap.wppassingcheck = note_passing
    while bs.sim.simt < seconds:
        bs.sim.step()
        columns = traffic.lon, traffic.lat, traffic.gs, traffic.alt, traffic.swlnav
        for index, row in enumerate(zip(*columns, strict=True)):
            flight(index)["track"].append([bs.sim.simt, *map(float, row)])
    flown = {"flights": list(flights.values()), "errors": errors, "left": traffic.ntraf}
    path.with_suffix(".json").write_text(json.dumps(flown))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), float(sys.argv[3]), float(sys.argv[4]))
