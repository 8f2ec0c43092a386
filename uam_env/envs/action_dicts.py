"""From a dict of actions by agent to the array that a task takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from uam_env.errors import InputError
from uam_env.task.actions import check_actions, choices_in
from uam_env.task.task import Task

_MAPPINGS = dict, Mapping  # The first is quicker to recognise.


class ActionDicts:
    """Reads the actions of the agents of a task with one world."""

    def __init__(self, task: Task, agents: list[str]) -> None:
        self._task, self._agents = task, agents
        self._numbers = {agent: number for number, agent in enumerate(agents)}
        self._valid_bytes = bytes(code for code in range(256) if task.discrete and code in task.action_space)

    def number_of(self, agent: str) -> int:
        if agent not in self._numbers:
            raise InputError(f"unknown agent {agent!r}; agents are aircraft_0 to {self._agents[-1]}")
        return self._numbers[agent]

    def as_array(self, actions: Mapping[str, Any]) -> np.ndarray:
        """[1, aircraft, ...]. Agents that are not active may be left out, or give None."""
        if not isinstance(actions, _MAPPINGS):
            raise InputError(f"actions must be a dict from agent to action, not {type(actions).__name__}")
        try:  # The usual case, an integer for everyone in order, needs no loop in Python.
            codes = bytes(actions.values())
            if list(actions) == self._agents and not codes.translate(None, self._valid_bytes):
                return np.frombuffer(codes, np.uint8)[None]
        except (TypeError, ValueError):
            pass
        for agent in actions.keys() - self._numbers.keys():
            self.number_of(agent)
        space, given = self._task.action_space, {agent: each for agent, each in actions.items() if each is not None}
        try:
            chosen = check_actions(list(given.values()), space, (len(given),))
        except InputError:  # They may only differ in shape. If not, this names the agent.
            chosen = np.array([self.check(agent, action) for agent, action in given.items()])
        numbers, missing = [self._numbers[agent] for agent in given], self._task.simulator.agents()[0]
        missing[numbers] = False
        if missing.any():
            self.check(self._agents[missing.argmax()], None)
        array = np.full((1, len(self._agents), *(space.shape or ())), self._task.idle_action)
        array[0, numbers] = chosen.reshape(-1, *array.shape[2:])
        return array

    def check(self, agent: str, action: Any) -> Any:
        """One agent's action, within the space."""
        if action is None:
            if self._task.simulator.agents()[0, self.number_of(agent)]:
                raise InputError(f"no action for {agent}, which is active")
            return None
        try:
            return check_actions(int(action) if isinstance(action, bool) else action, self._task.action_space, ())
        except InputError:
            raise InputError(f"the action for {agent} is {action!r}; {choices_in(self._task.action_space)}") from None
