"""Finding the header of delimited text among its titles, metadata and comments."""

import re
from collections import Counter
from itertools import groupby
from typing import NamedTuple

from bayescde.files.tables.lines import SEPARATORS, fits, is_row, labels_in, separator_of, split, values_in
from bayescde.files.tables.lookup import positions_of
from bayescde.files.tables.names import MEASURED, is_unit, meaning
from bayescde.files.tables.table import Heading, NoTable, TableRequest

_MOST_METADATA_ROWS = 2  # under a line of names, such as the site's latitude and longitude
_MOST_TITLE_ROWS = 30  # lines with numbers, under a title that happens to name Hs


class Header(NamedTuple):
    line: int
    separator: str
    labels: list[str]  # empty if the table has no header
    roles: frozenset[str] = frozenset()  # of the labels that are recognised or that an option names


def find_header(lines: list[str], request: TableRequest) -> tuple[Header, int]:
    """The header, and the index of the first row of data. Known names lead to it, or else the rows' shape."""
    candidates: list[Header] = []
    for number, line in enumerate(lines):
        header = _header_of_row(line, candidates)
        if header is None:
            if candidate := as_header(number, line, request):
                candidates.append(candidate)
        elif _is_metadata(header, number, lines, request):
            candidates.clear()
        elif (request.hs or "").isdecimal() and _is_too_narrow(header, line):
            break  # numbered columns need no header, so a faulty one must not stand in their way
        else:
            return header, number
    return _header_by_shape(lines)


def as_header(number: int, line: str, request: TableRequest) -> Header | None:
    """The line as a header that names a measurement, under the separator that makes most labels known."""
    best = None
    for separator, labels in _readings(line):
        roles = _roles_of(labels, request)
        is_measured = roles & {*MEASURED, "stated"} or {"variable", "value"} <= roles
        # A row of a table with one variable a row has the name of a measurement too.
        if not is_measured or (len(values_in(labels)) > 1 and not _has_time(roles)):
            continue
        # Splitting 'time, wind wave height, Tp' at spaces would find names that are not there.
        may_replace = best is None or separator != " " or best.separator == " " or len(best.roles) < 2
        if may_replace and (best is None or len(roles) > len(best.roles)):
            best = Header(number, separator, labels, roles)
    return best


def _readings(line: str) -> list[tuple[str, list[str]]]:
    readings = [(separator, labels_in(line, separator)) for separator in SEPARATORS[:-1] if separator in line]
    if " " in line:
        # A unit belongs to the name before it, and names of several words stand two spaces apart.
        readings.append((" ", labels_in(re.sub(r" +(?=[(\[])", "", line), " ")))
        readings.append((" ", re.split(r"\s{2,}", line.lstrip(" #%/!").rstrip())))
    return readings


def _roles_of(labels: list[str], request: TableRequest) -> frozenset[str]:
    words = [label.strip() for label in labels[:2000] if len(label) < 200 and not values_in([label])]
    roles = {meaning(word).role for word in words} - {""}
    headings = [Heading(word) for word in words]
    for name in (request.hs, *request.others):
        if name and not name.isdecimal() and positions_of(name, headings):
            roles.add("stated")
            if name == request.hs:
                roles.add("hs")
    return frozenset(roles)


def _has_time(roles: frozenset[str]) -> bool:
    return bool(roles & {"time", "date", "year"})


def _header_of_row(line: str, candidates: list[Header]) -> Header | None:
    """The candidate that the line is a row of. Titles may name Hs too, so of equals the last wins."""
    above = [_with_commas_mended(header, line) for header in candidates if is_row(line, header.separator)]
    above.sort(key=lambda header: ("stated" in header.roles, "hs" in header.roles, len(header.roles) > 1))
    for header in reversed(above):
        if len(header.labels) > 1 and fits(header.labels, line, header.separator):
            return header
    for header in above[-1:]:  # its rows may be short or ragged
        fields = split(line, header.separator)
        has_separator = header.separator == separator_of(line).replace("\t", header.separator)
        if has_separator and len(values_in(fields)) > 1 and len(fields) >= len(header.roles) - 1 > 0:
            return header
    return None


