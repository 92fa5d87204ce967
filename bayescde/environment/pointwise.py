"""The environment model term by term, for every draw: log likelihood, log prior and replicated storms.

Arrays are (draw, …), with the chains interleaved as in `parameters.flat`. Storms are rows of the `Sample`.
"""

import numpy as np
import xarray as xr
from scipy import stats
from scipy.special import log_softmax

from bayescde.environment import gpd
from bayescde.environment.laplace import LOG2
from bayescde.environment.model import LEVEL_SD, LOG_SPREAD_SD, POOLING_SD, RATE_PRIOR
from bayescde.environment.parameters import LOWEST_GIVEN, flat, regression_of, tail_of
from bayescde.environment.posterior import Environment
from bayescde.environment.settings import pair_suffix
from bayescde.seastate import Array, Indices

HIGH_K = 0.7  # the Pareto k above which importance sampling is unreliable

type Part = tuple[str, Array | Indices, Array]  # its dimension, what was observed, and a (draw, …) array


def margin_terms(environment: Environment, name: str, storms: Indices) -> Array:
    """log(1 − p) below the threshold, log p + log f_GPD above it, and 0 where the value is missing."""
    excess, sector = environment.sample.excess(name)[storms], environment.sample.sector[storms]
    exceedance, above = tail_of(environment.joint.posterior, name).exceedance, excess > 0
    terms = np.log1p(-exceedance)[:, sector] * np.isfinite(excess)
    terms[:, above] = np.log(exceedance)[:, sector[above]] + _excess_terms(environment, name, storms[above])
    return terms


def dependence_terms(environment: Environment, name: str, given: str, storms: Indices) -> Array:
    """log f_HT(y₂ | y₁) − log f_Laplace(y₂) above the dependence threshold, and 0 elsewhere.

    A two-stage fit has the fixed margins that its sampler saw, so that reweighting by these terms
    does not let the regression bend the margins.
    """
    sample, posterior = environment.sample, environment.joint.posterior
    inside = np.isin(storms, sample.in_regression(name, given))
    y1, y2 = (
        sample.laplace(variable, storms[inside], *tail_of(posterior, variable))
        if environment.settings.fit == "joint"
        else sample.rough_laplace[variable][storms[inside]]
        for variable in (given, name)
    )
    density = regression_of(posterior, name, given).log_density(
        np.maximum(y1, LOWEST_GIVEN), y2, sample.sector[storms[inside]]
    )
    terms = np.zeros((len(density), len(storms)))
    terms[:, inside] = density + np.abs(y2) + LOG2
    return terms


def storm_terms(environment: Environment, storms: Indices) -> Array:
    """All that each storm adds to the log likelihood, given that it happened and in which sector."""
    settings = environment.settings
    terms = [margin_terms(environment, name, storms) for name in settings.variables]
    terms += [dependence_terms(environment, *pair, storms) for pair in settings.pairs]
    return np.sum(terms, axis=0)


def loo_weights(environment: Environment, storms: Indices) -> tuple[Array, Array]:
    """Pareto-smoothed log weights (draw, storm) of the posterior without each storm, and their Pareto k."""
    from arviz_stats.base import array_stats

    terms = storm_terms(environment, storms)
    # The storms in the body of a sector all have the same terms, and are smoothed once.
    _, first, same = np.unique(terms[:8], axis=1, return_index=True, return_inverse=True)
    weights, pareto_k = array_stats.psislw(terms[:, first].T)  # it negates the log likelihood itself
    return log_softmax(weights, axis=1).T[:, same.ravel()], pareto_k[same.ravel()]


def log_likelihood(environment: Environment) -> dict[str, Array]:
    """The whole log likelihood in the parts that `inference_data` describes, each as (draw, observation)."""
    return {key: terms for key, (_, _, terms) in _likelihood(environment).items()}


