"""A simulator with the parts that a study chose. Environments and evaluation are thin faces on this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import gymnasium
import numpy as np

from uam_env.engine.scenarios import Scenarios
from uam_env.engine.simulator import Simulator
from uam_env.errors import InputError
from uam_env.plugins import make_part
from uam_env.task.actions import ACTION_TYPES, ActionSpace, ActionType, PaperActions, paper_speeds
from uam_env.task.conflicts_observation import ConflictsObservation
from uam_env.task.control import Control, Controller, find_allowed_speeds
from uam_env.task.measures import MeasureFunction, MeasuresLike, OwnMeasures, check_measures, measure
from uam_env.task.observation import DEFAULT_MAX_NEIGHBORS, Observation, Observed, allocate, check_space, each_array
from uam_env.task.paper_observation import PaperObservation
from uam_env.task.parts import AtWork
from uam_env.task.reward import Reward, RewardFunction, RewardLike, check_reward, fill_rewards

OBSERVATIONS: dict[str, type[Observation]] = {"paper": PaperObservation, "conflicts": ConflictsObservation}


@dataclass(frozen=True)
class Parts:
    """What a study chose. Scripted policies need no observation, so there may be none."""

    observation: Observation | None = None
    action: ActionType = field(default_factory=PaperActions)
    reward: RewardFunction = field(default_factory=Reward)
    measures: Mapping[str, MeasureFunction] = field(default_factory=dict)
    shared_reward: bool = False

    @staticmethod
    def chosen(
        observation: str | Observation | None = "paper",
        action: str | ActionType = "paper",
        reward: RewardLike = None,
        measures: MeasuresLike = None,
        shared_reward: bool = False,
        max_neighbors: int = DEFAULT_MAX_NEIGHBORS,
    ) -> "Parts":
        """The parts that an environment's arguments of these names stand for."""
        sized = {} if max_neighbors == DEFAULT_MAX_NEIGHBORS else {"max_neighbors": max_neighbors}
        return Parts(
            None if observation is None else make_part("observation", observation, Observation, OBSERVATIONS, **sized),
            make_part("action", action, ActionType, ACTION_TYPES),
            check_reward(reward),
            check_measures(measures),
            check_switch("shared_reward", shared_reward),
        )


