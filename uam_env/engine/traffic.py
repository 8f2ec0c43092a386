"""What protocols, observations, actions and measures are shown."""

import copy
from functools import cached_property
from typing import Any

import numpy as np

from uam_env.airspace.network import Network
from uam_env.engine.neighbors import Search, list_neighbors, sight_radius_m
from uam_env.engine.pads import Pads, pads_of
from uam_env.engine.simulator import Simulator
from uam_env.engine.state import Batch
from uam_env.errors import whole_number
from uam_env.scenario.model import Scenario

MAX_NEIGHBOR_SLOTS = 1024
_VIEWS = ("batch", "sensed", "_records")


def _field(name: str, meaning: str) -> Any:
    return property(lambda traffic: traffic._records[name], doc=meaning)


class Traffic:
    """The true state of some worlds that fly one scenario. Arrays are [worlds, aircraft], and read-only.

    Many are views that change with the next step: copy what you keep. Who is non-compliant or uncooperative is not
    shown.

    Attributes:
        shape: (worlds, aircraft).
    """

    def __init__(self, simulator: Simulator, world: int | None = None) -> None:
        self._simulator = simulator
        self._worlds = slice(None) if world is None else slice(world, world + 1)
        self._prepared = None if world is None and simulator.scenarios.varied else simulator.prepared[world or 0]
        self._span = self._worlds, slice(self._prepared and len(self._prepared.on_pads))
        self._of_reports = False
        self.shape: tuple[int, int] = simulator.aircraft[self._span].shape

    @property
    def scenario(self) -> Scenario:
        """The scenario that these worlds fly."""
        if self._prepared is None:
            raise RuntimeError("these worlds fly different scenarios; a part that needs one must set per_network")
        return self._prepared.scenario

    @property
    def network(self) -> Network:
        """Its geometry."""
        return self._prepared.network if self._prepared else Network.of(self.scenario)

    @property
    def pads(self) -> Pads:
        """Its vertiports whose pads are limited, and the routes that use them."""
        return self._prepared.pads if self._prepared else pads_of(self.scenario, self.network)

    @property
    def step(self) -> np.ndarray:
        """Steps since each world's episode began, [worlds]."""
        return self.batch.status["step"].copy()

    @property
    def seed(self) -> np.ndarray:
        """The seed of each world's episode, [worlds]."""
        return self.batch.status["seed"].copy()

    x = _field("x", "Metres east.")
    y = _field("y", "Metres north.")
    altitude_m = _field("altitude_m", "Zero in a scenario without heights.")
    speed = _field("speed", "Over the ground, in m/s.")
    distance_m = _field("distance_m", "Flown along the route.")
    due_s = _field("due_s", "When it is due to take off.")
    active = _field("active", "Due, and not landed.")
    airborne = _field("airborne", "Taken off, and not landed.")
    landed = _field("landed", "Whether its flight is over.")
    max_speed = _field("max_speed", "Its vehicle's top speed.")
    min_speed = _field("min_speed", "Its vehicle's minimum speed.")
    speed_step = _field("speed_step", "The most that its speed changes in a step, in m/s.")
    energy_kwh = _field("energy_kwh", "Spent so far. That for both take-off and landing is spent at take-off.")
    in_los = _field("in_los", "Whether it had lost separation at any instant of the latest step.")
    wait = _field("wait", "Whether the protocol has told it to wait in the next step.")
    lowest_speed = _field("speed_floor", "The lowest commanded speed that the protocol lets through next.")

    @property
    def highest_speed(self) -> np.ndarray:
        """The highest commanded speed that the protocol lets through next."""
        return np.minimum(self._records["speed_cap"], self.max_speed) * ~self.wait

    @property
    def route(self) -> np.ndarray:
        """Its index in the network."""
        return self._records["route"].astype(int)  # signed, so that it can be subtracted from

    @property
    def corridor(self) -> np.ndarray:
        """The row of `network.corridors` that it is in."""
        return self._records["corridor"].astype(int)

    @property
    def vehicle(self) -> np.ndarray:
        """Its index in `scenario.fleet`."""
        return self._records["vehicle"].astype(int)

    @property
    def energy_left_kwh(self) -> np.ndarray:
        """In its battery; infinite where the vehicle states none."""
        batteries = np.array([vehicle.battery_kwh or np.inf for vehicle in self.scenario.fleet])
        return batteries[self.vehicle] - self.energy_kwh

    @property
    def remaining_m(self) -> np.ndarray:
        """Still to fly until touchdown."""
        return self._records["touchdown_m"] - self.distance_m

    @property
    def acceleration(self) -> np.ndarray:
        """In the latest step that it flew, in m/s²."""
        return (self.speed - self._records["last_speed"]) / self.batch.status["step_s"][:, None]

    @property
    def heading(self) -> np.ndarray:
        """Degrees clockwise from north."""
        return self.network.headings_deg[self._records["segment"]]

    @property
    def inside(self) -> np.ndarray:
        """Whether it is in an intersection."""
        return self.network.corridors["intersection"][self._records["corridor"]] >= 0

    @property
    def intersection(self) -> np.ndarray:
        """The index of the intersection that it is in or comes to next, or -1."""
        passage = self._passage()
        return np.where(passage >= 0, self.network.corridors["intersection"][passage], -1)

    @property
    def to_boundary_m(self) -> np.ndarray:
        """How far it has to fly to enter that intersection: 0 inside, infinite if there is none."""
        passage = self._passage()
        return np.where(passage >= 0, self.network.corridors["start_m"][passage] - self.distance_m, np.inf).clip(min=0)

    @cached_property
    def sensed(self) -> "Traffic":
        """The same aircraft as others hear of them, with the scenario's sensing faults."""
        sensed = copy.copy(self)  # Never itself: a cycle would keep the simulator in memory after its last use.
        sensed._of_reports = not self.scenario.sensing.perfect
        return sensed

    @cached_property
    def batch(self) -> Batch:
        """These worlds, to pass to a kernel. See `uam_env.kernels`."""
        whole = self._simulator.reports if self._of_reports else self._simulator.truth
        by_world = "status", "aircraft", "order", "along"
        return whole._replace(**{name: getattr(whole, name)[self._worlds] for name in by_world})

    def neighbors(self, count: int) -> np.ndarray:
        """The numbers of the airborne aircraft that each active one hears within range, nearest first.

        Args:
            count: The most to list for each.

        Returns:
            Integers [worlds, aircraft, count], with -1 where there are fewer. Look them up in `sensed`.
        """
        seen = np.empty((*self.shape, whole_number("count", count, 0, MAX_NEIGHBOR_SLOTS)), np.int32)
        nearby = self.network.nearby(sight_radius_m(self.scenario))
        list_neighbors(self.batch, self.sensed.batch, nearby, Search.among(self.shape[1], count), seen)
        return seen

    def encounters(self, world: int = 0) -> np.ndarray:
        """Each loss of separation so far in a world's episode.

        Args:
            world: Its row in these arrays.

        Returns:
            Records with the two aircraft's numbers, `one` and `two`; `start_s` and `end_s`; the least distance
            `closest_m`, with its time `closest_s` and place `x`, `y`, and whether either was `hovering` then; whether
            it fell wholly `between_steps`; and whether it counts `in_los_paper`.
        """
        return self._simulator.encounters(range(len(self._simulator.status))[self._worlds][world]).copy()

    def __getstate__(self) -> dict[str, Any]:
        # A copy of a view would no longer follow the simulator.
        return {name: value for name, value in vars(self).items() if name not in _VIEWS}

    def _forget_views(self) -> None:
        """A larger network makes the simulator move its tables."""
        for name in _VIEWS:
            vars(self).pop(name, None)

    @cached_property
    def _records(self) -> np.ndarray:
        records = self.batch.aircraft[:, : self.shape[1]]
        records.flags.writeable = False
        return records

    def _passage(self) -> np.ndarray:
        return self.network.corridors["passage"][self._records["corridor"]]
