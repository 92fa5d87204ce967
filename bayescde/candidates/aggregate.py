"""The aggregate score of Speers, Randell, Tawn and Jonathan (2024)."""

from itertools import product

import numpy as np
from scipy import optimize

from bayescde.candidates.regression import Regression
from bayescde.candidates.sampler import Target, laplace
from bayescde.seastate import Array, Indices

FOLDS = (5, 10)
THRESHOLDS = (0.0, 0.8, 0.9)


def _held_out(target: Target, fold: Indices) -> Array:
    """The log density of each storm in `fold`, at the mode found without them."""
    # z is whitened, so BFGS starts with nearly the right Hessian and needs few steps.
    start = np.zeros(len(target.centre))
    mode = optimize.minimize(target.without(fold).objective(), start, jac=True, options={"gtol": 1e-2}).x
    return target.regression.log_likelihood(target.coefficients(mode[None]), fold)[0]


def aggregate_score(regression: Regression, repeats: int, seed: int) -> tuple[float, float]:
    """The score, and its standard deviation over `repeats` random partitions (NaN for one).

    It is the mean of seven terms: (log L − parameters) / storms, and the mean held-out log density in
    K-fold cross-validation over the storms above quantile v of Hs, for K = 5, 10 and v = 0, 0.8, 0.9.
    Each fit is the posterior mode: the weak priors keep a curvature finite where the likelihood does not.
    The score is −∞ if a held-out storm falls outside the support. Every candidate gets the same folds.
    """
    target = laplace(regression)
    storms = regression.storms
    rng = np.random.default_rng(seed)
    mode = target.coefficients(np.zeros((1, len(target.centre))))
    log_likelihood = regression.log_likelihood(mode).sum()
    scores = np.empty(repeats)
    for repeat in range(repeats):
        terms = [(log_likelihood - len(regression.names)) / len(storms)]
        for threshold, count in product(THRESHOLDS, FOLDS):
            folds = np.array_split(rng.permutation(np.flatnonzero(storms.above(threshold))), count)
            held_out = [_held_out(target, fold) for fold in folds if len(fold)]
            if held_out:
                terms.append(np.concatenate(held_out).mean())
        scores[repeat] = np.mean(terms)
    if not np.isfinite(scores).all():
        return -np.inf, np.nan
    spread = float(scores.std(ddof=1)) if repeats > 1 else np.nan
    return float(scores.mean()), spread
