"""The tables of docs/intents.md: `python -m benchmarks.intents [PART ...]`. Only `time` needs a quiet machine."""

import argparse
import math
import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

import protocols
import uam_env
from benchmarks.lower_bound import least_mean_delay_s
from benchmarks.markdown import duration, figure, table
from benchmarks.timing import interleave
from uam_env import Scenario, load_scenario
from uam_experiments.episodes import fly, run_episodes
from uam_experiments.statistics import mean_interval

JITTER_S = 15
CITIES = range(20)
PAPER = load_scenario("paper", aircraft_per_route=25, jitter_s=JITTER_S)
TIMETABLE = protocols.Intents(look_ahead_s=math.inf)


def _means(episodes: Sequence[dict[str, float]], *measures: str) -> list[str]:
    intervals = [mean_interval([episode[measure] for episode in episodes]) for measure in measures]
    return [_rounded(each.mean, each.half_width) for each in intervals]


def _rounded(mean: float, half_width: float) -> str:
    decimals = 0 if mean >= 50 else 1 if mean >= 1.9 else 2
    spread = f" ± {half_width:.{decimals}f}" * bool(round(half_width, decimals))
    return f"{mean:.{decimals}f}{spread}" if mean else "0"


def _delay_s(scenario: Scenario, protocol: str | protocols.Protocol, episodes: int) -> float:
    return float(np.mean([each["mean_delay_s"] for each in run_episodes(scenario, protocol, seeds=range(episodes))]))


def _roads(*ends: tuple[float, float], **settings: float) -> Scenario:
    """Roads through the origin, each flown both ways on one centreline."""
    lines = [[(sign * x, sign * y), (-sign * x, -sign * y)] for x, y in ends for sign in (1, -1)]
    routes = [{"name": f"route-{number}", "waypoints": line} for number, line in enumerate(lines)]
    return Scenario.model_validate({"routes": routes}).replace(jitter_s=JITTER_S, **settings)


def cost(episodes: int) -> str:
    measures = "mean_delay_s", "max_delay_s", "air_delay_s", "slow_pct", "overridden_pct"
    cases = {
        "`paper`, 25 a route": (PAPER, "intents", "max-speed"),
        "the same, `max_handicap_s=0`": (PAPER, "intents(max_handicap_s=0)", "max-speed"),
        "`paper`, 15 a route, `ppo-no-protocol`": (PAPER.replace(aircraft_per_route=15), "intents", "ppo-no-protocol"),
        "`metro`": (load_scenario("metro"), "intents", "max-speed"),
    }
    rows = [[name, *_means(run_episodes(*case, range(episodes)), *measures)] for name, case in cases.items()]
    return table(["", *(f"`{measure}`" for measure in measures)], rows)


