"""Sharing the pads of vertiports, by holding departures on the ground and arrivals short of touchdown.

A take-off holds a pad for `pad_time_s` from the start of its step. A landing holds one for the step in which it touches
down, and for `pad_time_s` after. An arrival asks for its pad when it could no longer stop at its hold point, and is
cleared if one will be free by the time that it can be there. It gives that up if it halts, so that nobody can keep a
pad from the aircraft that it is waiting for.
"""

import math
from typing import NamedTuple

import numpy as np

from uam_env.airspace.arrays import table
from uam_env.airspace.nearby import Nearby
from uam_env.airspace.network import Network
from uam_env.engine.jit import helper, kernel
from uam_env.engine.motion import next_speed, obeyed, ready_to_leave, stopping_distance
from uam_env.engine.state import Batch, Row, World, nearby_in, world_at
from uam_env.errors import InputError
from uam_env.scenario.model import Scenario

NEVER = 2**62
AT_HOLD_POINT_M = 1e-6

VERTIPORT = np.dtype([("pads", "i8"), ("pad_steps", "i8")], align=True)
ENDS = np.dtype([("origin", "i4"), ("destination", "i4"), ("hold_m", "f8")], align=True)
# By aircraft: the step from which its landing has a pad, or NEVER; and the steps for which it has been refused one.
CLEARANCE = np.dtype([(name, "i8") for name in ("from_step", "ground_steps", "air_steps")], align=True)
BOOKING = np.dtype([("vertiport", "i8"), ("from_step", "i8"), ("until_step", "i8")], align=True)
REQUEST = np.dtype([("number", "i8"), ("vertiport", "i8"), ("urgency", "i8")], align=True)


class Pads(NamedTuple):
    """The vertiports whose pads are limited.

    Attributes:
        vertiports: A row for each, with its `pads`, and the `pad_steps` for which a movement holds one.
        ends: By route: the rows of its `origin` and `destination`, or -1; and `hold_m`, where along it an arrival
            without a pad stops.
        patience_steps: After this long a departure goes before arrivals.
    """

    vertiports: np.ndarray
    ends: np.ndarray
    patience_steps: int


def pads_of(scenario: Scenario, network: Network) -> Pads:
    limited = [vertiport for vertiport in scenario.vertiports if vertiport.pads is not None]
    number = {vertiport.name: index for index, vertiport in enumerate(limited)}
    origin = np.array([number.get(route.origin or "", -1) for route in scenario.routes])
    destination = np.array([number.get(route.destination or "", -1) for route in scenario.routes])
    vertiports = np.array([(each.pads, max(scenario.steps(each.pad_time_s), 1)) for each in limited], VERTIPORT)
    _refuse_single_steps(scenario, network, destination)
    hold_m = _hold_points(network, origin, destination, scenario.pad_radius_m)
    ends = table(ENDS, origin=origin, destination=destination, hold_m=hold_m)
    return Pads(vertiports, ends, scenario.steps(scenario.departure_patience_s))


def _refuse_single_steps(scenario: Scenario, network: Network, destination: np.ndarray) -> None:
    """An arrival asks for its pad from the air, so one that lands in the step of its take-off would use none."""
    step_s = scenario.step_s
    first_step_m = step_s * max(min(each.max_speed_mps, each.acceleration_mps2 * step_s) for each in scenario.fleet)
    for route in np.flatnonzero((destination >= 0) & (network.touchdown_m <= first_step_m)):
        raise InputError(
            f"route {network.route_names[route]!r} is flown in one step ({network.touchdown_m[route]:.0f} m), so it "
            f"cannot wait for a pad at {scenario.routes[route].destination!r}: lengthen it, or shorten step_s"
        )


