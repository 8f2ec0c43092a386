"""Give each episode a network of its own: fly a batch of them, evaluate on more, and replay the worst."""

import numpy as np

import uam_env
from uam_experiments.cli import uam


def cities(seed):
    """The same seed must always give the same scenario."""
    return uam_env.city_scenario(seed, routes=3 + seed % 3, size_m=8000, aircraft_per_route=4, jitter_s=20)


def main(episodes=20):
    worlds = uam_env.VectorEnv(cities, worlds=4, max_aircraft=20)
    observations, _ = worlds.reset(seed=0)
    for _ in range(50):
        observations, *_ = worlds.step(np.full(observations.shape[:2], uam_env.Action.MAX))
    print(f"Observations of four cities at once: {observations.shape}\n")
    uam(
        "evaluate --scenario network_an_episode:cities --protocol none,slots "
        f"--episodes {episodes} --workers 1 --out runs/cities --overwrite"
    )
    uam("replay runs/cities --protocol none,slots --out runs/cities/worst.html --overwrite")


if __name__ == "__main__":
    main()
