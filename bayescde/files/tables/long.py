"""A table with one variable a row, turned into one with a column for each."""

from dataclasses import replace

import pandas as pd

from bayescde.files.tables.lines import values_in
from bayescde.files.tables.lookup import flags_of, positions_of
from bayescde.files.tables.names import PLACE_ROLES, TIME_ROLES, meaning, meaning_of
from bayescde.files.tables.table import Column, Heading, Table, TableRequest

_KEY_ROLES = (*TIME_ROLES, "month or minute", *PLACE_ROLES)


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
    keys = [at for at, role in enumerate(roles) if role in _KEY_ROLES or at in times]
    flags = flags_of(headings[at_value], headings) or [at for at, role in enumerate(roles) if role == "flag"]
    cells = _cells(table, roles, keys, flags)
    rows = cells.drop_duplicates("row").set_index("row")

    # The file's own columns keep their positions, so that their numbers hold.
    columns = [Column(Heading(f"({heading.label})")) for heading in headings]
    for at in keys:
        columns[at] = Column(headings[at], rows[at])
    for (name, unit), variable in cells.groupby(["name", "unit"], sort=False):
        has_two_units = any(column.label == name for column in columns)
        label = f"{name} ({unit})" if has_two_units else str(name)
        is_asked_for = {label, str(len(columns) + 1)} & {request.hs, *request.others}
        if not (meaning(label).role or is_asked_for):
            columns.append(Column(Heading(label)))
            continue
        aligned = variable.set_index("row").reindex(rows.index)
        flag_labels = [f"{label}_{headings[at].label}".replace(" ", "_") for at in flags]
        heading = Heading(label, str(unit), {"ancillary_variables": " ".join(flag_labels)})
        columns.append(Column(heading, aligned[at_value]))
        for at, flag_label in zip(flags, flag_labels, strict=True):
            columns.append(Column(Heading(flag_label), aligned[at]))
    return replace(table, columns=columns)


def _cells(table: Table, roles: list[str], keys: list[int], flags: list[int]) -> pd.DataFrame:
    """Each value with its variable's `name` and `unit`, and the `row` that it takes in the wide table.

    The keys (the time and the place), the flags and the value are under their positions in the table.
    """
    at_value = roles.index("value")
    cells = pd.DataFrame({at: table.columns[at].values for at in (*keys, *flags, at_value)})
    cells["name"] = table.columns[roles.index("variable")].as_text()
    cells["unit"] = table.columns[roles.index("unit")].as_text() if "unit" in roles else ""
    cells = cells[table.columns[at_value].as_text() != ""]  # such as the depths at which nothing is measured
    # A repeated time stays a row of its own, to be judged like any other.
    cells["repeat"] = cells.groupby([*keys, "name"], dropna=False, sort=False).cumcount()
    cells["row"] = cells.groupby([*keys, "repeat"], dropna=False, sort=False).ngroup()
    return cells


def with_long_hints(headings: list[Heading], rows: list[list[str]]) -> list[Heading]:
    """Marks a table of this kind whose own headings are not known, by a column that holds a name of Hs."""
    unknown = [at for at, heading in enumerate(headings) if not meaning_of(heading).role]
    rows = [row for row in rows if len(row) == len(headings)]
    numeric = [at for at in unknown if rows and values_in([rows[0][at]])]
    if len(numeric) != 1:  # it would be a guess which holds the values
        return headings
    for at in set(unknown) - set(numeric):
        names = {row[at] for row in rows}
        if any(meaning(name).role == "hs" for name in names):
            hinted = list(headings)
            hinted[at] = replace(headings[at], hint="variable")
            hinted[numeric[0]] = replace(headings[numeric[0]], hint="value")
            return hinted
    return headings
