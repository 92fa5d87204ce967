"""Small numerical methods that several stages use."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh_tridiagonal

from bayescde.seastate import Array

NODES = 8


def gauss_rule(values: Array, weights: Array | None = None) -> tuple[Array, Array]:
    """Up to eight values and probabilities with the first fifteen moments of these weighted `values`.

    Averages over slices would blur a few large values, and Gauss's rule keeps them. It is found by Lanczos's
    method.
    """
    distinct, which = np.unique(values, return_inverse=True)
    shares = np.bincount(which, weights)
    shares = shares / shares.sum()
    if len(distinct) <= NODES:
        return distinct, shares
    basis = [np.sqrt(shares)]
    diagonal, beside = [], []
    while True:
        vector = distinct * basis[-1]
        diagonal.append(vector @ basis[-1])
        for earlier in basis:
            vector = vector - (vector @ earlier) * earlier
        length = np.linalg.norm(vector)
        if len(basis) == NODES or length < 1e-8 * np.abs(distinct).max():
            break
        beside.append(length)
        basis.append(vector / length)
    nodes, vectors = eigh_tridiagonal(np.array(diagonal), np.array(beside))
    return nodes, vectors[0] ** 2


def bisect_in_logs(
    too_low: Callable[[Array], NDArray[np.bool_]], shape: tuple[int, ...], low: float, high: float
) -> Array:
    """Where `too_low` turns false for each element, to about eleven figures; `high` if it never does."""
    bottom = np.full(shape, np.log(low))
    width = np.log(high / low)
    for _ in range(40):
        width /= 2
        bottom += width * too_low(np.exp(bottom + width))
    return np.exp(bottom + width)
