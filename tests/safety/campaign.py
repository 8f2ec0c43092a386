"""The long safety campaign: `python -m tests.safety.campaign`. It fails unless every row is as expected."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from rich.progress import track

import uam_env
from tests.safety.cases import random_case
from tests.safety.trial import NO_SENSING_MARGIN, NoBrakingMargin, at_least_range, trial

DALLAS = Path(__file__).parents[3] / "shared" / "reference" / "dfw-all-routes.geojson"
WORLDS = 32
SAFE = ("right-of-way", "slots")
UNSAFE = {
    "csma-cd": "csma-cd",
    "right-of-way, no braking margin": NoBrakingMargin(),
    "right-of-way, no sensing margin": NO_SENSING_MARGIN,
}


def run_case(seed):
    """Counts for each protocol on one case. One in 21 also tries those that should fail, with range to spare."""
    dallas = uam_env.load_scenario(DALLAS) if seed % 100 == 50 and DALLAS.exists() else None
    scenario = at_least_range(random_case(seed, dallas))
    rng = np.random.default_rng([seed, 1])
    ample = scenario.replace(comm_range_m=max(1350, 1.5 * scenario.comm_range_m))
    right_of_way = f"right-of-way(patience_s={rng.choice([0, 60, 400])})"
    trials = {"right-of-way": (scenario if rng.random() < 0.6 else ample, right_of_way), "slots": (scenario, "slots")}
    if seed % 21 == 0:
        trials |= {name: (ample.replace(comm_range_m=50_000), protocol) for name, protocol in UNSAFE.items()}
    counts = {}
    for name, (flown, protocol) in trials.items():
        episodes = trial(flown, protocol, seed, WORLDS)
        counts[name] = Counter(
            episodes=len(episodes),
            dallas=len(episodes) * (dallas is not None),
            flights=sum(episode["aircraft"] for episode in episodes),
            los=sum(episode["los"] for episode in episodes),
            stalled=sum(episode["landed"] < episode["aircraft"] for episode in episodes),
        )
        if name in SAFE and (counts[name]["los"] or counts[name]["stalled"]):
            print(f"FAILED: case {seed} ({scenario.name}) under {protocol}: {dict(counts[name])}", flush=True)
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=3200, help=f"each is {WORLDS} episodes for each protocol")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first case")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    if not DALLAS.exists():
        print("Skipping the Dallas network: the paper's data is absent from ../shared/reference.")
    totals = {name: Counter() for name in (*SAFE, *UNSAFE)}
    with ProcessPoolExecutor(arguments.workers) as pool:
        cases = pool.map(run_case, range(arguments.first, arguments.first + arguments.cases))
        for counts in track(cases, "Flying", total=arguments.cases):
            for name, count in counts.items():
                totals[name].update(count)
    print("| protocol | episodes | on Dallas | flights | `los` | stalled |\n|---|--:|--:|--:|--:|--:|")
    for name, total in totals.items():
        print(f"| {name} |", *(f"{total[key]:,} |" for key in ("episodes", "dallas", "flights", "los", "stalled")))
    kept = not any(totals[name]["los"] or totals[name]["stalled"] for name in SAFE)
    sys.exit(0 if kept and all(totals[name]["los"] for name in UNSAFE) else 1)


if __name__ == "__main__":
    main()
