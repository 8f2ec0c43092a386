"""Reading scenarios from files."""

from pathlib import Path
from typing import Any

import yaml

from uam_env.errors import InputError, unknown
from uam_env.resources import CONFIGS
from uam_env.scenario import Scenario

ScenarioLike = str | Path | Scenario


def load_scenario(scenario: ScenarioLike = "paper", **settings: Any) -> Scenario:
    """Return the scenario with this name or path, with `settings` changed as by `Scenario.replace`."""
    if isinstance(scenario, Scenario):
        return scenario.replace(**settings)
    built_in = {path.stem: path for path in (CONFIGS / "scenarios").glob("*.yaml")}
    path = built_in.get(str(scenario), Path(scenario))
    if not path.is_file():
        raise InputError(unknown("scenario", str(scenario), built_in))
    return Scenario(**{"name": path.stem, **yaml.safe_load(path.read_text())}).replace(**settings)
