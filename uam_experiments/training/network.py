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
from uam_env.errors import InputError
from uam_experiments.training.layout import WHOLE, Layout, TrainedPolicy

MAX_FILE_BYTES = 2**28  # unpacked
_BLOCK = 256  # rows at a time, to stay in the processor's cache

Rows = Any  # observations [n, ...], or a dict of such arrays
Layer = np.ndarray  # [inputs + 1, outputs]: the weights, then a row of biases


@dataclass(frozen=True, eq=False)
class NetworkPolicy(TrainedPolicy):
    """Maps the observations of n aircraft to the most probable action of each: [n], or [n, values] if continuous.

    Every sum runs in a fixed order, so a row's action does not depend on the rest of its batch, as it can with BLAS.

    Attributes:
        layers: `actor`, and for the attention encoder `own`, `query` and `neighbor`. Each is a stack of layers.
        about: Where it came from: the recipe, the samples seen and the versions.
        path: The file that it was read from.
    """

    layers: dict[str, list[Layer]] = field(repr=False)
    layout: Layout = field(repr=False)
    about: dict[str, Any] = field(default_factory=dict, repr=False)
    path: Path | None = None

    def __call__(self, observations: Rows, action_mask: np.ndarray | None = None) -> np.ndarray:
        return choose(self.layout, self.logits(observations), action_mask)

    def logits(self, observations: Rows) -> np.ndarray:
        """[n, choices], or the means of continuous actions."""
        rows = self._flat(observations)
        logits = np.empty((len(rows), self.layout.outputs), np.float32)
        for first in range(0, len(rows), _BLOCK):
            encoded = self._encode(rows[first : first + _BLOCK])
            logits[first : first + _BLOCK] = _through(self.layers["actor"], encoded, last_is_linear=True)
        return logits

    def _flat(self, observations: Rows) -> np.ndarray:
        arrays = observations if isinstance(observations, dict) else {WHOLE: observations}
        shapes, given = self.layout.input_shapes, {key: np.shape(rows)[1:] for key, rows in arrays.items()}
        if given != shapes:
            raise InputError(
                f"this policy takes rows of shape {shapes.get(WHOLE, shapes)}, from an environment with observation="
                f"{self.layout.observation!r} and max_neighbors={self.max_neighbors}, not {given.get(WHOLE, given)}"
            )
        flat = [np.asarray(arrays[key], np.float32).reshape(-1, math.prod(shape)) for key, shape in shapes.items()]
        return np.ascontiguousarray(flat[0]) if len(flat) == 1 else np.hstack(flat)

    def _encode(self, rows: np.ndarray) -> np.ndarray:
        if (fields := self.layout.fields) is None:
            return rows
        features = fields.features(rows)
        if "query" not in self.layers:
            return features.side_by_side()
        own, keys = _through(self.layers["own"], features.own), _through(self.layers["neighbor"], features.neighbors)
        queries = _through(self.layers["query"], own, last_is_linear=True).reshape(len(own), -1, keys.shape[1])
        context = np.zeros_like(queries)
        _attend(queries, keys, features.valid.sum(axis=1), np.empty(features.valid.shape[1], np.float32), context)
        return np.hstack([own, context.reshape(len(own), -1)])

    def write(self, file: BinaryIO) -> None:
        """As NumPy's `.npz`: float32 arrays named `actor.0`, `actor.1`, ..., and a JSON `header`."""
        header = {**self.layout.record(), "about": self.about}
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
            layout = Layout.read(header)
            return NetworkPolicy(_stacks(arrays, layout), layout, header["about"], path)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (ValueError, KeyError, TypeError, AttributeError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error):
            raise InputError(f"{path}: damaged, or not a policy that `uam train` wrote") from None


def choose(layout: Layout, logits: np.ndarray, action_mask: np.ndarray | None = None) -> np.ndarray:
    """The action with the highest logit among those allowed, or the continuous one nearest to the mean."""
    masked = layout.action_mask and action_mask is not None
    if layout.choices:
        return (np.where(action_mask, logits, -np.inf) if masked else logits).argmax(axis=1)  # type: ignore[arg-type]
    return within(action_mask if masked else None, np.clip(logits, *np.array(layout.bounds, np.float32).T))


def within(bounds: np.ndarray | None, actions: np.ndarray) -> np.ndarray:
    """Continuous actions [n, 1], kept to a protocol's bounds [n, 2], if there are any."""
    return actions if bounds is None else np.clip(actions, bounds[:, :1], bounds[:, 1:])


def _stacks(arrays: dict[str, np.ndarray], layout: Layout) -> dict[str, list[Layer]]:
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

    encoded = layout.inputs
    if fields := layout.fields:
        own, key = fields.widths
        encoded = own + layout.max_neighbors * key
        if "query.0" in arrays:
            own, key = take("own", own), take("neighbor", key)
            if (queries := take("query", own)) % key:
                raise InputError(f"query has {queries} outputs, which is not a multiple of neighbor's {key}")
            encoded = own + queries
    if (actions := take("actor", encoded)) != layout.outputs:
        raise InputError(f"actor has {actions} outputs, and there are {layout.outputs} actions")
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