def _hold_points(network: Network, origin: np.ndarray, destination: np.ndarray, clearance_m: float) -> np.ndarray:
    """Far enough out that a hovering arrival leaves the vertiport's departures a clear pad, where the route allows."""
    hold_m = np.full(len(origin), np.inf)
    routes = np.arange(len(origin))
    starts, touchdowns = network.locate(routes, 0.0), network.locate(routes, network.touchdown_m)
    for route in np.flatnonzero(destination >= 0):
        spread_m = np.hypot(*(starts[origin == destination[route]] - touchdowns[route]).T).max(initial=0)
        hold_m[route] = max(network.touchdown_m[route] - spread_m - clearance_m - 1, network.touchdown_m[route] / 2)
    return hold_m


class PadControl:
    """The state of the pads in a simulator's worlds."""

    def __init__(self, worlds: int, aircraft: int) -> None:
        self.clearances = np.zeros((worlds, aircraft), CLEARANCE)
        self.clearances["from_step"] = NEVER
        self._scratch = np.zeros(2 * aircraft, BOOKING), np.zeros(aircraft, REQUEST)

    def reset(self, world: int) -> None:
        self.clearances[world] = NEVER, 0, 0

    def hold(self, batch: Batch, nearby: Nearby, pads: Pads, commanded: np.ndarray) -> np.ndarray:
        """The commanded speeds, lowered for those who have no pad."""
        commanded = commanded.copy()
        _hold(batch, nearby, pads, self.clearances, *self._scratch, commanded)
        return commanded


@kernel
def _hold(
    batch: Batch,
    nearbys: Nearby,
    stacked: Pads,
    clearances: np.ndarray,
    bookings: np.ndarray,
    requests: np.ndarray,
    commanded: np.ndarray,
) -> None:
    for index in range(len(batch.status)):
        world, slot = world_at(batch, index), batch.status[index].slot
        pads = Pads(stacked.vertiports[slot], stacked.ends[slot], stacked.patience_steps[slot])  # type: ignore[index]
        if not world.done:
            count = _hear(world, nearby_in(nearbys, slot), pads, clearances[index], commanded[index], requests)
            if count:
                _answer(world, pads, clearances[index], requests[:count], bookings, commanded[index])


@helper
def _hear(
    world: World, nearby: Nearby, pads: Pads, clearances: np.ndarray, commanded: np.ndarray, requests: np.ndarray
) -> int:
    """List those who ask for a pad in this step, most urgent first, and say how many."""
    count = 0
    for number in range(len(world.aircraft)):
        own, clearance = world.aircraft[number], clearances[number]
        if not (own.airborne and own.cooperative):
            continue
        ends, wanted = pads.ends[own.route], obeyed(own, commanded[number])
        stop_m = own.distance_m + stopping_distance(world, own, next_speed(own, own.speed, wanted))
        if wanted == 0:
            if stop_m < own.touchdown_m - AT_HOLD_POINT_M:
                clearance.from_step = NEVER
        elif stop_m > ends.hold_m and clearance.from_step == NEVER:
            count = _queue(requests, count, number, ends.destination, clearance.air_steps)
    for route in range(len(world.first) - 1):
        rank = ready_to_leave(world, nearby, route, commanded) if pads.ends[route].origin >= 0 else -1
        if rank >= 0 and world.aircraft[world.order[rank]].cooperative:
            waited = clearances[world.order[rank]].ground_steps
            urgency = waited + NEVER if waited >= pads.patience_steps else waited - NEVER
            count = _queue(requests, count, world.order[rank], pads.ends[route].origin, urgency)
    return count


@helper
def _queue(requests: np.ndarray, count: int, number: int, vertiport: int, urgency: int) -> int:
    place = count
    while place > 0 and requests[place - 1].urgency < urgency:
        requests[place] = requests[place - 1]
        place -= 1
    requests[place].number, requests[place].vertiport, requests[place].urgency = number, vertiport, urgency
    return count + 1


