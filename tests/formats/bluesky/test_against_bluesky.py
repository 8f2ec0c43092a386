"""Random files, read by us and flown by BlueSky itself, give the same flights. `make bluesky` runs this."""

import os
import random
from collections import defaultdict
from importlib.resources import files

import numpy as np
import pytest
import shapely

from uam_env.formats import Projection, load_scenario

pytestmark = pytest.mark.filterwarnings("ignore::uam_env.formats.InputWarning")
SEEDS = range(int(os.environ.get("BLUESKY_SEEDS", 5)))
CALL_SIGNS, STEP_S, SECONDS = 60, 0.2, 750
NAMES = [f"PAD{letter}Q" for letter in "ABCDEFGH"]  # BlueSky's own files have none of them.
SYNONYMS = {
    "CRE": "CREATE",
    "DEL": "DELETE",
    "SPD": "SPEED",
    "ADDWPT": "WPTYPE",
    "DIRECT": "DIRTO",
    "DELWPT": "DELWP",
    "DELRTE": "DELROUTE",
}
RACE_S = 2  # A command this close to the passing of a waypoint may fall on either side of it.
OFF_TRACK_M = 130  # We leave out bends of under 100 m between waypoints, and our Earth is not BlueSky's sphere.


def sharp_turns(sign):
    return f"BANK {sign},89.9;ADDWPT {sign},FLYOVER"


class Author:
    """Writes commands without knowing their outcome, so many of them fail. It notes when each is due."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.due_s = defaultdict(list)
        lines = [self.line(0, f"DEFWPT {name},{self.degrees()}") for name in NAMES]
        lines += [self.line(self.rng.randrange(100), f"DEFWPT {name},{self.degrees()}") for name in NAMES[:3]]
        for number in range(CALL_SIGNS):
            lines += self.flight(f"TX{number}Z", self.rng.randrange(1, 60))
        self.text = "\n".join(lines) + "\n"

    def degrees(self):
        return f"{self.rng.uniform(48, 48.018):.5f},{self.rng.uniform(11, 11.027):.5f}"

    def place(self):
        return self.rng.choice(NAMES) if self.rng.random() < 0.6 else self.degrees()

    def line(self, time_s, text):
        form, line = self.rng.randrange(8), f"00:{time_s // 60:02}:{time_s % 60:05.2f}>{text}"
        if form == 0:
            return line.lower()
        if form == 1:
            return line.replace(",", " ") + "  # a remark"
        return line.replace(">", ">ECHO next; \\\n\n         ") + "  # more" if form == 2 else line

    def order(self, sign, verb, *arguments):
        verb = SYNONYMS.get(verb, verb) if self.rng.random() < 0.3 else verb
        first = f"{sign} {verb}" if self.rng.random() < 0.3 and verb not in ("CRE", "CREATE") else f"{verb} {sign}"
        return ",".join([first, *map(str, arguments)])

    def edit(self, sign, known):
        rng, place = self.rng, self.place()
        on_route = rng.choice([*known, f"{sign}001", f"{sign}002"])
        known += [place] * (place in NAMES)
        return rng.choice(
            [
                *[self.order(sign, "ADDWPT", place)] * 3,
                self.order(sign, "ADDWPT", place, "", "", on_route),
                self.order(sign, "ADDWPT", place, "", "", "", on_route),
                self.order(sign, rng.choice(["AFTER", "BEFORE"]), on_route, "ADDWPT", place),
                self.order(sign, "DEST", place),
                self.order(sign, "ORIG", place),
                self.order(sign, "DIRECT", on_route),
                self.order(sign, "DELWPT", on_route),
                f"{self.order(sign, 'DELRTE')};{sharp_turns(sign)};{self.order(sign, 'ADDWPT', place)}",
                self.order(sign, "AT", on_route, "DO", rng.choice(["DEL", "DELETE"]), sign),
                self.order(sign, "AT", on_route, "DO", "ADDWPT", sign, self.degrees()),
                self.order(sign, "SPD", rng.randrange(45, 70)),
            ]
        )

    def flight(self, sign, start_s):
        rng, known = self.rng, [self.rng.choice(NAMES)]
        parked = rng.random() < 0.3

        def creation(knots):
            create = self.order(sign, "CRE", "EC35", self.place(), rng.randrange(360), 400, knots)
            return [create, sharp_turns(sign), self.order(sign, "ADDWPT", rng.choice([known[0], self.degrees()]))]

        timed = [(start_s, text) for text in creation(0 if parked else rng.randrange(45, 70))]
        timed += [(start_s, self.edit(sign, known)) for _ in range(rng.randrange(1, 6))]
        if parked:
            timed.append((start_s + rng.randrange(40), self.order(sign, "SPD", 60)))
        later = [(start_s + rng.randrange(5, 90), self.edit(sign, known)) for _ in range(rng.randrange(3))]
        if rng.random() < 0.2:
            later.append((start_s + rng.randrange(40, 120), self.order(sign, "DEL")))
        if rng.random() < 0.3:
            again_s = start_s + rng.randrange(60, 160)
            timed += [(again_s, text) for text in creation(60)]
        self.due_s[sign] = [time_s for time_s, _ in timed + later if time_s > start_s]
        for time_s, text in later:
            put_off = [(start_s, f"DELAY {time_s - start_s} {text}"), (0, f"SCHEDULE 0:{time_s} {text}")]
            timed.append(rng.choice([(time_s, text), *put_off]))
        return [self.line(time_s, text) for time_s, text in timed]


def steered(flight, projection):
    """When it first moved, and its track for as long as it steered to waypoints."""
    track = np.array(flight["track"])
    moving, steering = np.flatnonzero(track[:, 3] > 0), np.flatnonzero(track[:, 5] * track[:, 3])
    if not len(steering):
        return None, np.zeros((0, 2))
    return track[moving[0], 0], projection.to_metres(track[moving[0] : steering[-1] + 1, 1:3])


def hangs_on_a_step(flight, due_s):
    """Whether BlueSky's result is chance: a command races a waypoint, or it flies on from a leg of no length."""
    passed_s, track = np.array([time_s for time_s, *_ in flight["passed"]]), np.array(flight["track"])
    if (np.abs(passed_s[:, None] - np.array(due_s)) < RACE_S).any():
        return True
    resumed_s = track[1:, 0][np.diff(track[:, 5]) > 0]
    ends_s = np.concatenate([track[track[:, 3] > 0, 0][:1], passed_s])  # of its legs
    last_two = (ends_s[ends_s < time_s][-2:] for time_s in resumed_s)
    return any(len(pair) == 2 and pair[1] - pair[0] < 1 for pair in last_two)