def networks(episodes: int) -> str:
    few, traffic = max(episodes // 25, 1), {"aircraft_per_route": 15, "jitter_s": JITTER_S}
    cases = {
        "`paper`, 25 a route": [PAPER],
        "`metro`": [load_scenario("metro")],
        "`grid_scenario()`, 15 a route": [uam_env.grid_scenario(3, 3, 4000, **traffic)],
        f"{len(CITIES)} generated cities, 15 a route": [uam_env.city_scenario(s, 8, 20_000, **traffic) for s in CITIES],
        "two two-way roads that cross, 10 a route": [_roads((6000, 0), (0, 6000), aircraft_per_route=10, headway_s=60)],
        "a two-way road of 2 km, 25 a route": [_roads((1000, 0), aircraft_per_route=25)],
        "a two-way road of 20 km, 25 a route": [_roads((10_000, 0), aircraft_per_route=25, headway_s=60)],
    }
    rows = []
    for name, scenarios in cases.items():
        slots, *ours = (
            np.array([_delay_s(scenario, protocol, few) for scenario in scenarios])
            for protocol in ("slots", "intents", TIMETABLE)
        )
        worst = [f", at worst {max(each / slots):.2f}" * (len(scenarios) > 1) for each in ours]
        shares = [f"{s.mean():.0f} ({s.sum() / slots.sum():.2f}{text})" for s, text in zip(ours, worst, strict=True)]
        rows.append([name, f"{slots.mean():.0f}", *shares])
    return table(["`mean_delay_s` (share of `slots`')", "`slots`", "`intents`", "with the timetable"], rows)


def strays(episodes: int) -> str:
    shares, faults = (0.1, 0.4), {"position_noise_m": 50, "latency_s": 8, "dropout": 0.2}
    cases = [PAPER.replace(aircraft_per_route=15, non_compliant=x, **more) for more in ({}, faults) for x in shares]
    rows = [
        [f"`{name}`", *(_means(run_episodes(case, name, seeds=range(episodes)), "los_mixed")[0] for case in cases)]
        for name in ("right-of-way", "intents")
    ]
    return table(["`los_mixed`", *(f"{x:.0%}{more}" for more in ("", ", sensing faults") for x in shares)], rows)


def messages(episodes: int) -> str:
    rows, worlds = [], max(episodes // 25, 1)
    for name, scenario in (("paper", PAPER), ("metro", load_scenario("metro"))):
        for policy in ("max-speed", "random"):
            *_, task = fly(scenario, "intents", policy, range(worlds))
            assert task.control
            intents = task.control.at_work.first
            assert isinstance(intents, protocols.Intents)
            sent, legs = np.sum([intents.messages(world) for world in range(worlds)], axis=0)
            rows.append([f"`{name}`, `{policy}`", figure(sent / worlds / scenario.aircraft), figure(legs / sent)])
    return table(["", "intents a flight", "legs an intent"], rows)


def bound(episodes: int) -> str:
    traffic = {"headway_s": 15, "jitter_s": JITTER_S}
    cases = {
        "`crossing`, 6 a route": load_scenario("crossing", aircraft_per_route=6, **traffic),
        "`crossing`, 12 a route": load_scenario("crossing", aircraft_per_route=12, **traffic),
        "a 2 × 2 grid 1 km apart, 4 a route": uam_env.grid_scenario(2, 2, 1000, aircraft_per_route=4, **traffic),
    }
    rows, seeds = [], range(max(episodes // 25, 1))
    for name, scenario in cases.items():
        flown = [run_episodes(scenario, protocol, seeds=seeds) for protocol in ("intents", TIMETABLE, "slots")]
        delays = np.array([[episode["mean_delay_s"] for episode in each] for each in flown])
        traffic_now = uam_env.Traffic(next(fly(scenario, "none", "max-speed", seeds)).simulator)
        episodes_now = zip(traffic_now.route, traffic_now.due_s, delays.min(axis=0), strict=True)
        least, solved = np.array([least_mean_delay_s(scenario, *each, time_limit_s=10) for each in episodes_now]).T
        gaps = [f"{delay:.1f} (+{delay - least.mean():.1f})" for delay in delays.mean(axis=1)]
        rows.append([name, f"{least.mean():.1f}" + " (stopped early)" * (not solved.all()), *gaps])
    return table(["`mean_delay_s` (gap)", "lower bound", "`intents`", "with the timetable", "`slots`"], rows)


def _scripted_s(scenario: Scenario, protocol: str, episodes: int) -> float:
    start = time.process_time()
    run_episodes(scenario, protocol, seeds=range(episodes))
    return (time.process_time() - start) / episodes


def _batched_step_s(scenario: Scenario, protocol: str, worlds: int, steps: int = 600) -> float:
    env, rng = protocols.wrap(uam_env.VectorEnv(scenario, worlds=worlds), protocol), np.random.default_rng(0)
    env.reset(seed=0)
    actions, start = rng.integers(4, size=(steps, worlds, scenario.aircraft)), time.process_time()
    for each in actions:
        env.step(each)
    return (time.process_time() - start) / (steps * worlds)


def times(episodes: int) -> str:
    rows, names, worlds = [], ("right-of-way", "intents"), min(episodes, 32)
    for name, scenario in (("paper", PAPER), ("metro", load_scenario("metro"))):
        for label, trial in (("scripted episode", _scripted_s), ("batched step under `random`", _batched_step_s)):
            for protocol in names:
                trial(scenario, protocol, 1)
            timings = interleave({protocol: partial(trial, scenario, protocol, worlds) for protocol in names}, 3)
            theirs, ours = (timings[protocol].median_s for protocol in names)
            rows.append([f"`{name}`, {label}", duration(theirs), duration(ours), f"{ours / theirs:.1f}×"])
    return table(["processor time, for each world", *(f"`{name}`" for name in names), "ratio"], rows)


PARTS: dict[str, Callable[[int], str]] = {
    "cost": cost,
    "networks": networks,
    "strays": strays,
    "messages": messages,
    "bound": bound,
    "time": times,
}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=f"any of {', '.join(PARTS)}; by default, all")
    parser.add_argument("--episodes", type=int, default=100, help="the slower parts fly one for every 25")
    options = parser.parse_args(arguments)
    if wrong := [part for part in options.parts if part not in PARTS]:
        parser.error(f"unknown part {wrong[0]!r}; choose from {', '.join(PARTS)}")
    for part in options.parts:
        print(PARTS[part](options.episodes), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
