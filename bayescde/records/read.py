"""Reading a wave record from files, a DataFrame or a Dataset."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayescde.errors import InputError
from bayescde.files.tables.formats import read_frame
from bayescde.files.tables.names import MEASURED
from bayescde.files.tables.wording import some
from bayescde.records.cleaning.clean import clean
from bayescde.records.cleaning.coverage import hours_represented, steps_in_hours, thinned
from bayescde.records.cleaning.periods import PERIOD_NAMES
from bayescde.records.log import Log
from bayescde.records.record import Record, SourceFile
from bayescde.records.settings import ReadSettings
from bayescde.records.sources.files import paths_of, read_files
from bayescde.records.sources.grids import read_dataset
from bayescde.records.sources.joining import joined
from bayescde.records.sources.rows import part_of
from bayescde.seastate import HOURS_PER_YEAR, Array
from bayescde.spectrum import GAMMA
from bayescde.variables import FURTHER

type FilePath = str | os.PathLike[str]

# Why each of these options would have nothing to act on.
_IDLE = {
    "station": "The record names no stations",
    "point": "The record gives no positions",
    "sheet": "The record is no workbook",
    "date_order": "No date leaves this order open",
    "time_zone": "Every time states its zone",
    "time_units": "No time is a number",
    "direction_convention": "No direction was read",
    "direction_column": "No direction was read",
    "flag_column": "No quality flag was read",
    **{f"{name}_{option}": f"No {name} was read" for name in FURTHER for option in ("column", "units")},
}


def read_record(
    source: FilePath | Iterable[FilePath] | pd.DataFrame | xr.Dataset, *, gamma: float = GAMMA, **options: Any
) -> Record:
    """Read a record of sea states, or ready-made storm peaks if `years` is given.

    Format, columns and units are found from the content, so most files need no option.

    Parameters
    ----------
    source : path, list of paths, pandas.DataFrame or xarray.Dataset
        The data. Several files are one record, and those without Hs are joined to the others by time.
    gamma : float, default 3.3
        The peak enhancement, from 1 to 20, of the JONSWAP spectrum through which another kind of period
        becomes T2.
    **options
        The fields of `ReadSettings`. Each is unset by default, which leaves the matter to the file. A
        column is given by its name or by its number from 1.

        - `time_column`: the column of times, or several, such as `[1, 2, 3, 4]` for year to hour.
        - `hs_column`, `period_column`: the column of Hs, and that of the wave period or "none".
        - `direction_column`, `wind_column`, `flag_column`: the column of wave directions, of wind speeds
          and of quality flags, or "none" to read none.
        - `period_kind`: "t2" or "tz" (zero-crossing), "tm01", "te" (energy), "tp" (peak) or "fp" (1/Tp).
        - `hs_units`: "m", "cm", "mm" or "ft". Metres, if the file does not say.
        - `wind_units`: "m/s", "knots", "km/h" or "mph". m/s, if the file does not say.
        - `current_column`, `current_units`, `surge_column`, `surge_units`: the same for the current's speed
          ("m/s", "cm/s" or "knots") and the storm surge ("m", "cm", "mm" or "ft").
        - `direction_convention`: "from", "to", "cartesian" or "cartesian-from". "from", if the file does
          not say.
        - `station`, `sheet`: the one to read, where a file has several.
        - `point`: latitude and longitude in degrees north and east. The nearest grid point is read.
        - `date_order`: "day-first", "month-first" or "year-first", for a date such as 01/02/2003.
        - `time_zone`: the zone of times that state none, such as "Europe/Oslo". UTC, if the file does not
          say.
        - `time_units`: what a time that is a number counts, such as "hours since 1990-01-01".
        - `good_flags`: the quality flags to keep, such as `[0, 2]`.
        - `missing_values`: further codes for a missing value, such as `[9.99, "absent"]`.
        - `drop_spikes`: True to drop unflagged spikes in Hs, and in the period at a storm's peak. By default
          they only bring a warning.
        - `years`: the years observed, if the rows are ready-made storm peaks.

    Returns
    -------
    Record
        Times in UTC, Hs and surge in m, T2 in s, wind and current in m/s, and the direction that waves come
        from in degrees. Its `notes` say what was assumed, and its `warnings` what is in doubt.

    Raises
    ------
    InputError
        If a file cannot be read, or is ambiguous. The message names the option that settles it.

    Notes
    -----
    **Files.** The format is told from the content. Text may have any usual delimiter, decimal commas and
    encoding, and its header must be within 1,000 lines. MATLAB's `table` and `datetime` are not read. A file
    without Hs is refused if it shares no time with the others, or is for a point over 60 km away. Rows headed
    `variable` and `value` are read, and options then name the variables. A file with a column for each site
    must tell its variable by its name, title or sheet.

    **Columns.** A heading with an unknown word is read with a warning, if there is no better one. Headings in
    other scripts are named by option. The attributes `standard_name` and `long_name` overrule a name. Each
    row uses the first that it has of T2, Tm01, Te and Tp. H1/3 is used as it stands, with a warning. A column
    that never changes gives way to one that does, and one that sticks for 1,000 rows warns.

    **Directions** follow the option, else the `standard_name`, else words such as "going to", else the
    provider's custom. With no unit, values between −π and 2π are radians. The WPTO hindcast states no
    convention: off Oregon its waves come from the sea only if it is "cartesian", so that is taken, with a
    warning. Its other regions are unchecked.

    **Times** take their zone from the value, else the option, else the heading, else a line above it.
    Two-digit years from 40 are in the 1900s. Numbers with no units are taken, by their size, as Unix time or
    as MATLAB's or a spreadsheet's days. A model's year of 360 or 366 days is spread over the real one.

    **Flags.** A bad one on Hs drops the row, and on another variable only that value. Stated meanings decide
    which are good, and unchecked data are kept. Otherwise 0 and 1 are kept where most are 0, and 0 to 2 where
    most are 1 or 2. Any other mix needs `good_flags`.

    **Dropped** are an Hs that is missing, zero or over 30 m, a steepness over 1/7, and the lower Hs of a
    repeated time. The record is refused if over 5% of its rows are impossible or conflict, if over 2% are
    unreadable, or if the median steepness of its highest fifth is outside 0.001 to 0.1, as wrong units give.

    **A spike** in Hs rises 2 m, to 1.6 times its neighbours or twice the level on each side. One in the
    period, at a storm's peak, differs by a factor of 1.6 from three on either side.

    **A gap** is a step of over 1.5 hours and 1.5 times the local interval.

    Examples
    --------
    >>> record = bc.read_record("data/sea-states.csv.gz")
    >>> ready_made = bc.read_record("data/storm-peaks.csv", years=20)
    >>> hindcast = bc.read_record(["era5-waves.nc", "era5-wind.nc"], point=(54, 3))  # doctest: +SKIP
    """
    settings = ReadSettings(**options)
    if not 1 <= gamma <= 20:
        raise InputError(f"gamma is {gamma}: give a JONSWAP peak enhancement from 1 to 20")
    log = Log()
    sources: tuple[SourceFile, ...] = ()
    if isinstance(source, pd.DataFrame):
        parts = [part_of("", read_frame(source), settings, log)]
    elif isinstance(source, xr.Dataset):
        parts = [part_of("", read_dataset(source, settings, log), settings, log)]
    else:
        parts, sources = read_files(paths_of(source), settings, log)
    rows = joined(parts, settings, log)
    rows_read = len(rows) + log.dropped.total()
    data = clean(rows, settings, gamma, log)
    _check_options(settings, log)
    if settings.years is None:
        _check_is_time_series(data)
        data["hours"] = hours_represented(data["time"].to_numpy())
    elif "time" in data:
        _check_is_peaks(data, settings.years, log)
    return Record(
        data,
        stated_years=settings.years,
        rows_read=rows_read,
        dropped=dict(log.dropped),
        files=sources,
        notes=(_note_of_columns(log), *log.notes),
        warnings=tuple(log.warnings),
    )


def _note_of_columns(log: Log) -> str:
    """The sentence that says which column each quantity came from."""
    names = {"hs": "Hs"} | PERIOD_NAMES
    roles = sorted(log.columns, key=MEASURED.index)
    read = [f"{names.get(role, role)} from '{some(log.columns[role])}'" for role in roles]
    return f"Read {', '.join(read)}."


def _check_options(settings: ReadSettings, log: Log) -> None:
    """An option that changed nothing shows that the user expects something else of the file."""
    if settings.good_flags is not None and "good_flags" not in log.options:
        raise InputError(
            "--good-flags was given, but no quality flags were read: name their column with --flag-column, "
            "or leave --good-flags out"
        )
    if settings.drop_spikes and settings.years is not None:
        log.warn("Storm peaks have no sea states beside them, so --drop-spikes has no effect.")
    for option, cause in _IDLE.items():
        value = getattr(settings, option)
        if value not in (None, "none") and option not in log.options:
            log.warn(f"{cause}, so --{option.replace('_', '-')} {value} has no effect.")


def _are_scattered(steps: Array) -> bool:
    """Whether rows are more than a day apart, or hours apart and irregular."""
    typical = np.median(thinned(steps))
    if typical <= 3.5:
        return False
    if typical > 25:
        return True
    is_like_the_last = np.abs(np.diff(steps)) < 0.2 * steps[1:]
    return bool(np.count_nonzero(is_like_the_last) < len(is_like_the_last) / 2)


def _check_is_time_series(data: pd.DataFrame) -> None:
    """Storm peaks taken for sea states would give a storm rate, and so loads, that are far too high."""
    steps = steps_in_hours(data["time"].to_numpy())
    if len(steps) == 0:
        raise InputError("the record has one valid row: give more, and --years if the rows are storm peaks")
    if _are_scattered(steps):
        raise InputError(
            f"the rows are typically {np.median(steps):.0f} hours apart, like storm peaks and unlike a "
            "record of sea states: if they are peaks, give the years observed with --years"
        )


def _check_is_peaks(data: pd.DataFrame, years: float, log: Log) -> None:
    steps = steps_in_hours(data["time"].to_numpy())
    if len(steps) < 5:
        return
    typical = np.median(steps)
    if typical <= 12 and not _are_scattered(steps):
        raise InputError(
            f"--years is for ready-made storm peaks, but the rows are sea states {typical:.3g} hours apart: "
            "leave it out, and the years are counted from the times"
        )
    span = steps.sum() / HOURS_PER_YEAR
    if not 0.7 * span <= years <= 1.1 * span + 1:
        log.warn(
            f"The peaks span {span:.3g} years but --years is {years:g}: check it, as it sets the storm rate."
        )
