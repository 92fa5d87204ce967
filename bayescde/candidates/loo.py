"""Leave-one-out scores: Pareto-smoothed importance sampling, and exact refits where it fails.

The estimator is that of `arviz.loo` (Vehtari, Simpson, Gelman, Yao and Gabry, 2024) with a relative
efficiency of one. ArviZ smooths one storm at a time, which takes longer than sampling the posterior;
here a block of storms is smoothed at once, and no whole (draw, storm) array is ever held.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax

from bayescde.candidates.attempts import sample_target, stream
from bayescde.candidates.posterior import CandidateFit
from bayescde.candidates.sampler import FitError, laplace
from bayescde.candidates.settings import CandidateSettings
from bayescde.candidates.storms import Mask
from bayescde.log_sums import mean_log1p
from bayescde.seastate import Array

BLOCK = 32
"""Storms at a time: few enough for the arrays to stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Loo:
    """For each storm: log p(S2 | Hs, the other storms), its Pareto k, and whether it was refitted."""

    elpd: Array
    pareto_k: Array
    refitted: Mask
    k_limit: float

    @property
    def doubtful(self) -> Mask:
        """A mask of the storms whose score still rests on an unreliable importance sample."""
        return (self.pareto_k > self.k_limit) & ~self.refitted


def _generalised_pareto(excess: Array) -> tuple[Array, Array]:
    """Shape and scale for each sorted row, by Zhang and Stephens (2009), shrunk towards k = 0.5."""
    size = excess.shape[1]
    nodes = 30 + int(np.sqrt(size))
    quartile = excess[:, [int(size / 4 + 0.5) - 1]]
    b = (1 - np.sqrt(nodes / (np.arange(nodes) + 0.5))) / (3 * quartile) + 1 / excess[:, -1:]
    k = mean_log1p(-b, excess)
    b = (b * softmax(size * (np.log(-b / k) - k - 1), axis=1)).sum(axis=1, keepdims=True)
    k = mean_log1p(-b, excess)
    return (size * k + 5) / (size + 10), -k / b


def psis(log_likelihood: Array) -> tuple[Array, Array]:
    """The elpd and Pareto k of each row of a (storm, draw) array. k is infinite if no tail can be fitted."""
    count = log_likelihood.shape[1]
    size = int(min(count / 5, 3 * np.sqrt(count)))
    least = log_likelihood.min(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        ratios = np.partition(np.exp(least - log_likelihood), count - size - 1, axis=1)
        body, tail = ratios[:, :-size], np.sort(ratios[:, -size:], axis=1)
        k, scale = _generalised_pareto(tail - body[:, -1:])
        quantiles = scale * np.expm1(-k * np.log1p(-(np.arange(size) + 0.5) / size)) / k
        fitted = np.isfinite(k)
        smoothed = np.where(fitted, np.minimum(body[:, -1:] + quantiles, 1), tail)
        # A raw ratio times its likelihood is the same for every draw, so only the tail needs a product.
        products = count - size + np.where(fitted, smoothed / tail, 1).sum(axis=1)
        elpd = least[:, 0] + np.log(products / (body.sum(axis=1) + smoothed.sum(axis=1)))
    return elpd, np.where(fitted, k, np.inf)[:, 0]


def psis_loo(fit: CandidateFit) -> Loo:
    blocks = []
    for start in range(0, len(fit.storms), BLOCK):
        by_draw = fit.regression.log_likelihood(fit.coefficients, slice(start, start + BLOCK))
        blocks.append(psis(np.ascontiguousarray(by_draw.T)))
    elpd, pareto_k = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    if not np.isfinite(elpd).all():
        raise FitError("its log density is not finite for some storm under its own posterior")
    k_limit = min(0.7, 1 - 1 / np.log10(len(fit.coefficients)))
    return Loo(elpd, pareto_k, refitted=np.zeros(len(elpd), bool), k_limit=k_limit)


def exact_elpd(fit: CandidateFit, storm: int, settings: CandidateSettings, seed: int, cores: int) -> float:
    """log mean f(S2 | Hs, θ) of one storm, over a posterior of θ sampled without it.

    The reflection point stays where the whole record put it. Were it moved, the steepest storm could lie
    beyond it, and that one storm would give every reflected family on x > 0 a score of −∞.
    """
    target = laplace(fit.regression, without=storm)
    refit = sample_target(target, settings, stream(seed, "refit", storm), cores, strict=False)
    if not refit.convergence.mixed:
        raise FitError(f"the refit did not mix ({refit.convergence})")
    terms = fit.regression.log_likelihood(refit.coefficients, [storm])
    return float(logsumexp(terms) - np.log(len(terms)))


def repaired(fit: CandidateFit, loo: Loo, settings: CandidateSettings, seed: int, cores: int) -> Loo:
    """`loo` with exact scores for its most doubtful storms. A storm whose refit fails stays doubtful."""
    elpd, refitted = loo.elpd.copy(), loo.refitted.copy()
    for storm in np.argsort(-loo.pareto_k, kind="stable")[: settings.refits]:
        if loo.doubtful[storm]:
            try:
                elpd[storm] = exact_elpd(fit, int(storm), settings, seed, cores)
            except FitError:
                continue
            refitted[storm] = True
    return replace(loo, elpd=elpd, refitted=refitted)
