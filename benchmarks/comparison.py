"""The tables of docs/protocols.md and docs/safety.md: `python -m benchmarks.comparison`. Nothing here is timed."""

import numpy as np

import protocols
import uam_env
from benchmarks.markdown import table
from uam_experiments.episodes import run_episodes
from uam_experiments.statistics import mean_interval

SEEDS = range(100)
JITTER_S = 15
SENSING: dict[str, dict[str, float]] = {
    "perfect": {},
    "noise 50 m": {"position_noise_m": 50},
    "latency 8 s": {"latency_s": 8},
    "dropout 20%": {"dropout": 0.2},
    "all three": {"position_noise_m": 50, "latency_s": 8, "dropout": 0.2},
}


def _means(protocol: str, measures: dict[str, int], name: str = "paper", /, **settings: float) -> list[str]:
    """Each measure's mean and 95% interval, to its number of decimals."""
    scenario = uam_env.load_scenario(name, jitter_s=JITTER_S, **settings)
    episodes = run_episodes(scenario, protocol, seeds=SEEDS)
    cells = []
    for measure, decimals in measures.items():
        interval = mean_interval([episode[measure] for episode in episodes])
        if not np.isfinite(interval.mean):  # Somebody never landed.
            cells.append("∞")
            continue
        spread = f" ± {interval.half_width:.{decimals}f}" if round(interval.half_width, decimals) else ""
        cells.append(f"{interval.mean:.{decimals}f}{spread}" if interval.mean else "0")
    return cells


def _cost() -> str:
    measures = {"los": 1, "mean_delay_s": 0, "max_delay_s": 0, "halt_pct": 2, "slow_pct": 2, "energy_kwh": 1}
    rows = [[f"`{name}`", *_means(name, measures, aircraft_per_route=25)] for name in protocols.NAMES]
    return table(["protocol", *(f"`{measure}`" for measure in measures)], rows)


def _metro() -> str:
    measures = {"los": 1, "landed": 1, "ground_delay_s": 0, "air_delay_s": 0, "slow_pct": 2, "energy_kwh": 1}
    rows = [[f"`{name}`", *_means(name, measures, "metro")] for name in protocols.NAMES]
    return table(["protocol", *(f"`{measure}`" for measure in measures)], rows)


def _non_compliance() -> str:
    shares, measures = (0.1, 0.4), {"los_mixed": 2, "los_cross_route": 1}
    rows = [
        [f"`{name}`", *(cell for share in shares for cell in _means(name, measures, non_compliant=share))]
        for name in protocols.NAMES
    ]
    return table(["protocol", *(f"`{measure}`, {share:.0%}" for share in shares for measure in measures)], rows)


def _sensing() -> str:
    measures = {"los": 1, "mean_delay_s": 0}
    rows = [
        [f"`{name}`", *("{} ({} s)".format(*_means(name, measures, **errors)) for errors in SENSING.values())]
        for name in protocols.NAMES[1:]
    ]
    return table(["protocol", *SENSING], rows)


def _range_needed_m(degrees: float) -> str:
    end = 20_000 * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    paths = [[-20_000, 0], [20_000, 0]], [(-end).tolist(), end.tolist()]
    routes = [{"name": name, "waypoints": path} for name, path in zip("ab", paths, strict=True)]
    try:
        protocols.wrap(
            uam_env.parallel_env(uam_env.load_scenario("crossing").replace(routes=routes, comm_range_m=150)),
            "right-of-way",
        )
    except protocols.RangeTooShort as refusal:
        return f"{refusal.needed_range_m:,}"
    return "150"


def _ranges() -> str:
    angles = (5, 10, 20, 45, 90, 135, 160, 170)
    return table(["angle between headings", *(f"{a}°" for a in angles)], [["range, m", *map(_range_needed_m, angles)]])


if __name__ == "__main__":
    for make_table in (_cost, _metro, _non_compliance, _sensing, _ranges):
        print(make_table(), end="\n\n", flush=True)
