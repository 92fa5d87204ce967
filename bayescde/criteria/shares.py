"""The share of the storms of each size that falls in each of twelve neighbouring parts, such as months.

A storm's size is its *rarity*, −log of the share of all storms that are higher. The log odds of a part are
straight in rarity between knots, and their level, slope and bends are each smooth round the circle. Shares
depend only on the storms' ranks, so their posterior is independent of that of the heights.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import block_diag, solve_triangular
from scipy.special import log_softmax, softmax
from scipy.stats import rankdata

from bayescde import hamiltonian
from bayescde.convergence import SamplerSettings
from bayescde.numerics import apportioned
from bayescde.seastate import Array, Indices

COUNT = 12
KNOTS = np.array([0, 0.5, 1, 2, 3, 4.5, 6, 8])  # of rarity: a 100-year storm has about 9
BIN = 0.15  # of rarity, in which storms are counted together
LEVEL_SD = 2.5
# The spread of the slopes between parts. Each is tried, and weighed by its evidence. At 1, the excesses of
# one part's storms are half the size of another's.
SLOPE_SDS = (0.1, 0.2, 0.4, 0.8)
BEND = 0.5  # the spread of a change of slope, over that of the slope
SMOOTHNESS, OWN_VARIANCE = 2.0, 0.05  # neighbours correlate at 0.73, and parts a quarter turn apart at 0.13
NEWTON_STEPS, SETTLED = 50, 1e-6
WARM_UP, DRAWS, ACCEPTANCE = 30, 500, 0.7


@dataclass(frozen=True, eq=False)
class Shares:
    """`coefficients` are (draw, term, part)."""

    coefficients: Array

    @classmethod
    def fitted(cls, heights: Array, parts: Indices, exposure: Array, seed: int) -> Self:
        """To storms of these heights, in these parts, or in −1 where that is not known.

        `exposure` is how fully each part was observed.
        """
        rarity = -np.log(rankdata(-heights) / (len(heights) + 1))[parts >= 0]
        _, bins = np.unique(np.rint(rarity / BIN), return_inverse=True)
        counts = np.zeros((bins.max() + 1, COUNT))
        np.add.at(counts, (bins, parts[parts >= 0]), 1)
        terms = _terms(np.bincount(bins, rarity) / counts.sum(axis=1))
        offsets = np.log(np.maximum(exposure / exposure.max(), 1e-6))

        fits = [_Posterior(terms, counts, offsets, _prior_root(sd)).approximated() for sd in SLOPE_SDS]
        weights = softmax([fit.log_evidence for fit in fits])
        wanted = apportioned(DRAWS, weights)
        drawn = [fit.draws(count, seed) for fit, count in zip(fits, wanted, strict=True) if count]
        return cls(np.random.default_rng(seed).permutation(np.concatenate(drawn)))

    def at(self, rarity: Array) -> Array:
        """As (draw, part, point), at rarities of (draw, point). The shares' draws are used in turn."""
        coefficients = self.coefficients[np.arange(len(rarity)) % len(self.coefficients)]
        return softmax(coefficients.mT.astype(np.float32) @ _terms(rarity.astype(np.float32)).mT, axis=1)


def _terms(rarity: Array) -> Array:
    bends = np.maximum(rarity[..., None] - KNOTS.astype(rarity.dtype), 0)
    return np.concatenate([np.ones_like(rarity)[..., None], bends], axis=-1)


def _prior_root(slope_sd: float) -> Array:
    """The Cholesky factor of the prior covariance of the flat coefficients."""
    angles = 2 * np.pi * np.arange(COUNT) / COUNT
    nearness = np.exp(SMOOTHNESS * (np.cos(angles[:, None] - angles) - 1))
    root = np.linalg.cholesky((1 - OWN_VARIANCE) * nearness + OWN_VARIANCE * np.eye(COUNT))
    deviations = [LEVEL_SD, slope_sd, *[BEND * slope_sd] * (len(KNOTS) - 1)]
    return block_diag(*(deviation * root for deviation in deviations))


class _Posterior(NamedTuple):
    """Of coordinates in which the prior is a standard normal. `counts` are (bin, part)."""

    terms: Array
    counts: Array
    offsets: Array
    root: Array

    def coefficients(self, points: Array) -> Array:
        return (points @ self.root.T).reshape(len(points), -1, COUNT)

    def log_shares(self, points: Array) -> Array:
        return log_softmax(self.terms @ self.coefficients(points) + self.offsets, axis=-1)

    def log_density(self, points: Array) -> tuple[Array, Array]:
        """With its gradient, at (point, coordinate)."""
        log_shares = self.log_shares(points)
        surplus = self.counts - self.counts.sum(axis=1, keepdims=True) * np.exp(log_shares)
        gradient = (self.terms.T @ surplus).reshape(len(points), -1) @ self.root - points
        return (self.counts * log_shares).sum(axis=(1, 2)) - (points**2).sum(axis=1) / 2, gradient

    def precision(self, point: Array) -> Array:
        shares = np.exp(self.log_shares(point[None])[0])
        covariances = shares[:, :, None] * (np.eye(COUNT) - shares[:, None])
        products = self.counts.sum(axis=1)[:, None, None] * self.terms[:, :, None] * self.terms[:, None]
        information = np.tensordot(products, covariances, (0, 0)).swapaxes(1, 2).reshape(self.root.shape)
        return self.root.T @ information @ self.root + np.eye(len(point))

    def approximated(self) -> "_Approximation":
        """By Newton's method, which cannot fail, as the density is log-concave."""
        mode = np.zeros(len(self.root))
        for _ in range(NEWTON_STEPS):
            (gradient,) = self.log_density(mode[None])[1]
            step = np.linalg.solve(self.precision(mode), gradient)
            trials = mode + np.outer(0.5 ** np.arange(8), step)
            mode = trials[self.log_density(trials)[0].argmax()]
            if step @ gradient < SETTLED:
                break
        root = np.linalg.cholesky(self.precision(mode))
        log_evidence = self.log_density(mode[None])[0][0] - np.log(np.diag(root)).sum()
        return _Approximation(self, mode, solve_triangular(root, np.eye(len(root)), lower=True), log_evidence)


class _Approximation(NamedTuple):
    """Laplace's. It is too wide where a part has no storms, so it only sets the axes of the sampler."""

    posterior: _Posterior
    mode: Array
    axes: Array
    log_evidence: float

    def draws(self, count: int, seed: int) -> Array:
        def along_axes(points: Array) -> tuple[Array, Array]:
            value, gradient = self.posterior.log_density(self.mode + points @ self.axes)
            return value, gradient @ self.axes.T

        settings = SamplerSettings(WARM_UP, -(-count // hamiltonian.CHAINS), ACCEPTANCE)
        trace = hamiltonian.sample(along_axes, len(self.mode), settings, seed)
        points = trace["posterior"]["coordinates"].to_numpy().reshape(-1, len(self.mode))[:count]
        return self.posterior.coefficients(self.mode + points @ self.axes)
