"""The PettingZoo environment that takes turns."""

from typing import Any

import pettingzoo
from pettingzoo.utils.conversions import parallel_to_aec_wrapper

from uam_env.engine.scenarios import ScenariosLike
from uam_env.envs.parallel import UamEnv, parallel_env


class TurnTakingEnv(parallel_to_aec_wrapper):
    """PettingZoo's conversion, but a bad action is refused on its own agent's turn, and changes nothing."""

    def step(self, action: Any) -> None:
        agent = self.agent_selection
        if not (self.terminations.get(agent, True) or self.truncations[agent]):
            self.env.unwrapped.action_dicts.check(agent, action)
        super().step(action)


def env(scenario: ScenariosLike = "paper", **arguments: Any) -> pettingzoo.AECEnv:
    """The AEC form of `parallel_env`.

    Args:
        scenario: As for `parallel_env`.
        **arguments: Its other arguments.
    """
    return TurnTakingEnv(UamEnv(scenario, **arguments))


if hasattr(pettingzoo, "register"):
    pettingzoo.register("parallel", "uam_env/uam-v0", parallel_env)
    pettingzoo.register("aec", "uam_env/uam-v0", env)
