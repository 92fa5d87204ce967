"""Carrying draws of the environment through a response model, by quadrature over the grid."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bayescde.cells import Grid
from bayescde.jit import fast_kernel, in_threads, kernel
from bayescde.longterm.climate import Density
from bayescde.longterm.directions import DirectionFactors
from bayescde.longterm.storms.base import Locate, Storms, StormTable
from bayescde.longterm.storms.peaks_alone import AtPeaks
from bayescde.memory import shared_property
from bayescde.response.model import ResponseModel
from bayescde.seastate import Array, Indices

FINE_STEP, COARSE_STEP = 0.025, 0.08  # between log levels, above and below the everyday responses
MOST_LEVELS = 400
BAND_CELLS = 512
SURE = 1 - 2e-7  # as near to certain as single precision can tell
NEGLIGIBLE = 1e-18  # smaller probabilities are dropped, before their products become slow subnormal numbers


class MeanCde(NamedTuple):
    """The CDE of the storms' peaks, and of the sea states in which the response happens.

    Each is (wind, Hs, steepness), on its own grid.
    """

    peaks: Array
    sea_states: Array


@dataclass(frozen=True, eq=False)
class LoadIntegral:
    """A storm's response is its direction's factor × (the waves' response) + the wind load.

    `origin` is the integral that this one was made from, for a version or a part of its response.
    """

    density: Density
    response: ResponseModel
    levels: Array
    factors: DirectionFactors
    storms: Storms
    origin: "LoadIntegral | None" = None

    @classmethod
    def of(
        cls,
        density: Density,
        response: ResponseModel,
        factors: DirectionFactors,
        storms: Storms,
    ) -> "LoadIntegral":
        """With levels from below the least response on the grid to above the greatest."""
        grid, resolution = density.grid, density.resolution
        least, common, greatest = storms.landmarks(response, density)
        high = float(greatest * factors.values.max(initial=1) + _wind_loads(grid, response).max())
        low = max(float(least * factors.values.min(initial=1)), 1e-7 * high)
        middle = np.clip(common, 1.1 * low, high / 1.1)
        coarse = np.geomspace(low, middle, int(np.log(middle / low) / COARSE_STEP * resolution) + 2)
        count = min(np.log(high / middle) / FINE_STEP, MOST_LEVELS) * resolution
        levels = np.concatenate([coarse[:-1], np.geomspace(middle, high * 1.1, int(count) + 8)])
        if response.limit < levels[-1]:  # responses crowd just under a limit
            near = response.limit * (1 - np.geomspace(0.1, 2e-4, 30))
            levels = np.concatenate(
                [levels[levels < 0.99 * near[0]], near, response.limit * np.array([1, 1.1])]
            )
        return cls(density, response, levels, factors, storms)

    def near(self, response: ResponseModel, levels: Array) -> "LoadIntegral":
        """The same integral for another response model, valid only close to these levels."""
        least = (0.85 * levels.min() - self.wind_loads.max()) / self.factors.values.max(initial=1)
        most = 1.15 * levels.max() / self.factors.values.min(initial=1)
        first, last = np.searchsorted(self.levels, [least, most])
        kept = self.levels[max(first - 2, 0) : last + 2]
        return replace(self, response=response, levels=kept, origin=self.origin or self)

    def at_peaks(self) -> "LoadIntegral":
        """The same integral, with each storm's response put down to its peak."""
        return replace(self, storms=AtPeaks(self.density.grid, self.storms), origin=None)

    @shared_property
    def wind_loads(self) -> Array:
        return _wind_loads(self.density.grid, self.response)

    @property
    def survival(self) -> Array:
        """S = P(the waves' response in a storm > r), as (cell, level)."""
        return self._table.survival

    @shared_property
    def _table(self) -> StormTable:
        survival, influence = self.storms.table(self.response, self.levels)
        return StormTable(survival * (survival > NEGLIGIBLE), influence)

    @shared_property
    def _storm_errors(self) -> Array:
        """What multiplies each draw's rates, as (draw, level), since the observed storms are only a sample.

        It is a bootstrap of the storms that serve as examples, in its normal limit, and has a mean of one.
        """
        if self.origin is not None:
            return self.origin._storm_errors[:, np.searchsorted(self.origin.levels, self.levels)]
        influence = self._table.influence
        size = int(self.density.blocks[-1][-1]) + 1, len(influence)
        weights = np.random.default_rng(0).standard_normal(size, np.float32)
        return np.exp(weights @ influence - np.square(influence).sum(axis=0) / 2)

    @shared_property
    def _bands(self) -> list[tuple[slice, slice]]:
        """Runs of cells, each with the levels that they may or may not pass. They surely pass all below."""
        bands = []
        for start in range(0, len(self.survival), BAND_CELLS):
            cells = slice(start, start + BAND_CELLS)
            sure = int(np.cumprod(self.survival[cells].min(axis=0) > SURE).sum())
            possible = np.flatnonzero(self.survival[cells].any(axis=0)).max(initial=-1) + 1
            bands.append((cells, slice(sure, possible)))
        return bands

    @shared_property
    def slope(self) -> Array:
        """−dS/d log r, as (level, cell)."""
        return _slopes(self.survival, np.log(self.levels))

    @shared_property
    def curves(self) -> Array:
        """Storms a year whose response exceeds each level, as (draw, sector, level).

        Equation 3 of the paper, or its Equation 2 with whole storms and sectors.
        """
        return np.concatenate(in_threads(self.curves_of, self.density.blocks))

    def curves_of(self, draws: Indices) -> Array:
        """`curves` of these draws, each through its own version of the response."""
        rates = self.density.rates(draws)
        curves = np.empty((*rates.shape[:2], len(self.levels)), np.float32)
        for rows, integral in self._by_version(draws):
            curves[rows] = integral._curves(rates[rows], draws[rows])
        return curves

    def _by_version(
        self, draws: Indices, levels: Array | None = None
    ) -> Iterator[tuple[Any, "LoadIntegral"]]:
        """The integral for each version of the response, after its places in `draws`.

        Given the draws' `levels`, a version's table need only be valid close to them.
        """
        if not self.response.versions():
            yield slice(None), self
            return
        count = int(self.density.blocks[-1][-1]) + 1
        for rows, version in self.response.by_version(draws, count):
            yield (
                rows,
                replace(self, response=version, origin=self.origin or self)
                if levels is None
                else self.near(version, levels[rows]),
            )

    def _curves(self, rates: Array, draws: Indices) -> Array:
        """Λ(r) = Σ rate × S(r), over the cells."""
        by_cell = rates.reshape(-1, len(self.survival))
        waves = np.zeros((len(by_cell), len(self.levels)), np.float32)
        for cells, unsure in self._bands:
            waves[:, : unsure.start] += by_cell[:, cells].sum(axis=1, keepdims=True)
            waves[:, unsure] += by_cell[:, cells] @ self.survival[cells, unsure]
        by_layer = waves.reshape(*rates.shape[:3], -1) * self._storm_errors[draws, None, None]
        by_layer = np.maximum(by_layer, 1e-30)
        if (self.factors.values == 1).all() and not self.wind_loads.any():
            return by_layer.sum(axis=2)
        return self._with_factors_and_wind(np.log(by_layer))

    def _with_factors_and_wind(self, log_waves: Array) -> Array:
        """The curves of the whole response, from the waves' as (draw, sector, wind, level)."""
        result = np.zeros((*log_waves.shape[:2], len(self.levels)))
        for sector, (factors, weights) in enumerate(zip(*self.factors, strict=True)):
            for wind, load in enumerate(self.wind_loads):
                log_rates = log_waves[:, sector, wind]
                for factor, weight in zip(factors, weights, strict=True):
                    index, part = self.locate((self.levels - load) / factor)
                    log_rate = log_rates[:, index] * (1 - part) + log_rates[:, index + 1] * part
                    result[:, sector] += weight * np.exp(log_rate)
        return result

    def locate(self, levels: Array) -> tuple[Indices, Array]:
        """The tabulated level below each of these, and how far it is to the next, in logs."""
        at = np.log(self.levels)
        position = np.interp(np.log(np.maximum(levels, self.levels[0])), at, np.arange(len(at)))
        index = np.minimum(position.astype(int), len(at) - 2)
        return index, position - index

    def rate_above(self, curves: Array, levels: Array) -> Array:
        """(draw, level) `curves`, read at other levels."""
        index, part = self.locate(levels)
        log_curves = np.log(np.maximum(curves, 1e-30), dtype=float)
        return np.exp(log_curves[:, index] * (1 - part) + log_curves[:, index + 1] * part)

    def level_at(self, curves: Array, rate: float) -> Array:
        """For each (draw, level) curve, the level that is exceeded at this rate; the end level if none is."""
        return level_at(self.levels, curves, rate)

    def cde(self, draws: Indices, levels: Array) -> Array:
        """P(the peak's cell | the response = the draw's level), as (draw, sector, wind, Hs, steepness).

        The paper's unnumbered equation of the CDE, which is Bayes' rule: f(x | r) = f(r | x) f(x) / f(r).
        """
        return self._joint(draws, levels, normalised=True)

    def located(self, of_peaks: Array, levels: Array) -> Array:
        """The CDE of the sea states in which each level is reached, from that of their storms' peaks.

        Both are (level, …, wind, Hs, steepness). The first is on the grid of `storms`.
        """
        waves = (levels[:, None] - self.wind_loads) / self.factors.values.max(initial=1)
        by_layer = np.broadcast_to(
            np.expand_dims(waves, tuple(range(1, of_peaks.ndim - 3))), of_peaks.shape[:-2]
        )
        located = self.locator(of_peaks.reshape(-1, *of_peaks.shape[-2:]), by_layer.ravel())
        return located.reshape(*of_peaks.shape[:-2], *located.shape[1:])

    def cde_at(self, of_peaks: Array, level: float) -> "MeanCde":
        """Both CDEs of one level, from that of the peaks as (wind, Hs, steepness)."""
        return MeanCde(of_peaks, self.located(of_peaks[None], np.array([level]))[0])

    @shared_property
    def locator(self) -> Locate:
        """The versions and parts of a response differ too little to need their own."""
        if self.origin is not None:
            return self.origin.locator
        return self.storms.locator(self.response, self.levels, self.survival)

    def rates_at(self, draws: Indices, levels: Array) -> Array:
        """Storms a year in each cell whose response is the draw's level, per unit of its log."""
        return self._joint(draws, levels, normalised=False)

    def _joint(self, draws: Indices, levels: Array, *, normalised: bool) -> Array:
        rates = self.density.rates(draws)
        by_cell = rates.reshape(*rates.shape[:3], -1)
        joint = np.empty_like(by_cell)
        for rows, integral in self._by_version(draws, levels):
            index, weight = integral._likelihood_terms(levels[rows])
            _prior_times_likelihood(
                by_cell, np.arange(len(draws))[rows], integral.slope, index, weight, normalised, joint
            )
        return joint.reshape(rates.shape)

    def _likelihood_terms(self, levels: Array) -> tuple[Indices, Array]:
        """The rows of `slope`, and their weights, that add up to f(level | cell): (draw,
        sector, wind, term).
        """
        levels = levels[:, None, None, None]
        waves = levels - self.wind_loads[:, None]
        # The slopes are in the log of the waves' response; this turns them to the log of the whole.
        stretch = np.where(waves > self.levels[0], levels / np.maximum(waves, self.levels[0]), 0)
        index, part = self.locate(waves / self.factors.values[:, None])
        weight = stretch * self.factors.weights[:, None]
        weights = np.concatenate([weight * (1 - part), weight * part], axis=-1)
        return np.concatenate([index, index + 1], axis=-1), weights.astype(np.float32)


def level_at(levels: Array, curves: Array, rate: float) -> Array:
    """Where each falling (draw, level) curve meets this rate, or an end level if it does not."""
    index = np.clip((curves > rate).sum(axis=1) - 1, 0, len(levels) - 2)
    before, after = (np.log(curves[np.arange(len(curves)), index + n] + 1e-30, dtype=float) for n in (0, 1))
    part = np.clip((before - np.log(rate)) / np.maximum(before - after, 1e-12), 0, 1)
    return levels[index] ** (1 - part) * levels[index + 1] ** part


@kernel
def _slopes(survival: Array, log_levels: Array) -> Array:
    slope = np.zeros((survival.shape[1], survival.shape[0]), np.float32)
    for first in range(0, len(survival), 16):  # a cache line of cells at a time
        for level in range(1, len(log_levels) - 1):
            per_step = 1 / (log_levels[level + 1] - log_levels[level - 1])
            for cell in range(first, min(first + 16, len(survival))):
                fall = (survival[cell, level - 1] - survival[cell, level + 1]) * per_step
                if fall >= NEGLIGIBLE:
                    slope[level, cell] = fall
    return slope


@fast_kernel
def _prior_times_likelihood(
    rates: Array, draws: Indices, slope: Array, index: Indices, weight: Array, normalised: bool, joint: Array
) -> None:
    """Fill these `draws` of `joint` with their `rates` (draw, sector, wind, cell) times their likelihood."""
    for place, draw in enumerate(draws):
        total = 0.0
        for sector, wind in np.ndindex(rates.shape[1], rates.shape[2]):
            cells, prior = joint[draw, sector, wind], rates[draw, sector, wind]
            cells[:] = 0
            for term, row in enumerate(index[place, sector, wind]):
                share, likelihood = weight[place, sector, wind, term], slope[row]
                for cell in range(len(cells)):
                    cells[cell] += share * likelihood[cell]
            for cell in range(len(cells)):
                cells[cell] *= prior[cell]
                total += cells[cell]
        if normalised:
            whole, factor = joint[draw].reshape(-1), np.float32(1 / max(total, 1e-35))
            for cell in range(len(whole)):
                whole[cell] *= factor


def _wind_loads(grid: Grid, response: ResponseModel) -> Array:
    return np.zeros(1) if grid.wind is None else response.wind_load(grid.centres("wind"))