def log_prior(environment: Environment) -> dict[str, Array]:
    """The log prior density of each sampled variable, as (draw,), summed over sectors and with no Jacobian.

    The support of the GPD and the Keef constraints count as likelihood, so they do not truncate it.
    """
    posterior, priors = environment.joint.posterior, environment.settings.priors
    sectored = len(environment.sample.sectors) > 1
    by_sector, result = "_by_sector" * sectored, {}

    def add(name: str, prior: stats.rv_continuous) -> Array:
        values = flat(posterior[[name]], name)
        result[name] = prior.logpdf(values).sum(axis=1)
        return values

    add(f"storms_per_year{by_sector}", stats.lognorm(RATE_PRIOR[1], scale=np.exp(RATE_PRIOR[0])))
    for name, values in environment.sample.values.items():
        add(f"{name}_exceedance{by_sector}", stats.beta(0.5, 0.5))
        scale = add(f"{name}_scale", stats.lognorm(priors.log_scale_sd, scale=np.nanstd(values)))
        shape = add(f"{name}_shape", stats.norm(priors.shape_mean, priors.shape_sd))
        if sectored:
            typical = stats.lognorm(POOLING_SD, scale=priors.log_scale_between_sectors)
            between = add(f"{name}_scale_between_sectors", typical)
            add(f"{name}_scale_by_sector", stats.lognorm(between, scale=scale))
            typical = stats.lognorm(POOLING_SD, scale=priors.shape_between_sectors)
            add(f"{name}_shape_by_sector", stats.norm(shape, add(f"{name}_shape_between_sectors", typical)))
    for pair in environment.settings.pairs:
        suffix, top = pair_suffix(*pair), (1 - priors.beta_mean) / priors.beta_sd
        add(f"alpha{suffix}", stats.uniform(-1, 2))
        add(f"beta{suffix}", stats.truncnorm(-np.inf, top, priors.beta_mean, priors.beta_sd))
        add(f"level{suffix}", stats.norm(0, LEVEL_SD))
        add(f"spread{suffix}", stats.lognorm(LOG_SPREAD_SD))
        if sectored:
            add(
                f"alpha{suffix}_between_sectors",
                stats.lognorm(POOLING_SD, scale=priors.alpha_between_sectors),
            )
            add(f"alpha{suffix}_effect", stats.norm())
    return result


def replicated_tail(environment: Environment, name: str, rng: np.random.Generator) -> Array:
    """New values for the storms above a variable's threshold, each in its own sector."""
    sample = environment.sample
    sector = sample.sector[sample.in_tail(name)]
    _, scale, shape = (part[:, sector] for part in tail_of(environment.joint.posterior, name))
    return sample.thresholds[name][sector] + gpd.excess_at(-rng.exponential(size=scale.shape), scale, shape)


def replicated_given(environment: Environment, name: str, given: str, rng: np.random.Generator) -> Array:
    """New values of `name` for the storms of a regression, from the kernel density that predictions use."""
    sample, joint = environment.sample, environment.joint
    storms, draws = sample.in_regression(name, given), np.arange(len(joint.rates))
    components = joint.residuals[given].components[: environment.settings.others(given).index(name) + 1]
    picks = np.array([rng.choice(len(weights), len(storms), p=weights) for weights in components[-1].weights])
    *earlier, last = (
        np.take_along_axis(own.points, picks, axis=1) + own.bandwidth * rng.normal(size=picks.shape)
        for own in components
    )
    residuals = components[-1].centre([*earlier], draws) + components[-1].spread * last
    y1, sector = np.maximum(joint.on_laplace(given, storms, draws), LOWEST_GIVEN), sample.sector[storms]
    regression = joint.regressions[name, given]
    values = regression.alpha[:, sector] * y1 + y1**regression.beta * residuals
    for own, margin in enumerate(joint.margins[name]):
        values[:, sector == own] = margin.at_laplace(values[:, sector == own], draws)
    return values


