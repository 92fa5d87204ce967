"""A table with one variable a row, turned into one with a column for each."""

from dataclasses import replace

import pandas as pd

from bayescde.files.tables.lines import values_in
from bayescde.files.tables.lookup import flags_of, positions_of
from bayescde.files.tables.names import TIME_ROLES, meaning, meaning_of
from bayescde.files.tables.table import Column, Heading, Table, TableRequest

_PLACE = ("station", "latitude", "longitude")


def widened(table: Table, request: TableRequest) -> Table:
    """The table with one row for each time and place. Any other kind of table is returned as it is."""
    headings = table.headings
    roles = [meaning_of(heading).role for heading in headings]
    if "variable" not in roles or "value" not in roles or "hs" in roles:
        return table
    at_value = roles.index("value")
    if positions_of(request.hs, headings) == [at_value]:
        return table
    times = positions_of(request.time, headings)
    keys = [
        at
        for at, role in enumerate(roles)
        if role in (*TIME_ROLES, "month or minute", *_PLACE) or at in times
    ]
    flags = flags_of(headings[at_value], headings) or [at for at, role in enumerate(roles) if role == "flag"]
    cells = pd.DataFrame({at: table.columns[at].values for at in (*keys, *flags, at_value)})
    cells["name"] = _text(table.columns[roles.index("variable")])
    cells["unit"] = _text(table.columns[roles.index("unit")]) if "unit" in roles else ""
    cells = cells[_text(table.columns[at_value]) != ""]  # such as the depths at which nothing is measured
    # A repeated time stays a row of its own, to be judged like any other.
    cells["repeat"] = cells.groupby([*keys, "name"], dropna=False, sort=False).cumcount()
    cells["row"] = cells.groupby([*keys, "repeat"], dropna=False, sort=False).ngroup()
    rows = cells.drop_duplicates("row").set_index("row")

    # The file's own columns keep their positions, so that their numbers hold.
    columns = [Column(Heading(f"({heading.label})")) for heading in headings]
    for at in keys:
        columns[at] = Column(headings[at], rows[at])
    for (name, unit), series in cells.groupby(["name", "unit"], sort=False):
        has_two_units = any(column.label == name for column in columns)
        label = f"{name} ({unit})" if has_two_units else str(name)
        is_asked_for = {label, str(len(columns) + 1)} & {request.hs, *request.others}
        if not (meaning(label).role or is_asked_for):
            columns.append(Column(Heading(label)))
            continue
        series = series.set_index("row").reindex(rows.index)
        flag_labels = [f"{label}_{headings[at].label}".replace(" ", "_") for at in flags]
        heading = Heading(label, str(unit), {"ancillary_variables": " ".join(flag_labels)})
        columns.append(Column(heading, series[at_value]))
        columns += [Column(Heading(flag), series[at]) for flag, at in zip(flag_labels, flags, strict=True)]
    return replace(table, columns=columns)


def with_long_hints(headings: list[Heading], rows: list[list[str]]) -> list[Heading]:
    """Marks a table of this kind whose own headings are not known, by a column that holds a name of Hs."""
    unknown = [at for at, heading in enumerate(headings) if not meaning_of(heading).role]
    rows = [row for row in rows if len(row) == len(headings)]
    numeric = [at for at in unknown if rows and values_in([rows[0][at]])]
    if len(numeric) != 1:  # it would be a guess which holds the values
        return headings
    for at in set(unknown) - set(numeric):
        if any(meaning(cell).role == "hs" for cell in {row[at] for row in rows}):
            hints = {at: "variable", numeric[0]: "value"}
            return [replace(heading, hint=hints.get(i, heading.hint)) for i, heading in enumerate(headings)]
    return headings


def _text(column: Column) -> pd.Series:
    return column.values.astype(str).fillna("").str.strip()
