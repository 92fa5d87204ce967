"""The record's own return values, beside those of records that the model makes up."""

import math
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bayescde.longterm.quadrature import LoadIntegral
from bayescde.longterm.record.own_response import Loading, OwnResponse
from bayescde.seastate import Array, Indices, annual_rate

RECORDS = 400
BAND = 0.95  # wider than an interval, as a run checks several loads
LEAST_MISS = 0.02  # a smaller one is no reason to doubt a load
USUAL_PERIOD, SHORT_PERIOD, USUAL_YEARS = 5, 2, 9.8  # the usual period needs so many years
RARE = 1e-4  # storms that reach the lowest level of the curve less often are not made up
PERIODS = 25  # along the curve


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RecordCheck:
    """A response's return value in the record itself, beside the model's.

    Attributes
    ----------
    return_period
        In years, at which the two are compared: 5, or 2 in a record of under ten years.
    record
        The return value from the recorded sea states, with no fitted model.
    model
        The model's median.
    lower, upper
        The band that holds the value of 95% of the records of that length which the model could give.
    curve
        The same four numbers by return period, up to the record's length.

    Examples
    --------
    >>> check = extremes.record_check
    >>> print(check.agrees, check.model / check.record)
    """

    return_period: int
    record: float
    model: float
    lower: float
    upper: float
    curve: pd.DataFrame

    @property
    def miss(self) -> float:
        """The model's value over the record's, less one."""
        return self.model / self.record - 1

    @property
    def agrees(self) -> bool:
        """Whether the record's value lies in the band, or within 2% of the model's."""
        return self.lower <= self.record <= self.upper or abs(self.miss) < LEAST_MISS

    def to_dict(self) -> dict[str, Any]:
        """The numbers as JSON holds them.

        Returns
        -------
        dict
            With `agrees`, and without the curve.

        Examples
        --------
        >>> extremes.record_check.to_dict()
        """
        names = ("return_period", "record", "model", "lower", "upper", "agrees")
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        side = "above" if self.miss > 0 else "below"
        gap = f"{abs(self.miss):.0%} {side}" if abs(self.miss) >= 0.005 else "level with"
        verdict = "within" if self.agrees else "beyond"
        return (
            f"At {self.return_period} years the model is {gap} the record's own value, "
            f"which is {verdict} what chance explains."
        )


def checked(own: OwnResponse) -> RecordCheck:
    """The posterior predictive check of this response."""
    integral, years = own.integral, own.peaks.even_years()
    shortest = max(1.2, 2.5 / own.peaks.storms_per_year)  # so that every record has storms enough
    period = max(USUAL_PERIOD if own.peaks.years >= USUAL_YEARS else SHORT_PERIOD, math.ceil(shortest))
    periods = np.union1d(np.geomspace(shortest, max(years, 2 * period), PERIODS), [period])

    def levels_in(curves: Array, of: LoadIntegral = integral) -> Array:
        return np.column_stack([of.level_at(curves, annual_rate(each)) for each in periods])

    modelled = levels_in(integral.curves.sum(axis=1))
    recorded = np.array([own.level(each) for each in periods])
    least, most = np.quantile(modelled[:, 0], 0.01), np.quantile(modelled[:, -1], 0.99)
    window = integral.near(integral.response, np.array([0.8 * least, most**2 / least]))
    made_up = levels_in(_made_up_records(window, years), window)
    lower, upper = np.quantile(made_up, [(1 - BAND) / 2, (1 + BAND) / 2], axis=0)

    columns = {"record": recorded, "model": np.median(modelled, axis=0), "lower": lower, "upper": upper}
    curve = pd.DataFrame(columns, pd.Index(periods, name="return_period"))
    at_period = {name: float(curve[name][period]) for name in columns}
    return RecordCheck(return_period=period, curve=curve, **at_period)


def _made_up_records(integral: LoadIntegral, years: float) -> Array:
    """Storms a year above each level as (record, level), in records of these years from random draws."""
    rng = np.random.default_rng(0)
    density, factors = integral.density, integral.factors
    records, places = _random_storms(integral, years, rng)
    sector, wind, cell = np.unravel_index(
        places, (len(density.sectors), density.grid.shape[0], density.grid.areas.size)
    )
    examples, example = np.unique(integral.storms.picked(cell, rng), return_inverse=True)
    below = np.cumsum(factors.weights, axis=1)[:, :-1]
    node = np.count_nonzero(below[sector] < rng.random((len(sector), 1)), axis=1)

    # Many storms are alike in all that sets their response, which is worked out once for them.
    sizes = len(examples), *factors.values.shape, len(integral.wind_loads)
    kinds, kind = np.unique(np.ravel_multi_index((example, sector, node, wind), sizes), return_inverse=True)
    example, sector, node, wind = np.unravel_index(kinds, sizes)
    of_waves = integral.storms.survival_of(examples, integral.response, integral.levels)
    survival = Loading(factors.values[sector, node], integral.wind_loads[wind]).survival(
        integral, of_waves[example]
    )
    counts = sparse.csr_array((np.ones(len(kind), np.float32), (records, kind)), (RECORDS, len(kinds)))
    return counts @ survival / years


def _random_storms(integral: LoadIntegral, years: float, rng: np.random.Generator) -> tuple[Indices, Indices]:
    """The record of each storm, and its flat place among (sector, wind, cell). Each record has one draw."""
    whole = integral.origin or integral
    can_matter = whole.survival[:, np.searchsorted(whole.levels, integral.levels[0])] > RARE
    places: list[Indices] = []
    layers = len(integral.density.sectors) * integral.density.grid.shape[0]
    mattering = np.flatnonzero(np.tile(can_matter, layers))
    for draws in cycle(integral.density.blocks):
        for rates in integral.density.rates(draws)[: RECORDS - len(places)]:
            running = np.cumsum(rates.ravel()[mattering], dtype=float)
            total = running[-1] if len(running) else 0.0
            chances = np.sort(rng.random(rng.poisson(total * years)))
            places.append(mattering[running.searchsorted(chances * total)])
        if len(places) == RECORDS:
            break
    return np.repeat(np.arange(RECORDS), [len(each) for each in places]), np.concatenate(places)
