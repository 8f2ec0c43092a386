"""Scenario files: YAML, JSON, GeoJSON, CSV timetables and BlueSky's .scn. See docs/scenarios.md."""

from uam_env.formats.loading import ScenarioLike, load_scenario
from uam_env.formats.notices import InputWarning
from uam_env.formats.projection import Projection
from uam_env.formats.saving import save_scenario

__all__ = ["InputWarning", "Projection", "ScenarioLike", "load_scenario", "save_scenario"]