def differences(flight, due_s, points, ours, projection):
    if len(ours) != 1:
        return [f"{len(ours)} flights at {due_s:.1f} s"]
    route, found = ours[0], []
    line, track = shapely.LineString(route.waypoints), shapely.LineString(points).simplify(1)
    if (apart_m := shapely.hausdorff_distance(line, track, densify=0.1)) > OFF_TRACK_M:
        found.append(f"{apart_m:.0f} m apart")
    if line.length != pytest.approx(track.length, rel=0.03, abs=OFF_TRACK_M):
        found.append(f"{line.length:.0f} m long, not {track.length:.0f} m")
    # Each waypoint that BlueSky passed is one of ours, to the centimetre and in the same order.
    left = list(route.waypoints)
    for _, *lonlat in flight["passed"]:
        matches = np.flatnonzero(np.hypot(*(np.array(left) - projection.to_metres([lonlat])).T) < 0.01)
        if not len(matches):
            return [*found, f"no waypoint at {lonlat}"]
        left = left[matches[0] :]
    return found


@pytest.mark.parametrize("seed", SEEDS)
def test_routes_and_departure_times_are_blueskys(bluesky, write, seed):
    author = Author(seed)
    path = write("random.scn", author.text)
    flights = bluesky(path, SECONDS, STEP_S)["flights"]
    scenario = load_scenario(path)
    projection = Projection(scenario.origin)
    raced = {flight["name"] for flight in flights if hangs_on_a_step(flight, author.due_s[flight["name"]])}
    unmatched = [entry for entry in scenario.timetable() if entry[2] not in raced]
    wrong, compared = {}, 0
    for flight in (each for each in flights if each["name"] not in raced):
        assert not flight["track"][-1][5] or flight["track"][-1][0] < SECONDS - 1, "SECONDS is too short"
        due_s, points = steered(flight, projection)
        if due_s is None:
            continue
        ours = [each for each in unmatched if each[2] == flight["name"] and abs(each[1] - due_s) <= 3 * STEP_S]
        unmatched = [each for each in unmatched if each not in ours]
        if len(points) < 2 or shapely.LineString(points).length < OFF_TRACK_M:
            continue  # Too short to tell from no flight.
        compared += 1
        if found := differences(flight, due_s, points, [scenario.routes[each[0]] for each in ours], projection):
            wrong[flight["name"]] = found
    print(f"compared {compared} of {len(flights)} flights")
    assert not wrong, "\n".join(map(str, wrong.items()))
    assert unmatched == []
    assert compared > 0.6 * len(flights)


