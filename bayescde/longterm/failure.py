"""Fragility curves: the probability of failure at a given response."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from bayescde.errors import InputError, require
from bayescde.longterm.settings import Capacity
from bayescde.response.model import ResponseModel
from bayescde.seastate import Array

STEPS = 1500


type Fragility = float | Capacity | Callable[[Array], Array]
"""A fixed capacity, a lognormal one, or a function from responses to probabilities that never falls."""


def capacities(fragility: Fragility, low: float, high: float) -> tuple[Array, Array]:
    """The fragility as a distribution of capacity: levels and their probabilities.

    A function is read between `low` and `high`. What fails below `low` is given that capacity.
    """
    if callable(fragility):
        return _of_function(fragility, low, high)
    if isinstance(fragility, Capacity):
        return _of_lognormal(fragility)
    return _of_lognormal(Capacity(median=fragility))


def _of_lognormal(capacity: Capacity) -> tuple[Array, Array]:
    if capacity.cov == 0:
        return np.array([capacity.median]), np.ones(1)
    scores = np.linspace(-8, 5, 261)
    spread = np.sqrt(np.log1p(capacity.cov**2))
    levels = capacity.median * np.exp(spread * (scores[1:] + scores[:-1]) / 2)
    return levels, np.diff(ndtr(scores))


def _of_function(fragility: Callable[[Array], Array], low: float, high: float) -> tuple[Array, Array]:
    edges = np.geomspace(low, high, STEPS)
    failed = np.asarray(fragility(edges), float)
    are_probabilities = failed.shape == edges.shape and ((failed >= 0) & (failed <= 1)).all()
    if not are_probabilities or (np.diff(failed) < -1e-12).any():
        raise InputError(
            "the fragility function must turn an array of responses into probabilities, "
            "from 0 to 1, that never fall as the response rises"
        )
    levels = np.append(low, np.sqrt(edges[1:] * edges[:-1]))
    weights = np.diff(failed, prepend=0)
    matter = weights > 0
    if not matter.any():
        return edges[-1:], np.zeros(1)
    return levels[matter], weights[matter]


def sea_state_failure(
    response: ResponseModel, fragility: Fragility, *, hs: ArrayLike, t2: ArrayLike
) -> Array:
    """P(failure | sea state) = ∫ P(failure | r) dF(r | Hs, T2), for each sea state.

    Parameters
    ----------
    response
        A response model, such as `extremes.response`.
    fragility
        A fixed capacity in the response's units, a `Capacity`, or a function from responses to probabilities
        of failure that never falls.
    hs, t2
        The sea states, in metres and seconds. They broadcast together.

    Returns
    -------
    numpy.ndarray
        The probability of failure in each sea state.

    Examples
    --------
    >>> bc.sea_state_failure(extremes.response, 2e6, hs=np.array([14.0, 18.0]), t2=np.array([12.0, 13.5]))
    """
    require(response, ResponseModel, "a response model, such as extremes.response")
    hs, t2 = np.broadcast_arrays(np.asarray(hs, float), np.asarray(t2, float))
    flat = hs.ravel(), t2.ravel()
    low = float(response.quantile(1e-9, *flat).min())
    high = float(response.quantile(1 - 1e-12, *flat).max())
    levels, weights = capacities(fragility, max(low, 1e-7 * high), 3 * high)
    survival = -np.expm1(-np.exp(np.minimum(response.log_hazard(levels, *flat), 50)))
    return (survival @ weights).reshape(hs.shape)
