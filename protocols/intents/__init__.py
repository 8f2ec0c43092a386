"""Strategic coordination: share where you will be, and change it only to something that is free."""

import math

import numpy as np

from protocols.base import Protocol
from protocols.intents.book import State, blank_books, open_books
from protocols.intents.order import blank_search
from protocols.intents.rules import review, update_books
from protocols.intents.strays import follow_reports
from uam_env import SpeedBounds, Traffic
from uam_env.errors import non_negative, whole_number


class Intents(Protocol):
    """Every aircraft holds a way to land that is free of everyone else's, and may swap it for any other that is.

    An action is let through if the aircraft can fly it and then go on with some free intent. Otherwise it flies the
    nearest action that can, which may be faster than it asked for. Delay is taken on the ground, then by brief slowing.

    Args:
        look_ahead_s: How long before a flight is due it becomes known. `inf` is the whole timetable, as `Slots` has.
        max_handicap_s: An intent on the ground gives way only to flights that are due at most this much later. 0 is
            first come, first served.
        replans: How many take-offs may be planned again for each new flight, in search of a better order. By default
            20, or 200 with a look-ahead.
        max_air_delay_s: The most delay that an aircraft takes off meaning to take in the air.
        notice_s: How long before it would have to brake hard an aircraft begins to give way. One that does not has
            then shown it while others can still give way to it.
    """

    def __init__(
        self,
        look_ahead_s: float = 0.0,
        max_handicap_s: float = 600.0,
        replans: float | None = None,
        max_air_delay_s: float = 60.0,
        notice_s: float = 12.0,
    ) -> None:
        self.look_ahead_s = math.inf if look_ahead_s == math.inf else non_negative("look_ahead_s", look_ahead_s)
        self.max_handicap_s = non_negative("max_handicap_s", max_handicap_s)
        self.replans = (200.0 if look_ahead_s else 20.0) if replans is None else non_negative("replans", replans)
        self.max_air_delay_s = non_negative("max_air_delay_s", max_air_delay_s)
        self.notice_s = non_negative("notice_s", notice_s)

    def prepare(self, traffic: Traffic) -> None:
        scenario = traffic.scenario
        self._books = books = blank_books(traffic)
        self._search = blank_search(books)
        books.ledger["look_ahead"] = self.look_ahead_s / scenario.step_s
        books.ledger["max_handicap"] = self.max_handicap_s / scenario.step_s
        books.ledger["most_air_delay"] = self.max_air_delay_s / scenario.step_s
        books.ledger["notice"] = self.notice_s / scenario.step_s
        books.ledger["replans"] = self.replans
        # Where nobody can stray there is nothing to follow, and that kernel need not be compiled.
        self._may_stray = scenario.traffic.non_compliant > 0 or scenario.traffic.uncooperative > 0
        self._touchdown_m = traffic.network.touchdown_m[traffic.route[0]]
        self._bounds = np.zeros(traffic.shape), np.zeros(traffic.shape)

    def reset(self, traffic: Traffic, worlds: np.ndarray) -> None:
        open_books(self._books, traffic, worlds)
        self._search.handicaps[worlds] = 0

    def decide(self, traffic: Traffic) -> SpeedBounds:
        if self._may_stray:
            follow_reports(traffic.batch, traffic.sensed.batch, self._books, traffic.scenario.sensing.position_noise_m)
        update_books(traffic.batch, self._books, self._search, *self._bounds)
        return SpeedBounds(*self._bounds)

    def review_commands(self, traffic: Traffic, commanded: np.ndarray, choices: np.ndarray | None) -> SpeedBounds:
        choices = np.empty((0, *traffic.shape)) if choices is None else np.ascontiguousarray(choices)
        review(traffic.batch, self._books, np.ascontiguousarray(commanded), choices, *self._bounds)
        return SpeedBounds(*self._bounds)

    def in_trail_caps(self, traffic: Traffic) -> None:
        return None

    def intended_distances(self, aircraft: int, world: int = 0) -> np.ndarray:
        """Where along its route an aircraft means to be: now, and after each step up to the one in which it lands.

        It is 0 while on the pad. For an aircraft that was seen to leave its intent, it is the forecast that others plan
        round. It is empty for one that is not yet known, or has landed.

        Args:
            aircraft: Its number, which is its place in `possible_agents`.
            world: Its row in the arrays of the `Traffic` that this copy of the protocol serves.
        """
        world = whole_number("world", world, 0, len(self._books.order) - 1)
        aircraft = whole_number("aircraft", aircraft, 0, len(self._touchdown_m) - 1)
        if self._books.intents["state"][world, aircraft] < State.FILED:
            return np.empty(0)
        path, touchdown_m = self._books.paths[world, aircraft], self._touchdown_m[aircraft]
        legs = path[: np.argmax(path["step"] == np.inf)]
        now, last = self._books.ledger["step"][world, 0], legs[-1]
        end = max(last["step"], now) + max(touchdown_m - last["distance_m"], 0) // last["stride_m"] + 2
        end_m = last["distance_m"] + (end - last["step"]) * last["stride_m"]
        distances_m = np.interp(np.arange(now, end + 1), [*legs["step"], end], [*legs["distance_m"], end_m])
        return distances_m[: np.searchsorted(distances_m, touchdown_m) + 1].clip(max=touchdown_m)

    def messages(self, world: int = 0) -> tuple[int, int]:
        """How many intents have been sent so far in an episode, and how many legs of steady speed they had in all.

        Args:
            world: As for `intended_distances`.
        """
        ledger = self._books.ledger[whole_number("world", world, 0, len(self._books.order) - 1), 0]
        return int(ledger["intents_sent"]), int(ledger["legs_sent"])
