"""Putting an environment under a protocol."""

from collections.abc import Callable
from typing import Any, TypeVar

from pettingzoo import AECEnv, ParallelEnv
from pettingzoo.utils.conversions import parallel_to_aec_wrapper
from pettingzoo.utils.wrappers import BaseParallelWrapper

from protocols.base import Protocol
from protocols.controller import Controller
from protocols.registry import make
from uam_env.envs.parallel import Infos, Observations, StepResult, UamEnv
from uam_env.envs.single_agent import SingleAgentEnv
from uam_env.envs.vector import VectorEnv
from uam_env.errors import InputError

T = TypeVar("T")
_ALREADY_WRAPPED = "this environment is already under a protocol; wrap a new one"


class ProtocolWrapper(BaseParallelWrapper):
    """Replaces the action of each waiting aircraft with halt, and applies the in-trail rule.

    The replacing is done on the engine's arrays, for the length of each call, so the caller's dict is left as it is
    and no dict is built twice.
    """

    def __init__(self, env: ParallelEnv, protocol: Protocol) -> None:
        if hasattr(env, "protocol"):
            raise InputError(_ALREADY_WRAPPED)
        super().__init__(env)
        self._simulator = env.unwrapped.simulator  # type: ignore[attr-defined]
        self._controller = Controller(protocol, self._simulator)
        self._has_reset = False
        self.protocol = self._controller.protocol

    @property
    def max_cycles(self) -> int:
        return self._simulator.max_cycles

    @max_cycles.setter
    def max_cycles(self, steps: int) -> None:
        self.unwrapped.max_cycles = steps  # type: ignore[attr-defined]

    def reset(self, seed: int | None = None, options: dict | None = None) -> tuple[Observations, Infos]:
        self._has_reset = True
        return self._controlled(self.env.reset, seed, options)

    def step(self, actions: dict[str, Any]) -> StepResult:
        if not self._has_reset:
            raise RuntimeError("call reset() on the wrapped environment before step()")
        return self._controlled(self.env.step, actions)

    def _controlled(self, call: Callable[..., T], *arguments: Any) -> T:
        self._simulator.controller = self._controller
        try:
            return call(*arguments)
        finally:
            self._simulator.controller = None


def wrap(env: ParallelEnv | AECEnv | VectorEnv, protocol: str | Protocol, **settings: Any) -> Any:
    """Put an environment under a protocol, given as for `make`. Call `reset` next.

    A parallel or AEC environment gets a wrapper of its own kind. A `VectorEnv` is changed in place, and returned.
    """
    protocol = make(protocol, **settings)
    if isinstance(env, VectorEnv):
        if env.simulators[0].controller:
            raise InputError(_ALREADY_WRAPPED)
        for simulator in env.simulators:
            simulator.controller, simulator.started = Controller(protocol, simulator), False
        return env
    if isinstance(env, parallel_to_aec_wrapper):
        return parallel_to_aec_wrapper(wrap(env.env, protocol))
    if isinstance(env, ParallelEnv) and isinstance(env.unwrapped, UamEnv):
        return ProtocolWrapper(env, protocol)
    if isinstance(env, SingleAgentEnv):
        raise InputError("wrap the parallel environment first, and give the result to SingleAgentEnv")
    raise InputError(f"expected uam_env's parallel_env, env or VectorEnv, not {type(env).__name__}")
