"""The generalised Pareto distribution, S(x) = (1 + ξx/σ)^(−1/ξ), on bare arrays that broadcast."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from bayescde.seastate import Array

LOWEST_SHAPE = -0.9  # below −1 the likelihood has no maximum


def log_survival(excess: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Array:
    """log S, which is −∞ past the upper end of the support."""
    # log1p keeps full precision for tiny ξ, so only ξ = 0 itself needs replacing.
    shape = np.where(np.equal(shape, 0), 1e-100, shape)
    with np.errstate(divide="ignore"):
        return -np.log1p(np.maximum(shape * np.divide(excess, scale), -1)) / shape


def log_density(excess: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Array:
    tail = log_survival(excess, scale, shape)
    return np.where(np.isfinite(tail), np.add(1, shape) * tail - np.log(scale), -np.inf)


def excess_at(log_probability: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Array:
    """The excess whose log S is `log_probability`."""
    depth = -np.asarray(log_probability)
    return scale * depth * exprel(shape * depth)


def maximum_likelihood(excesses: Array) -> tuple[Array, Array]:
    """(σ, ξ) for each sample along the last axis, with ξ ≥ −0.9.

    Given θ = ξ/σ the best ξ is the mean of log(1 + θx), so the search is over θ alone, by golden section.
    """
    largest = excesses.max(axis=-1)
    relative = excesses / largest[..., None]

    def profile(reach: Array) -> tuple[Array, Array, Array]:
        theta = np.expm1(reach) + 1e-12
        mean_log = np.log1p(theta[..., None] * relative).mean(axis=-1)
        shape = np.maximum(mean_log, LOWEST_SHAPE)
        return np.log(shape / theta) + (1 + 1 / shape) * mean_log, shape / theta * largest, shape

    golden = (np.sqrt(5) - 1) / 2
    low, high = np.full(largest.shape, -12.0), np.full(largest.shape, 12.0)
    inner = low + golden * (high - low)
    best = profile(inner)[0]
    for _ in range(32):
        trial = low + high - inner
        cost = profile(trial)[0]
        better = cost < best
        dropped = np.where(better, inner, trial)
        inner, best = np.where(better, trial, inner), np.minimum(cost, best)
        low, high = np.where(dropped < inner, dropped, low), np.where(dropped < inner, high, dropped)
    return profile(inner)[1:]
