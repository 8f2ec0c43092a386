"""The Gymnasium view: one learner among scripted traffic."""

import copy
import weakref
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from pettingzoo import ParallelEnv

from uam_env.envs.parallel import UamEnv
from uam_env.errors import InputError
from uam_env.task.actions import Action, PaperActions, check_actions
from uam_env.task.policy_inputs import PolicyInputs

MOST_RESETS = 100  # in search of an episode in which a policy flies the learner

# Who last reset each world. Learners that were given the same one must not step each other's episodes.
_LEARNERS: "weakref.WeakValueDictionary[int, SingleAgentEnv]" = weakref.WeakValueDictionary()


class SingleAgentEnv(gymnasium.Env):
    """An episode is one aircraft's flight, from when it is due until it lands. The others fly by a fixed policy.

    Observation, action and reward are those of `env`. Info is the learner's, with its number as `aircraft`.

    Args:
        env: A `parallel_env` with the fixed roster, bare or under a protocol. If several learners are given the same
            one, each but the last to reset it carries on in a copy.
        agent: The learner, such as "aircraft_3". By default each reset draws one.
        others: An action for all the others, or a function from the observations of n of them, [n, features], to
            their actions, [n], which may ask for `flights` and `action_mask`. By default they fly at full speed.

    Example:
        >>> env = SingleAgentEnv(UamEnv("crossing"), "aircraft_2")
        >>> observation, info = env.reset(seed=0)
        >>> observation, reward, terminated, truncated, info = env.step(Action.MAX)
    """

    metadata = {key: UamEnv.metadata[key] for key in ("render_modes", "render_fps")}  # noqa: RUF012

    def __init__(self, env: ParallelEnv, agent: str | None = None, others: Any | Callable = Action.MAX) -> None:
        if not (isinstance(env, ParallelEnv) and isinstance(env.unwrapped, UamEnv)):
            raise InputError(f"env must be uam_env's parallel_env, bare or wrapped, not {type(env).__name__}")
        if env.unwrapped.roster != "fixed":
            raise InputError("env must have roster='fixed'")
        self.parallel_env = env
        self.render_mode = env.unwrapped.render_mode
        self.agent = env.possible_agents[0] if agent is None else agent
        self.observation_space = env.observation_space(self.agent)
        self.action_space = env.action_space(self.agent)
        self._draws_agent = agent is None
        self._others = others if callable(others) or self._stands_for_full_speed(others) else self._checked(others)
        self._observations: dict[str, Any] = {}
        self._infos: dict[str, dict[str, Any]] = {}
        self._number = 0
        self._under_way = False

    def reset(self, *, seed: int | None = None, options: dict | None = None) -> tuple[Any, dict[str, Any]]:
        """Begin an episode, and fly the others until the learner is due.

        Args:
            seed: The episode is the one that `env` has for it; or a later one, if the learner is uncooperative in that.
            options: Not used.
        """
        self._under_way = False
        self._claim_world()
        self._observations, self._infos = self.parallel_env.reset(seed=seed, options=options)
        if seed is not None:
            super().reset(seed=int(seed))
        self._choose_learner()
        if callable(self._others):
            self._inputs = PolicyInputs(self._others, self._world.simulator.aircraft.shape)
        while self.parallel_env.agents and not self._infos[self.agent]["active"]:
            self._observations, _, _, _, self._infos = self.parallel_env.step(self._others_actions())
        if not self.parallel_env.agents:
            raise InputError(f"max_cycles ({self._world.max_cycles}) ends the episode before {self.agent} can act")
        self._under_way = True
        return self._observations[self.agent], self._info()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Fly one step.

        Args:
            action: The learner's.
        """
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

    def __getstate__(self) -> dict[str, Any]:
        # NumPy 1 pickles a generator without its seed sequence, which the learners are drawn from.
        return vars(self) | {"_seed_sequence": self._np_random and self._np_random.bit_generator.seed_seq}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if seed_sequence := vars(self).pop("_seed_sequence"):
            copied = self.np_random.bit_generator
            self._np_random = np.random.Generator(type(copied)(seed_sequence))
            self._np_random.bit_generator.state = copied.state

    @property
    def _world(self) -> Any:
        return self.parallel_env.unwrapped

    def _claim_world(self) -> None:
        other = _LEARNERS.get(id(self._world))
        if other is not None and other is not self and other._world is self._world:
            other.parallel_env = copy.deepcopy(other.parallel_env)
        _LEARNERS[id(self._world)] = self

    def _choose_learner(self) -> None:
        agents = self.parallel_env.possible_agents
        for _ in range(MOST_RESETS):
            flown = np.flatnonzero(self._world.simulator.aircraft["cooperative"][0])
            if self._draws_agent and len(flown):
                # From a stream of its own: the seed's first draws are the jitter, and would pick the late or early.
                self.agent = agents[flown[self.np_random.spawn(1)[0].integers(len(flown))]]
            self._number = agents.index(self.agent)
            if self._number in flown:
                return
            self._observations, self._infos = self.parallel_env.reset()
        raise InputError(f"{self.agent} is uncooperative, or spare, in {MOST_RESETS} episodes in a row")

    def _info(self) -> dict[str, Any]:
        return {**self._infos[self.agent], "aircraft": self._number}

    def _stands_for_full_speed(self, others: Any) -> bool:
        return others is Action.MAX and not isinstance(self._world.task.parts.action, PaperActions)

    def _checked(self, action: Any) -> Any:
        try:
            return check_actions(action, self._world.task.action_space, ()).tolist()
        except InputError:
            raise InputError(
                f"others must be an Action or a function from observations to actions, not {action!r}"
            ) from None

    def _others_actions(self) -> dict[str, Any]:
        task, agents = self._world.task, self.parallel_env.agents
        if self._others is Action.MAX:
            return dict(zip(agents, task.fastest_actions()[0], strict=True))
        if not callable(self._others):
            return dict.fromkeys(agents, self._others)
        actions = dict.fromkeys(agents, task.idle_action)
        if flying := [agent for agent, info in self._infos.items() if info["active"] and agent != self.agent]:
            rows = [self._observations[agent] for agent in flying]
            if isinstance(rows[0], dict):
                observed: Any = {key: np.stack([row[key] for row in rows]) for key in rows[0]}
            else:
                observed = np.stack(rows)
            numbers = list(map(self._world.action_dicts.number_of, flying))
            chosen = np.asarray(self._others(observed, **self._inputs.of(task, (0, numbers))))
            if chosen.shape[:1] != (len(flying),):
                raise InputError(f"others must return {len(flying)} actions, one a row, not shape {chosen.shape}")
            actions.update(zip(flying, chosen.tolist(), strict=True))
        return actions


def _make_single(agent: str | None = None, others: Any = Action.MAX, **arguments: Any) -> SingleAgentEnv:
    """What `gymnasium.make` builds. `arguments` are those of `parallel_env`."""
    return SingleAgentEnv(UamEnv(**arguments), agent, others)


_make_single.metadata = SingleAgentEnv.metadata  # type: ignore[attr-defined]
gymnasium.register("uam_env/uam-v0", f"{__name__}:_make_single")
