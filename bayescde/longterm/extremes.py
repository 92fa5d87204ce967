"""The long-term response of one structure: r_P, the CDE, ζ and the probability of failure."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayescde.causes import Cause, Severity
from bayescde.cells import Grid
from bayescde.contours.contour import Contour
from bayescde.contours.external import as_contour
from bayescde.contours.sea_states.contour import SeaStateContour
from bayescde.contours.sea_states.pair import Pair
from bayescde.contours.surface import Surface
from bayescde.errors import InputError
from bayescde.estimate import TAILS, Estimate, Probability, joined, with_warnings
from bayescde.jit import in_threads
from bayescde.longterm.budget import variance_shares
from bayescde.longterm.cde import Cde, cdes_of, cumulative_of
from bayescde.longterm.cde_validity import (
    REAL_WEIGHT,
    WIDE_INTERVAL,
    doubtful_places,
)
from bayescde.longterm.climate import Climate, Posterior
from bayescde.longterm.conditions.bows import loads_by_bow
from bayescde.longterm.conditions.causes import by_condition, causes_with_wind
from bayescde.longterm.conditions.in_plane import own_model
from bayescde.longterm.conditions.storms import ConditionedStorms
from bayescde.longterm.failure import Fragility, capacities
from bayescde.longterm.overlap import Cumulative
from bayescde.longterm.quadrature import LoadIntegral, MeanCde
from bayescde.longterm.record.check import RecordCheck
from bayescde.longterm.record.evidence import RecordEvidence
from bayescde.longterm.record.second_opinion import SecondOpinion
from bayescde.longterm.wider_cde import WiderCde
from bayescde.memory import shared_property
from bayescde.response.model import ResponseModel
from bayescde.seastate import Array, Indices, annual_rate
from bayescde.spectrum import convention_in_words

TYPICAL_DRAWS = 8  # those nearest the median r_P, on which the Monte Carlo error is measured
WIDE_RATIO = 3.0
SLOPE_STEP = 0.05  # in log load
CAPACITY_OUT_OF_RANGE = Cause(
    Severity.TOO_LOW, "A capacity is outside the loads that the grid's sea states give", "Check its units."
)


@dataclass(frozen=True, eq=False, repr=False)
class LongTermResponse:
    """One structure in one environment, at one return period. Made by `long_term_response`.

    Attributes
    ----------
    environment
        The climate that loads the structure.
    return_period
        In years.

    Examples
    --------
    >>> print(extremes.return_value, extremes.predictive_return_value)
    >>> print(extremes.zeta(contour.polygon()))
    """

    environment: Climate
    return_period: float
    _integral: LoadIntegral
    _assumptions: tuple[str, ...]
    _evidence: RecordEvidence

    def __post_init__(self) -> None:
        if annual_rate(self.return_period) > 0.9 * self.environment.storms_per_year.min():
            raise InputError(
                f"there are too few storms a year for {self.return_period:g} years: choose a longer period"
            )

    @property
    def response(self) -> ResponseModel:
        """The structure's response by Hs and T2.

        One that depends on more has its waves from the worst direction, and the wind and current that are
        usual for their Hs, unless it is `given` others.
        """
        return self._integral.response

    @property
    def model(self) -> ResponseModel:
        """The response as it was given, with all that it depends on."""
        return own_model(self.response)

    @property
    def whole_storms(self) -> bool:
        """Whether every sea state of a storm counts, and not its peak alone."""
        return self._integral.storms.whole

    @property
    def grid(self) -> Grid:
        """The cells of the CDE. With whole storms, they reach beyond those of the storm peaks."""
        return self._integral.storms.grid

    @property
    def record_check(self) -> RecordCheck | None:
        """The record's own return value beside the model's. None for a density made elsewhere."""
        return self._evidence.check

    @cached_property
    def second_opinion(self) -> SecondOpinion | None:
        """r_P by the response-based route. None with no record, or if too few storms give any response."""
        return self._evidence.second_opinion(Estimate(self.levels, self.response.units), self.return_period)

    @property
    def response_based_load(self) -> float | None:
        """The second opinion's design load, where it is the one to design for. Otherwise None.

        That is where it is clearly the larger, or is larger at all while the model is too low for the record.
        """
        opinion, check = self.second_opinion, self.record_check
        if opinion is None or check is None or opinion.load <= self.predictive_return_value:
            return None
        return opinion.load if opinion.governs or (not check.agrees and check.miss < 0) else None

    @property
    def change_with_tp(self) -> float | None:
        """The share by which the record's own value moves if spectra follow the measured Tp, and not T2."""
        return self._evidence.change_with_tp

    def at(self, return_period: float) -> "LongTermResponse":
        """The same structure at another return period, with no new fit or simulation.

        Parameters
        ----------
        return_period
            In years.

        Returns
        -------
        LongTermResponse
            It shares this one's exceedance curves.

        Examples
        --------
        >>> centennial = extremes.at(100)
        >>> print(centennial.predictive_return_value)
        """
        return replace(self, return_period=return_period)

    @cached_property
    def return_value(self) -> Estimate:
        """r_P: the response that a year's largest exceeds with probability 1/P."""
        error = _standard_error([np.mean(np.log(levels)) for levels, _ in self._replicas])
        median = float(np.median(self.levels))
        return Estimate(self.levels, self.response.units, error and error * median, self.warnings)

    @cached_property
    def predictive_return_value(self) -> float:
        """r_P of the annual distribution averaged over the draws: the load to design for."""
        return self.predictive_level(self.return_period)

    @cached_property
    def predictive_mc_error(self) -> float:
        """The standard error that the sampler and the simulator leave in that load, as a share of it."""
        levels = self.predictive_return_value * np.exp([-SLOPE_STEP, 0, SLOPE_STEP])
        exceeded = -np.expm1(-self._integral.rate_above(self._curves, levels))
        below, at, above = exceeded.mean(axis=0)
        slope = max(np.log(below / above) / (2 * SLOPE_STEP), 1e-9)  # of log probability against log load
        of_sampler = self.environment.error_of_mean(exceeded[:, 1]) / at / slope
        of_waves = (self.return_value.mc_error or 0) / self.return_value.median
        return float(np.hypot(of_sampler, of_waves))

    def predictive_level(self, return_period: float) -> float:
        """The predictive return value at any return period, in years.

        Parameters
        ----------
        return_period
            In years.

        Returns
        -------
        float
            In the response's units.

        Examples
        --------
        >>> extremes.predictive_level(10_000)
        """
        exceeded = -np.expm1(-self._curves.astype(float)).mean(axis=0, keepdims=True)
        return float(self._integral.level_at(exceeded, 1 / return_period)[0])

    def annual_exceedance(self, level: float) -> float:
        """The probability that a year's largest response exceeds `level`, averaged over the draws.

        Parameters
        ----------
        level
            In the response's units.

        Returns
        -------
        float
            The predictive probability.

        Examples
        --------
        >>> extremes.annual_exceedance(extremes.return_value.median)
        """
        return float(-np.expm1(-self._integral.rate_above(self._curves, np.array([level]))).mean())

    @property
    def predictive_cde(self) -> Array:
        """P(sea state | a year's largest response is the predictive r_P), as (wind, Hs, steepness).

        A draw counts by how likely it makes that response, so the heavier tails count for more.
        """
        return self._predictive_cde.sea_states

    @shared_property
    def _predictive_cde(self) -> MeanCde:
        return self._cde_at(self.predictive_return_value)

    def cde_of(self, level: float) -> Array:
        """As `predictive_cde`, for a year whose largest response is any `level`, in the response's units."""
        cde = self._predictive_cde if level == self.predictive_return_value else self._cde_at(level)
        return cde.sea_states

    def _cde_at(self, response: float) -> MeanCde:
        integral = self._integral
        level = np.array([response])
        not_exceeded = np.exp(-integral.rate_above(self._curves, level)[:, 0]).astype(np.float32)

        def of_block(draws: Indices) -> Array:
            rates = integral.rates_at(draws, np.repeat(level, len(draws)))
            return np.einsum("d,dkwhs->whs", not_exceeded[draws], rates).astype(float)

        total = np.sum(in_threads(of_block, integral.density.blocks), axis=0)
        return integral.cde_at(total / max(total.sum(), 1e-300), level[0])

    @cached_property
    def cde(self) -> xr.Dataset:
        """The mean CDE and its pointwise 90% interval, and the map of P(response > r_P | sea state).

        It is of the sea state in which r_P happens, which need not be its storm's peak. For a response that
        depends on them, `probability_by_direction`, `…_wind` and `…_current` are those of the design load.
        """
        data = self._labelled(self._cde)
        if not self.response.conditions:
            return data
        return data.assign(by_condition(self.causes_of(self.predictive_return_value)))

    def causes_of(self, level: float) -> pd.DataFrame:
        """The sea states in which a year's largest response is `level`, over all the draws.

        Parameters
        ----------
        level
            In the response's units.

        Returns
        -------
        pandas.DataFrame
            `hs` (m), `t2` (s), any `direction` (degrees), `wind` and `current` (m/s) that the response
            depends on, and `probability`, which adds to one.

        Examples
        --------
        >>> print(extremes.causes_of(extremes.predictive_return_value).nlargest(3, "probability"))
        """
        return self._integral.storms.causes_of(level, lambda: self.cde_of(level))

    @cached_property
    def load_by_bow(self) -> pd.Series | None:
        """The design load with the bow to each compass direction. None unless direction is a condition."""
        storms = self._integral.storms
        if not isinstance(storms, ConditionedStorms) or "direction" not in self.response.conditions:
            return None
        return loads_by_bow(storms, self.return_period, self.predictive_return_value)

    @cached_property
    def peak_cde(self) -> xr.Dataset:
        """The paper's CDE, in the form of `cde`: that of the peak of the storm in which r_P happens."""
        return (
            self._labelled(Cde.of(self._integral.at_peaks(), self.levels)) if self.whole_storms else self.cde
        )

    def _labelled(self, cde: Cde) -> xr.Dataset:
        facts = {"structure": self.response.name, "return_period": self.return_period}
        facts |= {"convention": self.response.convention, "warnings": "\n".join(self.warnings)}
        data = cde.to_dataset().assign_attrs(facts)
        if self.has_wind_layers:
            return data
        return data.drop_vars(["probability_with_wind", "wind", "wind_edges"], errors="ignore")

    @property
    def has_wind_layers(self) -> bool:
        """Whether the CDE has the environment's own wind. A response of each sea state's wind has its own."""
        return self.grid.wind is not None and "wind" not in self.response.conditions

    @property
    def has_wind_load(self) -> bool:
        """Whether r_P includes a static load from the environment's wind."""
        return self.grid.wind is not None and bool(self.response.wind_load(np.ones(1))[0] > 0)

    @cached_property
    def distribution(self) -> xr.Dataset:
        """The probability that the largest response of a storm, and of a year, exceeds each level."""
        curves = self._curves.astype(float)
        per_storm = np.minimum(curves / self.environment.storms_per_year[:, None], 1)
        per_year = -np.expm1(-curves)
        by_quantile = ("quantile", "response")
        return xr.Dataset(
            {
                "storm": (by_quantile, np.quantile(per_storm, TAILS, axis=0)),
                "year": (by_quantile, np.quantile(per_year, TAILS, axis=0)),
                "predictive_year": ("response", per_year.mean(axis=0)),
            },
            coords={
                "response": ("response", self._integral.levels, {"units": self.response.units}),
                "quantile": np.round(TAILS, 6),
            },
        )

    def return_levels(self, return_periods: Iterable[float]) -> pd.DataFrame:
        """The median and interval of r_P at each return period.

        Parameters
        ----------
        return_periods
            In years.

        Returns
        -------
        pandas.DataFrame
            `median`, `lower` and `upper` in the response's units, by return period.

        Examples
        --------
        >>> print(extremes.return_levels([10, 100, 1000]))
        """
        rows = {
            period: Estimate(self._integral.level_at(self._curves, annual_rate(period))).to_dict()
            for period in return_periods
        }
        return pd.DataFrame(rows).T.rename_axis("return_period")

    def by_sector(self, covariate: str = "label") -> dict[str, dict[str, Estimate]]:
        """What the storms of each sector, direction or season add to r_P.

        Parameters
        ----------
        covariate
            "direction" or "season". Default: "label", which keeps every sector apart.

        Returns
        -------
        dict
            For each label, three estimates: its storms' own `return_value`, the `rate` a year at which they
            exceed the overall r_P, and their `share` of the CDE.

        Examples
        --------
        >>> for label, answers in extremes.by_sector("season").items():
        ...     print(label, answers["share"])
        """
        if covariate not in ("label", "direction", "season"):
            raise InputError(f"there is no covariate '{covariate}': choose direction or season")
        integral = self._integral
        sectors = integral.density.sectors
        if "direction" in self.response.conditions:  # Its storms have their own directions, in any sector.
            sectors = tuple(replace(sector, direction="") for sector in sectors)
        labels = np.array([getattr(sector, covariate) or "all" for sector in sectors])
        index, part = integral.locate(self.levels)
        rows = np.arange(len(index))
        below, above = (integral.curves[rows, :, index + step].astype(float) for step in (0, 1))
        rates = below ** (1 - part[:, None]) * above ** part[:, None]
        result = {}
        for label in dict.fromkeys(labels.tolist()):
            chosen = labels == label
            curves = integral.curves[:, chosen].sum(axis=1)
            levels = integral.level_at(curves, annual_rate(self.return_period))
            shares = self._cde.by_sector[:, chosen].sum(axis=1, dtype=float)
            result[label] = {
                "return_value": Estimate(levels, self.response.units, warnings=self.warnings),
                "rate": Estimate(rates[:, chosen].sum(axis=1), "a year", warnings=self.warnings),
                "share": Estimate(shares, warnings=self.warnings),
            }
        return result

    def zeta(self, contour: Any) -> Estimate:
        """ζ = 2 P(the sea state is inside the contour | r_P) − 1: Equation 19 of the paper.

        Below zero, the contour is unsafe. A fixed polygon meets the CDE of every draw, which says how safe
        it is. A contour with a ring for each draw meets that draw's CDE, as if the climate were known,
        which tests the method and no polygon.

        Parameters
        ----------
        contour
            A `Contour` or `Surface` of this environment, or anything that `as_contour` takes.

        Returns
        -------
        Estimate
            From −1 to 1.

        Examples
        --------
        >>> chance_unsafe = extremes.zeta(contour.polygon()).probability_below(0)
        """
        if not isinstance(contour, Surface):
            return self.zetas([contour])[0]
        if contour.variables != tuple(self._integral.density.grid.edges):
            raise InputError("the surface must span hs, steepness and wind alone: fit with no other variable")
        if not self.has_wind_layers:
            raise InputError(
                "the surface has the wind of storm peaks, and this response that of all seas: use a contour"
            )
        warnings = joined(self.warnings, contour.warnings)
        return Estimate(2 * self._cde.inside_surface(contour) - 1, warnings=warnings)

    def zetas(self, contours: Iterable[Any]) -> list[Estimate]:
        """`zeta` of several contours in one pass over the draws.

        Parameters
        ----------
        contours
            Each a `Contour`, or anything that `as_contour` takes.

        Returns
        -------
        list of Estimate
            In the same order.

        Examples
        --------
        >>> of_rings, of_polygon = extremes.zetas([contour, contour.polygon()])
        """
        rings = [given if isinstance(given, Contour) else as_contour(given) for given in contours]
        if any(ring.draws > len(self.levels) for ring in rings):
            raise InputError(
                "the contour has more draws than this environment, so it comes from another: "
                "draw it from this one, or pass its median()"
            )
        in_plane = [ring for ring in rings if not ring.further]
        shares = dict(zip(in_plane, self._cde.inside(in_plane), strict=True)) if in_plane else {}
        result = []
        for ring in rings:
            if isinstance(ring, SeaStateContour) and ring.further:
                inside, error = self._wider_cde(ring.pair).inside(ring), None
            else:
                inside, error = shares[ring], self._zeta_error(ring)
            warnings = joined(self.warnings, ring.warnings)
            result.append(Estimate(2 * inside - 1, mc_error=error, warnings=warnings))
        return result

    @shared_property
    def _wider_cde(self) -> Callable[[Pair], WiderCde]:
        """The latest is kept, as the search for a safe polygon asks for it again and again."""
        causes = {}
        if self.response.conditions:
            causes = dict.fromkeys(self.response.conditions, self.causes_of(self.return_value.median))
        elif self.has_wind_load:
            causes["wind"] = causes_with_wind(self.grid, self._cde.mean.sea_states)
        return lru_cache(1)(partial(WiderCde.of, self._cde, peaks=self.environment.peaks, causes=causes))

    def _zeta_error(self, ring: Contour) -> float | None:
        """The standard error that the wave simulation adds to ζ of this contour."""
        rows = self._typical % ring.draws
        hs, steepness = ring.hs[rows], ring.steepness[rows]
        return _standard_error([2 * cde.inside(hs, steepness).mean() for _, cde in self._replicas])

    def cdes_of(self, draws: Indices) -> Array:
        """The CDE of each of these draws at its own r_P, as the probability by (draw, Hs, steepness).

        Parameters
        ----------
        draws
            Their numbers.

        Returns
        -------
        numpy.ndarray
            Over the cells of `grid`.

        Examples
        --------
        >>> extremes.cdes_of(np.arange(10)).shape
        """
        return cdes_of(self._integral, draws, self.levels[draws]).sum(axis=(1, 2))

    def share_above(self, hs: float) -> Array:
        """The share of each draw's CDE that lies above this Hs, in metres.

        Parameters
        ----------
        hs
            In metres. A cell counts if its centre is above it.

        Returns
        -------
        numpy.ndarray
            One share for each draw.

        Examples
        --------
        >>> extremes.share_above(15.0).mean()
        """
        return self._cde.by_hs[:, self.grid.centres("hs") > hs].sum(axis=1)

    def failure_probability(self, fragility: Fragility, *, years: float = 1.0) -> Probability:
        """The probability of failing in this many years. An uncertain capacity keeps one value throughout.

        Parameters
        ----------
        fragility
            A fixed capacity in the response's units, a `Capacity`, or a function from responses to
            probabilities of failure that never falls.
        years
            The service life. Default: 1.

        Returns
        -------
        Probability
            Its `mean` is the one to decide by.

        Examples
        --------
        >>> extremes.failure_probability(bc.Capacity(median=2e6, cov=0.2), years=50).mean
        """
        if not 0 < years < np.inf:
            raise InputError(f"years is {years:g}: give a service life above zero")
        integral = self._integral
        levels, weights = capacities(fragility, integral.levels[0], integral.levels[-1])
        parts = np.array_split(self._curves, 1 + len(self._curves) // 500)
        failed = [-np.expm1(-years * integral.rate_above(part, levels)) @ weights for part in parts]
        warnings = self._failure_warnings(levels, weights)
        return Probability(np.concatenate(failed), warnings=joined(self.warnings, warnings))

    def _failure_warnings(self, levels: Array, weights: Array) -> list[str]:
        """Failure may come from far rarer seas than r_P, so the models are checked at the load behind it."""
        integral = self._integral
        draws = integral.density.blocks[0]
        causes = np.cumsum(integral.rate_above(self._curves[draws], levels).mean(axis=0) * weights)
        level = float(levels[np.searchsorted(causes, causes[-1] / 2)])
        cde = integral.cde(draws, np.full(len(draws), level)).sum(axis=1).mean(axis=0)
        warnings = self._found_warnings("the seas behind the failure of", integral.cde_at(cde, level), level)
        if cde.sum() < 0.5:
            warnings.append(CAPACITY_OUT_OF_RANGE.touching("that of", self.response.name))
        return warnings

    def variance_shares(
        self, zeta: Estimate | None = None, *, candidates: ArrayLike | None = None
    ) -> dict[str, float]:
        """The shares, by source, of the variance of log r_P, or else of this ζ.

        Parameters
        ----------
        zeta
            A result of `zeta`. By default, the shares are of log r_P.
        candidates
            For a model-averaged ζ, a label for the candidate that each draw came from.

        Returns
        -------
        dict
            By source, such as "hs_tail" and "storm_rate". They add to one.

        Examples
        --------
        >>> print(extremes.variance_shares())
        """
        if not isinstance(self.environment, Posterior):
            raise InputError("a density made elsewhere has no posterior to share out: fit an environment")
        if zeta is None:
            values = np.log(self.levels)
            error = (self.return_value.mc_error or 0) / self.return_value.median
        else:
            values = zeta.draws
            error = zeta.mc_error or 0
        return variance_shares(
            self.environment,
            values,
            return_period=self.return_period,
            mc_error=error,
            candidates=candidates,
            versions=self.response.version_of(len(self.levels)),
        )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the environment, and about the sea states that cause r_P."""
        name = self.response.name
        levels = Estimate(self.levels)
        found = [*self.environment.warnings_for(self.return_period), *self._assumptions]
        found += self._evidence.warnings
        if self.second_opinion is not None:
            found += self.second_opinion.warnings_of(name)
        found += self._found_warnings("the seas behind", self._cde.mean, levels.median)
        cut = np.mean(self._cde.at_top > REAL_WEIGHT)
        if cut > TAILS[0] / 2 and "hs" in self.grid.open_ended:
            found.append(self.grid.overflow("hs").touching("the draws of", f"{name} ({cut:.0%})"))
        found += self._integral.storms.warnings(self.response, self._cde.mean.peaks)
        if levels.upper > WIDE_RATIO * levels.lower:
            found.append(WIDE_INTERVAL.touching("the load of", f"{name} ({levels.upper / levels.lower:.1f})"))
        return tuple(found)

    @cached_property
    def design_load_warnings(self) -> tuple[str, ...]:
        """`warnings`, and the doubts that only the higher seas of the predictive r_P raise."""
        known = doubtful_places(self.environment, self._integral, self._cde.mean, self.return_value.median)
        places = doubtful_places(
            self.environment, self._integral, self._predictive_cde, self.predictive_return_value
        )
        further = [
            cause.touching("the seas behind the predictive load of", f"{self.response.name} ({weight:.0%})")
            for cause, weight in places.items()
            if cause not in known
        ]
        return (*self.warnings, *further)

    def _found_warnings(self, kind: str, cde: MeanCde, level: float) -> list[str]:
        places = doubtful_places(self.environment, self._integral, cde, level)
        name = self.response.name
        return [cause.touching(kind, f"{name} ({weight:.0%})") for cause, weight in places.items()]

    @shared_property
    def _curves(self) -> Array:
        return self._integral.curves.sum(axis=1)

    @cached_property
    def levels(self) -> Array:
        """Each draw's r_P, without the cost of its CDE and warnings."""
        return self._integral.level_at(self._curves, annual_rate(self.return_period))

    @shared_property
    def _cde(self) -> Cde:
        return Cde.of(self._integral, self.levels)

    @shared_property
    def _typical(self) -> Indices:
        return np.argsort(np.abs(self.levels - np.median(self.levels)), kind="stable")[:TYPICAL_DRAWS]

    @shared_property
    def _replicas(self) -> list[tuple[Array, Cumulative]]:
        """r_P and the CDE of the typical draws, from each independent part of the simulation."""
        typical = self._typical
        rate = annual_rate(self.return_period)

        def of_part(part: ResponseModel) -> tuple[Array, Cumulative]:
            integral = self._integral.near(part, self.levels[typical])
            levels = integral.level_at(integral.curves_of(typical).sum(axis=1), rate)
            return levels, cumulative_of(integral, typical, levels)

        return in_threads(of_part, self.response.replicates())

    def __repr__(self) -> str:
        response = self.response
        storms = ", whole storms" if self.whole_storms else ""
        return with_warnings(
            f"{self.return_period:,g}-year {response.quantity} of {response.name} "
            f"({convention_in_words(response.convention)}{storms}): "
            f"{replace(self.return_value, warnings=())}",
            self.warnings,
        )


def _standard_error(replicates: list[Any]) -> float | None:
    return float(np.std(replicates, ddof=1) / np.sqrt(len(replicates))) if len(replicates) > 1 else None
