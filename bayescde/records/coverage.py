"""How much time a record observes, in all and by calendar month."""

import calendar

import numpy as np

from bayescde.records.dates import Times
from bayescde.seastate import HOURS_PER_YEAR, Array

_BLOCK = 96  # steps over which the sampling interval is judged
_BURST = 0.25  # hours; shorter steps are repeats or bursts and say nothing of the interval
_MONTH_SHARES = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) / 365.25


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


def years_by_month(time: Times, hours: Array) -> Array:
    """Years observed in January, …, December. The times are in order."""
    months = np.arange(
        time[0].astype("datetime64[M]"), time[-1].astype("datetime64[M]") + np.timedelta64(2, "M")
    )
    edges = np.searchsorted(time, months.astype(time.dtype))
    filled = np.flatnonzero(np.diff(edges))
    totals = np.add.reduceat(hours, edges[filled])
    return np.bincount(months[filled].astype(np.int64) % 12, totals, 12) / HOURS_PER_YEAR


def coverage_warnings(time: Times, hours: Array, monthly: Array, storm_times: Times) -> list[str]:
    """Doubts about the storm rate that come from when the record was sampled."""
    warnings = []
    years, span = monthly.sum(), ((time[-1] - time[0]) / np.timedelta64(1, "h") + hours[-1]) / HOURS_PER_YEAR
    if years < span / 2:
        warnings.append(
            f"The record covers only {years:.3g} of the {span:.3g} years that it spans. If calm seas were "
            "left out of it, the storm rate is far too high."
        )
    if (coarse := hours[hours > 6.5].sum() / hours.sum()) > 0.1:
        warnings.append(
            f"Sea states are more than six hours apart in {coarse:.0%} of the record, so storm peaks are "
            "missed and the loads are too low."
        )
    cover = monthly / (years * _MONTH_SHARES)  # 1 in every month of an even record
    storms = np.bincount(storm_times.astype("datetime64[M]").astype(np.int64) % 12, minlength=12)
    if (cover < 0.05).any():
        absent = ", ".join(calendar.month_abbr[int(month) + 1] for month in np.flatnonzero(cover < 0.05))
        warnings.append(
            f"The record has next to no data in {absent}, so its storms do not represent every season."
        )
    elif abs(bias := storms.sum() / (storms / cover).sum() - 1) > 0.05 or cover.min() < 0.6 * cover.max():
        least, most = (calendar.month_name[int(month) + 1] for month in (cover.argmin(), cover.argmax()))
        warnings.append(
            f"The gaps favour a season: {least} is observed {cover.min() / cover.max():.0%} as fully as "
            f"{most}, which makes the storm rate about {abs(bias):.0%} too {'high' if bias > 0 else 'low'} "
            "and may bias the heights."
        )
    return warnings
