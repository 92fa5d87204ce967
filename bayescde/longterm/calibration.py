"""Calibrating a contour against the full model, for one structure."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np
from scipy.special import ndtr, ndtri

from bayescde.contours.contour import Contour, Plane
from bayescde.contours.methods import method_named
from bayescde.errors import InputError, require
from bayescde.estimate import TAILS, Estimate, with_warnings
from bayescde.joint import HsMargin, SteepnessModel
from bayescde.longterm.design import check_probability, matching_quantile
from bayescde.longterm.extremes import LongTermResponse
from bayescde.seastate import Array

FEWEST_STORMS = 10  # in the shortest return period that is tried
MOST_DECADES = 6  # by which the longest exceeds the structure's own
CLOSE = 0.01  # in β: a contour this near to one already assessed adds nothing
USABLE_QUANTILES = (0.001, 0.99999)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Calibration:
    """How to make one kind of contour stand for one structure's `target_return_period`.

    Use one of three: the contour of `return_period`, where ζ = 0; that of `safe_return_period`, where
    ζ ≥ 0 with `safe_probability`; or the contour of the target period with the response at the
    short-term `quantile`, which then equals r_P. Each is None if there is none, and `notes` say why.
    A draw of `return_period` is 0 or ∞ if its ζ keeps one sign over every period that was tried.
    """

    structure: str
    contour: str
    method: str
    target_return_period: float
    return_period: Estimate | None
    safe_probability: float
    safe_return_period: float | None
    quantile: Estimate | None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        def plain(value: Any) -> Any:
            if isinstance(value, Estimate):
                return value.to_dict()
            return list(value) if isinstance(value, tuple) else value

        return {name: plain(value) for name, value in vars(self).items()}

    def __repr__(self) -> str:
        def shown(value: Estimate | None) -> str:
            return "none" if value is None else repr(replace(value, warnings=()))

        safe = "none" if self.safe_return_period is None else f"{self.safe_return_period:.4g} years"
        lines = [
            f"Contour {self.contour} ({self.method}) calibrated to the {self.target_return_period:g}-year"
            f" response of structure {self.structure}",
            f"  Return period at which ζ = 0: {shown(self.return_period)}",
            f"  Return period that is safe with probability {self.safe_probability:g}: {safe}",
            f"  Short-term quantile at which the uncalibrated contour gives r_P: {shown(self.quantile)}",
        ]
        return with_warnings("\n".join([*lines, *self.notes]), self.warnings)


def calibrate(
    extremes: LongTermResponse,
    model: SteepnessModel | None = None,
    *,
    method: str = "iform",
    safe_probability: float = 0.95,
    plane: Plane = "steepness",
    draws: int | None = None,
) -> Calibration:
    """Solve ζ(P′) = 0 for the contour's return period P′ in each draw, and find the matching quantile.

    Contours are nested, so ζ rises with P′. The median of the solutions therefore gives a median ζ of
    zero, and their `safe_probability` quantile gives ζ ≥ 0 with that probability. `model`, `plane`
    and `draws` are passed to the contour `method`.
    """
    require(extremes, LongTermResponse, "a long-term response, such as analysis.structures[name].extremes")
    check_probability("safe_probability", safe_probability)
    if not hasattr(extremes.environment, "hs_at"):
        raise InputError("a density made elsewhere gives no contours to calibrate: fit an environment")
    environment = cast(HsMargin, extremes.environment)
    contour_of = partial(method_named(method), environment, model, plane=plane, draws=draws)
    usual = contour_of(return_period=extremes.return_period)

    ladder = _Ladder(extremes, contour_of, usual)
    periods = ladder.solve(sorted({*TAILS, safe_probability}))
    median, safe = (Estimate(periods).quantile(probability) for probability in (0.5, safe_probability))
    quantile = matching_quantile(extremes, usual)

    notes = []
    if not 0 < median < np.inf:
        notes.append(f"No return period gives ζ = 0: {ladder.reason(periods, median)}.")
    elif lost := np.count_nonzero((periods == 0) | np.isinf(periods)):
        notes.append(
            f"In {lost} of {len(periods)} draws no return period from {ladder.shortest:.2g}"
            f" to {ladder.longest:.2g} years gives ζ = 0."
        )
    if safe == np.inf:
        notes.append(
            f"No return period is safe with probability {safe_probability:g}: {ladder.reason(periods, safe)}."
        )
    usable = USABLE_QUANTILES[0] <= quantile.median <= USABLE_QUANTILES[1]
    if not usable:
        notes.append(
            f"No short-term quantile from {USABLE_QUANTILES[0]:g} to {USABLE_QUANTILES[1]:g} gives the return"
            f" value: the contour's estimate stays {'above' if quantile.median < 0.5 else 'below'} it."
        )
    # The contour that the engineer is sent to may be doubtful where the usual one is not.
    found = [period for period in (median, safe) if 0 < period < np.inf]
    further = ladder.model_warnings(max(found)) if found else ()
    fresh = [
        f"At the calibrated period: {warning}" for warning in further if warning not in quantile.warnings
    ]
    warnings = (*quantile.warnings, *fresh)
    return Calibration(
        structure=extremes.response.name,
        contour=usual.name,
        method=method,
        target_return_period=extremes.return_period,
        return_period=Estimate(periods, "years", warnings=warnings) if 0 < median < np.inf else None,
        safe_probability=float(safe_probability),
        safe_return_period=max(safe, ladder.shortest) if safe < np.inf else None,
        quantile=quantile if usable else None,
        notes=tuple(notes),
        warnings=warnings,
    )


class _Ladder:
    """ζ of every draw on a growing set of contours, the rungs.

    Φ⁻¹((ζ + 1) / 2) is nearly straight in the reliability index β = Φ⁻¹(1 − 1 / (N P′)), so it is
    interpolated on those scales, and rungs are added where the answers fall.
    """

    def __init__(
        self, extremes: LongTermResponse, contour_of: Callable[..., Contour], usual: Contour
    ) -> None:
        self.extremes, self.contour_of = extremes, contour_of
        rates, self.target = extremes.environment.storms_per_year, extremes.return_period
        self.rate = float(np.median(rates))
        self.shortest = min(FEWEST_STORMS / float(rates.min()), self.target)
        self.longest = self.target * 10.0**MOST_DECADES
        self.zetas = {self.target: extremes.zeta(usual).draws[: usual.draws]}
        self.warnings = {self.target: usual.warnings}

    def solve(self, probabilities: list[float]) -> Array:
        """The return period at which each draw has ζ = 0, most exact at these quantiles of it."""
        for decades in (1, 2.5, 4, MOST_DECADES):
            wanted = []
            if (self.zetas[min(self.zetas)] >= 0).any():
                wanted.append(max(self.target / 10.0**decades, self.shortest))
            if (self.zetas[max(self.zetas)] < 0).any():
                wanted.append(self.target * 10.0**decades)
            self._add(wanted)
        if (self.zetas[min(self.zetas)] >= 0).any():
            self._add([self.shortest])
        for _ in range(3):
            roots = Estimate(self._roots())
            self._add(period for period in map(roots.quantile, probabilities) if 0 < period < np.inf)
        return self._roots()

    def reason(self, periods: Array, outcome: float) -> str:
        share = f"in {np.mean(periods == outcome):.0%} of the draws"
        if outcome == 0:
            return f"{share} the contour is conservative even at {self.shortest:.2g} years"
        return f"{share} the contour misses most of the CDE even at {self.longest:.2g} years"

    def model_warnings(self, period: float) -> tuple[str, ...]:
        """The warnings of the rung nearest this period, less those about the reach of the record.

        A calibrated period is only the label of a contour: nothing is predicted for that many years.
        """
        nearest = min(self.warnings, key=lambda rung: abs(np.log(rung / period)))
        reach = self.extremes.environment.warnings_for(nearest)
        return tuple(warning for warning in self.warnings[nearest] if warning not in reach)

    def _beta(self, periods: Array | float) -> Array:
        return -ndtri(1 / (self.rate * periods))

    def _add(self, periods: Iterable[float]) -> None:
        for period in periods:
            if np.abs(self._beta(np.array(list(self.zetas))) - self._beta(period)).min() > CLOSE:
                contour = self.contour_of(return_period=period)
                self.zetas[period] = self.extremes.zeta(contour).draws[: contour.draws]
                self.warnings[period] = contour.warnings

    def _roots(self) -> Array:
        rungs = np.array(sorted(self.zetas))
        scores = ndtri(np.clip((np.array([self.zetas[rung] for rung in rungs]) + 1) / 2, 1e-6, 1 - 1e-6))
        # The last change of sign, from which on the contour is safe.
        unsafe = scores < 0
        below = np.clip(len(rungs) - 1 - unsafe[::-1].argmax(axis=0), 0, max(len(rungs) - 2, 0))
        above, draws = np.minimum(below + 1, len(rungs) - 1), np.arange(scores.shape[1])
        low, high, beta = scores[below, draws], scores[above, draws], self._beta(rungs)
        part = np.clip(-low / np.maximum(high - low, 1e-12), 0, 1)
        periods = 1 / (self.rate * ndtr(-(beta[below] + part * (beta[above] - beta[below]))))
        return np.where(unsafe[-1], np.inf, np.where(unsafe.any(axis=0), periods, 0))
