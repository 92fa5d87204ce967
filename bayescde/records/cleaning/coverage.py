"""How much time a record observes, in all and by calendar month."""

import calendar
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayescde.records.log import Log
from bayescde.records.times.dates import Times
from bayescde.seastate import HOURS_PER_YEAR, Array, Indices

SHORTEST_YEARS = 10  # fewer do not sample the variation from year to year
LONGEST_REACH = 100  # return period over years observed
_BLOCK = 96  # steps over which the sampling interval is judged
_BURST = 0.25  # hours; shorter steps are repeats or bursts and say nothing of the interval
_ENOUGH = 0.15  # of the best observed month: less gives a month no storm rate of its own
_LARGE_STORM_BIAS = 0.1
MONTH_SHARES = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) / 365.25


def thinned(values: Array) -> Array:
    """Some thousands of the values, spread evenly: enough to tell what is typical."""
    return values if len(values) <= 5000 else values[np.linspace(0, len(values) - 1, 4999).astype(int)]


def steps_in_hours(time: Times) -> Array:
    return np.diff(np.asarray(time, "datetime64[s]").view(np.int64)).astype(float) / 3600


def hours_represented(time: Times) -> Array:
    """The hours that each sea state stands for: the step to the next, or the sampling interval before a gap.

    The interval is the lower quartile of the steps in a block, so it follows a change of sampling but not a
    patch of lost rows. A step is a gap if it exceeds 1.5 times the interval (an hour at least) of its own
    block and of both neighbours; a jittered step is therefore counted as it is.
    """
    steps = steps_in_hours(time)
    blocks = -(-len(steps) // _BLOCK)
    padded = np.full(blocks * _BLOCK, np.inf)
    padded[: len(steps)] = np.where(steps < _BURST, np.inf, steps)
    if blocks > 1:  # a last block of a few steps could be all gaps
        padded[-_BLOCK:] = padded[len(steps) - _BLOCK : len(steps)].copy()
    ordered = np.sort(padded.reshape(blocks, _BLOCK), axis=1)
    usable = np.isfinite(ordered).sum(axis=1)
    quartile = ordered[np.arange(blocks), usable // 4]
    interval = np.where(usable >= min(_BLOCK, len(steps)) / 4, np.minimum(quartile, 24), steps.min())
    around = np.pad(interval, 1, mode="edge")
    longest = 1.5 * np.maximum.reduce([around[:-2], interval, around[2:], np.ones(blocks)])
    interval, longest = (np.repeat(values, _BLOCK)[: len(steps)] for values in (interval, longest))
    return np.append(np.where(steps <= longest, steps, interval), interval[-1])


def month_numbers(time: Times) -> Indices:
    """Months from January 1970, so that the remainder by 12 is the month of the year."""
    return np.asarray(time).astype("datetime64[M]").astype(np.int64)


def years_in_each_month(time: Times, hours: Array) -> pd.Series:
    """Years observed in each month that has any, by `month_numbers`. The times are in order."""
    first, last = time[[0, -1]].astype("datetime64[M]")
    months = np.arange(first, last + np.timedelta64(2, "M"))
    edges = np.searchsorted(time, months.astype(time.dtype))
    filled = np.flatnonzero(np.diff(edges))
    return pd.Series(np.add.reduceat(hours, edges[filled]) / HOURS_PER_YEAR, month_numbers(months[filled]))


def years_by_month(time: Times, hours: Array) -> Array:
    """Years observed in January, …, December. The times are in order."""
    observed = years_in_each_month(time, hours)
    return np.bincount(observed.index % 12, observed, 12)


def even_years(monthly: Array, storm_months: Indices, months: Sequence[int] = range(12)) -> float:
    """The whole years that would bring as many storms as were seen in these `months` of the year, from 0.

    `monthly` has the years observed in each. A month that was seldom observed shares its neighbours' rate.
    """
    times_seen = monthly / MONTH_SHARES
    storms = np.bincount(storm_months % 12, minlength=12)
    wanted = np.isin(np.arange(12), months)
    rates = np.full(12, np.nan)
    for reach in range(7):
        apart = np.abs(np.arange(12) - np.arange(12)[:, None])
        near = (np.minimum(apart, 12 - apart) <= reach) & wanted
        enough = near @ times_seen >= _ENOUGH * times_seen[wanted].max()
        nearby = near @ storms / np.maximum(near @ times_seen, 1e-12)
        rates = np.where(np.isnan(rates) & enough, nearby, rates)
    return float(storms[wanted].sum() / rates[wanted].sum())


def short_record_warnings(years: float, return_period: float) -> tuple[str, ...]:
    """A warning if so many years observed are few for this return period."""
    needed = max(min(SHORTEST_YEARS, 2 * return_period), return_period / LONGEST_REACH)
    if years >= 0.98 * needed:  # ten calendar years with a few gaps count as ten
        return ()
    return (
        f"The record is short for a return period of {return_period:,g} years: it observes "
        f"{years:.3g} years, and {needed:,.0f} or more are advisable.",
    )


def note_coverage(time: Times, hours: Array, monthly: Array, peaks: Indices, hs: Array, log: Log) -> None:
    """What the storm rate owes to when the record was sampled. `peaks` are rows, whose heights are `hs`."""
    years, span = monthly.sum(), ((time[-1] - time[0]) / np.timedelta64(1, "h") + hours[-1]) / HOURS_PER_YEAR
    if years < span / 2:
        log.warn(
            f"The record covers only {years:.3g} of the {span:.3g} years that it spans. If calm seas were "
            "left out of it, the storm rate is far too high."
        )
    if (coarse := hours[hours > 6.5].sum() / hours.sum()) > 0.1:
        log.warn(
            f"Sea states are more than six hours apart in {coarse:.0%} of the record, so storm peaks are "
            "missed and the loads are too low."
        )
    _note_seasons(monthly, month_numbers(time[peaks]), hs, log)


def _note_seasons(monthly: Array, storm_months: Indices, hs: Array, log: Log) -> None:
    cover = monthly / (monthly.sum() * MONTH_SHARES)  # 1 in every month of an even record
    if (cover < 0.05).any():
        absent = ", ".join(calendar.month_abbr[int(month) + 1] for month in np.flatnonzero(cover < 0.05))
        log.warn(f"The record has next to no data in {absent}, so its storms do not represent every season.")
    years = even_years(monthly, storm_months)
    least, most = (calendar.month_name[int(month) + 1] for month in (cover.argmin(), cover.argmax()))
    if abs(correction := monthly.sum() / years - 1) >= 0.01:
        log.note(
            f"The gaps favour a season: {least} is observed {cover.min() / cover.max():.0%} as fully as "
            f"{most}. The storm rate is corrected by {correction:+.0%}."
        )
    of_large = years / even_years(monthly, storm_months[hs >= np.quantile(hs, 0.8)]) - 1
    if abs(of_large) > _LARGE_STORM_BIAS:
        log.warn(
            f"The gaps favour a season, and the largest storms keep to their season more than the rest: even "
            f"with the corrected storm rate, they come {abs(of_large):.0%} "
            f"{'more' if of_large > 0 else 'less'} often than the fit has them. Add the season covariate."
        )
