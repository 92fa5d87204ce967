"""Solving for the return period at which a contour has ζ = 0, in every draw at once."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy.special import ndtr, ndtri

from bayescde.errors import InputError
from bayescde.estimate import Estimate
from bayescde.seastate import Array

FEWEST_STORMS = 10  # in the shortest return period that is tried
MOST_DECADES = 6  # by which the longest exceeds the structure's own
CLOSE = 0.01  # in β: a contour this near to one already assessed adds nothing


class Ladder:
    """ζ of every draw on a growing set of contours, the rungs. `zeta_at` takes a return period in years.

    Φ⁻¹((ζ + 1) / 2) is nearly straight in the reliability index β = Φ⁻¹(1 − 1 / (N P′)), so it is
    interpolated on those scales, and rungs are added where the answers fall.
    """

    def __init__(self, zeta_at: Callable[[float], Array], storms_per_year: Array, target: float) -> None:
        self.zeta_at = zeta_at
        self.target = target
        self.rate = float(np.median(storms_per_year))
        self.shortest = min(FEWEST_STORMS / float(storms_per_year.min()), target)
        self.zetas = {target: zeta_at(target)}

    @property
    def longest(self) -> float:
        """The longest period that has been tried."""
        return max(self.zetas)

    def solve(self, probabilities: Iterable[float]) -> Array:
        """The return period at which each draw has ζ = 0, most exact at these quantiles of it.

        It is 0 for a draw whose ζ is never below zero, and ∞ for one whose ζ never reaches it.
        """
        for decades in (1, 2.5, 4, MOST_DECADES):
            if (self.zetas[min(self.zetas)] >= 0).any():
                self._add(max(self.target / 10.0**decades, self.shortest))
            if (self.zetas[self.longest] < 0).any():
                self._add(self.target * 10.0**decades)
        if (self.zetas[min(self.zetas)] >= 0).any():
            self._add(self.shortest)
        for _ in range(3):
            for period in map(Estimate(self._roots()).quantile, probabilities):
                if 0 < period < np.inf:
                    self._add(period)
        return self._roots()

    def _beta(self, periods: Array | float) -> Array:
        return -ndtri(1 / (self.rate * periods))

    def _add(self, period: float) -> None:
        if np.abs(self._beta(np.array(list(self.zetas))) - self._beta(period)).min() <= CLOSE:
            return
        try:
            self.zetas[period] = self.zeta_at(period)
        except InputError:  # The model gives no contour this far out, so the ladder ends below it.
            return

    def _roots(self) -> Array:
        rungs = np.array(sorted(self.zetas))
        inside = (np.array([self.zetas[rung] for rung in rungs]) + 1) / 2
        scores = ndtri(np.clip(inside, 1e-6, 1 - 1e-6))
        # The last change of sign, from which on the contour is safe.
        unsafe = scores < 0
        last_unsafe = len(rungs) - 1 - unsafe[::-1].argmax(axis=0)
        below = np.clip(last_unsafe, 0, max(len(rungs) - 2, 0))
        above = np.minimum(below + 1, len(rungs) - 1)

        draws = np.arange(scores.shape[1])
        low, high = scores[below, draws], scores[above, draws]
        part = np.clip(-low / np.maximum(high - low, 1e-12), 0, 1)
        beta = self._beta(rungs)
        beta_at_root = beta[below] + part * (beta[above] - beta[below])
        periods = 1 / (self.rate * ndtr(-beta_at_root))
        periods = np.where(unsafe.any(axis=0), periods, 0)
        return np.where(unsafe[-1], np.inf, periods)
