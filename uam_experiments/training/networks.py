"""What `ppo-general` is trained on: a new, small and awkward network for each episode.

They are small so that most of a flight is spent near a conflict, and little of the training on empty sky.
"""

from typing import Any

import numpy as np

from uam_env import Scenario, city_scenario, metro_scenario

_FIRST_CITY = 2**64  # Clear of every city that a seed of an episode can name, and so of those that are tested on.


def general_scenario(seed: int) -> Scenario:
    """A city, a tangle or a metro network, with random traffic, and now and then faults or uncooperative aircraft."""
    generator = np.random.default_rng([seed, 4])
    kind = generator.choice(["city", "tangle", "metro"], p=[0.55, 0.37, 0.08])
    if kind == "metro":
        scenario = metro_scenario(_FIRST_CITY + seed, 6, per_hour=generator.uniform(100, 220)).replace(duration_s=1200)
    else:
        routes, size_m = int(generator.integers(4, 9)), generator.uniform(5000, 14_000)
        scenario = city_scenario(_FIRST_CITY + seed, routes, size_m) if kind == "city" else _tangle(generator)
        scenario = scenario.replace(
            aircraft_per_route=int(generator.integers(6, 13)),
            headway_s=generator.choice([15.0, 20.0, 30.0, 30.0, 40.0]),
            jitter_s=generator.uniform(10, 30),
            comm_range_m=generator.choice([1350.0, 1350.0, 1350.0, 2500.0, 4000.0]),
        )
    settings: dict[str, Any] = {}
    if generator.random() < 0.1:
        settings |= {"position_noise_m": generator.uniform(0, 40), "latency_s": 4, "dropout": generator.uniform(0, 0.3)}
    if generator.random() < 0.07:
        settings["uncooperative"] = generator.uniform(0.05, 0.25)
    return scenario.replace(**settings)


def wider_scenario(seed: int) -> Scenario:
    """Half the time a `general_scenario`, and else a larger city, whose long head-on stretches make stand-offs."""
    generator = np.random.default_rng([seed, 5])
    if generator.random() < 0.5:
        return general_scenario(seed)
    traffic = {"aircraft_per_route": 10, "headway_s": 30, "jitter_s": 20}
    range_m = generator.choice([1350.0, 4000.0], p=[0.2, 0.8])
    return city_scenario(_FIRST_CITY + seed, 8, generator.uniform(11_000, 20_000), comm_range_m=range_m, **traffic)


def _tangle(generator: np.random.Generator) -> Scenario:
    """A trunk route, and a few others that each meet one of those before it in some awkward way."""
    paths = [np.array([[-3000.0, 0], [generator.uniform(-500, 500), generator.uniform(-500, 500)], [3000, 0]])]
    for _ in range(generator.integers(2, 6)):
        host = paths[generator.integers(len(paths))]
        leg = generator.integers(len(host) - 1)
        along = (host[leg + 1] - host[leg]) / np.hypot(*(host[leg + 1] - host[leg]))
        meeting = host[leg] + generator.uniform(0.15, 0.85) * (host[leg + 1] - host[leg])
        shape = _SHAPES[generator.integers(len(_SHAPES))]
        path = meeting + np.array(shape(generator)) @ np.array([along, (-along[1], along[0]) * _either_side(generator)])
        paths.append(np.concatenate([path, host[leg + 1 :]]) if shape is _merge else path)
    routes: Any = [{"name": f"route-{number}", "waypoints": path.tolist()} for number, path in enumerate(paths)]
    return Scenario(name="tangle", routes=routes)


# Each shape is drawn about a point on its host, with x along the host.


def _crossing(generator: np.random.Generator) -> list:
    return _straight(generator, generator.uniform(30, 150))


def _shallow(generator: np.random.Generator) -> list:
    return _straight(generator, generator.uniform(5, 30) if generator.random() < 0.6 else generator.uniform(150, 172))


def _merge(generator: np.random.Generator) -> list:
    return [_straight(generator, generator.uniform(5, 120))[0], (0, 0)]


def _repeated(generator: np.random.Generator) -> list:
    pitch_m, swing_m = generator.uniform(400, 1200), generator.uniform(300, 900)
    return [(pitch_m * (k - 1.5), swing_m * (-1) ** k * (1 + (k in (0, 3)))) for k in range(4)][
        :: generator.choice([-1, 1])
    ]


def _hairpin(generator: np.random.Generator) -> list:
    tip_m, width_m = generator.uniform(-100, 800), generator.uniform(300, 1500)
    return [(-width_m / 2, -2000), (0, tip_m), (width_m / 2, -2000)]


def _roadside_pad(generator: np.random.Generator) -> list:
    pad = np.array([0, generator.uniform(-350, 350)])
    return [pad, pad + 2500 * _heading(generator.uniform(15, 165))][:: generator.choice([1, 1, -1])]


_SHAPES = (_crossing, _crossing, _shallow, _shallow, _merge, _repeated, _hairpin, _roadside_pad)


def _straight(generator: np.random.Generator, degrees: float) -> list:
    return [-generator.uniform(1500, 3000) * _heading(degrees), generator.uniform(1200, 2500) * _heading(degrees)]


def _heading(degrees: float) -> np.ndarray:
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def _either_side(generator: np.random.Generator) -> np.ndarray:
    return np.full(2, generator.choice([-1, 1]))


def validation_city(seed: int) -> Scenario:
    """A city of the full size, with the benchmark's traffic, and by turns its range and the default one."""
    range_m = 1350 if seed % 2 else 4000
    return city_scenario(_FIRST_CITY + seed, aircraft_per_route=10, headway_s=30, jitter_s=20, comm_range_m=range_m)
