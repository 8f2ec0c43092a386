"""Putting an environment under a protocol."""

import copy
from collections.abc import Callable
from typing import Any, TypeVar

import gymnasium
from pettingzoo import AECEnv, ParallelEnv
from pettingzoo.utils.conversions import parallel_to_aec_wrapper
from pettingzoo.utils.wrappers import BaseParallelWrapper, BaseWrapper

import uam_env
from protocols.base import Protocol
from protocols.registry import make
from uam_env import InputError, SingleAgentEnv, VectorEnv

T = TypeVar("T")


class ProtocolWrapper(BaseParallelWrapper):
    """Replaces the action of each waiting aircraft with halt, and applies the in-trail rule.

    The replacing is done on the engine's arrays, for the length of each call, so the caller's dict is left as it is
    and no dict is built twice.
    """

    def __init__(self, env: ParallelEnv, protocol: Protocol) -> None:
        if hasattr(env, "protocol"):
            raise InputError("this environment is already under a protocol; wrap a new one")
        super().__init__(env)
        self._bare: Any = env.unwrapped
        self._protocol = copy.deepcopy(protocol)
        self._has_reset = False
        self._controlled(lambda: None)  # It may refuse the scenario.

    @property
    def protocol(self) -> Protocol:
        """The copy that is at work."""
        return self._controlled(self._bare.set_controller, self._protocol)

    @property
    def max_cycles(self) -> int:
        return self._bare.max_cycles

    @max_cycles.setter
    def max_cycles(self, steps: int) -> None:
        self._bare.max_cycles = steps

    def reset(self, seed: int | None = None, options: dict | None = None) -> Any:
        self._has_reset = True
        return self._controlled(self.env.reset, seed, options)

    def step(self, actions: dict[str, Any]) -> Any:
        if not self._has_reset:
            raise RuntimeError("call reset() on the wrapped environment before step()")
        return self._controlled(self.env.step, actions)

    def _controlled(self, call: Callable[..., T], *arguments: Any) -> T:
        self._bare.set_controller(self._protocol)
        try:
            return call(*arguments)
        finally:
            self._bare.set_controller(None)


def wrap(env: ParallelEnv | AECEnv | VectorEnv | gymnasium.Env, protocol: str | Protocol, **settings: Any) -> Any:
    """Put an environment under a protocol. Call `reset` next.

    Args:
        env: A parallel or AEC environment gets a wrapper of its own kind. A `VectorEnv` or a `SingleAgentEnv` is
            changed in place, and returned.
        protocol: As for `make`.
        **settings: For the protocol's constructor.
    """
    protocol = make(protocol, **settings)
    if isinstance(env, VectorEnv):
        env.set_controller(copy.deepcopy(protocol))
        return env
    if isinstance(env, gymnasium.Env) and isinstance(learner := env.unwrapped, SingleAgentEnv):
        learner.parallel_env = wrap(learner.parallel_env, protocol)
        return env
    if isinstance(env, parallel_to_aec_wrapper | BaseWrapper):
        outer = copy.copy(env)
        outer.env = wrap(env.env, protocol)
        return outer
    if isinstance(env, ParallelEnv) and isinstance(env.unwrapped, uam_env.parallel_env):
        return ProtocolWrapper(env, protocol)
    raise InputError(f"expected uam_env's parallel_env, env, VectorEnv or SingleAgentEnv, not {type(env).__name__}")
