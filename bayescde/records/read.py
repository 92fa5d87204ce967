"""Reading a wave record from files, a DataFrame or a Dataset."""

import hashlib
import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayescde import decoding
from bayescde.errors import InputError
from bayescde.records.cleaning import PERIOD_NAMES, clean
from bayescde.records.coverage import hours_represented, steps_in_hours, thinned
from bayescde.records.grids import read_dataset, read_netcdf
from bayescde.records.log import Log, some
from bayescde.records.names import Table
from bayescde.records.record import Record, SourceFile
from bayescde.records.settings import ReadSettings
from bayescde.records.sites import one_site
from bayescde.records.tables import read_frame, read_workbook, standard_rows
from bayescde.records.text import read_text
from bayescde.seastate import HOURS_PER_YEAR, Array
from bayescde.spectrum import GAMMA

type FilePath = str | os.PathLike[str]


def read_record(
    source: FilePath | Iterable[FilePath] | pd.DataFrame | xr.Dataset, *, gamma: float = GAMMA, **options: Any
) -> Record:
    """Read sea states, or ready-made storm peaks if `years` is given. Several files are one record.

    `options` are the fields of `ReadSettings`. `gamma` is the peak enhancement of the JONSWAP spectrum
    through which another kind of period is converted to T2.
    """
    settings, log = ReadSettings(**options), Log()
    if not 1 <= gamma <= 20:
        raise InputError(f"gamma is {gamma}: give a JONSWAP peak enhancement from 1 to 20")
    sources: tuple[SourceFile, ...] = ()
    if isinstance(source, pd.DataFrame):
        rows = standard_rows(read_frame(source, settings), settings, log)
    elif isinstance(source, xr.Dataset):
        rows = standard_rows(read_dataset(source, settings, log), settings, log)
    else:
        rows, sources = _read_files(_paths(source), settings, log)
    rows_read = len(rows) + log.dropped.total()
    data = clean(one_site(rows, settings, log), settings, gamma, log)
    if settings.years is None:
        _check_is_time_series(data)
        data["hours"] = hours_represented(data["time"].to_numpy())
    elif "time" in data:
        _check_is_peaks(data, settings.years, log)
    names = {"hs": "Hs"} | PERIOD_NAMES
    read = [f"{names.get(role, role)} from '{some(labels)}'" for role, labels in log.columns.items()]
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
) -> tuple[pd.DataFrame, tuple[SourceFile, ...]]:
    for path in paths:
        if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
            raise InputError(f"{path}: no such file; check the path")
        if path.is_dir():
            raise InputError(f"{path} is a folder: name the files in it, as in {path / '*'}")
    parts, sources = [], []
    for path in paths:
        warned = len(log.warnings)
        try:
            table, digest = _read_file(path, settings, log)
            parts.append(standard_rows(table, settings, log))
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from None
        except OSError as error:
            raise InputError(f"{path}: {error.strerror or 'cannot be read'}; check the file") from None
        log.warnings[warned:] = [f"{path.name}: {warning}" for warning in log.warnings[warned:]]
        sources.append(SourceFile(path.name, digest))
        decoding.check_rows(sum(map(len, parts)))
    if len({"time" in part for part in parts}) > 1:
        raise InputError("some files have times and others have none: give them all the same columns")
    return parts[0] if len(parts) == 1 else pd.concat(parts, ignore_index=True), tuple(sources)


def _read_file(path: Path, settings: ReadSettings, log: Log) -> tuple[Table, str]:
    """The table and the file's SHA-256. The content tells the format, whatever the file is called."""
    with path.open("rb") as stream:
        if path.is_file() and (engine := decoding.NETCDF_ENGINES.get(stream.peek(4)[:4])):
            return read_netcdf(path, engine, settings, log), hashlib.file_digest(stream, "sha256").hexdigest()
        decoding.check_size(size := path.stat().st_size)
        content = decoding.within_limit(stream, size)
    digest = hashlib.sha256(content).hexdigest()
    content = decoding.unpacked(content)
    if engine := decoding.NETCDF_ENGINES.get(content[:4]):
        return read_netcdf(io.BytesIO(content), engine, settings, log), digest
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content, settings, log), digest
    content = decoding.plain_text(content)
    return read_text(content, settings, log), digest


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
