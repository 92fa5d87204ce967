"""Synthetic storms that vary with direction and season, in ways that the sectors' model does not have."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from bayescde.criteria.partitions import PARTITIONS
from bayescde.records.log import SYNTHETIC
from bayescde.records.storms.peaks import StormPeaks
from bayescde.seastate import Array, Indices, annual_rate, period_of

STORMS_PER_YEAR, THRESHOLD = 40.0, 2.0
DAYS, DEGREES = 365, 360
START = np.datetime64("1990-01-01T00:00:00")


def _cells() -> tuple[pd.DataFrame, Array, Array, Array]:
    """Each day and degree, with its storms a year, and the scale and shape of their Weibull excesses.

    Gales come from the south-west in winter and from the north-east in summer. Land lies to the east, and
    ends abruptly, so seas from there are lower and have a shorter tail.
    """
    day, degree = (grid.ravel() for grid in np.meshgrid(np.arange(DAYS), np.arange(DEGREES) + 0.5))
    winter, angle = np.cos(2 * np.pi * (day - 15) / DAYS), np.radians(degree)
    south_west, north_east = np.exp(2 * np.cos(angle - 4.0)), np.exp(3 * np.cos(angle - 0.6))
    rates = (1 + 0.7 * winter) * south_west + 0.12 * (1 - 0.6 * winter) * north_east + 0.4
    sheltered = (degree > 70) & (degree < 160)
    scale = (1.7 + 0.5 * winter) * (1 + 0.25 * np.cos(angle - 4.6)) * np.where(sheltered, 0.6, 1)
    shape = np.where(sheltered, 1.8, 1.3 + 0.15 * np.sin(angle))
    cells = pd.DataFrame({"time": START + day.astype("timedelta64[D]"), "direction": degree})
    return cells, STORMS_PER_YEAR * rates / rates.sum(), scale, shape


def sector_peaks(years: int, rng: np.random.Generator) -> StormPeaks:
    """The storms of so many years."""
    cells, rates, scale, shape = _cells()
    chosen = rng.choice(len(cells), rng.poisson(STORMS_PER_YEAR * years), p=rates / STORMS_PER_YEAR)
    hs = THRESHOLD + scale[chosen] * rng.weibull(shape[chosen])
    steepness = rng.normal(0.05, 0.005, len(hs))
    storms = cells.iloc[chosen].assign(hs=hs, t2=period_of(hs, steepness), steepness=steepness)
    new_years = (START.astype("datetime64[Y]") + rng.integers(years, size=len(hs))).astype(START.dtype)
    storms["time"] += new_years - START
    notes = (f"{SYNTHETIC}: it describes no real site.",)
    return StormPeaks(storms.sort_values("time", ignore_index=True), float(years), notes=notes)


def true_sector_values(return_period: float) -> dict[str, float]:
    """The Hs of each sector and month, in metres, by a direct sum over days and degrees."""
    cells, rates, scale, shape = _cells()

    def surplus(hs: float, inside: Indices) -> float:
        passing = np.exp(-(((hs - THRESHOLD) / scale[inside]) ** shape[inside]))
        return float(rates[inside] @ passing) - annual_rate(return_period)

    values = {}
    for partition in PARTITIONS:
        parts = partition.part_of(cells)
        for part, label in enumerate(partition.labels):
            values[label] = brentq(surplus, THRESHOLD, 40, args=(np.flatnonzero(parts == part),))
    return values
