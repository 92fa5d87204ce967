"""Storms and their peaks, out of a record of sea states."""

import numpy as np
import pandas as pd

from bayescde.errors import InputError
from bayescde.records.coverage import coverage_warnings
from bayescde.records.log import Log, counted, highest
from bayescde.records.peaks import StormPeaks
from bayescde.records.record import Record
from bayescde.records.settings import StormSettings
from bayescde.seastate import Array, Indices, period_of, steepness_of

WANTED_STORMS, WANTED_PER_YEAR = 600, 35
PERIOD_REACH = 6 * 3600  # seconds over which a sea keeps roughly its steepness


def storm_peaks(record: Record, *, threshold: float | None = None, separation: float = 24) -> StormPeaks:
    """The highest sea state of each storm, with the period, direction and wind at that time.

    A storm is a run of Hs strictly above `threshold` metres. It ends when more than `separation` hours pass
    before the next exceedance. Of equal heights the first is the peak.

    The default threshold is the highest of the quantiles 0.5, 0.52, …, 0.98 of Hs that gives 600 storms and
    35 a year or, if none does, the one that gives most. Ready-made peaks are all kept, or those above a
    stated threshold.
    """
    if not isinstance(record, Record):
        raise InputError(f"storm_peaks takes a Record, not a {type(record).__name__}: call read_record first")
    settings = StormSettings(threshold=threshold, separation=separation)
    threshold, separation = settings.threshold, settings.separation
    log = Log(notes=list(record.notes), warnings=list(record.warnings))
    states, hs = record.data, record.data["hs"].to_numpy()
    evolution = None
    if record.stated_years:
        peaks = _exceedances(hs, threshold or 0)
        t2 = _from_similar_storms(states.iloc[peaks], states["t2"].to_numpy()[peaks], log)
    else:
        time, hours = states["time"].to_numpy("datetime64[s]"), states["hours"].to_numpy()
        seconds = time.view(np.int64)
        if (interval := np.median(hours)) > separation:
            raise InputError(
                f"a separation of {separation:g} hours would make a storm of every sea state, since they are "
                f"{interval:.3g} hours apart: raise --separation"
            )
        if threshold is None:
            threshold = _default_threshold(seconds, hs, record.years, separation)
            log.note(f"Chose a storm threshold of {threshold:g} m from the record; --threshold sets another.")
        above = _exceedances(hs, threshold)
        begins = np.append(True, np.diff(seconds[above]) > separation * 3600)
        storm = np.cumsum(begins) - 1
        at_top = np.flatnonzero(hs[above] == np.maximum.reduceat(hs[above], np.flatnonzero(begins))[storm])
        tops = at_top[np.append(True, np.diff(storm[at_top]) > 0)]
        peaks = above[tops]
        periods = _from_nearby_states(seconds, hs, states["t2"].to_numpy(), above)
        if borrowed := int((states["t2"].isna().to_numpy()[peaks] & ~np.isnan(periods[tops])).sum()):
            log.warn(
                f"The period is missing at {counted(borrowed, 'storm peak')}: each takes the steepness of the "
                "nearest sea state within six hours."
            )
        t2 = _from_similar_storms(states.iloc[peaks], periods[tops], log)
        periods = np.where(np.isnan(periods), t2[storm] * np.sqrt(hs[above] / hs[peaks][storm]), periods)
        evolution = pd.DataFrame({"storm": storm, "hs": hs[above], "t2": periods, "hours": hours[above]})
        log.warnings += coverage_warnings(time, hours, time[peaks])
    data = states.iloc[peaks].reset_index(drop=True).assign(t2=t2, steepness=steepness_of(hs[peaks], t2))
    _check_peaks(data, log)
    order = [name for name in ("time", "hs", "t2", "steepness", "direction", "wind") if name in data]
    return StormPeaks(
        data[order],
        record.years,
        evolution,
        tuple(log.notes),
        tuple(log.warnings),
        monthly_years=record.monthly_years,
        threshold=threshold,
        separation=None if record.stated_years else separation,
        rows_read=record.rows_read,
        dropped=record.dropped,
        files=record.files,
    )


def _exceedances(hs: Array, threshold: float) -> Indices:
    above = np.flatnonzero(hs > threshold)
    if not len(above):
        raise InputError(
            f"no Hs exceeds {threshold:g} m (the highest is {hs.max():.4g} m): lower --threshold"
        )
    return above


def _default_threshold(seconds: Indices, hs: Array, years: float, separation: float) -> float:
    # Rounded to a centimetre, so that the threshold as printed gives the same storms again.
    levels = np.unique(np.quantile(np.sort(hs), np.linspace(0.5, 0.98, 25)).round(2))
    counts = np.zeros(len(levels), int)
    for i, level in enumerate(levels):
        above = hs > level
        seconds, hs = seconds[above], hs[above]
        counts[i] = np.count_nonzero(np.diff(seconds) > separation * 3600) + (len(hs) > 0)
    if not counts.any():
        raise InputError(
            f"Hs never rises above its usual {levels[0]:g} m, so there are no storms: check --hs-column"
        )
    enough = min(max(WANTED_STORMS, WANTED_PER_YEAR * years), counts.max())
    return float(levels[np.flatnonzero(counts >= enough)[-1]])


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


def _from_similar_storms(peaks: pd.DataFrame, t2: Array, log: Log) -> Array:
    """Fills a peak's missing period from the storm nearest in height.

    Dropping the storm would bias the rate and the heights; a mean steepness would shrink the scatter.
    """
    missing, hs = np.isnan(t2), peaks["hs"].to_numpy()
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
        f"There is no period at or near the peak of {counted(int(missing.sum()), 'storm')} in {len(t2):,}, up to "
        f"{highest(peaks[missing])}: each takes the steepness of the storm nearest in height."
    )
    return np.where(missing, period_of(hs, steepness_of(hs[donor], t2[donor])), t2)


def _check_peaks(data: pd.DataFrame, log: Log) -> None:
    if len(steep := data[data["steepness"] > 0.1]):
        log.warn(
            f"Steepness exceeds 0.1, the most seen in real seas, at {counted(len(steep), 'storm peak')}, up to "
            f"{highest(steep)}: check the heights and periods there."
        )
    elif data["steepness"].median() > 0.08:
        log.warn("The storms are unusually steep, above 0.08 as a rule: check --hs-units and --period-kind.")
    second, first = np.sort(data["hs"].to_numpy())[-2:] if len(data) >= 30 else (1, 1)
    if first > 1.6 * second:
        log.warn(
            f"The highest peak, {highest(data)}, is {first / second:.1f} times the next and will govern the tail: "
            "check that it is not a spike."
        )