def _with_commas_mended(header: Header, row: str) -> Header:
    """A header that is too wide for its row, because of labels such as 'Hs, m' that are not quoted."""
    if header.separator != "," or len(header.labels) <= len(split(row, ",")):
        return header
    for continues in (is_unit, lambda cell: cell.startswith(" ")):
        labels = header.labels[:1]
        for cell in header.labels[1:]:
            if continues(cell):
                labels[-1] += f",{cell}"
            else:
                labels.append(cell)
        if fits(labels, row, ","):
            return header._replace(labels=labels)
    return header


def _is_too_narrow(header: Header, row: str) -> bool:
    is_wider = len(split(row, header.separator)) > len(header.labels)
    return is_wider and not fits(header.labels, row, header.separator)


def _is_metadata(header: Header, first_row: int, lines: list[str], request: TableRequest) -> bool:
    """Whether the supposed header and its few rows only describe a table that begins further down."""
    is_fitting = fits(header.labels, lines[first_row], header.separator)
    if is_fitting and _has_time(header.roles) and re.search(r"\d{4}|\d[-/:]\d", lines[first_row]):
        return False
    rows = 0
    words: list[str] = []  # the lines since the last row
    for line in filter(str.strip, lines[first_row if is_fitting else header.line + 1 :]):
        separator = separator_of(line)
        if not is_row(line, separator):
            words.append(line)
            continue
        for text in words:
            labels, named = labels_in(text, separator), as_header(0, text, request)
            is_header = (named or not any(map(is_unit, labels))) and _could_head(labels, line, separator)
            is_better = named and _has_time(named.roles) and not _has_time(header.roles)
            is_soon = rows <= _MOST_METADATA_ROWS or not is_fitting
            if is_header and labels != header.labels and (is_better or is_soon):
                return True
        rows, words = rows + 1, []
        if rows > _MOST_TITLE_ROWS:
            break
    return False


def _could_head(labels: list[str], row: str, separator: str) -> bool:
    filled = [label for label in labels if label.strip()]
    return len(set(filled)) > 1 and len(values_in(filled)) < len(filled) / 2 and fits(labels, row, separator)


def _header_by_shape(lines: list[str]) -> tuple[Header, int]:
    """The rows are the first run of lines of the commonest shape. The header is above them, and as wide."""
    shapes: dict[int, tuple[str, int] | None] = {}  # None for a line of words
    for number, line in enumerate(lines):
        separator = separator_of(line)
        width = len(split(line, separator))
        if width > 1 and is_row(line, separator):
            shapes[number] = separator, width
        elif line.strip(' \t;,|"'):
            shapes[number] = None
    counts = Counter(shape for shape in reversed(shapes.values()) if shape)
    if not counts:
        raise NoTable("it holds no rows of data: check that the download or export finished")
    separator, width = counts.most_common(1)[0][0]
    runs = [list(run) for shape, run in groupby(shapes, shapes.get) if shape == (separator, width)]
    first = next((run for run in runs if len(run) > _MOST_METADATA_ROWS), runs[-1])[0]
    if first != runs[0][0] and not _headers_between(runs[0][0], first, lines, separator):
        first = runs[0][0]  # the earlier rows were cut off by a bad line, and are no metadata
    headers = _headers_between(0, first, lines, separator)
    named = [header for header in headers if sum(map(is_unit, header.labels)) < 2] or headers
    return named[-1] if named else Header(first - 1, separator, []), first


def _headers_between(start: int, row: int, lines: list[str], separator: str) -> list[Header]:
    headers = []
    for number in range(start, row):
        labels = labels_in(re.sub(r" +(?=[(\[])", " " * (separator != " "), lines[number]), separator)
        if _could_head(labels, lines[row], separator):
            headers.append(Header(number, separator, labels))
    return headers
