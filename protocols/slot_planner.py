"""Choosing take-off steps so that undisturbed flights never have to slow down for each other."""

from typing import NamedTuple

import numpy as np

from protocols.precedence import longest_stop_m, stays_behind
from protocols.tickets.layout import Layout
from uam_env.airspace.arrays import offsets, table
from uam_env.airspace.precedence import Precedence
from uam_env.engine.chance import Purpose, uniform
from uam_env.engine.jit import helper, kernel
from uam_env.engine.state import Physics, Row, Sky, in_world

# A take-off on `route` must be at least `after` steps after one on `other`, or at least `before` steps before it.
WINDOW = np.dtype([("route", "i4"), ("other", "i4"), ("after", "i4"), ("before", "i4")])


class Spacing(NamedTuple):
    windows: np.ndarray
    first_window: np.ndarray  # by route
    headway: np.ndarray  # by route: the least steps between its own take-offs
    lead: np.ndarray  # by route: 1 if a ticket is needed before take-off, which takes a step
    undisturbed_m: np.ndarray


class Desk(NamedTuple):
    """Working arrays for one plan. `planned` has each route's take-offs in order, in that route's share of it."""

    planned: np.ndarray
    booked: np.ndarray  # by route: how many are planned
    rank: np.ndarray  # by route: the next aircraft to plan
    best: np.ndarray  # by route: the best handicaps so far


def find_spacing(physics: Physics, precedence: Precedence, layout: Layout, undisturbed_m: np.ndarray) -> Spacing:
    approaches, conflicts, blocks = precedence.approaches, layout.conflicts, layout.blocks
    after = np.zeros(len(approaches), int)
    _steps_behind(physics, precedence, undisturbed_m, longest_stop_m(physics), after)
    # Tickets must fall in the planned order too, and in a lane the leader's must have been used and heard.
    lead = blocks["line_m"][layout.first_block[:-1]] < undisturbed_m[1]
    asks = np.searchsorted(undisturbed_m, blocks["request_m"])
    asks[layout.first_block[:-1][lead]] = -1
    own = approaches[conflicts["approach"]]
    in_order = asks[conflicts["other_block"]] - asks[conflicts["block"]] + 1 + own["lane"]
    after[conflicts["approach"]] = np.maximum(after[conflicts["approach"]], in_order)
    windows = table(
        WINDOW, route=own["route"], other=own["other"], after=after[conflicts["approach"]], before=after[own["mirror"]]
    )
    headway = np.maximum(after[precedence.own_lane], 2)
    return Spacing(windows, offsets(windows["route"], len(lead)), headway, lead.astype(int), undisturbed_m)


@kernel
def _steps_behind(
    physics: Physics, precedence: Precedence, flown_m: np.ndarray, stop_m: float, after: np.ndarray
) -> None:
    """For each approach, how long after the other an aircraft must take off never to be held up by it."""
    for index in range(len(after)):
        approach = precedence.approaches[index]
        first = max(_steps_to(flown_m, approach.start_m - stop_m) - 1, 0)
        other = 0
        after[index] = -len(flown_m)
        for own in range(first, min(_steps_to(flown_m, approach.end_m) + 1, len(flown_m) - 1)):
            speed = _speed_after(physics, own + 1)
            while not stays_behind(
                physics, precedence, approach, flown_m[own], speed, flown_m[other], _speed_after(physics, other)
            ):
                other += 1
            if other > 0:
                after[index] = max(after[index], other - own)


@helper
def _speed_after(physics: Physics, steps: int) -> float:
    return min(steps * physics.speed_step, physics.max_speed)


@helper
def _steps_to(ascending: np.ndarray, value: float) -> int:
    """The first index that holds at least `value`."""
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def update_slots(
    spacing: Spacing,
    desk: Desk,
    trials: int,
    max_handicap: int,
    worlds: np.ndarray,
    skies: Sky,
    handicaps: np.ndarray,
    slots: np.ndarray,
) -> None:
    """Plan each new episode, and plan again for those still on their pads whenever anyone is off their slot."""
    for world in range(len(worlds)):
        sky, step = in_world(skies, world), worlds[world].step
        if step == 0:
            _choose_handicaps(spacing, desk, sky, trials, max_handicap, handicaps[world], slots[world])
        if step == 0 or _off_plan(spacing, sky, step, slots[world]):
            _plan(spacing, desk, sky, step, handicaps[world], slots[world])


