"""Reading the small tables that come beside a record: densities, contours and responses."""

import csv
import re
from os import PathLike
from pathlib import Path

import pandas as pd

from bayescde.decoding import check_size, plain_text, unpacked
from bayescde.errors import InputError

COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?])")  # a spreadsheet's #DIV/0! is a bad cell, and no comment
HS = re.compile(r"hs\b", re.IGNORECASE)
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


def read_table(path: str | PathLike[str]) -> pd.DataFrame:
    """The cells of a delimited file as text, with None where empty and decimal commas made points.

    The header is the last line above the numbers that names hs, or else the last. Without any, the
    columns are numbered from 0.
    """
    try:
        check_size(Path(path).stat().st_size)
        text = plain_text(unpacked(Path(path).read_bytes())).decode(errors="replace")
    except OSError as error:
        raise InputError(f"cannot read {path} ({error.strerror}): give the path of a CSV file") from None
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from None
    lines = [line for line in text.splitlines() if line.strip(' \t,;|"') and not COMMENT.match(line)]
    if not lines:
        raise InputError(f"{path} is empty: give a CSV file with a header and rows of numbers")
    separator = next((mark for mark in "\t;|," if mark in lines[len(lines) // 2]), " ")
    if separator == " ":
        lines = [" ".join(line.split()) for line in lines]
    try:
        rows = [
            [cell.strip() for cell in row]
            for row in csv.reader(lines, delimiter=separator, skipinitialspace=True)
        ]
    except csv.Error as error:
        raise InputError(f"{path} is not a table ({error}): save it as CSV") from None
    first = next((n for n, row in enumerate(rows) if sum(map(_is_number, row)) > 1), len(rows))
    named = [row for row in rows[:first] if len(row) > 1 and any(map(HS.match, row))] or rows[:first]
    header, rows = named[-1] if first else None, rows[first:]
    width = len(header or rows[0])
    if ragged := [row for row in rows if any(row[width:])]:
        shown = separator.join(ragged[0])[:60]
        raise InputError(f"{path} has the row '{shown}': give every row the same number of columns")
    # Beside commas that separate, a quoted 1,234 may as well be a thousand, so it stays text and is refused.
    cells = [[_plain(cell, separator != ",") for cell in (row + [""] * width)[:width]] for row in rows]
    table = pd.DataFrame(cells, columns=header, dtype=object)
    if twice := [name for name in table.columns[table.columns.duplicated()] if name]:
        raise InputError(f"{path} has two columns named '{twice[0]}': remove one")
    used = [name != "" or table.iloc[:, n].notna().any() for n, name in enumerate(table.columns)]
    return table.loc[:, used]


def _is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def _plain(cell: str, decimal_comma: bool) -> str | None:
    return cell.replace(",", ".") if decimal_comma and "," in cell and _is_number(cell) else cell or None
