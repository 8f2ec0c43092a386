"""Re-creating an episode, to look at it: as a page, an animation, a table or a time-distance diagram."""

from uam_experiments.replay.recording import Recording, record
from uam_experiments.replay.saving import save_replay

__all__ = ["Recording", "record", "save_replay"]
