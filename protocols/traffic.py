"""What a protocol is shown."""

import numpy as np

from uam_env.engine.simulator import Simulator


class Traffic:
    """The true state of every world, as a central controller knows it. Arrays are [worlds, aircraft], and read-only.

    Who is non-compliant is not shown.
    """

    def __init__(self, simulator: Simulator) -> None:
        self.simulator = simulator  # for compiled protocols; not a public name
        self.scenario = simulator.scenario
        self.network = simulator.network
        self.shape = simulator.aircraft.shape

    @property
    def step(self) -> np.ndarray:
        """Steps since each world's episode began, [worlds]."""
        return self.simulator.worlds["step"].copy()

    @property
    def seed(self) -> np.ndarray:
        """The seed of each world's episode, [worlds]."""
        return self.simulator.worlds["seed"].copy()

    x = property(lambda self: self._field("x"))
    y = property(lambda self: self._field("y"))
    speed = property(lambda self: self._field("speed"))
    route = property(lambda self: self._field("route").astype(int))  # signed, so that it can be subtracted from
    distance_m = property(lambda self: self._field("distance_m"), doc="Flown along the route.")
    due_s = property(lambda self: self._field("due_s"))
    active = property(lambda self: self._field("active"), doc="Due, and not landed.")
    airborne = property(lambda self: self._field("airborne"))

    @property
    def inside(self) -> np.ndarray:
        """Whether it is in an intersection."""
        return self.network.corridors["intersection"][self._field("corridor")] >= 0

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

    def _passage(self) -> np.ndarray:
        return self.network.corridors["passage"][self._field("corridor")]

    def _field(self, name: str) -> np.ndarray:
        view = self.simulator.aircraft[name]
        view.flags.writeable = False
        return view
