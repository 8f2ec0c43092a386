"""The long safety campaign: `python -m tests.safety.campaign`. It fails unless every row is as expected.

To try another protocol, add it to `SAFE`, and versions of it with a rule removed to `FLAWED`.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from rich.progress import track

import uam_env
from tests.safety import flawed
from tests.safety.cases import random_case
from tests.safety.trial import ACTIONS, at_least_range, trial
from uam_env.airspace import legs

DALLAS = Path(__file__).parents[3] / "shared" / "reference" / "dfw-all-routes.geojson"
FLAWED_EVERY = 11  # cases; it has no factor in common with the number of kinds of network
COLUMNS = ("episodes", "continuous", "layers", "pads", "mixed fleet", "on Dallas", "flights", "`los`", "stalled")


def right_of_way(scenario, rng):
    least = at_least_range(scenario)
    protocol = f"right-of-way(patience_s={rng.choice([0, 60, 400])})"
    return least if rng.random() < 0.6 else least.replace(comm_range_m=max(1350, 1.5 * least.comm_range_m)), protocol


def intents(scenario, rng):
    look_ahead_s, max_handicap_s = rng.choice([0, 0, 60, 10**6]), rng.choice([0, 60, 600])
    return scenario, f"intents(look_ahead_s={look_ahead_s}, max_handicap_s={max_handicap_s}, replans=4)"


def as_it_is(protocol):
    return lambda scenario, rng: (scenario, protocol)


def with_range_to_spare(protocol):
    return lambda scenario, rng: (scenario.replace(comm_range_m=100_000), protocol)


# Each takes a case and a generator, and gives the scenario and the protocol to fly.
SAFE = {"right-of-way": right_of_way, "slots": as_it_is("slots"), "intents": intents}
FLAWED = {
    "csma-cd": with_range_to_spare("csma-cd"),
    "right-of-way, no braking margin": with_range_to_spare(flawed.NoBrakingMargin()),
    "right-of-way, no sensing margin": with_range_to_spare(flawed.NO_SENSING_MARGIN),
    "right-of-way, equal braking": with_range_to_spare(flawed.EqualBraking()),
    "intents, own route unchecked": as_it_is(flawed.NoOwnLane()),
    "intents, no pad clearance": as_it_is(flawed.NoPadClearance()),
    "intents, no pad bookings": as_it_is(flawed.NoPadBookings()),
    "intents, slowing unchecked": as_it_is(flawed.NoCheckOnSlowing()),
}


def run_case(names, worlds, most_aircraft, seed):
    """Counts for each of the named protocols on one case. A third have their tables built as large networks do."""
    with patch.object(legs, "WORTH_SHARING", legs.WORTH_SHARING if seed % 3 else 0):
        return _run_case(names, worlds, most_aircraft, seed)


def _run_case(names, worlds, most_aircraft, seed):
    dallas = uam_env.load_scenario(DALLAS) if seed % 100 == 50 and DALLAS.exists() else None
    case, rng = random_case(seed, dallas), np.random.default_rng([seed, 1])
    if most_aircraft and case.drawn_routes:
        case = case.replace(aircraft_per_route=min(case.traffic.aircraft_per_route, most_aircraft))
    action = ACTIONS[rng.integers(len(ACTIONS))]
    features = action != "paper", case.layered, any(each.pads for each in case.vertiports), len(case.fleet) > 1, dallas
    counts = {}
    for name, arrange in (SAFE | FLAWED if seed % FLAWED_EVERY == 0 else SAFE).items():
        if name not in names:
            continue
        scenario, protocol = arrange(case, np.random.default_rng([seed, 2]))
        episodes = trial(scenario, protocol, seed, worlds, action)
        flights, los = (sum(episode[measure] for episode in episodes) for measure in ("aircraft", "los"))
        stalled = sum(episode["landed"] < episode["aircraft"] for episode in episodes)
        row = worlds, *(worlds * bool(feature) for feature in features), flights, los, stalled
        counts[name] = Counter(dict(zip(COLUMNS, row, strict=True)))
        if name in SAFE and (los or stalled):
            print(f"FAILED: case {seed} ({case.name}), {protocol}, {action}: {los} los, {stalled} stalled", flush=True)
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=3200)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first case")
    parser.add_argument("--worlds", type=int, default=32, help="episodes of each case for each protocol")
    parser.add_argument("--most-aircraft", type=int, help="on each drawn route, for smaller and quicker cases")
    parser.add_argument("--only", default="", help="fly only the rows whose names start with this")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    if not DALLAS.exists():
        print("Skipping the Dallas network: the paper's data is absent from ../shared/reference.")
    totals = {name: Counter() for name in SAFE | FLAWED if name.startswith(arguments.only)}
    seeds = range(arguments.first, arguments.first + arguments.cases)
    with ProcessPoolExecutor(arguments.workers) as pool:
        flights = pool.map(partial(run_case, set(totals), arguments.worlds, arguments.most_aircraft), seeds)
        for counts in track(flights, "Flying", len(seeds)):
            for name, count in counts.items():
                totals[name].update(count)
    print("| protocol |", *(f"{column} |" for column in COLUMNS))
    print("|---|" + "--:|" * len(COLUMNS))
    for name, total in totals.items():
        print(f"| {name} |", *(f"{total[column]:,} |" for column in COLUMNS))
    kept = not any(total["`los`"] or total["stalled"] for name, total in totals.items() if name in SAFE)
    caught = all(total["`los`"] for name, total in totals.items() if name in FLAWED)
    sys.exit(0 if kept and caught else 1)


if __name__ == "__main__":
    main()
