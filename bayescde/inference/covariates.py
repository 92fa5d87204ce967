"""Whether a covariate improves the fit: leave-one-out scores on storms and a scale that both models share.

The models have different thresholds, so their own likelihoods describe different things and cannot be
compared. Each is scored on events that both describe, with importance ratios from its own likelihood.
Hs is scored above the highest threshold of any member, where every draw has its tail.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import logsumexp, ndtr

from bayescde.climate.checks.pointwise import HIGH_K, loo_weights, margin_terms
from bayescde.climate.dependence.regression import LOWEST_GIVEN
from bayescde.climate.environment import Environment
from bayescde.climate.margins import laplace
from bayescde.climate.storms.sample import MIN_TAIL
from bayescde.errors import InputError
from bayescde.inference.fit import refit
from bayescde.runtime import Progress, silent
from bayescde.seastate import Array, Indices

BINS = 5
SMALL_DIFFERENCE = 4.0  # in elpd; below it the standard error of a difference is unreliable
BLOCK_VALUES = 1_000_000


def covariate_comparison(environment: Environment, *, progress: Progress = silent) -> pd.DataFrame:
    """PSIS-LOO of this fit against a refit with each smaller set of covariates, part by part and in total.

    `elpd_diff` above zero favours this fit. `attrs["verdict"]` says whether each covariate improves it
    significantly, which takes a total gain above both 4 and two standard errors.

    Parameters
    ----------
    environment
        The result of `fit_environment`, with season, direction or both.
    progress
        Called with a line of text as the work advances. By default nothing is shown.

    Returns
    -------
    pandas.DataFrame
        A row for each part of the model and each set of covariates that it is `without`, with `elpd_diff` and
        its standard error `diff_se`.

    Notes
    -----
    Steepness counts in two parts, so the total is a composite score. A covariate gets no credit for the storm
    rate alone. Most of the score comes from storms near the thresholds, so a significant gain does not show
    that it improves the 1,000-year value.

    Examples
    --------
    >>> settings = bc.EnvironmentSettings(covariates=["season"])
    >>> seasonal = bc.fit_environment(peaks, settings=settings)  # doctest: +SKIP
    >>> print(bc.covariate_comparison(seasonal).attrs["verdict"])  # doctest: +SKIP
    """
    covariates = tuple(dict.fromkeys(environment.settings.covariates))
    if not covariates:
        raise InputError("this environment has no covariate to judge: fit it with season or direction")
    tables, verdicts, warnings = [], [], []
    for kept in _smaller_sets(covariates):
        dropped = " and ".join(name for name in covariates if name not in kept)
        progress(f"Refitting the environment without {dropped}")
        simpler = refit(environment, environment.settings.model_copy(update={"covariates": kept}))
        table = compare_environments(environment, simpler)
        table.insert(0, "without", dropped)
        tables.append(table)
        total = table.iloc[-1]
        verdicts.append(_verdict(dropped, kept, total["elpd_diff"], total["diff_se"]))
        if not simpler.convergence.converged:
            warnings.append(
                f"The fit without {dropped} did not converge ({simpler.convergence}), "
                "so do not rely on the comparison with it."
            )
        # A doubtful score may be out by a few units, which matters only in a close comparison.
        margin = abs(total["elpd_diff"] - _needed(total["diff_se"]))
        if margin < SMALL_DIFFERENCE * total["high_k"]:
            warnings.append(
                f"The comparison with and without {dropped} is close, and Pareto k is above {HIGH_K} for "
                f"{total['high_k']} of its storms, so its verdict is doubtful."
            )
    result = pd.concat(tables, ignore_index=True)
    result.attrs = {"verdict": " ".join(verdicts), "warnings": tuple(warnings)}
    return result


def _smaller_sets(covariates: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Every set that leaves some of these out, the largest first."""
    for size in reversed(range(len(covariates))):
        yield from combinations(covariates, size)


def compare_environments(first: Environment, second: Environment) -> pd.DataFrame:
    """The scores of two fits to the same peaks and variables: a row for each part, and their `total`."""
    elpd, first_k = _scores(first, second)
    rival, rival_k = _scores(second, first)
    pareto_k = np.maximum(first_k, rival_k)
    for parts in (elpd, rival):
        parts["total"] = np.nansum(list(parts.values()), axis=0)
    rows = []
    for part, scores in elpd.items():
        scored = ~np.isnan(scores)
        difference = (scores - rival[part])[scored]
        rows.append(
            {
                "part": part,
                "storms": len(difference),
                "elpd": scores[scored].sum(),
                "elpd_without": rival[part][scored].sum(),
                "elpd_diff": difference.sum(),
                "diff_se": np.sqrt(len(difference)) * difference.std(ddof=1),
                "pareto_k": pareto_k[scored].max(),
                "high_k": int((pareto_k[scored] > HIGH_K).sum()),
            }
        )
    return pd.DataFrame(rows)


