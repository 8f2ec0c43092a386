from uam_env.errors import InputError
from uam_env.formats import load_scenario
from uam_env.scenario import Scenario
