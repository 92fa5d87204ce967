"""The criteria of the waves in some of the environment's sectors: Hs, its Tp, the largest wave and crest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayescde.climate.environment import Environment
from bayescde.criteria.values import RATES, Group, Values, exceeded_at, predictive_rates
from bayescde.estimate import TAILS
from bayescde.longterm.directions import DirectionFactors
from bayescde.longterm.quadrature import LoadIntegral
from bayescde.longterm.storms.choice import storms_of
from bayescde.response.settings import SimulatorSettings
from bayescde.response.structures.structure import Structure
from bayescde.response.structures.wave_sizes import WaveSizeResponse
from bayescde.response.validity import high_wave, model_failure
from bayescde.seastate import LONGEST_T2, STEEPEST, Array, period_of

SHARES = {"tp": 0.5, "tp_5": 0.05, "tp_95": 0.95}  # of the storms of that Hs that have a shorter Tp
PERIODS = (*SHARES, "wave_period")
SIZES = {"wave_height": "wave height", "crest": "crest"}
HS_SPAN = (1e-3, 1e3)  # in metres: where a return value is looked for
FEW_DRAWS = 100  # enough for a posterior median
MIXED_DRAWS, SCORES = 400, 40  # how many draws, and values of Tp from each, give the predictive Tp


@dataclass(frozen=True, eq=False)
class Waves:
    """In water of this `depth`, in metres."""

    environment: Environment
    settings: SimulatorSettings
    depth: float

    def group(self, label: str, kind: str, sectors: Sequence[int]) -> Group:
        """The criteria of the storms in these sectors."""
        sectors = list(sectors)
        hs = self._hs(sectors)
        periods, t2 = self._periods(hs, sectors)
        half_period, _ = high_wave(self.settings.peak_enhancement)
        values = {"hs": hs, **periods}
        values |= {name: self._size(integral, sectors) for name, integral in self._integrals.items()}
        values["wave_period"] = periods["tp"].times(2 * half_period)
        fewest = np.quantile(self.environment.joint.rates[:, sectors].sum(axis=1), TAILS[0] / 2)
        return Group(label, kind, values, t2, reached=fewest > RATES)

    def size_survival(self, name: str, heights: Array, levels: Array) -> Array:
        """The chance that the largest of one of `SIZES` passes each level, as (peak's Hs, level).

        A storm is one of the grid's that is nearest in height, scaled.
        """
        integral = self._integrals[name]
        density = integral.density
        rates = density.rates(density.blocks[0]).sum(axis=(0, 1, 2)).astype(float)
        rows = np.flatnonzero(rates.sum(axis=1) > 0)
        by_steepness = rates[rows] / rates[rows].sum(axis=1, keepdims=True)
        survival = integral.survival.reshape(*rates.shape, -1)[rows]
        by_row = np.einsum("hs,hsl->hl", by_steepness, survival)
        of_rows = density.grid.centres("hs")[rows]
        table = np.empty((len(heights), len(levels)), np.float32)
        for place, height in enumerate(heights):
            row = np.abs(np.log(of_rows / height)).argmin()
            table[place] = integral.rate_above(by_row[[row]], levels * of_rows[row] / height)[0]
        return table

    @cached_property
    def _integrals(self) -> dict[str, LoadIntegral]:
        density = self.environment.density
        whole = self.environment.peaks.evolution is not None
        alike = DirectionFactors.constant(1.0, len(density.sectors))
        integrals = {}
        for name, quantity in SIZES.items():
            response = WaveSizeResponse(Structure(depth=self.depth, quantity=quantity), self.settings)
            storms = storms_of(self.environment, response, whole=whole)
            integrals[name] = LoadIntegral.of(density, response, alike, storms)
        return integrals

    def _hs(self, sectors: Sequence[int]) -> Values:
        joint = self.environment.joint
        each_draw = np.tile(RATES, (len(joint.rates), 1))
        draws = exceeded_at(each_draw, lambda hs: joint.storms_above(hs, sectors), *HS_SPAN)
        predictive = exceeded_at(
            RATES, lambda hs: predictive_rates(joint.storms_above(hs[None], sectors)), *HS_SPAN
        )
        return Values(draws, predictive)

    def _periods(self, hs: Values, sectors: Sequence[int]) -> tuple[dict[str, Values], Array]:
        """Each draw's Tp at its own Hs; and at the predictive Hs, that of all draws' storms together.

        With them comes the median T2 at the predictive Hs.
        """
        draws, predictive = hs
        shares = np.array(list(SHARES.values()))
        of_draws = self._t2(draws, shares, sectors)

        heights = np.broadcast_to(predictive, draws.shape)[:MIXED_DRAWS]
        mixed = self._t2(heights, (np.arange(SCORES) + 0.5) / SCORES, sectors)
        # A draw counts by how often its storms are that high.
        weights = self.environment.joint.storms_above(predictive[None], sectors)[:MIXED_DRAWS] + 1e-300
        weights = np.broadcast_to(weights[..., None], mixed.shape)
        pooled = np.quantile(mixed, shares, axis=(0, 2), weights=weights, method="inverted_cdf")
        tp, pooled_tp = self._as_tp(draws, of_draws), self._as_tp(predictive, pooled.T)
        periods = {name: Values(tp[..., place], pooled_tp[:, place]) for place, name in enumerate(SHARES)}
        return periods, pooled[0]

    def _as_tp(self, hs: Array, t2: Array) -> Array:
        """The `SHARES` of storms with these `hs`, from the same quantiles of their T2 along a last axis.

        A measured Tp follows the median T2 as Hs grows, and lies about it as it did in the large storms.
        """
        measured = self.environment.peaks.peak_periods
        if measured is None:
            return self.settings.tp_over_t2 * t2
        factors = self._measured_factors
        typical = measured.tp(hs, t2[..., 0])[..., None]
        return typical * (factors[:, None] if hs.ndim == 2 else np.median(factors, axis=0))

    @cached_property
    def _measured_factors(self) -> Array:
        """The `SHARES` of the large storms over the Tp of their Hs's median T2, as (draw, share).

        Each draw weighs the storms by the Bayesian bootstrap.
        """
        measured = self.environment.peaks.peak_periods
        assert measured is not None
        hs, tp = (measured.large[name].to_numpy() for name in ("hs", "tp"))
        count, sectors = self.environment.joint.rates.shape
        t2 = self._t2(np.tile(hs, (min(count, FEW_DRAWS), 1)), np.array([0.5]), list(range(sectors)))
        factors = tp / measured.tp(hs, np.median(t2[..., 0], axis=0))
        weights = np.random.default_rng(0).dirichlet(np.ones(len(hs)), count)
        by_draw = np.broadcast_to(factors, weights.shape)
        return np.quantile(by_draw, list(SHARES.values()), axis=1, weights=weights, method="inverted_cdf").T

    def _t2(self, hs: Array, shares: Array, sectors: Sequence[int]) -> Array:
        """Quantiles of T2 given (draw, return period) `hs`, as (draw, return period, share)."""
        heights = np.repeat(hs, len(shares), axis=1)
        scores = np.tile(-ndtri(shares), hs.shape[1])[None]  # the longer the period, the lower the steepness
        steepness = self.environment.joint.at(scores, [heights], np.arange(len(hs)), sectors)
        t2 = np.minimum(period_of(heights, np.clip(steepness, 1e-6, STEEPEST)), LONGEST_T2)
        return t2.reshape(*hs.shape, len(shares))

    def _size(self, integral: LoadIntegral, sectors: Sequence[int]) -> Values:
        curves = integral.curves[:, sectors].sum(axis=1).astype(float)
        draws = np.column_stack([integral.level_at(curves, rate) for rate in RATES])
        predictive = exceeded_at(
            RATES,
            lambda levels: predictive_rates(integral.rate_above(curves, levels)),
            *integral.levels[[0, -1]],
        )
        return Values(draws, predictive)

    def warnings_of(self, row: Mapping[str, Any], t2: float, where: str) -> list[str]:
        """Doubts about one row of the design basis, whose median T2 is `t2`. They name it by `where`."""
        kind, where = "the design basis", f"at {where}" if where else "in sectors and months"
        warnings: list[str] = []
        grid = self.environment.density.grid
        if "hs" in grid.open_ended and max(row["hs_upper"], row["hs_predictive"]) > 0.9 * grid.hs[-1]:
            warnings.append(grid.overflow("hs").touching(kind, where))
        sea_state = np.array([[row["hs_predictive"]], [t2]])
        for name, integral in self._integrals.items():
            for fault, share in integral.response.doubts(row[f"{name}_predictive"], *sea_state).items():
                if share[0]:
                    warnings.append(model_failure(fault).touching(kind, where))
        return warnings
