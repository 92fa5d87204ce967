"""Hs, periods and steepness."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayescde.errors import InputError

type Array = NDArray[np.floating]
type Indices = NDArray[np.integer]

GRAVITY = 9.81
HOURS_PER_YEAR = 365.25 * 24
PEAK_HOURS = 3.0  # what a storm's peak usually stands for
SHORTEST_RETURN_PERIOD = 0.08  # about a month, and only for a contour of all sea states
LONGEST_RETURN_PERIOD = 1e6
# The seas that can occur: none is measured steeper, and this T2 keeps Tp under 30 s for every spectrum.
STEEPEST = 0.1
LONGEST_T2 = 21.0


def steepness_of(hs: ArrayLike, t2: ArrayLike) -> Array:
    """S2 = 2π Hs / (g T2²)."""
    return 2 * np.pi * np.asarray(hs) / (GRAVITY * np.square(t2))


def period_of(hs: ArrayLike, steepness: ArrayLike) -> Array:
    """T2 of the sea state with this Hs and steepness."""
    return np.sqrt(2 * np.pi * np.asarray(hs) / (GRAVITY * np.asarray(steepness)))


def angle_between(one: ArrayLike, other: ArrayLike) -> Array:
    """Of two directions in degrees, from 0° to 180°."""
    return np.abs((np.subtract(one, other) + 180) % 360 - 180)


def possible_sea(hs: ArrayLike, steepness: ArrayLike) -> NDArray[np.bool_]:
    """Whether a sea state is neither steeper nor longer in period than real seas get."""
    return (np.asarray(steepness) <= STEEPEST) & (np.asarray(steepness) >= steepness_of(hs, LONGEST_T2))


def annual_rate(return_period: float) -> float:
    """Exceedances a year of the P-year value, which a year's maximum passes with probability 1/P."""
    if not 1 < return_period <= LONGEST_RETURN_PERIOD:
        raise InputError(
            f"the return period is {return_period:g}: give more than 1 year, "
            f"and at most {LONGEST_RETURN_PERIOD:,.0f}"
        )
    return _rate_of_chance(1 / return_period)


def _rate_of_chance(yearly_chance: float) -> float:
    return float(-np.log1p(-yearly_chance))


def storm_rate(return_period: float) -> float:
    """`annual_rate`, carried on to the short periods that no yearly chance can describe.

    Up to one year it is 1/P, so that the 1-year value is passed once a year on average. From one year to two
    it goes smoothly from that definition to the other, and so it always falls as the period rises.
    """
    if not isinstance(return_period, Real) or not SHORTEST_RETURN_PERIOD <= return_period < np.inf:
        raise InputError(
            f"the return period is {return_period!r}: give {SHORTEST_RETURN_PERIOD:g} years or more"
        )
    if return_period <= 1:
        return 1 / return_period
    if return_period < 2:
        return float(annual_rate(2) ** np.log2(return_period))
    return _rate_of_chance(1 / return_period)