@helper
def _answer(
    world: World, pads: Pads, clearances: np.ndarray, requests: np.ndarray, bookings: np.ndarray, commanded: np.ndarray
) -> None:
    """Grant what can be granted. After a refusal the rest at that vertiport are refused too, and marked with -1."""
    booked = _list_bookings(world, pads, clearances, bookings)
    for place in range(len(requests)):
        number, vertiport = requests[place].number, requests[place].vertiport
        own, clearance, pad_steps = world.aircraft[number], clearances[number], pads.vertiports[vertiport].pad_steps
        from_step = world.step
        if own.airborne:
            speed = next_speed(own, own.speed, obeyed(own, commanded[number]))
            from_step += steps_to_pad(world, own, own.distance_m, speed, pad_steps)
        if vertiport >= 0 and _is_free(pads, bookings[:booked], vertiport, from_step):
            booked = _book(bookings, booked, vertiport, from_step, NEVER if own.airborne else from_step + pad_steps)
            clearance.from_step = from_step if own.airborne else NEVER
            continue
        for later in range(place + 1, len(requests)):
            if requests[later].vertiport == vertiport:
                requests[later].vertiport = -1
        clearance.air_steps += own.airborne
        clearance.ground_steps += not own.airborne
        room_m = pads.ends[own.route].hold_m - own.distance_m if own.airborne else 0.0
        commanded[number] = min(commanded[number], _speed_to_stop_in(world, own, room_m))


@helper
def steps_to_pad(world: World, aircraft: Row, distance_m: float, speed: float, pad_steps: int) -> int:
    """How many steps after it asks an arrival needs its pad, if it flies that step at `speed` from `distance_m`.

    That is when it can first touch down, but within a pad's time, so that no movement can slip in between.

    Args:
        world: From `world_at`.
        aircraft: Its record.
        distance_m, speed: Along its route, and in m/s.
        pad_steps: How long a movement holds the pad.
    """
    for steps in range(pad_steps - 1):
        distance_m += speed * world.step_s
        if distance_m >= aircraft.touchdown_m:
            return steps
        speed = next_speed(aircraft, speed, aircraft.max_speed)
    return pad_steps - 1


@helper
def _list_bookings(world: World, pads: Pads, clearances: np.ndarray, bookings: np.ndarray) -> int:
    booked = 0
    for number in range(len(world.aircraft)):
        own = world.aircraft[number]
        if not (own.cooperative and (own.airborne or own.landed)):
            continue
        ends, from_step = pads.ends[own.route], clearances[number].from_step
        if ends.origin >= 0:
            until_step = own.takeoff_step + pads.vertiports[ends.origin].pad_steps
            if until_step > world.step:
                booked = _book(bookings, booked, ends.origin, own.takeoff_step, until_step)
        if from_step != NEVER:
            until_step = own.takeoff_step + own.flown_steps + pads.vertiports[ends.destination].pad_steps
            if own.airborne or until_step > world.step:
                booked = _book(bookings, booked, ends.destination, from_step, NEVER if own.airborne else until_step)
    return booked


@helper
def _book(bookings: np.ndarray, booked: int, vertiport: int, from_step: int, until_step: int) -> int:
    booking = bookings[booked]
    booking.vertiport, booking.from_step, booking.until_step = vertiport, from_step, until_step
    return booked + 1


@helper
def _is_free(pads: Pads, bookings: np.ndarray, vertiport: int, from_step: int) -> bool:
    """Whether a pad is free from a step on. The most are in use at that step, or when a later booking starts."""
    for index in range(len(bookings)):
        if bookings[index].vertiport == vertiport:
            step, in_use = max(from_step, bookings[index].from_step), 0
            for other in range(len(bookings)):
                booking = bookings[other]
                in_use += booking.vertiport == vertiport and booking.from_step <= step < booking.until_step
            if in_use >= pads.vertiports[vertiport].pads:
                return False
    return True


@helper
def _speed_to_stop_in(world: World, aircraft: Row, room_m: float) -> float:
    """The speed whose `stopping_distance` is `room_m`."""
    if room_m < AT_HOLD_POINT_M:
        return 0.0
    steps = math.ceil((math.sqrt(1 + 8 * room_m / (aircraft.speed_step * world.step_s)) - 1) / 2)
    return room_m / (world.step_s * steps) + aircraft.speed_step * (steps - 1) / 2
