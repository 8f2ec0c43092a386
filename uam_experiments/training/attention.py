"""Attention over the neighbours that are there, with its gradient. Torch would work through the empty slots too."""

import math
from typing import Any

import numba
import numpy as np
import torch

from uam_env.engine.jit import kernel

# A helper that is free to sum eight lanes at once.
_IN_ANY_ORDER: dict[str, Any] = {"fastmath": {"reassoc", "contract"}, "forceinline": True, "_nrt": False}


class Attention(torch.autograd.Function):
    """Weighted means [n, heads, width] of each row's keys, with a score of zero for attending to nobody.

    Takes queries [n, heads, width], the keys of all rows in turn [sum(counts), width], and the NumPy array `counts`.
    """

    @staticmethod
    def forward(context: Any, queries: torch.Tensor, keys: torch.Tensor, counts: np.ndarray) -> torch.Tensor:
        weights, means = np.empty((queries.shape[1], len(keys)), np.float32), np.zeros(queries.shape, np.float32)
        context.arrays = arrays = _array(queries), _array(keys), counts, weights
        _forward(*arrays, means)
        return torch.from_numpy(means).to(queries.device)

    @staticmethod
    def backward(context: Any, *gradients: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor, None]:
        (by_means,), (queries, keys, counts, weights) = gradients, context.arrays
        by_queries, by_keys = np.zeros_like(queries), np.zeros_like(keys)
        _backward(queries, keys, counts, weights, _array(by_means), np.empty_like(weights[0]), by_queries, by_keys)
        return torch.from_numpy(by_queries).to(by_means.device), torch.from_numpy(by_keys).to(by_means.device), None


def _array(tensor: torch.Tensor) -> np.ndarray:
    return np.ascontiguousarray(tensor.numpy(force=True))


@numba.njit(**_IN_ANY_ORDER)
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = np.float32(0)
    for unit in range(len(a)):
        total += a[unit] * b[unit]
    return total  # type: ignore[return-value]


@kernel
def _forward(queries: np.ndarray, keys: np.ndarray, counts: np.ndarray, weights: np.ndarray, means: np.ndarray) -> None:
    first, scale = 0, np.float32(keys.shape[1] ** -0.5)
    for row in range(len(queries)):
        own_keys = keys[first : first + counts[row]]
        for head in range(queries.shape[1]):
            query, mean, shares, top = queries[row, head], means[row, head], weights[head, first:], np.float32(0)
            for slot in range(len(own_keys)):
                shares[slot] = scale * _dot(query, own_keys[slot])
                top = max(top, shares[slot])
            total = math.exp(-top)
            for slot in range(len(own_keys)):
                shares[slot] = math.exp(shares[slot] - top)
                total += shares[slot]
            for slot in range(len(own_keys)):
                key, share = own_keys[slot], np.float32(shares[slot] / total)
                shares[slot] = share
                for unit in range(len(mean)):
                    mean[unit] += share * key[unit]
        first += counts[row]


@kernel
def _backward(
    queries: np.ndarray,
    keys: np.ndarray,
    counts: np.ndarray,
    weights: np.ndarray,
    by_means: np.ndarray,
    by_shares: np.ndarray,
    by_queries: np.ndarray,
    by_keys: np.ndarray,
) -> None:
    """`by_x` is the gradient of the loss with respect to x."""
    first, scale = 0, np.float32(keys.shape[1] ** -0.5)
    for row in range(len(queries)):
        own_keys, by_own_keys = keys[first : first + counts[row]], by_keys[first:]
        for head in range(queries.shape[1]):
            query, by_query, by_mean = queries[row, head], by_queries[row, head], by_means[row, head]
            shares, average = weights[head, first:], np.float32(0)
            for slot in range(len(own_keys)):
                by_shares[slot] = _dot(by_mean, own_keys[slot])
                average += shares[slot] * by_shares[slot]
            for slot in range(len(own_keys)):
                key, by_key, share = own_keys[slot], by_own_keys[slot], shares[slot]
                by_score = scale * share * (by_shares[slot] - average)
                for unit in range(len(key)):
                    by_query[unit] += by_score * key[unit]
                for unit in range(len(key)):
                    by_key[unit] += share * by_mean[unit] + by_score * query[unit]
        first += counts[row]
