"""Small numerical methods that several stages use."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.optimize.elementwise import find_root

from bayescde.seastate import Array, Indices

GOLDEN = (np.sqrt(5) - 1) / 2  # its multiples, modulo 1, spread evenly
NODES = 8
HUGE = 1e6  # stands for an infinite miss
NO_CHANGE_OF_SIGN = -1  # a status of SciPy's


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


def apportioned(total: int, weights: Array) -> Indices:
    """Whole numbers that add up to `total`, each within one of its share. The `weights` add up to 1."""
    edges = np.rint(total * np.append(0, np.cumsum(weights)))
    return np.diff(edges).astype(int)


def rising_root(
    miss: Callable[[Array], Array], low: Array, high: Array, *, steps: int | None = None
) -> Array:
    """Where each element of `miss` rises through zero, or the nearer of `low` and `high` if it does not.

    `miss` takes and gives whole arrays of their shape. `steps` limits the search.
    """
    points = np.array(low, float)
    places = np.arange(points.size)

    def of_unsettled(values: Array, unsettled: Indices) -> Array:
        """SciPy asks only for the elements that it has not settled."""
        points.flat[unsettled] = values
        return np.clip(miss(points), -HUGE, HUGE).ravel()[unsettled]

    bracket = np.ravel(low), np.ravel(high)
    tolerances = {"xatol": 1e-11, "xrtol": 1e-11}
    found = find_root(of_unsettled, bracket, args=(places,), maxiter=steps, tolerances=tolerances)
    nearer_end = np.where(found.f_bracket[0] >= 0, *bracket)
    return np.where(found.status == NO_CHANGE_OF_SIGN, nearer_end, found.x).reshape(points.shape)


def falls_to(falling: Callable[[Array], Array], target: Array, low: float, high: float) -> Array:
    """The x at which each element of `falling(x)` meets its `target`, between `low` and `high`.

    The search is in log x, and the nearer end stands in for a root that lies beyond it.
    """
    ends = (np.full(np.shape(target), np.log(end)) for end in (low, high))
    return np.exp(rising_root(lambda log_x: target - falling(np.exp(log_x)), *ends))
