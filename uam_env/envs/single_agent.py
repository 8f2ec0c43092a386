"""The Gymnasium view: one learner among scripted traffic."""

from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from pettingzoo import ParallelEnv

from uam_env.engine.state import Action
from uam_env.envs.parallel import UamEnv
from uam_env.errors import InputError


class SingleAgentEnv(gymnasium.Env):
    """An episode is one aircraft's flight, from when it is due until it lands. The others fly by a fixed policy.

    Observation, action and reward are those of `env`. Info is the learner's, with its number as `aircraft`.

    Args:
        env: A `parallel_env` with the fixed roster, bare or under a protocol.
        agent: The learner, such as "aircraft_3". By default each reset draws one.
        others: An `Action` for all the others, or a function from the observations of n of them, [n, features], to
            their actions, [n].

    Example:
        >>> env = SingleAgentEnv(UamEnv("crossing"), "aircraft_2")
        >>> observation, info = env.reset(seed=0)
        >>> observation, reward, terminated, truncated, info = env.step(Action.MAX)
    """

    metadata = {key: UamEnv.metadata[key] for key in ("render_modes", "render_fps")}  # noqa: RUF012

    def __init__(
        self,
        env: ParallelEnv,
        agent: str | None = None,
        others: Action | Callable[[np.ndarray], np.ndarray] = Action.MAX,
    ) -> None:
        if not (isinstance(env, ParallelEnv) and isinstance(env.unwrapped, UamEnv)):
            raise InputError(f"env must be uam_env's parallel_env, bare or wrapped, not {type(env).__name__}")
        if env.unwrapped.roster != "fixed":
            raise InputError("env must have roster='fixed'")
        if not (callable(others) or (isinstance(others, int | np.integer) and 0 <= others < len(Action))):
            raise InputError(f"others must be an Action or a function from observations to actions, not {others!r}")
        self.parallel_env = env
        self.render_mode = env.unwrapped.render_mode
        self.agent = env.possible_agents[0] if agent is None else agent
        self.observation_space = env.observation_space(self.agent)
        self.action_space = env.action_space(self.agent)
        self._world: UamEnv = env.unwrapped
        self._draws_agent = agent is None
        self._others = others
        self._observations: dict[str, np.ndarray] = {}
        self._infos: dict[str, dict[str, Any]] = {}
        self._number = 0
        self._under_way = False

    def reset(self, *, seed: int | None = None, options: dict | None = None) -> tuple[np.ndarray, dict[str, Any]]:
        """Begin the episode that `env` has for `seed`, and fly the others until the learner is due."""
        self._under_way = False
        self._observations, self._infos = self.parallel_env.reset(seed=seed, options=options)
        agents = self.parallel_env.possible_agents
        if seed is not None:
            super().reset(seed=int(seed))
        if self._draws_agent:
            # From a stream of its own: the seed's first draws are the jitter, and would pick only the late or early.
            self.agent = agents[self.np_random.spawn(1)[0].integers(len(agents))]
        self._number = agents.index(self.agent)
        while self.parallel_env.agents and not self._infos[self.agent]["active"]:
            self._observations, _, _, _, self._infos = self.parallel_env.step(self._others_actions())
        if not self.parallel_env.agents:
            raise InputError(f"max_cycles ({self._world.max_cycles}) ends the episode before {self.agent} can act")
        self._under_way = True
        return self._observations[self.agent], self._info()

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        if not self._under_way:
            raise RuntimeError("no episode is under way: call reset() before step()")
        actions = self._others_actions() | {self.agent: action}
        self._observations, rewards, _, truncations, self._infos = self.parallel_env.step(actions)
        landed = not self._infos[self.agent]["active"]
        truncated = truncations[self.agent] and not landed
        self._under_way = not (landed or truncated)
        return self._observations[self.agent], rewards[self.agent], landed, truncated, self._info()

    def render(self) -> Any:
        return self.parallel_env.render()

    def close(self) -> None:
        self.parallel_env.close()

    def _info(self) -> dict[str, Any]:
        return {**self._infos[self.agent], "aircraft": self._number}

    def _others_actions(self) -> dict[str, Any]:
        if not callable(self._others):
            return dict.fromkeys(self.parallel_env.agents, self._others)
        actions = dict.fromkeys(self.parallel_env.agents, Action.MAX)
        if flying := [agent for agent, info in self._infos.items() if info["active"] and agent != self.agent]:
            chosen = np.asarray(self._others(np.stack([self._observations[agent] for agent in flying])))
            if chosen.shape != (len(flying),):
                raise InputError(f"others must return {len(flying)} actions, one a row, not shape {chosen.shape}")
            actions.update(zip(flying, chosen.tolist(), strict=True))
        return actions
