"""Storms and their peaks, out of a record of sea states."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayescde.errors import InputError, require
from bayescde.files.tables.wording import counted
from bayescde.records.cleaning.coverage import note_coverage, thinned, years_in_each_month
from bayescde.records.log import Log, highest, if_slight
from bayescde.records.record import Record
from bayescde.records.settings import StormSettings
from bayescde.records.storms.averaging import averaged_record
from bayescde.records.storms.peaks import StormPeaks
from bayescde.seastate import Array, Indices, period_of, steepness_of
from bayescde.variables import FURTHER

COLUMNS = ("time", "hs", "t2", "steepness", "tp", "direction", *FURTHER)
WANTED_STORMS, WANTED_PER_YEAR = 600, 35
PERIOD_REACH = 6 * 3600  # seconds over which a sea keeps roughly its steepness


def storm_peaks(
    record: Record,
    *,
    threshold: float | None = None,
    separation: float = 24,
    average_hours: float | None = None,
) -> StormPeaks:
    """The highest sea state of each storm, with the record's other variables at that time.

    A storm is a run of Hs strictly above `threshold` metres. It ends when more than `separation` hours pass
    before the next exceedance. Of equal heights the first is the peak.

    The default threshold is the highest of the quantiles 0.5, 0.52, …, 0.98 of Hs that gives 600 storms and
    35 a year or, if none does, the one that gives most. Ready-made peaks are all kept, or those above a
    stated threshold.

    Parameters
    ----------
    record
        The result of `read_record`.
    threshold
        Of Hs, in metres. By default it is chosen from the record.
    separation
        In hours.
    average_hours
        Each sea state is first replaced by the mean over this many hours around it. By default, the sea
        states are taken as they were recorded.

    Returns
    -------
    StormPeaks
        A row for each storm, with the years observed and any warnings.

    Notes
    -----
    A storm with no period at its peak takes the steepness of the nearest sea state within six hours, or else
    of the storm nearest in height. If over half need the latter, the record is refused.

    Examples
    --------
    >>> record = bc.read_record("data/sea-states.csv.gz")
    >>> print(bc.storm_peaks(record, threshold=4).storms_per_year)
    """
    require(record, Record, "the result of read_record")
    if "t2" not in record.data:
        raise InputError(
            "the record was read with no wave period, and a storm's load needs one: name it with "
            "--period-column, or use `bayescde contour`, which needs none"
        )
    settings = StormSettings(threshold=threshold, separation=separation, average_hours=average_hours)
    log = Log(notes=list(record.notes), warnings=list(record.warnings))
    peaks = _ready_made(record, settings, log) if record.stated_years else _declustered(record, settings, log)
    _check_peaks(peaks.data, log)
    account: dict[str, Any] = {
        "rows_read": record.rows_read,
        "dropped": record.dropped,
        "files": record.files,
    }
    return replace(peaks, notes=tuple(log.notes), warnings=tuple(log.warnings), **account)


def _ready_made(record: Record, settings: StormSettings, log: Log) -> StormPeaks:
    if settings.average_hours:
        raise InputError(
            "--average-hours needs the sea states around each peak, and these are ready-made peaks: "
            "give the full record, or leave it out"
        )
    states = record.data
    peaks = _exceedances(states["hs"].to_numpy(), settings.threshold or 0)
    t2 = _from_similar_storms(states, peaks, states["t2"].to_numpy()[peaks], log)
    return StormPeaks(_at_peaks(states, peaks, t2), record.years, threshold=settings.threshold)


def _declustered(record: Record, settings: StormSettings, log: Log) -> StormPeaks:
    if settings.average_hours:
        record = averaged_record(record, settings.average_hours, log)
    states = record.data
    hs, periods, hours = (states[name].to_numpy() for name in ("hs", "t2", "hours"))
    time = states["time"].to_numpy("datetime64[s]")
    seconds = time.view(np.int64)
    threshold = _threshold(record, seconds, settings, log)

    above = _exceedances(hs, threshold)
    begins = np.append(True, np.diff(seconds[above]) > settings.separation * 3600)
    storm = np.cumsum(begins) - 1
    highest_of_storm = np.maximum.reduceat(hs[above], np.flatnonzero(begins))
    at_top = np.flatnonzero(hs[above] == highest_of_storm[storm])
    tops = at_top[np.append(True, np.diff(storm[at_top]) > 0)]
    peaks = above[tops]

    filled = _from_nearby_states(seconds, hs, periods, above)
    if borrowed := int((np.isnan(periods[peaks]) & ~np.isnan(filled[tops])).sum()):
        log.warn(
            f"The period is missing at {counted(borrowed, 'storm peak')}: each takes the steepness of "
            "the nearest sea state within six hours."
        )
    t2 = _from_similar_storms(states, peaks, filled[tops], log)
    filled = np.where(np.isnan(filled), t2[storm] * np.sqrt(hs[above] / hs[peaks][storm]), filled)

    further = {name: states[name].to_numpy()[above] for name in ("direction", *FURTHER) if name in states}

    sea_states = states.assign(t2=_all_periods(seconds, hs, periods, above, filled))
    sea_states.insert(0, "storm", _shared_out(hs, above, begins))

    observed = years_in_each_month(time, hours)
    monthly = np.bincount(observed.index % 12, observed, 12)
    note_coverage(time, hours, monthly, peaks, hs[peaks], log)
    return StormPeaks(
        _at_peaks(states, peaks, t2),
        record.years,
        pd.DataFrame({"storm": storm, "hs": hs[above], "t2": filled, "hours": hours[above], **further}),
        monthly_years=monthly,
        threshold=threshold,
        separation=settings.separation,
        observed=observed,
        sea_states=sea_states,
        average_hours=settings.average_hours,
    )


def _shared_out(hs: Array, above: Indices, begins: Array) -> Indices:
    """The storm of every sea state: two storms part at the calmest sea between them.

    `above` are the rows over the threshold, and `begins` marks those of them that begin a storm.
    """
    later = np.flatnonzero(begins)[1:]
    lulls = zip(above[later - 1] + 1, above[later] + 1, strict=True)
    partings = [first + hs[first:end].argmin() for first, end in lulls]
    return np.searchsorted(partings, np.arange(len(hs)), side="right")


def _all_periods(seconds: Indices, hs: Array, t2: Array, above: Indices, of_above: Array) -> Array:
    """T2 of every sea state. Below the threshold, a missing one comes from a sea state near in time, or
    else from the one nearest in height.
    """
    periods = _from_nearby_states(seconds, hs, t2, np.arange(len(hs)))
    periods[above] = of_above
    missing = np.isnan(periods)
    if missing.any():
        known = np.flatnonzero(~missing)
        known = known[np.argsort(hs[known], kind="stable")]
        # Many sea states share a height, so the gaps take their donors in turn.
        first = np.searchsorted(hs[known], hs[known][_nearest(hs[known], hs[missing])])
        alike = np.searchsorted(hs[known], hs[known][first], side="right") - first
        donor = known[first + np.arange(len(first)) % alike]
        periods[missing] = periods[donor] * np.sqrt(hs[missing] / hs[donor])
    return periods


def _threshold(record: Record, seconds: Indices, settings: StormSettings, log: Log) -> float:
    separation = settings.separation
    if (interval := np.median(thinned(record.data["hours"].to_numpy()))) > separation:
        raise InputError(
            f"a separation of {separation:g} hours would make a storm of every sea state, since they are "
            f"{interval:.3g} hours apart: raise --separation"
        )
    if settings.threshold is not None:
        return settings.threshold
    threshold = _default_threshold(seconds, record.data["hs"].to_numpy(), record.years, separation)
    log.note(f"Chose a storm threshold of {threshold:g} m from the record; --threshold sets another.")
    return threshold


def _at_peaks(states: pd.DataFrame, peaks: Indices, t2: Array) -> pd.DataFrame:
    columns = {name: states[name].to_numpy()[peaks] for name in states if name not in ("t2", "hours")}
    columns |= {"t2": t2, "steepness": steepness_of(columns["hs"], t2)}
    return pd.DataFrame({name: columns[name] for name in COLUMNS if name in columns}, copy=False)


def _exceedances(hs: Array, threshold: float) -> Indices:
    above = np.flatnonzero(hs > threshold)
    if not len(above):
        raise InputError(
            f"no Hs exceeds {threshold:g} m (the highest is {hs.max():.4g} m): lower --threshold"
        )
    return above


def _default_threshold(seconds: Indices, hs: Array, years: float, separation: float) -> float:
    # In whole centimetres, the threshold as printed gives the same storms again, and no sort is needed.
    not_above = np.bincount(np.rint(hs * 100).astype(np.intp)).cumsum()
    ranks = (np.linspace(0.5, 0.98, 25) * (len(hs) - 1)).astype(int)
    levels = np.unique(np.searchsorted(not_above, ranks, side="right")) / 100
    gaps = np.flatnonzero(np.diff(seconds) > separation * 3600)
    lower_end = np.minimum(hs[gaps], hs[gaps + 1])
    above = np.zeros(len(hs) + 2, bool)
    best, most = 0.0, 0
    for level in levels[::-1]:
        # A storm begins after a long wait between runs of exceedances, or after a long gap within a run.
        np.greater(hs, level, out=above[1:-1])
        edges = np.flatnonzero(above[1:] != above[:-1])
        waits = seconds[edges[2::2]] - seconds[edges[1:-1:2] - 1]
        splits = np.count_nonzero(waits > separation * 3600) + np.count_nonzero(lower_end > level)
        if len(edges) and splits + 1 > most:
            best, most = float(level), int(splits) + 1
        if most >= max(WANTED_STORMS, WANTED_PER_YEAR * years):
            break
    if not most:
        raise InputError(f"Hs never rises above its usual {levels[0]:g} m: check --hs-column")
    return best


def _nearest(ordered: Array | Indices, wanted: Array | Indices) -> Indices:
    """The index of the nearest of the ordered values; the earlier of two equally near."""
    after = np.minimum(np.searchsorted(ordered, wanted), len(ordered) - 1)
    before = np.maximum(after - 1, 0)
    return np.where(np.abs(wanted - ordered[before]) <= np.abs(ordered[after] - wanted), before, after)


def _from_nearby_states(seconds: Indices, hs: Array, t2: Array, rows: Indices) -> Array:
    """T2 at these rows. A missing one is that which keeps the steepness of the nearest sea state in reach."""
    periods = t2[rows]
    missing = np.isnan(periods)
    if missing.any() and len(known := np.flatnonzero(~np.isnan(t2))):
        lacking = rows[missing]
        donor = known[_nearest(seconds[known], seconds[lacking])]
        in_reach = np.abs(seconds[donor] - seconds[lacking]) <= PERIOD_REACH
        periods[missing] = np.where(in_reach, t2[donor] * np.sqrt(hs[lacking] / hs[donor]), np.nan)
    return periods


def _from_similar_storms(states: pd.DataFrame, peaks: Indices, t2: Array, log: Log) -> Array:
    """Fills a peak's missing period from the storm nearest in height.

    Dropping the storm would bias the rate and the heights; a mean steepness would shrink the scatter.
    """
    missing, hs = np.isnan(t2), states["hs"].to_numpy()[peaks]
    if not missing.any():
        return t2
    if missing.mean() > 0.5:
        raise InputError(
            f"{missing.sum()} of the {len(t2)} storms have no wave period: name a fuller column with "
            "--period-column, or leave out the years that have none"
        )
    known = np.flatnonzero(~missing)
    known = known[np.argsort(hs[known], kind="stable")]
    donor = known[_nearest(hs[known], hs)]
    log.warn(
        f"There is no period at or near the peak of {counted(int(missing.sum()), 'storm')} in {len(t2):,}, "
        f"up to {highest(states.iloc[peaks[missing]])}: "
        f"each takes the steepness of the storm nearest in height.{if_slight(hs[missing], hs)}"
    )
    return np.where(missing, period_of(hs, steepness_of(hs[donor], t2[donor])), t2)


def _check_peaks(data: pd.DataFrame, log: Log) -> None:
    steepness = data["steepness"].to_numpy()
    if steepness.max() > 0.1:
        steep = data[steepness > 0.1]
        log.warn(
            f"Steepness exceeds 0.1, the most seen in real seas, at {counted(len(steep), 'storm peak')}, up "
            f"to {highest(steep)}: check the heights and periods there.{if_slight(steep['hs'], data['hs'])}"
        )
    elif np.median(steepness) > 0.08:
        log.warn("The storms are unusually steep, above 0.08 as a rule: check --hs-units and --period-kind.")
    second, first = np.sort(data["hs"].to_numpy())[-2:] if len(data) >= 30 else (1, 1)
    if first > 1.6 * second:
        log.warn(
            f"The highest peak, {highest(data)}, is {first / second:.1f} times the next and will govern the "
            "tail: check that it is not a spike."
        )
