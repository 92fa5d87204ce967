"""The PyMC model of the environment: storm rate, GPD margins and Heffernan–Tawn regressions.

Every number that comes from the record is `pm.Data`, so one compiled model serves any record.
"""

from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayescde.environment.laplace import LOG2
from bayescde.environment.sample import Sample, prepare
from bayescde.environment.settings import EnvironmentSettings, Priors, pair_suffix
from bayescde.records.peaks import StormPeaks
from bayescde.seastate import Array

type Tensor = Any

RATE_PRIOR = (np.log(30), 2.5)  # lognormal, in storms a year
LEVEL_SD, LOG_SPREAD_SD, POOLING_SD = 3.0, 1.0, 0.35


class Tail(NamedTuple):
    exceedance: Tensor
    scale: Tensor
    shape: Tensor


def environment_model(peaks: StormPeaks, settings: EnvironmentSettings | None = None) -> pm.Model:
    """The PyMC model, to inspect, or to change and hand to `fit_environment`."""
    with pm.Model() as model:
        add_environment(peaks, settings or EnvironmentSettings())
    return model


def add_environment(peaks: StormPeaks, settings: EnvironmentSettings) -> None:
    """Add the environment's variables to the model in context.

    The Keef constraints are not in the graph, where their wall would make the sampler diverge:
    `fit_environment` discards the draws that break them, which is exact.
    """
    sample = prepare(peaks, settings)
    data = {name: pm.Data(name, value) for name, value in model_data(sample, settings).items()}
    dims = None
    if len(sample.sectors) > 1:
        dims = "sector"
        pm.modelcontext(None).add_coord(dims, [sector.label for sector in sample.sectors])
    rate = pm.LogNormal(_by_sector("storms_per_year", dims), *RATE_PRIOR, dims=dims)
    pm.Potential("storm_count", pt.sum(data["storms"] * pt.log(rate) - rate * data["years"]))
    if dims:
        pm.Deterministic("storms_per_year", rate.sum())
    tails = {name: _add_margin(name, data, settings.priors, dims) for name in settings.variables}
    for name, given in settings.pairs:
        _add_regression(name, given, tails if settings.fit == "joint" else None, data, settings.priors, dims)


def model_data(sample: Sample, settings: EnvironmentSettings) -> dict[str, Array]:
    """The value of each `pm.Data` of the model."""
    data: dict[str, Any] = {}
    sectored = len(sample.sectors) > 1

    def per_sector(**values: Any) -> None:
        data.update(
            {key: np.asarray(value if sectored else value[0], float) for key, value in values.items()}
        )

    per_sector(storms=sample.count(np.arange(len(sample))), years=[s.years for s in sample.sectors])
    for name, values in sample.values.items():
        tail, excess = sample.in_tail(name), sample.excess(name)
        per_sector(
            **{
                f"{name}_above": sample.count(tail),
                f"{name}_below": sample.count(np.flatnonzero(excess <= 0)),
                f"{name}_largest": [
                    np.nanmax(excess[sample.sector == k]) for k in range(len(sample.sectors))
                ],
            }
        )
        data |= {f"{name}_excess": excess[tail], f"{name}_unit": np.nanstd(values)}
        if sectored:
            data[f"{name}_sector"] = sample.sector[tail]
    for name, given in settings.pairs:
        storms, suffix = sample.in_regression(name, given), pair_suffix(name, given)
        data[f"anchor{suffix}"] = sample.rough_laplace[given][storms].mean()
        if sectored:
            data[f"regression_sector{suffix}"] = sample.sector[storms]
        for role, variable in (("given", given), ("other", name)):
            if settings.fit == "joint":
                data[f"{role}_rank{suffix}"] = sample.ranks[variable][storms]
                data[f"{role}_excess{suffix}"] = np.maximum(sample.excess(variable)[storms], 0)
            else:
                data[f"{role}_laplace{suffix}"] = sample.rough_laplace[variable][storms]
    return data


def _by_sector(name: str, dims: str | None) -> str:
    return f"{name}_by_sector" if dims else name


def _between_sectors(name: str, typical: float) -> Tensor:
    # A prior that keeps away from zero leaves no funnel for the centred sector effects.
    return pm.LogNormal(f"{name}_between_sectors", np.log(typical), POOLING_SD)


def _log_survival(excess: Tensor, scale: Tensor, shape: Tensor) -> Tensor:
    shape = pt.switch(pt.abs(shape) < 1e-7, 1e-7, shape)
    return -pt.log1p(shape * excess / scale) / shape


