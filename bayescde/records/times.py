"""The time of each row, in UTC, from whichever columns hold it."""

import re
import warnings

import cftime
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayescde.errors import InputError
from bayescde.files.tables.names import TIME_ROLES
from bayescde.files.tables.table import Column, Heading, Table
from bayescde.files.tables.wording import counted, some
from bayescde.records.columns import Choice
from bayescde.records.dates import MONTHS, Times, from_parts, parse_dates
from bayescde.records.log import Log
from bayescde.records.settings import ReadSettings
from bayescde.records.values import numbers
from bayescde.records.zones import to_utc
from bayescde.seastate import Array

type Zoned = tuple[Times, NDArray[np.bool_] | np.bool_]  # with whether each, or all, are in UTC already

_TIME_OF_DAY = re.compile(r"\d{1,4}|\d{6}|(0 days )?\d\d?[:.h]\d\d([:.]\d+)*\s*[a-zA-Z+-]*[\d:]*")
_SINCE = re.compile(r"([a-z]+)[\s_]+since[\s_]+([^()\[\];]*)", re.IGNORECASE)
# cftime passes over whatever it does not understand in an origin, so it is given only this form.
_CF_ORIGIN = re.compile(
    r"(?!\d\d?-\d\d?-\d{4})-?\d{1,4}-\d\d?-\d\d?([ T]\d\d?:\d\d?(:[\d.]+)?)?"
    r" ?(?P<zone>Z|UTC|GMT|[+-]\d\d:?\d\d)?"
)
_CALENDARS = {"standard": "standard", "gregorian": "standard", "proleptic_gregorian": "proleptic_gregorian"}
_CALENDARS["julian"] = "standard"  # what wave models mean by it is a count of days
_LONGEST_DURATION = 9e9  # s, or 285 years; a count that is farther from 1970 is a fault
_UNIX_EPOCH = np.datetime64("1970-01-01", "s")
_MATLAB_DAY_OF_1970, _SPREADSHEET_DAY_OF_1970 = 719529, 25569


def times_of(
    choice: Choice, hs: Array | None, table: Table, settings: ReadSettings, log: Log
) -> Times | None:
    """UTC to the second, NaT where a time cannot be read, and None if the table has no times."""
    columns = _filled_columns(choice)
    stamp, clock = columns.get("time"), columns.get("clock") or columns.get("hour")
    if stamp and columns.keys() & {"date", "day", "day of year"} and _TIME_OF_DAY.fullmatch(_sample(stamp)):
        stamp, clock = None, stamp
    if stamp := stamp or columns.get("date"):
        if clock and ":" in _sample(stamp) and stamp is not columns.get("date"):
            clock = None
        times, zoned = _from_stamps(stamp, clock, table.preamble, settings, log)
        if clock and "minute" in columns and ":" not in _sample(clock):
            times = times + _duration(60 * numbers(columns["minute"], settings, log))
    elif "year" in columns and (columns.keys() >= {"month", "day"} or "day of year" in columns):
        times, zoned = _from_columns(columns, clock, settings, log), np.False_
    else:
        return None
    _check_readable(times, hs, columns, log)
    if zoned.all():
        return times
    heading = " ".join(f"{column.label} {column.heading.unit}" for column in (stamp, clock) if column)
    converted = to_utc(times, heading, table, settings, log)
    return np.where(zoned, times, converted) if zoned.any() else converted


def _filled_columns(choice: Choice) -> dict[str, Column]:
    """The first column of each role that has a value. Columns that an option lists are made into one."""
    parts = [eligible.column for eligible in choice.get("time part", ())]
    if parts and not any(part.fault for part in parts):
        text = _as_text(parts[0].values)
        for part in parts[1:]:
            text = text + " " + _clock_text(part.values)
        heading = Heading(some(part.label for part in parts), " ".join(part.heading.unit for part in parts))
        return {"time": Column(heading, pd.Series(text, dtype=object))}
    columns = {}
    for role in TIME_ROLES:
        for eligible in choice.get(role, ()):
            if role not in columns and _sample(eligible.column):
                columns[role] = eligible.column
    return columns


def _sample(column: Column) -> str:
    """A typical value as text: the longest of the first few, since midnight may be written as a bare date."""
    for rows in (column.values.iloc[:50], column.values):
        cells = rows.to_numpy(object)
        if text := max((str(cell).strip() for cell in cells[pd.notna(cells)]), key=len, default=""):
            return text
    return ""


