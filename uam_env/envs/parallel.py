"""The PettingZoo parallel environment: a task with one world, behind dicts."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import gymnasium
import numpy as np
import pettingzoo

from uam_env.engine.scenarios import Scenarios, ScenariosLike
from uam_env.envs.action_dicts import ActionDicts
from uam_env.envs.episode_seeds import EpisodeSeeds, warn_of_options
from uam_env.errors import InputError, unknown
from uam_env.scenario.model import Scenario
from uam_env.task.actions import ActionType
from uam_env.task.control import Controller
from uam_env.task.global_state import global_state, state_space
from uam_env.task.infos import infos_of
from uam_env.task.measures import MeasuresLike
from uam_env.task.observation import DEFAULT_MAX_NEIGHBORS, Observation
from uam_env.task.reward import RewardLike
from uam_env.task.task import Parts, Task, check_switch

ENV_NAME = "uam_v0"  # The version rises whenever the same settings and seed could give another result.
ROSTERS = ("fixed", "dynamic")
RENDER_MODES = ("human", "rgb_array")

Infos = dict[str, dict[str, Any]]
Observations = dict[str, Any]
StepResult = tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], Infos]


class UamEnv(pettingzoo.ParallelEnv):
    """Air taxis fly fixed routes and choose only their speed.

    By default:

    - Observation: a flat float32 Box in [-1, 1]: `OWN_FIELDS`, then `NEIGHBOR_FIELDS` for each neighbour slot.
    - Action: Discrete(4), as `Action`: max, min, maintain, halt.
    - Reward: minus a weighted sum of LOS, delay, halting and speed change; see `Reward`.
    - Ending: terminated when all have landed, truncated after `max_cycles` steps.

    Args:
        scenario: A name, a path or a `Scenario`. Or, for a network an episode, a list of those (seed s takes item s
            modulo its length), or a function from the seed to one.
        observation: "paper", "conflicts", or an `Observation`.
        action: "paper", "speed", "acceleration", or an `ActionType`.
        reward: A dict of weights, a `Reward`, or a function of `RewardTerms`.
        measures: Names, each with a function from the `Traffic` after a step to a number a world. Their sums over the
            episode follow ours in `metrics()`.
        action_mask: Put what the protocol lets through next in each info: `action_mask`, or for continuous actions
            `action_bounds`, the lowest and the highest.
        shared_reward: Give every agent, active or not, the mean reward of the scenario's aircraft.
        flat_state: Make `state()` one float32 vector in [0, 1].
        roster: "fixed" keeps every aircraft an agent from reset to the end, with `active` in its info. With "dynamic"
            an aircraft is an agent from when it is due until it lands.
        max_neighbors: The neighbour slots of a built-in observation, from 0 to 64. By default 8.
        max_aircraft: The size of the roster, for a function whose scenarios differ in size.
        max_cycles: Steps before truncation. The default lets the last aircraft wait 200 steps for each aircraft, and
            then crawl the longest route twice.
        render_mode: None, "rgb_array" or "human".
        **settings: Changes to the scenario, such as `aircraft_per_route`, `non_compliant` or `jitter_s`.

    Example:
        >>> env = UamEnv("crossing")
        >>> observations, infos = env.reset(seed=0)
        >>> while env.agents:
        ...     _ = env.step({agent: 0 for agent in env.agents})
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
        scenario: ScenariosLike = "paper",
        *,
        observation: str | Observation = "paper",
        action: str | ActionType = "paper",
        reward: RewardLike = None,
        measures: MeasuresLike = None,
        action_mask: bool = False,
        shared_reward: bool = False,
        flat_state: bool = False,
        roster: Literal["fixed", "dynamic"] = "fixed",
        max_neighbors: int = DEFAULT_MAX_NEIGHBORS,
        max_aircraft: int | None = None,
        max_cycles: int | None = None,
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        if roster not in ROSTERS:
            raise InputError(unknown("roster", roster, ROSTERS))
        if render_mode not in (None, *RENDER_MODES):
            raise InputError(unknown("render_mode", render_mode, RENDER_MODES))
        if shared_reward and roster == "dynamic":
            raise InputError("shared_reward needs roster='fixed': agents that come and go cannot have one return")
        parts = Parts.chosen(observation or "paper", action, reward, measures, shared_reward, max_neighbors)
        self.task = task = Task(Scenarios(scenario, max_aircraft, **settings), 1, parts, max_cycles)
        self.simulator = task.simulator
        self.roster = roster
        self.render_mode = render_mode
        self._masks, self._flat = check_switch("action_mask", action_mask), check_switch("flat_state", flat_state)
        self.possible_agents = [f"aircraft_{number}" for number in range(task.simulator.aircraft.shape[1])]
        self.agents: list[str] = []
        self.action_dicts = ActionDicts(task, self.possible_agents)
        self._all_false = dict.fromkeys(self.possible_agents, False)
        self.observation_spaces = dict.fromkeys(self.possible_agents, task.observation_space)
        # One space for all, so that seeding those of the agents present at reset also seeds those that come later.
        self.action_spaces = dict.fromkeys(self.possible_agents, task.action_space)
        self.state_space = state_space(self.simulator, self._flat)
        self._seeds = EpisodeSeeds()
        self._viewer: Any = None

    @property
    def scenario(self) -> Scenario:
        """That of the present episode."""
        return self.simulator.prepared[0].scenario

    @property
    def np_random(self) -> np.random.Generator:
        """For wrappers that draw, such as SuperSuit's. The seed fixes it, and episodes do not depend on it."""
        return self._seeds.for_wrappers

    @property
    def max_cycles(self) -> int:
        return self.simulator.max_cycles

    @max_cycles.setter
    def max_cycles(self, steps: int) -> None:
        self.simulator.max_cycles = steps

    def observation_space(self, agent: str) -> gymnasium.spaces.Space:
        self.action_dicts.number_of(agent)
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gymnasium.spaces.Space:
        self.action_dicts.number_of(agent)
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict | None = None) -> tuple[Observations, Infos]:
        """Begin an episode, and return the observations and infos.

        Args:
            seed: Of the episode. Without one, continue from the last seed given, or else at random.
            options: Not used. Settings are given to the constructor.
        """
        warn_of_options(options)
        self.task.reset([self._seeds.following() if seed is None else seed])
        if seed is not None:
            self._seeds.restart(seed)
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
        """Fly one step, and return the observations, rewards, terminations, truncations and infos.

        Args:
            actions: By agent. Those that are not active may be left out.
        """
        if not self.agents:
            if actions or not self.simulator.started:
                raise RuntimeError("no episode is under way: call reset() before step()")
            return {}, {}, {}, {}, {}
        self.task.step(self.task.speeds_of(self.action_dicts.as_array(actions)))
        self._seeds.untouched_copy = False
        rewards = self._by_agent(self.task.rewards()[0].tolist())
        result = self._fixed_result(rewards) if self.roster == "fixed" else self._dynamic_result(rewards)
        if self.render_mode == "human":
            self.render()
        return result

    def state(self) -> np.ndarray:
        """One row an aircraft, with the columns `STATE_FIELDS`; or the vector that `flat_state` asks for."""
        return global_state(self.simulator, self._flat)[0]

    def metrics(self) -> dict[str, float]:
        """The measures of the episode so far."""
        return self.task.metrics()

    def set_controller(self, controller: Controller | None) -> Controller | None:
        """Hand control to a protocol, and return its copy that is at work. `protocols.wrap` calls this.

        Args:
            controller: The protocol, or None to take control back.
        """
        return self.task.set_controller(controller)

    def render(self, mode: object = None) -> np.ndarray | None:
        """Draw in `render_mode`.

        Args:
            mode: Ignored. RLlib passes one.
        """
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
        if self.simulator.status["done"][0]:
            ending = terminations if self.simulator.all_landed(0) else truncations
            ending.update(dict.fromkeys(self.agents, True))
            self.agents = []
        return self._observations(), rewards, terminations, truncations, self._infos()

    def _dynamic_result(self, rewards: dict[str, float]) -> StepResult:
        acted, infos = self.agents, self._infos()
        if self._skip_empty_sky():
            infos = self._infos() | {agent: infos[agent] for agent in acted}
        done = bool(self.simulator.status["done"][0])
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
        while not (simulator.agents().any() or simulator.status["done"][0]):
            self.task.observe()  # An observation may keep state, so it is shown every step.
            self.task.step(np.zeros(simulator.aircraft.shape))
            skipped = True
        return skipped

    def _active_agents(self) -> list[str]:
        if self.simulator.status["done"][0]:
            return []
        return [self.possible_agents[number] for number in np.flatnonzero(self.simulator.agents()).tolist()]

    def _observations(self) -> Observations:
        observed = self.task.observe()
        if isinstance(observed, dict):
            rows = zip(*(array[0] for array in observed.values()), strict=True)
            return self._by_agent(dict(zip(observed, row, strict=True)) for row in rows)
        return self._by_agent(observed[0])

    def _infos(self) -> Infos:
        infos = self._by_agent(infos_of(self.simulator.aircraft, self.task.control is not None))
        if self._masks:
            for info, mask in zip(infos.values(), self.task.masks()[0], strict=True):
                info[self.task.mask_key] = mask
        return infos

    def _by_agent(self, values: Iterable[Any]) -> dict[str, Any]:
        filled: dict[str, Any] = self._all_false.copy()  # Quicker than growing a new dict.
        filled.update(zip(self.possible_agents, values, strict=False))
        return filled


parallel_env = UamEnv
