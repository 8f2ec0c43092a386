"""How the test sets were drawn. `python -m uam_experiments.benchmark.freezing` writes them, for a new version."""

import json

from uam_experiments.benchmark.distributions import draw
from uam_experiments.benchmark.suite import TEST_SEEDS, path_of

# task: (episodes, delay cap in seconds, max_cycles, summary)
_TESTS = {
    "crossing": (64, 60, 500, "Two streams of 10 aircraft that cross at 45 to 135 degrees, timed to meet."),
    "paper": (12, 180, 1500, "The network of Murthy et al., with 25 aircraft a route and staggered starts."),
    "cities": (32, 120, 800, "Cities of 8 routes that cross and merge, with 10 aircraft a route."),
    "metro": (12, 180, 1800, "Metro networks of 8 vertiports, with limited pads, two vehicles and 150 flights."),
    "sensing": (24, 300, 1000, "Cities in which reports err by up to 30 m, come 4 s late, and are lost one time in 5."),
    "uncooperative": (24, 120, 800, "Cities in which one aircraft in 5 flies at top speed, whatever it is told."),
}


def freeze() -> None:
    for task, (episodes, delay_cap_s, max_cycles, summary) in _TESTS.items():
        scenarios = [
            draw(task, seed, for_test=True)
            .replace(name=f"{task}-{index}")
            .model_dump(mode="json", exclude_defaults=True)
            for index, seed in enumerate(TEST_SEEDS[:episodes])
        ]
        rules = json.dumps({"summary": summary, "delay_cap_s": delay_cap_s, "max_cycles": max_cycles})
        lines = ",\n".join(json.dumps(scenario, separators=(",", ":")) for scenario in scenarios)
        path_of(task).parent.mkdir(parents=True, exist_ok=True)
        path_of(task).write_bytes(f'{rules[:-1]}, "scenarios": [\n{lines}\n]}}\n'.encode())


if __name__ == "__main__":
    freeze()