def _duration(seconds: NDArray) -> NDArray[np.timedelta64]:
    return np.where(np.abs(seconds) < _LONGEST_DURATION, seconds, np.nan).round().astype("timedelta64[s]")


def _to_the_second(moments: Times) -> Times:
    # As integers, this is several times faster than NumPy's conversion between units of time.
    per_second = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[np.datetime_data(moments.dtype)[0]]
    times = ((moments.view(np.int64) + per_second // 2) // per_second).view("datetime64[s]")
    times[np.isnat(moments)] = np.datetime64("NaT", "s")
    return times


def _as_text(values: pd.Series) -> NDArray:
    if values.dtype == object and pd.api.types.infer_dtype(values, skipna=False) == "string":
        return values.to_numpy()
    text = values.astype(str).fillna("")
    if values.dtype.kind in "fmO":
        text = text.str.removesuffix(".0").str.removeprefix("0 days ")
    return text.to_numpy(object)


def _clock_text(values: pd.Series) -> NDArray:
    """The text of a part of the time. Among values such as 1230, a 30 is half past midnight."""
    text = _as_text(values)
    longest = max((cell.strip() for cell in text[:500]), key=len)
    if longest.isdecimal() and len(longest) in (3, 4):
        return np.array([cell.strip() and cell.strip().zfill(4) for cell in text], object)
    return text


def _from_stamps(
    stamp: Column, clock: Column | None, preamble: list[str], settings: ReadSettings, log: Log
) -> Zoned:
    values = stamp.values
    if values.dtype.kind == "M" and clock is None:
        is_zoned = values.dt.tz is not None
        moments = (values.dt.tz_convert(None) if is_zoned else values).to_numpy()
        return _to_the_second(moments), np.bool_(is_zoned)
    is_number = re.fullmatch(r"-?\d+([.,]\d*)?([eE]\+?\d+)?", _sample(stamp))
    units = _stated_units(stamp, preamble, settings) if is_number else ""
    zoned: NDArray[np.bool_] | np.bool_
    if not units:
        text = _as_text(values) if clock is None else _as_text(values) + " " + _clock_text(clock.values)
        times, zoned = parse_dates(text, settings.date_order, log)
        if not is_number or np.isnat(times[values.notna()]).mean() <= 0.02:  # 2001020304 is a date
            return times, zoned
    count = numbers(stamp, settings, log)
    if units:
        log.options.add("time_units")
        times, zoned = _from_stated_count(
            count, units, str(stamp.heading.attributes.get("calendar", "standard"))
        )
    else:
        times, zoned = _from_bare_count(count, stamp, clock is not None, log)
    return (times + _duration(_clock_seconds(clock, settings, log)) if clock else times), zoned


def _stated_units(stamp: Column, preamble: list[str], settings: ReadSettings) -> str:
    """Words such as 'hours since 1990-01-01', wherever they stand."""
    texts = [stamp.heading.unit, stamp.label, *map(str, stamp.heading.attributes.values())]
    texts += [
        line for line in preamble if re.search(r"(?i)\b(s|secs?|\w*seconds|minutes|h|hours|days) since", line)
    ]
    return settings.time_units or next((text for text in texts if "since" in text.lower()), "")


def _from_stated_count(count: Array, units: str, calendar: str) -> Zoned:
    if calendar.lower() not in _CALENDARS:
        raise InputError(
            f"its calendar is '{calendar}': convert it with xarray's convert_calendar('standard')"
        )
    calendar = _CALENDARS[calendar.lower()]
    days = [cftime.datetime(1970, 1, day, calendar=calendar) for day in (1, 2)]
    try:
        step, origin, is_zoned = _step_and_origin(units)
        if step.startswith(("nano", "ns")):  # which xarray writes and cftime does not know
            step, count = "microseconds", count / 1000
        with warnings.catch_warnings(action="ignore"):  # of origins before the year 1
            at_epoch, a_day_later = cftime.date2num(days, f"{step} since {origin}", calendar).astype(float)
    except (ValueError, TypeError, OverflowError):
        raise InputError(
            f"the times are counted in '{some([units])}', which cannot be read: state it as in "
            "--time-units 'hours since 1990-01-01 00:00'"
        ) from None
    return _UNIX_EPOCH + _duration((count - at_epoch) * (86400 / (a_day_later - at_epoch))), is_zoned


def _step_and_origin(units: str) -> tuple[str, str, np.bool_]:
    """The two parts of 'hours since 1 Jan 1990' as cftime takes them, and whether a zone is stated."""
    if not (since := _SINCE.search(units)):
        raise ValueError(units)
    step, origin = since[1].lower(), since[2].strip(" .")
    if written := _CF_ORIGIN.fullmatch(origin):
        return step, origin, np.bool_(written["zone"] is not None)
    (moment,), (is_zoned,) = parse_dates(np.array([origin], object), "year-first", Log())
    return step, str(moment), is_zoned


def _from_bare_count(count: Array, stamp: Column, has_clock: bool, log: Log) -> Zoned:
    """Numbers with no stated origin, of the size of Unix time or of MATLAB's or a spreadsheet's days."""
    typical, label = np.nanmedian(count), stamp.label
    minutes = (count * 1440).round()  # days are shown with too few decimals for seconds
    if 1e8 < typical < 4e9 or 1e11 < typical < 4e12:
        log.note(f"Read '{label}' as Unix time; --time-units states another origin.")
        return _UNIX_EPOCH + _duration(count if typical < 4e9 else count / 1000), np.True_
    # Hours since 1900 are of the same size as MATLAB's days, but come in wholes and halves.
    if 6.7e5 < typical < 7.7e5 and np.nanmax(count % 0.5) > 0:
        log.note(f"Read '{label}' as MATLAB's day numbers; --time-units states another origin.")
        return _UNIX_EPOCH + _duration(60 * minutes - 86400 * _MATLAB_DAY_OF_1970), np.False_
    if 1e4 < typical < 8e4 and (np.nanmax(count % 1) > 0 or has_clock):
        log.warn(f"Read the numbers in '{label}' as a spreadsheet's days since 1899-12-30: check the dates.")
        return _UNIX_EPOCH + _duration(60 * minutes - 86400 * _SPREADSHEET_DAY_OF_1970), np.False_
    raise InputError(
        f"'{label}' holds numbers such as {_sample(stamp)}, not dates: say what they count, as in "
        "--time-units 'hours since 1990-01-01', or list the time's columns, as in --time-column 1,2,3,4"
    )


def _clock_seconds(clock: Column, settings: ReadSettings, log: Log) -> NDArray:
    if ":" not in _sample(clock):
        hours = numbers(clock, settings, log)
        is_hhmm = np.mean(hours >= 100) > 0.5
        return hours // 100 * 3600 + hours % 100 * 60 if is_hhmm else hours * 3600
    times, _ = parse_dates("1970-01-01 " + _as_text(clock.values), None, log)
    return (times - _UNIX_EPOCH) / np.timedelta64(1, "s")


def _from_columns(
    columns: dict[str, Column], clock: Column | None, settings: ReadSettings, log: Log
) -> Times:
    year = numbers(columns["year"], settings, log)
    seconds = _clock_seconds(clock, settings, log) if clock else np.zeros(len(year))
    if "minute" in columns:
        seconds = seconds + 60 * numbers(columns["minute"], settings, log)
    if not columns.keys() >= {"month", "day"}:
        day = numbers(columns["day of year"], settings, log)
        elapsed = np.where((day >= 1) & (day < 367), 86400 * (day - 1), np.nan)
        return from_parts(year, np.ones(len(year)), np.ones(len(year)), seconds.round()) + _duration(elapsed)
    month = numbers(columns["month"], settings, log)
    if np.isnan(month).all():
        month = (
            columns["month"].values.astype(str).str.strip().str[:3].str.lower().map(MONTHS).to_numpy(float)
        )
    return from_parts(year, month, numbers(columns["day"], settings, log), seconds.round())


def _check_readable(times: Times, hs: Array | None, columns: dict[str, Column], log: Log) -> None:
    """A few unreadable times are dropped later. Many mean that the column is misread."""
    unreadable = np.flatnonzero(np.isnat(times))
    if hs is not None:
        unreadable = unreadable[~np.isnan(hs[unreadable])]
    if not len(unreadable):
        return
    example = " ".join(str(column.values.iloc[unreadable[0]]).strip() for column in columns.values())[:60]
    cause = f"the time cannot be read in {counted(len(unreadable), 'row')}, such as {example!r}"
    if len(unreadable) > max(2, 0.02 * len(times)) or len(unreadable) == len(times):
        raise InputError(f"{cause}: write times as 2001-02-03 04:00, or check --time-column and --date-order")
    heights = "" if hs is None else f" with a height up to {hs[unreadable].max():.4g} m"
    log.warn(f"Dropped rows{heights}, because {cause}.")
