"""The ways of parting a record into twelve, and all its storms, the lesser ones too."""

import calendar
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from bayescde.climate.margins.series import REACH, Sampling
from bayescde.criteria.shares import COUNT
from bayescde.records.cleaning.coverage import MONTH_SHARES, even_years, month_numbers
from bayescde.records.storms.peaks import StormPeaks
from bayescde.seastate import Array, Indices

WIDTH = 360 / COUNT
LEAST_KNOWN = 0.5  # of the storms, or the record is not parted in that way


@dataclass(frozen=True)
class Partition:
    """`part_of` gives the part of each row of a table, or −1, and `years` how long each part was observed."""

    kind: str
    labels: tuple[str, ...]
    part_of: Callable[[pd.DataFrame], Indices]
    years: Callable[[StormPeaks], Array]

    def suits(self, peaks: StormPeaks) -> bool:
        return bool(np.mean(self.part_of(peaks.data) >= 0) > LEAST_KNOWN)


def _sector_of(table: pd.DataFrame) -> Indices:
    directions = table.reindex(columns=["direction"]).to_numpy(float)[:, 0]
    return np.nan_to_num((directions / WIDTH + 0.5) // 1 % COUNT, nan=-1).astype(int)


def _years_with_direction(peaks: StormPeaks) -> Array:
    return np.full(COUNT, peaks.even_years() * peaks.data["direction"].notna().mean())


def _month_of(table: pd.DataFrame) -> Indices:
    if "time" not in table or table["time"].isna().any():
        return np.full(len(table), -1)
    return month_numbers(table["time"].to_numpy()) % COUNT


def _times_observed(peaks: StormPeaks) -> Array:
    return np.full(COUNT, peaks.years) if peaks.monthly_years is None else peaks.monthly_years / MONTH_SHARES


_SECTORS = tuple(f"{(part - 0.5) * WIDTH % 360:g}°–{(part + 0.5) * WIDTH:g}°" for part in range(COUNT))
DIRECTIONS = Partition("direction", _SECTORS, _sector_of, _years_with_direction)
MONTHS = Partition("month", tuple(calendar.month_abbr[1:]), _month_of, _times_observed)
PARTITIONS = (DIRECTIONS, MONTHS)


@dataclass(frozen=True, eq=False)
class AllStorms:
    """The storm peaks, and then the `lesser` peaks below the threshold, which come `lesser_rate` a year.

    A calm month or a sheltered sector may have no storm above the threshold, and still needs its criteria.
    """

    peaks: StormPeaks
    table: pd.DataFrame
    lesser: Array
    lesser_rate: float

    @classmethod
    def of(cls, peaks: StormPeaks) -> Self:
        states = peaks.sea_states
        if states is None or peaks.monthly_years is None:
            return cls(peaks, peaks.data, np.empty(0), 0.0)
        sampling = Sampling(states["time"].to_numpy(), states["hours"].to_numpy())
        rows, heights = sampling.storms(states["hs"].to_numpy(), most=len(states))
        lesser = states.iloc[rows[heights < peaks.hs.min()]]
        if not len(lesser):
            return cls(peaks, peaks.data, np.empty(0), 0.0)
        years = even_years(peaks.monthly_years, month_numbers(lesser["time"].to_numpy()))
        table = pd.concat([peaks.data, lesser.reindex(columns=peaks.data.columns)], ignore_index=True)
        return cls(peaks, table, np.sort(lesser["hs"].to_numpy()), len(lesser) / years)

    @property
    def hs(self) -> Array:
        return self.table["hs"].to_numpy(float)

    def lesser_above(self, levels: Array) -> Array:
        """The lesser peaks a year that pass each level of Hs."""
        above = len(self.lesser) - np.searchsorted(self.lesser, levels, side="right")
        return self.lesser_rate * above / max(len(self.lesser), 1)

    def reaches(self, partition: Partition) -> Array:
        """The highest Hs in each part during each storm, over that of its peak, as (storm, part)."""
        own = partition.part_of(self.table)
        reaches = (own[:, None] == np.arange(COUNT)).astype(float)
        states = self.peaks.sea_states
        if states is None:
            return reaches
        time, peak_time = states["time"].to_numpy(), self.table["time"].to_numpy()
        reach = np.timedelta64(REACH, "h")
        first, last = np.searchsorted(time, peak_time - reach), np.searchsorted(time, peak_time + reach)
        storm, step = np.nonzero(np.arange((last - first).max()) < (last - first)[:, None])
        rows, parts = first[storm] + step, partition.part_of(states)

        number = states["storm"].to_numpy()
        at_peak = np.minimum(np.searchsorted(time, peak_time), len(time) - 1)
        kept = (parts[rows] >= 0) & (number[rows] == number[at_peak][storm])
        ratios = np.minimum(states["hs"].to_numpy()[rows] / self.hs[storm], 1)
        np.maximum.at(reaches, (storm[kept], parts[rows][kept]), ratios[kept])
        return reaches