def _scores(environment: Environment, other: Environment) -> tuple[dict[str, Array], Array]:
    """The elpd of each part for the storms that both fits hold, NaN where one is not scored, and Pareto k."""
    sample, rival = environment.sample, other.sample
    _, storms, same = np.intersect1d(sample.rows, rival.rows, return_indices=True)

    def higher(ours: Array, theirs: Array) -> Array:
        return np.maximum(ours[sample.sector[storms]], theirs[rival.sector[same]])

    levels = {
        name: higher(tail.threshold.max(axis=0), other.tails[name].threshold.max(axis=0))
        for name, tail in environment.tails.items()
    }
    regressions = {}
    for name, given in environment.settings.pairs:
        level = higher(sample.dependence_thresholds[given], rival.dependence_thresholds[given])
        values = sample.values[name][storms]
        extreme = (sample.values[given][storms] > level) & np.isfinite(values)
        if extreme.sum() >= MIN_TAIL:
            regressions[name, given] = extreme, _edges(values[extreme])

    parts = [*levels, *(" given ".join(pair) for pair in regressions)]
    elpd = {part: np.full(len(storms), np.nan) for part in parts}
    pareto_k = np.empty(len(storms))
    blocks = 1 + len(storms) * len(environment.storms_per_year) // BLOCK_VALUES
    for block in np.array_split(np.arange(len(storms)), blocks):
        weights, pareto_k[block] = loo_weights(environment, storms[block])
        for name, level in levels.items():
            scores = _censored(environment, name, storms[block], level[block])
            elpd[name][block] = logsumexp(weights + scores, axis=0)
        for (name, given), (extreme, edges) in regressions.items():
            scored = block[extreme[block]]
            scores = _binned(environment, name, given, storms[scored], edges)
            elpd[f"{name} given {given}"][scored] = logsumexp(weights[:, extreme[block]] + scores, axis=0)
    return elpd, pareto_k


def _censored(environment: Environment, name: str, storms: Indices, level: Array) -> Array:
    """The log density of a value above its level, and the log probability of being below it otherwise."""
    values = environment.sample.values[name][storms]
    sector = environment.sample.sector[storms]
    below = np.log(-np.expm1(environment.tails[name].in_sectors(sector).log_survival(level, rank=1)))
    scores = np.where(values > level, margin_terms(environment, name, storms), below)
    return np.where(np.isnan(values), np.nan, scores)


def _edges(values: Array) -> Array:
    """The inner edges of bins that hold about equally many of these values, and split no tie."""
    distinct = np.unique(values)
    above = np.unique(np.searchsorted(distinct, np.quantile(values, np.arange(1, BINS) / BINS), "right"))
    above = above[above < len(distinct)]
    return (distinct[above - 1] + distinct[above]) / 2


def _binned(environment: Environment, name: str, given: str, storms: Indices, edges: Array) -> Array:
    """The working model's log probability of the bin that each storm's `name` is in, given its `given`."""
    sample, tails = environment.sample, environment.tails
    values, sector = sample.values[name][storms], sample.sector[storms]
    tail = tails[name].in_sectors(sector)
    y1 = np.maximum(sample.laplace(given, storms, tails[given]), LOWEST_GIVEN)
    # Left in its own empirical body, a storm would flatter the model with more, and so smaller, sectors.
    others = (sample.sector == sector[:, None]) & (np.arange(len(sample)) != storms[:, None])
    thresholds, which = np.unique(tail.threshold, axis=0, return_inverse=True)
    in_body = (others & (sample.values[name] <= thresholds[..., None])).sum(axis=-1)[which]

    def standardised(edge: Array) -> Array:
        rank = ((others & (sample.values[name] < edge[:, None])).sum(axis=1) + 0.5) / (in_body + 1)
        rank = np.where(np.isneginf(edge), 0, np.where(edge >= tail.threshold, 1, rank))
        y2 = laplace.from_log_survival(tail.log_survival(edge, rank))
        return environment.joint.regressions[name, given].standardised(y1, y2, sector)

    bounds = np.concatenate([[-np.inf], edges, [np.inf]])
    index = np.searchsorted(edges, values)
    low, high = standardised(bounds[index]), standardised(bounds[index + 1])
    # A bin that holds no other storm of a small sector's body still gets a little probability.
    floor = 0.5 / (in_body + 1)
    return np.log((ndtr(high) - ndtr(low) + floor) / (1 + floor * (len(edges) + 1)))


def _needed(error: float) -> float:
    return max(2 * error, SMALL_DIFFERENCE)


def _verdict(dropped: str, kept: tuple[str, ...], gain: float, error: float) -> str:
    significant = gain > _needed(error)
    if " and " in dropped:
        claim = f"together {'improve' if significant else 'do not improve'} the fit significantly"
    else:
        claim = f"{'improves' if significant else 'does not improve'} the fit significantly"
    beside = "".join(f" beside {name}" for name in kept)
    return f"{dropped.capitalize()} {claim}{beside}: elpd changes by {gain:+.1f} ± {error:.1f}."
