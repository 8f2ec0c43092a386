"""The PettingZoo environments: the simulator with one world, behind dicts."""

import operator
import secrets
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import gymnasium
import numpy as np
import pettingzoo
from pettingzoo.utils.conversions import parallel_to_aec_wrapper

from uam_env.engine.simulator import ACTION_CHOICES, MAX_STEPS, Simulator
from uam_env.engine.state import Action
from uam_env.errors import InputError, unknown, whole_number
from uam_env.formats import ScenarioLike, load_scenario
from uam_env.task.global_state import global_state, state_space
from uam_env.task.infos import infos_of
from uam_env.task.observation import DEFAULT_MAX_NEIGHBORS, Observer
from uam_env.task.reward import RewardFunction, check_reward, rewards_of

ENV_NAME = "uam_v0"  # The version rises whenever the same settings and seed could give another result.
ROSTERS = ("fixed", "dynamic")
_ACTION_CODES = bytes(Action)
RENDER_MODES = ("human", "rgb_array")

Infos = dict[str, dict[str, Any]]
Observations = dict[str, np.ndarray]
StepResult = tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], Infos]


class UamEnv(pettingzoo.ParallelEnv):
    """Air taxis fly fixed routes and choose only their speed.

    Observation: a flat float32 Box in [-1, 1]: `OWN_FIELDS`, then `NEIGHBOR_FIELDS` for each of the nearest
        `max_neighbors` aircraft in range.
    Action: Discrete(4), as `Action`: max, min, maintain, halt.
    Reward: minus a weighted sum of LOS, delay, halting and speed change; see `Reward`.
    Ending: terminated when all have landed, truncated after `max_cycles` steps.

    Args:
        scenario: A name, a path or a `Scenario`.
        roster: "fixed" keeps every aircraft an agent from reset to the end, with `active` in its observation and
            info. With "dynamic" an aircraft is an agent from when it is due until it lands.
        reward: A dict of weights, a `Reward`, or a function of `RewardTerms`.
        max_cycles: By default, far beyond any episode that makes progress.
        **settings: Changes to the scenario, such as `aircraft_per_route`, `non_compliant` or `jitter_s`.

    Example:
        >>> env = UamEnv("crossing")
        >>> observations, infos = env.reset(seed=0)
        >>> while env.agents:
        ...     _ = env.step({agent: Action.MAX for agent in env.agents})
        >>> env.metrics()["los"]
        5
    """

    metadata = {  # noqa: RUF012
        "name": ENV_NAME,
        "render_modes": list(RENDER_MODES),
        "render_fps": 20,
        "is_parallelizable": True,
    }

    def __init__(
        self,
        scenario: ScenarioLike = "paper",
        *,
        roster: Literal["fixed", "dynamic"] = "fixed",
        reward: RewardFunction | dict[str, float] | None = None,
        max_neighbors: int = DEFAULT_MAX_NEIGHBORS,
        max_cycles: int | None = None,
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        if roster not in ROSTERS:
            raise InputError(unknown("roster", roster, ROSTERS))
        if render_mode not in (None, *RENDER_MODES):
            raise InputError(unknown("render_mode", render_mode, RENDER_MODES))
        self.scenario = load_scenario(scenario, **settings)
        self.simulator = Simulator(self.scenario, max_cycles=max_cycles)
        self.roster = roster
        self.render_mode = render_mode
        self._reward = check_reward(reward)
        self._observer = Observer(self.simulator, max_neighbors)
        self.possible_agents = [f"aircraft_{number}" for number in range(self.scenario.aircraft)]
        self.agents: list[str] = []
        self._numbers = {agent: number for number, agent in enumerate(self.possible_agents)}
        self._all_false = dict.fromkeys(self.possible_agents, False)
        self.observation_spaces = dict.fromkeys(self.possible_agents, self._observer.space)
        # One space for all, so that seeding those of the agents present at reset also seeds those that come later.
        self.action_spaces = dict.fromkeys(self.possible_agents, gymnasium.spaces.Discrete(len(Action)))
        self.state_space = state_space(self.simulator)
        self._seeds: np.random.Generator | None = None
        self._viewer: Any = None

    @property
    def max_cycles(self) -> int:
        return self.simulator.max_cycles

    @max_cycles.setter
    def max_cycles(self, steps: int) -> None:
        self.simulator.max_cycles = whole_number("max_cycles", steps, 1, MAX_STEPS)

    def observation_space(self, agent: str) -> gymnasium.spaces.Space:
        self._number_of(agent)
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gymnasium.spaces.Space:
        self._number_of(agent)
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict | None = None) -> tuple[Observations, Infos]:
        """Begin the episode of `seed`. Without one, continue from the last seed given, or else at random."""
        if seed is not None:
            self.simulator.reset([seed])
            self._seeds = np.random.default_rng([seed, 1])
        else:
            self.simulator.reset([int(self._seeds.integers(2**63)) if self._seeds else secrets.randbits(63)])
        if self.roster == "dynamic":
            self._skip_empty_sky()
            self.agents = self._active_agents()
            if not self.agents:
                raise InputError(f"max_cycles ({self.max_cycles}) ends the episode before any aircraft can act")
        else:
            self.agents = self.possible_agents.copy()
        observations, infos = self._observations(), self._infos()
        if self.render_mode == "human":
            self.render()
        return {agent: observations[agent] for agent in self.agents}, {agent: infos[agent] for agent in self.agents}

    def step(self, actions: Mapping[str, Any]) -> StepResult:
        if not self.agents:
            if actions or not self.simulator.started:
                raise RuntimeError("no episode is under way: call reset() before step()")
            return {}, {}, {}, {}, {}
        self.simulator.step(self._as_array(actions))
        rewards = self._by_agent(rewards_of(self.simulator, self._reward)[0].tolist())
        result = self._fixed_result(rewards) if self.roster == "fixed" else self._dynamic_result(rewards)
        if self.render_mode == "human":
            self.render()
        return result

    def state(self) -> np.ndarray:
        """One row an aircraft, with the columns `STATE_FIELDS`."""
        return global_state(self.simulator)[0]

    def metrics(self) -> dict[str, float]:
        """The measures of the episode so far."""
        return self.simulator.metrics()

    def render(self, mode: object = None) -> np.ndarray | None:
        """Draw in `render_mode`. The argument is ignored: RLlib passes one."""
        if self.render_mode is None:
            gymnasium.logger.warn("render() draws nothing without a render_mode, such as 'rgb_array'")
            return None
        if self._viewer is None:
            from uam_env.drawing import Viewer

            self._viewer = Viewer(self.simulator, self.render_mode)
        return self._viewer.render()

    def close(self) -> None:
        if self._viewer is not None:
            self._viewer.close()
            self._viewer = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_viewer": None}

    def _fixed_result(self, rewards: dict[str, float]) -> StepResult:
        terminations, truncations = self._all_false.copy(), self._all_false.copy()
        if self.simulator.worlds["done"][0]:
            ending = terminations if self.simulator.aircraft["landed"].all() else truncations
            ending.update(dict.fromkeys(self.agents, True))
            self.agents = []
        return self._observations(), rewards, terminations, truncations, self._infos()

    def _dynamic_result(self, rewards: dict[str, float]) -> StepResult:
        acted, infos = self.agents, self._infos()
        if self._skip_empty_sky():
            infos = self._infos() | {agent: infos[agent] for agent in acted}
        done = bool(self.simulator.worlds["done"][0])
        self.agents = self._active_agents()
        told = list(dict.fromkeys(acted + self.agents))
        observations = self._observations()
        landed = self._by_agent(self.simulator.aircraft["landed"][0].tolist())
        return (
            {agent: observations[agent] for agent in told},
            {agent: rewards[agent] for agent in told},
            {agent: landed[agent] for agent in told},
            {agent: done and not landed[agent] for agent in told},
            {agent: infos[agent] for agent in told},
        )

    def _skip_empty_sky(self) -> bool:
        """Step until somebody is due, since no agents would read as the end. Returns whether any step was taken."""
        simulator, skipped = self.simulator, False
        while not (simulator.aircraft["active"].any() or simulator.worlds["done"][0]):
            simulator.step(np.zeros(simulator.aircraft.shape, np.uint8))
            skipped = True
        return skipped

    def _active_agents(self) -> list[str]:
        if self.simulator.worlds["done"][0]:
            return []
        return [self.possible_agents[number] for number in np.flatnonzero(self.simulator.aircraft["active"]).tolist()]

    def _observations(self) -> Observations:
        return self._by_agent(self._observer.observe()[0])

    def _infos(self) -> Infos:
        return self._by_agent(infos_of(self.simulator))

    def _by_agent(self, values: Iterable[Any]) -> dict[str, Any]:
        filled: dict[str, Any] = self._all_false.copy()  # Quicker than growing a new dict.
        filled.update(zip(self.possible_agents, values, strict=False))
        return filled

    def _number_of(self, agent: str) -> int:
        if agent not in self._numbers:
            raise InputError(f"unknown agent {agent!r}; agents are aircraft_0 to {self.possible_agents[-1]}")
        return self._numbers[agent]

    def _as_array(self, actions: Mapping[str, Any]) -> np.ndarray:
        if not isinstance(actions, Mapping):
            raise InputError(f"actions must be a dict from agent to action, not {type(actions).__name__}")
        try:  # The usual case, an integer for everyone in order, needs no loop in Python.
            codes = bytes(actions.values())
            if list(actions) == self.possible_agents and not codes.translate(None, _ACTION_CODES):
                return np.frombuffer(codes, np.uint8)[None]
        except (TypeError, ValueError):
            pass
        chosen: list[int] = [-1] * len(self.possible_agents)
        for agent, action in actions.items():
            chosen[self._number_of(agent)] = _as_action(agent, action)
        array = np.array([chosen])
        missing = np.flatnonzero((array < 0) & self.simulator.aircraft["active"])
        if len(missing):
            raise InputError(f"no action for {self.possible_agents[missing[0]]}, which is active")
        return array.clip(min=0)


def _as_action(agent: str, action: Any) -> int:
    """The action as an int, or -1 for None."""
    if action is None:
        return -1
    try:
        if 0 <= (code := operator.index(action)) <= 3:
            return code
    except TypeError:
        pass
    raise InputError(f"the action for {agent} is {action!r}; {ACTION_CHOICES}")


parallel_env = UamEnv


def env(scenario: ScenarioLike = "paper", **arguments: Any) -> pettingzoo.AECEnv:
    """The AEC form of `parallel_env`, which takes the same arguments."""
    return parallel_to_aec_wrapper(UamEnv(scenario, **arguments))


if hasattr(pettingzoo, "register"):
    pettingzoo.register("parallel", "uam_env/uam-v0", parallel_env)
    pettingzoo.register("aec", "uam_env/uam-v0", env)
