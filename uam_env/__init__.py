"""Air taxis on fixed routes, choosing only their speed: a PettingZoo environment on a compiled, batched engine."""

from uam_env.airspace.network import Network
from uam_env.engine.traffic import Traffic
from uam_env.envs.aec import env
from uam_env.envs.parallel import parallel_env
from uam_env.envs.single_agent import SingleAgentEnv
from uam_env.envs.vector import VectorEnv
from uam_env.errors import InputError
from uam_env.formats import InputWarning, load_scenario, save_scenario
from uam_env.scenario.generators import city_scenario, grid_scenario
from uam_env.scenario.metro import metro_scenario
from uam_env.scenario.model import Scenario
from uam_env.task.actions import Action, ActionType
from uam_env.task.control import Controller, SpeedBounds
from uam_env.task.global_state import STATE_FIELDS
from uam_env.task.measures import MEASURES
from uam_env.task.observation import Observation
from uam_env.task.paper_observation import NEIGHBOR_FIELDS, OWN_FIELDS
from uam_env.task.reward import Reward, RewardTerms


def _map_png(scenario: Scenario) -> bytes:
    from uam_env.drawing.map import map_png

    return map_png(scenario)


# Jupyter shows a scenario as its map. It is set here, since `drawing` imports `scenario`, and Matplotlib too.
Scenario._repr_png_ = _map_png  # type: ignore[attr-defined]

__version__ = "0.2.0"

__all__ = [
    "MEASURES",
    "NEIGHBOR_FIELDS",
    "OWN_FIELDS",
    "STATE_FIELDS",
    "Action",
    "ActionType",
    "Controller",
    "InputError",
    "InputWarning",
    "Network",
    "Observation",
    "Reward",
    "RewardTerms",
    "Scenario",
    "SingleAgentEnv",
    "SpeedBounds",
    "Traffic",
    "VectorEnv",
    "city_scenario",
    "env",
    "grid_scenario",
    "load_scenario",
    "metro_scenario",
    "parallel_env",
    "save_scenario",
]
