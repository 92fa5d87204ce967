"""The environment's parameters as flat arrays of draws, with the regressions' working likelihood."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from bayescde.environment.sample import Sample
from bayescde.environment.settings import pair_suffix
from bayescde.seastate import Array, Indices

LOWEST_GIVEN = 0.01  # y^β needs y > 0


class Tail(NamedTuple):
    """Each is (draw, sector)."""

    exceedance: Array
    scale: Array
    shape: Array


class Regression(NamedTuple):
    """`alpha` is (draw, sector); the rest are (draw, 1)."""

    alpha: Array
    beta: Array
    mean: Array
    sd: Array

    def residuals(self, given: Array, other: Array, sector: Indices) -> Array:
        """z = (y₂ − α y₁) / y₁^β, for storms in these sectors."""
        return (other - self.alpha[..., sector] * given) * given**-self.beta

    def log_density(self, given: Array, other: Array, sector: Indices) -> Array:
        """The Gaussian working log density of y₂ given y₁."""
        standard = (self.residuals(given, other, sector) - self.mean) / self.sd
        return -0.5 * standard**2 - np.log(np.sqrt(2 * np.pi) * self.sd) - self.beta * np.log(given)


def flat(posterior: xr.Dataset, name: str) -> Array:
    """(draw, sector). The chains are interleaved, so that the first n draws come from all of them."""
    values = posterior[f"{name}_by_sector" if f"{name}_by_sector" in posterior else name]
    return (
        values.transpose("draw", "chain", ...)
        .to_numpy()
        .reshape(values.sizes["draw"] * values.sizes["chain"], -1)
    )


def tail_of(posterior: xr.Dataset, name: str) -> Tail:
    return Tail(*(flat(posterior, f"{name}_{part}") for part in Tail._fields))


def regression_of(posterior: xr.Dataset, name: str, given: str) -> Regression:
    parts = ("alpha", "beta", "residual_mean", "residual_sd")
    return Regression(*(flat(posterior, part + pair_suffix(name, given)) for part in parts))


def regression_data(
    posterior: xr.Dataset, sample: Sample, name: str, given: str
) -> tuple[Array, Array, Indices]:
    """A regression's y₁ and y₂ as (draw, storm) under each draw's margins, and the storms' sectors."""
    storms = sample.in_regression(name, given)
    y1, y2 = (sample.laplace(variable, storms, *tail_of(posterior, variable)) for variable in (given, name))
    return np.maximum(y1, LOWEST_GIVEN), y2, sample.sector[storms]
