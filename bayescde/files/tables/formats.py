"""A table out of text, a workbook, a Parquet or MATLAB file, or a DataFrame."""

import csv
import datetime
import io
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayescde.errors import InputError
from bayescde.files.decoding import check_rows, plain_text
from bayescde.files.tables.lookup import key_position
from bayescde.files.tables.names import meaning_of, with_provider_attributes
from bayescde.files.tables.table import Column, Heading, NoTable, Table, TableRequest
from bayescde.files.tables.text import read_text
from bayescde.files.tables.wording import some

_MOST_MATRIX_COLUMNS = 100  # a wider matrix is a spectrum or a grid
_DATE_VECTOR = ("year", "month", "day", "hour", "minute", "second")


def read_content(content: bytes, request: TableRequest) -> Table:
    """The table in a file that is not compressed. The content tells the format."""
    if content.startswith(b"PK\x03\x04"):
        return _read_workbook(content, request)
    if content.startswith(b"PAR1"):
        return _read_parquet(content)
    if content.startswith(b"MATLAB") and content[126:128] in (b"IM", b"MI"):
        return _read_matlab(content)
    return read_text(plain_text(content), request)


def read_frame(frame: pd.DataFrame) -> Table:
    """The columns of a DataFrame, followed by its index if that is more than a count of the rows."""
    check_rows(len(frame))
    series = [frame.iloc[:, i].reset_index(drop=True) for i in range(frame.shape[1])]
    labels = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    for level in range(frame.index.nlevels):
        index = frame.index.get_level_values(level)
        if index.name is not None or index.dtype.kind not in "iuf":
            series.append(pd.Series(index))
            labels.append("time" if index.name is None else str(index.name))
    hints = ["time" if values.dtype.kind == "M" else "" for values in series]
    headings = [Heading(label, hint=hint) for label, hint in zip(labels, hints, strict=True)]
    return Table(list(map(Column, with_provider_attributes(headings), series)))


def _read_parquet(content: bytes) -> Table:
    import pyarrow
    from pyarrow import parquet

    try:
        check_rows(parquet.read_metadata(io.BytesIO(content)).num_rows)
        return read_frame(pd.read_parquet(io.BytesIO(content)))
    except (pyarrow.ArrowException, OSError):
        raise InputError("the Parquet file is damaged or cut short: download it again") from None


def _read_matlab(content: bytes) -> Table:
    """The vectors of the commonest length, whether they are variables, fields or a matrix's columns."""
    from scipy.io import matlab

    try:
        with warnings.catch_warnings(action="ignore"):  # of objects that it cannot read
            variables = matlab.loadmat(io.BytesIO(content), simplify_cells=True)
    except NotImplementedError:
        raise InputError("it is a MATLAB file of version 7.3: save it again with save(..., '-v7')") from None
    except (matlab.MatReadError, OSError, ValueError, TypeError, IndexError, zlib.error):
        raise InputError("the MATLAB file is damaged or cut short: download or save it again") from None
    columns = [Column(Heading(name), pd.Series(values)) for name, values in _matlab_vectors("", variables)]
    if not columns:
        raise NoTable(
            "the MATLAB file holds no vectors of numbers, and its table and datetime objects cannot be read: "
            "save vectors, with the time as a datenum, or use writetable"
        )
    table = Table(columns)
    key = key_position(table.headings, TableRequest())
    lengths = Counter(len(column.values) for column in columns)
    length = lengths.most_common(1)[0][0] if key is None else len(columns[key].values)
    check_rows(length)
    return Table([column for column in columns if len(column.values) == length])


def _matlab_vectors(name: str, item: Any) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(item, list) and item and isinstance(item[0], dict):  # a structure array, one element a row
        item = {field: np.array([row[field] for row in item], object) for field in item[0]}
    if isinstance(item, dict):
        for field, member in item.items():
            if not field.startswith("__"):
                yield from _matlab_vectors(field, member)
    elif not isinstance(item, np.ndarray) or item.dtype.kind not in "fiubUO" or item.size < 2:
        return
    elif item.ndim == 1:
        is_nested = item.dtype.kind == "O" and any(np.ndim(cell) for cell in item)
        if not is_nested:
            yield name, item.astype(item.dtype.newbyteorder("="))
    elif item.ndim == 2 and min(item.shape) <= _MOST_MATRIX_COLUMNS:
        vectors = item.T if item.shape[0] >= item.shape[1] else item
        is_date_vector = len(vectors) == 6 and meaning_of(Heading(name)).role in ("time", "date")
        for position, vector in enumerate(vectors):
            label = _DATE_VECTOR[position] if is_date_vector else f"{name} column {position + 1}"
            yield from _matlab_vectors(label, vector)


def _read_workbook(content: bytes, request: TableRequest) -> Table:
    """The one sheet that holds wave data, read as text so that titles and units are found as in a CSV."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it does not keep
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            names = [sheet.title for sheet in book.worksheets]
            texts = {name: _sheet_text(book[name]) for name in names if request.sheet in (None, name)}
    except (OSError, KeyError, ValueError, SyntaxError, zipfile.BadZipFile):
        raise InputError("it is not a readable Excel workbook: save it again as .xlsx or CSV") from None
    if not texts:
        raise InputError(f"there is no sheet '{request.sheet}': give --sheet one of {some(names)}")
    tables, failures = {}, {}
    for name, text in texts.items():
        try:
            tables[name] = read_text(text, request)
        except InputError as error:
            failures[name] = error
    chosen = [name for name, table in tables.items() if _has_heights(table, request)]
    chosen += [
        name for name in failures if not isinstance(failures[name], NoTable) and len(texts[name]) > 5000
    ]
    if len(chosen) > 1:
        cure = "save the one that is meant as CSV" if request.verbatim else "choose one with --sheet"
        raise InputError(f"several sheets hold wave data ({some(chosen)}): {cure}")
    name = chosen[0] if chosen else max(texts, key=lambda name: len(texts[name]))
    if name in failures:
        raise failures[name]
    return replace(tables[name], sheet=name if len(names) > 1 or request.sheet else "")


def _has_heights(table: Table, request: TableRequest) -> bool:
    key = key_position(table.headings, request)
    roles = [meaning_of(heading).role for heading in table.headings]
    if key is None or len(table.columns[key].values) < 2:
        return False
    return bool(request.hs) or (roles[key] in ("hs", "value") and len(set(roles) - {""}) > 1)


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
