"""The criteria of wind, current and surge: each alone, and with the extreme Hs."""

import numpy as np

from bayescde.climate.environment import Environment
from bayescde.climate.margins.series import Sampling
from bayescde.criteria.values import RATES, Values, exceeded_at, predictive_rates
from bayescde.estimate import TAILS
from bayescde.longterm.settings import CriteriaSettings
from bayescde.seastate import Array
from bayescde.variables import FURTHER

LEAST_STORMS = 30  # with a value at their peak
LARGE_SHARE = 0.2  # of those, through which a variable's line with Hs goes
LEAST_YEARS = 1
WITH_HS, AT_HUB = "{}_with_hs", "hub_{}"


def further_values(environment: Environment, hs: Values, settings: CriteriaSettings) -> dict[str, Values]:
    """By name, such as "wind", "wind_with_hs" and "hub_wind", for what the record has. `hs` is the site's."""
    values = {}
    for name in FURTHER:
        alone, with_hs = _alone(environment, name, len(hs.draws)), _with_hs(environment, name, hs)
        if alone:
            values[name] = alone
        if with_hs:
            # A straight line overshoots far out, and no storm's usual value is rarer than the variable's own.
            values[WITH_HS.format(name)] = with_hs.at_most(_upper_end(alone)) if alone else with_hs
    if settings.hub_height:
        for name in values.keys() & {"wind", WITH_HS.format("wind")}:
            values[AT_HUB.format(name)] = values[name].times(settings.to_hub)
    return dict(sorted(values.items()))


def _alone(environment: Environment, name: str, count: int) -> Values | None:
    """From the storms of its own series. One that keeps reaching the same largest value, as a tide does,
    ends there."""
    states = environment.peaks.sea_states
    if states is None or name not in states or not states[name].count():
        return None
    states = states[states[name].notna()]
    series = states[name].to_numpy(float)
    sampling = Sampling(states["time"].to_numpy(), states["hours"].to_numpy())
    if sampling.years < LEAST_YEARS:
        return None
    maxima = sampling.maxima(series, environment.settings, environment.average.tail.families)
    if maxima is None:
        return Values(np.full((count, len(RATES)), series.max()), np.full(len(RATES), series.max()))
    draws = np.column_stack([maxima.level_at(rate) for rate in RATES])
    span = max(float(draws.min()), 1e-6), max(float(draws.max()), 1e-5)
    return Values(
        draws, exceeded_at(RATES, lambda levels: predictive_rates(maxima.rate_above(levels)), *span)
    )


def _upper_end(values: Values) -> Values:
    """With one draw: the upper end of their interval."""
    return Values(np.quantile(values.draws, TAILS[2], axis=0, keepdims=True), values.predictive)


def _with_hs(environment: Environment, name: str, hs: Values) -> Values | None:
    """The mean at the peak of a storm of that Hs. Each draw weighs the storms by a Bayesian bootstrap."""
    storms = environment.peaks.data
    if name not in storms or storms[name].count() < LEAST_STORMS:
        return None
    storms = storms.dropna(subset=name)
    large = storms.nlargest(max(LEAST_STORMS, round(LARGE_SHARE * len(storms))), "hs")
    heights, values = large["hs"].to_numpy(float), large[name].to_numpy(float)
    weights = np.random.default_rng(0).dirichlet(np.ones(len(large)), len(hs.draws))

    def along_line(weights: Array, levels: Array) -> Array:
        mean_hs, mean = (weights @ heights)[:, None], (weights @ values)[:, None]
        spread = heights - mean_hs
        slope = (weights * spread * values).sum(axis=1) / (weights * spread**2).sum(axis=1)
        return np.maximum(mean + slope[:, None] * (levels - mean_hs), FURTHER[name].span[0])

    evenly = np.full((1, len(large)), 1 / len(large))
    return Values(along_line(weights, hs.draws), along_line(evenly, hs.predictive)[0])


def wind_notes(values: dict[str, Values], settings: CriteriaSettings) -> list[str]:
    """What the wind's criteria are of."""
    if not values.keys() & {"wind", WITH_HS.format("wind")}:
        return ["The record has no wind to carry to the hub's height."] if settings.hub_height else []
    if settings.wind_height is None:
        return [
            "Wind is the record's mean speed, at a height that is not stated: give wind_height in [criteria]."
        ]
    note = f"Wind is the record's mean speed at {settings.wind_height:g} m, over its own averaging time."
    if settings.hub_height:
        note += (
            f" At the hub, {settings.hub_height:g} m up, it is {settings.to_hub:.3f} times that, by a power "
            f"law with an exponent of {settings.wind_shear:g}."
        )
    return [note]
