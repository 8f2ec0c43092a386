"""The dynamics and the measures, worked out plainly and slowly. Nothing here uses the engine."""

import math
from itertools import combinations, pairwise

import numpy as np
import shapely

from tests.support import own_field
from uam_env import Action


def commanded_speeds(scenario, log):
    """[step, aircraft], after a protocol's overrides."""
    action = log.action
    if hasattr(log, "overridden"):
        halted = log.wait[:-1] | (own_field(log, "speed_cap")[:-1] == 0)
        action = np.where(log.overridden[1:], np.where(halted, Action.HALT, Action.MIN), action)
    return np.choose(action, [scenario.max_speed_mps, scenario.min_speed_mps, log.speed[:-1], 0.0])


def speed_after(scenario, speed, commanded):
    most = scenario.acceleration_mps2 * scenario.step_s
    return commanded if abs(commanded - speed) <= most else speed + math.copysign(most, commanded - speed)


class Flight:
    """One aircraft's recorded flight, as straight pieces in time."""

    def __init__(self, scenario, log, number, commanded):
        self.route, self.due_s, _ = scenario.timetable()[number]
        self.compliant = log.compliant[0, number]
        self.line = shapely.LineString(scenario.routes[self.route].waypoints)
        self.touchdown_m = self.line.length - scenario.landing_radius_m
        self.landed = log.landed[-1, number]
        self.steps = np.flatnonzero((log.airborne[1:, number] | log.landed[1:, number]) & ~log.landed[:-1, number])
        self.commanded = commanded[self.steps, number]
        corners = np.cumsum([math.dist(*leg) for leg in pairwise(self.line.coords)])
        knots = [(step * scenario.step_s, 0.0) for step in self.steps[:1]]
        for step in self.steps:
            time, start = step * scenario.step_s, log.distance[step, number]
            speed = speed_after(scenario, log.speed[step, number], commanded[step, number])
            end = min(start + speed * scenario.step_s, self.touchdown_m)
            knots += [(time + (corner - start) / speed, corner) for corner in corners if start < corner < end]
            knots.append((time + ((end - start) / speed if log.landed[step + 1, number] else scenario.step_s), end))
            assert abs(end - log.distance[step + 1, number]) < 1e-6
            assert self.place(end).distance(shapely.Point(log.x[step + 1, number], log.y[step + 1, number])) < 1e-6
            assert log.landed[step + 1, number] == (end == self.touchdown_m) or abs(end - self.touchdown_m) < 1e-6
        self.times, distances = np.array(knots).reshape(-1, 2).T
        self.points = shapely.get_coordinates(self.place(distances))

    def place(self, distance_m):
        return shapely.line_interpolate_point(self.line, distance_m)

    def at(self, times):
        return np.column_stack([np.interp(times, self.times, axis) for axis in self.points.T])

    def undisturbed_s(self, scenario):
        steps = speed = distance = 0
        while distance < self.touchdown_m:
            speed = speed_after(scenario, speed, scenario.max_speed_mps)
            steps, distance = steps + 1, distance + speed * scenario.step_s
        return steps * scenario.step_s


def encounters(one, two, los_m):
    """How many unbroken spells two flights spend closer than `los_m`, and their closest approach."""
    if not (len(one.times) and len(two.times)):
        return 0, math.inf
    start, end = max(one.times[0], two.times[0]), min(one.times[-1], two.times[-1])
    if end - start < 1e-9:
        return 0, math.inf
    times = np.union1d(one.times, two.times)
    times = times[(start <= times) & (times <= end)]
    gaps = two.at(times) - one.at(times)
    # The distance is monotonic between the knots and the nearest point of each piece, so those tell all.
    distances = [math.hypot(*gaps[0])]
    for before, after in pairwise(gaps):
        move = after - before
        share = min(max(-(before @ move) / (move @ move), 0), 1) if move @ move else 0
        distances += [math.hypot(*(before + share * move)), math.hypot(*after)]
    close = np.array([False] + [distance < los_m for distance in distances])
    return int((close[1:] & ~close[:-1]).sum()), min(distances)


def paper_encounters(log, inside, one, two, los_m):
    apart = np.hypot(log.x[:, one] - log.x[:, two], log.y[:, one] - log.y[:, two])
    close = (apart < los_m) & log.airborne[:, one] & log.airborne[:, two]
    counted = (inside & (log.speed > 0))[:, [one, two]].all(axis=1)
    return int((close[1:] & ~close[:-1] & counted[1:]).sum())


def inside_circles(log, intersections):
    inside = np.zeros(log.x.shape, bool)
    for area in intersections:
        inside |= np.hypot(log.x - area.center[0], log.y - area.center[1]) < area.radius_m
    return inside


def plain_measures(scenario, intersections, log):
    """Every measure, and each aircraft's number of encounters."""
    commanded = commanded_speeds(scenario, log)
    flights = [Flight(scenario, log, number, commanded) for number in range(scenario.aircraft)]
    inside, los_m = inside_circles(log, intersections), scenario.los_distance_m
    names = "los", "los_cross_route", "los_same_route", "los_mixed", "los_paper", "los_paper_mixed"
    measures = dict.fromkeys(names, 0) | {"min_separation_m": 2 * los_m}
    costs = [0] * len(flights)
    for (first, one), (second, two) in combinations(enumerate(flights), 2):
        count, closest = encounters(one, two, los_m)
        measures["min_separation_m"] = min(measures["min_separation_m"], closest)
        measures["los"] += count
        costs[first] += count
        costs[second] += count
        if one.route == two.route:
            measures["los_same_route"] += count
            continue
        paper_count = paper_encounters(log, inside, first, second, los_m)
        measures["los_cross_route"] += count
        measures["los_paper"] += paper_count
        if one.compliant != two.compliant:
            measures["los_mixed"] += count
            measures["los_paper_mixed"] += paper_count

    flight_s = [len(flight.steps) * scenario.step_s if flight.landed else math.inf for flight in flights]
    delay_s = [
        (flight.steps[-1] + 1) * scenario.step_s - flight.due_s - flight.undisturbed_s(scenario)
        if flight.landed
        else math.inf
        for flight in flights
    ]
    flown = [flight.commanded for flight in flights if len(flight.steps)]
    return measures | {
        "max_flight_s": max(flight_s),
        "mean_flight_s": np.mean(flight_s),
        "halt_pct": 100 * np.mean([np.mean(speeds == 0) for speeds in flown]),
        "slow_pct": 100 * np.mean([np.mean(speeds <= scenario.min_speed_mps) for speeds in flown]),
        "mean_delay_s": np.mean(delay_s),
        "max_delay_s": max(delay_s),
        "aircraft": len(flights),
        "landed": sum(flight.landed for flight in flights),
    }, costs


def plain_take_offs(scenario, log):
    """[step, aircraft]: who may take off, given the recorded state. Of two that would block each other, the first."""
    commanded, timetable = commanded_speeds(scenario, log), scenario.timetable()
    leaves = np.zeros(log.action.shape, bool)
    for step in range(len(leaves)):
        left = log.airborne[step] | log.landed[step]
        for number, (route, due_s, _) in enumerate(timetable):
            if left[number] or due_s > step * scenario.step_s or commanded[step, number] == 0:
                continue
            queue_gone = all(left[other] for other in range(number) if timetable[other][0] == route)
            apart = np.hypot(log.x[step] - log.x[step, number], log.y[step] - log.y[step, number])
            blocked = (log.airborne[step] | leaves[step]) & (apart < 1.35 * scenario.los_distance_m)
            leaves[step, number] = queue_gone and not blocked.any()
    return leaves
