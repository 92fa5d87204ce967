"""Reading a wave record from files, a DataFrame or a Dataset."""

import hashlib
import io
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayescde.errors import InputError
from bayescde.files import decoding
from bayescde.files.tables.formats import read_content, read_frame
from bayescde.files.tables.names import MEASURED
from bayescde.files.tables.table import NoTable
from bayescde.files.tables.wording import some
from bayescde.records.cleaning import PERIOD_NAMES, clean
from bayescde.records.columns import request_of
from bayescde.records.coverage import hours_represented, steps_in_hours, thinned
from bayescde.records.grids import read_dataset, read_netcdf
from bayescde.records.joining import joined
from bayescde.records.log import Log
from bayescde.records.record import Record, SourceFile
from bayescde.records.rows import Part, part_of
from bayescde.records.settings import ReadSettings
from bayescde.seastate import HOURS_PER_YEAR, Array
from bayescde.spectrum import GAMMA

type FilePath = str | os.PathLike[str]

_PAPERWORK = re.compile(
    r"(?i)(readme|licen[cs]e|citation|metadata)[^/]*$|\.(pdf|png|jpe?g|json|xml|html?|md)$"
)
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
    "wind_column": "No wind was read",
    "flag_column": "No quality flag was read",
    "wind_units": "No wind was read",
}


def read_record(
    source: FilePath | Iterable[FilePath] | pd.DataFrame | xr.Dataset, *, gamma: float = GAMMA, **options: Any
) -> Record:
    """Read sea states, or ready-made storm peaks if `years` is given. Several files are one record.

    Parameters
    ----------
    source
        One or more paths, a DataFrame or a Dataset. Files without Hs are joined to the others by time.
    gamma
        The peak enhancement of the JONSWAP spectrum through which another kind of period becomes T2.
    **options
        The fields of `ReadSettings`, such as `hs_column` or `years`.

    Returns
    -------
    Record
        Times in UTC, Hs in m, T2 in s, wind in m/s, and the direction that waves come from in degrees.
    """
    settings, log = ReadSettings(**options), Log()
    if not 1 <= gamma <= 20:
        raise InputError(f"gamma is {gamma}: give a JONSWAP peak enhancement from 1 to 20")
    sources: tuple[SourceFile, ...] = ()
    if isinstance(source, pd.DataFrame):
        parts = [part_of("", read_frame(source), settings, log)]
    elif isinstance(source, xr.Dataset):
        parts = [part_of("", read_dataset(source, settings, log), settings, log)]
    else:
        parts, sources = _read_files(_paths(source), settings, log)
    rows = joined(parts, settings, log)
    rows_read = len(rows) + log.dropped.total()
    data = clean(rows, settings, gamma, log)
    _check_options(settings, log)
    if settings.years is None:
        _check_is_time_series(data)
        data["hours"] = hours_represented(data["time"].to_numpy())
    elif "time" in data:
        _check_is_peaks(data, settings.years, log)
    names = {"hs": "Hs"} | PERIOD_NAMES
    roles = sorted(log.columns, key=MEASURED.index)
    read = [f"{names.get(role, role)} from '{some(log.columns[role])}'" for role in roles]
    notes = (f"Read {', '.join(read)}.", *log.notes)
    return Record(data, settings.years, rows_read, dict(log.dropped), sources, notes, tuple(log.warnings))


def _paths(source: Any) -> list[Path]:
    single = isinstance(source, str | os.PathLike) or not isinstance(source, Iterable)
    items = [source] if single or isinstance(source, xr.DataArray | io.IOBase) else list(source)
    if not items:
        raise InputError("no files were given: name the files of the record")
    for item in items:
        if not isinstance(item, str | os.PathLike):
            raise InputError(f"cannot read a {type(item).__name__}: give paths, a DataFrame or a Dataset")
    return [Path(item).expanduser() for item in items]


def _read_files(
    paths: list[Path], settings: ReadSettings, log: Log
) -> tuple[list[Part], tuple[SourceFile, ...]]:
    for path in paths:
        if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
            raise InputError(f"{path}: no such file; check the path")
        if path.is_dir():
            raise InputError(f"{path} is a folder: name the files in it, as in {path / '*'}")
    parts, sources = [], []
    warned: dict[str, list[str]] = {}  # the files that gave each warning
    for path in paths:
        name = path.name
        try:
            digest, members = _members(path)
            for member, content in members.items():
                name, file_log = f"{path.name}/{member}" if len(members) > 1 else path.name, log.branch()
                if part := _read_member(name, content, len(members) > 1, settings, file_log):
                    parts.append(part)
                for warning in file_log.warnings:
                    warned.setdefault(warning, []).append(name)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        except OSError as error:
            raise InputError(f"{path}: {error.strerror or 'cannot be read'}; check the file") from None
        sources.append(SourceFile(path.name, digest))
        decoding.check_rows(sum(len(part.rows) for part in parts if "hs" in part.rows))
    if not parts:
        raise InputError(f"{paths[0].name}: no file in the archive holds a table: check the download")
    log.warnings += [f"{some(names, limit=3)}: {warning}" for warning, names in warned.items()]
    return parts, tuple(sources)


def _members(path: Path) -> tuple[str, dict[str, bytes | Path]]:
    """The file's SHA-256, and its content by name within any archive. Plain netCDF stays on the disk."""
    with path.open("rb") as stream:
        if path.is_file() and stream.peek(4)[:4] in decoding.NETCDF_ENGINES:
            return hashlib.file_digest(stream, "sha256").hexdigest(), {"": path}
        decoding.check_size(size := path.stat().st_size)
        content = decoding.within_limit(stream, size)
    return hashlib.sha256(content).hexdigest(), dict(decoding.members_of(content))


def _read_member(
    name: str, content: bytes | Path, is_archived: bool, settings: ReadSettings, log: Log
) -> Part | None:
    """None for what an archive holds beside its data. The content tells the format, whatever the name."""
    try:
        if is_archived and _PAPERWORK.search(name):
            raise NoTable
        if isinstance(content, Path) or content[:4] in decoding.NETCDF_ENGINES:
            table = read_netcdf(content, settings, log)
        else:
            table = read_content(content, request_of(settings))
    except NoTable:
        if not is_archived:
            raise
        log.note(f"Passed over {name}, which is no table of data.")
        return None
    return part_of(name, table, settings, log)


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
        if (value := getattr(settings, option)) not in (None, "none") and option not in log.options:
            log.warn(f"{cause}, so --{option.replace('_', '-')} {value} has no effect.")


def _are_scattered(steps: Array) -> bool:
    """Whether rows are more than a day apart, or hours apart and irregular."""
    typical = np.median(thinned(steps))
    if typical <= 3.5 or typical > 25:
        return bool(typical > 25)
    return bool(np.count_nonzero(np.abs(np.diff(steps)) < 0.2 * steps[1:]) < (len(steps) - 1) / 2)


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
    if (typical := np.median(steps)) <= 12 and not _are_scattered(steps):
        raise InputError(
            f"--years is for ready-made storm peaks, but the rows are sea states {typical:.3g} hours apart: "
            "leave it out, and the years are counted from the times"
        )
    span = steps.sum() / HOURS_PER_YEAR
    if not 0.7 * span <= years <= 1.1 * span + 1:
        log.warn(
            f"The peaks span {span:.3g} years but --years is {years:g}: check it, as it sets the storm rate."
        )
