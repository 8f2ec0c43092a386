"""When undisturbed flights hold the pads of vertiports, and fitting another among them."""

from typing import NamedTuple

import numpy as np

from protocols.braking import Fleet
from protocols.slots.spacing import undisturbed_speeds
from uam_env import Traffic
from uam_env.kernels import Row, helper

TAKE_OFF, LANDING = range(2)

# A movement holds a pad of `vertiport` (-1 if pads are not limited) from and until so many steps after take-off.
MOVEMENT = np.dtype([(name, "i8") for name in ("vertiport", "from_step", "until_step")])
BOOKING = np.dtype([("from_step", "i8"), ("until_step", "i8")])
# Its bookings are the rows `first:end`, in order of their starts. None lasts more than `longest` steps.
VERTIPORT = np.dtype([(name, "i8") for name in ("pads", "longest", "first", "end")])


class PadUse(NamedTuple):
    movements: np.ndarray  # [vehicles, routes, TAKE_OFF and LANDING]
    vertiports: np.ndarray
    bookings: np.ndarray


def pad_use_of(traffic: Traffic, fleet: Fleet, undisturbed_m: np.ndarray) -> PadUse:
    limited, ends = traffic.pads.vertiports, traffic.pads.ends
    movements = np.zeros((len(undisturbed_m), len(ends), 2), MOVEMENT)
    movements["vertiport"] = np.column_stack([ends["origin"], ends["destination"]])
    pad_steps = np.append(limited["pad_steps"], 0)[movements["vertiport"]]
    movements["until_step"] = pad_steps
    stops_m = fleet.stopping_m(undisturbed_speeds(fleet, undisturbed_m.shape[1])[1:]).T
    for flown_m, stop_m, landing, steps in zip(
        undisturbed_m, stops_m, movements[..., LANDING], pad_steps[..., LANDING], strict=True
    ):
        flight_steps = np.searchsorted(flown_m, traffic.network.touchdown_m)
        asks = np.maximum(np.searchsorted(flown_m[:-1] + stop_m, ends["hold_m"], side="right"), 1)
        landing["from_step"] = np.minimum(flight_steps - 1, asks + steps - 1)
        landing["until_step"] += flight_steps

    vertiports, used = np.zeros(len(limited), VERTIPORT), movements[movements["vertiport"] >= 0]
    vertiports["pads"] = limited["pads"]
    np.maximum.at(vertiports["longest"], used["vertiport"], used["until_step"] - used["from_step"])
    visits = movements["vertiport"][0, traffic.route[0]]
    counts = np.bincount(visits[visits >= 0], minlength=len(limited))
    vertiports["first"] = np.cumsum(counts) - counts
    return PadUse(movements, vertiports, np.zeros(counts.sum(), BOOKING))


@helper
def book_pad(use: PadUse, movement: Row, slot: int) -> None:
    """Note a movement of a flight that takes off at `slot`."""
    if movement.vertiport < 0:
        return
    vertiport, bookings = use.vertiports[movement.vertiport], use.bookings
    place = vertiport.end
    while place > vertiport.first and bookings[place - 1].from_step > slot + movement.from_step:
        bookings[place] = bookings[place - 1]
        place -= 1
    bookings[place].from_step, bookings[place].until_step = slot + movement.from_step, slot + movement.until_step
    vertiport.end += 1


@helper
def first_with_pad(use: PadUse, movement: Row, slot: int) -> int:
    """The first take-off step, from `slot` on, that leaves a pad for a movement."""
    if movement.vertiport < 0:
        return slot
    vertiport, bookings = use.vertiports[movement.vertiport], use.bookings
    first = vertiport.end
    while first > vertiport.first and bookings[first - 1].from_step + vertiport.longest > slot + movement.from_step:
        first -= 1
    # The most pads are in use when the movement starts, or when a later booking does.
    for last in range(first + vertiport.pads - 1, vertiport.end):
        if bookings[last].from_step >= slot + movement.until_step:
            break
        step, in_use, freed = max(bookings[last].from_step, slot + movement.from_step), 0, 2**62
        while first < last and bookings[first].from_step + vertiport.longest <= step:
            first += 1
        for index in range(first, last + 1):
            if bookings[index].until_step > step:
                in_use, freed = in_use + 1, min(freed, bookings[index].until_step)
        if in_use >= vertiport.pads:
            slot = freed - movement.from_step
    return slot
