"""Carrying draws of the environment through a response model, by quadrature over the grid."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayescde.cells import Grid
from bayescde.jit import in_threads
from bayescde.longterm.climate import Density
from bayescde.longterm.directions import DirectionFactors
from bayescde.longterm.whole_storms import StormShapes
from bayescde.response.model import ResponseModel
from bayescde.seastate import Array, Indices

FINE_STEP, COARSE_STEP = 0.025, 0.08  # between log levels, above and below the everyday responses
MOST_LEVELS = 400
LOG_HAZARDS = (-60, 14)  # beyond these, a sea state never passes a level, or always does
NEGLIGIBLE = 1e-18  # smaller probabilities are dropped, before their products become slow subnormal numbers


@dataclass(frozen=True, eq=False)
class Loading:
    """A storm's response is its direction's factor × (the waves' response) + the wind load."""

    density: Density
    response: ResponseModel
    levels: Array
    factors: DirectionFactors
    shapes: StormShapes | None = None

    @classmethod
    def of(
        cls,
        density: Density,
        response: ResponseModel,
        factors: DirectionFactors,
        shapes: StormShapes | None = None,
    ) -> "Loading":
        """With levels from below the least response on the grid to above the greatest."""
        grid, resolution = density.grid, density.resolution
        hs, t2 = (
            values.reshape(grid.shape[1:])[:, :: max(1, grid.shape[2] // 8)] for values in grid.sea_states
        )
        by_hs = density.rates(density.blocks[0]).sum(axis=(0, 1, 2, 4))
        common = min(int(np.searchsorted(np.cumsum(by_hs), 0.8 * by_hs.sum())), len(by_hs) - 1)
        greatest = response.quantile(1 - 1e-9, hs[::-8].ravel(), t2[::-8].ravel()).max()
        high = float(greatest * factors.values.max(initial=1) + _wind_loads(grid, response).max())
        low = max(
            float(response.quantile(0.001, hs[0], t2[0]).min() * factors.values.min(initial=1)), 1e-7 * high
        )
        middle = np.clip(np.median(response.quantile(0.5, hs[common], t2[common])), 1.1 * low, high / 1.1)
        coarse = np.geomspace(low, middle, int(np.log(middle / low) / COARSE_STEP * resolution) + 2)
        count = min(np.log(high / middle) / FINE_STEP, MOST_LEVELS) * resolution
        levels = np.concatenate([coarse[:-1], np.geomspace(middle, high * 1.1, int(count) + 8)])
        if response.limit < levels[-1]:  # responses crowd just under a limit
            near = response.limit * (1 - np.geomspace(0.1, 2e-4, 30))
            levels = np.concatenate(
                [levels[levels < 0.99 * near[0]], near, response.limit * np.array([1, 1.1])]
            )
        return cls(density, response, levels, factors, shapes)

    def near(self, response: ResponseModel, levels: Array) -> "Loading":
        """The same loading for another response model, valid only close to these levels."""
        least = (0.85 * levels.min() - self.wind_loads.max()) / self.factors.values.max(initial=1)
        most = 1.15 * levels.max() / self.factors.values.min(initial=1)
        first, last = np.searchsorted(self.levels, [least, most])
        return replace(self, response=response, levels=self.levels[max(first - 2, 0) : last + 2])

    @cached_property
    def wind_loads(self) -> Array:
        return _wind_loads(self.density.grid, self.response)

    @cached_property
    def survival(self) -> Array:
        """S = P(the waves' response in a storm > r), as (cell, level)."""
        hs, t2 = self.density.grid.sea_states
        hazard = np.empty((len(hs), len(self.levels)), np.float32)

        def fill(cells: slice) -> None:
            np.clip(
                self.response.log_hazard(self.levels, hs[cells], t2[cells]), *LOG_HAZARDS, out=hazard[cells]
            )
            np.exp(hazard[cells], out=hazard[cells])

        step = max(1, 200_000 // len(self.levels))
        in_threads(fill, [slice(start, start + step) for start in range(0, len(hs), step)])
        if self.shapes is None:
            survival = np.where(
                hazard < 0.01, hazard * (1 - hazard / 2), 1 - np.exp(-hazard)
            )  # far faster than expm1
        else:
            survival = self.shapes.survival(hazard, self.response.duration)
        survival *= survival > NEGLIGIBLE
        return survival

    @cached_property
    def slope(self) -> Array:
        """−dS/d log r, as (level, cell)."""
        survival, at = self.survival.T, np.log(self.levels)
        slope = np.zeros(survival.shape, np.float32)
        np.subtract(survival[:-2], survival[2:], out=slope[1:-1])
        slope[1:-1] /= (at[2:] - at[:-2])[:, None].astype(np.float32)
        slope[slope < NEGLIGIBLE] = 0
        return slope

    @cached_property
    def curves(self) -> Array:
        """Storms a year whose response exceeds each level, as (draw, sector, level)."""
        _ = self.response.versions() or self.survival
        return np.concatenate(in_threads(self.curves_of, self.density.blocks))

    def curves_of(self, draws: Indices) -> Array:
        """`curves` of these draws, each through its own version of the response."""
        rates = self.density.rates(draws)
        if not self.response.versions():
            return self._curves(rates)
        curves = np.empty((*rates.shape[:2], len(self.levels)), np.float32)
        for rows, version in self.response.by_version(draws, self._draws):
            curves[rows] = replace(self, response=version)._curves(rates[rows])
        return curves

    @property
    def _draws(self) -> int:
        return int(self.density.blocks[-1][-1]) + 1

    def _curves(self, rates: Array) -> Array:
        waves = rates.reshape(-1, len(self.survival)) @ self.survival
        waves = np.log(np.maximum(waves, 1e-30)).reshape(*rates.shape[:3], -1)
        result = np.zeros((*rates.shape[:2], len(self.levels)))
        for sector, (factors, weights) in enumerate(zip(*self.factors, strict=True)):
            for wind, load in enumerate(self.wind_loads):
                for factor, weight in zip(factors, weights, strict=True):
                    index, part = self.locate((self.levels - load) / factor)
                    log_rates = waves[:, sector, wind]
                    log_rate = log_rates[:, index] * (1 - part) + log_rates[:, index + 1] * part
                    result[:, sector] += weight * np.exp(log_rate)
        return result.astype(np.float32)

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
        index = np.clip((curves > rate).sum(axis=1) - 1, 0, len(self.levels) - 2)
        before, after = (
            np.log(curves[np.arange(len(curves)), index + n] + 1e-30, dtype=float) for n in (0, 1)
        )
        part = np.clip((before - np.log(rate)) / np.maximum(before - after, 1e-12), 0, 1)
        return self.levels[index] ** (1 - part) * self.levels[index + 1] ** part

    def cde(self, draws: Indices, levels: Array) -> Array:
        """P(cell | the storm's response = the draw's level), as (draw, sector, wind, Hs, steepness)."""
        joint = self.rates_at(draws, levels)
        joint /= np.maximum(joint.sum(axis=(1, 2, 3, 4), keepdims=True), 1e-35)
        return joint

    def rates_at(self, draws: Indices, levels: Array) -> Array:
        """Storms a year in each cell whose response is the draw's level, per unit of its log."""
        rates = self.density.rates(draws)
        if not self.response.versions():
            return self._rates_at(rates, levels)
        joint = np.empty_like(rates)
        for rows, version in self.response.by_version(draws, self._draws):
            joint[rows] = self.near(version, levels[rows])._rates_at(rates[rows], levels[rows])
        return joint

    def _rates_at(self, rates: Array, levels: Array) -> Array:
        slope = self.slope
        waves = levels[:, None, None] - self.wind_loads
        # The slopes are in the log of the waves' response; this turns them to the log of the whole.
        stretch = np.where(
            waves > self.levels[0], levels[:, None, None] / np.maximum(waves, self.levels[0]), 0
        )
        likelihood = 0.0
        for factors, weights in zip(self.factors.values.T, self.factors.weights.T, strict=True):
            index, part = self.locate(waves / factors[:, None])
            for step, share in enumerate((1 - part, part)):
                weight = stretch * share * weights[:, None]
                likelihood += slope[index + step] * weight[..., None].astype(np.float32)
        joint = np.reshape(likelihood, rates.shape)
        joint *= rates
        return joint


def _wind_loads(grid: Grid, response: ResponseModel) -> Array:
    return np.zeros(1) if grid.wind is None else response.wind_load(grid.centres("wind"))
