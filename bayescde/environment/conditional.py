"""Each draw's joint distribution of storm peaks, from its margins, regressions and residuals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from scipy.special import ndtr, ndtri, ndtri_exp

from bayescde.environment import laplace
from bayescde.environment.interpolation import interpolate
from bayescde.environment.margins import Margin
from bayescde.environment.parameters import LOWEST_GIVEN, Regression, flat, regression_of, tail_of
from bayescde.environment.residuals import Residuals
from bayescde.environment.sample import Sample
from bayescde.environment.settings import EnvironmentSettings
from bayescde.seastate import Array, Indices

BOOTSTRAPS = 1000  # sets of Bayesian-bootstrap weights; further draws use them again
BAND_STORMS, BANDS = 100, 8
FAR = 40.0  # stands for infinity on the Laplace scale


@dataclass(frozen=True, eq=False)
class JointDistribution:
    """Arrays are (draw, point), and row i belongs to the posterior draw `draws[i]`."""

    posterior: xr.Dataset
    sample: Sample
    settings: EnvironmentSettings
    seed: int

    @cached_property
    def rates(self) -> Array:
        """Storms a year, as (draw, sector)."""
        return flat(self.posterior, "storms_per_year")

    @cached_property
    def weights(self) -> Array:
        """Bayesian-bootstrap weights as (set, storm), not normalised."""
        shape = (min(BOOTSTRAPS, len(self.rates)), len(self.sample))
        uniform = np.random.default_rng([self.seed, 2]).random(shape, np.float32)
        return np.float32(1e-9) - np.log1p(-uniform)

    def weights_of(self, storms: Indices, draws: Indices) -> Array:
        return self.weights[np.ix_(draws % len(self.weights), storms)]

    @cached_property
    def margins(self) -> dict[str, list[Margin]]:
        """For each variable, its margin in each sector."""
        return {
            name: [
                Margin.of(self.sample, name, sector, tail_of(self.posterior, name), self.weights)
                for sector in range(len(self.sample.sectors))
            ]
            for name in self.settings.variables
        }

    @cached_property
    def regressions(self) -> dict[tuple[str, str], Regression]:
        return {pair: regression_of(self.posterior, *pair) for pair in self.settings.pairs}

    def on_laplace(self, name: str, storms: Indices, draws: Indices) -> Array:
        result = np.empty((len(draws), len(storms)))
        for sector, margin in enumerate(self.margins[name]):
            own = self.sample.sector[storms] == sector
            result[:, own] = margin.laplace(self.sample.values[name][storms[own]], draws)
        return result

    @cached_property
    def residuals(self) -> dict[str, Residuals]:
        """For each conditioning variable, the density of the others' residuals, which the sectors share."""
        result, draws = {}, np.arange(len(self.rates))
        for given in self.settings.conditioning:
            others = self.settings.others(given)
            storms = self.sample.in_regression(others[0], given)
            y1, sector = (
                np.maximum(self.on_laplace(given, storms, draws), LOWEST_GIVEN),
                self.sample.sector[storms],
            )
            z = [
                self.regressions[n, given].residuals(y1, self.on_laplace(n, storms, draws), sector)
                for n in others
            ]
            result[given] = Residuals.of(z, self.weights_of(storms, draws).astype(float))
        return result

    @cached_property
    def hs_table(self) -> tuple[Array, Array]:
        """Hs and its normal score over all sectors together, as (draw, knot)."""
        draws, margins = np.arange(len(self.rates)), self.margins["hs"]
        lowest = min(margin.knots[-1] for margin in margins)
        body = np.unique(np.concatenate([margin.knots[margin.knots <= lowest] for margin in margins]))
        depth = np.concatenate([np.linspace(0, 18, 241)[1:], np.linspace(18, 30, 25)[1:]])
        tails = [m.at_log_survival(np.log(m.tail.exceedance) - depth, draws) for m in margins]
        between = np.linspace(lowest, max(margin.knots[-1] for margin in margins), 8 * len(margins) - 7)[1:]
        shared = np.concatenate([body, between])
        knots = np.hstack([np.broadcast_to(shared, (len(draws), len(shared))), np.max(tails, axis=0)])
        shares = self.rates / self.rates.sum(axis=1, keepdims=True)
        above = sum(shares[:, k, None] * np.exp(m.log_survival(knots, draws)) for k, m in enumerate(margins))
        return knots, -ndtri_exp(np.log(np.clip(above, 1e-300, 1 - 1e-9)))

    def score(self, values: Array, earlier: list[Array], draws: Indices) -> Array:
        """The normal score of the next variable given the `earlier` ones, which start with Hs."""
        return self._score_function(earlier, draws)(values)

    def at(self, score: Array, earlier: list[Array], draws: Indices) -> Array:
        each = [self._sector_at(k, score, earlier, draws) for k in range(len(self.sample.sectors))]
        low, high = np.min(each, axis=0), np.max(each, axis=0)
        if len(each) == 1:
            return low
        # The mixture's quantile lies between the sectors'.
        score_of = self._score_function(earlier, draws)
        for _ in range(11):
            middle = (low + high) / 2
            short = score_of(middle) < score
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return (low + high) / 2

    def _score_function(self, earlier: list[Array], draws: Indices) -> Callable[[Array], Array]:
        sectors = range(len(self.sample.sectors))
        if len(sectors) == 1:
            return lambda values: self._sector_score(0, values, earlier, draws)
        # A sector's weight is its rate times its density of the earlier variables.
        weights = []
        for k in sectors:
            weight = self.rates[draws, k, None]
            for j, x in enumerate(earlier):
                low, high = (self._sector_score(k, x * step, earlier[:j], draws) for step in (0.99, 1.01))
                weight = weight * (
                    np.abs(np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low))) + 1e-30
                )
            weights.append(weight)
        shares = np.array(weights) / np.sum(weights, axis=0)

        def score_of(values: Array) -> Array:
            scores = np.array([self._sector_score(k, values, earlier, draws) for k in sectors])
            below, above = ((shares * ndtr(sign * scores)).sum(axis=0) for sign in (1, -1))
            return np.copysign(ndtri(np.minimum(below, above)), below - above)

        return score_of

    def _sector_score(self, sector: int, values: Array, earlier: list[Array], draws: Indices) -> Array:
        y = self.margins[self.settings.variables[len(earlier)]][sector].laplace(values, draws)
        if not earlier:
            return laplace.to_score(y)
        centre, spread, whitened = self._frame(sector, earlier, draws)
        score = self.residuals["hs"].score((np.clip(y, -FAR, FAR) - centre) / spread, whitened, draws)
        return np.where(np.isinf(y), y, score)

    def _sector_at(self, sector: int, score: Array, earlier: list[Array], draws: Indices) -> Array:
        centre, spread, whitened = self._frame(sector, earlier, draws)
        y = centre + spread * self.residuals["hs"].at(score, whitened, draws)
        return self.margins[self.settings.variables[len(earlier)]][sector].at_laplace(y, draws)

    def _frame(self, sector: int, earlier: list[Array], draws: Indices) -> tuple[Array, Array, list[Array]]:
        """The next variable is centre + spread · e on the Laplace scale. Also the e of those before it."""
        names, whitened = self.settings.variables, list[Array]()
        y1, *rest = (
            np.clip(self.margins[name][sector].laplace(x, draws), -FAR, FAR)
            for name, x in zip(names, earlier, strict=False)
        )
        for j, component in enumerate(self.residuals["hs"].components[: len(earlier)]):
            shift, stretch = self._regression_line(sector, j, y1, draws)
            centre, spread = (
                shift + stretch * component.centre(whitened, draws),
                stretch * component.spread[draws],
            )
            if j < len(rest):
                whitened.append((rest[j] - centre) / spread)
        return centre, spread, whitened

    def _regression_line(self, sector: int, j: int, y1: Array, draws: Indices) -> tuple[Array, Array]:
        """(α y₁, y₁^β) above the dependence threshold.

        Below it the model is silent. There the residuals keep their shape, and take the mean and spread
        that the storms have in bands of Hs, joining the regression at the threshold.
        """
        name, sample = self.settings.variables[j + 1], self.sample
        regression, component = self.regressions[name, "hs"], self.residuals["hs"].components[j]
        alpha, beta = regression.alpha[draws, sector, None], regression.beta[draws]
        threshold = sample.dependence_thresholds["hs"][sector : sector + 1]
        start = np.maximum(self.margins["hs"][sector].laplace(threshold, draws), LOWEST_GIVEN)
        upper = np.maximum(y1, start)
        shift, stretch = alpha * upper, upper**beta
        if not (y1 < start).any():
            return shift, stretch
        hs, y = sample.values["hs"], sample.rough_laplace[name]
        body = np.flatnonzero((sample.sector == sector) & (hs <= threshold) & np.isfinite(y))
        bands = np.array_split(
            body[np.argsort(hs[body], kind="stable")], np.clip(len(body) // BAND_STORMS, 1, BANDS)
        )
        b = component.coefficients[draws]
        z_mean, z_sd = (
            b[:, :1],
            np.sqrt((b[:, 1:] ** 2).sum(axis=1, keepdims=True) + component.spread[draws] ** 2),
        )
        knots, shifts, stretches = [], [], []
        for band in bands:
            weights = self.weights_of(band, draws)
            mean, square = (
                np.average(y[band] ** n * np.ones((len(draws), 1)), 1, weights)[:, None] for n in (1, 2)
            )
            stretches.append(np.sqrt(np.maximum(square - mean**2, 1e-6)) / z_sd)
            shifts.append(mean - stretches[-1] * z_mean)
            knots.append(np.minimum(np.median(sample.rough_laplace["hs"][band]), start - 0.01))
        at, rows = np.hstack([*knots, start]), np.arange(len(draws))
        below = y1 < start
        return (
            np.where(below, interpolate(y1, at, np.hstack([*shifts, alpha * start]), rows), shift),
            np.where(below, interpolate(y1, at, np.hstack([*stretches, start**beta]), rows), stretch),
        )
