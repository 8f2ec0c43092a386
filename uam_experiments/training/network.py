"""A trained policy as plain arrays: flown without torch, and stored in a file that can run no code."""

import json
import math
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from uam_env.engine.jit import kernel
from uam_env.engine.state import Action
from uam_env.errors import InputError
from uam_experiments.training.features import NEIGHBOR_FEATURES, OWN_FEATURES, derive_features
from uam_experiments.training.layout import check_layout, observation_layout, observation_size

FORMAT = 1
MAX_FILE_BYTES = 2**28  # unpacked
_BLOCK = 256  # rows at a time, to stay in the processor's cache

Layer = np.ndarray  # [inputs + 1, outputs]: the weights, then a row of biases


@dataclass(frozen=True, eq=False)
class NetworkPolicy:
    """Maps observations [n, features] to the most probable action of each, [n].

    Every sum runs in a fixed order, so a row's action does not depend on the rest of its batch, as it can with BLAS.

    Attributes:
        layers: `actor`, and for the attention encoder `own`, `query` and `neighbor`. Each is a stack of layers.
        about: Where it came from: the recipe, the samples seen and the versions.
        path: The file that it was read from.
    """

    layers: dict[str, list[Layer]] = field(repr=False)
    max_neighbors: int
    about: dict[str, Any] = field(default_factory=dict, repr=False)
    path: Path | None = None

    def __call__(self, observations: np.ndarray) -> np.ndarray:
        return self.logits(observations).argmax(axis=1)

    def logits(self, observations: np.ndarray) -> np.ndarray:
        observations, size = np.asarray(observations), observation_size(self.max_neighbors)
        if observations.ndim != 2 or observations.shape[1] != size:
            raise InputError(
                f"this policy takes observations of shape (n, {size}), from an environment with "
                f"max_neighbors={self.max_neighbors}, not of shape {observations.shape}"
            )
        logits = np.empty((len(observations), len(Action)), np.float32)
        for first in range(0, len(observations), _BLOCK):
            encoded = self._encode(*derive_features(observations[first : first + _BLOCK]))
            logits[first : first + _BLOCK] = _through(self.layers["actor"], encoded, last_is_linear=True)
        return logits

    def _encode(self, own: np.ndarray, others: np.ndarray) -> np.ndarray:
        if "query" not in self.layers:
            return np.hstack([own, others.reshape(len(own), -1)])
        valid = others[:, :, 0] > 0
        own = _through(self.layers["own"], own)
        keys = _through(self.layers["neighbor"], others[valid])
        queries = _through(self.layers["query"], own, last_is_linear=True).reshape(len(own), -1, keys.shape[1])
        context = np.zeros_like(queries)
        _attend(queries, keys, valid.sum(axis=1), np.empty(self.max_neighbors, np.float32), context)
        return np.hstack([own, context.reshape(len(own), -1)])

    def write(self, file: BinaryIO) -> None:
        """As NumPy's `.npz`: float32 arrays named `actor.0`, `actor.1`, ..., and a JSON `header`."""
        header = {"format": FORMAT, "layout": observation_layout(self.max_neighbors), "about": self.about}
        arrays: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
        for name, stack in self.layers.items():
            arrays |= {f"{name}.{depth}": layer for depth, layer in enumerate(stack)}
        np.savez_compressed(file, **arrays)

    @staticmethod
    def read(path: Path) -> "NetworkPolicy":
        try:
            with zipfile.ZipFile(path) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > MAX_FILE_BYTES:
                    raise InputError(f"it unpacks to more than {MAX_FILE_BYTES:,} bytes")
            with np.load(path, allow_pickle=False) as file:
                arrays = dict(file)
            header = json.loads(arrays.pop("header").tobytes())
            if header["format"] != FORMAT:
                raise InputError(f"its format is {header['format']!r:.20}, and this version of uam-env reads {FORMAT}")
            neighbors = check_layout(header["layout"])
            return NetworkPolicy(_stacks(arrays, neighbors), neighbors, header["about"], path)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (ValueError, KeyError, TypeError, AttributeError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error):
            raise InputError(f"{path}: damaged, or not a policy that `uam train` wrote") from None


