"""Where other routes fly the same line as one route, so that its diagram can show whom its flights follow."""

import numpy as np

from uam_env import Network

# From `start_m` to `end_m` along `route`. Adding `shift_m` gives the distance along the route that it is shared with.
STRETCH = np.dtype([("route", "i8"), ("start_m", "f8"), ("end_m", "f8"), ("shift_m", "f8")])


class SharedStretches:
    """Segments are shared if they have the same ends on the ground, and somewhere lack vertical separation."""

    def __init__(self, network: Network) -> None:
        self._network, segments = network, network.segments
        self._lengths_m = lengths_m = segments["end_m"] - segments["start_m"]
        ends = [segments["x"], segments["y"], segments["dx"] * lengths_m, segments["dy"] * lengths_m]
        self._line = np.unique(np.column_stack(ends).round(2) + 0.0, axis=0, return_inverse=True)[1].ravel()

    def of(self, route: int) -> np.ndarray:
        """Rows of `STRETCH`, for the other routes."""
        segments, own = self._network.segments, np.arange(*self._network.first_segment[route : route + 2])
        twin_of_line = np.full(len(segments), -1)
        twin_of_line[self._line[own]] = own
        shared = np.flatnonzero((twin_of_line[self._line] >= 0) & (segments["route"] != route))
        others, twins = segments[shared], segments[twin_of_line[self._line[shared]]]
        start_gap_m = others["z"] - twins["z"]
        end_gap_m = start_gap_m + (others["dz"] - twins["dz"]) * self._lengths_m[shared]
        level = (np.minimum(abs(start_gap_m), abs(end_gap_m)) < self._network.vertical_m) | (
            start_gap_m * end_gap_m < 0
        )
        others, shift_m = others[level], (twins["start_m"] - others["start_m"])[level]
        rows = np.zeros(len(others), STRETCH)
        rows[["route", "start_m", "end_m"]], rows["shift_m"] = others[["route", "start_m", "end_m"]], shift_m
        goes_on = (np.diff(rows["route"]) == 0) & (rows["start_m"][1:] == rows["end_m"][:-1])
        goes_on &= abs(np.diff(shift_m)) < 0.1
        joined = rows[np.append(True, ~goes_on)[: len(rows)]]
        joined["end_m"] = rows["end_m"][np.append(~goes_on, True)[: len(rows)]]
        return joined
