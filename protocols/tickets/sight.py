"""How far aircraft must see for tickets to work, and fitting a layout to the range that they have."""

import math

import numpy as np

from protocols.braking import Fleet
from protocols.tickets.layout import NEVER_M, Layout
from uam_env import InputError, Network

REQUEST_DISTANCES_TRIED = 8
RING = "the ring of shared stretches that begins there, round which a queue could lock (slots needs no range)"


class RangeTooShort(InputError):
    """`comm_range_m` cannot support the guarantee on this network. `needed_range_m` would."""

    def __init__(self, message: str, needed_range_m: float) -> None:
        super().__init__(message)
        self.needed_range_m = needed_range_m

    def __reduce__(self) -> tuple:
        return RangeTooShort, (str(self), self.needed_range_m)


def fit_to_range(network: Network, fleet: Fleet, range_m: float, layout: Layout, error_m: float) -> Layout:
    """Move each block's request point toward its line as far as the range demands, or raise `RangeTooShort`."""
    _refuse_steep_climbs(network, error_m)
    approaches, blocks, conflicts = network.precedence.approaches, layout.blocks.copy(), layout.conflicts
    start_m = fleet.start_m
    yielding_m, place_m = network.furthest_leader(fleet.longest_stop_m)
    following_m, _ = network.furthest_leader(0.0)
    yielding_m += error_m
    following_m += 3 * error_m + fleet.crawl_m
    leader_m = np.zeros(len(network.route_names))
    np.maximum.at(leader_m, approaches["route"], np.where(approaches["lane"], following_m, 0))

    wanted_m = float((blocks["line_m"] - blocks["request_m"]).max())
    tried_m = np.linspace(start_m, max(wanted_m, start_m), REQUEST_DISTANCES_TRIED)
    real = blocks[blocks["line_m"] < NEVER_M]
    clearing_m = start_m + real["exit_m"] - real["line_m"] + leader_m[real["route"]]

    own = approaches[conflicts["approach"]]
    needs = [
        (yielding_m, approaches["route"], approaches["other"], place_m),
        (_sight_on_entry(network, fleet, layout, start_m) + error_m, own["route"], own["other"], own["start_m"]),
        (clearing_m * ~real["ring"], real["route"], "the conflict zones that begin there", real["line_m"]),
        (clearing_m * real["ring"], real["route"], RING, real["line_m"]),
    ]
    _refuse_unless_in_range(network, range_m, needs)

    entering_m = np.array([_sight_on_entry(network, fleet, layout, m) for m in tried_m]) + error_m
    allowed_m = np.where(entering_m <= range_m, tried_m[:, None], start_m).max(axis=0)
    for side in ("block", "other_block"):
        np.maximum.at(blocks["request_m"], conflicts[side], blocks["line_m"][conflicts[side]] - allowed_m)
    return layout._replace(blocks=blocks, horizon_m=range_m - leader_m)


def _refuse_steep_climbs(network: Network, error_m: float) -> None:
    """On a steep climb a follower is clear of its leader when just behind it, which noisy reports could hide."""
    steepest = network.segments[np.abs(network.segments["dz"]).argmax()]
    if 2 * error_m * abs(steepest["dz"]) >= network.vertical_m:
        raise InputError(
            f"right-of-way needs a position error below {network.vertical_m / abs(steepest['dz']) / 2:.3g} m, not "
            f"{error_m:g}: route {network.route_names[steepest['route']]!r} climbs or descends so steeply at "
            f"{steepest['start_m']:.0f} m that reports cannot tell a leader from its follower"
        )


def _refuse_unless_in_range(network: Network, range_m: float, needs: list[tuple]) -> None:
    needs = [need for need in needs if len(need[0])]
    ranges_m, routes, others, places_m = max(needs, key=lambda need: need[0].max())
    worst = ranges_m.argmax()
    if ranges_m[worst] <= range_m:
        return
    route, names = routes[worst], network.route_names
    if isinstance(others, str):
        task = f"see that there is room beyond {others}"
    else:
        task = "see those that they must give way to on " + (
            "the same route" if others[worst] == route else repr(names[others[worst]])
        )
    x, y = network.locate(route, places_m[worst]).round() + 0
    needed_m = math.ceil(ranges_m[worst] + 1e-6)
    raise RangeTooShort(
        f"right-of-way needs comm_range_m of {needed_m} or more, not {range_m:g}: on route {names[route]!r} at "
        f"{places_m[worst]:.0f} m (x {x:.0f}, y {y:.0f}), aircraft could not {task}",
        needed_m,
    )


def _sight_on_entry(network: Network, fleet: Fleet, layout: Layout, request_m: float) -> np.ndarray:
    """For each conflict, the furthest that a ticket holder that has not reached it can be from one that must hear it.

    At a crossing that is from where it must brake. At a merge it must hear sooner, to count the room left in the lane.
    """
    own, lines_m = network.precedence.approaches[layout.conflicts["approach"]], layout.blocks["line_m"]
    listen_m = own["start_m"] - fleet.longest_stop_m
    listen_m = np.where(own["lane"], np.minimum(listen_m, lines_m[layout.conflicts["block"]] - request_m), listen_m)
    holders = own["other"], lines_m[layout.conflicts["other_block"]] - request_m, own["other_start_m"]
    return network.furthest_apart((own["route"], listen_m, own["start_m"]), holders)
