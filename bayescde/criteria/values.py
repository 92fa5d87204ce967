"""The return periods of the criteria, and a quantity's values at each."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescde.longterm.quadrature import level_at
from bayescde.numerics import falls_to
from bayescde.seastate import Array, storm_rate

RETURN_PERIODS = (1, 10, 50, 100, 1000, 10_000)
RATES = np.array([storm_rate(period) for period in RETURN_PERIODS])  # of storms that pass each level, a year
ESTIMATES = ("median", "lower", "upper", "predictive")


class Values(NamedTuple):
    """A quantity's `draws` as (draw, return period), and its `predictive` value at each return period."""

    draws: Array
    predictive: Array

    @classmethod
    def of_curves(cls, levels: Array, curves: Array) -> "Values":
        """From the storms a year that pass each of these rising levels, as (draw, level)."""
        draws = np.column_stack([level_at(levels, curves, rate) for rate in RATES])
        by_rate, by_chance = curves.mean(axis=0, dtype=float)[None], _rate_of_mean_chance(curves)[None]
        predictive = [level_at(levels, by_rate, RATES[0])]
        predictive += [level_at(levels, by_chance, rate) for rate in RATES[1:]]
        return cls(draws, np.concatenate(predictive))

    def times(self, factor: float) -> "Values":
        return Values(factor * self.draws, factor * self.predictive)

    def at_most(self, other: "Values") -> "Values":
        return Values(np.minimum(self.draws, other.draws), np.minimum(self.predictive, other.predictive))


@dataclass(frozen=True, eq=False)
class Group:
    """The criteria of some storms: those of a `kind` of part, such as "month", with this `label`.

    `values` are known at the return periods that are `reached`. `numbers` have no interval. `t2` is the
    median T2 at the predictive Hs.
    """

    label: str
    kind: str
    values: dict[str, Values]
    t2: Array
    reached: NDArray[np.bool_]
    numbers: dict[str, Array] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def exceeded_at(rates: Array, rate_above: Callable[[Array], Array], low: float, high: float) -> Array:
    """The levels, between `low` and `high`, that are exceeded at these yearly rates."""
    return falls_to(lambda levels: np.log(rate_above(levels) + 1e-300), np.log(rates), low, high)


def predictive_rates(rates: Array) -> Array:
    """(draw, return period) `rates` averaged over the draws, each in the way that its period is defined."""
    return np.append(rates[:, 0].mean(), _rate_of_mean_chance(rates[:, 1:]))


def _rate_of_mean_chance(rates: Array) -> Array:
    yearly_chance = -np.expm1(-np.minimum(rates, 12)).mean(axis=0, dtype=float)
    return -np.log1p(-yearly_chance)
