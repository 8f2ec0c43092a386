"""One episode, flown again and kept so that any instant of it can be looked up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntFlag
from functools import cached_property
from typing import Any

import numpy as np

import protocols
from uam_env import ActionType, Network, Observation, Scenario
from uam_env.airspace.arrays import table
from uam_env.engine.scenarios import ScenariosLike
from uam_env.engine.simulator import Simulator
from uam_env.task.measures import MeasuresLike
from uam_env.task.vertiport_use import hovering_for_pad
from uam_experiments.episodes import fly
from uam_experiments.policies import PolicyFunction
from uam_experiments.replay.intents import CORNER, IntentLog


@dataclass
class Encounter:
    """One loss of separation, between the aircraft numbered `one` and `two`."""

    one: int
    two: int
    start_s: float
    end_s: float
    closest_s: float = math.nan
    closest_m: float = math.inf
    x: float = math.nan  # midway between the two at their closest
    y: float = math.nan
    hovering: bool = False  # whether either was at rest then
    between_steps: bool = True  # whether it began and ended within one step
    in_los_paper: bool = False


class Flag(IntFlag):
    """What a recording keeps as bits. The first five are fields of `engine.state.AIRCRAFT`."""

    ACTIVE = 1
    FLEW = 2
    LANDED = 4
    WAIT = 8
    IN_LOS = 16
    CAPPED = 32  # the in-trail rule forbids full speed in the next step
    HOVERING_FOR_PAD = 64


# An aircraft's state after `step`, which stands until its next change. It flew that step from `from_m`, spending
# `step_kwh`, which made `energy_kwh` in all.
CHANGE = np.dtype(
    [("aircraft", "i8"), ("step", "i8"), ("from_m", "f8"), ("speed", "f8"), ("flags", "u1"), ("new_los", "i2")]
    + [(name, "f8") for name in ("energy_kwh", "step_kwh")]
)
SAME_KWH = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Speed is constant within a step, so the changes alone give every position exactly, between steps too.

    Attributes:
        measures: As `metrics()` gives them.
        encounters: Each LOS, in order of time. There are `measures["los"]` of them.
        route, due_s, compliant, cooperative, vehicle: By aircraft. A vehicle is an index into `scenario.fleet`.
        changes: Rows of `CHANGE`, by aircraft and then by step. Every aircraft has one for step 0.
        intents: The corners of each intent that an aircraft came to hold, under a protocol that has them: rows of
            `aircraft`, `filed_step`, `step` and `distance_m`, in that order.
    """

    scenario: Scenario
    protocol: str
    policy: str
    seed: int
    steps: int
    measures: dict[str, float]
    encounters: list[Encounter]
    route: np.ndarray
    due_s: np.ndarray
    compliant: np.ndarray
    changes: np.ndarray
    cooperative: Any = None
    vehicle: Any = None
    intents: Any = None

    def __post_init__(self) -> None:
        """Left out, all aircraft are cooperative, of the first vehicle, and without intents."""
        count = len(self.route)
        usual = {"cooperative": np.ones(count, bool), "vehicle": np.zeros(count, int), "intents": np.zeros(0, CORNER)}
        for name, value in usual.items():
            if getattr(self, name) is None:
                object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        flown = f"{self.scenario.name!r}, protocol {self.protocol!r}, policy {self.policy!r}, seed {self.seed}"
        return f"<Recording of {flown}: {len(self.encounters):,} LOS>"

    def _repr_html_(self) -> str:
        """Jupyter shows the replay page."""
        from uam_experiments.replay.page import framed_page

        return framed_page(self)

    @cached_property
    def network(self) -> Network:
        return Network.of(self.scenario)

    @cached_property
    def call_signs(self) -> list[str | None]:
        return [call_sign for _, _, call_sign in self.scenario.timetable()]

    @property
    def duration_s(self) -> float:
        return self.steps * self.scenario.step_s

    @cached_property
    def eventful_s(self) -> float:
        """`duration_s`, less most of the standstill at the end of a stalled episode."""
        last_move = self.last_steps[self.changes["speed"] > 0].max(initial=0)
        return min(self.duration_s, math.ceil(1.1 * last_move + 10) * self.scenario.step_s)

    @cached_property
    def last_steps(self) -> np.ndarray:
        """For each change, the last step after which it stands."""
        following = np.append(self.changes["step"][1:], 0)
        return np.where(following > 0, following - 1, self.steps)

    def after(self, step: int) -> np.ndarray:
        """Each aircraft's change that stands after a step.

        Args:
            step: From 0 to `steps`.
        """
        wanted = np.arange(len(self.route)) * (self.steps + 1) + min(step, self.steps)
        return self.changes[np.searchsorted(self._keys, wanted, side="right") - 1]

    def distances_m(self, changes: np.ndarray, time_s: float | np.ndarray) -> np.ndarray:
        """How far along their routes the aircraft of these changes are at a time in which the changes stand.

        Args:
            changes: Rows of `changes`, as `after` gives them.
            time_s: Since the start of the episode.
        """
        flown_m = changes["from_m"] + changes["speed"] * (time_s - (changes["step"] - 1) * self.scenario.step_s)
        touchdown_m = self.network.touchdown_m[self.route[changes["aircraft"]]]
        return np.minimum(flown_m, touchdown_m)

    def energies_kwh(self, changes: np.ndarray, time_s: float | np.ndarray) -> np.ndarray:
        """What the aircraft of these changes have spent by a time in which the changes stand.

        Args:
            changes: Rows of `changes`, as `after` gives them.
            time_s: Since the start of the episode.
        """
        return changes["energy_kwh"] + changes["step_kwh"] * (time_s / self.scenario.step_s - changes["step"])

    @cached_property
    def _keys(self) -> np.ndarray:
        return self.changes["aircraft"] * (self.steps + 1) + self.changes["step"]


