"""Count something of your own: in an environment's metrics, and in the table, files and report of an evaluation."""

import protocols
import uam_env
from uam_experiments.cli import uam


def hovering_inside(traffic):
    """Seconds spent at rest inside an intersection in the latest step, [worlds]. An episode's steps are added up."""
    return (traffic.airborne & traffic.inside & (traffic.speed == 0)).sum(axis=1) * traffic.scenario.step_s


def main(episodes=20):
    env = protocols.wrap(uam_env.parallel_env("crossing", measures={"blocking_s": hovering_inside}), "csma-cd")
    env.reset(seed=0)
    while env.agents:
        env.step(dict.fromkeys(env.agents, uam_env.Action.MAX))
    print(f"One episode under csma-cd: blocking_s {env.unwrapped.metrics()['blocking_s']:.0f}\n")
    uam(
        "evaluate --scenario crossing --set jitter_s=15 --protocol none,csma-cd,right-of-way "
        f"--measure blocking_s=own_measure:hovering_inside --episodes {episodes} --workers 1"
    )


if __name__ == "__main__":
    main()
