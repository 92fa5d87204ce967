"""What the lines above the rows say of the columns: their units and their descriptions."""

import re
from dataclasses import replace

from bayescde.files.tables.header import Header
from bayescde.files.tables.lines import clock_position, is_comment, labels_in, separator_of, split, values_in
from bayescde.files.tables.names import (
    MEASURED,
    meaning,
    unit_size,
    with_provider_attributes,
    without_brackets,
)
from bayescde.files.tables.table import Heading


def statements_in(lines: list[str]) -> list[str]:
    """The lines that are not empty, with a line of names over a line of values made into 'name: value'."""
    statements = []
    lines = [text for line in lines if (text := line.strip(' \t;,|#%!/"'))]
    for line, below in zip(lines, [*lines[1:], ""], strict=False):
        separator = separator_of(line)
        names, values = split(line, separator), split(below, separator)
        # Two cells a line are more often a name beside its value.
        is_paired = len(names) == len(values) > 1 and values_in(values if len(names) > 2 else values[:1])
        if is_paired and separator != " " and not values_in(names):
            statements += [
                f"{name.strip()}: {value.strip()}" for name, value in zip(names, values, strict=True)
            ]
        else:
            statements.append(line.replace('"', ""))
    return statements


def headings_of(header: Header, between: list[str], first_row: str, preamble: list[str]) -> list[Heading]:
    """One heading for each field of the rows. `between` holds the lines from the header to the rows."""
    fields = split(first_row, header.separator)
    labels = [label.strip() for label in header.labels] or [f"column {at + 1}" for at in range(len(fields))]
    units = _row_of_units(labels, between, header.separator)
    headings = [_described(Heading(label, unit), preamble) for label, unit in zip(labels, units, strict=True)]
    if not labels[0] and re.match(r"\d{4}-\d\d-\d\d", fields[0]):  # pandas leaves its index unnamed
        headings[0] = replace(headings[0], hint="time")
    if header.separator == " " and (clock := clock_position(fields)):
        if len(fields) == len(labels) + 1:  # '2001-02-03 04:00' under one label
            headings.insert(clock, Heading("clock"))
            headings[clock - 1] = replace(headings[clock - 1], hint="date")
        elif len(fields) == len(labels):
            headings[clock] = replace(headings[clock], hint="clock")
    return with_provider_attributes(headings)


def _row_of_units(labels: list[str], lines: list[str], separator: str) -> list[str]:
    units = [""] * len(labels)
    for line in lines:
        cells = [cell.strip().strip("()[]") for cell in labels_in(line, separator)]
        lengths = {cell.lower() for cell in cells if unit_size("hs", cell)}
        if len(cells) == len(labels) and (lengths or not (any(units) or is_comment(line))):
            units = cells
        elif len(lengths) == 1 and not any(units):  # the row skips columns that have no unit
            units = [min(lengths) if meaning(label).role == "hs" else "" for label in labels]
    return units


def _described(heading: Heading, preamble: list[str]) -> Heading:
    """The heading with what a line such as 'Hs: wave height (ft)' says of it."""
    named = meaning(heading.label)
    if named.role not in MEASURED:
        return heading
    opening = re.compile(rf"{re.escape(without_brackets(heading.label))}\s*([:=,;\t(\[].*)", re.IGNORECASE)
    for line in preamble:
        if described := opening.fullmatch(line):
            last_word = re.split(r"[:=,;\t(\[]| in ", described[1].rstrip(")]. "))[-1].strip()
            is_news = not (heading.unit or named.unit) and unit_size(named.role, last_word)
            unit = last_word if is_news else heading.unit
            attributes = {} if unit_size(named.role, described[1]) else {"description": described[1]}
            return Heading(heading.label, unit, attributes)
    return heading
