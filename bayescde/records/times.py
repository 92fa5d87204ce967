"""The time of each row, in UTC, from whichever columns hold it."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayescde.errors import InputError
from bayescde.records.dates import ZONES, Times, from_parts, parse_dates
from bayescde.records.log import Log
from bayescde.records.names import Column, Table
from bayescde.records.settings import ReadSettings
from bayescde.records.values import numbers

_TIME_OF_DAY = re.compile(r"\d{1,4}|\d{6}|(0 days )?\d\d?[:.h]\d\d([:.]\d+)*\s*[a-zA-Z+-]*[\d:]*")
_SECONDS = {"day": 86400, "hour": 3600, "minute": 60, "second": 1, "millisecond": 0.001}


def times_of(table: Table, settings: ReadSettings, log: Log) -> Times | None:
    """UTC to the second, NaT where a time cannot be read, and None if the table has no times."""
    stamp, clock = table.get("time"), table.get("clock") or table.get("hour")
    if stamp and ("date" in table or "day" in table) and _TIME_OF_DAY.fullmatch(_sample(stamp)):
        stamp, clock = None, stamp
    if stamp := stamp or table.get("date"):
        if stamp.values.dtype.kind != "M" and not _sample(stamp):
            return None
        if clock and ":" in _sample(stamp):
            clock = None
        times, zoned = _from_stamps(stamp, clock, settings, log)
        if clock and "minute" in table and ":" not in _sample(clock):
            times = times + _duration(60 * numbers(table["minute"], settings, log))
    elif all(role in table for role in ("year", "month", "day")):
        times, zoned = _from_columns(table, clock, settings, log), np.zeros(len(table["hs"].values), bool)
    else:
        return None
    remarks = " ".join(f"{column.heading.label} {column.heading.unit}" for column in (stamp, clock) if column)
    if zoned.all():
        return times
    converted = _to_utc(times, remarks, settings, log)
    return np.where(zoned, times, converted) if zoned.any() else converted


def _sample(column: Column) -> str:
    """A typical value as text: the longest of the first few, since midnight may be written as a bare date."""
    for rows in (column.values.iloc[:50], column.values):
        if text := max(rows.dropna().astype(str).str.strip(), key=len, default=""):
            return text
    return ""


def _duration(seconds: NDArray) -> NDArray[np.timedelta64]:
    return np.where(np.abs(seconds) < 1e11, seconds, np.nan).round().astype("timedelta64[s]")


def _from_stamps(
    stamp: Column, clock: Column | None, settings: ReadSettings, log: Log
) -> tuple[Times, NDArray[np.bool_]]:
    values = stamp.values
    if values.dtype.kind == "M" and clock is None:
        zoned = values.dt.tz is not None
        naive = values.dt.tz_convert(None) if zoned else values
        return (naive.to_numpy() + np.timedelta64(500, "ms")).astype("datetime64[s]"), np.full(
            len(values), zoned
        )
    if " since " in stamp.unit:
        return _from_counts(stamp, clock, settings, log)
    text = _as_text(values)
    if clock is not None:
        text = text + " " + _as_text(clock.values)
    times, stated = parse_dates(text, settings.date_order)
    is_number = re.fullmatch(r"\d+([.,]\d*)?([eE]\+?\d+)?", _sample(stamp))
    if is_number and np.isnat(times[values.notna()]).mean() > 0.02:  # and not a date such as 2001020304
        return _from_counts(stamp, clock, settings, log)
    return times, stated


def _as_text(values: pd.Series) -> NDArray:
    if values.dtype == object and pd.api.types.infer_dtype(values, skipna=False) == "string":
        return values.to_numpy()
    text = values.astype(str).fillna("")
    if values.dtype.kind in "fm":
        text = text.str.removesuffix(".0").str.removeprefix("0 days ")
    return text.to_numpy(object)


def _from_counts(
    stamp: Column, clock: Column | None, settings: ReadSettings, log: Log
) -> tuple[Times, NDArray[np.bool_]]:
    """Times given as a number: CF's 'hours since …', Unix time, or a spreadsheet's days."""
    count, label = numbers(stamp, settings, log), stamp.heading.label
    typical, zoned = np.nanmedian(count), True
    if since := re.fullmatch(rf"({'|'.join(_SECONDS)})s? since (.+)", stamp.unit.strip().lower()):
        if not re.match(r"(1[789]|2\d)\d\d-", since[2]):
            raise InputError(f"times are counted from {since[2]}: count them from a date after 1700")
        unit, origin = since[1], parse_dates(np.array([since[2]], object), None)[0][0]
    elif 1e8 < typical < 4e9 or 1e11 < typical < 4e12:
        unit, origin = "second" if typical < 4e9 else "millisecond", np.datetime64("1970-01-01", "s")
        log.note(f"Read '{label}' as Unix time.")
    elif 1e4 < typical < 8e4 and (np.nanmax(count % 1) > 0 or clock):
        unit, origin, zoned = "day", np.datetime64("1899-12-30", "s"), False
        count = (count * 1440).round() / 1440  # a spreadsheet shows too few decimals for seconds
        log.warn(f"Read the numbers in '{label}' as a spreadsheet's days since 1899-12-30: check the dates.")
    else:
        raise InputError(
            f"'{label}' holds numbers such as {_sample(stamp)}, not dates: write them as 2001-02-03 04:00, "
            "or name another column with --time-column"
        )
    times = origin + _duration(count * _SECONDS[unit])
    if clock is not None:
        times = times + _duration(_clock_seconds(clock, settings, log))
    return times, np.full(len(times), zoned)


def _clock_seconds(clock: Column, settings: ReadSettings, log: Log) -> NDArray:
    if ":" not in _sample(clock):
        hours = numbers(clock, settings, log)
        is_hhmm = np.mean(hours >= 100) > 0.5
        return hours // 100 * 3600 + hours % 100 * 60 if is_hhmm else hours * 3600
    times, _ = parse_dates("1970-01-01 " + _as_text(clock.values), None)
    return (times - np.datetime64("1970-01-01")) / np.timedelta64(1, "s")


def _from_columns(table: Table, clock: Column | None, settings: ReadSettings, log: Log) -> Times:
    year, month, day = (numbers(table[role], settings, log) for role in ("year", "month", "day"))
    seconds = _clock_seconds(clock, settings, log) if clock else np.zeros(len(year))
    if "minute" in table:
        seconds = seconds + 60 * numbers(table["minute"], settings, log)
    return from_parts(year, month, day, seconds.round())


def _to_utc(times: Times, remarks: str, settings: ReadSettings, log: Log) -> Times:
    """Times that state no zone are in that of the option, else that of their heading, else UTC."""
    if settings.time_zone:
        local = pd.DatetimeIndex(times)
        # When the clocks go back, the earlier of two equal times is summer time.
        summer = ~local.duplicated(keep="last" if times[0] > times[-1] else "first")
        aware = local.tz_localize(settings.time_zone, ambiguous=summer, nonexistent="shift_forward")
        log.note(f"Converted times from {settings.time_zone} to UTC.")
        return aware.tz_convert(None).to_numpy("datetime64[s]")
    if offset := re.search(r"(?:utc|gmt)\s*([+-])(\d\d?):?(\d\d)?", remarks.lower()):
        minutes = int(offset[1] + "1") * (60 * int(offset[2]) + int(offset[3] or 0))
    else:
        minutes = 60 * next((ZONES[w] for w in re.findall("[a-z]+", remarks.lower()) if w in ZONES), 0)
    if not minutes:
        return times
    log.note(f"Converted times to UTC from the zone in their heading, {minutes / 60:+g} hours.")
    return times - np.timedelta64(minutes, "m")