class Task:
    """Worlds that take actions, and give observations, rewards and measures.

    Attributes:
        control: The protocol that is in control, if any.
    """

    def __init__(self, scenarios: Scenarios, worlds: int, parts: Parts, max_cycles: int | None = None) -> None:
        self.simulator = simulator = Simulator(scenarios, worlds, max_cycles)
        self.parts = parts
        self.control: Control | None = None
        self.action_space: ActionSpace = _common_space(parts.action, scenarios)
        if not isinstance(self.action_space, ActionSpace):
            raise InputError(f"{type(parts.action).__name__}.space must return a Discrete or a Box")
        self.discrete = isinstance(self.action_space, gymnasium.spaces.Discrete)
        self._action = AtWork(parts.action, simulator)
        self._observation = self._measures = None
        if parts.observation:
            self.observation_space = check_space(parts.observation, _common_space(parts.observation, scenarios))
            self._observation = AtWork(parts.observation, simulator)
            roomy = scenarios.max_aircraft > scenarios.known[0].aircraft
            self._has_unseen_spares = parts.observation.per_network if scenarios.varied else roomy
        if parts.measures:
            self._measures = OwnMeasures(dict(parts.measures), simulator)
        self._controls: list[tuple[Controller, Control]] = []  # by identity, since a protocol need not be hashable

    def set_controller(self, controller: Controller | None) -> Controller | None:
        """Hand control to a protocol, or to none. Returns its copy in the first world. Its state is kept meanwhile."""
        self.control = None if controller is None else self._control_by(controller)
        return self.control.at_work.first if self.control else None

    def reset(self, seeds: Sequence[int]) -> None:
        """Begin an episode in every world."""
        worlds = len(self.simulator.status)
        if len(seeds) != worlds:
            raise InputError(f"expected {worlds} seeds, one a world, not {len(seeds)}")
        self.simulator.reset(dict(enumerate(seeds)))
        self._carry_on(list(range(worlds)))

    def step(self, commanded: np.ndarray, restart: Mapping[int, int] | None = None) -> None:
        """Fly one step at the speeds asked for, as far as the protocol allows. Arguments are as for the simulator."""
        if not self.simulator.started:
            raise RuntimeError("call reset() before step()")
        stepped = ~self.simulator.status["done"] if self._measures else None
        self.simulator.step(self.let_through(commanded), restart)
        self._carry_on(list(restart or ()))
        if self._measures and stepped is not None:
            self._measures.add(stepped)

    def let_through(self, commanded: np.ndarray) -> np.ndarray:
        """The speeds that the protocol makes of those asked for."""
        return self.control.enforce(commanded, self._choices if self.discrete else None) if self.control else commanded

    def speeds_of(self, actions: np.ndarray) -> np.ndarray:
        """The commanded speeds of actions that `check_actions` has passed."""
        if type(self.parts.action) is PaperActions:
            return paper_speeds(actions, self.simulator.aircraft)
        speeds = np.zeros(self.simulator.aircraft.shape)
        for action, traffic, span in self._action:
            own = action.speeds(actions[span].astype(int) if self.discrete else actions[span], traffic)
            if np.shape(own) != traffic.shape or np.isnan(own).any():
                raise InputError(f"{type(action).__name__}.speeds must return numbers of shape {traffic.shape}, no NaN")
            speeds[span] = np.clip(own, 0, traffic.max_speed)
        return speeds

    def observe(self, out: Observed = None) -> Observed:
        """Observations [worlds, aircraft, ...], in new arrays or in `out`."""
        assert self._observation, "this task has no observation"
        if out is None:
            out = self.room_to_observe(len(self.simulator.status))
        for observation, traffic, span in self._observation:
            observation._fill(traffic, self.observation_space, each_array(lambda array: array[span], out))  # noqa: B023
        return out

    def room_to_observe(self, worlds: int) -> Observed:
        return allocate(self.observation_space, (worlds, self.simulator.aircraft.shape[1]), self._has_unseen_spares)

    def rewards(self, out: np.ndarray | None = None) -> np.ndarray:
        """Those of the latest step, float32 [worlds, aircraft], in a new array or in `out`."""
        simulator = self.simulator
        out = np.empty(simulator.aircraft.shape, np.float32) if out is None else out
        fill_rewards(simulator.aircraft, self.parts.reward, out)
        if self.parts.shared_reward:
            out[...] = (out.sum(axis=1, dtype=float) / simulator.status["aircraft"])[:, None]
        return out

    @property
    def idle_action(self) -> Any:
        """A valid action, to stand in for those of aircraft that are not active."""
        space: Any = self.action_space
        return space.start if self.discrete else np.clip(np.zeros(space.shape), space.low, space.high)

    def fastest_actions(self) -> np.ndarray:
        """For each aircraft, the action that commands most speed; of a `Box`, its upper corner."""
        space: Any = self.action_space
        if self.discrete:
            return space.start + self._choices().argmax(axis=0)
        return np.broadcast_to(space.high, (*self.simulator.aircraft.shape, *space.shape))

    @property
    def mask_key(self) -> str:
        """The name of `masks` in infos."""
        return "action_mask" if self.discrete else "action_bounds"

    def masks(self) -> np.ndarray:
        """What the protocol lets through next.

        For discrete actions that is int8 [worlds, aircraft, actions]. For continuous ones it is the lowest and the
        highest action, float32 [worlds, aircraft, 2].
        """
        bounds = np.empty((2, *self.simulator.aircraft.shape))
        find_allowed_speeds(self.simulator.truth, not self.discrete, bounds)
        return self._discrete_masks(*bounds) if self.discrete else self._action_bounds(bounds)

    def metrics(self, world: int = 0) -> dict[str, float]:
        """The measures of one world's episode so far: `MEASURES`, then the user's own."""
        return measure(self.simulator, world) | (self._measures.of(world) if self._measures else {})

    def _control_by(self, controller: Controller) -> Control:
        for known, control in self._controls:
            if known is controller:
                return control
        self._controls.append((controller, Control(controller, self.simulator)))
        return self._controls[-1][1]

    def _carry_on(self, begun: list[int]) -> None:
        if begun:
            self.simulator.started = False  # If a part refuses the new network, its copy for the old one must not run.
            for part in (self._action, self._observation, self._measures, self.control):
                if part:
                    part.reset(begun)
            self.simulator.started = True
        if self.control:
            self.control.decide()

    def _choices(self) -> np.ndarray:
        space: Any = self.action_space
        actions = range(space.start, space.start + space.n)
        return np.array([self.speeds_of(np.full(self.simulator.aircraft.shape, action)) for action in actions])

    def _discrete_masks(self, lowest: np.ndarray, highest: np.ndarray) -> np.ndarray:
        # If no action is allowed the nearest is shown, since no policy can sample from an empty mask.
        excess = np.maximum(lowest - (choices := self._choices()), choices - highest).clip(min=0)
        return np.moveaxis(excess == excess.min(axis=0), 0, -1).astype(np.int8, order="C")

    def _action_bounds(self, speeds: np.ndarray) -> np.ndarray:
        space: Any = self.action_space
        if space.shape != (1,):
            raise InputError(f"action_mask: bounds need an action of one number, not {space}")
        low, high = space.low[0], space.high[0]
        bounds = np.full((*speeds.shape[1:], 2), (low, high), np.float32)
        for action, traffic, span in self._action:
            lowest, highest = (side[span] for side in speeds)
            own = bounds[span]
            np.copyto(own[..., 0], action.actions_for(lowest, traffic), where=lowest > 0)
            np.copyto(own[..., 1], action.actions_for(highest, traffic), where=highest < traffic.max_speed)
        return bounds.clip(low, high)


def check_switch(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _common_space(part: ActionType | Observation, scenarios: Scenarios) -> Any:
    space, *others = (part.space(scenario) for scenario in scenarios.known)
    for scenario, other in zip(scenarios.known[1:], others, strict=True):
        if other != space:
            raise InputError(
                f"{type(part).__name__}.space must be the same for every scenario, but it is {space} for "
                f"{scenarios.known[0].name!r} and {other} for {scenario.name!r}"
            )
    return space