def inference_data(environment: Environment, *, seed: int = 0) -> xr.DataTree:
    """The posterior with log_likelihood, log_prior, posterior_predictive and observed_data, for ArviZ.

    The observations, in physical units, are `storms` and `hs_above` (counts by sector), `hs_tail` (the values
    above the threshold) and `steepness_given_hs` (those above the dependence threshold), and likewise for
    the other variables. Storm coordinates are rows of the storm peaks.
    """
    sample, joint, rng = environment.sample, environment.joint, np.random.default_rng([seed, 3])
    parts = _likelihood(environment)
    coords: dict[str, Indices | list[str]] = {"sector": [sector.label for sector in sample.sectors]}
    replicas: dict[str, np.ndarray] = {
        "storms": rng.poisson(joint.rates * [own.years for own in sample.sectors])
    }
    for name in sample.values:
        replicas[f"{name}_above"] = rng.binomial(
            _known(environment, name), tail_of(joint.posterior, name).exceedance
        )
        replicas[f"{name}_tail"] = replicated_tail(environment, name, rng)
        coords[f"{name}_tail_storm"] = sample.rows[sample.in_tail(name)]
    for name, given in environment.settings.pairs:
        replicas[f"{name}_given_{given}"] = replicated_given(environment, name, given, rng)
        coords[f"{name}_given_{given}_storm"] = sample.rows[sample.in_regression(name, given)]
    chains = {name: joint.posterior[name] for name in ("chain", "draw")}

    def by_chain(values: Array, *dims: str) -> tuple[tuple[str, ...], Array]:
        shape = (-1, len(chains["chain"]), *values.shape[1:])
        return ("chain", "draw", *dims), values.reshape(shape).swapaxes(0, 1)

    tree = environment.posterior.copy()
    tree["log_prior"] = xr.Dataset({key: by_chain(v) for key, v in log_prior(environment).items()}, chains)
    tree["log_likelihood"] = xr.Dataset(
        {key: by_chain(terms, dim) for key, (dim, _, terms) in parts.items()}, chains | coords
    )
    tree["posterior_predictive"] = xr.Dataset(
        {key: by_chain(replicas[key], dim) for key, (dim, _, _) in parts.items()}, chains | coords
    )
    tree["observed_data"] = xr.Dataset({key: (dim, seen) for key, (dim, seen, _) in parts.items()}, coords)
    return tree


def _likelihood(environment: Environment) -> dict[str, Part]:
    sample, joint = environment.sample, environment.joint
    counts, years = sample.count(np.arange(len(sample))), [sector.years for sector in sample.sectors]
    parts: dict[str, Part] = {"storms": ("sector", counts, stats.poisson.logpmf(counts, joint.rates * years))}
    for name, values in sample.values.items():
        tail, exceedance = sample.in_tail(name), tail_of(joint.posterior, name).exceedance
        terms = stats.binom.logpmf(sample.count(tail), _known(environment, name), exceedance)
        parts[f"{name}_above"] = "sector", sample.count(tail), terms
        parts[f"{name}_tail"] = f"{name}_tail_storm", values[tail], _excess_terms(environment, name, tail)
    for name, given in environment.settings.pairs:
        key, storms = f"{name}_given_{given}", sample.in_regression(name, given)
        terms = dependence_terms(environment, name, given, storms)
        parts[key] = f"{key}_storm", sample.values[name][storms], terms
    return parts


def _known(environment: Environment, name: str) -> Indices:
    """How many storms of each sector have this variable."""
    return environment.sample.count(np.flatnonzero(np.isfinite(environment.sample.values[name])))


def _excess_terms(environment: Environment, name: str, storms: Indices) -> Array:
    sample = environment.sample
    _, scale, shape = (part[:, sample.sector[storms]] for part in tail_of(environment.joint.posterior, name))
    return gpd.log_density(sample.excess(name)[storms], scale, shape)
