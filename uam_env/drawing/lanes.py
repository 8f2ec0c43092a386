"""The lines that a picture draws for routes: each shared stretch once, sorted into altitude layers."""

from typing import NamedTuple

import numpy as np
import shapely

from uam_env.airspace.arrays import expand, join_stretches
from uam_env.airspace.network import Network
from uam_env.airspace.segments import corners_between

NO_LAYER = -1  # a climb or a descent, or anywhere in a network without heights
MOST_LAYERS = 5
LEVEL_WITHIN_M = 0.5
LEAST_LEVEL_SHARE = 0.25  # of all the lanes' length; with less, colouring only what is level would say little


class Layers(NamedTuple):
    """The altitudes that get a colour, from the lowest: the levels that are flown if they are few, or else bands."""

    names: list[str]
    lows_m: np.ndarray
    highs_m: np.ndarray

    def at(self, altitude_m: np.ndarray) -> np.ndarray:
        """The layer of each altitude, or `NO_LAYER`."""
        layer = np.searchsorted(self.lows_m, altitude_m, side="right") - 1
        return np.where(altitude_m <= np.append(self.highs_m, -np.inf)[layer], layer, NO_LAYER)


class Lanes(NamedTuple):
    """Shapely `lines` in the direction of flight, with the `layer` of each. Higher ones come later."""

    lines: np.ndarray
    layer: np.ndarray
    layers: Layers


def find_lanes(network: Network) -> Lanes:
    """Get it with `network.derived(find_lanes)`."""
    tracks = [np.column_stack(track) for track in zip(network.waypoints, network.altitudes_m, strict=True)]
    pieces = np.concatenate([np.stack([track[:-1], track[1:]], axis=1) for track in tracks])  # [piece, end, xyz]
    pieces = np.unique(pieces.round(3) + 0.0, axis=0)
    heights_m, lengths_m = pieces[..., 2], np.hypot(*(pieces[:, 1, :2] - pieces[:, 0, :2]).T)
    level = heights_m[:, 0] == heights_m[:, 1]
    levels_m = np.unique(heights_m[level, 0].round())
    if np.ptp(heights_m) == 0:
        layers, layer = Layers([], np.zeros(0), np.zeros(0)), np.full(len(pieces), NO_LAYER)
    elif len(levels_m) <= MOST_LAYERS and lengths_m[level].sum() >= LEAST_LEVEL_SHARE * lengths_m.sum():
        layers = Layers(
            [f"{each:,.0f} m" for each in levels_m + 0.0], levels_m - LEVEL_WITHIN_M, levels_m + LEVEL_WITHIN_M
        )
        layer = np.where(level, layers.at(heights_m[:, 0]), NO_LAYER)
    else:
        layers = _bands(heights_m.min(), heights_m.max())
        pieces = _cut(pieces, most_rise_m=(layers.highs_m[0] - layers.lows_m[0]) / 8)
        layer = layers.at(pieces[..., 2].mean(axis=1))
    used = np.unique(layer)
    joined = [
        shapely.get_parts(shapely.line_merge(shapely.multilinestrings(_distinct(pieces[layer == each])), directed=True))
        for each in used
    ]
    return Lanes(np.concatenate(joined), used.repeat([len(lines) for lines in joined]), layers)


def find_zone_lines(network: Network) -> np.ndarray:
    """Shapely lines that cover the conflict zones. They are far fewer than the zones where routes share corridors."""
    zones = network.zones
    if not len(zones):
        return np.array([], object)
    first, last = join_stretches(zones["route"], zones["start_m"], zones["end_m"])
    route = zones["route"][first]
    stretch, along_m = corners_between(network.segments, route, zones["start_m"][first], zones["end_m"][last])
    lines = shapely.linestrings(network.locate(route[stretch], along_m).round(1), indices=stretch)
    return lines[np.unique(shapely.to_wkb(lines), return_index=True)[1]]


def _distinct(pieces: np.ndarray) -> np.ndarray:
    return shapely.linestrings(np.unique(pieces[..., :2], axis=0))


def _bands(lowest_m: float, highest_m: float) -> Layers:
    """The narrowest bands of a round height that cover all altitudes."""
    for height_m in (digit * 10**power for power in range(9) for digit in (1, 2, 3, 5)):
        first = np.floor(lowest_m / height_m)
        count = max(np.ceil(highest_m / height_m) - first, 1)
        if count <= MOST_LAYERS:
            break
    lows_m = (first + np.arange(count)) * height_m + 0.0
    return Layers([f"{low:,.0f} to {low + height_m:,.0f} m" for low in lows_m], lows_m, lows_m + height_m)


def _cut(pieces: np.ndarray, most_rise_m: float) -> np.ndarray:
    counts = np.ceil(np.ptp(pieces[..., 2], axis=1) / most_rise_m).astype(int).clip(min=1)
    piece, number = expand(counts)
    shares = ((number[:, None] + (0, 1)) / counts[piece, None])[..., None]
    return (1 - shares) * pieces[piece, :1] + shares * pieces[piece, 1:]
