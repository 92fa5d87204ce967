"""One line of delimited text: its cells, and whether they are values or words."""

import csv
import re

SEPARATORS = ("\t", ";", ",", "|", " ")
COMMENTS = ("#", "%", "//", "!")
_COMMENT = re.compile(r'[ "]*(#(?!N/A|[A-Z/0]+[!?])|%|//|!)')  # a spreadsheet's #DIV/0! is a bad cell
_WORD = re.compile(r'"[^"]*"|\S+')
_NUMBER = re.compile(r"""(?!.*[a-zA-Z]{4})[\s"'=]*[-+]?[.,]?\d""")  # '2.5 m', and not '10 m height'
_MOMENT = re.compile(r"(?!.*(since|UTC ?[-+]|GMT ?[-+])).*\d:\d\d")
_CLOCK = re.compile(r"\d\d?:\d\d")
_SPACED_DECIMAL_COMMAS = re.compile(r"\d,\d+ +-?\d+,\d")


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def is_blank(line: str) -> bool:
    """Whether the line is empty, or a row of empty cells."""
    return not line.strip(' \t;,|"')


def separator_of(line: str) -> str:
    """The likeliest separator of a row of values."""
    if _SPACED_DECIMAL_COMMAS.search(line) and not re.search(r"[\t;|]", line):
        return " "
    return next((separator for separator in SEPARATORS if separator in line), ",")


def split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split() if separator == " " else line.split(separator)
    if separator == " ":
        return [word.strip('"') for word in _WORD.findall(line)]
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def labels_in(line: str, separator: str) -> list[str]:
    """The cells of a header or a row of units, which may be marked as a comment. Brackets are kept whole."""
    labels: list[str] = []
    cells = split(line.lstrip(" ").lstrip("#%/!"), separator)
    for position, cell in enumerate(cells):
        is_open = bool(labels) and re.search(r"[(\[][^)\]]*$", labels[-1])
        if is_open and re.match(r"[^(\[]*[)\]]", "".join(cells[position:])):
            labels[-1] += separator + cell
        else:
            labels.append(cell)
    return labels


def values_in(cells: list[str]) -> list[str]:
    """The cells that are numbers or times."""
    return [cell for cell in cells if _NUMBER.match(cell) or _MOMENT.match(cell)]


def is_row(line: str, separator: str) -> bool:
    """Whether the line holds data. One whole number is not enough, as it may be the 1 of a row of units."""
    if is_comment(line):
        return False
    cells = split(line, separator)
    values = values_in(cells)
    if len(values) != 1:
        return len(values) > 1
    return len(cells) == 2 or re.search(r"\d[-.,:/]\d|\d{5}", values[0]) is not None


def clock_position(fields: list[str]) -> int | None:
    """Where a time of day such as 04:00 stands by itself, after a date."""
    for at in range(1, len(fields)):
        if _CLOCK.match(fields[at]):
            return at
    return None


def fits(labels: list[str], row: str, separator: str) -> bool:
    """Whether the row has a field for each label. Between spaces, '2001-02-03 04:00' is two under one."""
    fields = split(row, separator)
    has_clock = separator == " " and clock_position(fields) is not None
    return len(fields) == len(labels) or (has_clock and len(fields) == len(labels) + 1)
