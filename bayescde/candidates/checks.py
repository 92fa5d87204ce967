"""The numbers behind the posterior predictive checks of a candidate."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.special import ndtri

from bayescde.candidates.posterior import CandidateFit
from bayescde.errors import InputError
from bayescde.estimate import TAILS
from bayescde.seastate import Array, Indices

PROBABILITIES = (0.05, 0.5, 0.95)
BIN_EDGES = (0.2, 0.4, 0.6, 0.8, 0.9, 0.97)
"""Quantiles of Hs. The bins narrow towards the storms that shape a contour."""
LEAST_IN_BIN = 15
EVERY_STORM = slice(None)
BOUNDS = ["lower", "median", "upper"]


def _replicates(fit: CandidateFit, draws: Indices, seed: int, storms: Indices | slice = EVERY_STORM) -> Array:
    """A steepness for each of the `storms` at its own Hs, as (draw, storm)."""
    scores = np.random.default_rng(seed).standard_normal((len(draws), len(fit.storms)))
    return fit.steepness_at(scores[:, storms], fit.storms.hs[storms], draws)


def _spread_draws(fit: CandidateFit, draws: int) -> Indices:
    if draws < 20:
        raise InputError(f"{draws} draws are too few for a predictive check: use 20 or more")
    return np.arange(min(draws, len(fit.coefficients)))


def predictive_tree(
    fit: CandidateFit, *, draws: int = 400, seed: int = 0, storms: Indices | slice = EVERY_STORM
) -> xr.DataTree:
    """About `draws` draws of the posterior, with `posterior_predictive` and `log_likelihood` of steepness.

    ArviZ's `plot_loo_pit`, `plot_ppc_dist` and `plot_ppc_tstat` take it as it is. It holds two
    (draw, storm) arrays, so make one at a time, or only for the `storms` that are needed.
    """
    chains = fit.posterior["posterior"].sizes["chain"]
    length = max(1, len(_spread_draws(fit, draws)) // chains)
    numbers = np.arange(length * chains)
    tree = fit.posterior.isel(draw=slice(length), storm=storms)
    coords = dict(tree["posterior"].coords) | dict(tree["observed_data"].coords)
    for group, values in (
        ("posterior_predictive", _replicates(fit, numbers, seed, storms)),
        ("log_likelihood", fit.regression.log_likelihood(fit.coefficients[numbers], storms)),
    ):
        by_chain = values.reshape(length, chains, -1).swapaxes(0, 1)
        tree[group] = xr.Dataset({"steepness": (("chain", "draw", "storm"), by_chain)}, coords)
    return tree


def _bins(hs: Array) -> list[Indices]:
    """The storms of each bin. Going down from the top, a bin with too few joins the next."""
    bins, ceiling = [], np.inf
    for edge in np.quantile(hs, BIN_EDGES)[::-1]:
        inside = (hs > edge) & (hs <= ceiling)
        if min(inside.sum(), (hs <= edge).sum()) >= LEAST_IN_BIN:
            bins.append(np.flatnonzero(inside))
            ceiling = edge
    return [np.flatnonzero(hs <= ceiling), *bins[::-1]]


def conditional_quantiles(
    fit: CandidateFit, *, probabilities: Sequence[float] = PROBABILITIES, draws: int = 400, seed: int = 0
) -> xr.Dataset:
    """Quantiles of steepness against Hs, as the model has them and as the storms have them.

    - `curve` (bound, probability, hs): the model's quantile, with its 90% credible interval.
    - `observed` (probability, bin): the sample quantile in each bin, whose median Hs is `bin_hs`.
    - `replicated` (bound, probability, bin): that sample quantile in records drawn from the model.
      If the model is right, `observed` lies inside this interval nine times in ten.
    """
    if not all(0 < probability < 1 for probability in probabilities):
        raise InputError(f"the probabilities are {list(probabilities)}: give numbers between 0 and 1")
    storms, numbers = fit.storms, _spread_draws(fit, draws)
    hs, bins = np.linspace(storms.hs.min(), storms.largest, 60), _bins(storms.hs)
    curves = np.stack([fit.steepness_at(ndtri(p), hs, numbers) for p in probabilities], axis=1)

    def binned(steepness: Array) -> Array:
        return np.stack([np.quantile(steepness[..., one], probabilities, axis=-1) for one in bins], axis=-1)

    replicated = np.quantile(binned(_replicates(fit, numbers, seed)), TAILS, axis=1)
    return xr.Dataset(
        {
            "curve": (("bound", "probability", "hs"), np.quantile(curves, TAILS, axis=0)),
            "observed": (("probability", "bin"), binned(storms.steepness)),
            "replicated": (("bound", "probability", "bin"), replicated),
            "storms": ("bin", [len(one) for one in bins]),
        },
        {
            "bound": BOUNDS,
            "probability": list(probabilities),
            "hs": hs,
            "bin_hs": ("bin", [np.median(storms.hs[one]) for one in bins]),
        },
    )


def tail_statistics(
    fit: CandidateFit, *, quantile: float = 0.9, draws: int = 400, seed: int = 0
) -> xr.Dataset:
    """Statistics of steepness over the storms above this quantile of Hs.

    `observed` (statistic) is the record's, and `replicated` (statistic, draw) those of records drawn from
    the model. `p_value` is the share of these that reach the record's: near 0 or 1, the model misses it.
    """
    if not 0 <= quantile < 1 or (tail := fit.storms.above(quantile)).sum() < 3:
        raise InputError(
            f"fewer than three storms lie above the {quantile} quantile of Hs: choose a lower one"
        )
    replicates = _replicates(fit, _spread_draws(fit, draws), seed, np.flatnonzero(tail))
    steepness = np.vstack([fit.storms.steepness[tail], replicates])
    hs = fit.storms.hs[tail] - fit.storms.hs[tail].mean()
    statistics = {
        "minimum": steepness.min(axis=1),
        "mean": steepness.mean(axis=1),
        "maximum": steepness.max(axis=1),
        "standard deviation": steepness.std(axis=1),
        "slope against Hs": steepness @ hs / (hs @ hs),
    }
    values = np.array(list(statistics.values()))
    return xr.Dataset(
        {
            "observed": ("statistic", values[:, 0]),
            "replicated": (("statistic", "draw"), values[:, 1:]),
            "p_value": ("statistic", (values[:, 1:] >= values[:, :1]).mean(axis=1)),
        },
        {"statistic": list(statistics)},
        {"quantile": quantile, "storms": int(tail.sum())},
    )
