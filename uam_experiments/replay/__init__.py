"""Re-creating an episode, to look at it: as a page, an animation, a table or a time-distance diagram.

The table of trajectories, in UTF-8, has a row for each aircraft at time 0 and at the end of each step, from when it is
due to the step in which it lands. A name that a spreadsheet would run as a formula gets a leading apostrophe.

- `scenario`, `protocol`, `policy`, `seed`: the episode.
- `time_s`: since its start.
- `aircraft`, `call_sign`, `route`: the agent's name, the timetable's name for the flight if it has one, and its route.
- `x_m`, `y_m`: east and north.
- `longitude`, `latitude`: empty unless the scenario has an origin.
- `distance_m`, `speed_mps`, `heading_deg`: along the route; in the step just flown, or 0 on the ground; clockwise from
  north.
- `airborne`, `landed`, `compliant`: 0 or 1.
- `wait`: the protocol's command for the next step.
- `in_los`, `new_los`: whether it was in a LOS at any instant of the step, and how many it began. The latter adds up to
  twice the episode's count.
- `run`: which of the episodes side by side, from 0.
- `format`: the version of this layout. It is 1, or 2 for a scenario of format 2, which adds the columns below.
- `altitude_m`, `vehicle`, `energy_kwh`: energy is that spent so far, with the landing's spent at take-off.
- `cooperative`, `hovering_for_pad`: 0 or 1.
"""

from uam_experiments.replay.recording import Recording, record
from uam_experiments.replay.saving import save_replay

__all__ = ["Recording", "record", "save_replay"]
