"""The one engine: many worlds, stepped together by commanded speeds."""

from collections.abc import Mapping

import numpy as np

from uam_env.engine.encounters import ENCOUNTER, ENCOUNTER_FIELDS, EncounterLog
from uam_env.engine.motion import advance
from uam_env.engine.pads import NEVER, PadControl
from uam_env.engine.preparation import MAX_STEPS, PreparedScenario
from uam_env.engine.scenarios import Scenarios
from uam_env.engine.sensing import Radio
from uam_env.engine.stack import Stack, widened
from uam_env.engine.state import AIRCRAFT, ON_PAD, STATUS, Batch
from uam_env.errors import InputError, whole_number
from uam_env.scenario import limits

MAX_SEED = 2**64 - 1
FIRST_LOG_ROWS = 64
_STACKED = ("routes", "nearby", "curves", "pads")  # the tables of a `PreparedScenario`

# What fills the roster past a scenario's own aircraft. Its limits are not zero, since they are divided by.
_SPARE = np.zeros((), AIRCRAFT)
_SPARE[["max_speed", "min_speed", "speed_step", "speed_cap", "due_s"]] = 1, 1, 1, np.inf, np.inf


class Simulator:
    """Worlds that differ by seed. A world's episode depends on its seed and commanded speeds alone.

    Attributes:
        aircraft: The true state, [worlds, aircraft], with the fields of `AIRCRAFT`.
        status: A row a world, with the fields of `STATUS`.
        prepared: By world, the scenario that it flies.
        truth, reports: For kernels. With perfect sensing they are one.
        nearby: The tables of neighbour search, by slot. Worlds of one scenario share a slot; else each has its own.
    """

    def __init__(self, scenarios: Scenarios, worlds: int = 1, max_cycles: int | None = None) -> None:
        shape = check_batch(scenarios.max_aircraft, worlds), scenarios.max_aircraft
        first = scenarios.prepared(0)
        self.scenarios = scenarios
        self.prepared = [first] * worlds
        self.aircraft = np.full(shape, _SPARE)
        self.aircraft[:, : len(first.on_pads)] = first.on_pads
        self.status = np.zeros(worlds, STATUS)
        self.status[:] = first.status
        self.status["done"] = True
        self.started = False
        self._max_cycles: int | None = None
        if max_cycles is not None:
            self.max_cycles = max_cycles

        slots = worlds if scenarios.varied else 1
        self.status["slot"] = np.arange(worlds) % slots
        self._stacks = {name: Stack(slots, getattr(first, name), scenarios.varied) for name in _STACKED}
        self._index = np.zeros(shape, np.uint32), np.zeros(shape)
        self._log = EncounterLog(np.zeros((worlds, FIRST_LOG_ROWS), ENCOUNTER), np.zeros(shape, np.int32))
        self._radio: Radio | None = None
        self._pads: PadControl | None = None
        self._gather_tables()
        self._provide_for(first)

    @property
    def max_cycles(self) -> int:
        """The steps before truncation; by default, the ample number of the first world's scenario."""
        return int(self.status["max_cycles"][0])

    @max_cycles.setter
    def max_cycles(self, steps: int) -> None:
        self.status["max_cycles"] = self._max_cycles = whole_number("max_cycles", steps, 1, MAX_STEPS)

    def reset(self, seeds: Mapping[int, int]) -> None:
        """Begin an episode in each of these worlds, with the seed given for it."""
        self._begin(seeds)
        self.started = True
        self._broadcast()

    def step(self, commanded: np.ndarray, restart: Mapping[int, int] | None = None) -> None:
        """Fly one step. Worlds that are done stand still, or begin again if `restart` gives them a seed.

        Args:
            commanded: Speeds in m/s, float64 [worlds, aircraft]. More than an aircraft's top speed means that.
        """
        if self._pads:
            commanded = self._pads.hold(self.truth, self.nearby, self._stacks["pads"].tables, commanded)
        again = False
        while again := advance(self.truth, self.nearby, self._curves, self._log, commanded, again):
            self._log = self._log._replace(rows=widened(self._log.rows, 4 * self._log.rows.shape[1]))
        if restart:
            self._begin(restart)
        self._broadcast()

    def agents(self) -> np.ndarray:
        """Which aircraft a policy flies in the next step, [worlds, aircraft]."""
        return self.aircraft["active"] & self.aircraft["cooperative"]

    def refused_pad(self, world: int) -> np.ndarray:
        """Which of a world's aircraft have asked for a pad to land on, and have none yet."""
        if not self._pads:
            return np.zeros(self.aircraft.shape[1], bool)
        clearances = self._pads.clearances[world]
        return self.aircraft["airborne"][world] & (clearances["air_steps"] > 0) & (clearances["from_step"] == NEVER)

    def all_landed(self, world: int) -> bool:
        return bool(self.status["landed"][world] == self.status["aircraft"][world])

    def encounters(self, world: int) -> np.ndarray:
        """A view of a world's encounters so far, with the fields of `ENCOUNTER`."""
        return self._log.rows[world, : self.status["los"][world]][ENCOUNTER_FIELDS]

    def _begin(self, seeds: Mapping[int, int]) -> None:
        # Whatever can be refused comes first.
        seeds = {world: whole_number("seed", seed, 0, MAX_SEED) for world, seed in seeds.items()}
        for world, prepared in [(world, self.scenarios.prepared(seed)) for world, seed in seeds.items()]:
            if prepared is not self.prepared[world]:
                self._load(world, prepared)
            count, slot = len(prepared.on_pads), self.status["slot"][world]
            aircraft = self.aircraft[world, :count]
            prepared.draw(seeds[world], aircraft)
            self.truth.order[world, :count] = np.lexsort((-np.arange(count), -aircraft["due_s"], aircraft["route"]))
            self.truth.along[world] = ON_PAD
            self._log.latest[world] = -1
            self.status[world] = prepared.status[0]
            status = self.status[world]
            status["seed"], status["slot"] = seeds[world], slot
            status["max_cycles"] = self._max_cycles or status["max_cycles"]
            if self._radio:
                self._radio.reset(self.truth, world, prepared.scenario)
            if self._pads:
                self._pads.reset(world)

    def _load(self, world: int, prepared: PreparedScenario) -> None:
        self.prepared[world] = prepared
        self.aircraft[world, len(prepared.on_pads) :] = _SPARE
        for name, stack in self._stacks.items():
            stack.put(world, getattr(prepared, name))
        self._gather_tables()
        self._provide_for(prepared)

    def _gather_tables(self) -> None:
        self.truth = Batch(self.status, self.aircraft, *self._index, *self._stacks["routes"].tables)
        self.nearby, self._curves = self._stacks["nearby"].tables, self._stacks["curves"].tables

    def _provide_for(self, prepared: PreparedScenario) -> None:
        """Sensing faults and pads cost nothing until a scenario has them."""
        if not (self._radio or prepared.scenario.sensing.perfect):
            self._radio = Radio(self.truth)
        if not self._pads and len(prepared.pads.vertiports):
            self._pads = PadControl(*self.aircraft.shape)
        self.reports = self._radio.reports(self.truth) if self._radio else self.truth

    def _broadcast(self) -> None:
        if self._radio:
            self._radio.broadcast(self.truth, self.reports)


def check_batch(aircraft: int, worlds: int) -> int:
    """Refuse a number of worlds that is past the limits."""
    if whole_number("worlds", worlds, 1, limits.MAX_WORLDS) * aircraft > limits.MAX_BATCH_AIRCRAFT:
        raise InputError(
            f"worlds: {worlds:,} worlds of {aircraft:,} aircraft is more than "
            f"{limits.MAX_BATCH_AIRCRAFT:,} aircraft in one batch"
        )
    return worlds
