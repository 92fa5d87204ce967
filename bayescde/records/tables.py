"""DataFrames and workbooks as tables, and any table as rows of sea states in standard units."""

import csv
import datetime
import io
import warnings
import zipfile
from typing import Any

import numpy as np
import pandas as pd

from bayescde.decoding import check_rows, plain_text
from bayescde.errors import InputError
from bayescde.records.log import Log, counted, some
from bayescde.records.names import (
    GOING_TO,
    PERIODS,
    Column,
    Heading,
    Table,
    choose_columns,
    meaning,
)
from bayescde.records.settings import ReadSettings
from bayescde.records.text import NoHeader, read_text
from bayescde.records.times import times_of
from bayescde.records.values import measurements, numbers


def read_frame(frame: pd.DataFrame, settings: ReadSettings) -> Table:
    """The recognised columns of a DataFrame. Its index may hold the times."""
    check_rows(len(frame))
    columns = [frame.iloc[:, i].reset_index(drop=True) for i in range(frame.shape[1])]
    labels = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    for level in range(frame.index.nlevels):
        index = frame.index.get_level_values(level)
        if index.name is not None or index.dtype.kind not in "iuf":
            columns.append(pd.Series(index))
            labels.append("time" if index.name is None else str(index.name))
    headings = [
        Heading(label, aliases=("time",) * (values.dtype.kind == "M"))
        for label, values in zip(labels, columns, strict=True)
    ]
    return {role: Column(headings[i], columns[i]) for role, i in choose_columns(headings, settings).items()}


def read_workbook(content: bytes, settings: ReadSettings, log: Log) -> Table:
    """The one sheet that holds a record, read as text so that titles and units are found as in a CSV."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it does not keep
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            names = [sheet.title for sheet in book.worksheets]
            texts = {name: _sheet_text(book[name]) for name in names if settings.sheet in (None, name)}
    except (OSError, KeyError, ValueError, SyntaxError, zipfile.BadZipFile):
        raise InputError("it is not a readable Excel workbook: save it again as .xlsx or CSV") from None
    if not texts:
        raise InputError(f"there is no sheet '{settings.sheet}': give --sheet one of {some(names)}")
    tables, failures = {}, {}
    for name, text in texts.items():
        try:
            tables[name] = read_text(text, settings, log)
        except InputError as error:
            failures[name] = error
    if not tables:
        raise failures[max(failures, key=lambda name: len(texts[name]))]
    records = [name for name, table in tables.items() if len(table) > 1] or list(tables)
    records += [
        n for n, error in failures.items() if not isinstance(error, NoHeader) and len(texts[n]) > 5000
    ]
    if len(records) > 1:
        raise InputError(f"several sheets hold wave data ({some(records)}): choose one with --sheet")
    if len(names) > 1:
        log.note(f"Read sheet '{records[0]}'.")
    return tables[records[0]]


def _sheet_text(sheet: Any) -> bytes:
    sheet.reset_dimensions()  # some writers state them wrongly, and rows would be lost
    rows = [[_cell_text(cell) for cell in row] for row in sheet.iter_rows(values_only=True)]
    width = max(map(len, rows), default=0)
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        row + [""] * (width - len(row)) for row in rows
    )
    return plain_text(text.getvalue().encode())


def _cell_text(cell: object) -> str:
    if isinstance(cell, datetime.datetime):
        rounded = (cell + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
        return str(rounded).removesuffix(" 00:00:00")
    return "" if cell is None else " ".join(str(cell).split())


def standard_rows(table: Table, settings: ReadSettings, log: Log) -> pd.DataFrame:
    """One column a role, in SI units and UTC. Nothing is dropped yet."""
    if not len(table["hs"].values):
        raise InputError("it holds no rows of data: check that the download or export finished")
    rows: dict[str, Any] = {}
    measured = [role for role in ("hs", *PERIODS, "direction", "wind") if role in table]
    if not any(kind in table for kind in PERIODS):
        measured += [role for role in ("period", "steepness") if role in table][-1:]
    elif "period" in table and "t2" not in table:
        label = table["period"].heading.label
        log.note(
            f"Passed over '{label}', which does not say what kind of period it is; --period-kind uses it."
        )
    for role in measured:
        rows[role] = measurements(role, table[role], settings, log)
    if "direction" in rows:
        rows["direction"] = _coming_from(rows["direction"], table["direction"].heading, settings, log)
    for role in ("latitude", "longitude"):
        if role in table:
            rows[role] = numbers(table[role], settings, log)
    for role in ("station", "flag", "period flag"):
        if role in table:
            rows[role] = _labels(table[role].values)
    if (times := times_of(table, settings, log)) is not None:
        _check_times(times, rows["hs"], table, log)
        rows["time"] = times
    elif settings.years is None:
        raise InputError(
            "no column is recognised as the time: name it with --time-column, or, if the rows are storm "
            "peaks, give the years observed with --years"
        )
    if not rows.keys() & {*PERIODS, "period", "steepness"}:
        raise InputError("no column is recognised as a wave period: name it with --period-column")
    for role in measured:
        log.columns.setdefault(role, {})[table[role].heading.label] = None
    return pd.DataFrame(rows, copy=False)


def _labels(values: pd.Series) -> np.ndarray:
    """Flags and stations as text, with 1, 1.0 and ' 1' alike, and '' for none."""
    codes, distinct = pd.factorize(values)
    text = [item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in distinct]
    return np.array([*(item.strip().removesuffix(".0") for item in text), ""], object)[codes]


def _coming_from(degrees: np.ndarray, heading: Heading, settings: ReadSettings, log: Log) -> np.ndarray:
    name = next((n for n in (meaning(text).name for text in (*heading.aliases, heading.label)) if n), "")
    if settings.direction_convention == "to" or (
        not settings.direction_convention and GOING_TO.fullmatch(name)
    ):
        log.note(
            f"Took '{heading.label}' as the direction that waves go to, and turned it by 180°; "
            "--direction-convention changes this."
        )
        degrees = degrees + 180
    outside = (degrees < 0) | (degrees >= 360)
    return np.remainder(degrees, 360, out=degrees.copy(), where=outside) if outside.any() else degrees


def _check_times(times: np.ndarray, hs: np.ndarray, table: Table, log: Log) -> None:
    """A few unreadable times are dropped later. Many mean that the column is misread."""
    unreadable = np.flatnonzero(np.isnat(times) & ~np.isnan(hs))
    if not len(unreadable):
        return
    roles = [role for role in ("date", "year", "month", "day", "time", "clock", "hour") if role in table]
    example = " ".join(str(table[role].values.iloc[unreadable[0]]).strip() for role in roles)[:60]
    cause = f"the time cannot be read in {counted(len(unreadable), 'row')}, such as {example!r}"
    if len(unreadable) > max(2, 0.02 * len(times)) or len(unreadable) == len(times):
        raise InputError(f"{cause}: write times as 2001-02-03 04:00, or check --time-column and --date-order")
    log.warn(f"Dropped rows with a height up to {hs[unreadable].max():.4g} m, because {cause}.")