def record(
    scenario: ScenariosLike = "paper",
    protocol: str | protocols.Protocol = "none",
    policy: str | PolicyFunction = "max-speed",
    seed: int = 0,
    max_cycles: int | None = None,
    *,
    observation: str | Observation | None = None,
    action: str | ActionType | None = None,
    measures: MeasuresLike = None,
) -> Recording:
    """Fly the episode that `run_episodes` flies for a seed.

    Args:
        seed: Of the episode.

    The other arguments are those of `run_episodes`.
    """
    steps = fly(
        scenario, protocol, policy, [seed], max_cycles, observation=observation, action=action, measures=measures
    )
    task = next(steps)
    simulator = task.simulator
    before = _state(simulator)
    parts = [before]
    intents = IntentLog(task.control and task.control.at_work.first)
    intents.note(0, _aircraft_of(simulator)["active"])
    for step, _ in enumerate(steps, 1):
        now = _state(simulator)
        changed = (now["speed"] != before["speed"]) | (now["flags"] != before["flags"])
        changed |= now["new_los"] != before["new_los"]
        changed |= np.abs(now["step_kwh"] - before["step_kwh"]) > SAME_KWH
        intents.note(step, _aircraft_of(simulator)["active"])
        if changed.any():
            parts.append(now[changed])
        before = now
    changes, aircraft = np.concatenate(parts), _aircraft_of(simulator)
    return Recording(
        scenario=simulator.prepared[0].scenario,
        protocol=_name_of(protocol),
        policy=_name_of(policy),
        seed=int(seed),
        steps=int(simulator.status["step"][0]),
        measures=task.metrics(),
        encounters=[Encounter(*row) for row in np.sort(simulator.encounters(0), order=["start_s"]).tolist()],
        route=aircraft["route"].copy(),
        due_s=aircraft["due_s"].copy(),
        compliant=aircraft["compliant"].copy(),
        changes=changes[np.argsort(changes["aircraft"], kind="stable")],
        cooperative=aircraft["cooperative"].copy(),
        vehicle=aircraft["vehicle"].astype(int),
        intents=intents.corners(),
    )


def _aircraft_of(simulator: Simulator) -> np.ndarray:
    return simulator.aircraft[0, : simulator.status["aircraft"][0]]


def _state(simulator: Simulator) -> np.ndarray:
    aircraft = _aircraft_of(simulator)
    bits = {flag: aircraft[str(flag.name).lower()] for flag in Flag if flag < Flag.CAPPED}
    bits[Flag.HOVERING_FOR_PAD] = hovering_for_pad(simulator, 0)
    bits[Flag.CAPPED] = aircraft["airborne"] & (aircraft["speed_cap"] < aircraft["max_speed"])
    return table(
        CHANGE,
        aircraft=np.arange(len(aircraft)),
        step=simulator.status["step"][0],
        from_m=np.where(aircraft["flew"], aircraft["last_distance_m"], aircraft["distance_m"]),
        speed=aircraft["speed"] * aircraft["flew"],
        flags=sum(flag.value * column for flag, column in bits.items()),
        new_los=aircraft["new_los"],
        energy_kwh=aircraft["energy_kwh"],
        step_kwh=aircraft["step_kwh"] * aircraft["flew"],
    )


def _name_of(choice: object) -> str:
    return choice if isinstance(choice, str) else getattr(choice, "__name__", type(choice).__name__)


def titles_of(recordings: Sequence[Recording]) -> list[str]:
    """For each recording, its protocol and whatever else tells it from the others."""
    details = [
        (
            each.scenario.name,
            each.policy,
            f"{each.scenario.aircraft} aircraft",
            _non_compliance(each),
            f"seed {each.seed}",
        )
        for each in recordings
    ]
    differing = [index for index, values in enumerate(zip(*details, strict=True)) if len(set(values)) > 1]
    names = ["no protocol" if each.protocol == "none" else each.protocol for each in recordings]
    return [", ".join([name, *(own[index] for index in differing)]) for name, own in zip(names, details, strict=True)]


def _non_compliance(recording: Recording) -> str:
    return f"{100 * recording.scenario.traffic.non_compliant:g}% non-compliant"
