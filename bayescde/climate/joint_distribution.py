"""Each draw's joint distribution of storm peaks, from its margins, regressions and residuals."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr
from scipy.special import ndtr, ndtri, ndtri_exp

from bayescde.ceiling import Ceiling
from bayescde.chains import by_sector
from bayescde.climate.dependence.regression import LOWEST_GIVEN, Dependence, dependence_of
from bayescde.climate.dependence.residuals import Residuals
from bayescde.climate.interpolation import interpolate
from bayescde.climate.margins import laplace
from bayescde.climate.margins.margin import Margin, on_laplace
from bayescde.climate.margins.tail import Tail
from bayescde.climate.settings import EnvironmentSettings
from bayescde.climate.storms.sample import Sample
from bayescde.memory import shared_property
from bayescde.numerics import rising_root
from bayescde.records.hindcast.calibration import PowerLaw
from bayescde.seastate import Array, Indices

BOOTSTRAPS = 1000  # sets of Bayesian-bootstrap weights; further draws use them again
BAND_STORMS, BANDS = 100, 8
MIXTURE_STEPS = 10  # of the search for a quantile of several sectors together
FAR = 40.0  # stands for infinity on the Laplace scale


@dataclass(frozen=True, eq=False)
class JointDistribution:
    """Arrays are (draw, point), and row i belongs to the posterior draw `draws[i]`."""

    posterior: xr.Dataset
    tails: Mapping[str, Tail]
    sample: Sample
    settings: EnvironmentSettings
    seed: int
    corrections: Mapping[str, PowerLaw] = field(default_factory=dict, kw_only=True)

    @shared_property
    def rates(self) -> Array:
        """Storms a year, as (draw, sector)."""
        return by_sector(self.posterior, "storms_per_year")

    @shared_property
    def weights(self) -> Array:
        """Bayesian-bootstrap weights as (set, storm), not normalised."""
        shape = (min(BOOTSTRAPS, len(self.rates)), len(self.sample))
        uniform = np.random.default_rng([self.seed, 2]).random(shape, np.float32)
        return np.float32(1e-9) - np.log1p(-uniform)

    def weights_of(self, storms: Indices, draws: Indices) -> Array:
        return self.weights[np.ix_(draws % len(self.weights), storms)]

    @shared_property
    def margins(self) -> dict[str, list[Margin]]:
        """For each variable, its margin in each sector, under each draw's own calibration if it has one."""
        return {
            name: [replace(margin, correction=self.corrections.get(name)) for margin in margins]
            for name, margins in self.margins_of_peaks.items()
        }

    @shared_property
    def margins_of_peaks(self) -> dict[str, list[Margin]]:
        """The margins on the scale of the storm peaks and their thresholds."""
        ceilings = {}
        if np.isfinite(limit := self.settings.highest_hs):
            ceilings["hs"] = Ceiling.at(limit, float(self.sample.values["hs"].max()))
        return {
            name: self.sample.margins(name, tail, self.weights, ceilings.get(name))
            for name, tail in self.tails.items()
        }

    @shared_property
    def regressions(self) -> dict[tuple[str, str], Dependence]:
        return {pair: dependence_of(self.posterior, *pair) for pair in self.settings.pairs}

    def on_laplace(self, name: str, storms: Indices, draws: Indices) -> Array:
        return on_laplace(
            self.margins_of_peaks[name], self.sample.values[name][storms], self.sample.sector[storms], draws
        )

    @shared_property
    def residuals(self) -> dict[str, Residuals]:
        """For each conditioning variable, the density of the others' residuals, which the sectors share."""
        return {given: self._residuals_given(given) for given in self.settings.conditioning}

    def _residuals_given(self, given: str) -> Residuals:
        others = self.settings.others(given)
        draws = np.arange(len(self.rates))
        storms = self.sample.in_regression(others[0], given)
        y1 = np.maximum(self.on_laplace(given, storms, draws), LOWEST_GIVEN)
        residuals = []
        for name in others:
            y2 = self.on_laplace(name, storms, draws)
            residuals.append(self.regressions[name, given].residuals(y1, y2, self.sample.sector[storms]))
        return Residuals.of(residuals, self.weights_of(storms, draws).astype(float))

    @shared_property
    def hs_table(self) -> tuple[Array, Array]:
        """Hs and its normal score over all sectors together, as (draw, knot)."""
        draws = np.arange(len(self.rates))
        knots = self._hs_knots()
        shares = self.rates / self.rates.sum(axis=1, keepdims=True)
        above = np.zeros(knots.shape)
        for sector, margin in enumerate(self.margins["hs"]):
            above += shares[:, sector, None] * np.exp(margin.log_survival(knots, draws))
        return knots, -ndtri_exp(np.log(np.clip(above, 1e-300, 1 - 1e-9)))

    def storms_above(self, hs: Array, sectors: Sequence[int]) -> Array:
        """Storms a year from these sectors whose Hs is above `hs`, for every draw."""
        draws = np.arange(len(self.rates))
        shares = [np.exp(self.margins["hs"][sector].log_survival(hs, draws)) for sector in sectors]
        return np.einsum("ds,sdp->dp", self.rates[:, sectors], shares)

    def _hs_knots(self) -> Array:
        """The bodies' knots, some between the sectors' thresholds, and each draw's own far into its tail."""
        draws = np.arange(len(self.rates))
        margins = self.margins_of_peaks["hs"]
        tops = [margin.knots[-1] for margin in margins]
        in_bodies = np.unique(np.concatenate([margin.knots[margin.knots <= min(tops)] for margin in margins]))
        between = np.linspace(min(tops), max(tops), 8 * len(margins) - 7)[1:]
        shared = np.concatenate([in_bodies, between])
        depths = np.concatenate([np.linspace(0, 18, 241)[1:], np.linspace(18, 30, 25)[1:]])
        in_tails = [
            of_sea.at_log_survival(of_peaks.log_survival(of_peaks.knots[-1:], draws) - depths, draws)
            for of_peaks, of_sea in zip(margins, self.margins["hs"], strict=True)
        ]
        below = np.broadcast_to(self.in_sea("hs", shared, draws), (len(draws), len(shared)))
        return np.hstack([below, np.max(in_tails, axis=0)])

    def in_sea(self, name: str, values: Array, draws: Indices) -> Array:
        """Values on the scale of the storm peaks, as (draw, value), or (1, value) if no draw moves them."""
        if name not in self.corrections:
            return values[None]
        return self.corrections[name].of_draws(draws).applied(values)

    def score(self, values: Array, earlier: list[Array], draws: Indices) -> Array:
        """The normal score of the next variable given the `earlier` ones, which start with Hs."""
        return self._score_function(earlier, draws, range(len(self.sample.sectors)))(values)

    def at(self, score: Array, earlier: list[Array], draws: Indices, sectors: Sequence[int] = ()) -> Array:
        """The inverse of `score`, among the storms of these sectors, or of all."""
        sectors = sectors or range(len(self.sample.sectors))
        each = [self._sector_at(k, score, earlier, draws) for k in sectors]
        low, high = np.min(each, axis=0), np.max(each, axis=0)
        if len(each) == 1:
            return low
        # The mixture's quantile lies between the sectors'.
        score_of = self._score_function(earlier, draws, sectors)
        return rising_root(lambda values: score_of(values) - score, low, high, steps=MIXTURE_STEPS)

    def _score_function(
        self, earlier: list[Array], draws: Indices, sectors: Sequence[int]
    ) -> Callable[[Array], Array]:
        if len(sectors) == 1:
            return lambda values: self._sector_score(sectors[0], values, earlier, draws)
        # A sector's weight is its rate times its density of the earlier variables.
        weights = []
        for k in sectors:
            weight = self.rates[draws, k, None]
            for j, x in enumerate(earlier):
                low = self._sector_score(k, 0.99 * x, earlier[:j], draws)
                high = self._sector_score(k, 1.01 * x, earlier[:j], draws)
                nearby = np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low))
                weight = weight * (np.abs(nearby) + 1e-30)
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
        names = self.settings.variables
        whitened: list[Array] = []
        y1, *rest = (
            np.clip(self.margins[name][sector].laplace(x, draws), -FAR, FAR)
            for name, x in zip(names, earlier, strict=False)
        )
        for j, component in enumerate(self.residuals["hs"].components[: len(earlier)]):
            shift, stretch = self._regression_line(sector, j, y1, draws)
            centre = shift + stretch * component.centre(whitened, draws)
            spread = stretch * component.spread[draws]
            if j < len(rest):
                whitened.append((rest[j] - centre) / spread)
        return centre, spread, whitened

    def _regression_line(self, sector: int, j: int, y1: Array, draws: Indices) -> tuple[Array, Array]:
        """(α y₁, y₁^β) above the dependence threshold.

        Below it the model is silent. There the residuals keep their shape, and take the mean and spread
        that the storms have in bands of Hs, joining the regression at the threshold.
        """
        dependence = self.regressions[self.settings.variables[j + 1], "hs"]
        alpha, beta = dependence.alpha[draws, sector, None], dependence.beta[draws]
        threshold = self.sample.dependence_thresholds["hs"][sector : sector + 1]
        start = np.maximum(self.margins_of_peaks["hs"][sector].laplace(threshold, draws), LOWEST_GIVEN)
        upper = np.maximum(y1, start)
        shift, stretch = alpha * upper, upper**beta
        below = y1 < start
        if not below.any():
            return shift, stretch
        centres, shifts, stretches = self._bands(sector, j, draws)
        knots = np.hstack([np.minimum(centres, start - 0.01), start])
        rows = np.arange(len(draws))
        shift_below = interpolate(y1, knots, np.hstack([shifts, alpha * start]), rows)
        stretch_below = interpolate(y1, knots, np.hstack([stretches, start**beta]), rows)
        return np.where(below, shift_below, shift), np.where(below, stretch_below, stretch)

    def _bands(self, sector: int, j: int, draws: Indices) -> tuple[Array, Array, Array]:
        """For bands of Hs below the threshold: y₁, and the shift and stretch that fit, as (draw, band)."""
        sample = self.sample
        component = self.residuals["hs"].components[j]
        hs = sample.values["hs"]
        y = sample.rough_laplace[self.settings.variables[j + 1]]
        below = hs <= sample.dependence_thresholds["hs"][sector]
        body = np.flatnonzero((sample.sector == sector) & below & np.isfinite(y))
        count = np.clip(len(body) // BAND_STORMS, 1, BANDS)
        coefficients = component.coefficients[draws]
        residual_mean = coefficients[:, :1]
        explained = (coefficients[:, 1:] ** 2).sum(axis=1, keepdims=True)
        residual_sd = np.sqrt(explained + component.spread[draws] ** 2)
        centres, means, sds = [], [], []
        for band in np.array_split(body[np.argsort(hs[body], kind="stable")], count):
            weights = self.weights_of(band, draws)
            values = np.broadcast_to(y[band], weights.shape)
            mean = np.average(values, axis=1, weights=weights)
            variance = np.average(values**2, axis=1, weights=weights) - mean**2
            centres.append(np.median(sample.rough_laplace["hs"][band]))
            means.append(mean)
            sds.append(np.sqrt(np.maximum(variance, 1e-6)))
        stretches = np.column_stack(sds) / residual_sd
        return np.array([centres]), np.column_stack(means) - stretches * residual_mean, stretches