@helper
def _choose_handicaps(
    spacing: Spacing, desk: Desk, sky: Sky, trials: int, max_handicap: int, handicaps: np.ndarray, slots: np.ndarray
) -> None:
    """Search for the least total delay, from first come first served, changing one or two routes at a time."""
    routes, least = len(handicaps), np.inf
    for route in range(routes):
        handicaps[route] = desk.best[route] = 0
    for trial in range(trials):
        for change in range(min(trial, 1 + trial % 2)):
            route = int(routes * uniform(np.uint64(0), Purpose.PLAN, trial, 2 * change))
            # Squared, since small handicaps decide who slips into which gap.
            handicaps[route] = int(max_handicap * uniform(np.uint64(0), Purpose.PLAN, trial, 2 * change + 1) ** 2)
        total = _plan(spacing, desk, sky, 0, handicaps, slots)
        for route in range(routes):
            if total <= least:
                desk.best[route] = handicaps[route]
            handicaps[route] = desk.best[route]
        least = min(least, total)


@helper
def _plan(spacing: Spacing, desk: Desk, sky: Sky, step: int, handicaps: np.ndarray, slots: np.ndarray) -> float:
    """Give each aircraft on a pad its earliest free slot, in order of due step plus handicap. Returns their sum."""
    routes, total = len(handicaps), 0.0
    for route in range(routes):
        desk.booked[route], desk.rank[route] = 0, sky.first[route + 1] - 1
        while desk.rank[route] >= sky.first[route] and sky.along[desk.rank[route]] >= 0:
            aircraft = sky.aircraft[sky.order[desk.rank[route]]]
            _book(desk, sky, route, slots, _as_if_took_off(spacing, aircraft, step), aircraft.airborne)
    while True:
        route, soonest = -1, np.inf
        for candidate in range(routes):
            if desk.rank[candidate] >= sky.first[candidate]:
                turn = sky.aircraft[sky.order[desk.rank[candidate]]].due_step + handicaps[candidate]
                if turn < soonest:
                    route, soonest = candidate, turn
        if route < 0:
            return total
        slot = max(sky.aircraft[sky.order[desk.rank[route]]].due_step + spacing.lead[route], step)
        if desk.booked[route]:
            slot = max(slot, desk.planned[sky.first[route] + desk.booked[route] - 1] + spacing.headway[route])
        slot = _first_free(spacing, desk, sky, route, slot)
        _book(desk, sky, route, slots, slot, True)
        total += slot


@helper
def _book(desk: Desk, sky: Sky, route: int, slots: np.ndarray, slot: int, counts: bool) -> None:
    slots[sky.order[desk.rank[route]]] = slot
    desk.planned[sky.first[route] + desk.booked[route]] = slot
    desk.booked[route] += counts
    desk.rank[route] -= 1


@helper
def _first_free(spacing: Spacing, desk: Desk, sky: Sky, route: int, slot: int) -> int:
    moved = True
    while moved:
        moved = False
        for index in range(spacing.first_window[route], spacing.first_window[route + 1]):
            window = spacing.windows[index]
            others = desk.planned[sky.first[window.other] : sky.first[window.other] + desk.booked[window.other]]
            other = _steps_to(others, slot - window.after + 1)
            while other < len(others) and others[other] - slot < window.before:
                slot, moved = max(slot, others[other] + window.after), True
                other += 1
    return slot


@helper
def _as_if_took_off(spacing: Spacing, aircraft: Row, step: int) -> int:
    """When an undisturbed flight would have taken off to be where this one is."""
    return step - _steps_to(spacing.undisturbed_m, aircraft.distance_m + 1e-6) + 1


@helper
def _off_plan(spacing: Spacing, sky: Sky, step: int, slots: np.ndarray) -> bool:
    on_pads = off_plan = False
    for route in range(len(sky.first) - 1):
        on_pads |= sky.first[route] < sky.first[route + 1] and sky.along[sky.first[route]] < 0
    if on_pads:
        for number in range(len(slots)):
            aircraft = sky.aircraft[number]
            if aircraft.airborne:
                off_plan |= slots[number] != _as_if_took_off(spacing, aircraft, step)
            elif not aircraft.landed:
                off_plan |= slots[number] < step
    return off_plan