def _stacks(arrays: dict[str, np.ndarray], neighbors: int) -> dict[str, list[Layer]]:
    """Group a file's arrays, and check that they fit together: the kernels check no bounds."""
    stacks: dict[str, list[Layer]] = {}

    def take(name: str, width: int) -> int:
        stack = stacks[name] = []
        while not stack or f"{name}.{len(stack)}" in arrays:
            key = f"{name}.{len(stack)}"
            layer = arrays[key]
            if layer.dtype != np.float32 or layer.ndim != 2 or len(layer) != width + 1 or not layer.size:
                raise InputError(f"{key} must be float32 with {width + 1} rows, not {layer.dtype} {layer.shape}")
            if not np.isfinite(layer).all():
                raise InputError(f"{key} holds NaN or infinity")
            stack.append(np.ascontiguousarray(layer))
            width = layer.shape[1]
        return width

    encoded = OWN_FEATURES + neighbors * NEIGHBOR_FEATURES
    if "query.0" in arrays:
        own, key = take("own", OWN_FEATURES), take("neighbor", NEIGHBOR_FEATURES)
        if (queries := take("query", own)) % key:
            raise InputError(f"query has {queries} outputs, which is not a multiple of neighbor's {key}")
        encoded = own + queries
    if (actions := take("actor", encoded)) != len(Action):
        raise InputError(f"actor has {actions} outputs, and there are {len(Action)} actions")
    return stacks


def _through(stack: list[Layer], values: np.ndarray, last_is_linear: bool = False) -> np.ndarray:
    for depth, layer in enumerate(stack, 1):
        out = np.empty((len(values), layer.shape[1]), np.float32)
        _dense(values, layer, out)
        values = out if last_is_linear and depth == len(stack) else np.maximum(out, 0, out=out)
    return values


@kernel
def _dense(values: np.ndarray, layer: np.ndarray, out: np.ndarray) -> None:
    inputs, fours = values.shape[1], values.shape[1] // 4 * 4
    for index in range(len(values)):
        row, total = values[index], out[index]
        for unit in range(len(total)):
            total[unit] = layer[inputs, unit]
        for at in range(0, fours, 4):  # Four at once, or loading and storing the total takes most of the time.
            a, b, c, d = row[at], row[at + 1], row[at + 2], row[at + 3]
            wa, wb, wc, wd = layer[at], layer[at + 1], layer[at + 2], layer[at + 3]
            for unit in range(len(total)):
                total[unit] += (a * wa[unit] + b * wb[unit]) + (c * wc[unit] + d * wd[unit])
        for at in range(fours, inputs):
            for unit in range(len(total)):
                total[unit] += row[at] * layer[at, unit]


@kernel
def _attend(queries: np.ndarray, keys: np.ndarray, counts: np.ndarray, scores: np.ndarray, out: np.ndarray) -> None:
    """`keys` holds each row's valid neighbours in turn. A score of zero stands for attending to nobody."""
    first = 0
    for index in range(len(queries)):
        for head in range(queries.shape[1]):
            query, context, top = queries[index, head], out[index, head], np.float32(0)
            for slot in range(counts[index]):
                key, score = keys[first + slot], np.float32(0)
                for unit in range(len(query)):
                    score += query[unit] * key[unit]
                scores[slot], top = score, max(top, score)
            total = math.exp(-top)
            for slot in range(counts[index]):
                scores[slot] = math.exp(scores[slot] - top)
                total += scores[slot]
            for slot in range(counts[index]):
                key, weight = keys[first + slot], np.float32(scores[slot] / total)
                for unit in range(len(context)):
                    context[unit] += weight * key[unit]
        first += counts[index]
