"""The small tables that come beside a record: densities, contours and responses."""

from os import PathLike
from pathlib import Path

import pandas as pd

from bayescde.errors import InputError
from bayescde.files.archives import unpack
from bayescde.files.decoding import check_size
from bayescde.files.tables.formats import read_content
from bayescde.files.tables.names import meaning, squeezed, unit_size, without_brackets
from bayescde.files.tables.numerals import decimal_marks, plain_numeral
from bayescde.files.tables.table import Table, TableRequest

_STANDARD_NAMES = ("hs", "t2", "tp", "steepness")


def read_table(path: str | PathLike[str]) -> pd.DataFrame:
    """Read a table in any of the formats of a record but netCDF.

    Parameters
    ----------
    path
        The file, which may be compressed.

    Returns
    -------
    pandas.DataFrame
        The cells as text, with None where empty and with numbers written plainly. A unit from a row of
        units follows its label in brackets. Without a header, the columns are numbered from 0.
    """
    try:
        check_size(Path(path).stat().st_size)
        files = unpack(Path(path).read_bytes())
        if len(files) > 1:
            raise InputError(f"the archive holds {len(files)} files: unpack it and name one")
        return _as_frame(read_content(files[0].content, TableRequest(verbatim=True)))
    except OSError as error:
        raise InputError(f"cannot read {path} ({error.strerror}): give the path of a CSV file") from None
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from None


def _as_frame(table: Table) -> pd.DataFrame:
    # A record can spare a row, but here each one counts.
    if table.ragged:
        raise InputError(f"line {table.ragged[0]} is ragged: give every row the same number of columns")
    if table.worded:
        raise InputError(f"line {table.worded[0]} holds no numbers: mend or remove it")
    labels: list[str | int] = []
    texts = []
    for position, column in enumerate(table.columns):
        cells = column.as_text()
        if column.label or (cells != "").any():
            unit = column.heading.unit
            label = f"{column.label} ({unit})" if squeezed(unit) else column.label
            labels.append(label if table.has_header else position)
            texts.append(cells)
    if twice := [label for label in labels if label != "" and labels.count(label) > 1]:
        raise InputError(f"it has two columns named '{twice[0]}': remove one")
    columns = _with_plain_numerals(texts, table.separator)
    return pd.DataFrame(zip(*columns, strict=True), columns=labels, dtype=object)


def _with_plain_numerals(columns: list[pd.Series], separator: str) -> list[list[str | None]]:
    """Each column by the decimal mark that it proves, or else by that of the whole table."""
    marks = [decimal_marks(cells) for cells in columns]
    table_marks = set().union(*marks)
    plain = []
    for cells, column_marks in zip(columns, marks, strict=True):
        decimal = _marks_to_take(column_marks or table_marks, separator)
        plain.append([plain_numeral(cell, decimal) or None for cell in cells])
    return plain


def _marks_to_take(proved: set[str], separator: str) -> str:
    """The marks to take as decimal in a cell such as 1,234, or none if that would be a guess."""
    if len(proved) == 1:
        return min(proved)
    return "" if proved or separator == "," else ".,"


def with_standard_names(table: pd.DataFrame, source: str) -> tuple[pd.DataFrame, dict[str, str]]:
    """Rename the columns of a table, however it spells them.

    Parameters
    ----------
    table
        From `read_table`, or the user's own.
    source
        What to call the table in a message.

    Returns
    -------
    pandas.DataFrame
        With the columns `hs` (m), `t2` (s), `tp` (s) and `steepness` where it has them. Other labels are in
        lower case and less their brackets, unless two would then be alike.
    dict
        The unit that each column states, by its new name.
    """
    labels = [str(label) for label in table.columns]
    names = list(labels)
    units = {}
    preferred_first = sorted(range(len(labels)), key=lambda position: meaning(labels[position]).rank)
    for position in preferred_first:
        found = meaning(labels[position])
        name = found.role if found.role in _STANDARD_NAMES else without_brackets(labels[position]).lower()
        if name not in units:
            names[position] = name
            units[name] = found.unit
        elif names[position] == name:
            names[position] = f"{name} (again)"
    # Feet taken for metres would give a plausible contour, three times too high and so seemingly safe.
    if unit_size("hs", units.get("hs", "")) not in (None, 1):
        raise InputError(f"{source} gives Hs in {units['hs']}: convert it to metres, and name the column hs")
    return table.set_axis(names, axis="columns"), units
