"""The record of what a policy was trained to see, and the check that it still sees that."""

from typing import Any

from uam_env.errors import InputError, whole_number
from uam_env.scenario import limits
from uam_env.task.observation import NEIGHBOR_FIELDS, OBSERVATION_VERSION, OWN_FIELDS
from uam_experiments.training.features import FEATURES_VERSION


def observation_layout(max_neighbors: int) -> dict[str, Any]:
    return {
        "observation_version": OBSERVATION_VERSION,
        "features_version": FEATURES_VERSION,
        "own_fields": list(OWN_FIELDS),
        "neighbor_fields": list(NEIGHBOR_FIELDS),
        "max_neighbors": max_neighbors,
    }


def check_layout(recorded: Any) -> int:
    """The `max_neighbors` of a recorded layout, if the rest of it is today's."""
    if not isinstance(recorded, dict):
        raise InputError("it records no observation layout")
    neighbors = whole_number("max_neighbors", recorded.get("max_neighbors"), 0, limits.MAX_NEIGHBORS)
    for key, current in observation_layout(neighbors).items():
        if recorded.get(key) != current:
            raise InputError(
                f"it was trained on another observation layout: its {key} is {recorded.get(key)!r:.300}, and this "
                f"version of uam-env has {current!r}; train it again, or use the version that made it"
            )
    return neighbors


def observation_size(max_neighbors: int) -> int:
    return len(OWN_FIELDS) + max_neighbors * len(NEIGHBOR_FIELDS)
