"""The fitted environment."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.special import ndtri

from bayescde.caching import Cache
from bayescde.causes import Cause, Severity, graded, listed_briefly
from bayescde.chains import rows_of
from bayescde.climate.corrected_steepness import CorrectedSteepness
from bayescde.climate.density import FittedDensity
from bayescde.climate.interpolation import interpolate
from bayescde.climate.joint_distribution import JointDistribution
from bayescde.climate.margins.average import FAR_RATE, TailAverage
from bayescde.climate.margins.storm_maxima import StormMaxima
from bayescde.climate.margins.tail import Tail
from bayescde.climate.model_change import ModelChange
from bayescde.climate.settings import EnvironmentSettings
from bayescde.climate.storms.limit import limit_warnings
from bayescde.climate.storms.sample import Sample
from bayescde.convergence import MAX_RHAT, MIN_ESS, Convergence
from bayescde.errors import InputError
from bayescde.estimate import Estimate, joined, with_warnings
from bayescde.protocols import SteepnessModel
from bayescde.records.hindcast.calibration import PowerLaw
from bayescde.records.storms.peaks import StormPeaks
from bayescde.seastate import Array, Indices, annual_rate
from bayescde.variables import VARIABLES

LOW_KEEF_SHARE = 0.05
STRONG_PULL = 0.95  # of Hs, which is over a tenth of a load
NOT_CONVERGED = Cause(
    Severity.UNSOUND,
    "The environment model did not converge, so do not rely on its intervals",
    f"It needs R-hat ≤ {MAX_RHAT}, ESS ≥ {MIN_ESS} and no divergences: take more draws, or fewer sectors.",
)
KEEF_GOVERNS = Cause(
    Severity.MISFIT,
    "How steepness changes with Hs is set more by the model's own bounds than by the storms",
    "Try another dependence_quantile.",
)
IN_THE_BODY = Cause(
    Severity.TOO_LOW,
    "Loads come from lesser storms, which count only as they were observed, and may be too low, with too "
    "narrow an interval",
    "Compare with the response-based load. With peaks alone, lower dependence_quantile, or set "
    "condition_on = 'each'.",
)
OUTSIDE_REGION = Cause(
    Severity.MISFIT,
    "The tail of Hs does not belong to the region, so the site keeps its own fit.",
    "Check that it sees the same kind of storms, and that its record is sound.",
)
PULLED_DOWN = Cause(
    Severity.TOO_LOW,
    "The rarest Hs is lowered by the steepness of the largest storms, and not by their height",
    "That rests on the model: run --fit two-stage too, and design for the larger load.",
)
ONE_TAIL = Cause(
    Severity.TOO_LOW,
    "This fit gave Hs a single tail, so its intervals leave out the choice of tail, and can be too low.",
    "Run it again, which averages over tails.",
)


@dataclass(frozen=True, eq=False, repr=False)
class Environment:
    """The posterior of the storm rate and of the joint distribution of storm peaks.

    Made by `fit_environment`. Contours are drawn from it through `bayescde.protocols`.

    Attributes
    ----------
    peaks
        The storms that it was fitted to.
    settings
        The settings that the fit really had.
    sample
        The storms by sector, with their thresholds.
    posterior
        A plain DataTree for ArviZ.
    convergence
        Its worst `rhat` and `ess`, its `divergences`, and whether it `converged`.
    keef_share
        The share of the sampler's draws that met the Keef constraints.
    seed
        Of the fit.
    average
        The members of the average of tails of Hs, and the one that each draw follows.
    change
        What is kept of a PyMC model that the user changed, or None.
    outside_region
        Whether the storms conflict with the regional prior, so that it was not used.
    cache
        Where its refits and its pictures are kept.

    Examples
    --------
    >>> print(environment.hs_return_value(100), environment.convergence)
    """

    peaks: StormPeaks
    settings: EnvironmentSettings
    sample: Sample
    posterior: xr.DataTree
    convergence: Convergence
    keef_share: float
    seed: int
    _: KW_ONLY
    average: TailAverage
    change: ModelChange | None = None
    outside_region: bool = False
    cache: Cache = field(default_factory=Cache)

    name: ClassVar[str] = "heffernan-tawn"
    hs_limit: ClassVar[float] = np.inf

    @cached_property
    def draws(self) -> xr.Dataset:
        """The posterior's own group, by chain and draw."""
        return self.posterior["posterior"].to_dataset()

    @cached_property
    def tails(self) -> dict[str, Tail]:
        """Each variable's tail in each draw."""
        thresholds = self.sample.thresholds
        others = {name: Tail.gpd_in(self.draws, name, thresholds[name]) for name in self.variables[1:]}
        return {"hs": self.average.tail, **others}

    @cached_property
    def joint(self) -> JointDistribution:
        """Each draw's joint distribution of storm peaks."""
        return JointDistribution(
            self.draws, self.tails, self.sample, self.settings, self.seed, corrections=self.corrections
        )

    @cached_property
    def corrections(self) -> dict[str, PowerLaw]:
        """For a calibrated hindcast: how each draw's calibration moves Hs and steepness from the peaks'."""
        calibration = self.peaks.calibration
        return {} if calibration is None else calibration.about_the_middle

    @property
    def hindcast_correction(self) -> dict[str, Array]:
        """The numbers that set each draw's calibration of a hindcast, by name. Empty if there is none."""
        draws = np.arange(len(self.joint.rates))
        numbers = {}
        for name, correction in self.corrections.items():
            for part, values in correction.of_draws(draws)._asdict().items():
                numbers[f"hindcast_{name}_{part}"] = values[:, 0]
        return numbers

    def calibrated(self, model: SteepnessModel) -> SteepnessModel:
        """A model that was fitted to the peaks, under each draw's own calibration."""
        if not self.corrections or isinstance(model, Environment | CorrectedSteepness):
            return model
        return CorrectedSteepness(model, self.corrections["hs"], self.corrections["steepness"])

    @cached_property
    def density(self) -> FittedDensity:
        """Storms a year in each cell of a grid, for every draw."""
        return FittedDensity(self.joint, resolution=self.settings.resolution)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of those that are modelled, starting with Hs and steepness."""
        return self.settings.variables

    @property
    def storms_per_year(self) -> Array:
        """The storm rate of each draw."""
        return self.joint.rates.sum(axis=1)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or chosen in the fit."""
        notes = list(self.sample.notes)
        if (region := self.settings.regional_prior) and not self.outside_region:
            notes.append(
                f"The shape of the tail of Hs borrows from the sites {listed_briefly(region.sites)}. "
                "The narrowing rests on the assumed spread between sites."
            )
        return tuple(notes)

    @property
    def tail_of_draw(self) -> Indices:
        """The row of `tail_table` that each draw follows."""
        return self.average.member_of

    @property
    def storm_directions(self) -> list[Array] | None:
        """For each sector, where its storms above the threshold of Hs came from, in degrees."""
        if "direction" not in self.peaks.data:
            return None
        storms = self.sample.in_tail("hs")
        directions = self.peaks.data["direction"].to_numpy(float)[self.sample.rows[storms]]
        sector_of = self.sample.sector[storms]
        return [directions[sector_of == sector] for sector in range(len(self.sample.sectors))]

    @property
    def doubtful_heights(self) -> dict[Cause, NDArray[np.bool_]]:
        """The grid's rows of Hs in which the density is no sound basis for a load, by cause."""
        if self.settings.condition_on != "hs":
            return {}
        return {IN_THE_BODY: self.density.grid.centres("hs") < self.density.observed_below}

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the record and the fit."""
        found = [*self.peaks.warnings, *self.peaks.climate.warnings, *self.sample.warnings]
        if self.outside_region:
            found.append(OUTSIDE_REGION.warning())
        if not self.convergence.converged:
            found.append(NOT_CONVERGED.touching("it has", str(self.convergence)))
        if self.keef_share < LOW_KEEF_SHARE:
            found.append(KEEF_GOVERNS.touching("those are met by", f"{self.keef_share:.1%} of the fits"))
        if self.average.pull < STRONG_PULL:
            lowered = f"{1 - self.average.pull:.0%}"
            found.append(PULLED_DOWN.touching("the top of the 1,000-year interval falls by", lowered))
        return tuple(found)

    @property
    def _lacks_average(self) -> bool:
        """Up to format 3, a joint fit or a changed model had one GPD, whatever its settings said."""
        return len(self.average.members) < len(self.settings.member_families)

    def with_draws(self, least: int) -> "Environment":
        """This environment, as a fit cannot add draws. See `longterm.climate.Climate`."""
        return self

    def warnings_for(self, return_period: float) -> tuple[str, ...]:
        """`warnings`, and those that come of reaching out to this return period.

        Parameters
        ----------
        return_period
            In years.

        Returns
        -------
        tuple of str
            Each warning once.

        Examples
        --------
        >>> environment.warnings_for(10_000)
        """
        found = graded(self.peaks.warnings_for(return_period), Severity.VAGUE)
        found += limit_warnings(self.hs_exceeded(1 / return_period), return_period, self.settings)
        if self._lacks_average:
            found.append(ONE_TAIL.warning())
        return joined(self.warnings, found)

    def parameter(self, name: str) -> Estimate:
        """A scalar of the posterior, such as `hs_shape` or `alpha`. With sectors, it is their centre.

        `hs_scale` and `hs_shape` are those of the GPD above the middle threshold that is nearest to the tail
        which each draw follows.

        Parameters
        ----------
        name
            As it is in `posterior`. An unknown one is refused with a list of them all.

        Returns
        -------
        Estimate
            Its draws.

        Examples
        --------
        >>> print(environment.parameter("hs_shape"))
        """
        scalars = [str(key) for key, value in self.draws.items() if value.ndim == 2]
        if name not in scalars:
            raise InputError(f"the posterior has no scalar '{name}': choose from {', '.join(scalars)}")
        units = VARIABLES["hs"].units if name == "hs_scale" else ""
        return Estimate(rows_of(self.draws[name]), units, warnings=self.warnings)

    def hs_return_value(self, return_period: float) -> Estimate:
        """The Hs that the largest storm of a year exceeds with probability 1 / `return_period`.

        Parameters
        ----------
        return_period
            In years.

        Returns
        -------
        Estimate
            In metres.

        Examples
        --------
        >>> print(environment.hs_return_value(100))
        """
        levels = self.hs_exceeded(annual_rate(return_period))
        return Estimate(levels, "m", warnings=self.warnings_for(return_period))

    def tail_table(self, return_period: float) -> pd.DataFrame:
        """A row for each model of the tail of Hs, with its `weight` and its Hs of this return period (years).

        `threshold` is in metres, and empty with sectors. `storms` lie above it.

        Parameters
        ----------
        return_period
            In years.

        Returns
        -------
        pandas.DataFrame
            With `family`, `quantile`, `threshold`, `storms`, `weight`, and the `median`, `lower` and `upper`
            of Hs in metres.

        Examples
        --------
        >>> print(environment.tail_table(1000))
        """
        levels = self.hs_return_value(return_period)
        rows = []
        for number, member in enumerate(self.average.members):
            thresholds = np.unique(self.average.tail.threshold[self.tail_of_draw == number])
            about = {
                "family": member.family.name,
                "quantile": member.quantile,
                "threshold": thresholds.item() if len(thresholds) == 1 else np.nan,
                "storms": member.storms,
                "weight": member.weight,
            }
            rows.append(about | self.of_tail(levels, number).to_dict())
        table = pd.DataFrame(rows)
        table.attrs["warnings"] = levels.warnings
        return table

    def of_tail(self, estimate: Estimate, *rows: int) -> Estimate:
        """An estimate from only the draws that follow these rows of `tail_table`.

        Parameters
        ----------
        estimate
            With a value for each draw of this environment.
        *rows
            Numbered from 0.

        Returns
        -------
        Estimate
            NaN if no draw follows them.

        Examples
        --------
        >>> environment.of_tail(extremes.return_value, 0)
        """
        draws = estimate.draws[np.isin(self.tail_of_draw, rows)]
        if not len(draws):
            draws = np.full(1, np.nan)
        return Estimate(draws, estimate.units, warnings=estimate.warnings)

    def error_of_mean(self, values: Array) -> float:
        """The standard error that the sampler leaves in the mean of an answer that has a value in each draw.

        What the far tail of Hs explains is known better than the rest: the draws are spread evenly over it.
        """
        in_order = values[np.argsort(self.hs_exceeded(FAR_RATE), kind="stable")]
        unexplained = min(np.mean(np.diff(in_order) ** 2) / 2, values.var())
        explained = values.var() - unexplained
        return float(np.sqrt(explained / self.average.effective_draws + unexplained / len(values)))

    def maxima_of(self, values: Array) -> StormMaxima | None:
        """The same average of tails, fitted to another quantity that has one value for each storm."""
        return StormMaxima.fitted(values, self.peaks.even_years(), self.settings, self.average.tail.families)

    def hs_exceeded(self, yearly_rate: float) -> Array:
        """Each draw's Hs, in metres, that so many storms a year pass."""
        probability = np.minimum(yearly_rate / self.storms_per_year, 1)
        return self.hs_at(-ndtri(probability)[:, None], np.arange(len(probability)))[:, 0]

    def hs_at(self, score: Array, draws: Indices) -> Array:
        """The storm-peak Hs that has each normal score.

        Parameters
        ----------
        score
            Φ⁻¹ of the probability, as (draw, point).
        draws
            The number of the draw that each row belongs to.

        Returns
        -------
        numpy.ndarray
            In metres, as (draw, point).

        Examples
        --------
        >>> environment.hs_at(np.array([[0.0, 3.0]]), np.arange(100))
        """
        knots, scores = self.joint.hs_table
        return interpolate(score, scores, knots, draws)

    def hs_score(self, hs: Array, draws: Indices) -> Array:
        """The normal score of a storm-peak Hs: −∞ below the support and +∞ above it.

        Parameters
        ----------
        hs
            In metres, as (draw, point).
        draws
            The number of the draw that each row belongs to.

        Returns
        -------
        numpy.ndarray
            As (draw, point).

        Examples
        --------
        >>> environment.hs_score(np.array([[8.0, 12.0]]), np.arange(100))
        """
        knots, scores = self.joint.hs_table
        rows = self._rows(draws)
        score = np.where(hs < knots[rows, :1], -np.inf, interpolate(hs, knots, scores, rows))
        return np.where(hs > knots[rows, -1:], np.inf, score)

    def steepness_at(self, score: Array, hs: Array, draws: Indices) -> Array:
        """The steepness that has each normal score, given Hs.

        Parameters
        ----------
        score
            Φ⁻¹ of the probability, as (draw, point).
        hs
            In metres, as (draw, point).
        draws
            The number of the draw that each row belongs to.

        Returns
        -------
        numpy.ndarray
            As (draw, point).

        Examples
        --------
        >>> environment.steepness_at(np.zeros((1, 1)), np.array([[12.0]]), np.arange(100))
        """
        return self.joint.at(np.atleast_2d(score), [np.atleast_2d(hs)], self._rows(draws))

    def steepness_score(self, steepness: Array, hs: Array, draws: Indices) -> Array:
        """The normal score of a steepness, given Hs.

        Parameters
        ----------
        steepness
            As (draw, point).
        hs
            In metres, as (draw, point).
        draws
            The number of the draw that each row belongs to.

        Returns
        -------
        numpy.ndarray
            As (draw, point).

        Examples
        --------
        >>> environment.steepness_score(np.array([[0.05]]), np.array([[12.0]]), np.arange(100))
        """
        return self.joint.score(np.atleast_2d(steepness), [np.atleast_2d(hs)], self._rows(draws))

    def further_at(self, name: str, score: Array, earlier: list[Array], draws: Indices) -> Array:
        """A further variable at these normal scores, given the `earlier` ones, as (draw, point)."""
        return self.joint.at(score, earlier[: self.variables.index(name)], self._rows(draws))

    def further_score(self, name: str, values: Array, earlier: list[Array], draws: Indices) -> Array:
        """The normal score of a further variable, given the `earlier` ones, as (draw, point)."""
        return self.joint.score(values, earlier[: self.variables.index(name)], self._rows(draws))

    def _rows(self, draws: Indices) -> Indices:
        return np.asarray(draws) % len(self.joint.rates)

    def __repr__(self) -> str:
        lines = [
            f"Environment of {len(self.peaks)} storms, {len(self.storms_per_year)} draws ({self.convergence})"
        ]
        for name in ("storms_per_year", "hs_scale", "hs_shape", "alpha", "beta"):
            lines.append(f"  {name:<16}{repr(self.parameter(name)).splitlines()[0]}")
        lines.append(f"  {'tails of Hs':<16}{len(self.average.members)}")
        return with_warnings("\n".join(lines), self.warnings)