CLIMBS = {
    "LEVEL": "CRE % EC35 52.3 4.6 0 400 60; ADDWPT % 52.35 4.6 900",
    "TOLD": "CRE % EC35 52.3 4.6 0 400 60; ADDWPT % 52.35 4.6; DELAY 30 ALT % 1500; DELAY 100 ALT % 1000 600",
    "EARLY": "CRE % EC35 52.3 4.6 0 400 60; ADDWPT % 52.31 4.6; ADDWPT % 52.35 4.6 900; VNAV % ON",
    "LATE": "CRE % EC35 52.3 4.6 0 400 60; DEST % 52.35 4.6",
    "STEEP": "CRE % EC35 52.3 4.6 0 100 60; ADDWPT % 52.32 4.6 900; ADDWPT % 52.34 4.6 200; DELAY 1 VNAV % ON",
    "LIFT": "CRE % M600 52.3 4.6 0 0 0; ADDWPT % 52.32 4.6; ALT % 300; ATALT % 290 SPD % 50",
    "NEARBY": "CRE % EC35 52.3 4.6 0 400 60; ADDWPT % 52.35 4.6; ATDIST % 52.35 4.6 1 DEL %",
    "RUNWAY": "CRE % EC35 EHAM/RW18L 183 400 90; BANK % 89; ADDWPT % TAKEOFF; ADDWPT % EHAM RWY06; DEST % EHAM",
    "CALLED": "DELAY 12 PCALL {called} % SPL",
}


def test_heights_speeds_conditions_and_named_places_are_blueskys(bluesky, write):
    called = write("called.scn", "00:00:03.00>CRE %0 EC35 EHAM 0 400 60\n00:00:03.00>ADDWPT %0 %1")
    lines = [f"00:00:00.00>{text.replace('%', sign).format(called=called)}" for sign, text in CLIMBS.items()]
    path = write("climbs.scn", "\n".join(lines))
    flown = {flight["name"]: np.array(flight["track"]) for flight in bluesky(path, 230, 0.1)["flights"]}
    navdata = str(files("bluesky") / "resources" / "navdata")
    scenario = load_scenario(path, nav=navdata, heights=True, speeds=True)
    assert {flight.name for flight in scenario.flights()} == flown.keys() == CLIMBS.keys()
    wrong = []
    for flight in scenario.flights():
        route, track = scenario.routes[flight.route], flown[flight.name]
        track = track[track[:, 3] * track[:, 5] > 0]
        line = shapely.LineString(route.waypoints)
        points = shapely.points(Projection(scenario.origin).to_metres(track[:, 1:3]))
        along_m = shapely.line_locate_point(line, shapely.points(route.waypoints))
        altitudes_m = np.interp(shapely.line_locate_point(line, points), along_m, route.altitudes_m)
        errors = {
            "due_s": abs(track[0, 0] - flight.due_s),
            "aside_m": max(
                shapely.distance(points, line).max(), points[-1].distance(shapely.Point(route.waypoints[-1]))
            ),
            "height_m": np.abs(track[:, 4] - altitudes_m).max(),
            "speed_mps": abs(track[:, 3].max() - scenario.fleet[flight.vehicle].max_speed_mps),
        }
        print(flight.name, {key: round(float(error), 2) for key, error in errors.items()})
        most = {"due_s": 2, "aside_m": 50, "height_m": 30, "speed_mps": 0.1}
        wrong += [(flight.name, key) for key in most if errors[key] > most[key]]
    assert wrong == []