def _add_margin(name: str, data: dict[str, Tensor], priors: Priors, dims: str | None) -> Tail:
    exceedance = pm.Beta(_by_sector(f"{name}_exceedance", dims), 0.5, 0.5, dims=dims)
    scale = pm.LogNormal(f"{name}_scale", pt.log(data[f"{name}_unit"]), priors.log_scale_sd)
    centre, spread = priors.shape_mean, priors.shape_sd
    if dims:
        log_spread = _between_sectors(f"{name}_scale", priors.log_scale_between_sectors)
        scale = pm.LogNormal(f"{name}_scale_by_sector", pt.log(scale), log_spread, dims=dims)
        centre = pm.Normal(f"{name}_shape", centre, spread)
        spread = _between_sectors(f"{name}_shape", priors.shape_between_sectors)
    # ξ is sampled as its bound plus eᵍ, so that the support always covers the data. The bound
    # belongs to the likelihood, so the truncated prior's normalising constant is taken out again.
    bound = -scale / data[f"{name}_largest"]
    shape = pm.TruncatedNormal(_by_sector(f"{name}_shape", dims), centre, spread, lower=bound, dims=dims)
    pm.Potential(f"{name}_untruncation", pm.logccdf(pm.Normal.dist(centre, spread), bound).sum())

    own_scale, own_shape = (value[data[f"{name}_sector"]] if dims else value for value in (scale, shape))
    sizes = (1 + own_shape) * _log_survival(data[f"{name}_excess"], own_scale, own_shape)
    counts = data[f"{name}_above"] * pt.log(exceedance / scale) + data[f"{name}_below"] * pt.log1p(
        -exceedance
    )
    pm.Potential(f"{name}_likelihood", sizes.sum() + counts.sum())
    return Tail(exceedance, scale, shape)


def _add_regression(
    name: str,
    given: str,
    tails: dict[str, Tail] | None,
    data: dict[str, Tensor],
    priors: Priors,
    dims: str | None,
) -> None:
    """y₂ = α y₁ + y₁^β (μ + s Z). With `tails` the Laplace transform is in the graph, and else fixed."""
    suffix = pair_suffix(name, given)

    def own(value: Tensor) -> Tensor:
        return value[data[f"regression_sector{suffix}"]] if dims else value

    def on_laplace(role: str, variable: str) -> Tensor:
        if tails is None:
            return data[f"{role}_laplace{suffix}"]
        exceedance, scale, shape = map(own, tails[variable])
        body = pt.log1p(-(1 - exceedance) * data[f"{role}_rank{suffix}"])
        log_survival = body + _log_survival(data[f"{role}_excess{suffix}"], scale, shape)
        return pt.switch(log_survival < -LOG2, -log_survival - LOG2, LOG2 + pt.log(-pt.expm1(log_survival)))

    alpha = centre = pm.Uniform(f"alpha{suffix}", -1, 1)
    if dims:
        between = _between_sectors(f"alpha{suffix}", priors.alpha_between_sectors)
        effect = pm.Normal(f"alpha{suffix}_effect", dims=dims)
        alpha = pm.Deterministic(
            f"alpha{suffix}_by_sector", pt.tanh(pt.arctanh(centre) + between * effect), dims=dims
        )
    beta = pm.TruncatedNormal(f"beta{suffix}", priors.beta_mean, priors.beta_sd, upper=1)
    # μ trades off with α and s with β, so the mean and spread of y₂ at a typical y₁ are sampled instead.
    anchor = data[f"anchor{suffix}"]
    level = pm.Normal(f"level{suffix}", 0, LEVEL_SD)
    spread = pm.LogNormal(f"spread{suffix}", 0, LOG_SPREAD_SD)
    mean = pm.Deterministic(f"residual_mean{suffix}", (level - centre * anchor) / anchor**beta)
    sd = pm.Deterministic(f"residual_sd{suffix}", spread / anchor**beta)

    y1, y2 = pt.maximum(on_laplace("given", given), 0.01), on_laplace("other", name)
    log_power = beta * pt.log(y1)
    residual = (y2 - own(alpha) * y1) * pt.exp(-log_power)
    # |y₂| is −log f_Laplace(y₂) up to a constant: without it the margin would count this variable twice.
    terms = -0.5 * ((residual - mean) / sd) ** 2 - pt.log(sd) - log_power + pt.abs(y2)
    pm.Potential(f"dependence_likelihood{suffix}", terms.sum())
