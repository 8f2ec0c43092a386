"""Agent-steps a second on one core, beside two environments that a researcher might otherwise pick."""

import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from benchmarks.markdown import figure, table
from benchmarks.timing import BenchmarkError, interleave
from benchmarks.turns import worker

# Each script defines `step`, which takes random actions, resets as needed, and returns how many agents acted.
_TURN = """
import time

def turn():
    start, acted = time.perf_counter(), 0
    while time.perf_counter() - start < 0.3:
        acted += step()
    return (time.perf_counter() - start) / acted
"""
_OURS = """
import numpy as np, protocols, uam_env
scenario, random = uam_env.load_scenario("paper", aircraft_per_route=25, jitter_s=10), np.random.default_rng(0)
"""
_PETTINGZOO = """
env = protocols.wrap(uam_env.parallel_env(scenario), "srtf")
env.reset(seed=0)

def step():
    if not env.agents:
        env.reset()
    env.step(dict(zip(env.agents, random.integers(4, size=len(env.agents)).tolist())))
    return int(env.simulator.aircraft["acted"].sum())
"""
_BATCHED = """
env = protocols.wrap(uam_env.VectorEnv(scenario, 64), "srtf")
env.reset(seed=0)

def step():
    env.step(random.integers(4, size=(env.worlds, env.aircraft)))
    return int(env.simulators[0].aircraft["acted"].sum())
"""
_POGEMA = """
import numpy as np, pogema
config = pogema.GridConfig(num_agents=150, size=64, seed=0, on_target="restart", max_episode_steps=1024)
env, random = pogema.pogema_v0(config), np.random.default_rng(0)
env.reset()

def step():
    *_, truncated, _ = env.step(random.integers(5, size=150).tolist())
    if all(truncated):
        env.reset()
    return 150
"""
# In a scratch folder, so that BlueSky writes nothing to the user's home.
_BLUESKY_GYM = """
import functools, pathlib, bluesky, bluesky_gym, gymnasium
bluesky.init = functools.partial(bluesky.init, workdir=pathlib.Path({folder!r}))
bluesky_gym.register_envs()
env = gymnasium.make("HorizontalCREnv-v0")
env.reset(seed=0)

def step():
    *_, terminated, truncated, _ = env.step(env.action_space.sample())
    if terminated or truncated:
        env.reset()
    return 1
"""


def report(venvs: Path, repeats: int) -> str:
    """`venvs` holds a virtual environment for each peer, under its name."""
    pogema, bluesky_gym = (venvs.absolute() / name / "bin/python" for name in ("pogema", "bluesky-gym"))
    if not (pogema.exists() and bluesky_gym.exists()):
        raise BenchmarkError(f"peers needs POGEMA and bluesky-gym in {venvs}: run `make bench`")
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        scripts = {
            "uam-env, `VectorEnv`": worker(_OURS + _BATCHED + _TURN),
            "uam-env, PettingZoo": worker(_OURS + _PETTINGZOO + _TURN),
            "POGEMA": worker(_POGEMA + _TURN, None, str(pogema)),
            "bluesky-gym": worker(_BLUESKY_GYM.format(folder=folder) + _TURN, None, str(bluesky_gym)),
        }
        trials = {name: partial(stack.enter_context(script), "turn") for name, script in scripts.items()}
        interleave(trials, 1)
        timings = interleave(trials, 5 * repeats)
    rows = [[name, figure(1 / timing.median_s)] for name, timing in timings.items()]
    return f"{table(['environment', 'agent-steps a second'], rows)}\n\nMedians of {5 * repeats} turns of 0.3 s."
