"""A lower bound on mean delay that no protocol or policy can beat without losing separation, found with HiGHS.

It is for one vehicle on straight routes that cross at right angles, and knows the whole timetable. It keeps only what
every safe episode must obey, so it lets aircraft change speed at once and ignores all but the crossing points:

- an aircraft takes off at a whole step, when due, and once the one before it is clear of the pad;
- it reaches each point no sooner than at full speed from the last, and its landing counts at the end of a step;
- two that follow each other pass a point at least the LOS distance at top speed apart;
- two that cross pass the point at least √2 times that apart, since halfway between the times they would be too close.
"""

import math
from itertools import combinations, count, pairwise

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

import uam_env
from benchmarks.timing import BenchmarkError


def least_mean_delay_s(
    scenario: uam_env.Scenario, route: np.ndarray, due_s: np.ndarray, known_s: float, time_limit_s: float
) -> tuple[float, bool]:
    """The bound, and whether the solver ran to its end. Stopping early only lowers it.

    Args:
        route, due_s: By aircraft.
        known_s: The mean delay of some safe episode. In a better one, no flight has more than all of its delay.
    """
    network, step_s = uam_env.Network.of(scenario), scenario.step_s
    _check(scenario, network)
    zones, follow = network.zones, scenario.los_distance_m / (scenario.max_speed_mps * step_s)
    speeds = np.minimum(np.arange(10_000) * scenario.acceleration_mps2 * step_s, scenario.max_speed_mps)
    flown_m = np.cumsum(speeds) * step_s
    headway = float(np.searchsorted(flown_m, scenario.pad_radius_m))

    # A variable for each aircraft at its pad, at each of its crossings and at its touchdown: the time, in steps.
    numbers, due = count(), np.ceil(due_s / step_s - 1e-9)
    points = [[0.0, *np.sort(zones["point_m"][zones["route"] == r]), network.touchdown_m[r]] for r in route]
    times = [{point: next(numbers) for point in own} for own in points]
    soonest = [np.interp(own, flown_m, np.arange(len(flown_m))) for own in points]
    least = np.concatenate([first + steps for first, steps in zip(due, soonest, strict=True)])
    most_delay = len(route) * known_s / step_s + 1

    rows: list[tuple[dict[int, float], float]] = []  # each: sum of weight × variable ≥ bound
    for own, steps in zip(times, soonest, strict=True):
        rows += [({b: 1, a: -1}, gap) for (a, b), gap in zip(pairwise(own.values()), np.diff(steps), strict=True)]
    for one, two in pairwise(np.lexsort((due_s, route))):
        for point in points[one][:-1] if route[one] == route[two] else ():
            rows.append(({times[two][point]: 1, times[one][point]: -1}, follow if point else headway))
    for zone in zones[zones["route"] < zones["other"]]:
        other_m = min(zones["point_m"][zones["route"] == zone["other"]], key=lambda m: abs(m - zone["other_point_m"]))
        firsts: dict[tuple[int, int], int] = {}
        for one in np.flatnonzero(route == zone["route"]).tolist():
            for two in np.flatnonzero(route == zone["other"]).tolist():
                a, b, gap = times[one][zone["point_m"]], times[two][other_m], math.sqrt(2) * follow
                first = firsts[one, two] = next(numbers)  # whether `one` goes first
                big = abs(least[a] - least[b]) + most_delay + gap
                rows += [({b: 1, a: -1, first: -big}, gap - big), ({a: 1, b: -1, first: big}, gap)]
        # Nobody overtakes, so one that goes before an aircraft goes before its followers too. This speeds the search.
        for (one, two), (three, four) in combinations(firsts, 2):
            if (one == three) != (two == four):
                later = due_s[four] - due_s[two] + due_s[one] - due_s[three]
                rows.append(({firsts[three, four]: np.sign(later), firsts[one, two]: -np.sign(later)}, 0))

    size = next(numbers)
    matrix, weights, whole = lil_array((len(rows), size)), np.zeros(size), np.arange(size) >= len(least)
    for index, (terms, _) in enumerate(rows):
        matrix[index, list(terms)] = list(terms.values())
    for own, (pad, *_, touchdown) in zip(times, points, strict=True):
        weights[own[touchdown]] = whole[own[pad]] = whole[own[touchdown]] = 1
    choices = size - len(least)
    bounds = Bounds(np.append(least, np.zeros(choices)), np.append(least + most_delay, np.ones(choices)))
    constraints = LinearConstraint(matrix.tocsr(), [bound for _, bound in rows])
    options = {"time_limit": time_limit_s, "mip_rel_gap": 0}
    result = milp(weights, constraints=constraints, integrality=whole, bounds=bounds, options=options)
    undisturbed = sum(math.ceil(steps[-1]) for steps in soonest)
    return ((result.mip_dual_bound - undisturbed) * step_s - due_s.sum()) / len(route), result.status == 0


def _check(scenario: uam_env.Scenario, network: uam_env.Network) -> None:
    headings, zones = network.headings_deg, network.zones
    simple = len(headings) == len(scenario.routes) and len(scenario.fleet) == 1 and not scenario.layered
    if not (simple and np.allclose((headings[zones["route"]] - headings[zones["other"]]) % 180, 90)):
        raise BenchmarkError("the bound holds only for one vehicle on level, straight routes at right angles")
