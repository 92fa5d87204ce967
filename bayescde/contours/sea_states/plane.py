"""The plane in which a contour of all sea states is convex.

Beside Hs, a period T enters as (Hs + c) T, as real seas fill a convex region of that plane. Above the
record's highest seas the factor bends, so that the contour grows at constant steepness.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayescde.contours.sea_states.pair import Pair
from bayescde.errors import InputError
from bayescde.seastate import LONGEST_T2, STEEPEST, Array, period_of, steepness_of
from bayescde.variables import FURTHER

ROUNDING, NEARLY_CALM = 1e-6, 2e-3
LONGEST_TP = 30.0  # in seconds, as measured
CALM_QUANTILE, STORM_QUANTILE = 0.2, 0.9999  # of Hs: under the first, steepness is mostly noise
CALM_SHARE = 0.5  # of the median Hs: without it, the periods of calm seas would run away


class PeriodWeight(NamedTuple):
    """What a period is multiplied by, so that real seas fill a convex region.

    In Hs and a period they do not: they are hollow along the steepest seas, and between storms and swell.
    Up to the Hs of a `storm`, the weight is Hs + `calm`. Above, it bends so that seas of one steepness lie on
    a straight line, which is how storms grow, and so how the contour must go on beyond the record.
    """

    calm: float
    storm: float

    @classmethod
    def of(cls, hs: Array) -> "PeriodWeight":
        median, storm = np.quantile(hs, [0.5, STORM_QUANTILE])
        return cls(CALM_SHARE * float(median), float(storm))

    def at(self, hs: Array) -> Array:
        """At one steepness a period goes as √Hs, so √Hs times the weight goes on along its tangent."""
        bent = np.maximum(hs, self.storm)
        slope = 1.5 + self.calm / (2 * self.storm)
        beyond = (self.storm + self.calm + slope * (bent - self.storm)) * np.sqrt(self.storm / bent)
        return np.where(hs > self.storm, beyond, hs + self.calm)


@dataclass(frozen=True, eq=False)
class FittingPlane:
    """A pair's values as (up or across, point), centred and whitened so that directions spread evenly.

    Beside Hs, a period enters times its `weight`. The first axis is the variable `up` alone.
    """

    pair: Pair
    weight: PeriodWeight
    centre: Array
    spread: Array  # the lower Cholesky factor of the covariance
    least: Array  # what each axis's variable cannot go below
    steepest: float
    longest: float

    @classmethod
    def of(cls, pair: Pair, values: Array) -> "FittingPlane":
        weight = PeriodWeight.of(values[0])
        flat = _flattened(pair, weight, values)
        if np.ptp(flat, axis=1).min() == 0 or np.abs(np.corrcoef(flat)).min() > 0.9999:
            raise InputError(
                f"{pair.up} and {pair.across} do not vary apart from each other, so they enclose no area: "
                "check their columns"
            )
        steepest = longest = np.inf
        if pair.of_waves:  # The seas that can occur include those that were recorded.
            real = values[:, values[0] >= np.quantile(values[0], CALM_QUANTILE)]
            recorded = min(float(steepness_of(*real).max()), STEEPEST if pair.measured else np.inf)
            steepest = max(STEEPEST * pair.over_t2**-2, recorded)
            longest = max(LONGEST_TP if pair.measured else LONGEST_T2 * pair.over_t2, float(values[1].max()))
        least = [_least(pair.up, flat[0]), _least(pair.across, flat[1])]
        centre, spread = flat.mean(axis=1, keepdims=True), np.linalg.cholesky(np.cov(flat))
        return cls(pair, weight, centre, spread, np.array(least), steepest, longest)

    def for_loads(self) -> "FittingPlane":
        """With only the seas that can load a structure, even if the record has steeper or longer ones."""
        ratio = self.pair.over_t2
        return replace(self, steepest=(1 - ROUNDING) * STEEPEST / ratio**2, longest=LONGEST_T2 * ratio)

    def points_of(self, values: Array) -> Array:
        whitening = np.tril(np.linalg.inv(self.spread))  # so that the first axis has no trace of the second
        return whitening @ (_flattened(self.pair, self.weight, values) - self.centre)

    def values_at(self, points: Array) -> Array:
        """The inverse of `points_of`."""
        up, across = self.centre + self.spread @ points
        return np.array([up, across / self.weight.at(up) if self.pair.of_waves else across])

    def possible(self, values: Array) -> Array:
        """With any period moved to the nearest that a sea of that Hs can have."""
        if not self.pair.of_waves:
            return np.array([_above(least, each) for least, each in zip(self.least, values, strict=True)])
        hs, period = values
        return np.array([hs, np.clip(period, period_of(hs, self.steepest), self.longest)])

    def bound(self, axis: int, level: float) -> tuple[Array, float]:
        """The n and c for which n·x ≤ c means that this axis's variable is at most `level`."""
        return self.spread[axis], level - float(self.centre[axis, 0])

    def floors(self) -> list[tuple[Array, float]]:
        """The half-planes that keep both variables above their least."""
        bounds = (self.bound(axis, least) for axis, least in enumerate(self.least))
        return [(-normal, -offset) for normal, offset in bounds]


def _above(least: float, values: Array) -> Array:
    """A ring that runs along a calm is put exactly on it."""
    return np.where(values < least + NEARLY_CALM, least, values)


def _least(name: str, values: Array) -> float:
    """Waves keep clear of zero, so that every sea state has a steepness."""
    return FURTHER[name].span[0] if name in FURTHER else float(values.min()) / 2


def _flattened(pair: Pair, weight: PeriodWeight, values: Array) -> Array:
    up, across = values
    return np.array([up, weight.at(up) * across]) if pair.of_waves else values
