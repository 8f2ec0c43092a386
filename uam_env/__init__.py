"""Air taxis on fixed routes, choosing only their speed: a PettingZoo environment on a compiled, batched engine."""

from uam_env.engine.state import Action
from uam_env.errors import InputError
from uam_env.formats import InputWarning, load_scenario, save_scenario
from uam_env.generate import city_scenario, grid_scenario
from uam_env.global_state import STATE_FIELDS
from uam_env.metrics import MEASURES
from uam_env.network import Network
from uam_env.observation import NEIGHBOR_FIELDS, OWN_FIELDS
from uam_env.parallel import env, parallel_env
from uam_env.reward import Reward, RewardTerms
from uam_env.scenario import Scenario
from uam_env.single_agent import SingleAgentEnv
from uam_env.vector import VectorEnv

__all__ = [
    "MEASURES",
    "NEIGHBOR_FIELDS",
    "OWN_FIELDS",
    "STATE_FIELDS",
    "Action",
    "InputError",
    "InputWarning",
    "Network",
    "Reward",
    "RewardTerms",
    "Scenario",
    "SingleAgentEnv",
    "VectorEnv",
    "city_scenario",
    "env",
    "grid_scenario",
    "load_scenario",
    "parallel_env",
    "save_scenario",
]
