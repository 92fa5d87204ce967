"""One table as rows of sea states in standard units. Nothing is dropped yet."""

from dataclasses import dataclass

import pandas as pd

from bayescde.errors import InputError
from bayescde.files.tables.long import widened
from bayescde.files.tables.table import Table
from bayescde.files.tables.wording import counted
from bayescde.records.columns import ROLES_OF_OPTION, choose_columns, request_of, why_absent
from bayescde.records.log import SYNTHETIC, Log
from bayescde.records.quantities import Quantities
from bayescde.records.settings import ReadSettings
from bayescde.records.times import times_of
from bayescde.records.values import labels_of, numbers


@dataclass(frozen=True, eq=False)
class Part:
    """The rows of one file. `lacks` holds the refusal for each option --…-column that found no column."""

    name: str
    rows: pd.DataFrame
    lacks: dict[str, str]
    place: tuple[float, float] | None


def part_of(name: str, table: Table, settings: ReadSettings, log: Log) -> Part:
    """One column a role, in SI units and UTC, and one for each quality flag that applies."""
    _report_text(table, log)
    table = widened(table, request_of(settings))
    if not any(len(column.values) or column.fault for column in table.columns):
        raise InputError("it holds no rows of data: check that the download or export finished")
    choice = choose_columns(table, settings, log)
    rows = Quantities(choice, table, settings, log).read()
    for role in ("latitude", "longitude", "station"):
        if role in choice and len((column := choice[role][0].column).values):
            rows[role] = labels_of(column.values) if role == "station" else numbers(column, settings, log)
    if (times := times_of(choice, rows.get("hs"), table, settings, log)) is not None:
        rows["time"] = times

    absent = []
    for option, roles in ROLES_OF_OPTION.items():
        is_needed = option in ("hs", "period") or (option == "time" and settings.years is None)
        is_stated = getattr(settings, f"{option}_column") not in (None, "none")
        is_found = "time" in rows if option == "time" else choice.keys() & roles
        if (is_needed or is_stated) and not is_found:
            absent.append(option)
    lacks = {option: why_absent(absent[at:], table, settings) for at, option in enumerate(absent)}
    if "time" in lacks or ("hs" in lacks and "time" not in rows):  # then no other file can make up for it
        raise InputError(lacks[absent[0]])
    return Part(name, pd.DataFrame(rows, copy=False), lacks, table.place)


def _report_text(table: Table, log: Log) -> None:
    if table.preamble and table.preamble[0].lower().startswith("synthetic"):
        log.note(f"{SYNTHETIC}, as its title says.")
    if table.sheet:
        log.options.add("sheet")
        log.note(f"Read sheet '{table.sheet}'.")
    if ragged := table.ragged:
        log.drop("wrong number of fields", len(ragged))
        cause = f"line {ragged[0]} does not have the header's {len(table.columns)} fields"
        log.warn(f"Dropped {counted(len(ragged), 'ragged line')}: {cause}.")
    if short := table.short:
        log.warn(
            f"Took the last cells as empty in {counted(len(short), 'short line')}, first line {short[0]}."
        )
