"""The storms of any series in time, such as wind speed, and the average of tails of their peaks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d

from bayescde.climate.margins.families import TailFamily
from bayescde.climate.margins.storm_maxima import StormMaxima
from bayescde.climate.settings import EnvironmentSettings
from bayescde.records.cleaning.coverage import even_years, month_numbers, years_by_month
from bayescde.records.storms.declustering import WANTED_PER_YEAR, WANTED_STORMS
from bayescde.records.times.dates import Times
from bayescde.seastate import Array, Indices

REACH = 48  # hours on either side of a storm's peak, in which the series is nowhere higher
NODES = 15  # of the quadrature along each parameter: a contour fits hundreds of tails


@dataclass(frozen=True, eq=False)
class Sampling:
    """When a record was observed: each row's `time`, in rising order, and the `hours` that it stands for."""

    time: Times
    hours: Array

    @cached_property
    def monthly_years(self) -> Array:
        """The years observed in each calendar month."""
        return years_by_month(self.time, self.hours)

    @property
    def years(self) -> float:
        return float(self.monthly_years.sum())

    @cached_property
    def _clock(self) -> tuple[Indices, Indices]:
        """The first row of each hour that has any, and that hour's place on a line without long gaps."""
        hour = self.time.astype("datetime64[h]").view(np.int64)
        first_rows = np.flatnonzero(np.append(True, np.diff(hour) > 0))
        waits = np.minimum(np.diff(hour[first_rows]), REACH + 1)
        return first_rows, np.append(0, np.cumsum(waits))

    def storms(self, values: Array, *, most: int | None = None) -> tuple[Indices, Array]:
        """The row and the value of the `most` highest storms' peaks. By default, enough for a tail."""
        first_rows, places = self._clock
        one_an_hour = len(first_rows) == len(values)
        hourly = values if one_an_hour else np.maximum.reduceat(values, first_rows)
        line = np.full(places[-1] + 1, -np.inf)
        line[places] = hourly
        peaks = np.flatnonzero(hourly == maximum_filter1d(line, 2 * REACH + 1)[places])
        peaks = peaks[np.append(True, np.diff(places[peaks]) > REACH)]  # of equal values, the first

        wanted = most or max(WANTED_STORMS, round(WANTED_PER_YEAR * self.years))
        highest = peaks[np.argsort(-hourly[peaks], kind="stable")[:wanted]]
        rows = first_rows[highest]
        if not one_an_hour:
            ends = np.append(first_rows, len(values))[highest + 1]
            rows = rows + [values[start:end].argmax() for start, end in zip(rows, ends, strict=True)]
        return rows, hourly[highest]

    def maxima(
        self, values: Array, settings: EnvironmentSettings, families: tuple[TailFamily, ...]
    ) -> StormMaxima | None:
        """The tails of Hs in these settings, fitted to the storms of this series. None if it has too few."""
        rows, peaks = self.storms(values)
        years = even_years(self.monthly_years, month_numbers(self.time[rows]))
        return StormMaxima.fitted(peaks, years, settings, families, nodes=NODES)
