"""Calibrating a contour against the full model, for one structure."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from bayescde.contours.contour import Contour, Plane
from bayescde.contours.methods import method_named
from bayescde.contours.sea_states.fit import SeaStateContours, for_loads
from bayescde.errors import InputError, check_probability, require
from bayescde.estimate import TAILS, Estimate, with_warnings
from bayescde.longterm.climate import Posterior
from bayescde.longterm.design import matching_quantile
from bayescde.longterm.extremes import LongTermResponse
from bayescde.longterm.ladder import Ladder
from bayescde.longterm.safe_polygon import search
from bayescde.protocols import SteepnessModel
from bayescde.seastate import Array

USABLE_QUANTILES = (0.001, 0.99999)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Calibration:
    """How one kind of contour stands for one structure. Made by `calibrate`.

    `safe_contour` is the one to design by. `return_period` and `quantile` test the method, as if the
    climate were known. Each of the three is None if there is none, and `notes` say why.

    Attributes
    ----------
    structure, contour, method
        Their names.
    target_return_period
        That of the structure's response, in years.
    return_period
        The period, in years, at which each draw's own ring has ζ = 0. It is 0 or ∞ for a draw whose ζ keeps
        one sign over all that were tried.
    safe_probability
        The chance with which `safe_contour` has ζ ≥ 0.
    safe_contour
        The fixed polygon that is that safe. It holds that of the target period.
    polygon_periods
        For each draw, the period in years from which on the fixed polygons are safe.
    quantile
        The short-term quantile at which each draw's ring of the target period gives its r_P.
    notes
        Why a result is missing, for all of the draws or some.
    warnings
        Why the result is doubtful, if it is.

    Examples
    --------
    >>> calibration = analysis.structures["A"].calibration
    >>> print(calibration.safe_return_period, calibration.quantile)
    """

    structure: str
    contour: str
    method: str
    target_return_period: float
    return_period: Estimate | None
    safe_probability: float
    safe_contour: Contour | None
    polygon_periods: Array
    quantile: Estimate | None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def safe_return_period(self) -> float | None:
        """The label of `safe_contour`, in years. Nothing is predicted for that long."""
        return self.safe_contour.return_period if self.safe_contour else None

    def to_dict(self) -> dict[str, Any]:
        """The numbers as JSON holds them.

        Returns
        -------
        dict
            With the median and interval of each estimate.

        Examples
        --------
        >>> analysis.structures["A"].calibration.to_dict()
        """
        return {
            "structure": self.structure,
            "contour": self.contour,
            "method": self.method,
            "target_return_period": self.target_return_period,
            "return_period": self.return_period and self.return_period.to_dict(),
            "safe_probability": self.safe_probability,
            "safe_return_period": self.safe_return_period,
            "quantile": self.quantile and self.quantile.to_dict(),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        def shown(value: Estimate | None) -> str:
            return "none" if value is None else repr(replace(value, warnings=()))

        safe = "none"
        if self.safe_contour:
            largest = self.safe_contour.largest_hs.median
            safe = f"largest Hs {largest:.1f} m"
        lines = [
            f"Contour {self.contour} ({self.method}) calibrated to the {self.target_return_period:g}-year"
            f" response of structure {self.structure}",
            f"  Fixed polygon that is safe with probability {self.safe_probability:g}: {safe}",
            "  Tests of the method, as if the climate were known:",
            f"    Return period at which ζ = 0: {shown(self.return_period)}",
            f"    Short-term quantile at which the uncalibrated contour gives r_P: {shown(self.quantile)}",
        ]
        return with_warnings("\n".join([*lines, *self.notes]), self.warnings)


def calibrate(
    extremes: LongTermResponse,
    model: SteepnessModel | SeaStateContours | None = None,
    *,
    method: str = "iform",
    safe_probability: float = 0.95,
    plane: Plane = "steepness",
    draws: int | None = None,
) -> Calibration:
    """Find the fixed polygon that is safe with `safe_probability`, and test the method draw by draw.

    Contours are nested, so ζ rises with the contour's return period.

    Parameters
    ----------
    extremes
        The long-term response of one structure, in a fitted environment.
    model
        The contours' model of steepness given Hs. By default, the environment's own. Or the result of
        `sea_state_contours`, in any two variables, which needs no `method`, `plane` or `draws`.
    method
        "iform", "isorm", "highest_density" or "direct_sampling". Default: "iform".
    safe_probability
        The chance with which the safe polygon has ζ ≥ 0. Default: 0.95.
    plane, draws
        Passed to the contour method. Default: "steepness", and the method's own number of draws.

    Returns
    -------
    Calibration
        The `safe_contour`, and the return period and short-term quantile at which the method is unbiased.

    Examples
    --------
    >>> print(bc.calibrate(extremes, candidates.best, draws=100).safe_contour)  # doctest: +SKIP
    """
    require(extremes, LongTermResponse, "a long-term response, such as analysis.structures[name].extremes")
    check_probability("safe_probability", safe_probability)
    environment = extremes.environment
    if not isinstance(environment, Posterior):
        raise InputError("a density made elsewhere gives no contours to calibrate: fit an environment")
    if isinstance(model, SeaStateContours):
        return calibrated(extremes, for_loads(model).at, safe_probability)
    draw_contour = method_named(method)

    @lru_cache(maxsize=12)  # the two ladders start on the same rungs
    def contour_at(period: float) -> Contour:
        return draw_contour(environment, model, return_period=period, plane=plane, draws=draws)

    return calibrated(extremes, contour_at, safe_probability)


def calibrated(
    extremes: LongTermResponse, contour_at: Callable[[float], Contour], safe_probability: float
) -> Calibration:
    """`calibrate`, for the contours that `contour_at` gives by their return period in years."""
    rates = extremes.environment.storms_per_year
    target = extremes.return_period
    usual = contour_at(target)
    rings = Ladder(lambda period: extremes.zeta(contour_at(period)).draws[: usual.draws], rates, target)
    periods = rings.solve(TAILS)
    quantile = matching_quantile(extremes, usual)
    safe = search(extremes, lambda period: contour_at(period).polygon(), usual.polygon(), safe_probability)

    balanced = 0 < Estimate(periods).median < np.inf
    usable = USABLE_QUANTILES[0] <= quantile.median <= USABLE_QUANTILES[1]
    notes = _period_notes(rings, periods)
    if safe.polygon is None:
        notes.append(f"No return period is safe with probability {safe_probability:g}: {safe.reason}.")
    if not usable:
        side = "above" if quantile.median < 0.5 else "below"
        notes.append(
            f"No short-term quantile from {USABLE_QUANTILES[0]:g} to {USABLE_QUANTILES[1]:g} gives the return"
            f" value: the contour's estimate stays {side} it."
        )
    return Calibration(
        structure=extremes.response.name,
        contour=usual.name,
        method=usual.method,
        target_return_period=target,
        return_period=Estimate(periods, "years", warnings=quantile.warnings) if balanced else None,
        safe_probability=float(safe_probability),
        safe_contour=safe.polygon,
        polygon_periods=safe.periods,
        quantile=quantile if usable else None,
        notes=tuple(notes),
        warnings=quantile.warnings,
    )


def _period_notes(ladder: Ladder, periods: Array) -> list[str]:
    median = Estimate(periods).median
    share = f"in {np.mean(periods == median):.0%} of the draws the contour"
    if median == 0:
        return [f"No return period gives ζ = 0: {share} is conservative even at {ladder.shortest:.2g} years."]
    if median == np.inf:
        return [
            f"No return period gives ζ = 0: {share} misses most of the CDE even at {ladder.longest:,.0f} "
            "years."
        ]
    if lost := np.count_nonzero((periods == 0) | np.isinf(periods)):
        return [
            f"In {lost} of {len(periods)} draws no return period from {ladder.shortest:.2g}"
            f" to {ladder.longest:,.0f} years gives ζ = 0."
        ]
    return []
