"""Delimited text: finding the header and the separator, and reading the columns that matter."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayescde.decoding import check_rows
from bayescde.errors import InputError
from bayescde.records.log import SYNTHETIC, Log, counted
from bayescde.records.names import (
    LENGTHS,
    Column,
    Heading,
    Table,
    choose_columns,
    meaning,
    no_height_column,
    position_of,
    squeezed,
)
from bayescde.records.settings import ReadSettings

HEADER_LINES = 1000  # the header must be among this many first lines
SEPARATORS = ("\t", ";", ",", "|", " ")
COMMENTS = ("#", "%", "//", "!")
TEXT_ROLES = ("time", "date", "clock", "station")
_NUMBER = re.compile(r"""(?:^|[\s,;|"'])[-+]?\.?\d""")
_ISO_TIME = re.compile(r"\d{4}[-/]\d\d[-/]\d\d[ T]\d\d:\d\d")
_WORD = re.compile(r'"[^"]*"|\S+')


class Header(NamedTuple):
    line: int
    separator: str
    labels: list[str]
    known: int  # how many labels are recognised


class NoHeader(InputError):
    """No line names a column of Hs."""


def read_text(content: bytes, settings: ReadSettings, log: Log) -> Table:
    """The recognised columns of UTF-8 text."""
    end = len(content)
    while end and content[end - 1] == ord("\n"):
        end -= 1
    letters = np.frombuffer(content, np.uint8, end)
    line_count = _count(letters, "\n") + 1
    check_rows(line_count - HEADER_LINES)
    lines = b"".join(islice(io.BytesIO(content), HEADER_LINES)).decode(errors="replace").split("\n")
    header, first = _find_header(lines, settings)
    if header.line and lines[0].lstrip('#% "').lower().startswith("synthetic"):
        log.note(f"{SYNTHETIC}, as its title says.")
    headings = _headings(header, lines[header.line + 1 : first], lines[first], settings)
    chosen, width = choose_columns(headings, settings), len(headings)
    start, rows = sum(map(len, islice(io.BytesIO(content), first))), line_count - first
    frame = None
    is_marked = any(
        content.find(mark[0].encode(), start) >= 0 and content.find(f"\n{mark}".encode(), start) >= 0
        for mark in COMMENTS
    )
    if not is_marked and _count_fields(letters[start:], header.separator, rows) == rows * width:
        frame = _read_regular(content, start, header.separator, width, chosen)
    if frame is None or len(frame) != rows:
        frame = _read_line_by_line(content[start:], first, header, width, chosen, settings, log)
    return {role: Column(headings[i], frame[i]) for role, i in chosen.items()}


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [word.strip('"') for word in _WORD.findall(line)] if '"' in line else line.split()
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _cells(line: str, separator: str) -> list[str]:
    """The cells of a header or a row of units, either of which may be marked as a comment."""
    return [cell.strip() for cell in _split(line.lstrip(" ").lstrip("#%/!"), separator)]


def _as_header(number: int, line: str, settings: ReadSettings) -> Header | None:
    """The line as a header, under the separator that makes most of its labels known."""
    readings = [(separator, _cells(line, separator)) for separator in SEPARATORS if separator in line]
    if " " in line:
        # A unit belongs to the name before it, and names of several words stand two spaces apart.
        readings[-1] = (" ", _cells(re.sub(r" +(?=[(\[])", "", line), " "))
        readings.append((" ", re.split(r"\s{2,}", line.lstrip(" #%/!").rstrip())))
    best = None
    for separator, labels in readings or [(",", _cells(line, ","))]:
        roles = [meaning(label).role if len(label) < 200 else "" for label in labels[:2000]]
        wanted = settings.hs_column
        named = bool(wanted) and not str(wanted).isdecimal()
        if named and position_of(str(wanted), [Heading(label) for label in labels]) is not None:
            roles += ["hs", "stated"]
        elif named or "hs" not in roles:
            continue
        known = len(set(roles) - {""})
        # Splitting 'time, wind wave height, Tp' at spaces would find names that are not there.
        if best is None or (
            known > best.known and (separator != " " or best.separator == " " or best.known < 2)
        ):
            best = Header(number, separator, labels, known)
    return best


def _is_data(line: str, numbers: int = 2) -> bool:
    return not line.lstrip(' "').startswith(COMMENTS) and len(_NUMBER.findall(line)) >= numbers


def _find_header(lines: list[str], settings: ReadSettings) -> tuple[Header, int]:
    """The header and the first line of data. Titles may name Hs too, so the last header wins."""
    headers: list[Header] = []
    for number, line in enumerate(lines):
        if header := _as_header(number, line, settings):
            headers.append(header)
        elif (strong := [h for h in headers if h.known > 1]) and _is_data(line, 1):
            fitting = [h for h in strong if len(_split(line, h.separator)) == len(h.labels)]
            if fitting and _is_data(line, min(2, len(fitting[-1].labels) - 1)):
                return fitting[-1], number
            if _is_data(line) and len(_split(line, strong[-1].separator)) >= strong[-1].known - 1 > 0:
                return strong[-1], number
    rows = [number for number, line in enumerate(lines) if _is_data(line, 1)]
    if headers and (after := [number for number in rows if number > headers[-1].line]):
        return headers[-1], after[0]
    if headers or not any(line.strip() for line in lines):
        raise NoHeader("it holds no rows of data: check that the download or export finished")
    return _unrecognised_header(lines, settings)


def _unrecognised_header(lines: list[str], settings: ReadSettings) -> tuple[Header, int]:
    """Columns given by number need no known names, and no header at all."""
    rows = [number for number, line in enumerate(lines) if _is_data(line, 3)] or [
        number for number, line in enumerate(lines) if _is_data(line)
    ]
    if not rows:
        raise NoHeader("it holds no table of numbers: give a file with columns of time, Hs and period")
    first = rows[0]
    separator = next((s for s in SEPARATORS if s in lines[rows[len(rows) // 2]]), ",")
    above = [number for number in range(first) if separator in lines[number].strip()]
    labels = _cells(lines[above[-1]], separator) if above else []
    width = len(_split(lines[first], separator))
    if settings.hs_column and settings.hs_column.isdecimal():
        if len(labels) == width:
            return Header(above[-1], separator, labels, 0), first
        return Header(first - 1, separator, [f"column {i + 1}" for i in range(width)], 0), first
    if not labels:
        raise NoHeader(
            "it has no header: add one, or number the columns with --time-column, --hs-column and "
            "--period-column"
        )
    choose_columns([Heading(label) for label in labels], settings)
    raise NoHeader(str(no_height_column(labels)))


def _headings(header: Header, between: list[str], first_row: str, settings: ReadSettings) -> list[Heading]:
    """The labels with the row of units, if one stands between the header and the data."""
    labels, units = header.labels, [""] * len(header.labels)
    for line in between:
        cells = _cells(line, header.separator)
        lengths = {squeezed(cell) for cell in cells} & LENGTHS.keys()
        if len(cells) == len(labels) and (lengths or not (any(units) or line.startswith(COMMENTS))):
            units = [cell.strip("()[]") for cell in cells]
        elif len(lengths) == 1 and not any(units):  # the row skips columns that have no unit
            units = [next(iter(lengths)) if meaning(label).role == "hs" else "" for label in labels]
    headings = [Heading(label, unit) for label, unit in zip(labels, units, strict=True)]
    fields = _split(first_row, header.separator)
    if not labels[0] and re.match(r"\d{4}-\d\d-\d\d", fields[0]):  # pandas leaves its index unnamed
        headings[0] = headings[0]._replace(aliases=("time",))
    if header.separator == " " and len(fields) == len(labels) + 1:
        # '2001-02-03 04:00' under one label is two fields.
        clock = next((i for i, field in enumerate(fields) if re.match(r"\d\d?:\d\d", field)), 0)
        if clock:
            headings[clock - 1 : clock] = [headings[clock - 1]._replace(label="date"), Heading("clock")]
    elif header.separator == " " and header.known == 0 and settings.time_column:
        headings = [
            Heading("clock") if re.match(r"\d\d?:\d\d", field) else heading
            for heading, field in zip(headings, fields, strict=False)
        ]
    return headings


def _count(letters: NDArray[np.uint8], letter: str) -> int:
    # Several times faster than bytes.count, as long as each piece stays in the processor's cache.
    pieces = (letters[at : at + 2**18] for at in range(0, len(letters), 2**18))
    return sum(int(np.count_nonzero(piece == ord(letter))) for piece in pieces)


def _count_fields(letters: NDArray[np.uint8], separator: str, rows: int) -> int:
    if separator != " ":
        return _count(letters, separator) + rows
    filled = letters > ord(" ")
    return int(np.count_nonzero(filled[1:] > filled[:-1]) + filled[0])


def _read_regular(
    content: bytes, start: int, separator: str, width: int, chosen: dict[str, int]
) -> pd.DataFrame | None:
    """The fast way, for rows that all have the header's width and a number for Hs. None for any others."""
    sample = content[start : start + 5000].decode(errors="replace")
    cells = _split(sample.partition("\n")[0], separator)
    texts = {i for role, i in chosen.items() if role in TEXT_ROLES}
    # pandas reads ISO times as it parses, which is much faster, and leaves them as text if any is not ISO.
    iso = [i for i in texts if i < len(cells) and _ISO_TIME.match(cells[i])]
    used, stream = sorted(set(chosen.values())), io.BytesIO(content)
    stream.seek(start)
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame = pd.read_csv(
                stream,
                sep=r"\s+" if separator == " " else separator,
                header=None,
                names=[str(i) for i in range(width)],  # pandas would take numbers for positions
                index_col=False,
                usecols=[str(i) for i in used],
                dtype={str(i): object for i in texts - set(iso)},
                parse_dates=[str(i) for i in iso],
                date_format="ISO8601",
                decimal="," if separator != "," and re.search(r"\d,\d", sample) else ".",
                na_values=["MM"] if "MM" in sample else None,
                skipinitialspace=f"{separator} " in sample,
            )
    except ValueError:
        return None
    frame.columns = pd.Index(used)
    return frame if frame[chosen["hs"]].dtype.kind in "fi" else None


def _read_line_by_line(
    body: bytes,
    first: int,
    header: Header,
    width: int,
    chosen: dict[str, int],
    settings: ReadSettings,
    log: Log,
) -> pd.DataFrame:
    """The careful way, which passes over comments and repeated headers and never shifts a ragged row."""
    lines = body.decode(errors="replace").split("\n")
    used = sorted(set(chosen.values()))
    spans = _column_spans(lines, width)[: used[-1] + 1] if header.separator == " " else []
    kept, ragged, short = [], [], []
    for number, line, fields in _data_lines(lines, first, header, chosen["hs"], settings):
        if len(fields) < width and header.separator == " ":
            fields = _by_alignment(line, spans, width)
        elif len(fields) > width and not "".join(fields[width:]).strip():
            fields = fields[:width]
        elif chosen["hs"] < len(fields) < width:  # some exporters leave out empty cells at the end
            short += [number] * (len(fields) <= used[-1])
            fields += [""] * (width - len(fields))
        if len(fields) == width:
            kept.append([fields[i] for i in used])
        elif _is_data(line):
            ragged.append(number)
    if ragged:
        cause = f"line {ragged[0]} does not have the header's {width} fields"
        if len(ragged) > max(2, 0.02 * len(kept)) or not kept:
            raise InputError(
                f"{cause} ({counted(len(ragged), 'such line')}): mend the header or the rows, and quote any "
                "decimal commas"
            )
        log.drop("wrong number of fields", len(ragged))
        log.warn(f"Dropped {counted(len(ragged), 'ragged line')}: {cause}.")
    if short:
        log.warn(
            f"Took the last cells as empty in {counted(len(short), 'short line')}, first line {short[0]}."
        )
    return pd.DataFrame(kept, columns=used, dtype=object)


def _data_lines(
    lines: list[str], first: int, header: Header, hs: int, settings: ReadSettings
) -> Iterator[tuple[int, str, list[str]]]:
    """Each line that is not empty, a comment or a header again, with its number and its fields."""
    for number, line in enumerate(lines, first + 1):
        fields = _split(line, header.separator)
        if not (len(fields) > hs and fields[hs].strip()[-1:].isdigit() and _is_data(line, 1)):
            if not line.strip(' \t;,|"'):
                continue
            again = None if _is_data(line, 3) else _as_header(number, line, settings)
            if again and again.known >= max(2, header.known - 1) and _differs(again, header):
                raise InputError(f"the header changes at line {number}: give the parts as separate files")
            if again or not _is_data(line, 1):
                continue
        yield number, line, fields


def _differs(one: Header, other: Header) -> bool:
    return list(map(squeezed, one.labels)) != list(map(squeezed, other.labels))


def _column_spans(lines: list[str], width: int) -> list[tuple[int, int]]:
    """Where the fields stand in a complete row of a fixed-width table."""
    # With single spaces throughout, the table is not of fixed width, and fields line up only by chance.
    if not any("  " in line.strip() for line in lines):
        return []
    model = next((line for line in lines if len(line.split()) == width and _is_data(line)), "")
    return [word.span() for word in re.finditer(r"\S+", model)]


def _by_alignment(line: str, spans: list[tuple[int, int]], width: int) -> list[str]:
    """A short row of a fixed-width table, with blanks where its gaps are. Empty if it is not aligned."""
    starts = {start: i for i, (start, _) in enumerate(spans)}
    ends = {end: i for i, (_, end) in enumerate(spans)}
    fields = [""] * width
    for word in re.finditer(r"\S+", line):
        if spans and word.start() > spans[-1][1]:  # past the last column that is used
            break
        column = ends.get(word.end(), starts.get(word.start()))
        if column is None or fields[column]:
            return []
        fields[column] = word[0]
    return fields
